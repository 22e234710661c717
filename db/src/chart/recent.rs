//! The lattices that one thread closed last, by their shape. A closure does not depend on how many
//! tokens its edges cover, so an edit finds those of all the nodes whose children kept their shapes,
//! and the tree after it finds the rest.

use std::hash::BuildHasher;
use std::sync::Arc;

use super::closure::Link;
use super::{Cells, Closure, Lattice};

const ENTRIES: usize = 64;
/// No lattice of this size is past a limit on work, so it is the same to close it with all its items.
const MAX_VERTICES: usize = 512;
/// A closure with more is not worth its memory once it has been used.
const MAX_ITEMS: usize = 4096;

#[derive(Default)]
pub(crate) struct Recent {
    /// For each entry, the hash of its shape and when it was last used.
    marks: Vec<(u64, u64)>,
    entries: Vec<Entry>,
    clock: u64,
    shape: Vec<u64>,
}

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
    /// `None` if the lattice is large, or has nothing to close.
    pub(crate) fn close(&mut self, lattice: &Lattice, cells: &mut Cells) -> Option<&mut Entry> {
        if !lattice.is_live() || !(1..=MAX_VERTICES).contains(&lattice.vertices.len()) {
            return None;
        }
        let pair = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
        let Self { marks, entries, clock, shape } = self;
        shape.clear();
        shape.push(lattice.vertices.len() as u64);
        let vertices = lattice.vertices.iter();
        shape.extend(vertices.map(|at| pair(at.edges_end, u32::from(at.before.0) << 16 | u32::from(at.after.0))));
        shape.extend(lattice.edges.iter().map(|edge| pair(edge.from, edge.set.0)));
        let hash = foldhash::fast::FixedState::default().hash_one(&shape[..]);

        *clock += 1;
        if let Some(at) = (0..marks.len()).find(|&at| marks[at].0 == hash && entries[at].shape == *shape) {
            marks[at].1 = *clock;
            return Some(&mut entries[at]);
        }
        if entries.len() < ENTRIES {
            marks.push((0, 0));
            entries.push(Entry::default());
        }
        let at = (0..marks.len()).min_by_key(|&at| marks[at].1)?;
        let entry = &mut entries[at];
        entry.shape.clear();
        Closure::reclaim(&mut entry.closure).fill::<true>(lattice, cells).ok()?;
        marks[at] = (hash, if entry.closure.items.len() <= MAX_ITEMS { *clock } else { 0 });
        std::mem::swap(&mut entry.shape, shape);
        entry.is_contracted = false;
        Some(entry)
    }
}
