//! A tree's two flat arrays, and the offsets and positions of the boundaries between its tokens.

use std::ops::Range;
use std::sync::atomic::AtomicU16;
use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use super::links::Links;
use crate::derive::NodeData;
use crate::grammar::{Label, Vocabulary};
use crate::lazy::Lazy;
use crate::lex::Token;
use crate::measure::Compiled;
use crate::text::{Position, Text, Unit};

/// The most entries that an array is given room for in advance.
pub(in crate::syntax) const MAX_ROOM: usize = 8_000_000;

/// A tree without its text and its names.
pub(in crate::syntax) struct Arrays {
    /// Where the first token starts.
    pub(in crate::syntax) start: u32,
    /// With trivia.
    pub(in crate::syntax) tokens: Vec<Token>,
    /// The indexes of the tokens that a repair has made up.
    pub(in crate::syntax) missing: Vec<u32>,
    /// In preorder. They count `tokens`, and one that reaches past those is cut off at their ends.
    pub(in crate::syntax) nodes: Vec<NodeData>,
    /// The bytes of the root and of the nodes that are cut off, by node index.
    pub(in crate::syntax) outer: Vec<(u32, Range<u32>)>,
}

/// The lossless syntax tree of a text, or of a range of it. Cloning it is cheap.
///
/// The tree of a range has the tokens that overlap the range and all the nodes above them, each
/// with its true extent. The root spans the whole text. A token or node without bytes goes with the
/// token before it.
#[derive(Clone)]
pub struct Tree {
    pub(super) flat: Arc<Flat>,
}

/// Gives the tree of another range of the same text.
type Context = Box<dyn Fn(Range<u32>) -> Option<Arc<Flat>> + Send + Sync>;

/// The tree of a wider range, and the indexes there of some nodes, by their labels and bytes.
pub(super) type Wider = (Arc<Flat>, foldhash::HashMap<(Label, Range<u32>), u32>);

pub(super) struct Flat {
    pub(super) vocabulary: Arc<Vocabulary>,
    /// A stored tree has its bytes from the start, and cuts them into a text only for positions.
    pub(super) text: Lazy<Text>,
    pub(super) arrays: Arrays,
    pub(super) bytes: OnceLock<Bytes>,
    pub(super) context: OnceLock<Context>,
    grammar: OnceLock<Arc<Compiled>>,
    pub(super) wider: OnceLock<Option<Wider>>,
    /// For each boundary between tokens.
    positions: OnceLock<Vec<Position>>,
    links: OnceLock<Links>,
    /// The indexes of the `ERROR` nodes.
    errors: OnceLock<Vec<u32>>,
    /// For each element, its field once that has been asked for.
    fields: OnceLock<Vec<AtomicU16>>,
}

impl Tree {
    pub(in crate::syntax) fn new(vocabulary: Arc<Vocabulary>, text: Lazy<Text>, arrays: Arrays) -> Self {
        let (bytes, context, grammar, wider, positions, links, errors, fields) = Default::default();
        Self {
            flat: Arc::new(Flat {
                vocabulary,
                text,
                arrays,
                bytes,
                context,
                grammar,
                wider,
                positions,
                links,
                errors,
                fields,
            }),
        }
    }

    /// Tells the tree of a range how to get that of a wider one.
    pub(crate) fn with_context(self, tree_in: impl Fn(Range<u32>) -> Option<Self> + Send + Sync + 'static) -> Self {
        self.flat.context.get_or_init(|| Box::new(move |range| Some(tree_in(range)?.flat)));
        self
    }

    /// Tells a whole tree its grammar, whose lexer the pretty-printer needs.
    pub(crate) fn with_grammar(self, grammar: &Arc<Compiled>) -> Self {
        self.flat.grammar.get_or_init(|| grammar.clone());
        self
    }

    pub(in crate::syntax) fn grammar(&self) -> Option<&Compiled> {
        self.flat.grammar.get().map(Arc::as_ref)
    }

    pub(crate) fn text(&self) -> &Text {
        &self.flat.text
    }

    pub(crate) fn vocabulary(&self) -> &Vocabulary {
        &self.flat.vocabulary
    }

    /// How many of its tokens end before an offset.
    pub(crate) fn tokens_ending_before(&self, offset: u32) -> u32 {
        self.flat.arrays.tokens.partition_point(|token| token.end < offset) as u32
    }

    /// Its nodes in preorder. They count its tokens.
    pub(crate) fn node_data(&self) -> &[NodeData] {
        &self.flat.arrays.nodes
    }
}

impl Flat {
    pub(super) fn links(&self) -> &Links {
        self.links.get_or_init(|| Links::new(&self.arrays.nodes, self.arrays.tokens.len()))
    }

    pub(super) fn errors(&self) -> &[u32] {
        let errors = (0..).zip(&self.arrays.nodes).filter(|(_, node)| node.label == Label::ERROR);
        self.errors.get_or_init(|| errors.map(|(index, _)| index).collect())
    }

    pub(super) fn fields(&self) -> &[AtomicU16] {
        let elements = 0..self.arrays.nodes.len() + self.arrays.tokens.len();
        self.fields.get_or_init(|| elements.map(|_| AtomicU16::new(0)).collect())
    }

    /// The offset of the boundary before a token.
    #[inline]
    pub(super) fn offset(&self, boundary: u32) -> u32 {
        self.arrays.tokens.get((boundary as usize).wrapping_sub(1)).map_or(self.arrays.start, |last| last.end)
    }

    /// The tokens' text, and one more byte to show whether a final CR is half of a CRLF.
    #[inline]
    pub(super) fn bytes(&self) -> &[u8] {
        let range = || self.arrays.start..self.offset(self.arrays.tokens.len() as u32) + 1;
        self.bytes.get_or_init(|| self.text.slice(range()).into_owned().into())
    }

    /// Where `bytes` has a range of the text.
    #[inline]
    pub(super) fn in_bytes(&self, range: Range<u32>) -> Range<usize> {
        (range.start - self.arrays.start) as usize..(range.end - self.arrays.start) as usize
    }

    pub(super) fn position(&self, boundary: u32) -> Position {
        let all = || {
            let mut positions = vec![self.text.position(self.arrays.start, Unit::Char)];
            for index in 0..self.arrays.tokens.len() as u32 {
                positions.push(match self.offset(index)..self.offset(index + 1) {
                    // A byte-order mark takes no column.
                    range if range.start == 0 => self.text.position(range.end, Unit::Char),
                    range => positions[index as usize].after(self.bytes(), self.in_bytes(range)),
                });
            }
            positions
        };
        self.positions.get_or_init(all)[boundary as usize]
    }
}

impl std::fmt::Debug for Tree {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Tree({} nodes, {} tokens)", self.flat.arrays.nodes.len(), self.flat.arrays.tokens.len())
    }
}
