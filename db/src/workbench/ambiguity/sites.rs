//! The places in a forest that have two readings, and whether the grammar chooses between them.
//! It knows no text.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashSet;

use super::forest::{Forest, Id, Reading};
use super::trees::{self, Part};
use crate::grammar::{Item, Rule};

/// Whether an ambiguity is one that the grammar's author has dealt with.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Verdict {
    Open,
    Preference,
    Priorities,
    SameTree,
}

/// A node with two readings.
pub(super) struct Site {
    pub(super) node: Id,
    /// A preferred one comes first.
    pub(super) readings: [Reading; 2],
    pub(super) verdict: Verdict,
    /// The largest nodes that both readings have.
    pub(super) shared: HashSet<Id>,
    /// The node's tokens, less the ends of a list that both readings split alike.
    pub(super) tokens: Range<u32>,
}

/// The sites under a root, other than those that are part of just one reading of another.
/// `ranked` has the labels that have a priority. The work is added to the forest's steps.
pub(super) fn sites(forest: &mut Forest, root: Id, ranked: &HashSet<String>) -> Vec<Site> {
    let (mut sites, mut steps) = (Vec::new(), 0);
    let (mut pending, mut seen) = (Vec::from_iter(forest.has_choices().then_some(root)), HashSet::default());
    while let Some(node) = pending.pop() {
        if !seen.insert(node) {
            continue;
        }
        let mut makers = forest.makers(node);
        makers.sort_by_key(|&id| (-forest.rule(id).preference, forest.rule(id).at));
        let best = forest.reading(makers[0]);
        let others = [makers.get(1).map(|&id| forest.reading(id)), forest.other_split(makers[0])];
        let found =
            others.into_iter().flatten().map(|other| compare(forest, node, [best.clone(), other], ranked, &mut steps));
        match found.min_by_key(|site| site.verdict) {
            Some(site) => {
                let mut shared = Vec::from_iter(site.shared.iter().copied());
                shared.sort_unstable_by(|a, b| b.cmp(a));
                pending.extend(shared);
                sites.push(site);
            }
            None => pending.extend(best.nodes().rev()),
        }
        steps += 4;
    }
    forest.steps += steps;
    sites
}

fn compare(forest: &Forest, node: Id, readings: [Reading; 2], ranked: &HashSet<String>, steps: &mut u64) -> Site {
    // Parents come before their children, so a node's sides are known by the time that it is taken.
    let (mut sides, mut shared, mut has_preferred_link) = (BTreeMap::<Id, u8>::new(), HashSet::default(), false);
    for (reading, side) in readings.iter().zip([1, 2]) {
        reading.nodes().for_each(|child| *sides.entry(child).or_default() |= side);
    }
    while let Some((id, side)) = sides.pop_last() {
        *steps += 20;
        if side == 3 {
            shared.insert(id);
        } else {
            has_preferred_link |= is_preferred_link(forest.rule(id));
            forest.reading(id).nodes().for_each(|child| *sides.entry(child).or_default() |= side);
        }
    }

    let rules = readings.each_ref().map(|reading| &forest.rules.rules[reading.rule]);
    let mut tokens = forest.tokens(node);
    if rules.iter().all(|rule| rule.label.is_none()) {
        let whole = tokens.clone();
        for part in shared.iter().filter(|&&id| forest.rule(id).head == rules[0].head).map(|&id| forest.tokens(id)) {
            match (part.start == whole.start, part.end == whole.end) {
                (true, false) => tokens.start = tokens.start.max(part.end),
                (false, true) => tokens.end = tokens.end.min(part.start),
                _ => {}
            }
        }
        tokens = if tokens.is_empty() { whole } else { tokens };
    }

    let leads = readings.each_ref().map(|reading| lead(forest, reading));
    let is_ranked = |reading: &Reading| {
        let label = forest.rules.rules[reading.rule].label;
        label.is_some_and(|label| ranked.contains(&forest.rules.vocabulary.labels[label.index()].name))
    };
    let splits = |reading: &Reading| reading.nodes().map(|id| forest.tokens(id)).collect::<Vec<_>>();
    let [first, second] =
        readings.each_ref().map(|reading| trees::parts(forest, reading, None, |id| shared.contains(&id)));
    *steps += (first.len() + second.len()) as u64;
    let verdict = if first == second && !first.contains(&Part::Cut) {
        Verdict::SameTree
    } else if rules[0].preference != rules[1].preference
        || has_preferred_link
        || rules.into_iter().any(is_preferred_link)
    {
        Verdict::Preference
    } else if leads.iter().all(is_ranked) && splits(&leads[0]) != splits(&leads[1]) {
        Verdict::Priorities
    } else {
        Verdict::Open
    };
    Site { node, readings, verdict, shared, tokens }
}

/// Preferring a link of a chain decides how the whole chain is split.
fn is_preferred_link(rule: &Rule) -> bool {
    let itself = Some(&Item::Category(rule.head));
    rule.preference > 0 && (rule.body.first() == itself) != (rule.body.last() == itself)
}

/// What a reading comes to beneath its unlabelled rules of one category.
pub(super) fn lead(forest: &Forest, reading: &Reading) -> Reading {
    let mut reading = reading.clone();
    loop {
        let only = reading.nodes().next().filter(|_| reading.children.len() == 1);
        match only.filter(|_| forest.rules.rules[reading.rule].label.is_none()) {
            Some(node) => reading = forest.reading(node),
            None => return reading,
        }
    }
}
