//! Chart fragments of parts, keyed by token kinds: renames, literals and comments cost no chart work.

use std::sync::Arc;

use super::measurer::Measurer;
use super::part::Part;
use crate::cache::{Heap, Record, Table};
use crate::chart::{Fragment, FragmentRecord};
use crate::derive::Level;
use crate::prefetch::prefetch;

impl Heap for Fragment {
    fn heap(&self) -> usize {
        self.bytes()
    }
}

/// Follows the pointers from parts to their fragments a round at a time, so that the loads of each round overlap.
fn prefetch_fragments(parts: &[Arc<Part>]) {
    let fragments = parts.iter().filter_map(|part| part.fragment.get());
    fragments.clone().for_each(|fragment| prefetch(&**fragment));
    fragments.for_each(|fragment| fragment.prefetch());
}

impl Measurer<'_> {
    /// This recurses once for each level of the text's tree.
    pub(crate) fn fragment<'p>(&mut self, part: &'p Part) -> &'p Arc<Fragment> {
        if let Some(fragment) = part.fragment.get() {
            return fragment;
        }
        let fragment = match part.tokens {
            0 => Arc::new(Fragment::Empty),
            _ => self.find_fragment(part).unwrap_or_else(|| self.compute_fragment(part)),
        };
        part.fragment.get_or_init(|| fragment)
    }

    fn find_fragment(&mut self, part: &Part) -> Option<Arc<Fragment>> {
        let engine = self.engine;
        let load = |store: &_| Some(Fragment::from_record(FragmentRecord::load(store, part.key)?, engine.memo()));
        let fragment = engine.cache.find(engine.id(Table::Fragments, part.key.0), part.retention, |_| true, load)?;
        self.work.fragments_reused += 1;
        Some(fragment)
    }

    fn compute_fragment(&mut self, part: &Part) -> Arc<Fragment> {
        if let Some(only) = self.children(part).iter().find(|child| child.tokens == part.tokens) {
            return self.fragment(only).clone();
        }
        let (engine, fragment) = (self.engine, self.reduce(part));
        self.work.fragments_computed += 1;
        part.was_charted.store(true, std::sync::atomic::Ordering::Relaxed);
        let save = |fragment: &Fragment, store: &_| fragment.record(engine.memo()).save(store, part.key);
        engine.cache.keep(engine.id(Table::Fragments, part.key.0), part.retention, fragment, save)
    }

    /// Computes a part's fragment from its tokens or from its children's fragments.
    pub(crate) fn reduce(&mut self, part: &Part) -> Fragment {
        // The children come first, so that they and this part can take turns in one chart.
        let children = self.children(part);
        prefetch_fragments(children);
        children.iter().all(|child| self.fragment(child).is_live());
        let (id, mut lent) = (self.engine.id(Table::Fragments, part.key.0), self.scratch().lend());
        self.lay_out(part, &mut lent.1);
        let fragment = lent.1.chart.reduce(self.ops());
        self.scratch().take_back(id, lent);
        fragment
    }

    /// Fills a chart's lattice with a leaf's tokens, or with a branch's children's fragments.
    pub(crate) fn lay_out(&mut self, part: &Part, Level { chart, ends }: &mut Level) {
        crate::cancel::checkpoint();
        ends.clear();
        chart.lattice.clear();
        if part.is_leaf {
            chart.lattice.push_tokens(self.kinds(part));
        }
        for child in self.children(part).iter().filter(|child| child.tokens > 0) {
            if !chart.lattice.push(self.fragment(child)).is_live() {
                break;
            }
            ends.push(chart.lattice.tokens());
        }
    }
}
