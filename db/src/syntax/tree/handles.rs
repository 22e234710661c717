//! Handles to a tree's nodes and tokens.

use std::borrow::Cow;
use std::ops::Range;

use super::flat::{Flat, Tree};
use super::links::{Child, Children};
use crate::derive::NodeData;
use crate::grammar::{Kind, KindClass, KindInfo, Label, LabelInfo};
use crate::text::{Position, Unit};

impl Tree {
    /// The node that holds all others.
    #[inline]
    pub fn root(&self) -> Node<'_> {
        self.node(0)
    }

    #[inline]
    pub(crate) fn node(&self, index: u32) -> Node<'_> {
        Node { tree: &self.flat, index }
    }

    #[inline]
    pub(crate) fn token(&self, index: u32) -> Token<'_> {
        Token { tree: &self.flat, index }
    }

    /// The node or token that has this [number](Element::number).
    #[inline]
    pub fn element(&self, number: u32) -> Option<Element<'_>> {
        match number.checked_sub(self.flat.arrays.nodes.len() as u32) {
            None => Some(self.node(number).into()),
            Some(index) => ((index as usize) < self.flat.arrays.tokens.len()).then(|| self.token(index).into()),
        }
    }

    /// Every node, parents before their children.
    #[inline]
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Node<'_>> + DoubleEndedIterator {
        Node::all(&self.flat)
    }

    /// Every token in order, trivia included. Their texts concatenate to the input.
    #[inline]
    pub fn tokens(&self) -> impl ExactSizeIterator<Item = Token<'_>> + DoubleEndedIterator {
        (0..self.flat.arrays.tokens.len() as u32).map(|index| self.token(index))
    }
}

/// A node, made by a labelled rule or by a list. Two are equal if they are the same node of one tree or its clones.
#[derive(Clone, Copy)]
pub struct Node<'t> {
    pub(super) tree: &'t Flat,
    pub(super) index: u32,
}

impl<'t> Node<'t> {
    #[inline]
    pub(crate) fn data(&self) -> NodeData {
        self.tree.arrays.nodes[self.index as usize]
    }

    #[inline]
    pub(crate) fn index(&self) -> u32 {
        self.index
    }

    #[inline]
    pub(crate) fn id(&self) -> Label {
        self.data().label
    }

    #[inline]
    fn info(&self) -> &'t LabelInfo {
        &self.tree.vocabulary.labels[self.data().label.index()]
    }

    /// The rule's label. A list of `C` is labelled `[C]`.
    #[inline]
    pub fn label(&self) -> &'t str {
        &self.info().name
    }

    /// The rule's category, without its precedence level.
    #[inline]
    pub fn category(&self) -> &'t str {
        &self.info().category
    }

    /// Whether it is a list, whose children are its elements and their punctuation.
    #[inline]
    pub fn is_list(&self) -> bool {
        self.info().is_list
    }

    /// Whether it holds tokens that the repair of a syntax error skipped. Its label is then `ERROR`.
    #[inline]
    pub fn is_error(&self) -> bool {
        self.data().label == Label::ERROR
    }

    /// Its bytes, if it reaches past the tree's tokens.
    #[inline]
    fn outer(&self) -> Option<Range<u32>> {
        if self.data().start > 0 && (self.data().end as usize) < self.tree.arrays.tokens.len() {
            return None;
        }
        let found = self.tree.arrays.outer.binary_search_by_key(&self.index, |(index, _)| *index);
        found.ok().map(|at| self.tree.arrays.outer[at].1.clone())
    }

    /// The bytes from its first token to its last.
    #[inline]
    pub fn range(&self) -> Range<u32> {
        self.outer().unwrap_or_else(|| self.tree.offset(self.data().start)..self.tree.offset(self.data().end))
    }

    /// The lines and columns of its range. Columns count characters.
    pub fn positions(&self) -> Range<Position> {
        match self.outer() {
            Some(range) => {
                self.tree.text.position(range.start, Unit::Char)..self.tree.text.position(range.end, Unit::Char)
            }
            None => self.tree.position(self.data().start)..self.tree.position(self.data().end),
        }
    }

    /// Its bytes, which need not be UTF-8.
    pub fn text(&self) -> Cow<'t, [u8]> {
        match self.range() {
            range if range.start < self.tree.arrays.start || range.end > self.tree.offset(self.data().end) => {
                self.tree.text.slice(range)
            }
            range => Cow::Borrowed(&self.tree.bytes()[self.tree.in_bytes(range)]),
        }
    }

    /// Its nodes and tokens in order, trivia included.
    #[inline]
    pub fn children(&self) -> impl Iterator<Item = Element<'t>> + use<'t> {
        self.each_child()
    }

    #[inline]
    pub(in crate::syntax) fn each_child(&self) -> ChildrenOf<'t> {
        ChildrenOf(self.tree, Children::new(&self.tree.arrays.nodes, self.index))
    }

    #[inline]
    pub(super) fn all(tree: &'t Flat) -> impl ExactSizeIterator<Item = Self> + DoubleEndedIterator {
        (0..tree.arrays.nodes.len() as u32).map(move |index| Node { tree, index })
    }
}

