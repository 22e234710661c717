//! A database's threads, and the scratch space that they work in.

use std::num::NonZero;
use std::sync::OnceLock;

use super::scratch::ScratchPool;

/// Below this many bytes, threads cost more than they save.
const PARALLEL_BYTES: usize = 256 << 10;

pub(crate) struct Threads {
    /// 0 means one for each core.
    count: usize,
    pool: OnceLock<Option<rayon::ThreadPool>>,
    pub(super) scratch: ScratchPool,
}

impl Threads {
    pub(crate) fn new(count: usize) -> Self {
        Self { count, pool: OnceLock::new(), scratch: ScratchPool::default() }
    }

    pub(crate) fn count(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        NonZero::new(self.count).map_or_else(cores, NonZero::get)
    }

    /// The threads for so many bytes of text, if they are worth any and those can be started.
    pub(crate) fn pool(&self, bytes: usize) -> Option<&rayon::ThreadPool> {
        let start = || {
            let count = self.count();
            (count > 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(count).build().ok())?
        };
        (bytes >= PARALLEL_BYTES).then(|| self.pool.get_or_init(start).as_ref())?
    }
}
