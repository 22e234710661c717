//! The nodes of the finger tree and their hashes.

use std::sync::Arc;

use bytes::Bytes;

use super::Summary;
use crate::hash::{Domain, Hash};

const CHUNK: Domain = Domain::new("parsedb text chunk");
const GROUP: Domain = Domain::new("parsedb text group");
const SPINE: Domain = Domain::new("parsedb text spine");

const HEAD: usize = 34;

/// An immutable, shared piece of text.
#[derive(Clone)]
pub(crate) struct Node(Arc<Data>);

struct Data {
    hash: Hash,
    summary: Summary,
    level: u8,
    /// The first bytes, so that a look ahead need not go down to the first chunk.
    head: [u8; HEAD],
    head_len: u8,
    content: Content,
}

pub(crate) enum Content {
    Chunk(Bytes),
    /// Elements of one level: a digit, or an element of the next level.
    Group(Box<[Node]>),
    /// A prefix digit, the tree of the next level if it is not empty, and a suffix digit.
    Spine(Box<[Node]>),
}

impl Node {
    pub(crate) fn new(content: Content) -> Self {
        let branch = |domain: Domain, children: &[Node]| {
            let hash = domain.hash_all(children.iter().map(|child| &child.0.hash.0[..]));
            let summary = children.iter().fold(Summary::default(), |sum, child| sum + child.summary());
            (hash, summary, children.first().map_or(0, |child| child.0.level.saturating_add(1)))
        };
        let (hash, summary, level) = match &content {
            Content::Chunk(bytes) => (CHUNK.hash(bytes), Summary::of(bytes), 0),
            Content::Group(children) => branch(GROUP, children),
            Content::Spine(children) => branch(SPINE, children),
        };
        let first = match &content {
            Content::Chunk(bytes) => &bytes[..bytes.len().min(HEAD)],
            Content::Group(children) | Content::Spine(children) => children.first().map_or(&[][..], Node::head),
        };
        let (mut head, head_len) = ([0; HEAD], first.len() as u8);
        head[..first.len()].copy_from_slice(first);
        Self(Arc::new(Data { hash, summary, level, head, head_len, content }))
    }

    /// A chunk with a copy of these bytes, unless `old` is just that.
    pub(super) fn leaf(bytes: &[u8], old: Option<&Self>) -> Self {
        let old = old.filter(|old| old.chunk().is_some_and(|old| old == bytes));
        old.cloned().unwrap_or_else(|| Self::new(Content::Chunk(Bytes::copy_from_slice(bytes))))
    }

    pub(crate) fn prefetch(&self) {
        crate::prefetch::prefetch(&*self.0);
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(super) fn with_byte(&self, offset: u32, byte: u8) -> Self {
        let mut start = 0;
        let changed = |child: &Self| {
            let inside = offset.checked_sub(start).filter(|&inside| inside < child.len());
            start += child.len();
            inside.map_or_else(|| child.clone(), |inside| child.with_byte(inside, byte))
        };
        let children = self.children().iter().map(changed).collect();
        Self::new(match self.content() {
            Content::Chunk(bytes) => {
                Content::Chunk((0..).zip(bytes).map(|(at, &own)| if at == offset { byte } else { own }).collect())
            }
            Content::Group(_) => Content::Group(children),
            Content::Spine(_) => Content::Spine(children),
        })
    }

    pub(crate) fn hash(&self) -> &Hash {
        &self.0.hash
    }

    /// Some of its first bytes.
    pub(crate) fn head(&self) -> &[u8] {
        &self.0.head[..self.0.head_len.into()]
    }

    pub(crate) fn summary(&self) -> Summary {
        self.0.summary
    }

    pub(crate) fn len(&self) -> u32 {
        self.0.summary.bytes
    }

    /// Chunks are level 0, and a group is one level above its elements.
    pub(super) fn level(&self) -> usize {
        self.0.level.into()
    }

    pub(crate) fn content(&self) -> &Content {
        &self.0.content
    }

    pub(crate) fn chunk(&self) -> Option<&Bytes> {
        match &self.0.content {
            Content::Chunk(bytes) => Some(bytes),
            _ => None,
        }
    }

    pub(crate) fn children(&self) -> &[Node] {
        match &self.0.content {
            Content::Chunk(_) => &[],
            Content::Group(children) | Content::Spine(children) => children,
        }
    }
}
