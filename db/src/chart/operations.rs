//! The operation cache: one thread's way to the memo. Once that is warm, each operation on sets of
//! symbols is one lookup.

use std::sync::Arc;

use super::algebra::{Algebra, Cell, Source};
use super::bits;
use super::memo::Memo;
use super::results::{Key, Results, Value};
use super::route::{self, Route};
use super::rules::{Class, Symbol};
use super::sets::SetId;
use super::ways::{Way, Ways};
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
    Split,
    Has,
    Route,
    Rank,
    Ways,
}

/// A key holds three operands of this width, a class and an operation. A memo with more sets than fit
/// would take gigabytes.
const OPERAND_BITS: u32 = 25;
const NO_CLASS: Class = Class(0);

/// Runs an operation. An operand is a set, a symbol, a source or a page number, as the operation needs.
fn compute(algebra: &mut Algebra, op: Op, after: Class, operands: [u32; 3], later: &mut Vec<Value>) -> Value {
    assert!(algebra.interned.sets.len() < 1 << OPERAND_BITS, "a set's id must fit in a key");
    let cell = |cell: Cell| [cell.set.0, cell.as_left.0, cell.as_right.0, cell.predicts.0, cell.source.0];
    let (one, two) = (|x: SetId| [x.0, 0, 0, 0, 0], |[x, y]: [SetId; 2]| [x.0, y.0, 0, 0, 0]);
    let ([a, b, c], symbol) = (operands.map(SetId), Symbol(operands[0] as u16));
    match op {
        Op::Token => cell(algebra.token(symbol, b, after)),
        Op::Product => cell(algebra.product(a, b, c, after)),
        Op::Merge => cell(algebra.merge(a, b, c, after)),
        Op::Union => one(algebra.union(a, b)),
        Op::FirstRow => two(algebra.first_row(symbol, after)),
        Op::ExtendRow => two(algebra.extend_row(a, b, after)),
        Op::LastColumn => one(algebra.last_column(symbol, b)),
        Op::ExtendColumn => two(algebra.extend_column(a, b, c)),
        Op::Join => one(algebra.join(a, b)),
        Op::Split => two(algebra.split(a, b, c, after)),
        Op::Has => [bits::has(algebra.get(b), symbol.index()).into(), 0, 0, 0, 0],
        Op::Route => Route::find(algebra, symbol, Source(b.0), after, c.index(), later).0,
        Op::Rank => [route::rank(algebra, symbol, Source(b.0), after), 0, 0, 0, 0],
        Op::Ways => {
            let ways = Ways::new(algebra, Source(b.0), after).of(algebra, symbol);
            std::array::from_fn(|nth| ways.get(size_of::<Value>() / 4 * c.index() + nth).map_or(0, |way| way.pack()))
        }
    }
}

fn cell([set, as_left, as_right, predicts, source]: Value) -> Cell {
    let [set, as_left, as_right, predicts] = [set, as_left, as_right, predicts].map(SetId);
    Cell { set, as_left, as_right, predicts, source: Source(source) }
}

fn two([first, second, ..]: Value) -> [SetId; 2] {
    [SetId(first), SetId(second)]
}

#[derive(Clone)]
pub(crate) struct Operations {
    pub(crate) memo: Arc<Memo>,
    results: Results,
    /// For each kind of token, its class and that class's restriction.
    classes: Arc<[[Class; 2]]>,
}

impl Operations {
    pub(crate) fn new(memo: Arc<Memo>) -> Self {
        Self { results: memo.results(), classes: memo.tables.masks.classes.clone(), memo }
    }

    #[inline(always)]
    pub(super) fn class(&self, kind: Kind) -> Class {
        self.classes[kind.index()][0]
    }