pub(in crate::syntax) struct ChildrenOf<'t>(&'t Flat, Children);

impl<'t> Iterator for ChildrenOf<'t> {
    type Item = Element<'t>;

    #[inline]
    fn next(&mut self) -> Option<Element<'t>> {
        Some(Element::new(self.0, self.1.next(&self.0.arrays.nodes)?))
    }
}

/// A token, or a piece of trivia.
#[derive(Clone, Copy)]
pub struct Token<'t> {
    tree: &'t Flat,
    index: u32,
}

impl<'t> Token<'t> {
    #[inline]
    pub(crate) fn id(&self) -> Kind {
        self.tree.arrays.tokens[self.index as usize].kind
    }

    #[inline]
    pub(in crate::syntax) fn info(&self) -> &'t KindInfo {
        &self.tree.vocabulary.kinds[self.id().index()]
    }

    /// The spelling of a keyword or symbol, or else a name, such as `Ident` or `Comment`.
    #[inline]
    pub fn kind(&self) -> &'t str {
        &self.info().name
    }

    /// Whether it is a keyword or symbol, spelled out in the grammar.
    #[inline]
    pub fn is_literal(&self) -> bool {
        self.info().class == KindClass::Literal
    }

    /// Whether it is whitespace, a comment, or something else that rules do not see.
    #[inline]
    pub fn is_trivia(&self) -> bool {
        self.id().is_trivia()
    }

    /// Whether the text lacks it, and the repair of a syntax error supplied it. It has no bytes.
    #[inline]
    pub fn is_missing(&self) -> bool {
        self.tree.arrays.missing.binary_search(&self.index).is_ok()
    }

    /// Its bytes' place in the text.
    #[inline]
    pub fn range(&self) -> Range<u32> {
        self.tree.offset(self.index)..self.tree.offset(self.index + 1)
    }

    /// The lines and columns of its range. Columns count characters.
    pub fn positions(&self) -> Range<Position> {
        self.tree.position(self.index)..self.tree.position(self.index + 1)
    }

    /// Its bytes, which need not be UTF-8.
    #[inline]
    pub fn text(&self) -> &'t [u8] {
        &self.tree.bytes()[self.tree.in_bytes(self.range())]
    }
}

