//! What a command found at a place in a file, in the forms that CI systems read. It knows no command,
//! and writes to no stream.

mod baseline;
mod github;
mod sarif;

use std::path::{Path, PathBuf};

use parsedb_rpc::{Diagnostic, Excerpt, Span};

use crate::args::Ci;
pub(crate) use baseline::{Baselines, are_new};

/// A kind of finding.
pub(crate) struct Rule {
    pub(crate) id: &'static str,
    pub(crate) description: &'static str,
    /// `error` or `warning`, which SARIF and GitHub both have.
    pub(crate) level: &'static str,
}

pub(crate) const SYNTAX_ERROR: Rule =
    Rule { id: "syntax-error", description: "The text does not follow its grammar.", level: "error" };

pub(crate) struct Finding<'f> {
    pub(crate) rule: &'static Rule,
    pub(crate) span: Span,
    pub(crate) message: &'f str,
    pub(crate) excerpt: &'f Excerpt,
    pub(crate) fix: Option<Edit<'f>>,
    /// A second place, and how it bears on the first.
    pub(crate) related: Option<(Span, &'f str)>,
}

pub(crate) struct Edit<'f> {
    pub(crate) title: &'f str,
    pub(crate) span: Span,
    pub(crate) text: &'f str,
}

impl<'f> From<&'f Diagnostic> for Finding<'f> {
    fn from(Diagnostic { span, message, excerpt, fix, related, .. }: &'f Diagnostic) -> Self {
        let fix = fix.as_ref().map(|fix| Edit { title: &fix.title, span: fix.span, text: &fix.text });
        let related = related.as_ref().map(|related| (related.span, related.message.as_str()));
        Self { rule: &SYNTAX_ERROR, span: *span, message, excerpt, fix, related }
    }
}

/// A format for CI. Each call gives a piece of the output.
pub(crate) trait Format: Sync {
    fn start(&self, _rules: &[&Rule]) -> String {
        String::new()
    }

    fn finding(&self, path: &Path, finding: &Finding) -> String;

    /// What stands between two findings, also those of different files.
    fn separator(&self) -> &'static str {
        ""
    }

    fn findings(&self, path: &Path, findings: &[Finding]) -> String {
        findings.iter().map(|finding| self.finding(path, finding)).collect::<Vec<_>>().join(self.separator())
    }

    /// `failures` are the files that could not be read, each with the reason.
    fn end(&self, failures: &[(PathBuf, String)], warning: Option<&str>) -> String;
}

/// The one that the flags ask for.
pub(crate) fn format(flags: &Ci) -> Option<Box<dyn Format>> {
    match flags {
        Ci { sarif: true, .. } => Some(Box::new(sarif::Sarif(Workspace::new()))),
        Ci { github: true, .. } => Some(Box::new(github::GitHub(Workspace::new()))),
        _ => None,
    }
}

/// The folder from which CI knows files: GitHub's checkout, or else the current one.
struct Workspace(PathBuf);

impl Workspace {
    fn new() -> Self {
        let checkout = std::env::var_os("GITHUB_WORKSPACE").and_then(|folder| Path::new(&folder).canonicalize().ok());
        Self(checkout.or_else(|| std::env::current_dir().ok()).unwrap_or_default())
    }

    /// It is absolute only if the file lies outside.
    fn path(&self, path: &Path) -> PathBuf {
        let absolute = physical(path).unwrap_or_else(|_| path.into());
        absolute.strip_prefix(&self.0).map_or_else(|_| absolute.clone(), Into::into)
    }
}

/// A file's absolute path, with no link among its folders.
fn physical(path: &Path) -> std::io::Result<PathBuf> {
    let absolute = std::path::absolute(path)?;
    match absolute.parent().zip(absolute.file_name()) {
        Some((folder, name)) => Ok(folder.canonicalize()?.join(name)),
        None => absolute.canonicalize(),
    }
}
