//! Subtrees of parts, keyed by token kinds and by the items that the parent wants. An edit derives only
//! those of its own leaf and path, and a rename none.

use std::sync::Arc;

use super::measurer::Measurer;
use super::part::Part;
use crate::cache::{Heap, Table};
use crate::derive::{Level, Subtree, Want, derive};
use crate::store::{Class, Key};

impl Heap for Subtree {
    fn heap(&self) -> usize {
        self.bytes()
    }
}

impl Measurer<'_> {
    /// The part whose chart has this one's items. A branch whose tokens are all in one child has no chart of
    /// its own, and shares that child's key.
    pub(crate) fn charted<'p>(&mut self, mut part: &'p Arc<Part>) -> &'p Arc<Part> {
        while let Some(only) = self.children(part).iter().find(|child| child.tokens == part.tokens) {
            part = only;
        }
        part
    }

    /// The subtree of some items of a `charted` part, or `None` if it lacks one of them. Memory holds one subtree
    /// for each key, since a context that wants other items of the same tokens is rare.
    pub(crate) fn subtree(&mut self, part: &Arc<Part>, wants: &[Want]) -> Option<Arc<Subtree>> {
        let (engine, [to_read, to_write]) = (self.engine, self.policy.of_subtree(part.retention));
        let (id, fits) =
            (engine.id(Table::Subtrees, part.key.0), |found: &Subtree| found.wants().eq(wants.iter().copied()));
        let key = || {
            let numbers = wants.iter().flat_map(|want| [want.symbol.0.into(), want.start, want.end]);
            let wants: Vec<u8> = numbers.flat_map(u32::to_le_bytes).collect();
            Key(engine.domains.subtree.hash_all([&part.key.0[..], &wants]).short())
        };
        let load = |store: &crate::store::Store| Subtree::decode(&store.get(key())?).filter(fits);
        engine.cache.find(id, to_read, fits, load).or_else(|| {
            let subtree = self.derive(part, wants)?;
            Some(
                engine
                    .cache
                    .keep(id, to_write, subtree, |subtree, store| store.put(Class::Derived, key(), &subtree.encode())),
            )
        })
    }

    fn derive(&mut self, part: &Arc<Part>, wants: &[Want]) -> Option<Subtree> {
        self.subtrees_derived += 1;
        let (normal, id) = (&self.engine.compiled.tables.normal, self.engine.id(Table::Fragments, part.key.0));
        let lent = match self.scratch().lend_closed(id) {
            Some(lent) => lent,
            None => {
                self.children(part).iter().for_each(|child| _ = self.fragment(child));
                let mut lent = self.scratch().lend();
                self.close(part, &mut lent.1)?;
                lent
            }
        };
        let (mut ops, mut stacks) = (self.ops().clone(), std::mem::take(&mut self.scratch().stacks));
        let mut descend = |path: &[usize]| {
            let (mut part, mut level) = (part, Level::default());
            for &nth in path {
                let mut filled = self.children(part).iter().filter(|child| child.tokens > 0);
                part = self.charted(filled.nth(nth)?);
            }
            self.close(part, &mut level).map(|()| level)
        };
        let subtree = derive(normal, &lent.1, wants, &mut ops, &mut stacks, &mut descend);
        self.scratch().stacks = stacks;
        self.scratch().take_back(id, lent);
        subtree
    }

    fn close(&mut self, part: &Part, level: &mut Level) -> Option<()> {
        self.lay_out(part, level);
        level.chart.lattice.is_live().then(|| level.chart.close(self.ops()).ok())?
    }
}
