//! The database, with its grammars, versions and names. This file has its options, and what its calls
//! share. It knows nothing of documents, gRPC or the terminal.

mod catalog;
mod maintenance;
mod names;
mod packrat;
mod parse;
mod remembered;
mod verdict;
mod version;

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use crate::Error;
use crate::hash::Hash;
use crate::measure::{Caches, Compiled, Engine, Sifted, Work, bounded};
use crate::store::{Remote, Settings, Store, StoreStats};
use catalog::Catalog;
pub use catalog::{Grammar, GrammarInfo};
pub use maintenance::{Collection, Verification};
pub use names::NamedVersion;
pub use version::Version;

/// Below this many bytes, threads cost more than they save.
const PARALLEL_BYTES: usize = 256 << 10;
/// Grammars that stay compiled in memory.
const MAX_ENGINES: usize = 64;

/// How to open a [`Database`].
#[derive(Clone, Debug)]
pub struct Options {
    store: Option<PathBuf>,
    threads: usize,
    cache_bytes: usize,
    store_bytes: Option<u64>,
    remote: Option<Arc<dyn Remote>>,
}

impl Default for Options {
    fn default() -> Self {
        Self { store: None, threads: 0, cache_bytes: 256 << 20, store_bytes: None, remote: None }
    }
}

impl Options {
    /// Keeps texts and measures in this folder, which is made if it is missing. Any number of
    /// processes can use one store at once. Without a store, everything lives in memory.
    pub fn store(self, folder: impl Into<PathBuf>) -> Self {
        Self { store: Some(folder.into()), ..self }
    }

    /// How many threads one parse, or one walk of a history, may use. The default, 0, means one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Roughly how much memory cached texts and measures may take. The default is 256 MiB.
    /// A store's caches and buffers follow it, and take up to about half as much again.
    pub fn cache_bytes(self, cache_bytes: usize) -> Self {
        Self { cache_bytes, ..self }
    }

    /// The store's budget on disk. The store remembers any but 0, and starts with 1 GiB. Past it, what
    /// was used longest ago is evicted in the background. Named versions stay even if they alone exceed it.
    pub fn store_bytes(self, store_bytes: u64) -> Self {
        Self { store_bytes: Some(store_bytes), ..self }
    }

    /// Shares what is computed, though never a text, with the other machines that use this remote. It
    /// needs a [`store`](Self::store). A remote that fails costs a warning and a few seconds, and no call fails.
    pub fn remote(self, remote: impl Remote + 'static) -> Self {
        Self { remote: Some(Arc::new(remote)), ..self }
    }

    /// Opens the database. Only a store can make this fail.
    pub fn open(self) -> Result<Database, Error> {
        if self.remote.is_some() && self.store.is_none() {
            return Err(Error::Invalid("a remote needs a store".into()));
        }
        // Another build of the engine asks for other keys, so its packs are kept apart.
        let remote = self.remote.clone().map(|remote| (remote, &env!("PARSEDB_ENGINE")[..16]));
        let (memory_bytes, budget) = (self.cache_bytes, self.store_bytes);
        let settings = Settings { references: maintenance::references, memory_bytes, budget, remote };
        let store = self.store.as_deref().map(|folder| Store::open(folder, settings)).transpose()?;
        Ok(Database::with(&self, store))
    }
}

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
    threads: usize,
    pub(crate) cache_bytes: usize,
    pool: OnceLock<Option<rayon::ThreadPool>>,
    caches: Arc<Caches>,
    pub(crate) catalog: Catalog,
    /// By the grammar's hash.
    pub(crate) engines: quick_cache::sync::Cache<Hash, Arc<Engine>>,
    pub(crate) versions: Sifted<Hash, Version>,
    held: Mutex<remembered::Held>,
    /// Held while a name's history changes.
    naming: Mutex<()>,
    pub(crate) totals: Mutex<(u64, Work)>,
}

