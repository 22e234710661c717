//! Text as a finger tree of chunks, whose shape and hashes depend on its bytes alone.
//! It knows no grammar.

mod build;
mod chunk;
mod decode;
mod node;
mod position;
mod splice;
mod summary;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::ops::Range;

use bytes::Bytes;
use parking_lot::Mutex;
use rayon::prelude::*;
use smallvec::SmallVec;

pub(crate) use chunk::REACH as MAX_CHUNK;
pub(crate) use decode::{BadInput, decode, is_unprintable, readable};
pub(crate) use node::{Content, Node};
pub use position::{Position, Unit};
pub(crate) use summary::Summary;

use crate::hash::Hash;

/// The bytes of one version of a file. Cloning it is cheap, and offsets count bytes.
#[derive(Clone)]
pub struct Text {
    pub(crate) root: Node,
}

impl Text {
    /// The longest text, in bytes. Offsets are 32 bits wide, and two texts must add up within them.
    pub const MAX_LEN: usize = 1 << 30;

    /// Hashes on the pool's threads, if there is one. The chunks share the memory of `bytes`.
    pub(crate) fn new(bytes: &Bytes, pool: Option<&rayon::ThreadPool>) -> Self {
        let mut start = 0;
        let mut ranges = std::iter::from_fn(|| {
            let from = start;
            start += chunk::first_chunk(&bytes[from..]);
            (from < start).then_some(from..start)
        });
        let leaf = |range| Node::new(Content::Chunk(bytes.slice(range)));
        let mut builder = build::Builder::default();
        if let Some(pool) = pool {
            // Cutting is serial, so each thread in turn cuts a batch, and hashes it while it is in its cache.
            let batch = || Some(ranges.by_ref().take(128).collect::<Vec<_>>()).filter(|batch| !batch.is_empty());
            let batches = std::iter::from_fn(batch).enumerate().par_bridge();
            // Whichever thread brings the batch that is next in turn builds on, while the others hash.
            let state = Mutex::new((&mut builder, 0, foldhash::HashMap::default()));
            let hash = |(index, batch): (usize, Vec<Range<usize>>)| {
                let leaves: Vec<Node> = batch.into_iter().map(leaf).collect();
                let (builder, next, waiting) = &mut *state.lock();
                waiting.insert(index, leaves);
                while let Some(leaves) = waiting.remove(&*next) {
                    leaves.into_iter().for_each(|leaf| builder.push(Cow::Owned(leaf)));
                    *next += 1;
                }
            };
            pool.install(|| batches.for_each(hash));
        } else {
            ranges.for_each(|range| builder.push(Cow::Owned(leaf(range))));
        }
        Self { root: builder.finish() }
    }

    /// The same as `new` gives, but it shares the chunks that a similar text has, and copies the others.
    pub(crate) fn like(similar: &Self, mut bytes: &[u8]) -> Self {
        let sign = |chunk: &[u8]| (chunk.len(), chunk.first_chunk::<16>().copied(), chunk.last_chunk::<8>().copied());
        let old: Vec<(&Node, &[u8])> =
            similar.leaves(0..similar.len()).filter_map(|(node, _)| Some((node, &node.chunk()?[..]))).collect();
        let known: foldhash::HashMap<_, _> =
            old.iter().enumerate().map(|(index, (_, old))| (sign(old), index)).collect();
        let (mut builder, mut next) = (build::Builder::default(), 0);
        while !bytes.is_empty() {
            // Most chunks follow the one that they followed before, and need not be cut again.
            let len = match old.get(next).filter(|(_, old)| chunk::is_first_chunk(old, bytes)) {
                Some(&(node, old)) => {
                    builder.push(Cow::Borrowed(node));
                    old.len()
                }
                None => {
                    let chunk = &bytes[..chunk::first_chunk(bytes)];
                    if old.get(next).is_none_or(|(_, old)| *old != chunk) {
                        next = known.get(&sign(chunk)).copied().unwrap_or(next);
                    }
                    builder.push(Cow::Owned(Node::leaf(chunk, old.get(next).map(|(node, _)| *node))));
                    chunk.len()
                }
            };
            (bytes, next) = (&bytes[len..], next + 1);
        }
        Self { root: builder.finish() }
    }

