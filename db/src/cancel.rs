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

/// The switches of a job, to be handed to the threads that help it.
pub(crate) struct Switches(Vec<Cancel>);

/// What a stopped job unwinds with.
struct Stopped;

thread_local! {
    /// The switches of the jobs on this thread, the outermost first.
    static CURRENT: RefCell<Vec<Cancel>> = const { RefCell::new(Vec::new()) };
}

impl Cancel {
    /// Stops the jobs that run under this switch, now or later.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// Runs a job on this thread, and gives `None` if it was stopped. Parses, trees and queries inside it stop by
    /// unwinding, and the database keeps what they had finished. Jobs nest: a switch stops all that runs inside its job.
    pub fn run<T>(&self, job: impl FnOnce() -> T) -> Option<T> {
        let outcome = under(std::slice::from_ref(self), job);
        outcome.is_none().then(checkpoint);
        outcome
    }

    pub(crate) fn current() -> Switches {
        Switches(CURRENT.with_borrow(Clone::clone))
    }
}

impl Switches {
    /// Runs a part of the job on a helping thread. The job's own thread passes a checkpoint afterwards.
    pub(crate) fn run<T>(&self, part: impl FnOnce() -> T) -> Option<T> {
        // A pool's thread may take this up while it waits inside another job, whose switches do not count.
        let other = CURRENT.take();
        let outcome = catch_unwind(AssertUnwindSafe(|| under(&self.0, part)));
        CURRENT.set(other);
        outcome.unwrap_or_else(|panic| resume_unwind(panic))
    }
}

fn under<T>(switches: &[Cancel], job: impl FnOnce() -> T) -> Option<T> {
    CURRENT.with_borrow_mut(|all| all.extend_from_slice(switches));
    let outcome = catch_unwind(AssertUnwindSafe(job));
    CURRENT.with_borrow_mut(|all| all.truncate(all.len() - switches.len()));
    outcome.map_err(|cause| cause.downcast::<Stopped>().unwrap_or_else(|panic| resume_unwind(panic))).ok()
}

/// Unwinds if a job on this thread is no longer wanted. Shared state must be whole at the call.
pub(crate) fn checkpoint() {
    if CURRENT.with_borrow(|all| all.iter().any(Cancel::is_cancelled)) {
        resume_unwind(Box::new(Stopped));
    }
}
