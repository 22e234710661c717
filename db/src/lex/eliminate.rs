//! Turns a small automaton back into a regular expression, by eliminating one state at a time.

use std::collections::BTreeMap;

use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, Hir, Repetition};

use super::{Automaton, LexState};

/// The expression can grow exponentially, and deeper with each state.
const MAX_STATES: usize = 200;
const MAX_SIZE: usize = 100_000;

/// An expression and its number of leaves.
type Sized = (Hir, usize);

/// What the automaton accepts from `FRESH`, unless that is too big to write down.
pub(super) fn to_regex(automaton: &Automaton) -> Option<Hir> {
    if automaton.accepts.len() > MAX_STATES {
        return None;
    }
    let (source, sink) = (LexState::FRESH, LexState::DEAD);
    let mut left: Vec<LexState> = automaton.states().skip(3).collect();
    let mut edges: BTreeMap<(LexState, LexState), Sized> = BTreeMap::new();
    for &from in left.iter().chain([&source]) {
        let mut classes: BTreeMap<LexState, Vec<ClassBytesRange>> = BTreeMap::new();
        for byte in 0..=u8::MAX {
            classes.entry(automaton.step(from, byte)).or_default().push(ClassBytesRange::new(byte, byte));
        }
        classes.remove(&LexState::DEAD);
        for (to, ranges) in classes {
            edges.insert((from, to), (Hir::class(Class::Bytes(ClassBytes::new(ranges))), 1));
        }
        if automaton.accepts[from.index()].is_some() {
            edges.insert((from, sink), (Hir::empty(), 1));
        }
    }
    let mut total = 0;
    loop {
        let paths = |state: LexState| {
            let count = |end: fn(&(LexState, LexState)) -> LexState| {
                edges.keys().filter(|key| key.0 != key.1 && end(key) == state).count()
            };
            count(|key| key.0) * count(|key| key.1)
        };
        let Some(cheapest) = (0..left.len()).min_by_key(|&index| paths(left[index])) else {
            return Some(edges.remove(&(source, sink)).map_or_else(Hir::fail, |(hir, _)| hir));
        };
        let state = left.remove(cheapest);
        let (around, around_size) = edges.remove(&(state, state)).map_or((Hir::empty(), 0), |(hir, size)| {
            (Hir::repetition(Repetition { min: 0, max: None, greedy: true, sub: Box::new(hir) }), size)
        });
        let into: Vec<_> = edges.extract_if(.., |key, _| key.1 == state).collect();
        let out: Vec<_> = edges.extract_if(.., |key, _| key.0 == state).collect();
        for ((from, _), (first, first_size)) in &into {
            for ((_, to), (last, last_size)) in &out {
                let mut size = first_size + around_size + last_size;
                total += size;
                if total > MAX_SIZE {
                    return None;
                }
                let mut path = Hir::concat(vec![first.clone(), around.clone(), last.clone()]);
                if let Some((other, other_size)) = edges.remove(&(*from, *to)) {
                    path = Hir::alternation(vec![other, path]);
                    size += other_size;
                }
                edges.insert((*from, *to), (path, size));
            }
        }
    }
}