/// A node or a token. What the two have in common is here, and `Element::from` takes either.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Element<'t> {
    /// A node.
    Node(Node<'t>),
    /// A token.
    Token(Token<'t>),
}

impl<'t> Element<'t> {
    #[inline]
    pub(super) fn new(tree: &'t Flat, child: Child) -> Self {
        match child {
            Child::Node(index) => Self::Node(Node { tree, index }),
            Child::Token(index) => Self::Token(Token { tree, index }),
        }
    }

    #[inline]
    pub(super) fn tree(&self) -> &'t Flat {
        let (Self::Node(Node { tree, .. }) | Self::Token(Token { tree, .. })) = self;
        tree
    }

    #[inline]
    pub(super) fn child(&self) -> Child {
        match self {
            Self::Node(node) => Child::Node(node.index),
            Self::Token(token) => Child::Token(token.index),
        }
    }

    /// Its place among its tree's [nodes](Tree::nodes) followed by its [tokens](Tree::tokens). With a clone of the
    /// tree, that makes a handle which borrows nothing.
    #[inline]
    pub fn number(&self) -> u32 {
        self.child().number(&self.tree().arrays.nodes) as u32
    }

    /// The indexes of its tokens.
    #[inline]
    pub(crate) fn token_span(&self) -> Range<u32> {
        match self {
            Self::Node(node) => node.data().start..node.data().end,
            Self::Token(token) => token.index..token.index + 1,
        }
    }

    /// The node, if it is one.
    #[inline]
    pub fn node(&self) -> Option<Node<'t>> {
        if let Self::Node(node) = self { Some(*node) } else { None }
    }

    /// The token, if it is one.
    #[inline]
    pub fn token(&self) -> Option<Token<'t>> {
        if let Self::Token(token) = self { Some(*token) } else { None }
    }

    /// A node's label, or a token's kind.
    #[inline]
    pub fn kind(&self) -> &'t str {
        match self {
            Self::Node(node) => node.label(),
            Self::Token(token) => token.kind(),
        }
    }

    /// A number for its label or kind, which [`Grammar::node_types`](crate::Grammar::node_types) lists.
    /// Another grammar, or another release, has other numbers.
    #[inline]
    pub fn kind_id(&self) -> u32 {
        let types = self.tree().vocabulary.types();
        match self {
            Self::Node(node) => types.of_label(node.id()) as u32,
            Self::Token(token) => types.of_kind(token.id()) as u32,
        }
    }

    /// Whether it is whitespace, a comment, or something else that rules do not see.
    #[inline]
    pub fn is_trivia(&self) -> bool {
        self.token().is_some_and(|token| token.is_trivia())
    }

    /// Whether it is a node, or a token other than a keyword, a symbol, whitespace or a token of layout.
    pub fn is_named(&self) -> bool {
        let is_named = |kind: Kind| kind != Kind::SPACE && self.tree().vocabulary.types().named.contains(kind.index());
        self.token().is_none_or(|token| is_named(token.id()))
    }

    /// Its bytes' place in the text.
    #[inline]
    pub fn range(&self) -> Range<u32> {
        match self {
            Self::Node(node) => node.range(),
            Self::Token(token) => token.range(),
        }
    }

    /// The lines and columns of its range.
    pub fn positions_in(&self, unit: Unit) -> Range<Position> {
        self.tree().text.position(self.range().start, unit)..self.tree().text.position(self.range().end, unit)
    }

    /// Its bytes, which need not be UTF-8.
    pub fn text(&self) -> Cow<'t, [u8]> {
        match self {
            Self::Node(node) => node.text(),
            Self::Token(token) => Cow::Borrowed(token.text()),
        }
    }
}

macro_rules! handles {
    ($($handle:ident)*) => {$(
        impl<'t> From<$handle<'t>> for Element<'t> {
            fn from(handle: $handle<'t>) -> Self {
                Self::$handle(handle)
            }
        }

        impl PartialEq for $handle<'_> {
            fn eq(&self, other: &Self) -> bool {
                std::ptr::eq(self.tree, other.tree) && self.index == other.index
            }
        }

        impl Eq for $handle<'_> {}

        impl std::hash::Hash for $handle<'_> {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                self.index.hash(state);
            }
        }
    )*};
}

handles!(Node Token);

impl std::fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}@{:?}", self.label(), self.range())
    }
}

impl std::fmt::Debug for Token<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?}@{:?}", self.kind(), self.range())
    }
}
