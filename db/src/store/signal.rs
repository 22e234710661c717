//! Wakes a background thread. Knows nothing of its work.

use std::time::Duration;

use parking_lot::{Condvar, Mutex};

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
    pub(super) fn raise(&self) {
        self.flags.lock().is_raised = true;
        self.changed.notify_one();
    }

    pub(super) fn close(&self) {
        self.flags.lock().is_closed = true;
        self.changed.notify_one();
    }

    /// Waits until it is raised, for at most `timeout`, and lowers it. Returns `None` once it is closed,
    /// or else whether it was raised.
    pub(super) fn wait(&self, timeout: Duration) -> Option<bool> {
        let mut flags = self.flags.lock();
        self.changed.wait_while_for(&mut flags, |flags| !flags.is_raised && !flags.is_closed, timeout);
        (!flags.is_closed).then(|| std::mem::take(&mut flags.is_raised))
    }
}