    #[inline(always)]
    fn get(&mut self, op: Op, after: Class, [a, b, c]: [u32; 3]) -> Value {
        let long = u64::from(a) | u64::from(b) << OPERAND_BITS | u64::from(after.0) << (2 * OPERAND_BITS);
        let key = (long, (op as u32) << OPERAND_BITS | c);
        match self.results.get(key) {
            Some(value) => value,
            None => {
                // Reading the table again keeps the value in registers on the usual path.
                self.miss(op, key);
                self.results.get(key).unwrap_or_default()
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn miss(&mut self, op: Op, key @ (long, short): Key) {
        let operands = [long as u32, (long >> OPERAND_BITS) as u32, short].map(|word| word % (1 << OPERAND_BITS));
        let after = Class((long >> (2 * OPERAND_BITS)) as u16);
        self.memo.add(&mut self.results, key, |algebra, later| compute(algebra, op, after, operands, later));
    }

    #[inline(always)]
    pub(super) fn token(&mut self, kind: Kind, predicted: SetId, after: Class) -> Cell {
        cell(self.get(Op::Token, after, [kind.0.into(), predicted.0, 0]))
    }

    #[inline(always)]
    pub(super) fn product(&mut self, left: SetId, right: SetId, predicted: SetId, after: Class) -> Cell {
        cell(self.get(Op::Product, after, [left.0, right.0, predicted.0]))
    }

    #[inline(always)]
    pub(super) fn merge(&mut self, a: SetId, b: SetId, predicted: SetId, after: Class) -> Cell {
        cell(self.get(Op::Merge, after, [a.0, b.0, predicted.0]))
    }

    #[inline(always)]
    pub(super) fn union(&mut self, a: SetId, b: SetId) -> SetId {
        if a.0.min(b.0) == 0 {
            return SetId(a.0 | b.0);
        }
        SetId(self.get(Op::Union, NO_CLASS, [a.0, b.0, 0])[0])
    }

    pub(super) fn first_row(&mut self, kind: Kind, after: Class) -> [SetId; 2] {
        two(self.get(Op::FirstRow, after, [kind.0.into(), 0, 0]))
    }

    #[inline(always)]
    pub(super) fn extend_row(&mut self, row: SetId, closed: SetId, after: Class) -> [SetId; 2] {
        two(self.get(Op::ExtendRow, after, [row.0, closed.0, 0]))
    }

    pub(super) fn last_column(&mut self, kind: Kind, predicted: SetId) -> SetId {
        SetId(self.get(Op::LastColumn, NO_CLASS, [kind.0.into(), predicted.0, 0])[0])
    }

    #[inline(always)]
    pub(super) fn extend_column(&mut self, closed: SetId, column: SetId, predicted: SetId) -> [SetId; 2] {
        two(self.get(Op::ExtendColumn, NO_CLASS, [closed.0, column.0, predicted.0]))
    }

    pub(super) fn join(&mut self, row: SetId, column: SetId) -> SetId {
        SetId(self.get(Op::Join, NO_CLASS, [row.0, column.0, 0])[0])
    }

    pub(super) fn split(&mut self, need: SetId, row: SetId, closed: SetId, after: Class) -> [SetId; 2] {
        let after = self.memo.tables.masks.restriction(after);
        two(self.get(Op::Split, after, [need.0, row.0, closed.0]))
    }

    pub(crate) fn has(&mut self, set: SetId, symbol: Symbol) -> bool {
        self.get(Op::Has, NO_CLASS, [symbol.0.into(), set.0, 0])[0] != 0
    }

    /// The route from a symbol down to the source of an item, before a token of some kind.
    #[inline(always)]
    pub(crate) fn route(&mut self, symbol: Symbol, source: Source, after: Kind, page: u32) -> Option<Route> {
        Route(self.get(Op::Route, self.classes[after.index()][1], [symbol.0.into(), source.0, page])).found()
    }

    /// Visits the rules by which a symbol of an ordered grammar can derive an item that has this source.
    pub(crate) fn ways(&mut self, symbol: Symbol, source: Source, after: Kind, mut visit: impl FnMut(Way)) {
        for page in 0.. {
            for word in self.get(Op::Ways, self.classes[after.index()][1], [symbol.0.into(), source.0, page]) {
                let Some(way) = Way::unpack(word) else { return };
                visit(way);
            }
        }
    }

    /// Of the routes to several splits of one stretch, the one with the lowest rank wins. No route ranks `u32::MAX`.
    pub(crate) fn rank(&mut self, symbol: Symbol, source: Source, after: Kind) -> u32 {
        self.get(Op::Rank, self.classes[after.index()][1], [symbol.0.into(), source.0, 0])[0]
    }
}
