//! The memo of the set operations: one table for all threads, and a small cache for each thread in
//! front of it. Once it is warm, a chart product is one lookup.

use std::sync::Arc;

use indexmap::IndexMap;
use parking_lot::Mutex;
use rkyv::{Archive, Deserialize, Serialize};

use super::algebra::{Algebra, Around, Cell, Open, Sets};
use super::masks::Class;
use super::{SetId, Symbol, Tables, bits};
use crate::grammar::Kind;

/// An operation with two classes, and up to three sets. No key is all zeros.
type Key = [u64; 2];
type Value = [SetId; 4];

#[derive(Clone, Copy)]
enum Op {
    Token = 1,
    Product,
    Merge,
    Union,
    Row,
    Column,
    ExtendRow,
    ExtendColumn,
    Join,
    SpreadLeft,
    SpreadRight,
    SplitLeft,
    SplitRight,
    Has,
}

/// A grammar's interned sets and what has been computed from them.
pub(crate) struct Memo {
    pub(crate) tables: Arc<Tables>,
    shared: Mutex<Shared>,
}

struct Shared {
    sets: Sets,
    results: IndexMap<Key, Value, foldhash::fast::RandomState>,
}

/// A memo as it is stored. Its set ids are indexes into its own `sets`.
#[derive(Archive, Serialize, Deserialize)]
pub(crate) struct MemoRecord {
    sets: Vec<u64>,
    results: Vec<(Key, Value)>,
}

impl Memo {
    pub(crate) fn new(tables: Arc<Tables>, record: Option<MemoRecord>) -> Self {
        let words = tables.symbols().div_ceil(64);
        let record = record.unwrap_or_else(|| MemoRecord { sets: vec![0; words], results: Vec::new() });
        let sets = record.sets.chunks_exact(words).map(Box::from).collect();
        Self { tables, shared: Mutex::new(Shared { sets, results: record.results.into_iter().collect() }) }
    }

    /// The first so many results, which are the commonest, and the sets that they use.
    pub(crate) fn record(&self, most: usize) -> MemoRecord {
        let Shared { sets, results } = &*self.shared.lock();
        let results: Vec<_> = results.iter().take(most).map(|(key, value)| (*key, *value)).collect();
        let ids = results.iter().flat_map(|(key, value)| {
            unpack(key).into_iter().enumerate().filter(|(at, _)| *at != 2).map(|(_, id)| id).chain(*value)
        });
        let used = ids.max().map_or(1, |id| id.index() + 1);
        MemoRecord { sets: sets.iter().take(used).flatten().copied().collect(), results }
    }

    /// The number of results.
    pub(crate) fn len(&self) -> usize {
        self.shared.lock().results.len()
    }

    /// Roughly the memory that it takes.
    pub(crate) fn bytes(&self) -> usize {
        let shared = self.shared.lock();
        shared.results.len() * 2 * size_of::<(Key, Value)>() + shared.sets.len() * (48 + self.tables.symbols() / 8)
    }

    pub(super) fn with_sets<T>(&self, work: impl FnOnce(&mut Algebra) -> T) -> T {
        work(&mut Algebra { tables: &self.tables, sets: &mut self.shared.lock().sets })
    }

    #[cold]
    fn result(&self, key: Key, compute: impl FnOnce(&mut Algebra) -> Value) -> Value {
        let Shared { sets, results } = &mut *self.shared.lock();
        *results.entry(key).or_insert_with(|| compute(&mut Algebra { tables: &self.tables, sets }))
    }
}

/// One thread's view of a memo.
pub(crate) struct Cells {
    pub(crate) memo: Arc<Memo>,
    /// Each key has two slots. Plain words let the allocator hand out untouched zero pages.
    slots: Box<[[u64; 8]]>,
    shift: u32,
}

fn pack(low: SetId, high: SetId) -> u64 {
    u64::from(low.0) | u64::from(high.0) << 32
}

fn unpack(words: &[u64]) -> Value {
    [words[0], words[0] >> 32, words[1], words[1] >> 32].map(|word| SetId(word as u32))
}

fn of_cell(cell: Cell, extra: SetId) -> Value {
    [cell.set, cell.as_left, cell.as_right, extra]
}

fn to_cell([set, as_left, as_right, _]: Value) -> Cell {
    Cell { set, as_left, as_right }
}

const NONE: SetId = SetId::EMPTY;

impl Cells {
    pub(crate) fn new(memo: Arc<Memo>) -> Self {
        let slots = (memo.tables.symbols() * 32).next_power_of_two().min(1 << 15);
        Self { memo, slots: vec![[0; 8]; slots].into(), shift: 64 - slots.trailing_zeros() }
    }

