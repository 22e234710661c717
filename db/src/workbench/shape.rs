//! How the categories of a grammar bear on each other: which can be empty, begin, follow or be
//! the whole of which. It knows no source and no text.

use fixedbitset::FixedBitSet;

use super::graph::Graph;
use crate::grammar::{self, Category, Item, Kind, Rule, Rules, can_be_empty};

pub(super) fn category(item: &Item) -> Option<usize> {
    if let Item::Category(category) = item { Some(category.index()) } else { None }
}

/// The items that can hold the first token of a body.
pub(super) fn corners<'b>(body: &'b [Item], nullable: &[bool]) -> &'b [Item] {
    body.iter().position(|item| !can_be_empty(&[*item], nullable)).map_or(body, |last| &body[..=last])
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

/// The textbook sets of each category. Follow restrictions have no part in them.
pub(super) struct Sets {
    pub(super) nullable: Vec<bool>,
    pub(super) first: Vec<FixedBitSet>,
    pub(super) follow: Vec<FixedBitSet>,
}

impl Sets {
    /// The end of the file follows each of the roots.
    pub(super) fn new(rules: &Rules, roots: &[Category]) -> Self {
        let (nullable, count) = (grammar::nullable(rules), rules.categories.len());
        let none = FixedBitSet::with_capacity(rules.vocabulary.kinds.len());
        let (mut first, mut follow) = (vec![none.clone(); count], vec![none.clone(); count]);
        for rule in &rules.rules {
            if let Some(Item::Token(kind)) = corners(&rule.body, &nullable).last() {
                first[rule.head.index()].insert(kind.index());
            }
        }
        graph(count, &rules.rules, |body| corners(body, &nullable)).gather(&mut first);

        let mut ends = Graph(vec![Vec::new(); count]);
        roots.iter().for_each(|root| follow[root.index()].insert(Kind::EOF.index()));
        for rule in &rules.rules {
            let (mut after, mut is_last) = (none.clone(), true);
            for item in rule.body.iter().rev() {
                if let Some(own) = category(item) {
                    follow[own].union_with(&after);
                    ends.0[own].extend(is_last.then_some(rule.head.index()));
                }
                if !can_be_empty(&[*item], &nullable) {
                    after.clear();
                    is_last = false;
                }
                add_first(&mut after, item, &first);
            }
        }
        ends.gather(&mut follow);
        Self { nullable, first, follow }
    }

    /// The tokens on which a predictive parser takes a rule.
    pub(super) fn lookahead(&self, rule: &Rule) -> FixedBitSet {
        let mut tokens = self.follow[rule.head.index()].clone();
        if !can_be_empty(&rule.body, &self.nullable) {
            tokens.clear();
        }
        corners(&rule.body, &self.nullable).iter().for_each(|item| add_first(&mut tokens, item, &self.first));
        tokens
    }
}

fn add_first(tokens: &mut FixedBitSet, item: &Item, first: &[FixedBitSet]) {
    match item {
        Item::Token(kind) => tokens.insert(kind.index()),
        Item::Category(category) => tokens.union_with(&first[category.index()]),
    }
}
