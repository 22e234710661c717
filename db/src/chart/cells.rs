//! One thread's cache in front of the memo. Once it is warm, a chart product is one lookup.

use std::sync::Arc;

use super::algebra::{Algebra, Cell};
use super::masks::Class;
use super::memo::Value;
use super::{Memo, SetId, Symbol, bits};
use crate::grammar::Kind;

#[derive(Clone, Copy)]
enum Op {
    Token = 1,
    Product,
    Merge,
    Union,
    FirstRow,
    ExtendRow,
    LastColumn,
    ExtendColumn,
    Join,
    Spread,
    Split,
    Has,
}

const NONE: SetId = SetId::EMPTY;
const NO_CLASS: Class = Class(0);

/// Runs an operation. Those on a token or a symbol have it in place of their first set.
fn compute(sets: &mut Algebra, op: Op, after: Class, [a, b, c]: [SetId; 3]) -> Value {
    let cell = |cell: Cell| [cell.set, cell.as_left, cell.as_right, cell.expects];
    let (one, two) = (|x| [x, NONE, NONE, NONE], |[x, y]: [SetId; 2]| [x, y, NONE, NONE]);
    let symbol = Symbol(a.0 as u16);
    match op {
        Op::Token => cell(sets.token(symbol, b, after)),
        Op::Product => cell(sets.product(a, b, c, after)),
        Op::Merge => cell(sets.merge(a, b, c, after)),
        Op::Union => one(sets.union(a, b)),
        Op::FirstRow => two(sets.first_row(symbol, after)),
        Op::ExtendRow => two(sets.extend_row(a, b, after)),
        Op::LastColumn => one(sets.last_column(symbol, b)),
        Op::ExtendColumn => two(sets.extend_column(a, b, c)),
        Op::Join => one(sets.join(a, b)),
        Op::Spread => one(sets.spread(a, b, after)),
        Op::Split => two(sets.split(a, b, c, after)),
        Op::Has => one(if bits::has(&sets.sets[b.index()], symbol.index()) { b } else { NONE }),
    }
}

/// A key or a value in two words, which stay in registers where four would go through memory.
type Packed = (u64, u64);

fn pack([a, b, c, d]: [u32; 4]) -> Packed {
    (u64::from(a) | u64::from(b) << 32, u64::from(c) | u64::from(d) << 32)
}

fn unpack((low, high): Packed) -> [u32; 4] {
    [low as u32, (low >> 32) as u32, high as u32, (high >> 32) as u32]
}

/// Two keys with their values: one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Slot([(Packed, Packed); 2]);

pub(crate) struct Cells {
    pub(crate) memo: Arc<Memo>,
    /// A copy, to save the way through `memo` for each token.
    classes: Vec<Class>,
    slots: Box<[Slot]>,
    /// Is part of each key, since the slots may have those of other memos too.
    pub(super) tag: u32,
    /// Set while it works for an edit.
    pub(crate) is_passing: bool,
    shift: u32,
    misses: usize,
}

/// The cache starts small, since most files are, and doubles whenever it has missed enough.
const FEWEST_SLOTS: usize = 1 << 10;
const MOST_SLOTS: usize = 1 << 16;

fn hash((low, high): Packed) -> u64 {
    low.wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(high.wrapping_mul(0xC2B2_AE3D_27D4_EB4F))
}

fn cell([set, as_left, as_right, expects]: Value) -> Cell {
    Cell { set, as_left, as_right, expects }
}

fn two([first, second, ..]: Value) -> [SetId; 2] {
    [first, second]
}

fn token(kind: Kind) -> SetId {
    SetId(kind.0.into())
}

impl Cells {
    pub(crate) fn new(memo: Arc<Memo>) -> Self {
        let classes = memo.tables.masks.classes.clone();
        Self {
            memo,
            classes,
            slots: vec![Slot::default(); FEWEST_SLOTS].into(),
            tag: 0,
            is_passing: false,
            shift: 64 - FEWEST_SLOTS.ilog2(),
            misses: 0,
        }
    }

    /// Goes on with another memo, whose tag no other has had.
    pub(crate) fn turn_to(&mut self, memo: Arc<Memo>, tag: u8) {
        self.classes.clone_from(&memo.tables.masks.classes);
        (self.memo, self.tag) = (memo, u32::from(tag) << 24);
    }

    pub(super) fn class(&self, kind: Kind) -> Class {
        self.classes[kind.index()]
    }

