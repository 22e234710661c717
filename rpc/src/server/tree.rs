//! A syntax tree as flat messages of bounded size. It does not know how they are sent.

use std::io;

use parsedb_db::{Element, Event, Tree};
use parsedb_proto::v1::{self, element_kind::Of};

use crate::places::Locator;
use crate::{PIECE_BYTES, Span};

/// The most that an element or a kind takes on the wire, apart from its strings.
const ENTRY_BYTES: usize = 50;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind<'t> {
    Node { label: &'t str, category: &'t str, list: bool, error: bool },
    Token { name: &'t str, literal: bool, trivia: bool, missing: bool },
}

impl Kind<'_> {
    /// The message, and a bound on its size.
    fn encode(self) -> (v1::ElementKind, usize) {
        let (of, strings) = match self {
            Self::Node { label, category, list, error } => {
                let node = v1::NodeKind { label: label.into(), category: category.into(), list, error };
                (Of::Node(node), label.len() + category.len())
            }
            Self::Token { name, literal, trivia, missing } => {
                (Of::Token(v1::TokenKind { name: name.into(), literal, trivia, missing }), name.len())
            }
        };
        (v1::ElementKind { of: Some(of) }, ENTRY_BYTES + strings)
    }
}

/// Sends the elements in preorder, each kind before its first use. It stops when `send` fails.
/// Columns count characters, unless there is a locator.
pub(super) fn flatten(
    tree: &Tree,
    mut locator: Option<&mut Locator>,
    mut send: impl FnMut(v1::GetTreeResponse) -> io::Result<()>,
) -> io::Result<()> {
    let mut numbers = foldhash::HashMap::default();
    let (mut message, mut bytes, mut open) = (v1::GetTreeResponse::default(), 0, 0);
    for event in tree.root().walk() {
        let depth = open;
        let (kind, element, positions) = match event {
            Event::Enter(node) => {
                open += 1;
                let (list, error) = (node.is_list(), node.is_error());
                let kind = Kind::Node { label: node.label(), category: node.category(), list, error };
                (kind, Element::from(node), node.positions())
            }
            Event::Token(token) => {
                let (literal, trivia, missing) = (token.is_literal(), token.is_trivia(), token.is_missing());
                let kind = Kind::Token { name: token.kind(), literal, trivia, missing };
                (kind, Element::from(token), token.positions())
            }
            Event::Leave(_) => {
                open -= 1;
                continue;
            }
        };
        if bytes >= PIECE_BYTES {
            send(std::mem::take(&mut message))?;
            bytes = 0;
        }
        let next = numbers.len() as u32;
        let kind = *numbers.entry(kind).or_insert_with(|| {
            let (encoded, size) = kind.encode();
            message.kinds.push(encoded);
            bytes += size;
            next
        });
        let Span { start, end, line, column, end_line, end_column } = match &mut locator {
            Some(locator) => locator.span(&element.range()),
            None => Span::new(element.range(), positions),
        };
        let field = String::from(element.field().unwrap_or_default());
        bytes += ENTRY_BYTES + field.len();
        message.elements.push(v1::Element { kind, depth, start, end, line, column, end_line, end_column, field });
    }
    send(message)
}
