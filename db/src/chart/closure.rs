//! The forward pass over a lattice: every closed item, the left-open row, and each vertex's context.

use std::hint::select_unpredictable;
use std::sync::Arc;

use super::algebra::Cell;
use super::fragment::Edge;
use super::masks::Class;
use super::{Cells, Lattice, SetId};

/// Limits on one lattice's steps and items. They count work, not time, so that every run gives the
/// same answer. A step is one product, of about 10 ns.
const LIMITS: [usize; 2] = [30_000_000, 6_000_000];
const MAX_VERTICES: usize = 2_000_000;

/// The lattice is past a limit.
#[derive(Debug)]
pub(crate) struct Overflow;

/// A cell between two vertices, as a left child.
#[derive(Clone, Copy)]
pub(crate) struct Item {
    pub(crate) from: u32,
    /// The context at `from`.
    pub(super) context: SetId,
    pub(crate) as_left: SetId,
}

/// What trees need to know of an item.
#[derive(Clone, Copy)]
pub(crate) struct Detail {
    pub(crate) set: SetId,
    pub(crate) as_right: SetId,
    pub(crate) made: Made,
}

/// The indexes of the two items that made an item, if just one pair did.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Made(pub(crate) [u32; 2]);

impl Made {
    /// It is a token, or a child's edge.
    pub(crate) const GIVEN: Self = Self([u32::MAX, 0]);
    pub(crate) const SEVERAL: Self = Self([u32::MAX, 1]);
}

#[derive(Clone, Copy)]
pub(super) struct Stop {
    /// The symbols that can end here having begun before the node.
    pub(super) row: SetId,
    pub(super) context: SetId,
    /// The items that end here, by decreasing start, without those at either end that are no left child.
    items: [u32; 2],
}

/// A closed cell between two vertices.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) set: SetId,
}

/// A cell that ends at the vertex in hand and is not multiplied yet.
#[derive(Clone, Copy)]
struct Pending {
    from: u32,
    cell: Cell,
    made: Made,
}

/// Reusable: filling it allocates only while it grows.
#[derive(Default)]
pub(crate) struct Closure {
    pub(crate) items: Vec<Item>,
    /// For each item, if asked for.
    pub(crate) details: Vec<Detail>,
    /// With the details: for each vertex, where its items start in the list, and then the list's end.
    ends: Vec<u32>,
    pub(super) stops: Vec<Stop>,
    /// The cells that carry the row onwards, by increasing end.
    pub(super) row_links: Vec<Link>,
    /// By increasing start.
    pending: Vec<Pending>,
}

impl Closure {
    /// Closes a lattice. Only trees need `ALL` items and their details: without it, items that can
    /// be no left child are dropped once used.
    pub(crate) fn fill<const ALL: bool>(&mut self, lattice: &Lattice, cells: &mut Cells) -> Result<(), Overflow> {
        // A tree's lattice has been closed within the limits before.
        self.fill_within::<ALL>(lattice, cells, if ALL { [usize::MAX; 2] } else { LIMITS })
    }

    /// The same within so many steps and items.
    pub(super) fn fill_within<const ALL: bool>(
        &mut self,
        lattice: &Lattice,
        cells: &mut Cells,
        limits: [usize; 2],
    ) -> Result<(), Overflow> {
        self.truncate(0);
        self.details.clear();
        self.ends.clear();
        self.ends.extend([0, 0]);
        self.close::<ALL>(lattice, cells, limits)
    }

    /// Its memory for another lattice, unless somebody still reads it.
    pub(crate) fn reclaim(shared: &mut Arc<Self>) -> &mut Self {
        if Arc::get_mut(shared).is_none() {
            *shared = Arc::default();
        }
        Arc::get_mut(shared).expect("nobody else has it")
    }

    /// Whether some huge lattice has left it holding more memory than is worth keeping.
    pub(crate) fn is_swollen(&self) -> bool {
        self.items.capacity().max(self.stops.capacity()) > 100_000
    }

    /// Forgets all but so many vertices.
    pub(super) fn truncate(&mut self, vertices: usize) {
        self.stops.truncate(vertices);
        self.items.truncate(self.stops.last().map_or(0, |stop| stop.items[1] as usize));
        while self.row_links.pop_if(|link| link.to as usize >= vertices).is_some() {}
        self.pending.clear();
    }

    /// Closes the vertices that the lattice has gained.
    pub(super) fn extend(&mut self, lattice: &Lattice, cells: &mut Cells) -> Result<(), Overflow> {
        self.close::<false>(lattice, cells, LIMITS)
    }

