//! Every derivation of some tokens, by Earley's algorithm with one token of lookahead. It builds
//! no syntax tree, and does not know what the derivations are wanted for.

use std::ops::Range;

use foldhash::HashMap;

use crate::grammar::{Category, Item, Kind, Rule, Rules, Sets};
use crate::workbench::shape;

/// An entry takes about 30 bytes.
const MAX_ENTRIES: usize = 12_000_000;

/// The index of an entry. The first entry that completes a category over some tokens is its *node*.
/// All that a node's first derivation is made of has lower indexes.
pub(super) type Id = u32;
const NONE: Id = Id::MAX;

/// How an entry was made: from one with its dot an item back, and a node or else a token.
#[derive(Clone, Copy)]
struct Link {
    before: Id,
    node: Id,
}

#[derive(Clone, Copy)]
struct DottedRule {
    rule: u32,
    dot: u32,
    origin: u32,
    link: Link,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Child {
    /// By its index in the input.
    Token(u32),
    Node(Id),
}

/// A rule over some tokens, with what its items cover.
#[derive(Clone)]
pub(super) struct Reading {
    pub(super) rule: usize,
    pub(super) children: Vec<Child>,
}

impl Reading {
    pub(super) fn nodes(&self) -> impl DoubleEndedIterator<Item = Id> {
        self.children.iter().filter_map(|child| if let Child::Node(id) = child { Some(*id) } else { None })
    }
}

/// The parse is past its limit on steps or on memory.
pub(super) struct TooBig;

/// The derivations of the last input. It is reused from one input to the next.
pub(super) struct Forest<'r> {
    pub(super) rules: &'r Rules,
    sets: Sets,
    by_head: Vec<Vec<usize>>,
    /// All the work so far, over all inputs.
    pub(super) steps: u64,
    entries: Vec<DottedRule>,
    /// For each boundary between tokens, where its entries start, and its part of `waiting`.
    starts: Vec<(Id, usize)>,
    /// The entries with their dot before a category. A finished boundary's are sorted.
    waiting: Vec<(Category, Id)>,
    /// For a node, the other entries that complete the same.
    rivals: HashMap<Id, Vec<Id>>,
    /// For an entry that can be made in several ways, the second.
    forks: HashMap<Id, Link>,
    /// At the boundary in hand: the token after it, its entries past a category, and its nodes.
    next: Kind,
    advanced: HashMap<[u32; 3], Id>,
    nodes: HashMap<(Category, u32), Id>,
    /// For each category, the value of `boundaries` when it was last predicted.
    predicted: Vec<u64>,
    boundaries: u64,
}

impl<'r> Forest<'r> {
    pub(super) fn new(rules: &'r Rules) -> Self {
        let (sets, by_head) = (Sets::new(rules, &[rules.start]), shape::by_head(rules));
        let (entries, starts, waiting, rivals, forks, next, advanced, nodes) = Default::default();
        let (predicted, steps, boundaries) = (vec![0; by_head.len()], 0, 0);
        Self {
            rules,
            sets,
            by_head,
            steps,
            entries,
            starts,
            waiting,
            rivals,
            forks,
            next,
            advanced,
            nodes,
            predicted,
            boundaries,
        }
    }

    /// The root, if the tokens are a sentence. It gives up once `steps` passes the limit.
    pub(super) fn parse(&mut self, tokens: &[Kind], limit: u64) -> Result<Option<Id>, TooBig> {
        crate::cancel::checkpoint();
        self.entries.clear();
        self.starts.clear();
        self.waiting.clear();
        self.rivals.clear();
        self.forks.clear();
        let mut scanned = Vec::new();
        for (&next, at) in tokens.iter().chain([&Kind::EOF]).zip(0u32..) {
            let (mut id, first_waiting) = (self.entries.len() as Id, self.waiting.len());
            self.starts.push((id, first_waiting));
            self.advanced.clear();
            self.nodes.clear();
            (self.next, self.boundaries, self.steps) = (next, self.boundaries + 1, self.steps + 1);
            if at == 0 {
                self.predict(self.rules.start, 0);
            }
            scanned.drain(..).for_each(|before| self.advance(Link { before, node: NONE }));
            while let Some(&DottedRule { rule, dot, origin, .. }) = self.entries.get(id as usize) {
                let rule = &self.rules.rules[rule as usize];
                match rule.body.get(dot as usize) {
                    Some(Item::Token(_)) => scanned.push(id),
                    Some(&Item::Category(category)) => self.wait(id, category, at),
                    None => self.complete(id, rule.head, origin),
                }
                if self.steps > limit || self.entries.len() + self.forks.len() > MAX_ENTRIES {
                    return Err(TooBig);
                }
                id += 1;
            }
            self.waiting[first_waiting..].sort_unstable();
        }
        Ok(self.nodes.get(&(self.rules.start, 0)).copied())
    }

