//! Stops work that nobody waits for any more. It knows nothing of what the work is.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A switch that stops a job from another thread. Clones share it.
///
/// ```
/// use parsedb_db::{Cancel, Database};
///
/// let db = Database::in_memory();
/// let (json, cancel) = (db.grammar("json")?, Cancel::default());
/// assert!(cancel.run(|| db.parse(&json, "[1]")).is_some());
/// cancel.cancel();
/// assert!(cancel.run(|| db.parse(&json, "[2]")).is_none());
/// # Ok::<(), parsedb_db::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

/// What a stopped job unwinds with.
struct Stopped;

thread_local! {
    static CURRENT: RefCell<Option<Cancel>> = const { RefCell::new(None) };
}

impl Cancel {
    /// Stops the jobs that run under this switch, now or later.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Runs a job on this thread, and gives `None` if it was stopped. Parses, trees and queries
    /// inside it stop by unwinding, as salsa's do, and the database keeps what they had finished.
    pub fn run<T>(&self, job: impl FnOnce() -> T) -> Option<T> {
        let outer = CURRENT.replace(Some(self.clone()));
        let outcome = catch_unwind(AssertUnwindSafe(job));
        CURRENT.set(outer);
        outcome.map_err(|cause| cause.downcast::<Stopped>().unwrap_or_else(|panic| resume_unwind(panic))).ok()
    }

    /// The switch of the job on this thread, to be handed to the threads that help it.
    pub(crate) fn current() -> Self {
        CURRENT.with_borrow(Clone::clone).unwrap_or_default()
    }
}

/// Unwinds if the job on this thread is no longer wanted. Shared state must be whole at the call.
pub(crate) fn checkpoint() {
    if CURRENT.with_borrow(|current| current.as_ref().is_some_and(|cancel| cancel.0.load(Relaxed))) {
        resume_unwind(Box::new(Stopped));
    }
}
