//! The lattices that one thread closed last, by their shape. A closure does not depend on how many
//! tokens its edges cover, so an edit finds those of all the nodes whose children kept their shapes,
//! and the tree after it finds the rest.

use std::sync::Arc;

use super::closure::Link;
use super::{Cells, Closure, Lattice};

/// An edit and its viewport take about 30. Many more would not fit the processor's cache.
const ENTRIES: usize = 40;
/// A closure with more steps or items is not worth its memory. These are far below the limits on
/// work, so it is the same to close a lattice with all its items.
const MOST: [usize; 2] = [100_000, 4096];

#[derive(Default)]
pub(crate) struct Recent {
    marks: Vec<Mark>,
    entries: Vec<Entry>,
    clock: u64,
    shape: Vec<u64>,
}

/// What a search reads of an entry.
#[derive(Clone, Copy, Default)]
struct Mark {
    /// Of its shape.
    sum: u64,
    /// The name of the last lattice that had it.
    name: Option<Name>,
    used: u64,
}

/// Equal only for equal lattices.
pub(crate) type Name = [u8; 20];

#[derive(Default)]
pub(crate) struct Entry {
    shape: Vec<u64>,
    /// With all items and their details.
    pub(crate) closure: Arc<Closure>,
    /// The cells that its fragment keeps, once they are known.
    pub(super) kept: Vec<Link>,
    pub(super) is_contracted: bool,
}

impl Recent {
    /// Before it is used with another memo, in which its sets mean other things.
    pub(crate) fn forget(&mut self) {
        self.marks.fill(Mark::default());
        self.entries.iter_mut().for_each(|entry| entry.shape.clear());
    }

    /// `None` if the lattice is large, or has nothing to close.
    pub(crate) fn close(&mut self, lattice: &Lattice, name: Option<Name>, cells: &mut Cells) -> Option<&mut Entry> {
        if !lattice.is_live() || !(1..=MOST[1] / 2).contains(&lattice.vertices.len()) {
            return None;
        }
        let named = name.and_then(|_| self.marks.iter().position(|mark| mark.name == name));
        let at = named.or_else(|| self.by_shape(lattice, cells))?;
        self.clock += 1;
        self.marks[at] = Mark { name, used: self.clock, ..self.marks[at] };
        Some(&mut self.entries[at])
    }

    fn by_shape(&mut self, lattice: &Lattice, cells: &mut Cells) -> Option<usize> {
        let pair = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
        let Self { marks, entries, shape, .. } = self;
        shape.clear();
        shape.push(lattice.vertices.len() as u64);
        let vertices = lattice.vertices.iter();
        shape.extend(vertices.map(|at| pair(u32::from(at.after.0) << 16 | u32::from(at.before.0), at.edges_end)));
        shape.extend(lattice.edges.iter().map(|edge| pair(edge.set.0, edge.from)));
        let sum = shape.iter().fold(0, |sum: u64, word| sum.wrapping_add(*word));
        if let Some(at) = (0..marks.len()).find(|&at| marks[at].sum == sum && entries[at].shape == *shape) {
            return Some(at);
        }
        if entries.len() < ENTRIES {
            marks.push(Mark::default());
            entries.push(Entry::default());
        }
        let at = (0..marks.len()).min_by_key(|&at| marks[at].used)?;
        let entry = &mut entries[at];
        (marks[at], entry.is_contracted) = (Mark::default(), false);
        entry.shape.clear();
        Closure::reclaim(&mut entry.closure).fill_within::<true>(lattice, cells, MOST).ok()?;
        marks[at].sum = sum;
        std::mem::swap(&mut entry.shape, shape);
        Some(at)
    }
}
