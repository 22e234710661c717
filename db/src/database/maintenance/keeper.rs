//! When the store is collected: on request, and by a thread of its own once a commit has taken it
//! past its budget. It does not know what a collection keeps.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};

use parking_lot::RwLock;

use super::policy::{self, Collection};
use crate::store::{Store, StoreError};

/// The store name that holds, as a little-endian number, the size below which the last collection
/// could not go. It is set only while that size leaves the budget no room.
const FLOOR: &[u8] = b"maintenance/floor";
/// However small the budget, the store may grow by this much between collections.
const MIN_SLACK: u64 = 512 << 10;

enum Signal {
    Grown,
    Closing,
}

/// Dropping it waits for the last writes, and for the collection that they may call for.
pub(crate) struct Keeper {
    shared: Arc<Shared>,
    signals: mpsc::Sender<Signal>,
    thread: Option<JoinHandle<()>>,
}

struct Shared {
    store: Arc<Store>,
    writers: Arc<RwLock<()>>,
    budget: u64,
    collections: AtomicU64,
}

impl Keeper {
    /// Whoever writes the user's data must hold `writers` for reading meanwhile.
    pub(crate) fn start(store: Arc<Store>, writers: Arc<RwLock<()>>, budget: u64) -> Self {
        let (signals, inbox) = mpsc::channel();
        let grown = signals.clone();
        store.after_growth(move || _ = grown.send(Signal::Grown));
        let shared = Arc::new(Shared { store, writers, budget, collections: AtomicU64::new(0) });
        let background = shared.clone();
        let thread = thread::Builder::new().name("parsedb-keeper".into()).spawn(move || background.watch(&inbox));
        let thread = thread.inspect_err(|error| tracing::warn!("the store's budget is not enforced: {error}")).ok();
        Self { shared, signals, thread }
    }

    pub(super) fn collect(&self) -> Result<Collection, StoreError> {
        self.shared.collect()
    }

    pub(crate) fn budget(&self) -> u64 {
        self.shared.budget
    }

    pub(crate) fn collections(&self) -> u64 {
        self.shared.collections.load(Relaxed)
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        self.shared.store.settle();
        let _ = self.signals.send(Signal::Closing);
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

impl Shared {
    fn watch(&self, inbox: &mpsc::Receiver<Signal>) {
        let mut failed_at = 0;
        while let Ok(Signal::Grown) = inbox.recv() {
            let bytes = self.store.disk_bytes();
            if bytes > self.budget
                && bytes > self.limit(self.floor().max(failed_at))
                && let Err(error) = self.collect()
            {
                tracing::warn!("the store is over its budget, and cannot be collected: {error}");
                failed_at = bytes;
            }
        }
    }

    fn floor(&self) -> u64 {
        self.store.name(FLOOR).and_then(|value| value.first_chunk().copied()).map_or(0, u64::from_le_bytes)
    }

    /// The size at which a store that cannot shrink below `floor` is worth collecting. It grows by
    /// a quarter between collections, so each byte written pays for a few bytes copied.
    fn limit(&self, floor: u64) -> u64 {
        floor.saturating_add((floor.max(self.budget) / 4).max(MIN_SLACK))
    }

    fn collect(&self) -> Result<Collection, StoreError> {
        let _no_writers = self.writers.write();
        let target = self.budget / 4 * 3;
        let mut collection = policy::collect(&self.store, target)?;
        // sled's files can come out some hundreds of kilobytes larger than planned, which matters to a small budget.
        if collection.bytes_after > self.budget && collection.pinned_bytes <= target {
            let again = policy::collect(&self.store, target.saturating_sub(collection.bytes_after - target))?;
            let versions_dropped = collection.versions_dropped + again.versions_dropped;
            collection = Collection { bytes_before: collection.bytes_before, versions_dropped, ..again };
        }
        self.collections.fetch_add(1, Relaxed);
        if collection.pinned_bytes > target || collection.bytes_after > self.budget {
            self.store.set_name(FLOOR, Some(&collection.bytes_after.to_le_bytes()));
        } else if self.floor() > 0 {
            self.store.set_name(FLOOR, None);
        }
        Ok(collection)
    }
}
