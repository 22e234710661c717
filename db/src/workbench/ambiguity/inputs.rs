//! Makes short inputs for a grammar: all of one length, around chosen rules, and at random.
//! It ignores follow restrictions, so some are no sentences. It parses nothing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use fastrand::Rng;

use crate::grammar::{self, Item, Kind, Rule, Rules};
use crate::workbench::graph::Graph;
use crate::workbench::shape;

/// No longer text, and no rule with more items, is made part of an input.
pub(super) const MAX_TOKENS: usize = 200;

type Tokens = Vec<Kind>;

pub(super) struct Inputs<'r> {
    rules: &'r Rules,
    by_head: Vec<Vec<usize>>,
    /// Points to the categories that can be the whole of each.
    wholes: Graph,
    /// For each category: its shortest text, and the least that makes a sentence around it.
    pub(super) shortest: Vec<Option<Tokens>>,
    around: Vec<Option<[Tokens; 2]>>,
    fillers: Vec<Option<Rc<[usize]>>>,
    /// The work since it was last taken.
    pub(super) steps: u64,
}

impl<'r> Inputs<'r> {
    pub(super) fn new(rules: &'r Rules) -> Self {
        let (count, nullable) = (rules.categories.len(), grammar::nullable(rules));
        let wholes = shape::graph(count, &rules.rules, |body| shape::wholes(body, &nullable));
        let (shortest, around, fillers) = (vec![None; count], vec![None; count], vec![None; count]);
        let mut inputs = Self { rules, by_head: shape::by_head(rules), wholes, shortest, around, fillers, steps: 0 };
        inputs.find_shortest();
        inputs.find_surroundings();
        inputs
    }

    /// Dijkstra's algorithm, in which a rule is ready once all its categories are.
    fn find_shortest(&mut self) {
        let rules = &self.rules.rules;
        let (mut users, mut missing) = (vec![Vec::new(); self.by_head.len()], vec![0; rules.len()]);
        for (index, rule) in rules.iter().enumerate() {
            for category in rule.body.iter().filter_map(shape::category) {
                users[category].push(index);
                missing[index] += 1;
            }
        }
        let offer = |inputs: &Self, rule: usize| Some(Reverse((inputs.fill(&rules[rule].body)?.len(), rule)));
        let mut ready: BinaryHeap<_> = (0..rules.len()).filter_map(|rule| offer(self, rule)).collect();
        while let Some(Reverse((_, rule))) = ready.pop() {
            let head = rules[rule].head.index();
            if self.shortest[head].is_none() {
                self.shortest[head] = self.fill(&rules[rule].body);
                for &user in &users[head] {
                    missing[user] -= 1;
                    ready.extend((missing[user] == 0).then(|| offer(self, user)).flatten());
                }
            }
        }
    }

    fn find_surroundings(&mut self) {
        self.around[self.rules.start.index()] = Some(Default::default());
        let (mut ready, mut done) =
            (BinaryHeap::from([Reverse((0, self.rules.start.index()))]), vec![false; self.around.len()]);
        while let Some(Reverse((_, head))) = ready.pop() {
            if std::mem::replace(&mut done[head], true) {
                continue;
            }
            for rule in self.by_head[head].iter().map(|&rule| &self.rules.rules[rule]) {
                for (slot, category) in slots(rule) {
                    let Some(around) = self.around_slot(rule, slot) else { continue };
                    let len = |[before, after]: &[Tokens; 2]| before.len() + after.len();
                    if len(&around) < self.around[category].as_ref().map_or(MAX_TOKENS, len) {
                        ready.push(Reverse((len(&around), category)));
                        self.around[category] = Some(around);
                    }
                }
            }
        }
    }

    /// The shortest text of some items.
    pub(super) fn fill(&self, items: &[Item]) -> Option<Tokens> {
        let mut tokens = Vec::new();
        for item in items {
            match item {
                Item::Token(kind) => tokens.push(*kind),
                Item::Category(category) => tokens.extend(self.shortest[category.index()].as_ref()?),
            }
            if tokens.len() > MAX_TOKENS {
                return None;
            }
        }
        Some(tokens)
    }

    fn around_slot(&self, rule: &Rule, slot: usize) -> Option<[Tokens; 2]> {
        let [before, after] = self.around[rule.head.index()].as_ref()?;
        Some([
            [&before[..], &self.fill(&rule.body[..slot])?].concat(),
            [&self.fill(&rule.body[slot + 1..])?, &after[..]].concat(),
        ])
    }

    /// The shortest sentence in which a category has this text.
    pub(super) fn sentence(&self, category: usize, text: &[Kind]) -> Option<Tokens> {
        self.around[category].as_ref().map(|[before, after]| [before, text, after].concat())
    }

    /// The rules with tokens in their shortest texts that can make the whole of a category, shortest first.
    fn fillers(&mut self, category: usize) -> Rc<[usize]> {
        if let Some(known) = &self.fillers[category] {
            return known.clone();
        }
        let mut found = Vec::new();
        for &rule in self.wholes.reach([category]).into_iter().flat_map(|whole| &self.by_head[whole]) {
            let body = &self.rules.rules[rule].body;
            self.steps += 1 + body.len() as u64;
            let len = self.fill(body).map_or(0, |tokens| tokens.len());
            found.extend((len > 0 && !matches!(body[..], [Item::Category(_)])).then_some((len, rule)));
        }
        found.sort_unstable();
        self.fillers[category].insert(found.into_iter().map(|(_, rule)| rule).collect()).clone()
    }