    /// Whether the next token can come at a rule's dot.
    fn is_viable(&mut self, rule: usize, dot: usize) -> bool {
        let (rule, next) = (&self.rules.rules[rule], self.next);
        self.steps += 1;
        for item in &rule.body[dot..] {
            match item {
                Item::Token(kind) => return *kind == next,
                Item::Category(category) if self.sets.first[category.index()].contains(next.index()) => return true,
                Item::Category(category) if self.sets.nullable[category.index()] => self.steps += 1,
                Item::Category(_) => return false,
            }
        }
        self.sets.follow[rule.head.index()].contains(next.index()) && !rule.unless.contains(&next)
    }

    fn predict(&mut self, category: Category, origin: u32) {
        if std::mem::replace(&mut self.predicted[category.index()], self.boundaries) == self.boundaries {
            return;
        }
        for nth in 0..self.by_head[category.index()].len() {
            let rule = self.by_head[category.index()][nth];
            if self.is_viable(rule, 0) {
                self.entries.push(DottedRule {
                    rule: rule as u32,
                    dot: 0,
                    origin,
                    link: Link { before: NONE, node: NONE },
                });
            }
        }
    }

    fn advance(&mut self, link: Link) {
        let DottedRule { rule, dot, origin, .. } = self.entries[link.before as usize];
        if self.is_viable(rule as usize, dot as usize + 1) {
            let new = self.entries.len() as Id;
            match *self.advanced.entry([rule, dot, origin]).or_insert(new) {
                id if id == new => self.entries.push(DottedRule { rule, dot: dot + 1, origin, link }),
                id => _ = self.forks.entry(id).or_insert(link),
            }
        }
    }

    fn wait(&mut self, before: Id, category: Category, at: u32) {
        self.waiting.push((category, before));
        self.predict(category, at);
        if self.sets.nullable[category.index()]
            && let Some(&node) = self.nodes.get(&(category, at))
        {
            self.advance(Link { before, node });
        }
    }

    fn complete(&mut self, id: Id, category: Category, origin: u32) {
        let node = *self.nodes.entry((category, origin)).or_insert(id);
        if node != id {
            return self.rivals.entry(node).or_default().push(id);
        }
        let start = self.starts[origin as usize].1;
        let candidates = match self.starts.get(origin as usize + 1) {
            Some(&(_, end)) => {
                let before =
                    |limit: (Category, Id)| start + self.waiting[start..end].partition_point(|&own| own < limit);
                before((category, 0))..before((category, NONE))
            }
            None => start..self.waiting.len(),
        };
        self.steps += candidates.len() as u64;
        for index in candidates {
            if let (wanted, before) = self.waiting[index]
                && wanted == category
            {
                self.advance(Link { before, node });
            }
        }
    }

    /// Whether anything, be it part of the whole or not, was made in two ways.
    pub(super) fn has_choices(&self) -> bool {
        !self.rivals.is_empty() || !self.forks.is_empty()
    }

    /// The indexes of the tokens that an entry covers.
    pub(super) fn tokens(&self, id: Id) -> Range<u32> {
        self.entries[id as usize].origin..self.starts.partition_point(|start| start.0 <= id) as u32 - 1
    }

    pub(super) fn rule(&self, id: Id) -> &'r Rule {
        &self.rules.rules[self.entries[id as usize].rule as usize]
    }

    /// One entry for each rule that makes a node.
    pub(super) fn makers(&self, node: Id) -> Vec<Id> {
        [node].into_iter().chain(self.rivals.get(&node).into_iter().flatten().copied()).collect()
    }

    /// The first way in which a complete entry was made.
    pub(super) fn reading(&self, id: Id) -> Reading {
        self.read(id, false)
    }

    /// Another way to split the same tokens among the same rule's items.
    pub(super) fn other_split(&self, id: Id) -> Option<Reading> {
        let before = |id: &Id| Some(self.entries[*id as usize].link.before).filter(|&before| before != NONE);
        std::iter::successors(Some(id), before).any(|id| self.forks.contains_key(&id)).then(|| self.read(id, true))
    }

    fn read(&self, mut id: Id, mut takes_fork: bool) -> Reading {
        let (DottedRule { rule, dot, .. }, mut children) = (self.entries[id as usize], Vec::new());
        for _ in 0..dot {
            let fork = self.forks.get(&id).filter(|_| std::mem::take(&mut takes_fork));
            let Link { before, node } = *fork.unwrap_or(&self.entries[id as usize].link);
            children.push(if node == NONE { Child::Token(self.tokens(before).end) } else { Child::Node(node) });
            id = before;
        }
        children.reverse();
        Reading { rule: rule as usize, children }
    }
}
