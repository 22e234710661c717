//! The syntax tree: two flat arrays, and handles into them.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::window::Window;
use crate::grammar::{Kind, KindClass, KindInfo, Label, LabelInfo};
use crate::measure::Compiled;
use crate::text::{Position, Text, Unit};

#[derive(Clone, Copy, Debug)]
pub(super) struct NodeData {
    pub(super) label: Label,
    /// Token indexes.
    pub(super) start: u32,
    pub(super) end: u32,
    pub(super) descendants: u32,
}

/// The lossless syntax tree of a text, or of a range of it.
///
/// The tree of a range has the tokens that overlap the range and all the nodes above them, each
/// with its true extent. The root spans the whole text.
pub struct Tree {
    pub(super) compiled: Arc<Compiled>,
    text: Text,
    window: Window,
    /// In preorder.
    nodes: Vec<NodeData>,
    /// The bytes of the nodes that reach outside the window, by node index.
    outer: Vec<(u32, Range<u32>)>,
    bytes: OnceLock<Vec<u8>>,
    /// For each boundary between tokens.
    positions: OnceLock<Vec<Position>>,
}

impl Tree {
    pub(super) fn new(
        compiled: Arc<Compiled>,
        text: Text,
        window: Window,
        nodes: Vec<NodeData>,
        outer: Vec<(u32, Range<u32>)>,
    ) -> Self {
        Self { compiled, text, window, nodes, outer, bytes: OnceLock::new(), positions: OnceLock::new() }
    }

    /// The node that holds all others.
    pub fn root(&self) -> Node<'_> {
        Node { tree: self, index: 0 }
    }

    /// Every node, parents before their children.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Node<'_>> + DoubleEndedIterator {
        (0..self.nodes.len() as u32).map(|index| Node { tree: self, index })
    }

    /// Every token in order, trivia included. Their texts concatenate to the input.
    pub fn tokens(&self) -> impl ExactSizeIterator<Item = Token<'_>> + DoubleEndedIterator {
        (0..self.window.tokens.len() as u32).map(|index| Token { tree: self, index })
    }

    /// The offset of the boundary before a token.
    fn offset(&self, boundary: u32) -> u32 {
        boundary.checked_sub(1).map_or(self.window.start, |last| self.window.tokens[last as usize].end)
    }

    /// The window's text, and one more byte to show whether a final CR is half of a CRLF.
    fn bytes(&self) -> &[u8] {
        let end = self.offset(self.window.tokens.len() as u32);
        self.bytes.get_or_init(|| self.text.slice(self.window.start..end + 1).into_owned())
    }

    fn in_window(&self, range: Range<u32>) -> Range<usize> {
        (range.start - self.window.start) as usize..(range.end - self.window.start) as usize
    }

    fn position(&self, boundary: u32) -> Position {
        let all = || {
            let mut positions = vec![self.text.position(self.window.start, Unit::Char)];
            for token in self.tokens() {
                positions.push(match token.range() {
                    // A byte-order mark takes no column.
                    range if range.start == 0 => self.text.position(range.end, Unit::Char),
                    range => positions[token.index as usize].after(self.bytes(), self.in_window(range)),
                });
            }
            positions
        };
        self.positions.get_or_init(all)[boundary as usize]
    }
}

impl std::fmt::Debug for Tree {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Tree({} nodes, {} tokens)", self.nodes.len(), self.window.tokens.len())
    }
}

/// A node, made by a labelled rule or by a list.
#[derive(Clone, Copy)]
pub struct Node<'t> {
    pub(super) tree: &'t Tree,
    pub(super) index: u32,
}

impl<'t> Node<'t> {
    pub(super) fn data(&self) -> NodeData {
        self.tree.nodes[self.index as usize]
    }

    pub(crate) fn id(&self) -> Label {
        self.data().label
    }

    fn info(&self) -> &'t LabelInfo {
        &self.tree.compiled.vocabulary.labels[self.data().label.index()]
    }

    /// The rule's label. A list of `C` is labelled `[C]`.
    pub fn label(&self) -> &'t str {
        &self.info().name
    }

    /// The rule's category, without its precedence level.
    pub fn category(&self) -> &'t str {
        &self.info().category
    }

    /// Whether it is a list, whose children are its elements and their punctuation.
    pub fn is_list(&self) -> bool {
        self.info().is_list
    }

    /// Whether it holds tokens that the repair of a syntax error skipped. Its label is then `ERROR`.
    pub fn is_error(&self) -> bool {
        self.data().label == Label::ERROR
    }

    fn outer(&self) -> Option<Range<u32>> {
        let found = self.tree.outer.binary_search_by_key(&self.index, |(index, _)| *index);
        found.ok().map(|at| self.tree.outer[at].1.clone())
    }

    /// The bytes from its first token to its last.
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
    pub fn children(&self) -> impl Iterator<Item = Element<'t>> + use<'t> {
        let mut children = Children::new(*self);
        std::iter::from_fn(move || children.next())
    }
}

/// What is left of a node's children. They are the child nodes, and the tokens between those.
#[derive(Clone, Copy)]
pub(super) struct Children<'t> {
    pub(super) parent: Node<'t>,
    node: u32,
    token: u32,
}

impl<'t> Children<'t> {
    pub(super) fn new(parent: Node<'t>) -> Self {
        Self { parent, node: parent.index + 1, token: parent.data().start }
    }

    pub(super) fn next(&mut self) -> Option<Element<'t>> {
        let (tree, parent) = (self.parent.tree, self.parent.data());
        let node = Node { tree, index: self.node };
        if self.node <= self.parent.index + parent.descendants && node.data().start <= self.token {
            (self.node, self.token) = (self.node + 1 + node.data().descendants, node.data().end);
            return Some(Element::Node(node));
        }
        (self.token < parent.end).then(|| {
            self.token += 1;
            Element::Token(Token { tree, index: self.token - 1 })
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
    pub(crate) fn id(&self) -> Kind {
        self.tree.window.tokens[self.index as usize].kind
    }

    pub(super) fn info(&self) -> &'t KindInfo {
        &self.tree.compiled.vocabulary.kinds[self.id().index()]
    }

    /// The spelling of a keyword or symbol, or else a name, such as `Ident` or `Comment`.
    pub fn kind(&self) -> &'t str {
        &self.info().name
    }

    /// Whether it is a keyword or symbol, spelled out in the grammar.
    pub fn is_literal(&self) -> bool {
        self.info().class == KindClass::Literal
    }

    /// Whether it is whitespace, a comment, or something else that rules do not see.
    pub fn is_trivia(&self) -> bool {
        self.id().is_trivia()
    }

    /// Whether the text lacks it, and the repair of a syntax error supplied it. It has no bytes.
    pub fn is_missing(&self) -> bool {
        self.tree.window.missing.binary_search(&self.index).is_ok()
    }

    /// Its bytes' place in the text.
    pub fn range(&self) -> Range<u32> {
        self.tree.offset(self.index)..self.tree.offset(self.index + 1)
    }

    /// The lines and columns of its range. Columns count characters.
    pub fn positions(&self) -> Range<Position> {
        self.tree.position(self.index)..self.tree.position(self.index + 1)
    }

    /// Its bytes, which need not be UTF-8.
    pub fn text(&self) -> &'t [u8] {
        &self.tree.bytes()[self.tree.in_window(self.range())]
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
