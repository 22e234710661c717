//! The shortest text of each symbol, by Knuth's generalization of Dijkstra's algorithm. Only repairs need it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::index::RuleIndex;
use super::rules::{Normal, Symbol};
use crate::grammar::Kind;

/// For each symbol that derives tokens: the fewest that it can, and the children that do so.
pub(super) struct Yields(Vec<Option<(u32, [Option<Symbol>; 2])>>);

impl Yields {
    pub(super) fn new(normal: &Normal, RuleIndex { by_left, by_right, units_by_child, .. }: &RuleIndex) -> Self {
        let mut best = vec![None; normal.reach.len()];
        let tokens = (Kind::UNCLOSED.0 + 1..normal.kinds).filter(|&kind| !normal.sorts.contains(&Kind(kind)));
        let mut queue: BinaryHeap<_> = tokens.map(|kind| Reverse((1u32, Symbol(kind), [None; 2]))).collect();
        while let Some(Reverse((len, symbol, children))) = queue.pop() {
            if best[symbol.index()].is_some() {
                continue;
            }
            best[symbol.index()] = Some((len, children));
            let units = units_by_child
                .of(symbol)
                .iter()
                .map(|&rule| &normal.units[rule as usize])
                .filter(|rule| !rule.starts_run);
            queue.extend(units.map(|rule| Reverse((len, rule.common.head, [Some(symbol), None]))));
            for rule in [by_left, by_right].into_iter().flat_map(|index| index.of(symbol)) {
                if let (Some((left, _)), Some((right, _))) = (best[rule.left.index()], best[rule.right.index()]) {
                    queue.push(Reverse((left.saturating_add(right), rule.head, [Some(rule.left), Some(rule.right)])));
                }
            }
        }
        Self(best)
    }

    pub(super) fn len(&self, symbol: Symbol) -> Option<u32> {
        self.0[symbol.index()].map(|(len, _)| len)
    }

    /// `symbols` is a stack: its last one is spelled first.
    pub(super) fn spell(&self, mut symbols: Vec<Symbol>) -> Option<Vec<Kind>> {
        let mut kinds = Vec::new();
        while let Some(symbol) = symbols.pop() {
            match self.0[symbol.index()]? {
                (_, [None, _]) => kinds.push(Kind(symbol.0)),
                (_, children) => symbols.extend(children.into_iter().rev().flatten()),
            }
        }
        Some(kinds)
    }
}