    /// The hash of the tree's root, which is equal for equal bytes.
    pub fn hash(&self) -> Hash {
        *self.root.hash()
    }

    /// The length in bytes.
    pub fn len(&self) -> u32 {
        self.root.len()
    }

    /// Whether the text has no bytes.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The bytes in the part of `range` that lies in the text. They are copied if they span chunks.
    pub fn slice(&self, range: Range<u32>) -> Cow<'_, [u8]> {
        let len = range.end.min(self.len()).saturating_sub(range.start) as usize;
        let mut chunks = self.chunks(range).peekable();
        if let Some(all) = chunks.next_if(|first| first.len() == len) {
            return Cow::Borrowed(all);
        }
        let mut bytes = Vec::with_capacity(len);
        chunks.for_each(|chunk| bytes.extend_from_slice(chunk));
        Cow::Owned(bytes)
    }

    /// The bytes in the part of `range` that lies in the text, piece by piece.
    pub fn chunks(&self, range: Range<u32>) -> impl Iterator<Item = &[u8]> {
        self.leaves(range.clone()).filter_map(move |(node, start)| {
            Some(&node.chunk()?[range.start.saturating_sub(start) as usize..node.len().min(range.end - start) as usize])
        })
    }

    /// The chunks that have some of `range`, each with its start.
    fn leaves(&self, range: Range<u32>) -> impl Iterator<Item = (&Node, u32)> {
        // At each level, the nodes that are still to come.
        let (mut stack, mut at) = (SmallVec::<[_; 24]>::from_slice(&[std::slice::from_ref(&self.root)]), 0);
        std::iter::from_fn(move || {
            while at.max(range.start) < range.end {
                let Some(node) = stack.last_mut()?.split_off_first() else {
                    stack.pop();
                    continue;
                };
                let end = at + node.len();
                if end <= range.start {
                    at = end;
                } else if node.chunk().is_some() {
                    return Some((node, std::mem::replace(&mut at, end)));
                } else {
                    node.children().iter().for_each(Node::prefetch);
                    stack.push(node.children());
                }
            }
            None
        })
    }

    /// The texts before and after an offset, in O(log n). An offset past the end means the end.
    pub fn split(&self, at: u32) -> (Self, Self) {
        let (empty, at) = (Self::new(&Bytes::new(), None), at.min(self.len()));
        (splice::join(self, at, &[], &empty, 0), splice::join(&empty, 0, &[], self, at))
    }

    /// This text followed by another, in O(log n), unless that would be over 1 GiB.
    pub fn concat(&self, other: &Self) -> Option<Self> {
        let fits = self.len() as usize + other.len() as usize <= Self::MAX_LEN;
        fits.then(|| splice::join(self, self.len(), &[], other, 0))
    }

    /// This text with a range replaced, in O(log n) plus the new bytes. `None` if the range is not
    /// in the text, or the result would be over 1 GiB.
    pub fn replace(&self, range: Range<u32>, new: &[u8]) -> Option<Self> {
        let fits = range.start <= range.end
            && range.end <= self.len()
            && self.len() as usize - range.len() + new.len() <= Self::MAX_LEN;
        fits.then(|| splice::join(self, range.start, new, self, range.end))
    }

    /// The same chunks and groups with one byte changed. That need not be the shape that these bytes
    /// would get, so the result is only for lexing.
    pub(crate) fn with_byte(&self, offset: u32, byte: u8) -> Self {
        Self { root: self.root.with_byte(offset, byte) }
    }

    /// The chunk that holds `offset`, or the last one, and where it starts.
    fn chunk_at(&self, offset: u32) -> (&Node, u32) {
        let (chunk, before) = self.seek(|through| through.bytes > offset);
        (chunk, before.bytes)
    }

    /// The first chunk such that the text through its end is `enough`, or else the last one, and
    /// the summary of the text before it.
    fn seek(&self, enough: impl Fn(Summary) -> bool) -> (&Node, Summary) {
        let (mut node, mut before) = (&self.root, Summary::default());
        while let Some((last, others)) = node.children().split_last() {
            node = last;
            for child in others {
                let through = before + child.summary();
                if enough(through) {
                    node = child;
                    break;
                }
                before = through;
            }
        }
        (node, before)
    }
}

impl std::fmt::Debug for Text {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Text({} bytes, {})", self.len(), self.hash())
    }
}
