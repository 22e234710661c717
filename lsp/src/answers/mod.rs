//! The library's answers in the protocol's words. It knows no connection and no thread.

mod errors;
mod kinds;
mod names;
mod structure;
mod tokens;

use std::sync::Arc;

use lsp_server::{ErrorCode, ResponseError};
use parsedb_db::Unit;
use parsedb_db::ide::{self, Snapshot};
use parsedb_db::query::Class;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

pub(crate) use errors::{diagnostics, error};
use kinds::Kinds;
pub(crate) use names::symbols as project_symbols;

use crate::places::Places;
use crate::project::Folders;
use crate::transport::{Answer, refusal};

/// The command that applies a fix, for an editor that takes no edit in a code action.
pub(crate) const APPLY: &str = "parsedb.applyFix";
const ENCODINGS: [(&str, Unit); 3] = [("utf-8", Unit::Utf8), ("utf-16", Unit::Utf16), ("utf-32", Unit::Char)];

/// What the editor can do.
#[derive(Clone, Copy)]
pub(crate) struct Client {
    pub(crate) unit: Unit,
    nests_symbols: bool,
    max_folds: Option<u64>,
    document_kinds: Kinds,
    workspace_kinds: Kinds,
    takes_actions: bool,
    knows_preference: bool,
    applies_edits: bool,
    pub(crate) shows_progress: bool,
    pub(crate) watches_files: bool,
}

impl Client {
    /// The unit is the editor's first choice.
    pub(crate) fn new(capabilities: &Value) -> Self {
        let mut offered = capabilities["general"]["positionEncodings"].as_array().into_iter().flatten();
        let unit = offered.find_map(|offer| ENCODINGS.into_iter().find(|(name, _)| offer == name));
        let (document, workspace) = (&capabilities["textDocument"], &capabilities["workspace"]);
        Self {
            unit: unit.map_or(Unit::Utf16, |(_, unit)| unit),
            nests_symbols: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            max_folds: document["foldingRange"]["rangeLimit"].as_u64(),
            document_kinds: Kinds::new(&document["documentSymbol"]),
            workspace_kinds: Kinds::new(&workspace["symbol"]),
            takes_actions: document["codeAction"]["codeActionLiteralSupport"].is_object(),
            knows_preference: document["codeAction"]["isPreferredSupport"] == true,
            applies_edits: workspace["applyEdit"] == true,
            shows_progress: capabilities["window"]["workDoneProgress"] == true,
            watches_files: workspace["didChangeWatchedFiles"]["dynamicRegistration"] == true,
        }
    }
}

pub(crate) fn initialize(client: Client) -> Value {
    let types: Vec<&str> = Class::ALL.iter().map(|class| class.as_str()).collect();
    json!({
        "serverInfo": { "name": "parsedb", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": ENCODINGS.into_iter().find(|(_, unit)| *unit == client.unit).map(|(name, _)| name),
            "textDocumentSync": { "openClose": true, "change": lsp_types::TextDocumentSyncKind::INCREMENTAL },
            "codeActionProvider": if client.takes_actions { json!({ "codeActionKinds": ["quickfix"] }) } else { true.into() },
            "executeCommandProvider": { "commands": [APPLY] },
            "definitionProvider": true,
            "referencesProvider": true,
            "workspaceSymbolProvider": true,
            "workspace": { "workspaceFolders": { "supported": true, "changeNotifications": true } },
            "completionProvider": {},
            "documentSymbolProvider": true,
            "foldingRangeProvider": true,
            "selectionRangeProvider": true,
            "semanticTokensProvider": {
                "legend": { "tokenTypes": types, "tokenModifiers": [] },
                "range": true,
                "full": true,
            },
        },
    })
}

pub(crate) struct Request {
    pub(crate) snapshot: Snapshot,
    /// As the editor spells it, which need not be a valid URI.
    pub(crate) uri: String,
    pub(crate) params: Value,
    pub(crate) client: Client,
    pub(crate) folders: Arc<Folders>,
}

impl Request {
    fn places(&self) -> Places<'_> {
        Places { text: self.snapshot.version().text(), unit: self.client.unit }
    }
}

pub(crate) type Handler = fn(&Request) -> Answer;

pub(crate) fn handler(method: &str) -> Option<Handler> {
    Some(match method.strip_prefix("textDocument/")? {
        "codeAction" => errors::quick_fixes,
        "completion" => tokens::completions,
        "definition" => names::definitions,
        "references" => names::references,
        "documentSymbol" => structure::symbols,
        "foldingRange" => structure::folds,
        "selectionRange" => structure::selections,
        "semanticTokens/full" => tokens::of_file,
        "semanticTokens/range" => tokens::of_range,
        _ => return None,
    })
}

pub(crate) fn field<T: DeserializeOwned>(object: &Value, name: &str) -> Answer<T> {
    T::deserialize(&object[name]).map_err(|error| refusal(ErrorCode::InvalidParams, format!("`{name}`: {error}")))
}

fn failure(error: ide::Error) -> ResponseError {
    match error {
        ide::Error::Cancelled => refusal(ErrorCode::ContentModified, "the file has changed"),
        other => refusal(ErrorCode::RequestFailed, other),
    }
}
