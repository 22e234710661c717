//! Closes each different part of a measured text again, and counts its products. It knows no rules.

use foldhash::HashMap;

use crate::chart::{Fragment, Product};
use crate::derive::Level;
use crate::measure::{Measurer, Part};
use crate::store::Key;

/// Of a chunk that is past the limits, so many tokens are counted.
const OVERFLOW_TOKENS: usize = 256;

/// All that is under a part, as if nothing were reused.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub(super) steps: u64,
    pub(super) fragments: u64,
}

#[derive(Default)]
pub(super) struct Census {
    pub(super) whole: Totals,
    pub(super) steps_saved: u64,
    pub(super) products: HashMap<Product, u64>,
    /// The products that end with each token, of which `BOF` is the first.
    pub(super) by_token: Vec<u32>,
    seen: HashMap<Key, Totals>,
    has_overflowed: bool,
    level: Level,
}

pub(super) fn take(measurer: &mut Measurer, file: &Part) -> Census {
    let mut census = Census { by_token: vec![0; file.tokens as usize], ..Census::default() };
    census.whole = census.visit(measurer, file, 0);
    census
}

impl Census {
    /// This recurses once for each level of the text's tree.
    fn visit(&mut self, measurer: &mut Measurer, part: &Part, start: usize) -> Totals {
        if part.tokens < 2 || self.has_overflowed {
            return Totals::default();
        } else if let Some(&known) = self.seen.get(&part.key) {
            self.steps_saved += known.steps;
            return known;
        }
        let (children, mut totals, mut at) = (measurer.children(part), Totals::default(), start);
        for child in children {
            let inner = self.visit(measurer, child, at);
            totals = Totals { steps: totals.steps + inner.steps, fragments: totals.fragments + inner.fragments };
            at += child.tokens as usize;
        }
        if self.has_overflowed || children.iter().any(|child| child.tokens == part.tokens) {
            return totals;
        }
        self.has_overflowed = **measurer.fragment(part) == Fragment::Overflow;
        if self.has_overflowed {
            let kinds = if part.is_leaf { measurer.kinds(part) } else { &[] };
            self.level.chart.lattice.clear().push_tokens(&kinds[..kinds.len().min(OVERFLOW_TOKENS)]);
        } else {
            measurer.lay_out(part, &mut self.level);
        }
        if self.level.chart.lattice.is_live() {
            self.level.chart.census(measurer.ops(), |product, tokens| {
                *self.products.entry(product).or_default() += 1;
                let last = &mut self.by_token[start + tokens as usize - 1];
                (*last, totals.steps) = (last.saturating_add(1), totals.steps + 1);
            });
        }
        totals.fragments += 1;
        self.seen.insert(part.key, totals);
        totals
    }
}
