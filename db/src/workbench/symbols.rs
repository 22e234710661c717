//! Finds the categories that are unproductive, unreachable or cyclic. It knows no tokens.

use foldhash::HashSet;

use super::names::written_names;
use super::report::Source;
use super::{Finding, Problem, shape};
use crate::grammar::{self, Category, Rule, Rules, Written};
use crate::syntax::quote_str;

/// So many of a cycle's categories are named.
const MAX_NAMED: usize = 8;

pub(super) fn check(written: &Written, source: &Source) -> Vec<Finding> {
    let (rules, mut findings) = (&written.rules, Vec::new());
    let categories = (0..rules.categories.len()).map(Category::at);
    let is_root =
        |category: &Category| written.is_open || written.internal.contains(&rules.categories[category.index()]);
    let roots: Vec<Category> = written.entrypoints.iter().copied().chain(categories.filter(is_root)).collect();
    let reached = |rules: &Rules| shape::uses(rules).reached(roots.iter().map(|root| root.index()));

    let mut useful = rules.clone();
    grammar::keep_useful(&mut useful, &roots);
    let (productive, mentioned, needed) = (grammar::productive(rules), reached(rules), reached(&useful));
    let start = quote_str(&rules.categories[rules.start.index()]);
    let (by_head, mut first_uses) = (shape::by_head(rules), vec![None; rules.categories.len()]);
    for rule in rules.rules.iter().rev() {
        rule.body.iter().filter_map(shape::category).for_each(|used| first_uses[used] = Some(rule.at));
    }
    let is_hole = |rule: &&Rule| rule.body.iter().any(|item| rules.is_hole(item));
    let holes: HashSet<usize> = rules.rules.iter().filter(is_hole).map(|rule| rule.at).collect();
    for (index, name) in rules.categories.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
        let (name, own) = (quote_str(name), by_head[index].iter().map(|&rule| &rules.rules[rule]));
        // A category with only `internal` rules has no place, and is no trouble until a rule uses it.
        let Some(at) = own.map(|rule| rule.at).min().or(first_uses[index]).filter(|at| !holes.contains(at)) else {
            continue;
        };
        let mut report = |problem, message| findings.push(source.finding(problem, at, message));
        if !productive[index] {
            let cause = match by_head[index].is_empty() {
                true => "all its rules are `internal`",
                false => "each of its rules needs a category that never ends",
            };
            report(Problem::Unproductive, format!("{name} is unproductive: {cause}, so no text matches it"));
        }
        if !mentioned[index] {
            report(Problem::Unreachable, format!("{name} is unreachable: no rule leads to it from {start}"));
        } else if productive[index] && !needed[index] && productive[rules.start.index()] {
            report(Problem::Unreachable, format!("{name} is unreachable: only rules that match no text lead to it"));
        }
    }
    findings.extend(cycles(rules, source));
    findings
}

fn cycles(rules: &Rules, source: &Source) -> Vec<Finding> {
    let (nullable, names, by_head) = (grammar::nullable(rules), written_names(rules), shape::by_head(rules));
    let finding = |members: Vec<usize>| {
        let is_member = |category: usize| members.binary_search(&category).is_ok();
        let own = members.iter().flat_map(|&member| &by_head[member]).map(|&rule| &rules.rules[rule]);
        let links =
            own.filter(|rule| shape::wholes(&rule.body, &nullable).iter().filter_map(shape::category).any(is_member));
        let first = links.clone().min_by_key(|rule| rule.at)?;
        let (head, mut others) = (names[first.head.index()], Vec::new());
        for name in members.iter().map(|&member| names[member]).filter(|&name| name != head).map(quote_str) {
            if !others.contains(&name) && others.len() < MAX_NAMED {
                others.push(name);
            }
        }
        let through = if others.is_empty() { String::new() } else { format!(" through {}", others.join(", ")) };
        let has_empty_part = links.clone().any(|rule| rule.body.len() > 1);
        let cause = if has_empty_part { ", since what stands beside it can be empty" } else { "" };
        let message = format!("{} is in a cycle: it derives just itself{through}{cause}", quote_str(head));
        Some(source.finding(Problem::Cycle, first.at, message))
    };
    let graph = shape::graph(rules.categories.len(), &rules.rules, |body| shape::wholes(body, &nullable));
    graph.loops().into_iter().filter_map(finding).collect()
}
