//! Lists what some nodes say about names, by running the grammar's paths down them. It
//! looks no name up, and drops whatever cannot matter to a later use.

use super::context::Context;
use super::guards::Target;
use super::mention::{Mention, UnitMention};
use crate::derive::{At, Meaning};
use crate::grammar::{Beginning, Effect, Kind, KindClass, Reads, Step, StepId, Subject};
use crate::syntax::assemble::Assembled;

const NONE: u32 = u32::MAX;

/// Which unread units matter.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keep {
    /// Those that start before this token, for what they declare.
    Before(At),
    /// All that are not veiled, for their uses too.
    Uses,
}

/// A path that has come as far as one step, with the levels of its first node and of its origin.
#[derive(Clone, Copy)]
struct Thread {
    step: StepId,
    first: u32,
    origin: u32,
}

/// A node above the current one. Nodes that no path can pass have no level.
struct Level {
    node: u32,
    /// The index of the first node that is not beneath it.
    after: u32,
    /// Where its threads begin, and whether a child can take one further.
    threads: u32,
    goes_on: bool,
    is_scope: bool,
    /// The next token that may be directly under it, or `NONE` if those do not matter.
    token: At,
    /// The index of its `Open` or `Unit`.
    mention: u32,
    /// The last of the declarations that take effect at its end.
    pending: u32,
}

#[derive(Clone, Copy)]
struct Pending {
    name: u64,
    sort: u8,
    /// The level of its path's first node, which the name outlives.
    first: u32,
    next: u32,
}

/// Reusable space.
#[derive(Default)]
pub(super) struct Stacks {
    levels: Vec<Level>,
    threads: Vec<Thread>,
    pending: Vec<Pending>,
    /// The units around the current node: the indexes of their mentions, and their sorts.
    units: Vec<(u32, u8)>,
}

struct Lister<'l, 'a, 'e> {
    context: &'l mut Context<'a, 'e>,
    assembled: &'l Assembled,
    base: At,
    stacks: Stacks,
    out: Vec<Mention>,
    /// How many mentions it takes to settle all uses so far.
    needed: usize,
}

impl Stacks {
    /// The mentions, with tokens counted from `base`, and how many of them the uses need.
    pub(super) fn list(
        &mut self,
        context: &mut Context,
        assembled: &Assembled,
        base: At,
        keep: Keep,
    ) -> (Vec<Mention>, usize) {
        let (stacks, names) = (std::mem::take(self), context.names);
        let out = Vec::with_capacity(assembled.nodes.len() / 2 + 8);
        let mut lister = Lister { context, assembled, base, stacks, out, needed: 0 };
        let (mut after, mut is_watched) = lister.innermost();
        for (node, index) in assembled.nodes.iter().zip(0..) {
            if index >= after {
                lister.leave(index);
                (after, is_watched) = lister.innermost();
            }
            match names.beginnings.get(node.label.index()) {
                Some(Beginning::Nothing) if !is_watched => {}
                Some(&Beginning::Use(sort)) if !is_watched && node.descendants == 0 && node.start + 1 == node.end => {
                    lister.refer(node.start, sort)
                }
                _ => {
                    lister.enter(index, keep);
                    (after, is_watched) = lister.innermost();
                }
            }
        }
        lister.leave(NONE);
        let Lister { mut stacks, out, needed, .. } = lister;
        stacks.pending.clear();
        *self = stacks;
        (out, needed)
    }
}

impl<'e> Lister<'_, '_, 'e> {
    /// Where the innermost level ends, and whether its children need levels.
    #[inline(always)]
    fn innermost(&self) -> (u32, bool) {
        let top = self.stacks.levels.last();
        let (after, is_watched) = top.map_or((NONE, false), |top| (top.after, top.goes_on || top.token != NONE));
        (after, is_watched || self.context.names.needs_parents)
    }