    #[inline(always)]
    fn get(&mut self, op: Op, after: Class, [a, b, c]: [SetId; 3]) -> Value {
        let key = pack([a.0, b.0, c.0, self.tag | (op as u32) << 16 | u32::from(after.0)]);
        let Slot([first, second]) = &self.slots[(hash(key) >> self.shift) as usize];
        let is = |other: Packed| (other.0 ^ key.0) | (other.1 ^ key.1) == 0;
        let value = if is(first.0) {
            first.1
        } else if is(second.0) {
            second.1
        } else {
            self.miss(op, key)
        };
        unpack(value).map(SetId)
    }

    #[cold]
    #[inline(never)]
    fn miss(&mut self, op: Op, key: Packed) -> Packed {
        let [a, b, c, class] = unpack(key);
        let compute = |sets: &mut Algebra| compute(sets, op, Class(class as u16), [a, b, c].map(SetId));
        let value = self.memo.result([a, b, c, class ^ self.tag], self.is_passing, compute);
        let value = pack(value.map(|set| set.0));
        self.misses += 1;
        if self.misses > self.slots.len() && self.slots.len() < MOST_SLOTS {
            let wider = vec![Slot::default(); 2 * self.slots.len()].into();
            let old = std::mem::replace(&mut self.slots, wider);
            self.shift -= 1;
            old.iter().flat_map(|slot| slot.0).filter(|entry| entry.0.1 != 0).for_each(|entry| self.insert(entry));
        }
        self.insert((key, value));
        value
    }

    /// Common keys come early, so a newcomer takes the second place.
    fn insert(&mut self, entry: (Packed, Packed)) {
        let Slot([first, second]) = &mut self.slots[(hash(entry.0) >> self.shift) as usize];
        if first.0.1 == 0 || self.misses.is_multiple_of(4) {
            *second = std::mem::replace(first, entry);
        } else {
            *second = entry;
        }
    }

    #[inline(always)]
    pub(super) fn token(&mut self, kind: Kind, context: SetId, after: Class) -> Cell {
        cell(self.get(Op::Token, after, [token(kind), context, NONE]))
    }

    #[inline(always)]
    pub(super) fn product(&mut self, left: SetId, right: SetId, context: SetId, after: Class) -> Cell {
        cell(self.get(Op::Product, after, [left, right, context]))
    }

    #[inline(always)]
    pub(super) fn merge(&mut self, a: SetId, b: SetId, context: SetId, after: Class) -> Cell {
        cell(self.get(Op::Merge, after, [a, b, context]))
    }

    #[inline(always)]
    pub(super) fn union(&mut self, a: SetId, b: SetId) -> SetId {
        if a.0.min(b.0) == 0 {
            return SetId(a.0 | b.0);
        }
        self.get(Op::Union, NO_CLASS, [a, b, NONE])[0]
    }

    pub(super) fn first_row(&mut self, kind: Kind, after: Class) -> [SetId; 2] {
        two(self.get(Op::FirstRow, after, [token(kind), NONE, NONE]))
    }

    #[inline(always)]
    pub(super) fn extend_row(&mut self, row: SetId, closed: SetId, after: Class) -> [SetId; 2] {
        two(self.get(Op::ExtendRow, after, [row, closed, NONE]))
    }

    pub(super) fn last_column(&mut self, kind: Kind, context: SetId) -> SetId {
        self.get(Op::LastColumn, NO_CLASS, [token(kind), context, NONE])[0]
    }

    #[inline(always)]
    pub(super) fn extend_column(&mut self, closed: SetId, column: SetId, context: SetId) -> [SetId; 2] {
        two(self.get(Op::ExtendColumn, NO_CLASS, [closed, column, context]))
    }

    pub(super) fn join(&mut self, row: SetId, column: SetId) -> SetId {
        self.get(Op::Join, NO_CLASS, [row, column, NONE])[0]
    }

    pub(super) fn spread(&mut self, need: SetId, row: SetId, after: Class) -> SetId {
        self.get(Op::Spread, after, [need, row, NONE])[0]
    }

    pub(super) fn split(&mut self, need: SetId, row: SetId, closed: SetId, after: Class) -> [SetId; 2] {
        two(self.get(Op::Split, after, [need, row, closed]))
    }

    pub(crate) fn has(&mut self, set: SetId, symbol: Symbol) -> bool {
        !self.get(Op::Has, NO_CLASS, [SetId(symbol.0.into()), set, NONE])[0].is_empty()
    }
}
