//! Names for the categories that a grammar's macros, priorities and transformations make, and
//! rules spelled with them. It knows nothing of why a category is made.

use foldhash::{HashMap, HashSet};

use super::shape;
use crate::grammar::{Category, Item, Kind, Rule, Rules};

const MAX_STEM_CHARS: usize = 40;

/// Each category with the written one that it is part of: the first that leads to it. A written
/// category is followed by its parts, the outermost first.
pub(super) fn owners(rules: &Rules) -> Vec<(usize, usize)> {
    let (uses, is_named) = (shape::uses(rules), |category: &usize| !rules.categories[*category].is_empty());
    let (mut pairs, mut seen) = (Vec::new(), HashSet::default());
    let all = 0..rules.categories.len();
    for owner in all.clone().filter(is_named).chain(all) {
        let mut done = pairs.len();
        pairs.extend(seen.insert(owner).then_some((owner, owner)));
        while let Some(&(category, _)) = pairs.get(done) {
            let parts = uses.0[category].iter().filter(|&part| !is_named(part) && seen.insert(*part));
            pairs.extend(parts.map(|&part| (part, owner)));
            done += 1;
        }
    }
    pairs
}

/// For each category, the name of the written one that it is part of.
pub(super) fn written_names(rules: &Rules) -> Vec<&str> {
    let mut names = vec![""; rules.categories.len()];
    owners(rules).into_iter().for_each(|(category, owner)| names[category] = &rules.categories[owner]);
    names
}

/// A name as it can begin a longer one: `[Stm]` is `ListStm`.
pub(super) fn stem(name: &str) -> String {
    name.replace('[', "List").replace(']', "").chars().take(MAX_STEM_CHARS).collect()
}

/// Hands out names that are not in use.
#[derive(Default)]
pub(super) struct Fresh {
    /// Without their zeros, since `Exp01` is `Exp1`.
    taken: HashSet<String>,
    counts: HashMap<String, usize>,
}

impl Fresh {
    pub(super) fn avoiding<'n>(names: impl IntoIterator<Item = &'n String>) -> Self {
        Self { taken: names.into_iter().map(|name| Self::key(name)).collect(), ..Self::default() }
    }

    fn key(name: &str) -> String {
        let (stem, level) = name.split_at(name.trim_end_matches(|c: char| c.is_ascii_digit()).len());
        [stem, level.trim_start_matches('0')].concat()
    }

    /// The name itself, or else with the lowest number that is free.
    pub(super) fn like(&mut self, wanted: String) -> String {
        let (count, mut name) = (self.counts.entry(wanted.clone()).or_default(), wanted.clone());
        while !self.taken.insert(Self::key(&name)) {
            *count += 1;
            name = format!("{wanted}{count}");
        }
        name
    }
}

/// Rules in which every category has a name.
pub(super) struct Named {
    pub(super) rules: Rules,
    /// For each category: the written one that it is part of, and its rank among the parts.
    ranks: Vec<(usize, usize)>,
    pub(super) fresh: Fresh,
}

impl Named {
    /// A list becomes one category, with no rule that only makes its node.
    pub(super) fn new(mut rules: Rules) -> Self {
        let labels = &rules.vocabulary.labels;
        let wrappers = rules.rules.extract_if(.., |rule| rule.label.is_some_and(|label| labels[label.index()].is_list));
        let lists: HashMap<Item, Category> = wrappers.map(|rule| (rule.body[0], rule.head)).collect();
        for rule in &mut rules.rules {
            rule.head = lists.get(&Item::Category(rule.head)).copied().unwrap_or(rule.head);
            rule.body.iter_mut().for_each(|item| *item = lists.get(item).map_or(*item, |&list| Item::Category(list)));
        }

        let tokens = rules.vocabulary.kinds.iter().map(|kind| &kind.name);
        let mut fresh = Fresh::avoiding(rules.categories.iter().chain(tokens));
        let (by_head, mut ranks) = (shape::by_head(&rules), vec![(0, 0); rules.categories.len()]);
        for (rank, (category, owner)) in owners(&rules).into_iter().enumerate() {
            ranks[category] = (owner, rank);
            if rules.categories[category].is_empty() {
                // The levels of `priorities` are named as levels are, so that they can keep their labels.
                let label = by_head[category].iter().find_map(|&rule| rules.rules[rule].label);
                rules.categories[category] = fresh.like(match label {
                    Some(label) => stem(&rules.vocabulary.labels[label.index()].category),
                    None => stem(&rules.categories[owner]) + "Part",
                });
            }
        }
        Self { rules, ranks, fresh }
    }

    /// A new part of a category, with no rules yet.
    pub(super) fn add(&mut self, to: usize, suffix: &str) -> Category {
        self.rules.categories.push(self.fresh.like(stem(&self.rules.categories[to]) + suffix));
        self.ranks.push((self.ranks[to].0, self.ranks.len()));
        Category::at(self.ranks.len() - 1)
    }

    /// Brings each category's rules together, and its parts' after them.
    pub(super) fn sort(&mut self) {
        self.rules.rules.sort_by_key(|rule| self.ranks[rule.head.index()]);
    }

    /// As a rule writes it, with `$` for the end of the file `~` before a piece that touches, and `^` before a marked token.
    pub(super) fn token(&self, kind: Kind) -> String {
        let (layout, spelling) = (&self.rules.layout, self.rules.vocabulary.kinds[kind.index()].spelling());
        match kind {
            Kind::EOF => "$".into(),
            _ if layout.is_glued(kind) => format!("~{spelling}"),
            _ if layout.plain(kind) != kind => format!("^{spelling}"),
            _ => spelling,
        }
    }

    pub(super) fn body(&self, rule: &Rule) -> Vec<String> {
        let word = |item: &Item| match *item {
            Item::Token(kind) => self.token(kind),
            Item::Category(category) => self.rules.categories[category.index()].clone(),
        };
        rule.body.iter().map(word).collect()
    }
}
