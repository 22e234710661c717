//! Removes left recursion by the left-corner transform, which changes only the categories that
//! recur. It makes at most one copy of their rules for each of them, where substituting one rule
//! into another can make exponentially many. It knows no source text.
//!
//! In a *loop* of categories that can begin each other, a rule is a *step* `B → X γ` if it begins
//! with a member, and else a *base* `B → β`. With `A/X` for what is left of an `A` after an `X`,
//! these become `A → β A/B`, `A/X → γ A/B` and `A/A → ε`. For a loop of one, that is the usual
//! `A → β Rest` and `Rest → γ Rest | ε`.

use foldhash::HashMap;

use crate::grammar::{self, Category, Item, Kind, Rule, can_be_empty};
use crate::workbench::graph::Graph;
use crate::workbench::names::{Named, stem};
use crate::workbench::shape;

/// In all the rules that are made.
pub(super) const MAX_ITEMS: usize = 500_000;

/// The rule at which the limit was passed.
pub(super) struct TooBig {
    pub(super) category: String,
    pub(super) at: usize,
}

struct Remover<'n> {
    named: &'n mut Named,
    /// For each category: its rules, whether it can be empty, and the loop that it was in at first.
    own: Vec<Vec<Rule>>,
    nullable: Vec<bool>,
    loops: Vec<Option<usize>>,
    /// For a category that can be empty, one with all its other texts; and those still without rules.
    filled: HashMap<usize, Category>,
    unfilled: Vec<usize>,
    items: usize,
}

/// A rule of a loop, as `B → X γ` or `B → β`: the `X`, and the rule with just `γ` or `β`.
type Piece = (Option<usize>, Rule);

/// The result may have useless rules.
pub(super) fn remove(named: &mut Named, roots: &[Category]) -> Result<(), TooBig> {
    let nullable = grammar::nullable(&named.rules);
    let mut own = vec![Vec::new(); nullable.len()];
    named.rules.rules.drain(..).for_each(|rule| own[rule.head.index()].push(rule));
    let (loops, filled, unfilled) = Default::default();
    let mut remover = Remover { named, own, nullable, loops, filled, unfilled, items: 0 };
    remover.loops = remover.corners().leaders();
    remover.expose()?;
    remover.push_restrictions_down()?;
    remover.turn_loops(roots)?;
    remover.named.rules.rules = remover.own.concat();
    Ok(())
}

