//! `reduce`: from a lattice to its fragment. After the closure, one pass backwards fills the
//! right-open column, finds where a rule joins it to the row, and keeps the cells that either uses.

use super::closure::Link;
use super::fragment::{Edge, Vertex};
use super::recent::Name;
use super::{Cells, Closure, Fragment, Lattice, Recent, SetId};

/// One thread's scratch space.
#[derive(Default)]
pub(crate) struct Reducer {
    /// What the next `reduce` reads.
    pub(crate) lattice: Lattice,
    pub(crate) closure: Closure,
    marks: Vec<Marks>,
    kept: Vec<Link>,
}

#[derive(Clone, Copy, Default)]
struct Marks {
    /// The symbols that can start here and end after the node.
    column: SetId,
    /// The symbols of the row here that some sentence uses.
    need: SetId,
    /// The vertex's index in the fragment.
    index: u32,
}

impl Reducer {
    pub(crate) fn reduce(&mut self, cells: &mut Cells) -> Fragment {
        if let Some(absorbed) = &self.lattice.absorbed {
            return absorbed.clone();
        }
        match self.closure.fill::<false>(&self.lattice, cells) {
            Ok(()) => self.contract(cells),
            Err(_) => Fragment::Overflow,
        }
    }

    /// The same fragment, from a closure that is remembered or will be.
    pub(crate) fn reduce_with(&mut self, recent: &mut Recent, name: Option<Name>, cells: &mut Cells) -> Fragment {
        let Some(entry) = recent.close(&self.lattice, name, cells) else { return self.reduce(cells) };
        let mut pass =
            Pass { lattice: &self.lattice, closure: &entry.closure, marks: &mut self.marks, kept: &mut entry.kept };
        pass.contract(cells, std::mem::replace(&mut entry.is_contracted, true))
    }

    /// The fragment of a lattice that is closed already.
    pub(super) fn contract(&mut self, cells: &mut Cells) -> Fragment {
        let Self { lattice, closure, marks, kept } = self;
        Pass { lattice, closure, marks, kept }.contract(cells, false)
    }
}

struct Pass<'a> {
    lattice: &'a Lattice,
    closure: &'a Closure,
    marks: &'a mut Vec<Marks>,
    kept: &'a mut Vec<Link>,
}

impl Pass<'_> {
    fn contract(&mut self, cells: &mut Cells, is_kept_known: bool) -> Fragment {
        if self.lattice.vertices.is_empty() {
            return self.lattice.last.map_or(Fragment::Empty, Fragment::Token);
        }
        if self.closure.stops.last().is_none_or(|last| last.context.is_empty()) {
            return Fragment::Zero;
        }
        if !is_kept_known {
            self.marks.clear();
            self.marks.resize(self.lattice.vertices.len(), Marks::default());
            self.kept.clear();
            self.fill_column(cells);
            self.follow_needs(cells);
            self.merge(cells);
        }
        self.fragment()
    }

    fn fill_column(&mut self, cells: &mut Cells) {
        let Self { lattice, closure, marks, kept } = self;
        let last = marks.len() - 1;
        marks[last].column = cells.last_column(lattice.vertices[last].after, closure.stops[last].context);
        for to in (0..=last).rev() {
            let column = marks[to].column;
            if column.is_empty() {
                continue;
            }
            if !closure.stops[to].row.is_empty() {
                marks[to].need = cells.join(closure.stops[to].row, column);
            }
            for item in closure.lefts(to) {
                let [extended, set] = cells.extend_column(item.as_left, column, item.context);
                if !set.is_empty() {
                    let start = &mut marks[item.from as usize];
                    start.column = cells.union(start.column, extended);
                    kept.push(Link { from: item.from, to: to as u32, set });
                }
            }
        }
    }

    fn follow_needs(&mut self, cells: &mut Cells) {
        let Self { lattice, closure, marks, kept } = self;
        for link in closure.row_links.iter().rev() {
            let (from, to) = (link.from as usize, link.to as usize);
            if !marks[to].need.is_empty() {
                let after = cells.class(lattice.vertices[to].after);
                let need = cells.spread(marks[to].need, closure.stops[to].row, after);
                let [earlier, set] = cells.split(need, closure.stops[from].row, link.set, after);
                marks[from].need = cells.union(marks[from].need, earlier);
                kept.extend((!set.is_empty()).then_some(Link { set, ..*link }));
            }
        }
    }

    /// Leaves one link for each pair of vertices, whose start counts the fragment's vertices.
    fn merge(&mut self, cells: &mut Cells) {
        let Self { marks, kept, .. } = self;
        kept.sort_unstable_by_key(|link| u64::from(link.to) << 32 | u64::from(link.from));
        kept.dedup_by(|link, earlier| {
            let same = (link.from, link.to) == (earlier.from, earlier.to);
            if same {
                earlier.set = cells.union(earlier.set, link.set);
            }
            same
        });
        let (mut last, mut index) = (0, 0);
        for link in kept.iter_mut() {
            index += u32::from(std::mem::replace(&mut last, link.to) != link.to);
            marks[link.to as usize].index = index;
            link.from = marks[link.from as usize].index;
        }
    }

    fn fragment(&self) -> Fragment {
        let Self { lattice, kept, .. } = self;
        let is_new = |(link, earlier): (&Link, &Link)| usize::from(link.to != earlier.to);
        let count = kept.len().min(1) + kept.iter().skip(1).zip(kept.iter()).map(is_new).sum::<usize>();
        let mut vertices: Box<[Vertex]> = vec![lattice.vertices[0]; 1 + count].into();
        let (mut last, mut index) = (0, 0);
        for (link, edges_end) in kept.iter().zip(1..) {
            index += usize::from(std::mem::replace(&mut last, link.to) != link.to);
            vertices[index] = Vertex { edges_end, ..lattice.vertices[link.to as usize] };
        }
        Fragment::Graph { vertices, edges: kept.iter().map(|link| Edge { from: link.from, set: link.set }).collect() }
    }
}
