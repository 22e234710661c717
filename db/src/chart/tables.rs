//! A grammar's normal form with all that is computed from it alone. It knows no tokens of any text.

use std::sync::OnceLock;

use super::bits::has;
use super::index::{Production, RuleIndex};
use super::masks::Masks;
use super::rules::{Class, Normal};
use super::yields::Yields;
use crate::grammar::Kind;

/// Immutable, and shared between threads.
pub(crate) struct Tables {
    pub(crate) normal: Normal,
    pub(super) masks: Masks,
    pub(super) index: RuleIndex,
    yields: OnceLock<Yields>,
    /// For each named category, its left corners and their number. Only messages need them.
    corners: Vec<OnceLock<(Vec<u64>, u32)>>,
}

impl Tables {
    pub(crate) fn new(normal: Normal) -> Self {
        let (yields, corners) = (OnceLock::new(), vec![OnceLock::new(); normal.names.len()]);
        Self { masks: Masks::new(&normal), index: RuleIndex::new(&normal), yields, corners, normal }
    }

    pub(super) fn corners_of_named(&self, index: usize) -> &(Vec<u64>, u32) {
        self.corners[index].get_or_init(|| {
            let corners = self.masks.corners([self.normal.names[index].0].into_iter());
            let count = corners.iter().map(|word| word.count_ones()).sum();
            (corners, count)
        })
    }

    pub(super) fn yields(&self) -> &Yields {
        self.yields.get_or_init(|| Yields::new(&self.normal, &self.index))
    }

    /// Whether some sentence has the second token right after the first, follow restrictions aside.
    #[inline]
    pub(crate) fn can_follow(&self, first: Kind, second: Kind) -> bool {
        has(self.masks.follows(self.masks.classes[second.index()][0]), first.index())
    }

    /// Whether some follow restriction names a kind of token.
    pub(crate) fn is_restricted(&self, kind: Kind) -> bool {
        self.masks.classes[kind.index()][1] != self.masks.classes[Kind::ANY.index()][1]
    }

    /// Whether a binary rule's follow restriction lets a class of token come after it.
    pub(super) fn permits(&self, after: Class, rule: &Production) -> bool {
        !rule.is_restricted || self.masks.permits(after, &self.normal.binaries[rule.rule as usize].common)
    }

    /// The length of a set of symbols, in words.
    pub(super) fn words(&self) -> usize {
        self.normal.reach.len().div_ceil(64)
    }
}