    fn close<const ALL: bool>(
        &mut self,
        lattice: &Lattice,
        cells: &mut Cells,
        [max_steps, max_items]: [usize; 2],
    ) -> Result<(), Overflow> {
        let Self { items, details, ends, stops, row_links, pending } = self;
        let Some(first) = lattice.vertices.first() else { return Ok(()) };
        if lattice.vertices.len() > MAX_VERTICES {
            return Err(Overflow);
        }
        if stops.is_empty() {
            let [row, context] = cells.first_row(first.before, cells.class(first.after));
            stops.push(Stop { row, context, items: [0, 0] });
        }
        let (done, mut steps) = (stops.len(), 0);
        let mut context = stops[done - 1].context;
        for (pair, to) in lattice.vertices[done - 1..].windows(2).zip(done as u32..) {
            let after = cells.class(pair[1].after);
            let (mut from, mut made) = (to - 1, Made::GIVEN);
            let mut cell = Cell::default();
            match &lattice.edges[pair[0].edges_end as usize..pair[1].edges_end as usize] {
                [] => cell = cells.token(pair[1].before, context, after),
                [only] if only.from == from && !context.is_empty() => {
                    cell = cells.merge(only.set, SetId::EMPTY, context, after);
                }
                edges => give(edges, stops, pending, cells, after),
            }
            let (mut row, start) = (SetId::EMPTY, items.len() as u32);
            let mut useful = [u32::MAX, start];
            context = SetId::EMPTY;
            loop {
                let index = items.len() as u32;
                if !cell.as_left.is_empty() || (ALL && !cell.set.is_empty()) {
                    items.push(Item { from, context: stops[from as usize].context, as_left: cell.as_left });
                    context = cells.union(context, cell.expects);
                    if ALL {
                        details.push(Detail { set: cell.set, as_right: cell.as_right, made });
                        let wider = [useful[0].min(index), index + 1];
                        useful = select_unpredictable(cell.as_left.is_empty(), useful, wider);
                    }
                }
                if !cell.as_right.is_empty() {
                    let (stop, right) = (stops[from as usize], cell.as_right);
                    if !stop.row.is_empty() {
                        let [extended, expects] = cells.extend_row(stop.row, right, after);
                        if !extended.is_empty() {
                            (row, context) = (cells.union(row, extended), cells.union(context, expects));
                            row_links.push(Link { from, to, set: right });
                        }
                    }
                    // Usually one item makes one other, which need not wait in the list.
                    let [first, end] = stop.items;
                    if first + 1 == end && pending.is_empty() {
                        let left = items[first as usize];
                        steps += 1;
                        (from, made) = (left.from, Made([first, index]));
                        cell = cells.product(left.as_left, right, left.context, after);
                        continue;
                    }
                    for (left, at) in items[first as usize..end as usize].iter().zip(first..) {
                        let cell = cells.product(left.as_left, right, left.context, after);
                        if !cell.set.is_empty() {
                            add(
                                pending,
                                Pending { from: left.from, cell, made: Made([at, index]) },
                                left.context,
                                after,
                                cells,
                            );
                        }
                    }
                    steps += (end - first) as usize;
                }
                if steps > max_steps || items.len() > max_items {
                    return Err(Overflow);
                }
                let Some(next) = pending.pop() else { break };
                Pending { from, cell, made } = next;
            }
            if ALL {
                ends.push(items.len() as u32);
            }
            let useful = if ALL { [useful[0].min(useful[1]), useful[1]] } else { [start, items.len() as u32] };
            stops.push(Stop { row, context, items: useful });
        }
        Ok(())
    }

    /// The items that end at a vertex and can be left children.
    pub(super) fn lefts(&self, vertex: usize) -> &[Item] {
        let [start, end] = self.stops[vertex].items;
        &self.items[start as usize..end as usize]
    }

    /// The indexes of all items that end at a vertex, by decreasing start.
    pub(crate) fn ending_at(&self, vertex: u32) -> std::ops::Range<u32> {
        self.ends[vertex as usize]..self.ends[vertex as usize + 1]
    }

    /// The index of the item between two vertices.
    pub(crate) fn find(&self, from: u32, to: u32) -> Option<u32> {
        let range = self.ending_at(to);
        let found = self.items[range.start as usize..range.end as usize].binary_search_by(|item| from.cmp(&item.from));
        found.ok().map(|index| range.start + index as u32)
    }
}

/// Lists those of a child's edges into a vertex that can stand in their contexts.
fn give(edges: &[Edge], stops: &[Stop], pending: &mut Vec<Pending>, cells: &mut Cells, after: Class) {
    for edge in edges {
        let context = stops[edge.from as usize].context;
        if !context.is_empty() {
            pending.push(Pending {
                from: edge.from,
                cell: cells.merge(edge.set, SetId::EMPTY, context, after),
                made: Made::GIVEN,
            });
        }
    }
}

fn add(pending: &mut Vec<Pending>, new: Pending, context: SetId, after: Class, cells: &mut Cells) {
    match pending.binary_search_by_key(&new.from, |other| other.from) {
        Err(at) => pending.insert(at, new),
        Ok(at) => {
            let other = &mut pending[at];
            other.made = Made::SEVERAL;
            if other.cell.set != new.cell.set {
                other.cell = cells.merge(other.cell.set, new.cell.set, context, after);
            }
        }
    }
}
