//! A text's node in its place in one file.

use std::sync::{Arc, OnceLock};

use super::patch::Patch;
use super::rows::{Entry, Row};
use crate::chart::Fragment;
use crate::grammar::Kind;
use crate::store::Key;
use crate::text::Node;

/// A stretch of tokens. Parts form a tree that is opened on demand: a part that was found in a
/// cache has no children until somebody asks for them.
pub(crate) struct Part {
    /// How many tokens it has, without trivia.
    pub(crate) tokens: u32,
    /// Copies of what its node says, since a walk would otherwise wait for each node's memory.
    pub(super) bytes: u32,
    pub(super) is_chunk: bool,
    /// The hash of its tokens' kinds and their grouping, which names its fragment.
    pub(crate) key: Key,
    /// Parts that no text has, such as a file's two ends, are born with their children or kinds.
    pub(super) source: Option<Source>,
    pub(super) patch: Option<Box<Patch>>,
    pub(super) children: OnceLock<Box<[Arc<Part>]>>,
    pub(super) kinds: OnceLock<Box<[Kind]>>,
    pub(super) fragment: OnceLock<Arc<Fragment>>,
}

pub(super) struct Source {
    pub(super) node: Node,
    pub(super) entry: Entry,
    pub(super) row: Row,
}

impl Part {
    pub(super) fn new(tokens: u32, key: Key, source: Option<Source>) -> Self {
        let (children, kinds, fragment) = Default::default();
        let (bytes, is_chunk) = source.as_ref().map_or((0, false), |at| (at.node.len(), at.node.chunk().is_some()));
        Self { tokens, bytes, is_chunk, key, source, patch: None, children, kinds, fragment }
    }

    pub(crate) fn is_leaf(&self) -> bool {
        self.is_chunk || self.kinds.get().is_some()
    }

    /// Whether both are the same text in the same context.
    pub(super) fn lexes_like(&self, other: &Self) -> bool {
        let sources = self.source.as_ref().zip(other.source.as_ref());
        sources.is_some_and(|(a, b)| a.node.hash() == b.node.hash() && a.entry == b.entry && a.row == b.row)
    }

    pub(super) fn node(&self) -> Option<&Node> {
        self.source.as_ref().map(|source| &source.node)
    }

    pub(super) fn bytes(&self) -> u32 {
        self.bytes
    }
}
