//! Wakes a background thread. Knows nothing of its work.

// parking_lot lists its sleepers in one table for the process, where those of a parent would mislead a forked child.
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

#[derive(Default)]
pub(super) struct Signal {
    flags: Mutex<Flags>,
    changed: Condvar,
}

#[derive(Default)]
struct Flags {
    is_raised: bool,
    is_closed: bool,
}

impl Signal {
    fn flags(&self) -> MutexGuard<'_, Flags> {
        self.flags.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn raise(&self) {
        self.flags().is_raised = true;
        self.changed.notify_one();
    }

    pub(super) fn close(&self) {
        self.flags().is_closed = true;
        self.changed.notify_one();
    }

    /// Waits until it is raised, for at most `timeout`, and lowers it. Returns `None` once it is closed,
    /// or else whether it was raised.
    pub(super) fn wait(&self, timeout: Duration) -> Option<bool> {
        let waited =
            self.changed.wait_timeout_while(self.flags(), timeout, |flags| !flags.is_raised && !flags.is_closed);
        let (mut flags, _) = waited.unwrap_or_else(PoisonError::into_inner);
        (!flags.is_closed).then(|| std::mem::take(&mut flags.is_raised))
    }
}