    fn step(&self, id: StepId) -> &'e Step {
        &self.context.names.paths.steps[id.index()]
    }

    #[inline(always)]
    fn enter(&mut self, index: u32, keep: Keep) {
        let (node, names) = (self.assembled.nodes[index as usize], self.context.names);
        self.read_tokens(node.start, node.end);
        let (threads, after, mention) =
            (self.stacks.threads.len(), index + 1 + node.descendants, self.out.len() as u32);
        let (goes_on, is_scope, token, pending) = (false, false, NONE, NONE);
        let mut level =
            Level { node: index, after, threads: threads as u32, goes_on, is_scope, token, mention, pending };
        let (start, end) = (node.start - self.base, node.end - self.base);
        match Meaning::of(node.label) {
            Meaning::Unread(index) => {
                if !matches!(keep, Keep::Before(limit) if node.start >= limit) {
                    self.out.push(Mention::Unread(index));
                }
                if keep == Keep::Uses && !self.context.unread[index as usize].is_veiled {
                    self.needed = self.out.len();
                }
                return;
            }
            Meaning::Unit(unit) => {
                self.stacks.units.push((mention, names.units[usize::from(unit)].sorts));
                self.out.push(Mention::Unit(UnitMention { unit, start, end, node: index, ..UnitMention::default() }));
            }
            _ => {
                let (first, target) =
                    (self.stacks.levels.len() as u32, Target { start: node.start, end: node.end, node: Some(index) });
                let child = self.assembled.nodes.get(index as usize + 1).filter(|child| child.start < child.end);
                let has_first_token = child.is_none_or(|child| child.start != node.start);
                for &step in names.paths.starts(node.label.into()) {
                    if has_first_token || names.reads[step.index()] != Reads::FirstToken {
                        self.take(Thread { step, first, origin: NONE }, threads, target);
                    }
                }
                self.inherit(node.label.into(), target, threads);
                if self.stacks.threads.len() == threads && (node.descendants == 0 || !self.innermost().1) {
                    return;
                }
                let mut scope = None;
                for thread in &self.stacks.threads[threads..] {
                    let step = self.step(thread.step);
                    level.goes_on |= !step.next.is_empty();
                    if names.reads[thread.step.index()] != Reads::Nothing {
                        level.token = node.start;
                    } else if let (Effect::Scope(is_scope), true) = (step.effect, step.is_final) {
                        scope = Some(scope.map_or((thread.step, is_scope), |other| (thread.step, is_scope).min(other)));
                    }
                }
                level.is_scope = scope.is_some_and(|(_, is_scope)| is_scope);
                match level.is_scope {
                    true => self.out.push(Mention::Open),
                    false => level.mention = NONE,
                }
            }
        }
        self.stacks.levels.push(level);
    }

    /// Takes the innermost level's threads, which end at `own`, on to one of its children.
    #[inline(always)]
    fn inherit(&mut self, subject: Subject, target: Target, own: usize) {
        let Some(parent) = self.stacks.levels.last().filter(|parent| parent.goes_on) else { return };
        for index in parent.threads as usize..own {
            let thread = self.stacks.threads[index];
            for &step in &self.step(thread.step).next {
                if self.step(step).subjects.contains(&subject) {
                    self.take(Thread { step, ..thread }, own, target);
                }
            }
        }
    }

    /// Of two threads at one step, the one that began last stays.
    #[inline(always)]
    fn take(&mut self, mut thread: Thread, own: usize, target: Target) {
        let step = self.step(thread.step);
        let (is_plain, parent) = (step.guards.is_empty() && step.children.is_empty(), self.stacks.levels.last());
        if (is_plain || self.context.holds(step, &self.assembled.nodes, parent.map(|parent| parent.node), target))
            && self.stacks.threads[own..].iter().all(|other| other.step != thread.step)
        {
            if thread.origin == NONE && step.is_origin {
                thread.origin = self.stacks.levels.len() as u32;
            }
            self.stacks.threads.push(thread);
        }
    }

    /// Reads the innermost level's own tokens up to one, and goes on from another the next time.
    #[inline(always)]
    fn read_tokens(&mut self, until: At, next: At) {
        if let Some(level) = self.stacks.levels.last_mut().filter(|level| level.token != NONE) {
            let (from, threads) = (std::mem::replace(&mut level.token, next), level.threads as usize);
            for at in from..until {
                if let Some(kind) = self.kind_of_name(at) {
                    self.read_name(at, kind, threads);
                }
            }
        }
    }

    /// A keyword or a symbol is no name, unless it is read as another token.
    #[inline(always)]
    fn kind_of_name(&mut self, at: At) -> Option<Kind> {
        let (kind, retags) = (self.context.kind(at), &self.assembled.retags);
        match self.context.compiled.vocabulary.kinds[kind.index()].class {
            KindClass::Literal => retags.binary_search_by_key(&at, |(at, _)| *at).ok().map(|found| retags[found].1),
            _ => Some(kind),
        }
    }

    /// Lists a use, if a name of another sort could stand in its place.
    #[inline(always)]
    fn refer(&mut self, at: At, sort: u8) {
        if let Some(&(unit, sorts)) = self.stacks.units.last()
            && let others @ 1.. = self.context.sorts_fitting(at, sorts & !(1 << sort))
            && let Some(name) = self.kind_of_name(at).and_then(|_| self.context.name(at))
        {
            self.out.push(Mention::Use { name, at: at - self.base, others });
            self.needed = self.out.len();
            if let Mention::Unit(mention) = &mut self.out[unit as usize] {
                mention.own = self.needed as u32 - unit - 1;
            }
        }
    }

    /// A path may end at the token itself or at the node above it, whose threads begin at `above`.
    fn read_name(&mut self, at: At, kind: Kind, above: usize) {
        let own = self.stacks.threads.len();
        self.inherit(kind.into(), Target { start: at, end: at + 1, node: None }, own);
        let (mut declares, mut refers) = (None::<(Thread, Option<u8>)>, None::<(Thread, Option<u8>)>);
        for &thread in &self.stacks.threads[above..] {
            let (best, sort) = match *self.step(thread.step) {
                Step { effect: Effect::Declares(sort), is_final: true, .. } => (&mut declares, sort),
                Step { effect: Effect::Refers(sort), is_final: true, .. } => (&mut refers, sort),
                _ => continue,
            };
            if best.is_none_or(|(other, _)| thread.step < other.step) {
                *best = Some((thread, sort));
            }
        }
        self.stacks.threads.truncate(own);
        if let Some((_, Some(sort))) = refers {
            self.refer(at, sort);
        }
        if let Some((Thread { first, origin, .. }, Some(sort))) = declares
            && let Some(name) = self.context.name(at)
        {
            let pending = Pending { name, sort, first, next: NONE };
            match (origin as usize) < self.stacks.levels.len() {
                true => self.postpone(pending, origin as usize),
                false => self.declare(pending),
            }
        }
    }

    fn postpone(&mut self, pending: Pending, level: usize) {
        let next = std::mem::replace(&mut self.stacks.levels[level].pending, self.stacks.pending.len() as u32);
        self.stacks.pending.push(Pending { next, ..pending });
    }

    /// A name that outlives a scope on its own path is declared again when that one has closed.
    fn declare(&mut self, pending @ Pending { name, sort, first, .. }: Pending) {
        self.out.push(Mention::Declare { name, sort });
        if let Some(level) = (first as usize..self.stacks.levels.len()).rfind(|&at| self.stacks.levels[at].is_scope) {
            self.postpone(pending, level);
        }
    }

    /// Ends the levels that a node is not beneath.
    #[inline(always)]
    fn leave(&mut self, index: u32) {
        while let Some(top) = self.stacks.levels.last().filter(|top| top.after <= index) {
            self.read_tokens(self.assembled.nodes[top.node as usize].end, NONE);
            let Some(level) = self.stacks.levels.pop() else { return };
            self.stacks.threads.truncate(level.threads as usize);
            let opened = level.mention as usize;
            if level.is_scope && self.needed <= opened {
                self.out.truncate(opened);
            } else if level.is_scope {
                self.out.truncate(self.needed);
                self.out.push(Mention::Close);
                self.needed += 1;
            } else if level.mention != NONE {
                self.stacks.units.pop();
                let len = self.out.len();
                match &mut self.out[opened] {
                    Mention::Unit(unit) if len > opened + 1 => unit.len = (len - opened - 1) as u32,
                    _ => self.out.truncate(opened),
                }
                self.needed = if self.needed > opened { len } else { self.needed };
            }
            let mut next = level.pending;
            while let Some(&pending) = self.stacks.pending.get(next as usize) {
                self.declare(pending);
                next = pending.next;
            }
        }
    }
}
