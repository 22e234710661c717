//! How much a server takes on at once, and the counting of it. It knows no particular call.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use tonic::Status;

/// What a server takes on at once, from all clients together. More is `RESOURCE_EXHAUSTED`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Calls in progress, apart from `StreamEdits`. Each may have a thread.
    pub requests: u32,
    /// The bytes that those calls have sent.
    pub request_bytes: u64,
    /// Open `StreamEdits` calls.
    pub streams: u32,
    /// Open documents.
    pub documents: u32,
    /// The bytes of their texts.
    pub document_bytes: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { requests: 2048, request_bytes: 4 << 30, streams: 16_384, documents: 65_536, document_bytes: 4 << 30 }
    }
}

/// Something of which there is only so much.
pub(super) struct Pool {
    what: &'static str,
    most: u64,
    taken: AtomicU64,
}

impl Pool {
    pub(super) fn new(what: &'static str, most: u64) -> Arc<Self> {
        Arc::new(Self { what, most, taken: AtomicU64::new(0) })
    }
}

/// What one call has of a pool. Dropping it gives that back.
pub(super) struct Share {
    pool: Arc<Pool>,
    amount: AtomicU64,
}

impl Share {
    pub(super) fn empty(pool: &Arc<Pool>) -> Self {
        Self { pool: pool.clone(), amount: AtomicU64::new(0) }
    }

    pub(super) fn take(&self, more: u64) -> Result<(), Status> {
        let Pool { what, most, taken } = &*self.pool;
        let refuse =
            |_| Status::resource_exhausted(format!("the server's limit on {what} is {most}, and it is reached"));
        taken
            .fetch_update(Relaxed, Relaxed, |taken| taken.checked_add(more).filter(|sum| sum <= most))
            .map_err(refuse)?;
        self.amount.fetch_add(more, Relaxed);
        Ok(())
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.pool.taken.fetch_sub(*self.amount.get_mut(), Relaxed);
    }
}
