//! Syntax errors as plain data, with all that it takes to show them. It knows nothing of the wire.

use parsedb_db::{Unit, Version};

use crate::places::Locator;
use crate::{Excerpt, Span};

/// A syntax error.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The place at fault. Its columns count characters, as do those of the fix and the related place.
    pub span: Span,
    /// What is wrong.
    pub message: String,
    /// What stands there, as the message words it.
    pub found: String,
    /// What could have stood there, as the message words it.
    pub expected: Vec<String>,
    /// The source line.
    pub excerpt: Excerpt,
    /// The repair that the tree assumes.
    pub fix: Option<Fix>,
    /// Another place that bears on it.
    pub related: Option<Related>,
}

/// An edit that mends a syntax error.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fix {
    /// What it does.
    pub title: String,
    /// What to replace.
    pub span: Span,
    /// What replaces it.
    pub text: String,
}

/// A second place that a diagnostic points to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Related {
    /// The place.
    pub span: Span,
    /// How it bears on the error.
    pub message: String,
    /// Its source line.
    pub excerpt: Excerpt,
}

pub(crate) fn diagnostics(version: &Version, unit: Unit) -> Vec<Diagnostic> {
    // Asking for the text of a known file would build its tree.
    if version.diagnostics().is_empty() {
        return Vec::new();
    }
    let (text, mut locator) = (version.text(), Locator::new(version.text(), unit));
    let plain = |error: parsedb_db::Diagnostic| Diagnostic {
        span: locator.span(&error.range),
        message: error.message,
        found: error.found,
        expected: error.expected,
        excerpt: Excerpt::of_text(text, error.position.line, &error.range),
        fix: error.fix.map(|fix| Fix { title: fix.title, span: locator.span(&fix.range), text: fix.text }),
        related: error.related.map(|related| Related {
            span: locator.span(&related.range),
            message: related.message,
            excerpt: Excerpt::of_text(text, related.position.line, &related.range),
        }),
    };
    version.diagnostics().iter().cloned().map(plain).collect()
}
