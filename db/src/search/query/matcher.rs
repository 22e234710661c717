//! Matches a query's terms by backtracking. It recurses on the query, and never on the tree.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use foldhash::HashSet;

use super::terms::{Check, Clause, Predicate, Shape, Term, Test};
use crate::grammar::{Kind, Role};
use crate::search::found::{Budget, Hit, Spent};
use crate::search::scope::{Findings, Scope};
use crate::{Element, Event, Node};

/// A node's children without whitespace. Their roles are worked out only if a test asks for one.
type Siblings<'t> = [(Element<'t>, Role)];

/// What is left to match, given the next sibling. It says whether it matched.
type Rest<'r, 't> = &'r mut dyn FnMut(&mut Matcher<'t>, usize) -> Result<bool, Spent>;

struct Matcher<'t> {
    scope: Scope<'t>,
    budget: Budget,
    captured: Vec<(u32, Element<'t>)>,
    /// Whether the predicates have asked about nothing outside the scope.
    is_decided: bool,
}

/// The siblings that a term may take.
#[derive(Clone, Copy)]
struct Reach<'s, 't> {
    siblings: &'s Siblings<'t>,
    from: usize,
    /// Whether it must start at `from`, or past unnamed siblings only.
    is_anchored: bool,
}

pub(super) fn find(clauses: &[Clause], scope: Scope, budget: Budget) -> Result<Findings, Spent> {
    let (tree, mut hits) = (scope.tree, Vec::new());
    let mut matcher = Matcher { scope, budget, captured: Vec::new(), is_decided: true };
    for (clause, pattern) in clauses.iter().zip(0..) {
        let (mut types, mut has_field) = (FixedBitSet::new(), false);
        clause.term.each_test(&mut |test| {
            types.union_with(&test.types);
            has_field |= test.field.is_some();
        });
        let has_tokens = types.minimum().is_some_and(|id| id < tree.vocabulary().kinds.len());
        let tokens = matcher.scope.tokens.clone().take_while(|_| has_tokens).map(|index| tree.token(index).into());
        let (is_single, needs_roles) = (clause.term.is_single(), clause.term.needs_roles());
        // Of a single term, only a field or a token's category depends on the siblings.
        let needs_parent = |own: &Element| !is_single || has_field || needs_roles && own.token().is_some();
        let mut parents = Vec::new();
        for element in matcher.scope.nodes().map(Element::Node).chain(tokens) {
            if !types.contains(element.kind_id() as usize) || !matcher.scope.asks(element.range().start) {
                continue;
            }
            match needs_parent(&element).then(|| element.parent()).flatten() {
                parent if !matcher.scope.holds(parent.map_or(element, Element::Node)) => {
                    matcher.scope.defer(element.range().start);
                }
                Some(parent) => parents.push(parent.index()),
                None => matcher.clause(clause, pattern, &[(element, Role::default())], &mut hits)?,
            }
        }
        parents.sort_unstable();
        parents.dedup();
        for parent in parents {
            let mut siblings = children(tree.node(parent), needs_roles);
            siblings.retain(|(sibling, _)| needs_parent(sibling));
            matcher.clause(clause, pattern, &siblings, &mut hits)?;
        }
    }
    Ok(matcher.scope.findings(hits, &matcher.budget))
}

fn children(parent: Node<'_>, needs_roles: bool) -> Vec<(Element<'_>, Role)> {
    let is_kept = |(child, _): &(Element, Role)| child.token().is_none_or(|token| token.id() != Kind::SPACE);
    match needs_roles {
        true => parent.children_in_roles().filter(is_kept).collect(),
        false => parent.children().map(|child| (child, Role::default())).filter(is_kept).collect(),
    }
}

fn passes(test: &Test, (element, role): &(Element, Role)) -> bool {
    let stands_for = |categories: &FixedBitSet| role.category.is_some_and(|own| categories.contains(own.index()));
    test.types.contains(element.kind_id() as usize)
        && test.field.is_none_or(|field| role.field == Some(field))
        && (element.node().is_some() || test.categories.as_ref().is_none_or(stands_for))
        && (!test.is_missing || element.token().is_some_and(|token| token.is_missing()))
}

/// The index of the first sibling that a term took, and the index after its last.
type Taken<'r, 't> = &'r mut dyn FnMut(&mut Matcher<'t>, Range<usize>) -> Result<bool, Spent>;

