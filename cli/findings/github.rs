//! Findings as the workflow commands that GitHub Actions shows as annotations.

use std::path::{Path, PathBuf};

use super::{Finding, Format, Workspace};
use crate::terminal::{self, printable};

pub(super) struct GitHub(pub(super) Workspace);

/// A line end would let the user's text begin a command of its own.
fn data(text: &str) -> String {
    printable(text).replace('%', "%25")
}

impl GitHub {
    fn file(&self, path: &Path) -> String {
        data(&terminal::path(&self.0.path(path))).replace(':', "%3A").replace(',', "%2C")
    }
}

impl Format for GitHub {
    fn finding(&self, path: &Path, Finding { rule, span, message, fix, related, .. }: &Finding) -> String {
        let mut line =
            format!("::{} file={},line={},endLine={}", rule.level, self.file(path), span.line, span.end_line);
        // GitHub refuses columns for an annotation of several lines.
        if span.line == span.end_line {
            line += &format!(",col={},endColumn={}", span.column, span.end_column);
        }
        line += &format!(",title=parsedb {}::{}", rule.id, data(message));
        line.extend(related.map(|(span, note)| format!("%0Anote: {}:{}: {}", span.line, span.column, data(note))));
        line.extend(fix.as_ref().map(|fix| format!("%0Ahelp: {}", data(fix.title))));
        line + "\n"
    }

    fn end(&self, failures: &[(PathBuf, String)], warning: Option<&str>) -> String {
        let failures = failures
            .iter()
            .map(|(path, why)| format!("::error file={},title=parsedb::{}\n", self.file(path), data(why)));
        failures.chain(warning.map(|warning| format!("::warning title=parsedb::{}\n", data(warning)))).collect()
    }
}
