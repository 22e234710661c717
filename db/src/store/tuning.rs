//! The store's sizes and delays. None is part of the format, and none may change a result.

use std::time::Duration;

/// A block is closed at this many raw bytes.
pub(super) const BLOCK_BYTES: usize = 48 << 10;
/// A block is closed at this many records, because a read searches its keys linearly.
pub(super) const BLOCK_RECORDS: usize = 512;
/// How long a write may wait for others to share its commit.
pub(super) const COMMIT_DELAY: Duration = Duration::from_millis(500);

/// The sizes that follow the memory budget. Tests shrink them, to reach with little data what
/// otherwise takes a lot.
#[derive(Clone)]
pub(super) struct Tuning {
    /// A segment this long is sealed before the next commit.
    pub(super) segment_bytes: u64,
    /// This much pending memory starts a commit without delay.
    pub(super) commit_bytes: usize,
    /// The most pending memory while the disk refuses writes. Otherwise writers wait well before it.
    pub(super) pending_bytes: usize,
    /// This many bytes of index entries in memory are saved without delay.
    pub(super) fresh_bytes: usize,
    /// The bound on index pages that stay in memory, where reading them takes no lock.
    pub(super) pinned_bytes: usize,
    /// The bound on index pages that are cached with eviction.
    pub(super) page_cache_bytes: usize,
    /// The bound on decoded blocks.
    pub(super) block_cache_bytes: usize,
    /// sled is opened afresh once it may hold this many bytes of pages.
    pub(super) sled_bytes: usize,
    #[cfg(test)]
    pub(super) probe: Option<Probe>,
}

/// Called at each [`Tuning::step`], to copy the folder as a crash would leave it or to fail.
#[cfg(test)]
pub(super) type Probe = std::sync::Arc<dyn Fn(&'static str) -> std::io::Result<()> + Send + Sync>;

#[cfg(test)]
impl Default for Tuning {
    fn default() -> Self {
        Self::within(256 << 20)
    }
}

impl Tuning {
    /// The sizes for a database whose caches may take `budget` bytes. They add up to about half of
    /// that. Below 32 MiB they would only make the store slow, and buffers gain nothing past 256 MiB.
    pub(super) fn within(budget: usize) -> Self {
        let for_caches = budget.max(32 << 20);
        let for_buffers = for_caches.min(256 << 20);
        Self {
            segment_bytes: 128 << 20,
            commit_bytes: for_buffers / 256,
            pending_bytes: for_buffers / 32 * 3,
            fresh_bytes: for_buffers / 128,
            pinned_bytes: for_caches / 8,
            page_cache_bytes: for_caches / 16,
            block_cache_bytes: (for_caches / 64).max(2 << 20),
            sled_bytes: (for_buffers / 16).max(4 << 20),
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
