//! A plain Earley parser over the rules as written.

use std::collections::{HashMap, HashSet};

use crate::grammar::{Category, Item, Kind, Order, Rules};

/// Its events, and its words in the form of `shape`.
type Reading = (Vec<usize>, Vec<String>);
type Known = HashMap<(Category, [usize; 2]), Reading>;

pub(super) struct Earley<'a> {
    rules: &'a Rules,
    tokens: &'a [Kind],
    /// At each position: rule, dot and origin.
    sets: Vec<HashSet<(usize, usize, usize)>>,
}

impl<'a> Earley<'a> {
    pub(super) fn new(rules: &'a Rules, tokens: &'a [Kind]) -> Self {
        let mut earley = Self { rules, tokens, sets: vec![HashSet::new(); tokens.len() + 1] };
        earley.sets[0] = earley.rules_of(rules.start).map(|rule| (rule, 0, 0)).collect();
        for at in 0..=tokens.len() {
            // Going round until nothing changes is the plain way to deal with empty rules.
            let mut size = 0;
            while size < earley.sets[at].len() {
                size = earley.sets[at].len();
                earley.sets[at].clone().into_iter().for_each(|item| earley.process(item, at));
            }
        }
        earley
    }

    fn rules_of(&self, category: Category) -> impl Iterator<Item = usize> + use<'a> {
        let rules = &self.rules.rules;
        (0..rules.len()).filter(move |&rule| rules[rule].head == category)
    }

    fn process(&mut self, (rule, dot, origin): (usize, usize, usize), at: usize) {
        let rules = &self.rules.rules;
        let (to, new): (usize, Vec<_>) = match rules[rule].body.get(dot) {
            Some(Item::Token(kind)) if self.tokens.get(at) == Some(kind) => (at + 1, vec![(rule, dot + 1, origin)]),
            Some(Item::Category(category)) => (at, self.rules_of(*category).map(|rule| (rule, 0, at)).collect()),
            None if self.completes(rule, origin, at) => {
                let head = Item::Category(rules[rule].head);
                let waiting =
                    self.sets[origin].iter().filter(|&&(rule, dot, _)| rules[rule].body.get(dot) == Some(&head));
                (at, waiting.map(|&(rule, dot, origin)| (rule, dot + 1, origin)).collect())
            }
            _ => return,
        };
        self.sets[to].extend(new);
    }

    fn completes(&self, index: usize, from: usize, to: usize) -> bool {
        let rule = &self.rules.rules[index];
        self.sets[to].contains(&(index, rule.body.len(), from))
            && !self.tokens.get(to).is_some_and(|next| rule.unless.contains(next))
    }

    fn derives(&self, item: Item, from: usize, to: usize) -> bool {
        match item {
            Item::Token(kind) => to == from + 1 && self.tokens[from] == kind,
            Item::Category(category) => self.rules_of(category).any(|rule| self.completes(rule, from, to)),
        }
    }

    pub(super) fn accepts(&self) -> bool {
        self.derives(Item::Category(self.rules.start), 0, self.tokens.len())
    }

    /// How many tokens it could read.
    pub(super) fn progress(&self) -> usize {
        self.sets.iter().take_while(|set| !set.is_empty()).count() - 1
    }

    /// Of all the readings of an ordered grammar, the one whose events are the lowest.
    pub(super) fn lowest(&self, item: Item, [from, to]: [usize; 2], known: &mut Known) -> Reading {
        let (vocabulary, is_first) = (&self.rules.vocabulary, self.rules.order == Order::FirstAlternative);
        let category = match item {
            Item::Token(kind) => return (vec![0], vec![vocabulary.kinds[kind.index()].name.clone()]),
            Item::Category(category) => category,
        };
        if let Some(known) = known.get(&(category, [from, to])) {
            return known.clone();
        }
        let link = |item: &Item| {
            let Item::Category(own) = item else { return None };
            self.rules_of(*own).map(|rule| &self.rules.rules[rule]).find(|rule| rule.body.first() == Some(item))
        };
        let mut readings = Vec::new();
        for index in self.rules_of(category).filter(|&rule| self.completes(rule, from, to)) {
            let (rule, mut all) = (&self.rules.rules[index], vec![vec![to]]);
            for (dot, &item) in rule.body.iter().enumerate().rev() {
                let fits = |at: usize, end| self.sets[at].contains(&(index, dot, from)) && self.derives(item, at, end);
                let earlier = |cuts: &Vec<usize>| {
                    Vec::from_iter(
                        (from..=cuts[0]).filter(|&at| fits(at, cuts[0])).map(|at| [&[at], &cuts[..]].concat()),
                    )
                };
                all = all.iter().flat_map(earlier).collect();
            }
            let (number, is_link) =
                (1 + (category.index() << 16) + index, rule.body.first() == Some(&Item::Category(category)));
            // A link is never empty.
            for cuts in all.into_iter().filter(|cuts| !is_link || cuts[1] < to) {
                let mut words =
                    Vec::from_iter(rule.label.map(|label| format!("({}", vocabulary.labels[label.index()].name)));
                let mut events = Vec::from_iter((is_first && !is_link).then_some(number));
                for (dot, item) in rule.body.iter().enumerate() {
                    let (own, inside) = self.lowest(*item, [cuts[dot], cuts[dot + 1]], known);
                    // After its own start a loop takes a link, and anywhere else it is left.
                    let exit = link(item).map(|link| if link.preference < 0 { 0 } else { usize::MAX });
                    events.extend(
                        own.into_iter()
                            .chain(if is_link && dot == 0 { Some(number) } else { exit }.filter(|_| is_first)),
                    );
                    words.extend(inside);
                }
                events.extend((!is_first).then_some(number));
                words.extend(rule.label.map(|_| ")".into()));
                readings.push((events, words));
            }
        }
        known.entry((category, [from, to])).or_insert(readings.into_iter().min().unwrap()).clone()
    }

    /// The words of the tree, in the form of `shape`, if there is just one.
    pub(super) fn only_tree(&self, item: Item, from: usize, to: usize) -> Option<Vec<String>> {
        let vocabulary = &self.rules.vocabulary;
        let category = match item {
            Item::Token(kind) => return Some(vec![vocabulary.kinds[kind.index()].name.clone()]),
            Item::Category(category) => category,
        };
        let index = only(self.rules_of(category).filter(|&rule| self.completes(rule, from, to)))?;
        let rule = &self.rules.rules[index];
        let mut cuts = vec![to];
        for (dot, &item) in rule.body.iter().enumerate().rev() {
            let end = cuts[0];
            cuts.insert(
                0,
                only(
                    (from..=end)
                        .filter(|&at| self.sets[at].contains(&(index, dot, from)) && self.derives(item, at, end)),
                )?,
            );
        }
        let mut words: Vec<String> =
            rule.label.iter().map(|label| format!("({}", vocabulary.labels[label.index()].name)).collect();
        for (&item, cut) in rule.body.iter().zip(cuts.windows(2)) {
            words.extend(self.only_tree(item, cut[0], cut[1])?);
        }
        words.extend(rule.label.map(|_| ")".into()));
        Some(words)
    }
}

fn only<T>(mut candidates: impl Iterator<Item = T>) -> Option<T> {
    candidates.next().filter(|_| candidates.next().is_none())
}
