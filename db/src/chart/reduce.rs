//! `reduce`: from a lattice to its fragment. After the closure, one pass backwards fills the *column* of
//! right-open symbols, finds where a rule joins it to the row, and keeps the cells that either uses.

use super::closure::{Closure, Link, Overflow};
use super::fragment::{Edge, Fragment, Vertex};
use super::lattice::Lattice;
use super::operations::Operations;
use super::sets::SetId;

/// A lattice of at most so many vertices has a forest of bounded size, and `reduce` leaves it behind.
const FOREST_VERTICES: usize = 2048;

/// A lattice with its closure. It is reusable, and allocates only while it grows.
#[derive(Default)]
pub(crate) struct Chart {
    /// What the next `reduce` or `close` reads.
    pub(crate) lattice: Lattice,
    pub(crate) closure: Closure,
    marks: Vec<Marks>,
    /// The cells that become the fragment's edges.
    kept: Vec<Link>,
}

#[derive(Clone, Copy, Default)]
struct Marks {
    /// The symbols that can start here and end after the lattice.
    column: SetId,
    /// The symbols of the row here that some sentence uses.
    need: SetId,
    /// The vertex's index in the fragment.
    index: u32,
}

impl Chart {
    /// The lattice's fragment. Afterwards the closure has its forest, unless the lattice is large.
    pub(crate) fn reduce(&mut self, ops: &mut Operations) -> Fragment {
        if let Some(absorbed) = &self.lattice.absorbed {
            self.closure.truncate(0);
            return absorbed.clone();
        }
        let closed = match self.lattice.vertices.len() <= FOREST_VERTICES {
            true => self.closure.fill::<true>(&self.lattice, ops),
            false => self.closure.fill::<false>(&self.lattice, ops),
        };
        closed.map_or(Fragment::Overflow, |()| self.contract(ops))
    }

    /// Closes the lattice with its forest, however large it is.
    pub(crate) fn close(&mut self, ops: &mut Operations) -> Result<(), Overflow> {
        self.closure.fill::<true>(&self.lattice, ops)
    }

    pub(crate) fn has_forest(&self) -> bool {
        !self.closure.items.is_empty() && self.closure.sets.len() == self.lattice.vertices.len()
    }

    /// Roughly the memory that it holds.
    pub(crate) fn bytes(&self) -> usize {
        self.closure.bytes() + self.lattice.vertices.capacity() * (size_of::<Vertex>() + size_of::<Marks>())
    }

    /// The fragment of a lattice that is closed already.
    pub(super) fn contract(&mut self, ops: &mut Operations) -> Fragment {
        if self.lattice.vertices.is_empty() {
            return self.lattice.last.map_or(Fragment::Empty, Fragment::Token);
        }
        if self.closure.sets.last().is_none_or(|last| last.predicted.is_empty()) {
            return Fragment::Zero;
        }
        self.marks.clear();
        self.marks.resize(self.lattice.vertices.len(), Marks::default());
        self.kept.clear();
        self.fill_column(ops);
        self.follow_needs(ops);
        self.fragment(ops)
    }

    fn fill_column(&mut self, ops: &mut Operations) {
        let Self { lattice, closure, marks, kept } = self;
        let last = marks.len() - 1;
        marks[last].column = ops.last_column(lattice.vertices[last].after, closure.sets[last].predicted);
        for to in (0..=last).rev() {
            let column = marks[to].column;
            if column.is_empty() {
                continue;
            }
            if !closure.sets[to].row.is_empty() {
                marks[to].need = ops.join(closure.sets[to].row, column);
            }
            for left in closure.lefts(to as u32) {
                let [extended, set] = ops.extend_column(left.symbols, column, left.predicted);
                if !set.is_empty() {
                    let start = &mut marks[left.from as usize];
                    start.column = ops.union(start.column, extended);
                    kept.push(Link { from: left.from, to: to as u32, set });
                }
            }
        }
    }

    /// Follows each needed symbol of the row back to the lattice's start, and keeps the cells on the way.
    fn follow_needs(&mut self, ops: &mut Operations) {
        let Self { lattice, closure, marks, kept } = self;
        for link in closure.row_links.iter().rev() {
            let (from, to) = (link.from as usize, link.to as usize);
            if !marks[to].need.is_empty() {
                let after = ops.class(lattice.vertices[to].after);
                let [earlier, set] = ops.split(marks[to].need, closure.sets[from].row, link.set, after);
                marks[from].need = ops.union(marks[from].need, earlier);
                kept.extend((!set.is_empty()).then_some(Link { set, ..*link }));
            }
        }
    }

    /// The graph of the kept cells, with one edge for each pair of vertices.
    fn fragment(&mut self, ops: &mut Operations) -> Fragment {
        let Self { lattice, marks, kept, .. } = self;
        // Both passes have listed their cells from right to left, so a merging sort has little to do.
        kept.reverse();
        kept.sort_by_key(|link| u64::from(link.to) << 32 | u64::from(link.from));
        kept.dedup_by(|link, earlier| {
            let same = (link.from, link.to) == (earlier.from, earlier.to);
            if same {
                earlier.set = ops.union(earlier.set, link.set);
            }
            same
        });
        let (mut last, mut index) = (0, 0);
        for link in kept.iter() {
            index += u32::from(std::mem::replace(&mut last, link.to) != link.to);
            marks[link.to as usize].index = index;
        }
        let mut vertices: Box<[Vertex]> = vec![lattice.vertices[0]; 1 + index as usize].into();
        for (link, edges_end) in kept.iter().zip(1..) {
            let to = link.to as usize;
            vertices[marks[to].index as usize] = Vertex { edges_end, ..lattice.vertices[to] };
        }
        let edges = kept.iter().map(|link| Edge { from: marks[link.from as usize].index, set: link.set });
        Fragment::Graph { vertices, edges: edges.collect() }
    }
}
