//! The limits on one tree. A text can be far larger, and is then read by ranges.

use std::ops::Range;
use std::sync::Arc;

use super::assemble::MAX_NODES;
use super::repair::Overflow;
use crate::measure::{Measurer, Part, Walk};

/// A tree at this limit and at `MAX_NODES` takes about 2 GB.
const MAX_TOKENS: u32 = 32_000_000;

/// Why there is no tree.
pub(crate) enum NoTree {
    Overflow(Overflow),
    /// It is past a limit, which this message names.
    TooLarge(String),
    /// The charts contradict each other.
    Fault,
}

fn too_large(limit: usize, of: &str) -> NoTree {
    NoTree::TooLarge(format!("the tree would have more than {limit} {of}; check the text, or ask for a range of it"))
}

/// Counts the tokens of the chunks that a range of bytes touches, without lexing them.
pub(super) fn check_tokens(measurer: &mut Measurer, root: &Arc<Part>, range: &Range<u32>) -> Result<(), NoTree> {
    if root.tokens <= MAX_TOKENS {
        return Ok(());
    }
    let [before, until] = [range.start, range.end].map(|offset| {
        Walk::new(root).next(measurer, |end| end.byte > offset).map_or(root.tokens, |(_, place)| place.token)
    });
    if until - before > MAX_TOKENS { Err(too_large(MAX_TOKENS as usize, "tokens")) } else { Ok(()) }
}

/// An assembly stops soon after it has passed the limit.
pub(super) fn check_nodes(nodes: usize) -> Result<(), NoTree> {
    if nodes > MAX_NODES { Err(too_large(MAX_NODES, "nodes")) } else { Ok(()) }
}
