//! Draws errors for people: the place, the source line, a caret and the remedy. It writes to no stream.

use std::io::IsTerminal;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Snippet};
use parsedb_db::Grammar;
use parsedb_db::workbench::{Finding, Place, Severity};
use parsedb_rpc::{Diagnostic, Excerpt, Fix, Related};

use crate::terminal::{printable, takes_colour};

/// Wider than any excerpt, even with every character spelled out: they come cut to size.
const WIDTH: usize = 4096;

pub(crate) struct Renderer(annotate_snippets::Renderer);

impl Renderer {
    pub(crate) fn for_stream(stream: impl IsTerminal) -> Self {
        let is_coloured = takes_colour(stream);
        let style = if is_coloured { annotate_snippets::Renderer::styled } else { annotate_snippets::Renderer::plain };
        Self(style().term_width(WIDTH))
    }

    /// `path` is printable already.
    pub(crate) fn diagnostics(&self, path: &str, diagnostics: &[Diagnostic]) -> String {
        diagnostics.iter().map(|found| self.diagnostic(path, found)).collect()
    }

    fn diagnostic(&self, path: &str, Diagnostic { span, message, excerpt, related, fix, .. }: &Diagnostic) -> String {
        let mut report = vec![marked(Level::ERROR, "error", path, (span.line, span.column), message, excerpt)];
        report.extend(related.iter().map(|Related { span, message, excerpt, .. }| {
            marked(Level::NOTE, "note", path, (span.line, span.column), message, excerpt)
        }));
        report.extend(fix.iter().map(|Fix { title, span: at, .. }| {
            let is_here = (span.start..=span.end).contains(&at.start);
            let place = if is_here { String::new() } else { format!(" at {}:{}", at.line, at.column) };
            Group::with_title(Level::HELP.secondary_title(printable(title) + &place))
        }));
        self.0.render(&report) + "\n\n"
    }

    /// `source` is the text that the finding's place is in.
    pub(crate) fn finding(&self, path: &str, finding: &Finding, source: &[u8]) -> String {
        let Finding { severity, place: Place { start, end, line, column, .. }, message, input, trees, .. } = finding;
        let level = match severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            _ => Level::NOTE,
        };
        let mut excerpt = Excerpt::of_source(source, *line, *column);
        let rest = (end - start).saturating_sub(excerpt.marked.len() as u32);
        excerpt.marked.extend(excerpt.after.drain(..excerpt.after.floor_char_boundary(rest as usize)));
        let note = |name: String, text: &str| {
            Level::NOTE.with_name(name).message(text.lines().map(printable).collect::<Vec<_>>().join("\n"))
        };
        let input = input.iter().map(|text| note("input".into(), if text.is_empty() { "(empty)" } else { text }));
        let trees = trees.iter().zip(1..).map(|(tree, number)| note(format!("tree {number}"), tree));
        let (path, line) = file_and_line(path, source, *line);
        let group = marked(level, severity.as_str(), &path, (line, *column), message, &excerpt);
        self.0.render(&[group.elements(input.chain(trees))]) + "\n\n"
    }

    pub(crate) fn error(&self, path: &str, place: (u32, u32), message: &str, excerpt: &Excerpt) -> String {
        self.0.render(&[marked(Level::ERROR, "error", path, place, message, excerpt)]) + "\n\n"
    }
}

/// Where a line of the grammar at `path` is, given that its source may be made of several files.
pub(crate) fn file_and_line(path: &str, source: &[u8], line: u32) -> (String, u32) {
    match str::from_utf8(source).ok().and_then(|source| Grammar::file_at(source, line)) {
        Some((name, line)) => (printable(&Path::new(path).with_file_name(name).to_string_lossy()), line),
        None => (path.into(), line),
    }
}

fn marked(
    level: Level<'static>,
    word: &str,
    path: &str,
    (line, column): (u32, u32),
    message: &str,
    excerpt: &Excerpt,
) -> Group<'static> {
    let [before, marked, after] =
        [&excerpt.before, &excerpt.marked, &excerpt.after].map(|part| printable(&part.replace('\t', "    ")));
    let caret = AnnotationKind::Primary.span(before.len()..before.len() + marked.len());
    // The renderer would count the column in the excerpt, which may be cut or escaped.
    level
        .with_name(format!("{path}:{line}:{column}: {word}"))
        .primary_title(printable(message))
        .element(Snippet::source(before + &marked + &after).line_start(line as usize).annotation(caret))
}
