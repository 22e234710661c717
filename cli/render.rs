//! Draws errors for people: the place, the source line and a caret. It writes to no stream.

use std::io::IsTerminal;

use annotate_snippets::{AnnotationKind, Level, Snippet};
use parsedb_rpc::{Diagnostic, Excerpt};

use crate::terminal::printable;

/// Wider than any excerpt, even with every character spelled out: they come cut to size.
const WIDTH: usize = 4096;

pub(crate) struct Renderer(annotate_snippets::Renderer);

impl Renderer {
    /// Uses colour on a terminal, unless `NO_COLOR` is set.
    pub(crate) fn for_stream(stream: impl IsTerminal) -> Self {
        let is_coloured = stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        let style = if is_coloured { annotate_snippets::Renderer::styled } else { annotate_snippets::Renderer::plain };
        Self(style().term_width(WIDTH))
    }

    /// `path` is printable already.
    pub(crate) fn diagnostics(&self, path: &str, diagnostics: &[Diagnostic]) -> String {
        let one = |found: &Diagnostic| self.error(path, (found.line, found.column), &found.message, &found.excerpt);
        diagnostics.iter().map(one).collect()
    }

    pub(crate) fn error(&self, path: &str, (line, column): (u32, u32), message: &str, excerpt: &Excerpt) -> String {
        let [before, marked, after] =
            [&excerpt.before, &excerpt.marked, &excerpt.after].map(|part| printable(&part.replace('\t', "    ")));
        let caret = AnnotationKind::Primary.span(before.len()..before.len() + marked.len());
        // The renderer would count the column in the excerpt, which may be cut or escaped.
        let report = Level::ERROR
            .with_name(format!("{path}:{line}:{column}: error"))
            .primary_title(printable(message))
            .element(Snippet::source(before + &marked + &after).line_start(line as usize).annotation(caret));
        self.0.render(&[report]) + "\n\n"
    }
}