    #[inline(always)]
    fn get(
        &mut self,
        op: Op,
        around: Around,
        [a, b, c]: [SetId; 3],
        compute: impl FnOnce(&mut Algebra) -> Value,
    ) -> Value {
        let head = (op as u32) << 24 | u32::from(around.before.0) << 12 | u32::from(around.after.0);
        let key = [pack(a, b), pack(SetId(head), c)];
        let hash = key[0].wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(key[1].wrapping_mul(0xC2B2_AE3D_27D4_EB4F));
        let slot = &mut self.slots[(hash >> self.shift) as usize];
        if slot[0] == key[0] && slot[1] == key[1] {
            return unpack(&slot[2..4]);
        }
        if slot[4] == key[0] && slot[5] == key[1] {
            return unpack(&slot[6..8]);
        }
        let value = self.memo.result(key, compute);
        *slot =
            [key[0], key[1], pack(value[0], value[1]), pack(value[2], value[3]), slot[0], slot[1], slot[2], slot[3]];
        value
    }

    #[inline(always)]
    pub(super) fn token(&mut self, kind: Kind, around: Around) -> Cell {
        to_cell(self.get(Op::Token, around, [SetId(kind.0.into()), NONE, NONE], |sets| {
            of_cell(sets.token(kind.into(), around), NONE)
        }))
    }

    #[inline(always)]
    pub(super) fn product(&mut self, left: SetId, right: SetId, around: Around) -> Cell {
        to_cell(
            self.get(Op::Product, around, [left, right, NONE], |sets| of_cell(sets.product(left, right, around), NONE)),
        )
    }

    pub(super) fn merge(&mut self, a: SetId, b: SetId, around: Around) -> Cell {
        to_cell(self.get(Op::Merge, around, [a, b, NONE], |sets| of_cell(sets.merge(a, b, around), NONE)))
    }

    #[inline]
    pub(super) fn union(&mut self, a: SetId, b: SetId) -> SetId {
        if a.is_empty() || b.is_empty() || a == b {
            return a.max(b);
        }
        self.get(Op::Union, Around::default(), [a.min(b), a.max(b), NONE], |sets| [sets.union(a, b), NONE, NONE, NONE])
            [0]
    }

    /// The left-open symbols after a node's first token.
    pub(super) fn first_row(&mut self, token: Kind, after: Class) -> SetId {
        let around = Around { after, ..Around::default() };
        self.get(Op::Row, around, [SetId(token.0.into()), NONE, NONE], |sets| {
            [sets.edge(token.into(), Open::Left, around), NONE, NONE, NONE]
        })[0]
    }

    /// The right-open symbols before a node's last token.
    pub(super) fn last_column(&mut self, token: Kind, before: Class) -> SetId {
        let around = Around { before, ..Around::default() };
        self.get(Op::Column, around, [SetId(token.0.into()), NONE, NONE], |sets| {
            [sets.edge(token.into(), Open::Right, around), NONE, NONE, NONE]
        })[0]
    }

    #[inline]
    pub(super) fn extend_row(&mut self, row: SetId, set: SetId, around: Around) -> (Cell, SetId) {
        let value = self.get(Op::ExtendRow, around, [row, set, NONE], |sets| {
            let (cell, row) = sets.extend_row(row, set, around);
            of_cell(cell, row)
        });
        (to_cell(value), value[3])
    }

    pub(super) fn extend_column(&mut self, set: SetId, column: SetId, before: Class) -> SetId {
        let around = Around { before, ..Around::default() };
        self.get(Op::ExtendColumn, around, [set, column, NONE], |sets| {
            [sets.extend_column(set, column, around), NONE, NONE, NONE]
        })[0]
    }

    pub(super) fn join(&mut self, row: SetId, column: SetId) -> [SetId; 2] {
        let [left, right, ..] = self.get(Op::Join, Around::default(), [row, column, NONE], |sets| {
            let [left, right] = sets.join(row, column);
            [left, right, NONE, NONE]
        });
        [left, right]
    }

    /// `after` matters only for left-open symbols.
    pub(super) fn spread(&mut self, need: SetId, open_set: SetId, open: Open, after: Class) -> SetId {
        let op = if open == Open::Left { Op::SpreadLeft } else { Op::SpreadRight };
        self.get(op, Around { after, ..Around::default() }, [need, open_set, NONE], |sets| {
            [sets.spread(need, open_set, open, after), NONE, NONE, NONE]
        })[0]
    }

    pub(super) fn split(&mut self, sets: [SetId; 3], open: Open, after: Class) -> [SetId; 2] {
        let (op, [need, open_set, closed]) = (if open == Open::Left { Op::SplitLeft } else { Op::SplitRight }, sets);
        let [outer, inner, ..] = self.get(op, Around { after, ..Around::default() }, sets, |sets| {
            let [outer, inner] = sets.split(need, open_set, closed, open, after);
            [outer, inner, NONE, NONE]
        });
        [outer, inner]
    }

    pub(crate) fn has(&mut self, set: SetId, symbol: Symbol) -> bool {
        let member =
            |sets: &mut Algebra| [if bits::has(&sets.sets[set.index()], symbol.index()) { set } else { NONE }; 4];
        !self.get(Op::Has, Around::default(), [set, SetId(symbol.0.into()), NONE], member)[0].is_empty()
    }
}