impl Remover<'_> {
    fn corners(&self) -> Graph {
        shape::graph(self.own.len(), self.own.iter().flatten(), |body| grammar::corners(body, &self.nullable))
    }

    fn add(&mut self, to: usize, suffix: &str, in_loop: Option<usize>) -> Category {
        self.own.push(Vec::new());
        self.nullable.push(false);
        self.loops.push(in_loop);
        self.named.add(to, suffix)
    }

    /// A rule with another head and body. All that grows goes through here.
    fn make(&mut self, head: Category, body: Vec<Item>, like: &Rule) -> Result<Rule, TooBig> {
        self.items += 1 + body.len() + like.unless.len();
        if self.items > MAX_ITEMS {
            return Err(TooBig { category: self.named.rules.categories[like.head.index()].clone(), at: like.at });
        }
        Ok(Rule { head, body, unless: like.unless.clone(), ..*like })
    }

    fn emit(&mut self, head: Category, body: Vec<Item>, like: &Rule) -> Result<(), TooBig> {
        self.make(head, body, like).map(|rule| self.own[head.index()].push(rule))
    }

    /// An item without its empty text.
    fn fill(&mut self, item: Item) -> Item {
        let Some(category) = shape::category(&item).filter(|&category| self.nullable[category]) else { return item };
        if !self.filled.contains_key(&category) {
            let filled = self.add(category, "Some", self.loops[category]);
            self.filled.insert(category, filled);
            self.unfilled.push(category);
        }
        Item::Category(self.filled[&category])
    }

    /// Rules for all the texts of a rule but the empty one, in which no member of a loop stands
    /// behind something that can be empty.
    fn solid(&mut self, rule: &Rule, in_loop: Option<usize>) -> Result<Vec<Rule>, TooBig> {
        let mut rules = Vec::new();
        for start in 0..grammar::corners(&rule.body, &self.nullable).len() {
            let mut body = rule.body[start..].to_vec();
            let mut corners = grammar::corners(&body, &self.nullable).iter().filter_map(shape::category);
            let hides = corners.any(|corner| in_loop.is_some() && self.loops[corner] == in_loop);
            let is_solid = !hides && !can_be_empty(&body, &self.nullable);
            if !is_solid {
                body[0] = self.fill(body[0]);
            }
            rules.push(self.make(rule.head, body, rule)?);
            if is_solid {
                break;
            }
        }
        Ok(rules)
    }

    fn solid_rules(&mut self, category: usize, head: Category) -> Result<(), TooBig> {
        let mut rules = Vec::new();
        for rule in self.own[category].clone() {
            rules.extend(self.solid(&rule, self.loops[category])?.into_iter().map(|rule| Rule { head, ..rule }));
        }
        self.own[head.index()] = rules;
        Ok(())
    }

    fn finish_filling(&mut self) -> Result<(), TooBig> {
        while let Some(category) = self.unfilled.pop() {
            self.solid_rules(category, self.filled[&category])?;
        }
        Ok(())
    }

    /// Afterwards no member of a loop can be empty, and each recurs through first items only.
    fn expose(&mut self) -> Result<(), TooBig> {
        for member in 0..self.own.len() {
            let head = Category::at(member);
            if self.loops[member].is_some() && self.nullable[member] {
                let filled = self.fill(Item::Category(head));
                self.finish_filling()?;
                let at = self.own[member].first().map_or(0, |rule| rule.at);
                let label = self.own[member].iter().find(|rule| rule.body.is_empty()).and_then(|rule| rule.label);
                let empty = Rule { label, ..Rule::unlabelled(head, Vec::new(), at) };
                self.own[member] = vec![Rule::unlabelled(head, vec![filled], at), empty];
            } else if self.loops[member].is_some() {
                self.solid_rules(member, head)?;
            }
        }
        self.finish_filling()
    }

    /// A step's `γ` becomes a rule of its own, which cannot have a restriction if it can be empty.
    /// So `B → X !t` becomes `B → X'`, where `X'` has the rules of `X`, each with `!t`.
    fn push_restrictions_down(&mut self) -> Result<(), TooBig> {
        let (before, mut copies) = (self.own.clone(), HashMap::<(usize, Vec<Kind>), Category>::default());
        let mut member = 0;
        while member < self.own.len() {
            for rule in std::mem::take(&mut self.own[member]) {
                let first = rule.body.first().and_then(shape::category);
                let first =
                    first.filter(|&first| self.loops[member].is_some() && self.loops[first] == self.loops[member]);
                let is_bare = |_: &usize| !rule.unless.is_empty() && can_be_empty(&rule.body[1..], &self.nullable);
                let Some(first) = first.filter(is_bare) else {
                    self.own[member].push(rule);
                    continue;
                };
                for tail in self.solid(&Rule { body: rule.body[1..].to_vec(), ..rule.clone() }, None)? {
                    self.emit(rule.head, [&rule.body[..1], &tail.body].concat(), &rule)?;
                }
                let key = (first, rule.unless.clone());
                if !copies.contains_key(&key) {
                    let copy = self.add(first, "Unless", self.loops[first]);
                    copies.insert(key.clone(), copy);
                    for old in &before[first] {
                        let mut unless = [&old.unless[..], &rule.unless].concat();
                        unless.sort_unstable();
                        unless.dedup();
                        self.emit(copy, old.body.clone(), &Rule { unless, ..old.clone() })?;
                    }
                }
                self.emit(rule.head, vec![Item::Category(copies[&key])], &Rule { unless: Vec::new(), ..rule })?;
            }
            member += 1;
        }
        self.finish_filling()
    }

    /// Takes the rules of a loop's members apart. `same` gives one member for all that derive just each other.
    fn pieces(&mut self, members: &[usize], same: impl Fn(usize) -> usize) -> Result<Vec<Piece>, TooBig> {
        let mut pieces = Vec::new();
        for rule in members.iter().flat_map(|&member| std::mem::take(&mut self.own[member])).collect::<Vec<_>>() {
            let first =
                rule.body.first().and_then(shape::category).filter(|first| members.binary_search(first).is_ok());
            let head = rule.head.index();
            let mut rest = Rule { body: rule.body[usize::from(first.is_some())..].to_vec(), ..rule };
            if !rest.unless.is_empty() {
                // The rule will no longer end here, so its restriction needs one that does.
                let end = self.add(head, "End", None);
                self.emit(end, rest.body.clone(), &Rule { label: None, preference: 0, ..rest.clone() })?;
                (rest.body, rest.unless) = (vec![Item::Category(end)], Vec::new());
            }
            match first.is_some_and(|first| same(first) == same(head)) {
                true => pieces.extend(self.solid(&rest, None)?.into_iter().map(|rest| (first, rest))),
                false => pieces.push((first, rest)),
            }
        }
        Ok(pieces)
    }

    fn turn_loops(&mut self, roots: &[Category]) -> Result<(), TooBig> {
        let wholes =
            shape::graph(self.own.len(), self.own.iter().flatten(), |body| shape::wholes(body, &self.nullable));
        let leaders = wholes.leaders();
        let same = |member: usize| leaders[member].unwrap_or(member);
        let mut loops = Vec::new();
        for members in self.corners().loops() {
            loops.push((self.pieces(&members, same)?, members));
        }
        self.finish_filling()?;

        // A member that only ever begins other members needs no rules.
        let mut is_used = vec![false; self.own.len()];
        let pieces = loops.iter().flat_map(|(pieces, _)| pieces).map(|(_, rule)| rule);
        let items = self.own.iter().flatten().chain(pieces).flat_map(|rule| &rule.body);
        items
            .filter_map(shape::category)
            .chain(roots.iter().map(|root| root.index()))
            .for_each(|used| is_used[used] = true);
        for (pieces, members) in &loops {
            for &goal in members.iter().filter(|&&member| is_used[member]) {
                let mut rests = HashMap::default();
                for &member in members.iter().filter(|&&member| same(member) == member) {
                    let after = format!("After{}", stem(&self.named.rules.categories[member]));
                    rests.insert(member, self.add(goal, if member == same(goal) { "Rest" } else { &after }, None));
                }
                for (first, rule) in pieces {
                    let head = first.map_or(Category::at(goal), |first| rests[&same(first)]);
                    self.emit(
                        head,
                        [&rule.body[..], &[Item::Category(rests[&same(rule.head.index())])]].concat(),
                        rule,
                    )?;
                }
                let at = pieces.first().map_or(0, |(_, rule)| rule.at);
                self.emit(rests[&same(goal)], Vec::new(), &Rule::unlabelled(Category::at(goal), Vec::new(), at))?;
            }
        }
        Ok(())
    }
}