impl<'t> Matcher<'t> {
    fn clause(
        &mut self,
        clause: &Clause,
        pattern: u32,
        siblings: &Siblings<'t>,
        hits: &mut Vec<Hit>,
    ) -> Result<(), Spent> {
        let mut seen = HashSet::default();
        self.budget.at = siblings.first().map_or(0, |(first, _)| first.range().start);
        let reach = Reach { siblings, from: 0, is_anchored: false };
        self.term(&clause.term, reach, true, &mut |this, taken| {
            let [Some(first), Some(last)] = [siblings[taken.clone()].first(), siblings[taken].last()] else {
                return Ok(true);
            };
            for predicate in &clause.predicates {
                let holds = this.holds(predicate)?;
                if !std::mem::replace(&mut this.is_decided, true) {
                    this.scope.defer(first.0.range().start);
                }
                if !holds {
                    return Ok(true);
                }
            }
            let capture = |(name, own): &(u32, Element)| [*name, own.kind_id(), own.range().start, own.range().end];
            let captures = this.captured.iter().map(capture).collect();
            let hit = Hit { range: first.0.range().start..last.0.range().end, pattern, captures };
            this.budget.keep(&hit)?;
            hits.extend(seen.insert(hit.clone()).then_some(hit));
            Ok(true)
        })?;
        Ok(())
    }

    /// Tries each way to match a term with its quantifier. Unless `wants_all`, the first that works is enough.
    fn term(&mut self, term: &Term, reach: Reach<'_, 't>, wants_all: bool, then: Taken<'_, 't>) -> Result<bool, Spent> {
        let (mut is_matched, mut start) = (false, reach.from);
        while let Some((first, _)) = reach.siblings.get(start).filter(|_| wants_all || !is_matched) {
            let mut next = start + 1;
            if term.repeats {
                // Each repetition takes its first way, and the run is given back from its end.
                let (depth, mut ends) = (self.captured.len(), Vec::new());
                while let Some(end) = self.again(term, reach.siblings, ends.last().map(|&(end, _)| end), start)? {
                    ends.push((end, self.captured.len()));
                }
                next = ends.last().map_or(next, |&(end, _)| end);
                for (end, captured) in ends.into_iter().rev() {
                    self.captured.truncate(captured);
                    if then(self, start..end)? {
                        is_matched = true;
                        break;
                    }
                }
                self.captured.truncate(depth);
            } else {
                is_matched |= self.once(term, reach.siblings, start, &mut |this, end| then(this, start..end))?;
            }
            if (reach.is_anchored || term.is_anchored) && (first.is_named() || next > start + 1) {
                break;
            }
            start = next;
        }
        Ok(is_matched || term.is_optional && then(self, reach.from..reach.from)?)
    }

    /// The end of one more repetition, which may come after unnamed siblings. Its captures stay.
    fn again(
        &mut self,
        term: &Term,
        siblings: &Siblings<'t>,
        after: Option<usize>,
        start: usize,
    ) -> Result<Option<usize>, Spent> {
        for at in after.unwrap_or(start)..siblings.len() {
            let (depth, mut found) = (self.captured.len(), None);
            self.once(term, siblings, at, &mut |this, end| {
                found.get_or_insert_with(|| (end, this.captured[depth..].to_vec()));
                Ok(true)
            })?;
            if let Some((end, captured)) = found {
                self.captured.extend(captured);
                return Ok(Some(end));
            }
            if after.is_none() || siblings[at].0.is_named() {
                break;
            }
        }
        Ok(None)
    }

    /// Matches a term without its quantifier, so that it takes the sibling at `at` first.
    fn once(&mut self, term: &Term, siblings: &Siblings<'t>, at: usize, then: Rest<'_, 't>) -> Result<bool, Spent> {
        self.budget.spend(1)?;
        let mut captured = |this: &mut Self, end: usize| {
            let depth = this.captured.len();
            this.budget.spend(term.captures.len() * (end - at))?;
            for &name in &term.captures {
                this.captured.extend(siblings[at..end].iter().map(|(element, _)| (name, *element)));
            }
            let is_matched = then(this, end);
            this.captured.truncate(depth);
            is_matched
        };
        match &term.shape {
            Shape::Element(test, _) if !passes(test, &siblings[at]) => Ok(false),
            Shape::Element(_, inner) if inner.terms.is_empty() && inner.absent.is_empty() => captured(self, at + 1),
            Shape::Element(_, inner) => {
                let needs_roles = !inner.absent.is_empty() || inner.terms.iter().any(Term::needs_roles);
                let own = siblings[at].0.node().map(|node| children(node, needs_roles)).unwrap_or_default();
                self.budget.spend(own.len())?;
                if own.iter().any(|(_, role)| role.field.is_some_and(|field| inner.absent.contains(&field))) {
                    return Ok(false);
                }
                let reach = Reach { siblings: &own, from: 0, is_anchored: false };
                if !inner.terms.iter().any(Term::has_captures) {
                    return Ok(self.rest(&inner.terms, inner.is_anchored, reach, false, &mut |_, _| Ok(true))?
                        && captured(self, at + 1)?);
                }
                self.rest(&inner.terms, inner.is_anchored, reach, false, &mut |this, _| captured(this, at + 1))
            }
            Shape::Choice(choices) => {
                let mut is_matched = false;
                for choice in choices {
                    is_matched |= self.starting(std::slice::from_ref(choice), false, siblings, at, &mut captured)?;
                }
                Ok(is_matched)
            }
            Shape::Group(group) => self.starting(&group.terms, group.is_anchored, siblings, at, &mut captured),
        }
    }

