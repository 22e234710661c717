//! The store's sizes and delays. None is part of the format, and none may change a result.

use std::time::Duration;

/// A block is closed at this many raw bytes.
pub(super) const BLOCK_BYTES: usize = 48 << 10;
/// A block is closed at this many records, because a read searches its keys linearly.
pub(super) const BLOCK_RECORDS: usize = 512;
/// The bound on decoded blocks.
pub(super) const BLOCK_CACHE_BYTES: u64 = 16 << 20;
/// The bound on index pages that are cached with eviction.
pub(super) const PAGE_CACHE_BYTES: u64 = 16 << 20;
/// How long a write may wait for others to share its commit.
pub(super) const COMMIT_DELAY: Duration = Duration::from_millis(500);

/// The sizes that tests shrink, to reach with little data what otherwise takes a lot.
#[derive(Clone)]
pub(super) struct Tuning {
    /// A segment this long is sealed before the next commit.
    pub(super) segment_bytes: u64,
    /// This much pending memory starts a commit without delay.
    pub(super) commit_bytes: usize,
    /// This much pending memory makes writers wait.
    pub(super) pending_bytes: usize,
    /// This many bytes of index entries in memory are saved without delay.
    pub(super) fresh_bytes: usize,
    /// The bound on index pages that stay in memory, where reading them takes no lock.
    pub(super) pinned_bytes: usize,
    /// sled is opened afresh once it may hold this many bytes of pages.
    pub(super) sled_bytes: usize,
    #[cfg(test)]
    pub(super) probe: Option<Probe>,
}

/// Called at each [`Tuning::step`], to copy the folder as a crash would leave it or to fail.
#[cfg(test)]
pub(super) type Probe = std::sync::Arc<dyn Fn(&'static str) -> std::io::Result<()> + Send + Sync>;

impl Default for Tuning {
    fn default() -> Self {
        Self {
            segment_bytes: 128 << 20,
            commit_bytes: 4 << 20,
            pending_bytes: 24 << 20,
            fresh_bytes: 4 << 20,
            pinned_bytes: 32 << 20,
            sled_bytes: 16 << 20,
            #[cfg(test)]
            probe: None,
        }
    }
}

impl Tuning {
    /// Marks a point between two changes to the disk. Does nothing outside tests.
    pub(super) fn step(&self, _name: &'static str) -> std::io::Result<()> {
        #[cfg(test)]
        if let Some(probe) = &self.probe {
            return probe(_name);
        }
        Ok(())
    }
}