/// What a database has done since it was opened, and what its store holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// How many texts were parsed.
    pub parses: u64,
    /// The work of all those parses.
    pub work: Work,
    /// The memory that cached texts and measures take.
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
    /// A database with the default [`Options`], and so with no store.
    pub fn in_memory() -> Self {
        Self::with(&Options::default(), None)
    }

    /// A database with the default [`Options`] and a store in this folder.
    pub fn open(folder: impl Into<PathBuf>) -> Result<Self, Error> {
        Options::default().store(folder).open()
    }

    fn with(options: &Options, store: Option<Store>) -> Self {
        let inner = Inner {
            store: store.map(Arc::new),
            threads: options.threads,
            cache_bytes: options.cache_bytes,
            pool: OnceLock::new(),
            caches: Arc::new(Caches::new(options.cache_bytes / 2)),
            catalog: Catalog::default(),
            engines: quick_cache::sync::Cache::new(MAX_ENGINES),
            versions: Sifted::new(bounded(options.cache_bytes / 2, 50_000, 1), 2 << 20),
            held: Mutex::default(),
            naming: Mutex::default(),
            totals: Mutex::default(),
        };
        Self { inner: Arc::new(inner) }
    }

    /// Returns once all that was parsed or registered before would survive a crash or a power cut,
    /// and what was computed has been offered to the [remote](Options::remote).
    pub fn flush(&self) -> Result<(), Error> {
        Ok(self.store().map_or(Ok(()), Store::flush)?)
    }

    /// Drops this handle, and leaves freeing the cached texts and measures to the end of the process.
    /// The store closes as usual. After a large file, that saves a tenth of a short run.
    pub fn drop_at_exit(self) {
        std::mem::forget(self.inner.caches.clone());
        for (_, version) in self.inner.versions.iter() {
            // One that is made on demand would keep the store open.
            if matches!(&version.reading, version::Reading::Chart(parsed) if parsed.is_given()) {
                std::mem::forget(version.reading);
            }
        }
    }

    /// Whether it has a store, and so can keep anything beyond this process.
    pub fn has_store(&self) -> bool {
        self.store().is_some()
    }

    /// Counters for this process, and the store's sizes.
    pub fn stats(&self) -> Stats {
        let (parses, work) = *self.inner.totals.lock();
        Stats {
            parses,
            work,
            cache_bytes: self.inner.caches.bytes() + self.inner.versions.weight(),
            memo_entries: self.inner.engines.iter().map(|(_, engine)| engine.memo_len() as u64).sum(),
            store: self.store().map(Store::stats),
            store_budget: self.store().map_or(0, Store::budget),
            collections: self.store().map_or(0, Store::collections),
        }
    }

    pub(crate) fn store(&self) -> Option<&Store> {
        self.inner.store.as_deref()
    }

    pub(crate) fn threads(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        NonZero::new(self.inner.threads).map_or_else(cores, NonZero::get)
    }

    /// The threads for a text of this length, if it is worth any and they can be started.
    pub(crate) fn pool(&self, bytes: usize) -> Option<&rayon::ThreadPool> {
        let start = || {
            let threads = self.threads();
            (threads > 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build().ok())?
        };
        (bytes >= PARALLEL_BYTES).then(|| self.inner.pool.get_or_init(start).as_ref())?
    }

    pub(crate) fn new_engine(&self, compiled: Arc<Compiled>) -> Arc<Engine> {
        Arc::new(Engine::new(compiled, self.inner.caches.clone(), self.inner.store.clone()))
    }

    pub(crate) fn engine(&self, grammar: &Grammar) -> Arc<Engine> {
        let found = self.inner.engines.get(&grammar.hash()).filter(|engine| !engine.is_overgrown());
        found.unwrap_or_else(|| {
            let engine = self.new_engine(grammar.compiled.clone());
            self.inner.engines.insert(grammar.hash(), engine.clone());
            engine
        })
    }
}

impl std::fmt::Debug for Database {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Database").finish_non_exhaustive()
    }
}
