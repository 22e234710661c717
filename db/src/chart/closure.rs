//! The forward pass over a lattice: every closed item, the left-open row, and each vertex's predicted set.
//!
//! An *item* is a cell of Valiant's matrix: all the symbols that derive the tokens between two vertices. It is
//! *closed* if it lies wholly inside the lattice. The *row* at a vertex has the symbols that can end there
//! having begun before the lattice.

use foldhash::HashMap;

use super::algebra::{Cell, Source};
use super::fragment::Edge;
use super::lattice::Lattice;
use super::operations::Operations;
use super::rules::Class;
use super::sets::SetId;
use crate::grammar::Kind;

/// Limits on one lattice. They count work, not time, so that every run gives the same answer. A step is
/// one product, of about 10 ns.
const MAX_STEPS: usize = 30_000_000;
const MAX_LEFTS: usize = 6_000_000;
const MAX_VERTICES: usize = 2_000_000;
/// Where more items than this end, `Partners` says which to multiply.
const CROWD: u32 = 16;

/// The lattice is past a limit.
#[derive(Debug)]
pub(crate) struct Overflow;

/// An item that can be a left child. It is listed at the vertex where it ends.
#[derive(Clone, Copy)]
pub(super) struct Left {
    pub(super) from: u32,
    /// The predicted set at `from`.
    pub(super) predicted: SetId,
    pub(super) symbols: SetId,
    /// Its index in the forest.
    item: u32,
}

/// An item of the parse forest.
#[derive(Clone, Copy)]
pub(crate) struct Item {
    pub(crate) from: u32,
    pub(crate) set: SetId,
    pub(super) as_right: SetId,
    pub(crate) source: Source,
    pub(crate) split: Split,
}

/// The indexes of the two items whose product made an item.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Split(pub(crate) [u32; 2]);

impl Split {
    /// The item is a token, or a child's edge.
    pub(crate) const GIVEN: Self = Self([u32::MAX, 0]);
    /// Several products made it, which `Closure::splits` lists.
    pub(crate) const SEVERAL: Self = Self([u32::MAX, 1]);
}

/// What ends at one vertex.
#[derive(Clone, Copy)]
pub(super) struct EarleySet {
    pub(super) row: SetId,
    pub(super) predicted: SetId,
    /// A range of `Closure::lefts`, by decreasing start.
    lefts: [u32; 2],
    /// Where its items end in the forest.
    items_end: u32,
}

/// A closed cell between two vertices.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) set: SetId,
}

/// A cell that ends at the current vertex and has not been multiplied yet.
#[derive(Clone, Copy)]
struct Pending {
    from: u32,
    cell: Cell,
    split: Split,
}

/// The items at a crowded vertex that have a product with some symbols that start there, before a class of token. In a
/// list of lists each element ends many items and starts many, but few of those pairs fit.
#[derive(Default)]
struct Partners(Option<HashMap<(u32, SetId, Class), Vec<Left>>>);

impl Partners {
    #[cold]
    fn of(&mut self, lefts: &[Left], key: (u32, SetId, Class), ops: &mut Operations, steps: &mut usize) -> &[Left] {
        let found = self.0.get_or_insert_default().entry(key).or_insert_with(|| {
            let fits = |left: &&Left| !ops.product(left.symbols, key.1, left.predicted, key.2).set.is_empty();
            let found: Vec<Left> = lefts.iter().filter(fits).copied().collect();
            // The list's memory is paid for in steps too.
            *steps += lefts.len() + size_of::<Left>() / 4 * found.len();
            found
        });
        *steps += found.len();
        found
    }
}

/// Reusable: filling it allocates only while it grows.
#[derive(Default)]
pub(crate) struct Closure {
    /// The parse forest, if it was asked for: every item, by end and then by decreasing start.
    pub(crate) items: Vec<Item>,
    lefts: Vec<Left>,
    pub(super) sets: Vec<EarleySet>,
    /// The cells that carry the row onwards, by increasing end.
    pub(super) row_links: Vec<Link>,
    /// By increasing start.
    pending: Vec<Pending>,
}

