//! What an editor asks about a text, as methods of [`Version`]. It knows no document, no cache of
//! answers and no protocol.
//!
//! A query that takes a range costs what the range holds, however long the text is. An empty range
//! means the byte at its start.

mod changes;
mod digest;
mod edges;
mod entry;
mod folds;
mod highlight;
mod matcher;
mod nodes;
mod outline;
mod pieces;
mod structure;
#[cfg(test)]
pub(crate) mod tests;

use std::ops::Range;

pub use changes::Change;
pub use entry::Entry;
pub use folds::Fold;
pub use highlight::Highlight;
pub use nodes::Found;
pub(crate) use outline::KnownNames;
pub(crate) use pieces::{Pieces, keyed_pieces, piece_bytes};

use crate::grammar::Paths;
pub use crate::grammar::{Class, EntryKind};
use crate::{Error, Tree, Version};

/// A long range is read in trees of this many bytes, which bounds a query's memory.
const WINDOW: u32 = 64 << 10;

impl Version {
    fn paths(&self) -> &Paths {
        &self.grammar().compiled.vocabulary.paths
    }

    /// A tree that is good for its tokens only.
    pub(crate) fn tokens_in(&self, range: Range<u32>) -> Result<Tree, Error> {
        self.shallow_tree(range, &vec![true; self.paths().opaque.len()])
    }

    /// The bytes that a query's range stands for. They are none only at the end of the text.
    pub(crate) fn wanted(&self, range: Range<u32>) -> Result<Range<u32>, Error> {
        let len = self.text().len();
        if range.start > range.end || range.end > len {
            return Err(Error::Invalid(format!("{range:?} is not a range of a text of {len} bytes")));
        }
        Ok(range.start..range.end.max(range.start + 1).min(len))
    }

    /// Shows the trees of a range one after the other, each with the bytes that it was asked for,
    /// until `visit` returns `false`. No token is in two of them.
    fn each_tree(
        &self,
        range: Range<u32>,
        mut visit: impl FnMut(&Tree, &Range<u32>) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        let Range { start: mut at, end } = self.wanted(range)?;
        while at < end {
            crate::cancel::checkpoint();
            let window = at..end.min(at + WINDOW);
            let tree = self.tree_in(window.clone())?;
            at = if visit(&tree, &window)? { covered(&tree, &window).end } else { end };
        }
        Ok(())
    }
}

fn overlap(a: &Range<u32>, b: &Range<u32>) -> bool {
    a.start < b.end && b.start < a.end
}

/// The bytes of a tree's tokens, which are those of its range and a little more.
fn covered(tree: &Tree, range: &Range<u32>) -> Range<u32> {
    let start = tree.tokens().next().map_or(range.start, |first| first.range().start.min(range.start));
    start..tree.tokens().next_back().map_or(range.end, |last| last.range().end.max(range.end))
}
