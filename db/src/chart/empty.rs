//! How symbols derive empty text. A chart has no item for that, so each symbol does it in one fixed way.

use std::collections::VecDeque;

use super::rules::{Common, Event, Symbol};

/// Two readings of empty text are compared by so many events, and then by their rules' order.
const MAX_EVENTS: usize = 64;

/// Rules of up to two symbols, in the order written.
pub(super) type Short = [(Common, Vec<Symbol>)];

/// The rule by which each symbol that can be empty is so, with children before their parents. It is the shallowest, or
/// in an ordered grammar the lowest. `is_usable` says which rules to consider.
pub(super) fn rules(short: &Short, symbols: usize, is_ordered: bool, is_usable: impl Fn(usize) -> bool) -> Vec<usize> {
    let shallowest = settle(short, symbols, &is_usable);
    if !is_ordered {
        return shallowest;
    }
    lowest(short, symbols, &shallowest, &is_usable).unwrap_or(shallowest)
}

/// The rules with the lowest events, unless the rules that can be empty go round in a cycle.
fn lowest(short: &Short, symbols: usize, any: &[usize], is_usable: &dyn Fn(usize) -> bool) -> Option<Vec<usize>> {
    let mut is_nullable = vec![false; symbols];
    any.iter().for_each(|&rule| is_nullable[short[rule].0.head.index()] = true);
    let can_be_empty = |rule: &usize| is_usable(*rule) && short[*rule].1.iter().all(|own| is_nullable[own.index()]);
    let (mut users, mut waiting, mut ready) = (vec![Vec::new(); symbols], vec![0; symbols], Vec::new());
    for rule in (0..short.len()).filter(can_be_empty) {
        short[rule].1.iter().for_each(|child| users[child.index()].push(rule));
        waiting[short[rule].0.head.index()] += 1;
        ready.extend(short[rule].1.is_empty().then_some(rule));
    }
    let mut missing: Vec<usize> = short.iter().map(|(_, body)| body.len()).collect();
    let (mut best, mut chosen) = (vec![None::<(Vec<Event>, usize)>; symbols], Vec::new());
    while let Some(rule) = ready.pop() {
        let (Common { head, events: [before, after], .. }, body) = &short[rule];
        let inside = body.iter().flat_map(|child| &best[child.index()]).flat_map(|(events, _)| events);
        let events = [before].into_iter().chain(inside).chain([after]).filter(|event| **event != 0);
        let own = (events.take(MAX_EVENTS).copied().collect(), rule);
        let least = best[head.index()].take().into_iter().fold(own, Ord::min);
        waiting[head.index()] -= 1;
        if waiting[head.index()] == 0 {
            chosen.push(least.1);
            for &user in &users[head.index()] {
                missing[user] -= 1;
                ready.extend((missing[user] == 0).then_some(user));
            }
        }
        best[head.index()] = Some(least);
    }
    (chosen.len() == any.len()).then_some(chosen)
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
