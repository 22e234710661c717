//! Gives jobs threads, and as few different ones as it can. It knows nothing of calls.
//!
//! Each thread that has parsed holds megabytes in the allocator, and each job that is under way a set
//! of caches. So quick jobs take turns on a few threads, and only slow ones add more.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use tokio::sync::{Semaphore, SemaphorePermit, oneshot};
use tokio::time::timeout;

/// How long a thread waits for another job, before it goes back to tokio. tokio's own threads take
/// jobs in rotation, so under load none of them would ever end.
const LINGER: Duration = Duration::from_millis(100);

/// A job lends a turn after so many more. Sooner, quick jobs that only share the cores would count as
/// slow, and the threads that they add would keep them so.
const SLOW_TURNS: u32 = 5;

/// It does the work, calls back to free the thread, and then answers.
type Job = Box<dyn FnOnce(&dyn Fn()) + Send>;

pub(super) struct Crew {
    turns: Semaphore,
    turn: Duration,
    /// The threads that wait for a job, the latest last.
    idle: Mutex<Vec<Arc<mpsc::Sender<Job>>>>,
}

impl Crew {
    /// So many jobs run at once, not counting those that have outlasted their turn.
    pub(super) fn new(turns: usize, turn: Duration) -> Arc<Self> {
        Arc::new(Self { turns: Semaphore::new(turns), turn, idle: Mutex::default() })
    }

    /// The job's result, or what it panicked with. If this is dropped before the job's turn, it never runs.
    pub(super) async fn run<T: Send + 'static>(
        self: Arc<Self>,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Box<dyn Any + Send>> {
        let (turn, (answer, mut answered)) = (self.turns.acquire().await, oneshot::channel());
        self.start(Box::new(|free| {
            let outcome = catch_unwind(AssertUnwindSafe(job));
            free();
            drop(answer.send(outcome));
        }));
        let mut early = timeout(self.turn, &mut answered).await;
        drop(turn);
        if early.is_err() {
            early = timeout(SLOW_TURNS * self.turn, &mut answered).await;
        }
        let outcome = match early {
            Ok(outcome) => outcome,
            Err(_) => {
                let _loan = Loan::new(&self);
                answered.await
            }
        };
        outcome.unwrap_or_else(|_| Err(Box::new("the server is stopping")))
    }

    fn idle(&self) -> std::sync::MutexGuard<'_, Vec<Arc<mpsc::Sender<Job>>>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn start(self: &Arc<Self>, job: Job) {
        let (waiting, crew) = (self.idle().pop(), self.clone());
        match waiting {
            Some(thread) => drop(thread.send(job)),
            None => drop(tokio::task::spawn_blocking(move || crew.work(job))),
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

/// One more turn, for as long as a slow job runs. So in a burst of slow jobs the turns multiply.
struct Loan(Arc<Crew>);

impl Loan {
    fn new(crew: &Arc<Crew>) -> Self {
        crew.turns.add_permits(1);
        Self(crew.clone())
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        let crew = self.0.clone();
        if let Ok(runtime) = tokio::runtime::Handle::try_current() {
            runtime.spawn(async move { crew.turns.acquire().await.map(SemaphorePermit::forget) });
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
    async fn quick_jobs_take_turns() {
        static RUNNING: AtomicUsize = AtomicUsize::new(0);
        let (crew, mut jobs) = (Crew::new(2, Duration::from_secs(3600)), JoinSet::new());
        let job = || {
            RUNNING.fetch_add(1, Relaxed);
            std::thread::sleep(Duration::from_millis(1));
            RUNNING.fetch_sub(1, Relaxed)
        };
        (0..100).for_each(|_| _ = jobs.spawn(crew.clone().run(job)));
        assert!(jobs.join_all().await.iter().all(|running| matches!(running, Ok(1 | 2))));
    }

    #[tokio::test]
    async fn slow_jobs_hold_up_no_other() {
        let (crew, mut jobs, barrier) =
            (Crew::new(1, Duration::from_millis(1)), JoinSet::new(), Arc::new(Barrier::new(5)));
        for barrier in std::iter::repeat_n(barrier, 5) {
            jobs.spawn(crew.clone().run(move || barrier.wait().is_leader()));
        }
        assert_eq!(jobs.join_all().await.iter().filter(|outcome| matches!(outcome, Ok(true))).count(), 1);
        // The loans are paid back by tasks that are ready to run.
        for _ in 0..10 {
            tokio::task::yield_now().await;
        }
        assert_eq!(crew.turns.available_permits(), 1);
    }
}
