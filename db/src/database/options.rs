//! How a database is opened.

use std::path::PathBuf;
use std::sync::Arc;

use super::handle::Database;
use super::maintenance;
use crate::Error;
#[cfg(feature = "remote")]
use crate::store::Remote;
use crate::store::{Settings, Store};

/// How to open a [`Database`].
#[derive(Clone, Debug)]
pub struct Options {
    store: Option<PathBuf>,
    threads: usize,
    cache_bytes: usize,
    store_bytes: Option<u64>,
    #[cfg(feature = "remote")]
    remote: Option<Arc<dyn Remote>>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            store: None,
            threads: 0,
            cache_bytes: 256 << 20,
            store_bytes: None,
            #[cfg(feature = "remote")]
            remote: None,
        }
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

    /// Roughly how much memory cached texts, measures and chart memos may take. The default is 256 MiB.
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
    #[cfg(feature = "remote")]
    pub fn remote(self, remote: impl Remote + 'static) -> Self {
        Self { remote: Some(Arc::new(remote)), ..self }
    }

    /// Opens the database. Only a store can make this fail.
    pub fn open(self) -> Result<Database, Error> {
        #[cfg(feature = "remote")]
        if self.remote.is_some() && self.store.is_none() {
            return Err(Error::Invalid("a remote needs a store".into()));
        }
        // Another build of the engine asks for other keys, so its packs are kept apart.
        #[cfg(feature = "remote")]
        let remote = self.remote.clone().map(|remote| (remote, &env!("PARSEDB_ENGINE")[..16]));
        let (memory_bytes, budget) = (self.cache_bytes, self.store_bytes);
        let settings = Settings {
            references: maintenance::references,
            memory_bytes,
            budget,
            #[cfg(feature = "remote")]
            remote,
        };
        let store = self.store.as_deref().map(|folder| Store::open(folder, settings)).transpose()?;
        Ok(Database::new(self.threads, self.cache_bytes, store))
    }
}

impl Database {
    /// A database with the default [`Options`], and so with no store.
    pub fn in_memory() -> Self {
        let Options { threads, cache_bytes, .. } = Options::default();
        Self::new(threads, cache_bytes, None)
    }

    /// A database with the default [`Options`] and a store in this folder.
    pub fn open(folder: impl Into<PathBuf>) -> Result<Self, Error> {
        Options::default().store(folder).open()
    }
}