    /// A rule's shortest text, and for each item that is empty in it, the shortest where it is not.
    pub(super) fn forms(&mut self, rule: &Rule) -> Vec<Tokens> {
        let mut forms = Vec::from_iter(self.fill(&rule.body));
        for (slot, category) in slots(rule) {
            if self.shortest[category].as_ref().is_some_and(Vec::is_empty)
                && let Some(&filler) = self.fillers(category).first()
            {
                forms.extend(
                    self.fill(&[&rule.body[..slot], &self.rules.rules[filler].body, &rule.body[slot + 1..]].concat()),
                );
            }
        }
        self.steps += (rule.body.len() * forms.len()) as u64;
        forms
    }

    /// For each item of a rule that can be the same rule again: the sentence around the item, and the
    /// rules that can fill it. Operators and a dangling `else` go wrong in such places.
    pub(super) fn nests(&mut self, rule: &Rule) -> Vec<([Tokens; 2], Rc<[usize]>)> {
        let nest = |(slot, category): (usize, usize)| {
            let fillers = self.fillers(category);
            self.steps += fillers.len() as u64;
            fillers.iter().any(|&inner| self.rules.rules[inner].head == rule.head).then_some(())?;
            Some((self.around_slot(rule, slot)?, fillers))
        };
        slots(rule).filter_map(nest).collect()
    }

    /// A sentence around a random rule, with a few random rules inside that one.
    pub(super) fn random(&mut self, rng: &mut Rng) -> Option<Tokens> {
        let rules = &self.rules.rules;
        let rule = rng.choice(rules)?;
        let mut form = rule.body.clone();
        let most = rng.choice([2, 3, 5, 8, 16])?;
        for _ in 0..rng.usize(1..=most) {
            let open: Vec<_> = (0..form.len()).filter_map(|slot| Some((slot, shape::category(&form[slot])?))).collect();
            self.steps += form.len() as u64;
            let Some((slot, category)) = rng.choice(open) else { break };
            if let Some(&inner) = rng.choice(self.fillers(category).iter()) {
                form.splice(slot..=slot, rules[inner].body.iter().copied());
            }
        }
        self.steps += 20;
        self.sentence(rule.head.index(), &self.fill(&form)?)
    }
}

/// The places of a rule's categories, unless it is too long to be tried.
fn slots(rule: &Rule) -> impl Iterator<Item = (usize, usize)> {
    let items = rule.body.iter().enumerate().filter(|_| rule.body.len() <= MAX_TOKENS);
    items.filter_map(|(slot, item)| Some((slot, shape::category(item)?)))
}

/// Goes through the leftmost derivations of all the inputs of one length.
pub(super) struct OfLength {
    len: usize,
    /// The tokens so far, the items still to come from last to first, and the fewest tokens in all.
    pending: Vec<(Tokens, Vec<Item>, usize)>,
    /// Whether it has passed over a derivation for being longer.
    pub(super) saw_longer: bool,
}

pub(super) enum Progress {
    Input(Tokens),
    Working,
    Finished,
    /// A cycle, or a very long rule, makes derivations that grow but gain no tokens.
    Stuck,
}

impl OfLength {
    pub(super) fn new(inputs: &Inputs, len: usize) -> Self {
        let start = vec![Item::Category(inputs.rules.start)];
        let least = inputs.fill(&start).map_or(MAX_TOKENS, |tokens| tokens.len());
        Self { len, pending: vec![(Vec::new(), start, least)], saw_longer: false }
    }

    pub(super) fn step(&mut self, inputs: &mut Inputs) -> Progress {
        let Some((mut tokens, mut rest, least)) = self.pending.pop() else { return Progress::Finished };
        if rest.len() > MAX_TOKENS || self.pending.len() > MAX_TOKENS * inputs.rules.rules.len().min(1000) {
            return Progress::Stuck;
        }
        let category = loop {
            match rest.pop() {
                Some(Item::Token(kind)) => tokens.push(kind),
                Some(Item::Category(category)) => break category.index(),
                None if tokens.len() == self.len => return Progress::Input(tokens),
                None => return Progress::Working,
            }
        };
        let shortest = |category: usize| inputs.shortest[category].as_ref().map_or(MAX_TOKENS, Vec::len);
        for rule in inputs.by_head[category].iter().rev().map(|&rule| &inputs.rules.rules[rule]) {
            let own: usize = rule.body.iter().map(|item| shape::category(item).map_or(1, shortest)).sum();
            inputs.steps += 1 + rule.body.len() as u64 / 4;
            match least - shortest(category) + own {
                least if least > self.len => self.saw_longer = true,
                least => {
                    inputs.steps += 4;
                    self.pending.push((
                        tokens.clone(),
                        rest.iter().chain(rule.body.iter().rev()).copied().collect(),
                        least,
                    ));
                }
            }
        }
        Progress::Working
    }
}
