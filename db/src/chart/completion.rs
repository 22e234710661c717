//! The shortest way to finish a sentence, by Dijkstra's search outwards through the open items.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::{HashMap, HashSet};

use super::algebra::{Algebra, Open};
use super::bits::{has, members};
use super::{Closure, Role, Symbol, Tables};
use crate::grammar::Kind;

/// Some grammars' shortest sentences are exponentially long.
const MAX_TOKENS: u32 = 2_000_000;

/// For each symbol that derives tokens: the fewest that it can, and the children that do so.
pub(super) struct Yields(Vec<Option<(u32, [Option<Symbol>; 2])>>);

impl Yields {
    pub(super) fn new(tables: &Tables) -> Self {
        let Tables { normal, by_left, by_right, units_by_child, .. } = tables;
        let mut best = vec![None; tables.symbols()];
        let tokens = (Kind::UNCLOSED.0 + 1..normal.kinds).filter(|&kind| !normal.sorts.contains(&Kind(kind)));
        let mut queue: BinaryHeap<_> = tokens.map(|kind| Reverse((1u32, Symbol(kind), [None; 2]))).collect();
        while let Some(Reverse((len, symbol, children))) = queue.pop() {
            if best[symbol.index()].is_some() {
                continue;
            }
            best[symbol.index()] = Some((len, children));
            let units = units_by_child.of(symbol.index(), &normal.units).filter(|rule| !rule.starts_run);
            queue.extend(units.map(|rule| Reverse((len, rule.common.head, [Some(symbol), None]))));
            for rule in [by_left, by_right].into_iter().flat_map(|index| index.of(symbol.index(), &normal.binaries)) {
                if let (Some((left, _)), Some((right, _))) = (best[rule.left.index()], best[rule.right.index()]) {
                    queue.push(Reverse((
                        left.saturating_add(right),
                        rule.common.head,
                        [Some(rule.left), Some(rule.right)],
                    )));
                }
            }
        }
        Self(best)
    }

    fn len(&self, symbol: Symbol) -> Option<u32> {
        self.0[symbol.index()].map(|(len, _)| len)
    }

    /// `symbols` is a stack: its last one is spelled first.
    fn spell(&self, mut symbols: Vec<Symbol>) -> Option<Vec<Kind>> {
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

/// A symbol that starts at a vertex and has been finished, after the one at index `after`.
struct Finished {
    vertex: u32,
    symbol: Symbol,
    after: Option<usize>,
    /// What had to be added for it.
    added: Option<Symbol>,
}

pub(super) fn shortest(algebra: &Algebra, closure: &Closure) -> Option<Vec<Kind>> {
    let Tables { normal, by_left, by_right, units_by_child, .. } = algebra.tables;
    let yields = algebra.tables.yields();
    let last = closure.stops.len() - 1;
    let context = &algebra.sets[closure.stops[last].context.index()];
    if has(context, Kind::EOF.index()) {
        return Some(Vec::new());
    }
    let (mut all, mut queue) = (Vec::new(), BinaryHeap::new());
    for symbol in members(context).map(Symbol::at) {
        queue.extend(yields.len(symbol).map(|len| Reverse((len, all.len()))));
        all.push(Finished { vertex: last as u32, symbol, after: None, added: Some(symbol) });
    }
    let (mut done, mut allowed) = (HashSet::default(), HashMap::default());
    while let Some(Reverse((len, index))) = queue.pop().filter(|next| next.0.0 <= MAX_TOKENS) {
        let Finished { vertex, symbol, .. } = all[index];
        if (vertex, symbol) == (0, normal.start) {
            let path = std::iter::successors(Some(index), |&index| all[index].after);
            return yields.spell(path.filter_map(|index| all[index].added).collect());
        }
        if !done.insert((vertex, symbol)) {
            continue;
        }
        let mut offer = |vertex: u32, symbol: Symbol, added: Option<Symbol>| {
            let context = closure.stops[vertex as usize].context;
            let fits = has(allowed.entry(context).or_insert_with(|| algebra.allowed(context)), symbol.index());
            if let (true, Some(more)) = (fits, added.map_or(Some(0), |added| yields.len(added))) {
                queue.push(Reverse((len.saturating_add(more), all.len())));
                all.push(Finished { vertex, symbol, after: Some(index), added });
            }
        };
        for rule in units_by_child.of(symbol.index(), &normal.units) {
            offer(vertex, rule.common.head, None);
        }
        for rule in by_left.of(symbol.index(), &normal.binaries).filter(|rule| rule.role == Role::Plain) {
            offer(vertex, rule.common.head, Some(rule.right));
        }
        for rule in by_right.of(symbol.index(), &normal.binaries).filter(|rule| rule.builds(Open::Right)) {
            let lefts = closure.lefts(vertex as usize).iter();
            lefts
                .filter(|item| has(&algebra.sets[item.as_left.index()], rule.left.index()))
                .for_each(|item| offer(item.from, rule.common.head, None));
        }
    }
    None
}
