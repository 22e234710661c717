//! The rules by which a symbol can derive one item of an ordered grammar, less those that lose at their first event.

use smallvec::SmallVec;

use super::algebra::{Algebra, Bits, Source};
use super::bits::has;
use super::rules::{Class, Common, Normal, Open, Symbol};

/// A rule, by its index among those of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Way {
    Unit(u32),
    Binary(u32),
}

impl Way {
    /// As a word of the memo, in which 0 is none.
    pub(super) fn pack(self) -> u32 {
        match self {
            Self::Unit(rule) => 2 * rule + 2,
            Self::Binary(rule) => 2 * rule + 3,
        }
    }

    pub(super) fn unpack(word: u32) -> Option<Self> {
        let rule = (word / 2).checked_sub(1)?;
        Some(if word.is_multiple_of(2) { Self::Unit(rule) } else { Self::Binary(rule) })
    }

    pub(crate) fn common(self, normal: &Normal) -> &Common {
        match self {
            Self::Unit(rule) => &normal.units[rule as usize].common,
            Self::Binary(rule) => &normal.binaries[rule as usize].common,
        }
    }
}

/// Drops the candidates whose rule opens with a higher event than another's, if each opens with one.
pub(crate) fn keep_earliest<T: smallvec::Array>(
    normal: &Normal,
    candidates: &mut SmallVec<T>,
    way: impl Fn(&T::Item) -> Option<Way>,
) {
    let opening = |candidate: &T::Item| way(candidate).map_or(0, |way| way.common(normal).events[0]);
    if let Some(least @ 1..) = candidates.iter().map(opening).min() {
        candidates.retain(|candidate| opening(candidate) == least);
    }
}

/// All that can derive an item with one source, before one class of token.
pub(super) struct Ways {
    source: Source,
    after: Class,
    viable: Bits,
}

impl Ways {
    pub(super) fn new(algebra: &mut Algebra, source: Source, after: Class) -> Self {
        let head = |&rule: &u32| algebra.tables.normal.binaries[rule as usize].common.head;
        let heads: SmallVec<[Symbol; 16]> = match algebra.rules_of(source) {
            Some(rules) => rules.iter().map(head).collect(),
            None => [Symbol(source.0 as u16)].into_iter().collect(),
        };
        Self { source, after, viable: algebra.close(&heads, Open::Neither, after) }
    }

    pub(super) fn has(&self, symbol: Symbol) -> bool {
        has(&self.viable, symbol.index())
    }

    pub(super) fn of(&self, algebra: &Algebra, symbol: Symbol) -> SmallVec<[Way; 4]> {
        let (tables, binaries) = (algebra.tables, algebra.rules_of(self.source).unwrap_or_default());
        let fits = |&&rule: &&u32| {
            let unit = &tables.normal.units[rule as usize];
            self.has(unit.child) && tables.masks.permits(self.after, &unit.common)
        };
        let mut ways: SmallVec<_> =
            tables.index.units_by_head.of(symbol).iter().filter(fits).copied().map(Way::Unit).collect();
        ways.extend(binaries.iter().copied().map(Way::Binary).filter(|way| way.common(&tables.normal).head == symbol));
        keep_earliest(&tables.normal, &mut ways, |way| Some(*way));
        ways
    }
}
