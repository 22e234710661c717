//! Traces the rules of the normal form back to those that the author wrote. It knows no text.

use std::cmp::Reverse;

use foldhash::{HashMap, HashSet};

use super::RuleCost;
use crate::chart::{Action, Normal, Operations, Product, Symbol};
use crate::grammar::{self, Label, Rules};
use crate::workbench::names::written_names;
use crate::workbench::report::Source;
use crate::workbench::{fault, shape};
use crate::{Error, Grammar};

pub(super) fn costs(
    grammar: &Grammar,
    ops: &Operations,
    products: &HashMap<Product, u64>,
) -> Result<Vec<RuleCost>, Error> {
    let rules = grammar::read(grammar.source()).map_err(fault)?;
    let (owners, mut steps) = (owners(&rules, &grammar.compiled.tables.normal), HashMap::<&str, u64>::default());
    for (product, count) in products {
        let names: HashSet<&str> = product.rules(ops).into_iter().filter_map(|rule| owners[rule]).collect();
        names.into_iter().for_each(|name| *steps.entry(name).or_default() += count);
    }
    let (source, mut places) = (Source::new(grammar.source()), HashMap::<&str, usize>::default());
    let names = written_names(&rules);
    for rule in &rules.rules {
        for name in rule.label.map(|label| name_of(&rules, label)).into_iter().chain([names[rule.head.index()]]) {
            places.entry(name).and_modify(|at| *at = rule.at.min(*at)).or_insert(rule.at);
        }
    }
    let cost = |(name, steps): (&str, u64)| RuleCost {
        name: name.into(),
        place: places.get(name).map(|&at| source.place(at)),
        steps,
        ..RuleCost::default()
    };
    let mut costs: Vec<RuleCost> = steps.into_iter().map(cost).collect();
    costs.sort_by(|a, b| (Reverse(a.steps), &a.name).cmp(&(Reverse(b.steps), &b.name)));
    Ok(costs)
}

fn name_of(rules: &Rules, label: Label) -> &str {
    &rules.vocabulary.labels[label.index()].name
}

/// For each binary rule, a label or a category. What rules share goes to the first that has it.
fn owners<'r>(rules: &'r Rules, normal: &Normal) -> Vec<Option<&'r str>> {
    let labels: HashMap<usize, Label> = rules.rules.iter().filter_map(|rule| Some((rule.at, rule.label?))).collect();
    let (kinds, mut symbols) = (rules.vocabulary.kinds.len(), vec![None; normal.reach.len()]);
    for (index, (name, own)) in written_names(rules).into_iter().zip(shape::by_head(rules)).enumerate() {
        // A repeated or optional part has the place of the rule that it is in.
        let is_part = rules.categories[index].is_empty() && own.iter().all(|&rule| rules.rules[rule].label.is_none());
        let label = own.first().and_then(|&rule| labels.get(&rules.rules[rule].at)).filter(|_| is_part);
        symbols[kinds + index] = Some(label.map_or(name, |&label| name_of(rules, label)));
    }

    let label = |action| match action {
        Action::Node(label) | Action::LeftLink(label) | Action::RightLink(label) => Some(name_of(rules, label)),
        _ => None,
    };
    let mut children: Vec<Vec<(Symbol, Action)>> = vec![Vec::new(); symbols.len()];
    for rule in &normal.binaries {
        children[rule.common.head.index()].extend([rule.left, rule.right].map(|child| (child, rule.common.action)));
    }
    normal.units.iter().for_each(|rule| children[rule.common.head.index()].push((rule.child, rule.common.action)));
    let mut pending: Vec<usize> = (kinds..kinds + rules.categories.len()).rev().collect();
    while let Some(parent) = pending.pop() {
        for &(child, action) in &children[parent] {
            if symbols[child.index()].is_none() {
                symbols[child.index()] = label(action).or(symbols[parent]);
                pending.push(child.index());
            }
        }
    }
    normal.binaries.iter().map(|rule| label(rule.common.action).or(symbols[rule.common.head.index()])).collect()
}
