//! A thread pool that uses as few different threads as it can. It knows nothing of calls.
//!
//! Each thread that has parsed holds megabytes in the allocator, and each job that is under way its
//! scratch space. So quick jobs share a few threads by permits, and only slow ones add more.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use tokio::sync::{Semaphore, SemaphorePermit, oneshot};
use tokio::time::timeout;

/// How long a thread waits for another job, before it goes back to tokio. tokio's own threads take
/// jobs in rotation, so under load none of them would ever end.
const LINGER: Duration = Duration::from_millis(100);

/// A job adds a permit after so many more time slices. Sooner, quick jobs that only share the cores would count as
/// slow, and the threads that they add would keep them so.
const SLOW_SLICES: u32 = 5;

/// It does the work, calls back to free the thread, and then answers.
type Job = Box<dyn FnOnce(&dyn Fn()) + Send>;

pub(super) struct ThreadPool {
    permits: Semaphore,
    slice: Duration,
    /// The threads that wait for a job, the latest last.
    idle: Mutex<Vec<Arc<mpsc::Sender<Job>>>>,
}

impl ThreadPool {
    /// So many jobs run at once, not counting those that have run for longer than a slice.
    pub(super) fn new(permits: usize, slice: Duration) -> Arc<Self> {
        Arc::new(Self { permits: Semaphore::new(permits), slice, idle: Mutex::default() })
    }

    /// The job's result, or what it panicked with. If this is dropped before the job has a permit, it never runs.
    pub(super) async fn run<T: Send + 'static>(
        self: Arc<Self>,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Box<dyn Any + Send>> {
        let (permit, (answer, mut answered)) = (self.permits.acquire().await, oneshot::channel());
        self.start(Box::new(|free| {
            let outcome = catch_unwind(AssertUnwindSafe(job));
            free();
            drop(answer.send(outcome));
        }));
        let mut early = timeout(self.slice, &mut answered).await;
        drop(permit);
        if early.is_err() {
            early = timeout(SLOW_SLICES * self.slice, &mut answered).await;
        }
        let outcome = match early {
            Ok(outcome) => outcome,
            Err(_) => {
                let _extra = ExtraPermit::new(&self);
                answered.await
            }
        };
        outcome.unwrap_or_else(|_| Err(Box::new("the server is stopping")))
    }

    fn idle(&self) -> std::sync::MutexGuard<'_, Vec<Arc<mpsc::Sender<Job>>>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn start(self: &Arc<Self>, job: Job) {
        let (waiting, pool) = (self.idle().pop(), self.clone());
        match waiting {
            Some(thread) => drop(thread.send(job)),
            None => drop(tokio::task::spawn_blocking(move || pool.work(job))),
        }
    }

    fn work(&self, first: Job) {
        let (own, inbox) = mpsc::channel();
        let (own, mut next) = (Arc::new(own), Some(first));
        while let Some(job) = next {
            job(&|| self.idle().push(own.clone()));
            next = inbox.recv_timeout(LINGER).ok().or_else(|| {
                // If it is no longer listed, a job is on its way.
                let has_left = self.idle().extract_if(.., |other| Arc::ptr_eq(other, &own)).count() > 0;
                if has_left { None } else { inbox.recv().ok() }
            });
        }
    }
}

/// One more permit, for as long as a slow job runs. So in a burst of slow jobs the permits multiply.
struct ExtraPermit(Arc<ThreadPool>);

impl ExtraPermit {
    fn new(pool: &Arc<ThreadPool>) -> Self {
        pool.permits.add_permits(1);
        Self(pool.clone())
    }
}

impl Drop for ExtraPermit {
    fn drop(&mut self) {
        let pool = self.0.clone();
        if let Ok(runtime) = tokio::runtime::Handle::try_current() {
            runtime.spawn(async move { pool.permits.acquire().await.map(SemaphorePermit::forget) });
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use tokio::task::JoinSet;

    use super::*;

    #[tokio::test]
    async fn quick_jobs_wait_for_a_permit() {
        static RUNNING: AtomicUsize = AtomicUsize::new(0);
        let (pool, mut jobs) = (ThreadPool::new(2, Duration::from_secs(3600)), JoinSet::new());
        let job = || {
            RUNNING.fetch_add(1, Relaxed);
            std::thread::sleep(Duration::from_millis(1));
            RUNNING.fetch_sub(1, Relaxed)
        };
        (0..100).for_each(|_| _ = jobs.spawn(pool.clone().run(job)));
        assert!(jobs.join_all().await.iter().all(|running| matches!(running, Ok(1 | 2))));
    }

    #[tokio::test]
    async fn slow_jobs_hold_up_no_other() {
        let (pool, mut jobs, barrier) =
            (ThreadPool::new(1, Duration::from_millis(1)), JoinSet::new(), Arc::new(Barrier::new(5)));
        for barrier in std::iter::repeat_n(barrier, 5) {
            jobs.spawn(pool.clone().run(move || barrier.wait().is_leader()));
        }
        assert_eq!(jobs.join_all().await.iter().filter(|outcome| matches!(outcome, Ok(true))).count(), 1);
        // The extra permits are taken back by tasks that are ready to run.
        for _ in 0..10 {
            tokio::task::yield_now().await;
        }
        assert_eq!(pool.permits.available_permits(), 1);
    }
}
