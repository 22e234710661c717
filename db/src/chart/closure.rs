//! The forward pass over a lattice: every closed item, and the left-open row.

use super::algebra::{Around, Cell};
use super::masks::Class;
use super::{Cells, Lattice, SetId};

/// Limits on one lattice. They count work, not time, so that every run gives the same answer.
/// A step is one product, of about 5 ns; an item takes 32 bytes.
const MAX_STEPS: usize = 40_000_000;
const MAX_ITEMS: usize = 6_000_000;
const MAX_VERTICES: usize = 2_000_000;

/// The lattice is past a limit.
#[derive(Debug)]
pub(crate) struct Overflow;

/// A cell between two vertices.
#[derive(Clone, Copy)]
pub(crate) struct Item {
    pub(crate) from: u32,
    pub(crate) cell: Cell,
    pub(super) before: Class,
    /// Whether more than one pair of items made it.
    pub(crate) several: bool,
    /// The indexes of the first pair of items that made it, or `NO_PAIR`.
    pub(crate) pair: [u32; 2],
}

impl Item {
    pub(crate) const NO_PAIR: [u32; 2] = [u32::MAX; 2];
}

#[derive(Clone, Copy)]
pub(super) struct Stop {
    /// The symbols that can end here having begun before the node.
    pub(super) row: SetId,
    /// The items that end here, by decreasing start.
    items: [u32; 2],
    /// The class of the token before.
    pub(super) before: Class,
}

/// A closed cell that carries the row, or the column, from one of its ends to the other.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) set: SetId,
}

/// Reusable: filling it allocates only while it grows.
#[derive(Default)]
pub(crate) struct Closure {
    pub(crate) items: Vec<Item>,
    pub(super) stops: Vec<Stop>,
    /// By increasing end.
    pub(super) row_links: Vec<Link>,
    /// Items that end at the vertex in hand and are not multiplied yet, by increasing start.
    pending: Vec<Item>,
}

impl Closure {
    /// Closes a lattice that has a vertex. Only trees need `ALL` items: without it, those that can
    /// be no left child are dropped once used.
    pub(crate) fn fill<const ALL: bool>(&mut self, lattice: &Lattice, cells: &mut Cells) -> Result<(), Overflow> {
        let Self { items, stops, row_links, pending } = self;
        let tables = cells.memo.tables.clone();
        let masks = &tables.masks;
        if lattice.vertices.len() > MAX_VERTICES {
            return Err(Overflow);
        }
        items.clear();
        stops.clear();
        row_links.clear();
        pending.clear();
        let first = lattice.vertices[0];
        let row = cells.first_row(first.before, masks.after.class(first.after));
        stops.push(Stop { row, items: [0, 0], before: masks.before.class(first.before) });

        let (mut steps, mut made) = (0, 0);
        for (pair, to) in lattice.vertices.windows(2).zip(1u32..) {
            let (vertex, after) = (pair[1], masks.after.class(pair[1].after));
            let base = |from: u32, cell: Cell, before| Item { from, cell, before, several: false, pair: Item::NO_PAIR };
            let mut next = if pair[0].edges_end == vertex.edges_end {
                let before = stops[to as usize - 1].before;
                Some(base(to - 1, cells.token(vertex.before, Around { before, after }), before))
            } else {
                for edge in lattice.edges_into(to as usize) {
                    let before = stops[edge.from as usize].before;
                    pending.push(base(
                        edge.from,
                        cells.merge(edge.set, SetId::EMPTY, Around { before, after }),
                        before,
                    ));
                }
                pending.pop()
            };
            let (mut row, start) = (SetId::EMPTY, items.len() as u32);
            while let Some(mut item) = next.take().or_else(|| pending.pop()) {
                made += 1;
                if !item.cell.as_right.is_empty() {
                    let stop = stops[item.from as usize];
                    if !stop.row.is_empty() {
                        let (cell, extended) =
                            cells.extend_row(stop.row, item.cell.set, Around { before: item.before, after });
                        item.cell = cell;
                        if !extended.is_empty() {
                            row = cells.union(row, extended);
                            row_links.push(Link { from: item.from, to, set: cell.as_right });
                        }
                    }
                    for index in stop.items[0]..stop.items[1] {
                        let left = &items[index as usize];
                        if ALL && left.cell.as_left.is_empty() {
                            continue;
                        }
                        steps += 1;
                        let around = Around { before: left.before, after };
                        let cell = cells.product(left.cell.as_left, item.cell.as_right, around);
                        if cell.set.is_empty() {
                            continue;
                        }
                        let product = Item { pair: [index, items.len() as u32], ..base(left.from, cell, left.before) };
                        // Usually one item makes one other, which need not wait in the list.
                        if next.is_none() && pending.is_empty() {
                            next = Some(product);
                        } else {
                            pending.extend(next.take());
                            add(pending, product, around, cells);
                        }
                    }
                    if steps > MAX_STEPS || made > MAX_ITEMS {
                        return Err(Overflow);
                    }
                }
                if ALL || !item.cell.as_left.is_empty() {
                    items.push(item);
                }
            }
            stops.push(Stop { row, items: [start, items.len() as u32], before: masks.before.class(vertex.before) });
        }
        Ok(())
    }

    /// The indexes of the items that end at a vertex, by decreasing start.
    pub(crate) fn ending_at(&self, vertex: u32) -> std::ops::Range<u32> {
        let [start, end] = self.stops[vertex as usize].items;
        start..end
    }

    /// The index of the item between two vertices.
    pub(crate) fn find(&self, from: u32, to: u32) -> Option<u32> {
        let range = self.ending_at(to);
        let found = self.items[range.start as usize..range.end as usize].binary_search_by(|item| from.cmp(&item.from));
        found.ok().map(|index| range.start + index as u32)
    }
}

fn add(pending: &mut Vec<Item>, item: Item, around: Around, cells: &mut Cells) {
    match pending.binary_search_by_key(&item.from, |other| other.from) {
        Err(at) => pending.insert(at, item),
        Ok(at) => {
            let other = &mut pending[at];
            other.several = true;
            if other.cell.set != item.cell.set {
                other.cell = cells.merge(other.cell.set, item.cell.set, around);
            }
        }
    }
}
