//! A part's lattice, closed again so that items can be taken apart.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::chart::{Closure, Lattice};
use crate::measure::{Measurer, Part};

/// A token index within the file, in which `BOF` is token 0.
pub(super) type At = u32;

pub(super) struct Frame<'p> {
    part: Option<&'p Part>,
    start: At,
    pub(super) lattice: Lattice,
    pub(super) closure: Arc<Closure>,
    /// Empty for a leaf.
    children: SmallVec<[(&'p Arc<Part>, At); 8]>,
}

impl<'p> Frame<'p> {
    /// Borrows its buffers from the worker.
    pub(super) fn new(measurer: &mut Measurer) -> Self {
        let (lattice, closure) = measurer.worker().frames.pop().unwrap_or_default();
        Self { part: None, start: 0, lattice, closure, children: SmallVec::new() }
    }

    /// Does nothing if the frame holds this part already.
    pub(super) fn open(&mut self, measurer: &mut Measurer, part: &'p Part, start: At) -> Option<()> {
        if self.start == start && self.part.is_some_and(|open| std::ptr::eq(open, part)) {
            return Some(());
        }
        (self.part, self.start) = (Some(part), start);
        self.children.clear();
        let mut at = start;
        for child in measurer.children(part) {
            self.children.push((child, at));
            at += child.tokens;
        }
        measurer.lay_out(part, &mut self.lattice);
        let is_closable = self.lattice.is_live() && !self.lattice.vertices.is_empty();
        let (is_local, worker) = (measurer.is_local, measurer.worker());
        if is_local && let Some(entry) = worker.recent.close(&self.lattice, part.name(), &mut worker.cells) {
            self.closure = entry.closure.clone();
            return Some(());
        }
        is_closable.then(|| Closure::reclaim(&mut self.closure).fill::<true>(&self.lattice, &mut worker.cells).ok())?
    }

    pub(super) fn is_leaf(&self) -> bool {
        self.children.is_empty()
    }

    /// The index of the token after a vertex.
    pub(super) fn at(&self, vertex: u32) -> At {
        self.start + self.lattice.vertices[vertex as usize].offset
    }

    pub(super) fn vertex(&self, at: At) -> Option<u32> {
        self.lattice.vertex_at(at - self.start)
    }

    /// The child that has both vertices between its own tokens.
    pub(super) fn owner(&self, from: u32, to: u32) -> Option<(&'p Part, At)> {
        let from = self.children.first().map(|_| self.at(from))?;
        let &(child, start) = self.children.iter().rfind(|(_, start)| *start < from)?;
        (self.at(to) < start + child.tokens).then_some((child, start))
    }
}
