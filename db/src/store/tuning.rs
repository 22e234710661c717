//! The store's sizes and delays. None is part of the format, and none may change a result.

use std::time::Duration;

pub(super) const DEFAULT_BUDGET: u64 = 1 << 30;
/// How long a write may wait for others to share its commit.
pub(super) const COMMIT_DELAY: Duration = Duration::from_millis(500);
/// How often an idle process records its uses and lets go of packs that others have deleted.
pub(super) const IDLE_DELAY: Duration = Duration::from_secs(2);
/// A lookup that fails looks for a new manifest if none has done so for this long.
pub(super) const POLL_DELAY: Duration = Duration::from_micros(100);

/// The size of a full pack, for a store that takes `bytes` now. It grows with the store, so that a
/// lookup meets about the same number of packs at any size. The cap bounds the memory of a merge.
pub(super) fn pack_bytes(budget: u64, bytes: u64) -> u64 {
    (budget.min(DEFAULT_BUDGET.max(2 * bytes)).max(bytes) / 24).clamp(64 << 10, 512 << 20)
}

/// The sizes that follow the memory budget. Tests shrink them, to reach with little data what
/// otherwise takes a lot.
#[derive(Clone)]
pub(super) struct Tuning {
    /// This much pending memory starts a commit without delay.
    pub(super) commit_bytes: usize,
    /// The most pending memory while the disk refuses writes. Otherwise writers wait well before it.
    pub(super) pending_bytes: usize,
    /// The bound on the packs' filters in memory.
    pub(super) filter_bytes: usize,
    /// The bound on decoded blocks.
    pub(super) block_cache_bytes: usize,
    /// A journal of names is not sorted again until this much has been appended.
    pub(super) journal_bytes: u64,
    /// After a lookup has failed, the remote is listed again once its listing is this old.
    pub(super) relist_delay: Duration,
    #[cfg(test)]
    pub(super) probe: Option<Probe>,
}

/// Called at each [`Tuning::step`], to copy the folder as a crash would leave it or to fail.
#[cfg(test)]
pub(super) type Probe = std::sync::Arc<dyn Fn(&'static str) -> std::io::Result<()> + Send + Sync>;

impl Tuning {
    /// The sizes for a database whose caches may take `budget` bytes. They add up to less than half of
    /// that. Below 32 MiB they would only make the store slow, and buffers gain nothing past 256 MiB.
    pub(super) fn within(budget: usize) -> Self {
        let for_caches = budget.max(32 << 20);
        let for_buffers = for_caches.min(256 << 20);
        Self {
            commit_bytes: for_buffers / 64,
            pending_bytes: for_buffers / 32 * 3,
            filter_bytes: for_caches / 4,
            block_cache_bytes: (for_caches / 64).max(2 << 20),
            journal_bytes: 256 << 10,
            relist_delay: Duration::from_secs(10),
            #[cfg(test)]
            probe: None,
        }
    }

    /// Marks a point between two changes to the disk. Does nothing outside tests.
    pub(super) fn step(&self, _name: &'static str) -> std::io::Result<()> {
        #[cfg(test)]
        if let Some(probe) = &self.probe {
            return probe(_name);
        }
        Ok(())
    }
}
