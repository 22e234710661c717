//! Lists the products that closing a lattice takes, for a profile. No parse depends on it.

use super::bits::{has, symbols};
use super::operations::Operations;
use super::reduce::Chart;
use super::sets::SetId;

/// The cells that a product joins, and all that the chart has for their tokens together.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Product([SetId; 3]);

impl Chart {
    /// Closes a lattice that is within the limits, and visits each product with the number of
    /// tokens up to its end.
    pub(crate) fn census(&mut self, ops: &mut Operations, mut visit: impl FnMut(Product, u32)) {
        if self.close(ops).is_err() {
            return;
        }
        let closure = &self.closure;
        for (vertex, to) in self.lattice.vertices.iter().zip(0..) {
            for right in closure.ending_at(to).map(|item| closure.items[item as usize]) {
                for left in closure.lefts(right.from).iter().take_while(|_| !right.as_right.is_empty()) {
                    let whole = closure.find(left.from, to).map_or(SetId::EMPTY, |at| closure.items[at as usize].set);
                    visit(Product([left.symbols, right.as_right, whole]), vertex.offset);
                }
            }
        }
    }
}

impl Product {
    /// The indexes of the binary rules that it applies.
    pub(crate) fn rules(self, ops: &Operations) -> Vec<usize> {
        ops.memo.with_algebra(|algebra| {
            let [left, right, whole] = self.0.map(|set| algebra.get(set));
            let rules = symbols(right).flat_map(|symbol| algebra.tables.index.by_right.of(symbol));
            let applied = rules.filter(|rule| has(left, rule.left.index()) && has(whole, rule.head.index()));
            applied.map(|rule| rule.rule as usize).collect()
        })
    }
}
