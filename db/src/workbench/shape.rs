//! How the categories of a grammar bear on each other: which use which, and can be the whole of which.
//! It knows no source and no text.

use super::graph::Graph;
use crate::grammar::{Item, Rule, Rules, can_be_empty};

pub(super) fn category(item: &Item) -> Option<usize> {
    if let Item::Category(category) = item { Some(category.index()) } else { None }
}

/// The items that can hold all the tokens of a body.
pub(super) fn wholes<'b>(body: &'b [Item], nullable: &[bool]) -> &'b [Item] {
    let mut solid = (0..body.len()).filter(|&at| !can_be_empty(&body[at..=at], nullable));
    match (solid.next(), solid.next()) {
        (None, _) => body,
        (Some(only), None) => &body[only..=only],
        _ => &[],
    }
}

/// Points from each rule's head to the categories in a part of its body.
pub(super) fn graph<'r>(
    categories: usize,
    rules: impl IntoIterator<Item = &'r Rule>,
    part: impl Fn(&'r [Item]) -> &'r [Item],
) -> Graph {
    let mut edges = vec![Vec::new(); categories];
    for rule in rules {
        edges[rule.head.index()].extend(part(&rule.body).iter().filter_map(category));
    }
    Graph(edges)
}

/// Points from each category to those that its rules mention.
pub(super) fn uses(rules: &Rules) -> Graph {
    graph(rules.categories.len(), &rules.rules, |body| body)
}

/// The indexes of each category's rules.
pub(super) fn by_head(rules: &Rules) -> Vec<Vec<usize>> {
    let mut by_head = vec![Vec::new(); rules.categories.len()];
    rules.rules.iter().enumerate().for_each(|(index, rule)| by_head[rule.head.index()].push(index));
    by_head
}
