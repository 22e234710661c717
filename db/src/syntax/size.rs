//! The limits on one tree. A text can be far larger, and is then read by ranges.

use std::ops::Range;
use std::sync::Arc;

use super::parsed::NoTree;
use crate::measure::{Measurer, Part, Walk};

/// A tree at both limits takes about 2 GB.
const MAX_TOKENS: u32 = 32_000_000;
pub(super) const MAX_NODES: usize = 48_000_000;

/// The most entries that an array is given room for in advance.
pub(super) const MAX_ROOM: usize = 8_000_000;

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

/// A derivation stops soon after it has passed the limit.
pub(super) fn check_nodes(nodes: usize) -> Result<(), NoTree> {
    if nodes > MAX_NODES { Err(too_large(MAX_NODES, "nodes")) } else { Ok(()) }
}
