//! Splits a chain into steps, from the last to the first. Runs hide their steps inside children,
//! and this must choose as if they did not: the tree may not depend on where chunks are cut.

use smallvec::SmallVec;

use super::derive::Deriver;
use crate::chart::{Chain, Symbol};

/// Where the steps are counted from.
pub(super) enum Origin {
    /// The start of a wanted item, whose symbol is the chain's whole or its run.
    Item { from: u32, head: Symbol },
    /// Any of these vertices.
    Anchors(Vec<u32>),
}

impl Deriver<'_, '_, '_> {
    fn has(&mut self, depth: usize, from: u32, to: u32, symbol: Symbol) -> bool {
        let closure = &self.frames[depth].closure;
        let cells = &mut self.measurer.worker().cells;
        closure.find(from, to).is_some_and(|item| cells.has(closure.details[item as usize].set, symbol))
    }

    /// Whether the chain can end at a vertex.
    fn reaches(&mut self, depth: usize, chain: &Chain, origin: &Origin, to: u32) -> bool {
        match origin {
            Origin::Item { from, head } => self.has(depth, *from, to, *head),
            Origin::Anchors(anchors) => anchors.iter().any(|&from| from == to || self.has(depth, from, to, chain.run)),
        }
    }

    /// Whether the chain can end at a vertex with nothing before its last step in this frame.
    fn begins(&mut self, depth: usize, chain: &Chain, origin: &Origin, to: u32) -> bool {
        match origin {
            Origin::Item { from, head } => {
                self.has(depth, *from, to, if *head == chain.run { chain.step } else { chain.base })
            }
            Origin::Anchors(anchors) => anchors.contains(&to),
        }
    }

    /// The best last step that ends at `to` and lies in no one child.
    fn straddling_step(&mut self, depth: usize, chain: &Chain, origin: &Origin, to: u32) -> Option<u32> {
        let mut items = self.frames[depth].closure.ending_at(to);
        let fits = |item: &u32| {
            let frame = &self.frames[depth];
            let from = frame.closure.items[*item as usize].from;
            frame.owner(from, to).is_none()
                && self.has(depth, from, to, chain.step)
                && self.reaches(depth, chain, origin, from)
        };
        if chain.short_steps { items.find(fits) } else { items.rfind(fits) }
    }

    /// The chain's last step, or its last run of steps inside a child: the symbol and the item.
    /// The outer `None` is a failure, and the inner one means that no step ends at `to`.
    pub(super) fn last_step(
        &mut self,
        depth: usize,
        chain: &Chain,
        origin: &Origin,
        to: u32,
    ) -> Option<Option<(Symbol, u32)>> {
        let step = self.straddling_step(depth, chain, origin, to).map(|item| (chain.step, item));
        // A straddling step is longer than any inside a child.
        if step.is_some() && !chain.short_steps {
            return Some(step);
        }
        let cells = &mut self.measurer.worker().cells;
        let edges = self.frames[depth].lattice.edges_into(to as usize).iter();
        let mut starts: SmallVec<[u32; 4]> =
            edges.filter(|edge| cells.has(edge.set, chain.run)).map(|edge| edge.from).collect();
        starts.retain(|&mut from| self.reaches(depth, chain, origin, from));
        if starts.len() > 1 {
            starts.retain(|&mut from| {
                self.begins(depth, chain, origin, from) || self.straddling_step(depth, chain, origin, from).is_some()
            });
        }
        let from = match starts[..] {
            [] => return Some(step),
            [only] => only,
            _ => self.start_of_run(depth, chain, &starts, to)?,
        };
        Some(Some((chain.run, self.frames[depth].closure.find(from, to)?)))
    }

    /// Which of several starts the steps inside a child lead back to. This recurses once for each
    /// level of the text's tree.
    fn start_of_run(&mut self, depth: usize, chain: &Chain, starts: &[u32], to: u32) -> Option<u32> {
        let (child, child_start) = self.frames[depth].owner(starts[0], to)?;
        self.open(depth + 1, child, child_start)?;
        let inside = |vertex: u32| self.frames[depth + 1].vertex(self.frames[depth].at(vertex));
        let mut to = inside(to)?;
        let origin = Origin::Anchors(starts.iter().map(|&start| inside(start)).collect::<Option<_>>()?);
        while chain.short_steps || !self.begins(depth + 1, chain, &origin, to) {
            let Some((_, item)) = self.last_step(depth + 1, chain, &origin, to)? else { break };
            to = self.frames[depth + 1].closure.items[item as usize].from;
        }
        self.frames[depth].vertex(self.frames[depth + 1].at(to))
    }
}
