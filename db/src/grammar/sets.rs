//! The tokens that can begin each category, and those that can follow it. Follow restrictions have no part in them.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;

use super::{Category, Item, Kind, Rules, analysis};

pub(crate) struct Sets {
    pub(crate) nullable: Vec<bool>,
    pub(crate) first: Vec<FixedBitSet>,
    pub(crate) follow: Vec<FixedBitSet>,
    kinds: usize,
}

/// The items that can hold the first token of a body.
pub(crate) fn corners<'b>(body: &'b [Item], nullable: &[bool]) -> &'b [Item] {
    body.iter().position(|item| !analysis::can_be_empty(&[*item], nullable)).map_or(body, |last| &body[..=last])
}

impl Sets {
    /// The end of the file follows each of the roots.
    pub(crate) fn new(rules: &Rules, roots: &[Category]) -> Self {
        let (count, kinds) = (rules.categories.len(), rules.vocabulary.kinds.len());
        let none = || vec![FixedBitSet::with_capacity(kinds); count];
        let mut sets = Self { nullable: analysis::nullable(rules), first: none(), follow: Vec::new(), kinds };
        let (mut flows, mut follow) = (vec![Vec::new(); count], none());
        for rule in &rules.rules {
            for item in sets.corners(&rule.body) {
                match item {
                    Item::Token(kind) => sets.first[rule.head.index()].insert(kind.index()),
                    Item::Category(category) => flows[category.index()].push(rule.head.index()),
                }
            }
        }
        propagate(&mut sets.first, &flows);
        flows.iter_mut().for_each(Vec::clear);
        roots.iter().for_each(|root| follow[root.index()].insert(Kind::EOF.index()));
        let mut after = sets.none();
        for rule in &rules.rules {
            let mut is_last = true;
            after.clear();
            for &item in rule.body.iter().rev() {
                if let Item::Category(category) = item {
                    follow[category.index()].union_with(&after);
                    flows[rule.head.index()].extend(is_last.then_some(category.index()));
                }
                if !sets.is_nullable(item) {
                    after.clear();
                    is_last = false;
                }
                sets.add_first(&[item], &mut after);
            }
        }
        propagate(&mut follow, &flows);
        Self { follow, ..sets }
    }

    pub(super) fn is_nullable(&self, item: Item) -> bool {
        matches!(item, Item::Category(category) if self.nullable[category.index()])
    }

    pub(crate) fn corners<'b>(&self, body: &'b [Item]) -> &'b [Item] {
        corners(body, &self.nullable)
    }

    pub(crate) fn none(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.kinds)
    }

    pub(crate) fn add_first(&self, body: &[Item], to: &mut FixedBitSet) {
        for item in self.corners(body) {
            match item {
                Item::Token(kind) => to.insert(kind.index()),
                Item::Category(category) => to.union_with(&self.first[category.index()]),
            }
        }
    }

    /// Whether an item can begin with one of some tokens.
    pub(super) fn can_begin(&self, item: Item, tokens: &FixedBitSet) -> bool {
        match item {
            Item::Token(kind) => tokens.contains(kind.index()),
            Item::Category(category) => !self.first[category.index()].is_disjoint(tokens),
        }
    }
}

/// Makes each set include those that flow into it.
fn propagate(sets: &mut [FixedBitSet], flows: &[Vec<usize>]) {
    let (mut queue, mut is_queued) = (reverse_postorder(flows), vec![true; sets.len()]);
    while let Some(from) = queue.pop_front() {
        is_queued[from] = false;
        for &to in &flows[from] {
            if let Ok([from, set]) = sets.get_disjoint_mut([from, to])
                && !from.is_subset(set)
            {
                set.union_with(from);
                queue.extend((!std::mem::replace(&mut is_queued[to], true)).then_some(to));
            }
        }
    }
}

/// In this order, only a cycle makes a set flow twice.
fn reverse_postorder(flows: &[Vec<usize>]) -> VecDeque<usize> {
    let (mut order, mut is_seen, mut path) = (VecDeque::new(), vec![false; flows.len()], Vec::new());
    for root in 0..flows.len() {
        path.extend((!std::mem::replace(&mut is_seen[root], true)).then(|| (root, flows[root].iter())));
        while let Some((from, targets)) = path.last_mut() {
            if let Some(&to) = targets.find(|&&to| !std::mem::replace(&mut is_seen[to], true)) {
                path.push((to, flows[to].iter()));
            } else {
                order.push_front(*from);
                path.pop();
            }
        }
    }
    order
}
