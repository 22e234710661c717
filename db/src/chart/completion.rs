//! The shortest way to finish a sentence, by Dijkstra's search outwards through the open items.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::algebra::Algebra;
use super::bits::{add, has, symbols};
use super::closure::Closure;
use super::index::RuleIndex;
use super::rules::{Open, Role, Symbol};
use crate::grammar::Kind;

/// Some grammars' shortest sentences are exponentially long.
const MAX_TOKENS: u32 = 2_000_000;

/// A symbol that starts at a vertex and has been finished, after the one at index `after`.
struct Finished {
    vertex: u32,
    symbol: Symbol,
    after: Option<usize>,
    /// What had to be added for it.
    added: Option<Symbol>,
}

pub(super) fn shortest(algebra: &mut Algebra, closure: &Closure) -> Option<Vec<Kind>> {
    let (normal, yields) = (&algebra.tables.normal, algebra.tables.yields());
    let RuleIndex { by_left, by_right, units_by_child, .. } = &algebra.tables.index;
    let last = closure.sets.len() - 1;
    let predicted = algebra.get(closure.sets[last].predicted);
    if has(predicted, Kind::EOF.index()) {
        return Some(Vec::new());
    }
    let (mut all, mut queue) = (Vec::new(), BinaryHeap::new());
    for symbol in symbols(predicted) {
        queue.extend(yields.len(symbol).map(|len| Reverse((len, all.len()))));
        all.push(Finished { vertex: last as u32, symbol, after: None, added: Some(symbol) });
    }
    // For each vertex that the search has reached, the symbols that it has finished there.
    let (mut done, mut parents) = (vec![Vec::new(); last + 1], Vec::new());
    while let Some(Reverse((len, index))) = queue.pop().filter(|next| next.0.0 <= MAX_TOKENS) {
        let Finished { vertex, symbol, .. } = all[index];
        if (vertex, symbol) == (0, normal.start) {
            let path = std::iter::successors(Some(index), |&index| all[index].after);
            return yields.spell(path.filter_map(|index| all[index].added).collect());
        }
        done[vertex as usize].resize(algebra.tables.words(), 0);
        if !add(&mut done[vertex as usize], symbol.index()) {
            continue;
        }
        // Each parent, with the vertex at which it starts and the child that it still lacks.
        let units = units_by_child.of(symbol).iter().map(|&rule| &normal.units[rule as usize]);
        parents.extend(units.map(|rule| (vertex, rule.common.head, None)));
        let as_left = by_left.of(symbol).iter().filter(|rule| rule.role == Role::Plain);
        parents.extend(as_left.map(|rule| (vertex, rule.head, Some(rule.right))));
        for rule in by_right.of(symbol).iter().filter(|rule| rule.role.builds(Open::Right)) {
            let lefts = closure.lefts(vertex).iter().filter(|left| has(algebra.get(left.symbols), rule.left.index()));
            parents.extend(lefts.map(|left| (left.from, rule.head, None)));
        }
        for (vertex, symbol, added) in parents.drain(..) {
            let (allowed, done) = (algebra.allowed(closure.sets[vertex as usize].predicted), &done[vertex as usize]);
            if has(algebra.get(allowed), symbol.index())
                && (done.is_empty() || !has(done, symbol.index()))
                && let Some(more) = added.map_or(Some(0), |added| yields.len(added))
            {
                queue.push(Reverse((len.saturating_add(more), all.len())));
                all.push(Finished { vertex, symbol, after: Some(index), added });
            }
        }
    }
    None
}
