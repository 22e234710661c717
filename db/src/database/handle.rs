//! The database's shared state: its store, its cache, its threads, and an engine for each grammar.

use std::sync::Arc;

use parking_lot::Mutex;

use super::catalog::Catalog;
use super::grammar::Grammar;
use super::live::Live;
use super::version::{Contents, Reading};
use crate::Error;
use crate::cache::Cache;
use crate::hash::Hash;
use crate::measure::{Compiled, Engine, Threads, Work};
use crate::store::Store;

/// Grammars that stay compiled in memory.
const MAX_ENGINES: usize = 64;

/// Parses texts, and remembers the work. Clones share one database, and any thread may use them.
///
/// Writes reach the disk in the background, and at the latest on [`flush`](Self::flush) or when the
/// last clone and the last [`Version`](crate::Version) are dropped.
#[derive(Clone)]
pub struct Database {
    pub(crate) inner: Arc<Inner>,
}

pub(crate) struct Inner {
    pub(crate) store: Option<Arc<Store>>,
    threads: Arc<Threads>,
    pub(crate) cache_bytes: usize,
    pub(super) cache: Arc<Cache>,
    pub(super) catalog: Catalog,
    /// By the grammar's hash.
    pub(crate) engines: quick_cache::sync::Cache<Hash, Arc<Engine>>,
    pub(super) live: Live,
    /// Held while a name's history changes.
    pub(super) naming: Mutex<()>,
    pub(crate) totals: Mutex<(u64, Work)>,
}

impl Drop for Inner {
    /// A version holds the cache through its engine, so the cache has to let go of it first.
    fn drop(&mut self) {
        self.cache.retain_versions(|_: &Contents| false);
    }
}

impl Database {
    pub(super) fn new(threads: usize, cache_bytes: usize, store: Option<Store>) -> Self {
        let store = store.map(Arc::new);
        let inner = Inner {
            cache: Arc::new(Cache::new(cache_bytes, store.clone())),
            store,
            threads: Arc::new(Threads::new(threads)),
            cache_bytes,
            catalog: Catalog::default(),
            engines: quick_cache::sync::Cache::new(MAX_ENGINES),
            live: Live::default(),
            naming: Mutex::default(),
            totals: Mutex::default(),
        };
        Self { inner: Arc::new(inner) }
    }

    /// Returns once all that was parsed or registered before would survive a crash or a power cut,
    /// and what was computed has been offered to the [remote](crate::Options::remote).
    pub fn flush(&self) -> Result<(), Error> {
        Ok(self.store().map_or(Ok(()), Store::flush)?)
    }

    /// Drops this handle, and leaves freeing the cached texts and measures to the end of the process.
    /// The store closes as usual. After a large file, that saves a tenth of a short run.
    pub fn drop_at_exit(self) {
        self.inner.cache.leak_measures();
        // A version holds the store open, but its text and its parts do not.
        self.inner.cache.retain_versions(|version: &Contents| {
            if let Reading::Chart(parsed) = &version.reading {
                std::mem::forget((parsed.text.clone(), parsed.root.clone()));
            }
            true
        });
    }

    /// Whether it has a store, and so can keep anything beyond this process.
    pub fn has_store(&self) -> bool {
        self.store().is_some()
    }

    pub(crate) fn store(&self) -> Option<&Store> {
        self.inner.store.as_deref()
    }

    pub(crate) fn threads(&self) -> usize {
        self.inner.threads.count()
    }

    /// The threads for a text of this length, if it is worth any.
    pub(crate) fn pool(&self, bytes: usize) -> Option<&rayon::ThreadPool> {
        self.inner.threads.pool(bytes)
    }

    pub(crate) fn new_engine(&self, compiled: Arc<Compiled>) -> Arc<Engine> {
        Arc::new(Engine::new(compiled, self.inner.cache.clone(), self.inner.threads.clone()))
    }

    pub(super) fn memo_bytes(&self) -> usize {
        self.inner.engines.iter().map(|(_, engine)| engine.memo_bytes()).sum()
    }

    pub(crate) fn engine(&self, grammar: &Grammar) -> Arc<Engine> {
        let found = self.inner.engines.get(&grammar.hash()).filter(|engine| !self.retires(engine));
        found.unwrap_or_else(|| {
            let engine = self.new_engine(grammar.compiled.clone());
            self.inner.engines.insert(grammar.hash(), engine.clone());
            engine
        })
    }

    /// A memo cannot lose single entries, since results refer to its sets. So when the memos outgrow their budget
    /// together, the grammar with the largest starts again with a new engine. This says whether that is this one.
    fn retires(&self, engine: &Arc<Engine>) -> bool {
        let (budget, engines) = (self.inner.cache.memo_budget(), &self.inner.engines);
        if !engine.has_memo_grown() || self.memo_bytes() <= budget {
            return false;
        }
        let Some((hash, largest)) = engines.iter().max_by_key(|(_, engine)| engine.memo_bytes()) else { return false };
        engines.remove(&hash);
        self.inner.cache.retain_versions(|version: &Contents| !Arc::ptr_eq(&version.engine, &largest));
        Arc::ptr_eq(engine, &largest)
    }
}

impl std::fmt::Debug for Database {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Database").finish_non_exhaustive()
    }
}
