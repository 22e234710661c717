//! Handles to a tree's nodes and tokens.

use std::ops::Range;

use super::flat::Tree;
use crate::derive::NodeData;
use crate::grammar::{Kind, KindClass, KindInfo, Label, LabelInfo};
use crate::text::{Position, Unit};

impl Tree {
    /// The node that holds all others.
    #[inline]
    pub fn root(&self) -> Node<'_> {
        Node { tree: self, index: 0 }
    }

    /// Every node, parents before their children.
    #[inline]
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Node<'_>> + DoubleEndedIterator {
        (0..self.arrays.nodes.len() as u32).map(|index| Node { tree: self, index })
    }

    /// Every token in order, trivia included. Their texts concatenate to the input.
    #[inline]
    pub fn tokens(&self) -> impl ExactSizeIterator<Item = Token<'_>> + DoubleEndedIterator {
        (0..self.arrays.tokens.len() as u32).map(|index| Token { tree: self, index })
    }
}

/// A node, made by a labelled rule or by a list.
#[derive(Clone, Copy)]
pub struct Node<'t> {
    pub(in crate::syntax) tree: &'t Tree,
    pub(in crate::syntax) index: u32,
}

impl<'t> Node<'t> {
    #[inline]
    pub(in crate::syntax) fn data(&self) -> NodeData {
        self.tree.arrays.nodes[self.index as usize]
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

    /// Its nodes and tokens in order, trivia included.
    #[inline]
    pub fn children(&self) -> impl Iterator<Item = Element<'t>> + use<'t> {
        let mut children = Children::new(*self);
        std::iter::from_fn(move || children.next())
    }
}

/// What is left of a node's children. They are the child nodes, and the tokens between those.
#[derive(Clone, Copy)]
pub(in crate::syntax) struct Children<'t> {
    pub(in crate::syntax) parent: Node<'t>,
    /// The next node and the next token, and the first of each that is not beneath the parent.
    node: u32,
    token: u32,
    nodes_end: u32,
    tokens_end: u32,
}

impl<'t> Children<'t> {
    #[inline]
    pub(in crate::syntax) fn new(parent: Node<'t>) -> Self {
        let (NodeData { start, end, descendants, .. }, node) = (parent.data(), parent.index + 1);
        Self { parent, node, token: start, nodes_end: node + descendants, tokens_end: end }
    }

    #[inline]
    pub(in crate::syntax) fn next(&mut self) -> Option<Element<'t>> {
        let node = Node { tree: self.parent.tree, index: self.node };
        if self.node < self.nodes_end && node.data().start <= self.token {
            (self.node, self.token) = (self.node + 1 + node.data().descendants, node.data().end);
            return Some(Element::Node(node));
        }
        (self.token < self.tokens_end).then(|| {
            self.token += 1;
            Element::Token(Token { tree: node.tree, index: self.token - 1 })
        })
    }
}

/// A token, or a piece of trivia.
#[derive(Clone, Copy)]
pub struct Token<'t> {
    tree: &'t Tree,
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

/// A child of a node.
#[derive(Clone, Copy, Debug)]
pub enum Element<'t> {
    /// A node.
    Node(Node<'t>),
    /// A token.
    Token(Token<'t>),
}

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
