//! Walks a tree's abstract syntax: its labels and valued tokens, with `define`s expanded. It knows no notation.

use std::io;

use crate::grammar::{Definitions, KindClass, Label, Piece, Template};
use crate::syntax::tree::{ChildrenOf, Element, Event, Node, Token, Tree};

/// A `define` that repeats an argument doubles the output at each level of nesting. It may have
/// this many values, and this many more for each node and token of the tree.
const MAX_VALUES: u64 = 1 << 24;
const MAX_GROWTH: u64 = 64;

/// One step of writing a value from left to right.
pub(super) enum Step<'t> {
    /// Opens a value. Its arguments follow, and then `Close`.
    Constructor {
        name: &'t str,
        has_arguments: bool,
        origin: Origin<'t>,
    },
    /// Opens a list. Its elements follow, and then `Close`.
    List {
        is_of_char: bool,
        origin: Origin<'t>,
    },
    Close,
    Token(Token<'t>),
    /// A literal of a `define`, without quotes or escapes.
    Literal {
        class: KindClass,
        value: &'t str,
        origin: Origin<'t>,
    },
}

/// The node that a value comes from.
#[derive(Clone, Copy)]
pub(super) struct Origin<'t> {
    pub(super) node: Node<'t>,
    /// Whether the value is all that the node stands for, and not a part of its `define`.
    pub(super) is_whole: bool,
}

/// What is left of an open value.
enum Rest<'t> {
    /// The flag says whether to close the value afterwards.
    Children(ChildrenOf<'t>, bool),
    Pieces(&'t [Piece], Vec<Element<'t>>, Origin<'t>),
}

/// A root that no rule has made gives no step of its own, so there may be any number of values.
pub(super) fn walk<'t>(tree: &'t Tree, mut visit: impl FnMut(Step<'t>) -> io::Result<()>) -> io::Result<()> {
    let definitions = &tree.vocabulary().definitions;
    check_size(tree, definitions)?;
    let word = |index: u32| &*definitions.words[index as usize];
    let (mut stack, mut next) = (Vec::new(), Some(Element::Node(tree.root())));
    loop {
        match next.take() {
            Some(Element::Node(node)) => stack.push(enter(node, definitions, &mut visit)?),
            Some(Element::Token(token)) if is_value(&token) => visit(Step::Token(token))?,
            _ => {}
        }
        match stack.last_mut() {
            None => return Ok(()),
            Some(Rest::Children(children, closes)) => {
                next = children.next();
                if next.is_none() {
                    if *closes {
                        visit(Step::Close)?;
                    }
                    stack.pop();
                }
            }
            Some(Rest::Pieces(pieces, arguments, later)) => {
                let origin = std::mem::replace(later, Origin { is_whole: false, ..*later });
                match pieces.split_off_first().copied() {
                    None => _ = stack.pop(),
                    Some(Piece::Constructor(name)) => {
                        let has_arguments = pieces.first() != Some(&Piece::Close);
                        visit(Step::Constructor { name: word(name), has_arguments, origin })?
                    }
                    Some(Piece::List(is_of_char)) => visit(Step::List { is_of_char, origin })?,
                    Some(Piece::Close) => visit(Step::Close)?,
                    Some(Piece::Literal(class, value)) => visit(Step::Literal { class, value: word(value), origin })?,
                    Some(Piece::Argument(index)) => next = Some(arguments[index as usize]),
                    Some(Piece::Elements(index)) => match arguments[index as usize] {
                        Element::Node(list) if list.is_list() => stack.push(Rest::Children(list.each_child(), false)),
                        other => next = Some(other),
                    },
                }
            }
        }
    }
}

fn enter<'t>(
    node: Node<'t>,
    definitions: &'t Definitions,
    visit: &mut impl FnMut(Step<'t>) -> io::Result<()>,
) -> io::Result<Rest<'t>> {
    let origin = Origin { node, is_whole: true };
    if let Some(template) = template(&node, definitions) {
        return Ok(Rest::Pieces(&template.pieces, values(&node).collect(), origin));
    }
    match node.id() {
        Label::ROOT => {}
        _ if node.is_list() => visit(Step::List { is_of_char: node.label() == "[Char]", origin })?,
        label => {
            let name = definitions.renamed(label).unwrap_or(node.label());
            visit(Step::Constructor { name, has_arguments: values(&node).next().is_some(), origin })?
        }
    }
    Ok(Rest::Children(node.each_child(), node.id() != Label::ROOT))
}

fn is_value(token: &Token) -> bool {
    !matches!(token.info().class, KindClass::Literal | KindClass::Reserved | KindClass::Unspelled)
}

pub(super) fn values<'t>(node: &Node<'t>) -> impl Iterator<Item = Element<'t>> + use<'t> {
    node.children().filter(|child| !matches!(child, Element::Token(token) if !is_value(token)))
}

/// A node with other children than its rule has, as after a syntax error, is left as it is.
fn template<'t>(node: &Node, definitions: &'t Definitions) -> Option<&'t Template> {
    definitions.of(node.id()).filter(|template| values(node).count() == template.arity as usize)
}

/// Counts the values from the leaves up, before any is written.
fn check_size(tree: &Tree, definitions: &Definitions) -> io::Result<()> {
    if definitions.is_empty() {
        return Ok(());
    }
    let limit = MAX_VALUES + MAX_GROWTH * (tree.nodes().len() + tree.tokens().len()) as u64;
    let (mut sizes, mut starts, mut culprit) = (Vec::new(), Vec::new(), None);
    for event in tree.root().walk() {
        match event {
            Event::Enter(_) => starts.push(sizes.len()),
            Event::Token(token) => sizes.extend(is_value(&token).then_some(1)),
            Event::Leave(node) => {
                let start = starts.pop().unwrap_or(0);
                let size_of = |piece: &Piece| match *piece {
                    Piece::Argument(index) | Piece::Elements(index) => sizes[start + index as usize],
                    _ => u64::from(*piece != Piece::Close),
                };
                let size: u64 = match template(&node, definitions) {
                    Some(template) => template.pieces.iter().map(size_of).sum(),
                    None => sizes[start..].iter().fold(1, |all: u64, &size| all.saturating_add(size)),
                };
                culprit = culprit.or((size > limit).then_some(node));
                sizes.truncate(start);
                sizes.push(size.min(limit + 1));
            }
        }
    }
    let Some(node) = culprit.filter(|_| sizes[0] > limit) else { return Ok(()) };
    let (at, label) = (node.positions().start, node.label());
    let place = format!("the `{label}` at {}", at.in_words());
    Err(io::Error::other(format!("the grammar's definitions expand {place} to more than {limit} values")))
}

/// The content of a quoted literal.
pub(super) fn unescape(literal: &str) -> String {
    let mut characters = literal.get(1..literal.len().saturating_sub(1)).unwrap_or_default().chars();
    let next = || match characters.next()? {
        '\\' => characters.next().map(|escaped| match escaped {
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'f' => '\x0C',
            same => same,
        }),
        plain => Some(plain),
    };
    std::iter::from_fn(next).collect()
}
