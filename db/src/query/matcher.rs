//! Runs a grammar's paths down a tree. What matches does not depend on the range of the tree.

use std::ops::Range;

use super::covered;
use crate::grammar::{Effect, Guard, Kind, Paths, Step, StepId, Subject};
use crate::{Cursor, Element, Error, Token, Tree, Version};

/// A path that has been followed as far as one step.
#[derive(Clone, Copy)]
pub(super) struct Thread {
    pub(super) step: StepId,
    /// The depth of the node that its entry spans, once it has come that far.
    pub(super) origin: Option<usize>,
}

/// A node or token on the way from the root.
struct Level {
    /// Where its threads begin.
    threads: usize,
    range: Range<u32>,
}

/// A depth-first walk that knows which paths lead to each node and token.
pub(super) struct Matcher<'t> {
    version: &'t Version,
    paths: &'t Paths,
    tree: &'t Tree,
    covered: Range<u32>,
    /// The declarations to follow.
    wanted: fn(Effect) -> bool,
    cursor: Cursor<'t>,
    levels: Vec<Level>,
    threads: Vec<Thread>,
    /// The tokens that rules see, listed when a guard first asks for a neighbour.
    significant: Option<Vec<Token<'t>>>,
}

impl<'t> Matcher<'t> {
    /// `tree` is the version's tree of `range`.
    pub(super) fn new(version: &'t Version, tree: &'t Tree, range: &Range<u32>, wanted: fn(Effect) -> bool) -> Self {
        let (levels, threads, significant) = Default::default();
        let (paths, covered, cursor) = (version.paths(), covered(tree, range), tree.cursor());
        Self { version, paths, tree, covered, wanted, cursor, levels, threads, significant }
    }

    /// The next node or token in preorder, after the children of this one unless `descend`.
    pub(super) fn next(&mut self, descend: bool) -> Result<Option<Element<'t>>, Error> {
        let has_moved = self.levels.is_empty() || (descend && self.cursor.goto_first_child());
        if !has_moved {
            while !self.cursor.goto_next_sibling() {
                if !self.cursor.goto_parent() {
                    return Ok(None);
                }
            }
            self.threads.truncate(self.levels[self.cursor.depth()].threads);
            self.levels.truncate(self.cursor.depth());
        }
        let element = self.cursor.element();
        let (subject, range) = match element {
            Element::Node(node) => (Subject::from(node.id()), node.range()),
            Element::Token(token) => (Subject::from(token.id()), token.range()),
        };
        let (paths, own) = (self.paths, self.threads.len());
        let inherited = self.levels.last().map_or(own, |parent| parent.threads)..own;
        self.levels.push(Level { threads: own, range });
        for &step in paths.starts(subject) {
            if (self.wanted)(paths.steps[step.index()].effect) {
                self.take(Thread { step, origin: None })?;
            }
        }
        for index in inherited {
            let thread = self.threads[index];
            for &step in &paths.steps[thread.step.index()].next {
                if paths.steps[step.index()].subjects.binary_search(&subject).is_ok() {
                    self.take(Thread { step, ..thread })?;
                }
            }
        }
        Ok(Some(element))
    }

    /// How many nodes are above the element in hand.
    pub(super) fn depth(&self) -> usize {
        self.levels.len() - 1
    }

    pub(super) fn range(&self) -> Range<u32> {
        self.levels[self.depth()].range.clone()
    }

    /// The bytes of the nodes on the way to the element in hand, from this depth on.
    pub(super) fn ranges_from(&self, depth: usize) -> impl Iterator<Item = Range<u32>> {
        self.levels.iter().skip(depth).map(|level| level.range.clone())
    }

    /// The bytes of the tree's tokens.
    pub(super) fn covered(&self) -> Range<u32> {
        self.covered.clone()
    }

    /// The paths that lead to the element in hand.
    pub(super) fn threads(&self) -> impl Iterator<Item = (Thread, &'t Step)> {
        let (own, steps) = (&self.threads[self.levels[self.depth()].threads..], &self.paths.steps);
        own.iter().map(move |thread| (*thread, &steps[thread.step.index()]))
    }

    /// Of two threads at one step, that of the inner origin stays, so there are never more threads
    /// than steps.
    fn take(&mut self, mut thread: Thread) -> Result<(), Error> {
        let (step, depth) = (&self.paths.steps[thread.step.index()], self.depth());
        for guard in &step.guards {
            if !self.holds(guard)? {
                return Ok(());
            }
        }
        thread.origin = thread.origin.or(step.is_origin.then_some(depth));
        match self.threads[self.levels[depth].threads..].iter_mut().find(|other| other.step == thread.step) {
            Some(other) => other.origin = other.origin.max(thread.origin),
            None => self.threads.push(thread),
        }
        Ok(())
    }

    fn holds(&mut self, guard: &Guard) -> Result<bool, Error> {
        let (range, depth) = (self.range(), self.depth());
        // The root spans the trivia at the text's ends too, so its range says nothing.
        let parent = (depth > 1).then(|| self.levels[depth - 1].range.clone());
        let among = |subjects: &[Subject], kind: Option<Kind>| {
            kind.is_some_and(|kind| subjects.binary_search(&kind.into()).is_ok())
        };
        Ok(match (guard, parent) {
            (Guard::First, Some(parent)) => parent.start == range.start,
            (Guard::Last, Some(parent)) => parent.end == range.end,
            (Guard::First, None) => self.token_before(range.start)?.is_none(),
            (Guard::Last, None) => self.token_after(range.end)?.is_none(),
            (Guard::After(subjects), _) => among(subjects, self.token_before(range.start)?),
            (Guard::Before(subjects), _) => among(subjects, self.token_after(range.end)?),
        })
    }

    fn significant(&mut self) -> &[Token<'t>] {
        self.significant.get_or_insert_with(|| self.tree.tokens().filter(is_significant).collect())
    }

    pub(super) fn token_before(&mut self, offset: u32) -> Result<Option<Kind>, Error> {
        let mut end = offset;
        if offset <= self.covered.end {
            let tokens = self.significant();
            if let Some(token) = tokens[..tokens.partition_point(|token| token.range().end <= offset)].last() {
                return Ok(Some(token.id()));
            }
            end = offset.min(self.covered.start);
        }
        while end > 0 {
            let range = end.saturating_sub(NEARBY)..end;
            let tree = self.version.tokens_in(range.clone())?;
            if let Some(token) = tree.tokens().rfind(is_significant) {
                return Ok(Some(token.id()));
            }
            end = covered(&tree, &range).start;
        }
        Ok(None)
    }

    pub(super) fn token_after(&mut self, offset: u32) -> Result<Option<Kind>, Error> {
        let (mut start, len) = (offset, self.version.text().len());
        if offset >= self.covered.start {
            let tokens = self.significant();
            if let Some(token) = tokens.get(tokens.partition_point(|token| token.range().start < offset)) {
                return Ok(Some(token.id()));
            }
            start = offset.max(self.covered.end);
        }
        while start < len {
            let range = start..len.min(start + NEARBY);
            let tree = self.version.tokens_in(range.clone())?;
            if let Some(token) = tree.tokens().find(is_significant) {
                return Ok(Some(token.id()));
            }
            start = covered(&tree, &range).end;
        }
        Ok(None)
    }
}

/// How many bytes are read at a time in search of a neighbour outside the tree.
const NEARBY: u32 = 512;

fn is_significant(token: &Token) -> bool {
    !token.is_trivia() && !token.range().is_empty()
}
