//! Memory in front of the store, for the results of all grammars together.

use std::any::Any;
use std::sync::Arc;

use super::bounded::{Bounded, Heap, bounded};
use super::policy::Retention;
use crate::store::Store;

/// The transient queue's share of a large budget. It holds about a hundred keystrokes.
const TRANSIENT_BYTES: usize = 2 << 20;
/// A memo that is dropped costs a parse from nothing, so even a tiny budget leaves this much for them.
const LEAST_MEMO_BYTES: usize = 16 << 20;

/// The kinds of result. docs/architecture.md has a table of them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Table {
    Transitions,
    Probes,
    Fragments,
    Subtrees,
    Mentions,
    Repairs,
    Matches,
    Versions,
}

/// The name of a result in memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Id {
    pub(crate) table: Table,
    /// Results hold ids that only the engine that made them knows.
    pub(crate) engine: u32,
    /// A hash of what it was computed from.
    pub(crate) content: [u8; 20],
    /// Tells apart the results for one content, such as a node's transitions from several lexer states.
    pub(crate) variant: u32,
}

impl std::hash::Hash for Id {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        let content = u64::from_le_bytes(std::array::from_fn(|index| self.content[index]));
        let rest = u64::from(self.variant) << 32 | u64::from(self.engine) << 3 | self.table as u64;
        state.write_u128(u128::from(content) << 64 | u128::from(rest));
    }
}

#[derive(Clone)]
struct Slot {
    value: Arc<dyn Any + Send + Sync>,
    bytes: usize,
}

impl Heap for Slot {
    fn heap(&self) -> usize {
        self.bytes
    }
}

pub(crate) struct Cache {
    /// Half of the budget.
    lasting: Bounded<Id, Slot>,
    /// A quarter. One version can outweigh thousands of measures, and must not be pushed out by them
    /// before its client has asked for its tree.
    versions: Bounded<Id, Slot>,
    transient: Bounded<Id, Slot>,
    /// The rest.
    memo_bytes: usize,
    store: Option<Arc<Store>>,
}

impl Cache {
    pub(crate) fn new(budget: usize, store: Option<Arc<Store>>) -> Self {
        let transient = TRANSIENT_BYTES.min(budget / 16);
        Self {
            lasting: bounded(budget / 2, 600, 4),
            versions: bounded(budget / 4, 50_000, 1),
            transient: bounded(transient, 1000, 1),
            memo_bytes: (budget / 4 - transient).max(LEAST_MEMO_BYTES),
            store,
        }
    }

    fn lasting(&self, table: Table) -> &Bounded<Id, Slot> {
        if table == Table::Versions { &self.versions } else { &self.lasting }
    }

    /// The store, if there is one and results with this retention belong in it.
    pub(crate) fn store(&self, retention: Retention) -> Option<&Store> {
        self.store.as_deref().filter(|_| retention == Retention::Stored)
    }

    /// A result that is in memory.
    pub(crate) fn get<T: Any + Send + Sync>(&self, id: &Id) -> Option<Arc<T>> {
        self.transient.get(id).or_else(|| self.lasting(id.table).get(id))?.value.downcast().ok()
    }

    /// A result that `fits`, from memory or else from the store.
    pub(crate) fn find<T: Any + Heap + Send + Sync>(
        &self,
        id: Id,
        retention: Retention,
        fits: impl FnOnce(&T) -> bool,
        load: impl FnOnce(&Store) -> Option<T>,
    ) -> Option<Arc<T>> {
        self.get(&id).filter(|found: &Arc<T>| fits(found)).or_else(|| {
            let loaded = Arc::new(load(self.store(retention)?)?);
            self.insert(id, retention, loaded.clone());
            Some(loaded)
        })
    }

    /// Keeps a result in memory alone, in place of any other with that id.
    pub(crate) fn insert<T: Any + Heap + Send + Sync>(&self, id: Id, retention: Retention, value: Arc<T>) {
        let slot = Slot { bytes: size_of::<T>() + 16 + value.heap(), value };
        match retention {
            Retention::Transient => self.insert_transient(id, slot),
            _ => {
                self.transient.remove(&id);
                // Even a version too large for the budget stays until others push it out.
                let most = if id.table == Table::Versions { self.versions.capacity() as usize / 2 } else { usize::MAX };
                self.lasting(id.table).insert(id, Slot { bytes: slot.bytes.min(most), ..slot });
            }
        }
    }

    /// The queue has room for a few entries, however large they are.
    fn insert_transient(&self, id: Id, slot: Slot) {
        self.transient.insert(id, Slot { bytes: slot.bytes.min(self.transient.capacity() as usize / 8), ..slot });
    }

    /// Keeps a new result, and has it saved if it belongs in the store.
    pub(crate) fn keep<T: Any + Heap + Send + Sync>(
        &self,
        id: Id,
        retention: Retention,
        value: T,
        save: impl FnOnce(&T, &Store),
    ) -> Arc<T> {
        self.store(retention).inspect(|store| save(&value, store));
        let value = Arc::new(value);
        self.insert(id, retention, value.clone());
        value
    }

    /// Makes a result transient, and says whether it was lasting.
    pub(crate) fn demote(&self, id: Id) -> bool {
        self.lasting(id.table).remove(&id).map(|(id, slot)| self.insert_transient(id, slot)).is_some()
    }

    /// Drops the versions that are no longer `wanted`.
    pub(crate) fn retain_versions<T: Any>(&self, wanted: impl Fn(&T) -> bool) {
        for queue in [&self.versions, &self.transient] {
            queue.retain(|_, slot| slot.value.downcast_ref().is_none_or(&wanted));
        }
    }

    /// Leaves freeing the measures to the end of the process.
    pub(crate) fn leak_measures(&self) {
        self.lasting.drain().for_each(std::mem::forget);
    }

    /// Makes room for the results of a new text at once. Growing step by step holds up the lexer.
    pub(crate) fn expect(&self, text_bytes: u32) {
        let room = (self.lasting.capacity() as usize / 600).saturating_sub(self.lasting.len());
        self.lasting.reserve((text_bytes as usize / 400).min(room));
    }

    /// What the chart memos of all grammars may take together.
    pub(crate) fn memo_budget(&self) -> usize {
        self.memo_bytes
    }

    /// The memory that its results take.
    pub(crate) fn bytes(&self) -> u64 {
        self.lasting.weight() + self.versions.weight() + self.transient.weight()
    }
}
