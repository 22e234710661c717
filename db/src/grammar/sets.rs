//! The tokens that can begin each category, and those that can follow it.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;

use super::{Item, Rules, analysis};

pub(super) struct Sets {
    pub(super) nullable: Vec<bool>,
    first: Vec<FixedBitSet>,
    pub(super) follow: Vec<FixedBitSet>,
    kinds: usize,
}

impl Sets {
    pub(super) fn new(rules: &Rules) -> Self {
        let (count, kinds) = (rules.categories.len(), rules.vocabulary.kinds.len());
        let none = || vec![FixedBitSet::with_capacity(kinds); count];
        let (mut sets, mut flows) = (
            Self { nullable: analysis::nullable(rules), first: none(), follow: none(), kinds },
            vec![Vec::new(); count],
        );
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
        let mut follow = std::mem::take(&mut sets.follow);
        for rule in &rules.rules {
            for (index, item) in rule.body.iter().enumerate() {
                let (Item::Category(category), rest) = (item, &rule.body[index + 1..]) else { continue };
                sets.add_first(rest, &mut follow[category.index()]);
                flows[rule.head.index()]
                    .extend(analysis::can_be_empty(rest, &sets.nullable).then_some(category.index()));
            }
        }
        propagate(&mut follow, &flows);
        Self { follow, ..sets }
    }

    pub(super) fn is_nullable(&self, item: Item) -> bool {
        matches!(item, Item::Category(category) if self.nullable[category.index()])
    }

    /// The items of a sequence that can have its first token.
    pub(super) fn corners<'b>(&self, body: &'b [Item]) -> &'b [Item] {
        &body[..body.iter().position(|&item| !self.is_nullable(item)).map_or(body.len(), |solid| solid + 1)]
    }

    pub(super) fn none(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.kinds)
    }

    pub(super) fn add_first(&self, body: &[Item], to: &mut FixedBitSet) {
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
    let (mut queue, mut is_queued) = (VecDeque::from_iter(0..sets.len()), vec![true; sets.len()]);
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
