//! Trees as pictures. This file says what a picture shows, and knows no picture language.

use crate::syntax::tree::{Event, Tree};
use crate::text::readable;

/// A token shows at most this many characters.
const LONGEST: usize = 40;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    Node,
    Token,
    /// A missing token, or the node over skipped ones.
    Fault,
}

pub(super) struct Figure {
    pub(super) parent: Option<usize>,
    pub(super) style: Style,
    /// As in the source, and so not yet fit for any output.
    pub(super) text: String,
}

/// The nodes and tokens in preorder, without trivia.
pub(super) fn figures(tree: &Tree) -> impl Iterator<Item = Figure> {
    let (mut open, mut count) = (Vec::new(), 0);
    tree.root().walk().filter_map(move |event| {
        let parent = open.last().copied();
        let (style, text) = match event {
            Event::Enter(node) => {
                open.push(count);
                (if node.is_error() { Style::Fault } else { Style::Node }, shortened(node.label()))
            }
            Event::Leave(_) => return open.pop().and(None),
            Event::Token(token) if token.is_trivia() => return None,
            Event::Token(token) if token.is_missing() => (Style::Fault, format!("MISSING {}", shortened(token.kind()))),
            Event::Token(token) if token.text().is_empty() => (Style::Token, shortened(token.kind())),
            Event::Token(token) => {
                let start = &token.text()[..token.text().len().min(4 * LONGEST + 4)];
                (Style::Token, shortened(&readable(start)))
            }
        };
        count += 1;
        Some(Figure { parent, style, text })
    })
}

pub(super) fn shortened(text: &str) -> String {
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into(),
    }
}

/// The characters of a text, with an escape such as `\n` or `\u{3bb}` for each that cannot be shown.
pub(super) fn shown(text: &str, can_show: fn(char) -> bool) -> impl Iterator<Item = char> {
    text.chars().flat_map(move |own| {
        let escape = (!can_show(own)).then(|| own.escape_default());
        escape.is_none().then_some(own).into_iter().chain(escape.into_iter().flatten())
    })
}