impl Closure {
    /// Closes a lattice. Only deriving needs the `FOREST`; the limits are the same with it and without.
    pub(super) fn fill<const FOREST: bool>(&mut self, lattice: &Lattice, ops: &mut Operations) -> Result<(), Overflow> {
        self.truncate(0);
        self.close::<FOREST, false>(lattice, ops)
    }

    /// Closes the vertices that the lattice has gained, without a forest.
    pub(super) fn extend(&mut self, lattice: &Lattice, ops: &mut Operations) -> Result<(), Overflow> {
        self.close::<false, false>(lattice, ops)
    }

    /// The same where it has gained only tokens. It stops before the first one that no sentence can have there.
    pub(super) fn extend_while_live(&mut self, lattice: &Lattice, ops: &mut Operations) -> Result<(), Overflow> {
        self.close::<false, true>(lattice, ops)
    }

    pub(super) fn reserve(&mut self, vertices: usize) {
        self.sets.reserve(vertices);
        self.lefts.reserve(2 * vertices);
    }

    /// Roughly the memory that it holds.
    pub(super) fn bytes(&self) -> usize {
        let (items, lefts, sets) = (self.items.capacity(), self.lefts.capacity(), self.sets.capacity());
        items * size_of::<Item>() + lefts * size_of::<Left>() + sets * size_of::<EarleySet>()
    }

    /// Forgets the forest, and all but so many vertices.
    #[inline]
    pub(super) fn truncate(&mut self, vertices: usize) {
        self.sets.truncate(vertices);
        self.lefts.truncate(self.sets.last().map_or(0, |set| set.lefts[1] as usize));
        while self.row_links.pop_if(|link| link.to as usize >= vertices).is_some() {}
        self.items.clear();
        self.pending.clear();
    }

    fn close<const FOREST: bool, const WHILE_LIVE: bool>(
        &mut self,
        lattice: &Lattice,
        ops: &mut Operations,
    ) -> Result<(), Overflow> {
        let Self { items, lefts, sets, row_links, pending } = self;
        let Some(first) = lattice.vertices.first() else { return Ok(()) };
        if lattice.vertices.len() > MAX_VERTICES {
            return Err(Overflow);
        }
        if sets.is_empty() {
            let [row, predicted] = ops.first_row(first.before, ops.class(first.after));
            if WHILE_LIVE && predicted.is_empty() {
                return Ok(());
            }
            sets.push(EarleySet { row, predicted, lefts: [0, 0], items_end: 0 });
        }
        let (done, mut steps, mut partners) = (sets.len(), 0, Partners::default());
        let mut predicted = sets[done - 1].predicted;
        for (pair, to) in lattice.vertices[done - 1..].windows(2).zip(done as u32..) {
            let after = ops.class(pair[1].after);
            let (mut from, mut split, mut cell) = (to - 1, Split::GIVEN, Cell::default());
            match &lattice.edges[pair[0].edges_end as usize..pair[1].edges_end as usize] {
                [] => cell = ops.token(pair[1].before, predicted, after),
                [only] if only.from == from && !predicted.is_empty() => {
                    cell = ops.merge(only.set, SetId::EMPTY, predicted, after);
                }
                edges => offer(edges, sets, pending, ops, after),
            }
            let (mut row, first_left) = (SetId::EMPTY, lefts.len() as u32);
            predicted = SetId::EMPTY;
            // Each round takes the cell with the latest start, which no other cell can add to any more.
            loop {
                let (item, start) = (items.len() as u32, sets[from as usize]);
                if FOREST && !cell.set.is_empty() {
                    items.push(Item { from, set: cell.set, as_right: cell.as_right, source: cell.source, split });
                }
                if !cell.as_left.is_empty() {
                    lefts.push(Left { from, predicted: start.predicted, symbols: cell.as_left, item });
                    predicted = ops.union(predicted, cell.predicts);
                }
                if !cell.as_right.is_empty() {
                    let right = cell.as_right;
                    if !start.row.is_empty() {
                        let [extended, predicts] = ops.extend_row(start.row, right, after);
                        if !extended.is_empty() {
                            (row, predicted) = (ops.union(row, extended), ops.union(predicted, predicts));
                            row_links.push(Link { from, to, set: right });
                        }
                    }
                    let [first, end] = start.lefts;
                    steps += if end - first > CROWD { 1 } else { (end - first) as usize };
                    // Usually one item makes one other, which need not wait in the list.
                    if first + 1 == end && pending.is_empty() {
                        let left = lefts[first as usize];
                        (from, split) = (left.from, Split([left.item, item]));
                        cell = ops.product(left.symbols, right, left.predicted, after);
                        continue;
                    }
                    let mut own = &lefts[first as usize..end as usize];
                    if end - first > CROWD {
                        own = partners.of(own, (from, right, after), ops, &mut steps);
                    }
                    for left in own.iter().rev() {
                        let cell = ops.product(left.symbols, right, left.predicted, after);
                        if !cell.set.is_empty() {
                            let new = Pending { from: left.from, cell, split: Split([left.item, item]) };
                            add(pending, new, left.predicted, after, ops);
                        }
                    }
                }
                if steps > MAX_STEPS || lefts.len() > MAX_LEFTS {
                    return Err(Overflow);
                }
                let Some(next) = pending.pop() else { break };
                Pending { from, cell, split } = next;
            }
            if WHILE_LIVE && predicted.is_empty() {
                break;
            }
            let (lefts, items_end) = ([first_left, lefts.len() as u32], items.len() as u32);
            sets.push(EarleySet { row, predicted, lefts, items_end });
        }
        Ok(())
    }

