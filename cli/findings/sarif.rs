//! Findings as one log of SARIF 2.1.0, which is written as they come.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde_json::{Value, json};

use super::{Edit, Finding, Format, Rule, Span, Workspace};
use crate::terminal::json_line;

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub(super) struct Sarif(pub(super) Workspace);

fn region(span: Span) -> Value {
    json!({ "startLine": span.line, "startColumn": span.column, "endLine": span.end_line, "endColumn": span.end_column })
}

impl Sarif {
    fn artifact(&self, path: &Path) -> Value {
        let path = self.0.path(path);
        let scheme = if path.is_absolute() { "file://" } else { "" };
        json!({ "uri": format!("{scheme}{}", percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED)) })
    }
}

impl Format for Sarif {
    fn start(&self, rules: &[&Rule]) -> String {
        let rule = |Rule { id, description, level }: &&Rule| json!({ "id": id, "shortDescription": { "text": description }, "defaultConfiguration": { "level": level } });
        let rules: Value = rules.iter().map(rule).collect();
        let tool = json!({ "driver": { "name": "parsedb", "version": env!("CARGO_PKG_VERSION"), "rules": rules } });
        let run = format!(r#""tool":{tool},"columnKind":"unicodeCodePoints","newlineSequences":["\r\n","\n","\r"]"#);
        format!(r#"{{"$schema":"{SCHEMA}","version":"2.1.0","runs":[{{{run},"results":["#) + "\n"
    }

    fn finding(&self, path: &Path, Finding { rule, span, message, fix, related, .. }: &Finding) -> String {
        let artifact = self.artifact(path);
        let place = |span| json!({ "artifactLocation": artifact, "region": region(span) });
        let mut result = json!({ "ruleId": rule.id, "level": rule.level, "message": { "text": message } });
        result["locations"] = json!([{ "physicalLocation": place(*span) }]);
        if let Some((span, message)) = related {
            result["relatedLocations"] =
                json!([{ "id": 1, "physicalLocation": place(*span), "message": { "text": message } }]);
        }
        if let Some(Edit { title, span, text }) = fix {
            let replacement = json!({ "deletedRegion": region(*span), "insertedContent": { "text": text } });
            let change = json!({ "artifactLocation": artifact, "replacements": [replacement] });
            result["fixes"] = json!([{ "description": { "text": title }, "artifactChanges": [change] }]);
        }
        json_line(&result)
    }

    fn separator(&self) -> &'static str {
        ","
    }

    fn end(&self, failures: &[(PathBuf, String)], warning: Option<&str>) -> String {
        let failure = |(path, why): &(PathBuf, String)| {
            let place = json!({ "physicalLocation": { "artifactLocation": self.artifact(path) } });
            json!({ "level": "error", "message": { "text": why }, "locations": [place] })
        };
        let warning = warning.map(|warning| json!({ "level": "warning", "message": { "text": warning } }));
        let notifications: Value = failures.iter().map(failure).chain(warning).collect();
        let invocation =
            json!({ "executionSuccessful": failures.is_empty(), "toolExecutionNotifications": notifications });
        format!("],\"invocations\":[{}]}}]}}\n", json_line(&invocation).trim_end())
    }
}
