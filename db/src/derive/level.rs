//! One part's chart, with the places where its children meet.

use smallvec::SmallVec;

use super::subtree::At;
use crate::chart::Chart;

/// Closes the chart of a descendant, given by the indexes of the children that lead to it.
pub(super) type Descend<'a> = &'a mut dyn FnMut(&[usize]) -> Option<Level>;

/// Tokens are counted from the part's start.
#[derive(Default)]
pub(crate) struct Level {
    pub(crate) chart: Chart,
    /// Where each child that has tokens ends. A leaf has none.
    pub(crate) ends: SmallVec<[At; 8]>,
}

impl Level {
    pub(super) fn is_leaf(&self) -> bool {
        self.ends.is_empty()
    }

    /// The index of the token after a vertex.
    #[inline(always)]
    pub(super) fn at(&self, vertex: u32) -> At {
        self.chart.lattice.vertices[vertex as usize].offset
    }

    pub(super) fn vertex(&self, at: At) -> Option<u32> {
        self.chart.lattice.vertex_at(at)
    }

    /// The index and the start of the child that has both vertices between its own tokens.
    #[inline]
    pub(super) fn owner(&self, from: u32, to: u32) -> Option<(usize, At)> {
        let (from, to) = (self.at(from), self.at(to));
        let child = self.ends.iter().position(|&end| to < end)?;
        let start = child.checked_sub(1).map_or(0, |before| self.ends[before]);
        (start < from).then_some((child, start))
    }
}