    /// The items that end at a vertex and can be left children.
    pub(super) fn lefts(&self, vertex: u32) -> &[Left] {
        let [start, end] = self.sets[vertex as usize].lefts;
        &self.lefts[start as usize..end as usize]
    }

    /// The indexes of the forest's items that end at a vertex, by decreasing start.
    #[inline]
    pub(crate) fn ending_at(&self, vertex: u32) -> std::ops::Range<u32> {
        self.sets[vertex.saturating_sub(1) as usize].items_end..self.sets[vertex as usize].items_end
    }

    /// The index of the forest's item between two vertices.
    pub(crate) fn find(&self, from: u32, to: u32) -> Option<u32> {
        let range = self.ending_at(to);
        let found = self.items[range.start as usize..range.end as usize].binary_search_by(|item| from.cmp(&item.from));
        found.ok().map(|index| range.start + index as u32)
    }

    /// Visits each product that made an item which ends at `to`, from the one with the longest right child.
    pub(crate) fn splits(
        &self,
        item: u32,
        (to, after): (u32, Kind),
        ops: &mut Operations,
        mut visit: impl FnMut(&mut Operations, Split, Source),
    ) {
        let from = self.items[item as usize].from;
        for index in (self.ending_at(to).start..item).rev() {
            let right = self.items[index as usize];
            let lefts = if right.as_right.is_empty() { &[] } else { self.lefts(right.from) };
            if let Ok(found) = lefts.binary_search_by(|left| from.cmp(&left.from)) {
                let left = lefts[found];
                let cell = ops.product(left.symbols, right.as_right, left.predicted, ops.class(after));
                if !cell.set.is_empty() {
                    visit(ops, Split([left.item, index]), cell.source);
                }
            }
        }
    }
}

/// Lists those of a child's edges into a vertex that can stand where they start.
fn offer(edges: &[Edge], sets: &[EarleySet], pending: &mut Vec<Pending>, ops: &mut Operations, after: Class) {
    for edge in edges {
        let predicted = sets[edge.from as usize].predicted;
        if !predicted.is_empty() {
            let cell = ops.merge(edge.set, SetId::EMPTY, predicted, after);
            pending.push(Pending { from: edge.from, cell, split: Split::GIVEN });
        }
    }
}

/// Adds a cell to the list, or merges it with the one that has the same start.
#[inline(always)]
fn add(pending: &mut Vec<Pending>, new: Pending, predicted: SetId, after: Class, ops: &mut Operations) {
    if pending.last().is_none_or(|last| last.from < new.from) {
        return pending.push(new);
    }
    match pending.binary_search_by_key(&new.from, |other| other.from) {
        Err(at) => pending.insert(at, new),
        Ok(at) => {
            let other = &mut pending[at];
            other.split = Split::SEVERAL;
            if other.cell.set != new.cell.set {
                other.cell = ops.merge(other.cell.set, new.cell.set, predicted, after);
            }
        }
    }
}