    /// Matches terms in a row, of which the first that takes anything takes the sibling at `at`.
    fn starting(
        &mut self,
        terms: &[Term],
        ends: bool,
        siblings: &Siblings<'t>,
        at: usize,
        then: Rest<'_, 't>,
    ) -> Result<bool, Spent> {
        let Some((first, later)) = terms.split_first() else { return Ok(false) };
        // A run or an option that could start earlier belongs to the match that starts there.
        let before = siblings[..at].iter().rposition(|(sibling, _)| sibling.is_named());
        if let Some(before) = before.filter(|_| !later.is_empty() && (first.repeats || first.is_optional))
            && self.once(first, siblings, before, &mut |_, end| Ok(end <= at))?
            && (first.repeats || !self.once(first, siblings, at, &mut |_, _| Ok(true))?)
        {
            return Ok(false);
        }
        let reach = Reach { siblings, from: at, is_anchored: true };
        self.term(first, reach, false, &mut |this, taken| match taken {
            _ if taken.is_empty() => this.starting(later, ends, siblings, at, then),
            Range { start, .. } if start > at => Ok(false),
            Range { end, .. } => this.rest(later, ends, Reach { from: end, is_anchored: false, ..reach }, true, then),
        })
    }

    /// Matches terms in a row. `ends` says that no named sibling may follow, and `is_group` that it matters where they end.
    fn rest(
        &mut self,
        terms: &[Term],
        ends: bool,
        reach: Reach<'_, 't>,
        is_group: bool,
        then: Rest<'_, 't>,
    ) -> Result<bool, Spent> {
        let Some((first, later)) = terms.split_first() else {
            let is_last = || !reach.siblings[reach.from..].iter().any(|(sibling, _)| sibling.is_named());
            return Ok((!ends || is_last()) && then(self, reach.from)?);
        };
        // Without captures, a later place gives no other match, unless what follows is tied to it.
        let wants_all = first.has_captures() || later.first().map_or(is_group, |next| next.is_anchored);
        self.term(first, reach, wants_all, &mut |this, taken| {
            this.rest(later, ends, Reach { from: taken.end, ..reach }, is_group, then)
        })
    }

    fn holds(&mut self, Predicate { capture, check, is_negated, is_any }: &Predicate) -> Result<bool, Spent> {
        let of = |name: u32| Vec::from_iter(self.captured.iter().filter(|it| it.0 == name).map(|it| it.1));
        let others = if let Check::Equals(other) = check { of(*other) } else { Vec::new() };
        for element in of(*capture) {
            let is_textual = !matches!(check, Check::Inside(_) | Check::Has(_));
            self.budget.spend(1 + usize::from(is_textual) * (1 + others.len()) * element.range().len() / 64)?;
            let is_true = match check {
                Check::Among(texts) => texts.iter().any(|text| *text == *element.text()),
                Check::Equals(_) => others.iter().all(|other| other.text() == element.text()),
                Check::Matches(regex) => regex.is_match(&element.text()),
                Check::Inside(terms) => {
                    self.any_is(terms, std::iter::successors(element.parent(), Node::parent).map(Element::Node))?
                }
                Check::Has(terms) => {
                    let events = element.node().into_iter().flat_map(|node| node.walk().skip(1));
                    let beneath = events.filter_map(|event| match event {
                        Event::Enter(node) => Some(node.into()),
                        Event::Token(token) => Some(token.into()),
                        Event::Leave(_) => None,
                    });
                    self.any_is(terms, beneath)?
                }
            };
            if (is_true != *is_negated) == *is_any {
                return Ok(*is_any);
            }
        }
        Ok(!is_any)
    }

    fn any_is(&mut self, terms: &[Term], elements: impl Iterator<Item = Element<'t>>) -> Result<bool, Spent> {
        for element in elements {
            for term in terms {
                let (mut role, mut is_candidate, mut has_field) = (Role::default(), false, false);
                term.each_test(&mut |test| {
                    is_candidate |= test.types.contains(element.kind_id() as usize);
                    has_field |= test.field.is_some();
                });
                let needs_role = is_candidate && (has_field || element.token().is_some() && term.needs_roles());
                let parent = needs_role.then(|| element.parent()).flatten();
                let read = parent.map(Element::Node).or((is_candidate && term.reads_children()).then_some(element));
                if read.is_some_and(|read| !self.scope.holds(read)) {
                    self.is_decided = false;
                    return Ok(false);
                }
                if let Some(parent) = parent {
                    self.budget.spend(parent.child_count())?;
                    role = parent.children_in_roles().find(|(child, _)| *child == element).map_or(role, |it| it.1);
                }
                if self.once(term, &[(element, role)], 0, &mut |_, _| Ok(true))? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
