//! Diagnostics, and their repairs as quick fixes.

use std::ops::Range;

use lsp_types::{self as lsp, DiagnosticSeverity, TextEdit};
use parsedb_db::Diagnostic;
use parsedb_db::ide::Snapshot;
use serde_json::{Value, json};

use super::{APPLY, Client, Request, failure, field};
use crate::places::Places;
use crate::transport::Answer;

/// A file that could not be parsed has one diagnostic, at its start, which says why.
pub(crate) fn diagnostics(snapshot: Result<Snapshot, String>, uri: &str, client: Client) -> Vec<Value> {
    match snapshot {
        Ok(snapshot) => {
            let places = Places { text: snapshot.version().text(), unit: client.unit };
            snapshot.version().diagnostics().iter().map(|diagnostic| convert(diagnostic, uri, places)).collect()
        }
        Err(trouble) => vec![error(lsp::Range::default(), &format!("this file cannot be parsed: {trouble}"))],
    }
}

pub(crate) fn error(range: lsp::Range, message: &str) -> Value {
    json!({ "range": range, "severity": DiagnosticSeverity::ERROR, "source": "parsedb", "message": message })
}

fn convert(diagnostic: &Diagnostic, uri: &str, places: Places) -> Value {
    let mut converted = error(places.range(&diagnostic.range), &diagnostic.message);
    if let Some(related) = &diagnostic.related {
        let location = json!({ "uri": uri, "range": places.range(&related.range) });
        converted["relatedInformation"] = json!([{ "location": location, "message": related.message }]);
    }
    converted
}

/// The fixes of the errors that are reported or mended on the lines of a range.
pub(super) fn quick_fixes(request: &Request) -> Answer {
    let (places, wanted) = (request.places(), field::<lsp::Range>(&request.params, "range")?);
    if request.params["context"]["only"].as_array().is_some_and(|kinds| kinds.iter().all(|kind| kind != "quickfix")) {
        return Ok(json!([]));
    }
    let is_near = |bytes: &Range<u32>| {
        let range = places.range(bytes);
        range.start.line <= wanted.end.line && wanted.start.line <= range.end.line
    };
    let action = |diagnostic: &Diagnostic| {
        let fix = diagnostic.fix.as_ref().filter(|fix| is_near(&fix.range) || is_near(&diagnostic.range))?;
        let edit = json!({ "changes": { &request.uri: [TextEdit::new(places.range(&fix.range), fix.text.clone())] } });
        if !request.client.takes_actions {
            return request
                .client
                .applies_edits
                .then(|| json!({ "title": fix.title, "command": APPLY, "arguments": [edit] }));
        }
        let diagnostics = [convert(diagnostic, &request.uri, places)];
        let mut action = json!({ "title": fix.title, "kind": "quickfix", "diagnostics": diagnostics, "edit": edit });
        if request.client.knows_preference {
            action["isPreferred"] = true.into();
        }
        Some(action)
    };
    Ok(request.snapshot.diagnostics().map_err(failure)?.iter().filter_map(action).collect())
}
