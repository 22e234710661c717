//! How symbols derive empty text. A chart has no item for that, so each symbol does it in one fixed way.

use std::collections::VecDeque;

use super::rules::{Common, Symbol};

/// Rules of up to two symbols, in the order written.
pub(super) type Short = [(Common, Vec<Symbol>)];

/// The rule by which each symbol that can be empty is so, with children before their parents. It is the shallowest, or
/// in an ordered grammar the first written. `is_usable` says which rules to consider.
pub(super) fn rules(short: &Short, symbols: usize, is_ordered: bool, is_usable: impl Fn(usize) -> bool) -> Vec<usize> {
    let shallowest = settle(short, symbols, &is_usable);
    if !is_ordered {
        return shallowest;
    }
    let (mut is_nullable, mut firsts) = (vec![false; symbols], vec![None; symbols]);
    shallowest.iter().for_each(|&rule| is_nullable[short[rule].0.head.index()] = true);
    for (rule, (common, body)) in short.iter().enumerate() {
        if is_usable(rule) && body.iter().all(|symbol| is_nullable[symbol.index()]) {
            firsts[common.head.index()].get_or_insert(rule);
        }
    }
    let first = settle(short, symbols, &|rule| firsts[short[rule].0.head.index()] == Some(rule));
    // The first rules may go round in a cycle.
    if first.len() == shallowest.len() { first } else { shallowest }
}

fn settle(short: &Short, symbols: usize, is_usable: &dyn Fn(usize) -> bool) -> Vec<usize> {
    let (mut users, mut is_done, mut chosen) = (vec![Vec::new(); symbols], vec![false; symbols], Vec::new());
    for (index, (_, body)) in short.iter().enumerate() {
        body.iter().for_each(|symbol| users[symbol.index()].push(index));
    }
    let mut missing: Vec<usize> = short.iter().map(|(_, body)| body.len()).collect();
    let mut ready: VecDeque<usize> = (0..missing.len()).filter(|&rule| missing[rule] == 0).collect();
    while let Some(rule) = ready.pop_front() {
        let head = short[rule].0.head.index();
        if is_usable(rule) && !std::mem::replace(&mut is_done[head], true) {
            chosen.push(rule);
            for &user in &users[head] {
                missing[user] -= 1;
                ready.extend((missing[user] == 0).then_some(user));
            }
        }
    }
    chosen
}
