//! Lists the products that closing a lattice takes, for a profile. No parse depends on it.

use super::{Cells, Closure, Lattice, SetId, bits};

/// The cells that a product joins, and all that the chart has for their tokens together.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Product([SetId; 3]);

impl Closure {
    /// Closes a lattice that is within the limits, and visits each product with the number of
    /// tokens up to its end.
    pub(crate) fn census(&mut self, lattice: &Lattice, cells: &mut Cells, mut visit: impl FnMut(Product, u32)) {
        if self.fill::<true>(lattice, cells).is_err() {
            return;
        }
        for (vertex, to) in lattice.vertices.iter().zip(0..) {
            for right in self.ending_at(to).map(|item| item as usize) {
                let (middle, right) = (self.items[right].from, self.details[right].as_right);
                for left in self.lefts(middle as usize).iter().take_while(|_| !right.is_empty()) {
                    let whole = self.find(left.from, to).map_or(SetId::EMPTY, |item| self.details[item as usize].set);
                    visit(Product([left.as_left, right, whole]), vertex.offset);
                }
            }
        }
    }
}

impl Product {
    /// The indexes of the binary rules that it applies.
    pub(crate) fn rules(self, cells: &Cells) -> Vec<usize> {
        cells.memo.with_sets(|algebra| {
            let (tables, [left, right, whole]) = (algebra.tables, self.0.map(|set| &algebra.sets[set.index()]));
            let applies = |&index: &usize| {
                let rule = &tables.normal.binaries[index];
                bits::has(left, rule.left.index()) && bits::has(whole, rule.common.head.index())
            };
            let with_right = bits::members(right).flat_map(|symbol| tables.by_right.indexes(super::Symbol::at(symbol)));
            with_right.map(|&index| index as usize).filter(applies).collect()
        })
    }
}
