//! `reduce`: from a lattice to its fragment. After the closure, it fills the right-open column,
//! finds where a rule joins the row to the column, and follows that need out to both edges.

use super::algebra::Open;
use super::closure::Link;
use super::fragment::{Edge, Vertex};
use super::masks::Class;
use super::{Cells, Closure, Fragment, Lattice, SetId};

/// One thread's scratch space.
pub(crate) struct Reducer {
    pub(crate) cells: Cells,
    /// What the next `reduce` reads.
    pub(crate) lattice: Lattice,
    closure: Closure,
    marks: Vec<Marks>,
    column_links: Vec<Link>,
    kept: Vec<Link>,
}

#[derive(Clone, Copy, Default)]
struct Marks {
    /// The symbols that can start here and end after the node.
    column: SetId,
    /// The left-open and right-open symbols here that some sentence uses.
    left_need: SetId,
    right_need: SetId,
    /// The vertex's index in the fragment.
    index: u32,
}

impl Reducer {
    pub(crate) fn new(cells: Cells) -> Self {
        let (lattice, closure) = Default::default();
        Self { cells, lattice, closure, marks: Vec::new(), column_links: Vec::new(), kept: Vec::new() }
    }

    /// Whether some huge lattice has left it holding more memory than is worth keeping.
    pub(crate) fn is_swollen(&self) -> bool {
        self.closure.items.capacity().max(self.lattice.vertices.capacity()) > 100_000
    }

    pub(crate) fn reduce(&mut self) -> Fragment {
        if let Some(absorbed) = &self.lattice.absorbed {
            return absorbed.clone();
        }
        if self.lattice.vertices.is_empty() {
            return self.lattice.last.map_or(Fragment::Empty, Fragment::Token);
        }
        if self.closure.fill::<false>(&self.lattice, &mut self.cells).is_err() {
            return Fragment::Overflow;
        }
        if !self.fill_column() {
            return Fragment::Zero;
        }
        self.follow_needs();
        self.fragment()
    }

    /// Whether the column joins the row anywhere.
    fn fill_column(&mut self) -> bool {
        let Self { cells, lattice, closure, marks, column_links, .. } = self;
        marks.clear();
        marks.resize(lattice.vertices.len(), Marks::default());
        column_links.clear();
        let last = marks.len() - 1;
        marks[last].column = cells.last_column(lattice.vertices[last].after, closure.stops[last].before);
        let mut joined = false;
        for to in (0..=last).rev() {
            let (row, column) = (closure.stops[to].row, marks[to].column);
            if column.is_empty() {
                continue;
            }
            if !row.is_empty() {
                [marks[to].left_need, marks[to].right_need] = cells.join(row, column);
                joined |= !marks[to].left_need.is_empty();
            }
            for index in closure.ending_at(to as u32) {
                let item = closure.items[index as usize];
                let extended = cells.extend_column(item.cell.as_left, column, item.before);
                if !extended.is_empty() {
                    let start = &mut marks[item.from as usize];
                    start.column = cells.union(start.column, extended);
                    column_links.push(Link { from: item.from, to: to as u32, set: item.cell.as_left });
                }
            }
        }
        joined
    }

    fn follow_needs(&mut self) {
        let Self { cells, lattice, closure, marks, column_links, kept } = self;
        kept.clear();
        for link in closure.row_links.iter().rev() {
            let (from, to) = (link.from as usize, link.to as usize);
            if !marks[to].left_need.is_empty() {
                let after = cells.memo.tables.masks.after.class(lattice.vertices[to].after);
                let need = cells.spread(marks[to].left_need, closure.stops[to].row, Open::Left, after);
                let [outer, set] = cells.split([need, closure.stops[from].row, link.set], Open::Left, after);
                marks[from].left_need = cells.union(marks[from].left_need, outer);
                kept.extend((!set.is_empty()).then_some(Link { set, ..*link }));
            }
        }
        column_links.sort_unstable_by_key(|link| link.from);
        for link in column_links.iter() {
            let (from, to) = (link.from as usize, link.to as usize);
            if !marks[from].right_need.is_empty() {
                let need = cells.spread(marks[from].right_need, marks[from].column, Open::Right, Class::default());
                let [outer, set] = cells.split([need, marks[to].column, link.set], Open::Right, Class::default());
                marks[to].right_need = cells.union(marks[to].right_need, outer);
                kept.extend((!set.is_empty()).then_some(Link { set, ..*link }));
            }
        }
    }

    fn fragment(&mut self) -> Fragment {
        let Self { cells, lattice, marks, kept, .. } = self;
        kept.sort_unstable_by_key(|link| (link.to, link.from));
        kept.dedup_by(|link, earlier| {
            let same = (link.from, link.to) == (earlier.from, earlier.to);
            if same {
                earlier.set = cells.union(earlier.set, link.set);
            }
            same
        });
        let by_end = || kept.chunk_by(|a, b| a.to == b.to);
        let mut vertices = Vec::with_capacity(1 + by_end().count());
        let mut edges = Vec::with_capacity(kept.len());
        vertices.push(lattice.vertices[0]);
        for links in by_end() {
            let to = links[0].to as usize;
            edges.extend(links.iter().map(|link| Edge { from: marks[link.from as usize].index, set: link.set }));
            marks[to].index = vertices.len() as u32;
            vertices.push(Vertex { edges_end: edges.len() as u32, ..lattice.vertices[to] });
        }
        Fragment::Graph { vertices: vertices.into(), edges: edges.into() }
    }
}
