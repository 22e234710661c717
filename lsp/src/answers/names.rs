//! Symbols, definitions and references in the whole project.

use lsp_server::ErrorCode;
use parsedb_db::project::{Location, Project, Symbol};
use serde_json::{Value, json};

use super::{Client, Request, field};
use crate::project::Folders;
use crate::transport::{Answer, refusal};
use crate::uris;

const MAX_SYMBOLS: usize = 500;
const MAX_DEFINITIONS: usize = 100;

fn failure(error: parsedb_db::Error) -> lsp_server::ResponseError {
    refusal(ErrorCode::RequestFailed, error)
}

pub(crate) fn symbols(folders: &Folders, params: &Value, client: Client) -> Answer {
    let found = folders.project().symbols(&field::<String>(params, "query")?, MAX_SYMBOLS).map_err(failure)?;
    let symbol = |Symbol { name, kind, container, location, .. }: &Symbol| {
        let mut symbol =
            json!({ "name": name, "kind": client.workspace_kinds.of(*kind), "location": folders.location(location) });
        container.iter().for_each(|container| symbol["containerName"] = json!(container));
        symbol
    };
    Ok(found.iter().map(symbol).collect())
}

type Question = fn(&Project, &std::path::Path, u32) -> Result<Vec<Location>, parsedb_db::Error>;

fn ask(request: &Request, question: Question) -> Answer<Vec<Location>> {
    let offset = request.places().offset(field(&request.params, "position")?);
    let found = question(request.folders.project(), &uris::path(&request.uri), offset);
    // The project has the latest text, and the offset is one of the text that was asked about.
    request.snapshot.diagnostics().map_err(super::failure)?;
    found.map_err(failure)
}

pub(super) fn definitions(request: &Request) -> Answer {
    Ok(ask(request, Project::definitions)?
        .iter()
        .take(MAX_DEFINITIONS)
        .map(|own| request.folders.location(own))
        .collect())
}

pub(super) fn references(request: &Request) -> Answer {
    let mut found = ask(request, Project::references)?;
    if request.params["context"]["includeDeclaration"] == false {
        let declarations = ask(request, Project::definitions)?;
        let declarations =
            std::collections::HashSet::<_>::from_iter(declarations.iter().map(|own| (&own.path, own.range.start)));
        found.retain(|own| !declarations.contains(&(&own.path, own.range.start)));
    }
    Ok(found.iter().map(|own| request.folders.location(own)).collect())
}
