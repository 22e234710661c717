//! A text's node in its place in one file.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use rkyv::{Archive, Deserialize, Serialize};
use smallvec::SmallVec;

use crate::cache::Retention;
use crate::chart::Fragment;
use crate::grammar::Kind;
use crate::lex::{CutState, LexState, Token};
use crate::prefetch::prefetch;
use crate::store::Key;
use crate::text::Node;

/// What the lexer asked about the text after a node, with the answers: whether a token that is in some
/// state at the node's end will accept again.
pub(super) type Lookahead = SmallVec<[(LexState, bool); 2]>;

/// What a node does to the lexer from one entry state. It holds wherever its look-ahead gets the same answers.
#[derive(Clone, PartialEq, Archive, Serialize, Deserialize)]
pub(crate) struct Transition {
    pub(super) lookahead: Lookahead,
    pub(super) exit: CutState,
    /// Where the last token or piece of trivia ends, or 0 if none does.
    pub(super) settled: u32,
    /// The same, without trivia.
    pub(super) solid: u32,
    pub(super) tokens: u32,
    /// The key of its tokens' kinds.
    pub(super) kinds: [u8; 20],
}

/// A stretch of tokens. Parts form a tree that is opened on demand: a part that was found in a
/// cache has no children until somebody asks for them. The fields that a walk reads come first.
#[repr(C)]
pub(crate) struct Part {
    /// How many tokens it has, without trivia.
    pub(crate) tokens: u32,
    pub(super) bytes: u32,
    /// As in its transition.
    pub(super) settled: u32,
    pub(super) solid: u32,
    pub(super) children: OnceLock<Box<[Arc<Part>]>>,
    pub(crate) is_leaf: bool,
    /// Of all its measures.
    pub(crate) retention: Retention,
    /// The hash of its tokens' kinds and their grouping, which names its fragment and its subtree.
    pub(crate) key: Key,
    /// Whether its transition and its fragment were computed for it, and not found.
    pub(super) was_lexed: bool,
    pub(super) was_charted: AtomicBool,
    pub(super) all_tokens: OnceLock<Box<[LeafToken]>>,
    pub(super) fragment: OnceLock<Arc<Fragment>>,
    /// Without trivia. Only a leaf that was made without `all_tokens` may have them.
    pub(super) kinds: Option<Box<[Kind]>>,
    /// Parts that no text has, such as a file's two ends, are made with their children or kinds instead.
    pub(super) source: Option<Source>,
    pub(super) patch: Option<Box<Patch>>,
}

/// A token or a piece of trivia that ends in a leaf.
#[derive(Clone, Copy)]
pub(crate) struct LeafToken {
    end: u16,
    pub(crate) kind: Kind,
}

impl LeafToken {
    #[inline]
    pub(super) fn of(token: &Token) -> Self {
        debug_assert!(token.end <= u16::MAX.into(), "a chunk is short");
        Self { end: token.end as u16, kind: token.kind }
    }

    /// From the leaf's start.
    pub(crate) fn end(&self) -> u32 {
        self.end.into()
    }
}

/// The text of a part, and the lexer's state around it.
pub(super) struct Source {
    pub(super) node: Node,
    pub(super) entry: CutState,
    pub(super) lookahead: Lookahead,
    pub(super) exit: CutState,
}

/// Replaces some tokens, counted from a part's first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Archive, Serialize, Deserialize)]
pub(crate) struct Splice {
    pub(crate) at: u32,
    pub(crate) deleted: u32,
    pub(crate) inserted: Vec<Kind>,
}

impl Splice {
    pub(crate) fn end(&self) -> u32 {
        self.at + self.deleted
    }
}

/// A branch with some tokens replaced. Its children are patched only when they are asked for.
pub(super) struct Patch {
    pub(super) base: Arc<Part>,
    pub(super) splices: Vec<Splice>,
}

impl Part {
    pub(super) fn new(tokens: u32, key: Key, retention: Retention) -> Self {
        let (bytes, settled, solid, children, is_leaf, all_tokens, kinds, fragment, source, patch) = Default::default();
        Self {
            tokens,
            bytes,
            settled,
            solid,
            children,
            is_leaf,
            retention,
            key,
            was_lexed: false,
            was_charted: false.into(),
            all_tokens,
            kinds,
            fragment,
            source,
            patch,
        }
    }

    pub(super) fn of_node(node: &Node, entry: &CutState, transition: &Transition, retention: Retention) -> Self {
        let Transition { lookahead, exit, settled, solid, tokens, kinds } = transition.clone();
        let source = Some(Source { node: node.clone(), entry: entry.clone(), lookahead, exit });
        let (bytes, is_leaf) = (node.len(), node.chunk().is_some());
        Self { bytes, settled, solid, is_leaf, source, ..Self::new(tokens, Key(kinds), retention) }
    }

    /// Whether both are the same text in the same context.
    pub(crate) fn lexes_like(&self, other: &Self) -> bool {
        let sources = self.source.as_ref().zip(other.source.as_ref());
        sources.is_some_and(|(a, b)| a.node.hash() == b.node.hash() && a.entry == b.entry && a.lookahead == b.lookahead)
    }

    /// Appends bytes that are the same only for the same tokens with the same text.
    pub(crate) fn identify(&self, out: &mut Vec<u8>) {
        out.extend(self.key.0);
        if let Some(source) = &self.source {
            out.extend(source.node.hash().short());
            source.entry.identify(out);
        }
    }

    /// Asks for the memory of a leaf's tokens.
    pub(crate) fn prefetch_tokens(&self) {
        self.all_tokens.get().inspect(|all_tokens| prefetch(&all_tokens[..]));
    }

    pub(super) fn node(&self) -> Option<&Node> {
        self.source.as_ref().map(|source| &source.node)
    }

    /// The children that it has so far.
    pub(super) fn opened(&self) -> &[Arc<Part>] {
        self.children.get().map_or(&[], |children| children)
    }

    pub(crate) fn bytes(&self) -> u32 {
        self.bytes
    }
}

/// How much comes before a boundary between parts.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    pub(crate) byte: u32,
    /// Tokens, without trivia.
    pub(crate) token: u32,
    /// Where the last token or piece of trivia before the boundary ends, and so where the next one starts.
    pub(crate) settled: u32,
    /// Where the last token before the boundary ends.
    pub(crate) solid: u32,
}

impl Place {
    pub(crate) fn after(self, part: &Part) -> Self {
        let &Part { settled, solid, .. } = part;
        Self {
            byte: self.byte + part.bytes,
            token: self.token + part.tokens,
            settled: if settled > 0 { self.byte + settled } else { self.settled },
            solid: if solid > 0 { self.byte + solid } else { self.solid },
        }
    }
}
