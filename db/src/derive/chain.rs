//! Splits a chain into steps, from the last to the first. Runs hide their steps inside children,
//! and this must choose as if they did not: the tree may not depend on where chunks are cut.

use smallvec::SmallVec;

use super::level::{Descend, Level};
use crate::chart::{Chain, Operations, Symbol};

/// Where the steps are counted from.
pub(super) enum Origin {
    /// The start of a wanted item, whose symbol is the chain's whole or its run.
    Item { from: u32, head: Symbol },
    /// Any of these vertices.
    Anchors(Vec<u32>),
}

/// One chain in one chart.
pub(super) struct Splitter<'a> {
    pub(super) level: &'a Level,
    /// The way down to `level` from the part that is being derived.
    pub(super) path: &'a [usize],
    pub(super) chain: &'a Chain,
    pub(super) origin: Origin,
}

impl Splitter<'_> {
    fn has(&self, ops: &mut Operations, from: u32, to: u32, symbol: Symbol) -> bool {
        let closure = &self.level.chart.closure;
        closure.find(from, to).is_some_and(|item| ops.has(closure.items[item as usize].set, symbol))
    }

    /// Whether the chain can end at a vertex.
    fn reaches(&self, ops: &mut Operations, to: u32) -> bool {
        match &self.origin {
            Origin::Item { from, head } => self.has(ops, *from, to, *head),
            Origin::Anchors(anchors) => anchors.iter().any(|&at| at == to || self.has(ops, at, to, self.chain.run)),
        }
    }

    /// Whether the chain can end at a vertex with nothing before its last step in this chart.
    fn begins(&self, ops: &mut Operations, to: u32) -> bool {
        let Chain { run, step, base, .. } = *self.chain;
        match &self.origin {
            Origin::Item { from, head } => self.has(ops, *from, to, if *head == run { step } else { base }),
            Origin::Anchors(anchors) => anchors.contains(&to),
        }
    }

    /// The best last step that ends at `to` and lies in no one child.
    fn straddling_step(&self, ops: &mut Operations, to: u32) -> Option<u32> {
        let closure = &self.level.chart.closure;
        let mut items = closure.ending_at(to);
        let fits = |item: &u32| {
            let item = &closure.items[*item as usize];
            self.level.owner(item.from, to).is_none()
                && ops.has(item.set, self.chain.step)
                && self.reaches(ops, item.from)
        };
        if self.chain.short_steps { items.find(fits) } else { items.rfind(fits) }
    }

    /// The chain's last step, or its last run of steps inside a child: the symbol and the item.
    /// The outer `None` is a failure, and the inner one means that no step ends at `to`.
    pub(super) fn last_step(&self, ops: &mut Operations, descend: Descend, to: u32) -> Option<Option<(Symbol, u32)>> {
        let (chain, chart) = (self.chain, &self.level.chart);
        let step = self.straddling_step(ops, to).map(|item| (chain.step, item));
        // A straddling step is longer than any inside a child.
        if step.is_some() && !chain.short_steps {
            return Some(step);
        }
        let edges = chart.lattice.edges_into(to as usize).iter();
        let mut starts: SmallVec<[u32; 4]> =
            edges.filter(|edge| ops.has(edge.set, chain.run)).map(|edge| edge.from).collect();
        starts.retain(|&mut from| self.reaches(ops, from));
        if starts.len() > 1 {
            starts.retain(|&mut from| self.begins(ops, from) || self.straddling_step(ops, from).is_some());
        }
        let from = match starts[..] {
            [] => return Some(step),
            [only] => only,
            _ => self.start_of_run(ops, descend, &starts, to)?,
        };
        Some(Some((chain.run, chart.closure.find(from, to)?)))
    }

    /// Which of several starts the steps inside a child lead back to. This recurses once for each
    /// level of the text's tree.
    fn start_of_run(&self, ops: &mut Operations, descend: Descend, starts: &[u32], to: u32) -> Option<u32> {
        let (child, child_start) = self.level.owner(starts[0], to)?;
        let path = &[self.path, &[child]].concat();
        let level = &descend(path)?;
        let inside = |vertex: u32| level.vertex(self.level.at(vertex) - child_start);
        let origin = Origin::Anchors(starts.iter().map(|&start| inside(start)).collect::<Option<_>>()?);
        let (inner, mut to) = (Splitter { level, path, chain: self.chain, origin }, inside(to)?);
        while self.chain.short_steps || !inner.begins(ops, to) {
            let Some((_, item)) = inner.last_step(ops, descend, to)? else { break };
            to = level.chart.closure.items[item as usize].from;
        }
        self.level.vertex(child_start + level.at(to))
    }
}
