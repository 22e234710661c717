//! A database's counters.

use super::handle::Database;
use crate::measure::Work;
use crate::store::{Store, StoreStats};

/// What a database has done since it was opened, and what its store holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// How many texts were parsed.
    pub parses: u64,
    /// The work of all those parses.
    pub work: Work,
    /// The memory that cached texts, measures and chart memos take.
    pub cache_bytes: u64,
    /// Results in the chart memos of the grammars in use.
    pub memo_entries: u64,
    /// `None` if there is no store.
    pub store: Option<StoreStats>,
    /// The store's budget on disk, or 0 if there is no store.
    pub store_budget: u64,
    /// How many times this process has collected the store, on request or for its budget.
    pub collections: u64,
}

impl Database {
    /// Counters for this process, and the store's sizes.
    pub fn stats(&self) -> Stats {
        let (parses, work) = *self.inner.totals.lock();
        Stats {
            parses,
            work,
            cache_bytes: self.inner.cache.bytes() + self.memo_bytes() as u64,
            memo_entries: self.inner.engines.iter().map(|(_, engine)| engine.memo_len() as u64).sum(),
            store: self.store().map(Store::stats),
            store_budget: self.store().map_or(0, Store::budget),
            collections: self.store().map_or(0, Store::collections),
        }
    }
}
