//! Gives a sequence of chunks its one finger-tree shape. Each level is cut into groups where the
//! content says so: the first group is the prefix digit, the last the suffix digit, and the others
//! are the elements of the next level.

use std::borrow::Cow;

use bytes::Bytes;
use smallvec::SmallVec;

use super::chunk::mix;
use super::{Content, Node};

const MIN_GROUP: usize = 2;
const MAX_GROUP: usize = 8;

#[derive(Default)]
pub(super) struct Builder<'t> {
    levels: Vec<Level<'t>>,
    /// Groups of an earlier tree that were taken apart, and that may come out again as they were.
    pub(super) opened: SmallVec<[&'t Node; 64]>,
}

/// Most elements of an earlier tree end up in the groups that they came from, and are never cloned.
type Open<'t> = SmallVec<[Cow<'t, Node>; MAX_GROUP]>;

fn group<'t>(children: &mut Open, opened: &[&'t Node]) -> Cow<'t, Node> {
    let is_same = |old: &[Node]| old.len() == children.len() && old.iter().zip(&*children).all(|(a, b)| a.is(b));
    let old = opened.iter().rfind(|old| is_same(old.children()));
    let new = || Cow::Owned(Node::new(Content::Group(children.drain(..).map(Cow::into_owned).collect())));
    let group = old.map_or_else(new, |&old| Cow::Borrowed(old));
    children.clear();
    group
}

struct Level<'t> {
    prefix: Option<Cow<'t, Node>>,
    /// The last group. It closes only when more follows, since otherwise it is the suffix digit.
    open: Open<'t>,
}

fn children<'t>(node: &Cow<'t, Node>) -> Open<'t> {
    match node {
        Cow::Borrowed(node) => node.children().iter().map(Cow::Borrowed).collect(),
        Cow::Owned(node) => node.children().iter().cloned().map(Cow::Owned).collect(),
    }
}

impl Level<'_> {
    /// The choice rests on the last element's punctuation where it has any, and not on its hash,
    /// so that a rename regroups nothing and every fragment above it is found again.
    fn is_complete(&self) -> bool {
        let Some(last) = self.open.last() else { return false };
        let digest = match last.summary().marks {
            0 => last.hash().0[0].into(),
            marks => marks,
        };
        let ends = mix(u64::from(digest) << 8 | last.level() as u64).is_multiple_of(3);
        self.open.len() >= MAX_GROUP || (self.open.len() >= MIN_GROUP && ends)
    }
}

impl<'t> Builder<'t> {
    /// Appends a chunk, or an element of another tree's higher level. The element goes in whole if
    /// every level below it is between groups, and piece by piece otherwise.
    pub(super) fn push(&mut self, node: Cow<'t, Node>) {
        if (0..node.level()).all(|level| self.is_between_groups(level)) {
            self.push_whole(node);
        } else {
            children(&node).into_iter().for_each(|child| self.push(child));
        }
    }

    fn is_between_groups(&mut self, level: usize) -> bool {
        self.close_if_complete(level);
        self.levels[level].open.is_empty() && self.levels[level].prefix.is_some()
    }

    fn push_whole(&mut self, node: Cow<'t, Node>) {
        self.close_if_complete(node.level());
        self.levels[node.level()].open.push(node);
    }

    fn close_if_complete(&mut self, level: usize) {
        if level == self.levels.len() {
            self.levels.push(Level { prefix: None, open: Open::new() });
        }
        let level = &mut self.levels[level];
        if level.is_complete() {
            let group = group(&mut level.open, &self.opened);
            match level.prefix {
                None => level.prefix = Some(group),
                Some(_) => self.push_whole(group),
            }
        }
    }

    /// Takes back the last element of a level, undoing the group that holds it if need be.
    fn pop(&mut self, level: usize) -> Option<Cow<'t, Node>> {
        self.reopen(level);
        self.levels.get_mut(level)?.open.pop()
    }

    fn reopen(&mut self, level: usize) {
        if self.levels.get(level).is_some_and(|level| level.open.is_empty())
            && let Some(group) = self.pop(level + 1).or_else(|| self.levels[level].prefix.take())
        {
            self.levels[level].open = children(&group);
        }
    }

    pub(super) fn finish(mut self) -> Node {
        (0..self.levels.len()).for_each(|level| self.reopen(level));
        let mut inner = None;
        for Level { prefix, mut open } in self.levels.into_iter().rev() {
            inner = match (prefix, open.len()) {
                (None, 0 | 1) => open.pop(),
                (None, _) => Some(group(&mut open, &self.opened)),
                (Some(prefix), _) => {
                    let suffix = group(&mut open, &self.opened);
                    let parts = [Some(prefix), inner, Some(suffix)];
                    Some(Cow::Owned(Node::new(Content::Spine(
                        parts.into_iter().flatten().map(Cow::into_owned).collect(),
                    ))))
                }
            };
        }
        inner.map_or_else(|| Node::new(Content::Chunk(Bytes::new())), Cow::into_owned)
    }
}
