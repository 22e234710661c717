//! A place in the rope of subtrees that makes up a tree.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::derive::{At, Subtree, Want};
use crate::measure::{Measurer, Part};

/// A part with its subtree.
#[derive(Clone)]
pub(in crate::syntax) struct Piece {
    pub(in crate::syntax) part: Arc<Part>,
    /// The index of the part's first token.
    pub(in crate::syntax) start: At,
    pub(in crate::syntax) subtree: Arc<Subtree>,
}

impl Piece {
    /// The piece of the child that has a token, and the indexes of this piece's holes in it.
    pub(in crate::syntax) fn child(&self, measurer: &mut Measurer, at: At) -> Option<(Self, Range<usize>)> {
        let (mut start, mut children) = (0, measurer.children(&self.part).iter());
        let child = children.find(|child| {
            let has_it = at - self.start < start + child.tokens;
            start += if has_it { 0 } else { child.tokens };
            has_it
        })?;
        let holes = self.subtree.holes_in(start..start + child.tokens);
        let inside = |hole: &Want| Want { start: hole.start - start, end: hole.end - start, ..*hole };
        let wants: SmallVec<[Want; 32]> = self.subtree.holes[holes.clone()].iter().map(inside).collect();
        let part = measurer.charted(child).clone();
        Some((Self { subtree: measurer.subtree(&part, &wants)?, part, start: self.start + start }, holes))
    }
}

/// The entries of a subtree that stand for one item.
#[derive(Clone)]
pub(in crate::syntax) struct Site {
    pub(in crate::syntax) piece: Piece,
    pub(super) entries: Range<usize>,
    pub(super) tokens: Range<At>,
}

impl Site {
    /// The site of a symbol over some tokens of a part that starts at token `start`, if they can be read so.
    pub(in crate::syntax) fn of(
        measurer: &mut Measurer,
        mut part: &Arc<Part>,
        mut start: At,
        want: Want,
    ) -> Option<Self> {
        // The item is in the chart of the last part that has it between its own tokens.
        'down: loop {
            let mut at = start;
            for child in measurer.children(part) {
                if at < want.start && want.end < at + child.tokens {
                    (part, start) = (child, at);
                    continue 'down;
                }
                at += child.tokens;
            }
            let subtree =
                measurer.subtree(part, &[Want { start: want.start - start, end: want.end - start, ..want }])?;
            let (entries, tokens) = (subtree.entries_of(0)?, want.start..want.end);
            return Some(Self { piece: Piece { part: part.clone(), start, subtree }, entries, tokens });
        }
    }
}
