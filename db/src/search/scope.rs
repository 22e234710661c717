//! The stretch of a text that one round of matching looks at.
//!
//! A match belongs to the offset that it starts at. An offset is *decided* by a stretch if everything that
//! its matches depend on lies strictly inside it. The matches of the others need a wider stretch.

use std::ops::Range;

use rkyv::{Archive, Deserialize, Serialize};

use super::found::{Budget, Hit};
use crate::cache::Heap;
use crate::{Element, Node, Tree};

pub(super) struct Scope<'s> {
    /// It has at least the tokens of the stretch.
    pub(super) tree: &'s Tree,
    /// The offsets that are strictly inside. The text's own ends are.
    inside: Range<u32>,
    /// The indexes of the tokens that touch the stretch.
    pub(super) tokens: Range<u32>,
    /// The index of the first token that reaches its end.
    pub(super) horizon: u32,
    /// The starts that are asked about, in order. `None` asks about all.
    starts: Option<&'s [u32]>,
    undecided: Vec<u32>,
}

/// What a stretch says about the starts that were asked about.
#[derive(Clone, Default, Archive, Serialize, Deserialize)]
pub(super) struct Findings {
    pub(super) hits: Vec<Hit>,
    /// In order.
    pub(super) undecided: Vec<u32>,
    pub(super) steps: u64,
}

impl<'s> Scope<'s> {
    pub(super) fn new(tree: &'s Tree, bytes: Range<u32>, starts: Option<&'s [u32]>) -> Self {
        let (is_first, is_last) = (bytes.start == 0, bytes.end == tree.root().range().end);
        let inside = bytes.start + u32::from(!is_first)..if is_last { u32::MAX } else { bytes.end };
        let [first, horizon] = [inside.start, inside.end].map(|at| tree.tokens_ending_before(at));
        let tokens = first..(horizon + 1).min(tree.tokens().len() as u32);
        Self { tree, inside, tokens, horizon, starts, undecided: Vec::new() }
    }

    /// Whether the text has tokens before the stretch.
    pub(super) fn has_past(&self) -> bool {
        self.inside.start > 0
    }

    /// The indexes of the tokens that surely lie inside. At the text's end, that of the end does too.
    pub(super) fn known_tokens(&self) -> Range<u32> {
        self.tokens.start + u32::from(self.has_past())..self.horizon + u32::from(self.inside.end == u32::MAX)
    }

    /// The nodes that start at one of its tokens.
    pub(super) fn nodes(&self) -> impl Iterator<Item = Node<'s>> + use<'s> {
        let (tree, all) = (self.tree, self.tree.node_data());
        let first = all.partition_point(|data| data.start < self.tokens.start);
        let end = all.partition_point(|data| data.start <= self.horizon);
        (first as u32..end as u32).map(move |index| tree.node(index))
    }

    #[inline]
    pub(super) fn asks(&self, start: u32) -> bool {
        self.inside.contains(&start) && self.starts.is_none_or(|starts| starts.binary_search(&start).is_ok())
    }

    pub(super) fn holds(&self, element: Element) -> bool {
        let range = element.range();
        self.inside.start <= range.start && range.end < self.inside.end
    }

    pub(super) fn defer(&mut self, start: u32) {
        self.undecided.extend(self.asks(start).then_some(start));
    }

    /// Keeps the hits of the starts that were asked about and are decided.
    pub(super) fn findings(mut self, mut hits: Vec<Hit>, budget: &Budget) -> Findings {
        self.undecided.sort_unstable();
        self.undecided.dedup();
        hits.retain(|hit| self.asks(hit.range.start) && self.undecided.binary_search(&hit.range.start).is_err());
        Findings { hits, undecided: self.undecided, steps: budget.spent() }
    }
}

impl Findings {
    /// Adds to its offsets, with wrapping.
    pub(super) fn shifted(mut self, by: u32) -> Self {
        for Hit { range, captures, .. } in &mut self.hits {
            let ends = captures.iter_mut().flat_map(|[_, _, ends @ ..]| ends).chain([&mut range.start, &mut range.end]);
            ends.for_each(|at| *at = at.wrapping_add(by));
        }
        self.undecided.iter_mut().for_each(|at| *at = at.wrapping_add(by));
        self
    }
}

impl Heap for Findings {
    fn heap(&self) -> usize {
        let captures = self.hits.iter().map(|hit| size_of_val(&hit.captures[..])).sum::<usize>();
        size_of_val(&self.hits[..]) + captures + size_of_val(&self.undecided[..])
    }
}
