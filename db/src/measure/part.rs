//! A text's node in its place in one file.

use std::sync::{Arc, OnceLock};

use super::patch::Patch;
use super::rows::{Entry, Peeks};
use crate::chart::Fragment;
use crate::grammar::Kind;
use crate::lex::Token;
use crate::prefetch::prefetch;
use crate::store::Key;
use crate::text::Node;

/// The key of an excerpt.
const NO_KEY: Key = Key([0; 20]);

/// A stretch of tokens. Parts form a tree that is opened on demand: a part that was found in a
/// cache has no children until somebody asks for them. What a walk reads comes first.
#[repr(C)]
pub(crate) struct Part {
    /// How many tokens it has, without trivia.
    pub(crate) tokens: u32,
    pub(super) bytes: u32,
    /// As in its row.
    pub(super) settled: u32,
    pub(super) solid: u32,
    pub(super) children: OnceLock<Box<[Arc<Part>]>>,
    pub(crate) is_leaf: bool,
    /// Whether its row was made for an edit, so that the store has none of its measures.
    pub(super) is_passing: bool,
    /// The hash of its tokens' kinds and their grouping, which names its fragment.
    pub(crate) key: Key,
    pub(super) all_tokens: OnceLock<Box<[LeafToken]>>,
    pub(super) fragment: OnceLock<Arc<Fragment>>,
    /// Without trivia. Only a leaf that was born without `all_tokens` may have them.
    pub(super) kinds: Option<Box<[Kind]>>,
    /// Parts that no text has, such as a file's two ends, are born with their children or kinds.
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

pub(super) struct Source {
    pub(super) node: Node,
    pub(super) entry: Entry,
    pub(super) peeks: Peeks,
    pub(super) exit: Entry,
}

impl Part {
    pub(super) fn new(tokens: u32, key: Key) -> Self {
        let (bytes, settled, solid, children, is_leaf, all_tokens, kinds, fragment, source, patch) = Default::default();
        Self {
            tokens,
            bytes,
            settled,
            solid,
            children,
            is_leaf,
            is_passing: false,
            key,
            all_tokens,
            kinds,
            fragment,
            source,
            patch,
        }
    }

    pub(super) fn of_kinds(kinds: Vec<Kind>, key: Key) -> Arc<Self> {
        let part = Self::new(kinds.len() as u32, key);
        Arc::new(Self { is_leaf: true, kinds: Some(kinds.into()), ..part })
    }

    /// A leaf to derive a tree from. It has no key, and so its fragment must not be asked for.
    pub(crate) fn excerpt(kinds: Vec<Kind>) -> Arc<Self> {
        Self::of_kinds(kinds, NO_KEY)
    }

    /// What names its lattice, once it is opened. An excerpt has no key, and a part whose tokens are all
    /// in one child has that child's.
    pub(crate) fn name(&self) -> Option<[u8; 20]> {
        let is_wrapper = self.children.get().into_iter().flatten().any(|child| child.tokens == self.tokens);
        (self.key != NO_KEY && !is_wrapper).then_some(self.key.0)
    }

    /// Whether both are the same text in the same context.
    pub(super) fn lexes_like(&self, other: &Self) -> bool {
        let sources = self.source.as_ref().zip(other.source.as_ref());
        sources.is_some_and(|(a, b)| a.node.hash() == b.node.hash() && a.entry == b.entry && a.peeks == b.peeks)
    }

    /// Asks for the memory of a leaf's tokens.
    pub(crate) fn prefetch_tokens(&self) {
        self.all_tokens.get().inspect(|all_tokens| prefetch(&all_tokens[..]));
    }

    pub(super) fn node(&self) -> Option<&Node> {
        self.source.as_ref().map(|source| &source.node)
    }

    pub(super) fn bytes(&self) -> u32 {
        self.bytes
    }
}
