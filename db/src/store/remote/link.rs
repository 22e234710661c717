//! Requests to the remote, and the time that they may take. Knows nothing of what they carry.
//!
//! Each direction has an allowance of waiting. A request spends the time that it takes, less what its
//! bytes would take at the slowest useful rate, and may not overdraw. So a remote that is down or slow
//! delays a job by a few seconds in all, however many requests the job would have made.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::Remote;

const ALLOWANCE: Duration = Duration::from_secs(5);
/// The allowance grows back by one part in so many of the time between requests.
const RECOVERY: u32 = 10;
/// Below this, computing a record is faster than moving it.
const BYTES_PER_SECOND: f64 = 2e6;
/// After a failure, no request is made in that direction for this long.
const PAUSE: Duration = Duration::from_secs(60);

#[derive(Clone, Copy)]
pub(super) enum Direction {
    Down,
    Up,
}

struct Account {
    allowance: Duration,
    last_request: Instant,
    has_failed: bool,
}

pub(super) struct Link {
    pub(super) remote: Arc<dyn Remote>,
    /// Each is locked for the length of a request.
    accounts: [Mutex<Account>; 2],
    has_warned: AtomicBool,
}

impl Link {
    pub(super) fn new(remote: Arc<dyn Remote>) -> Self {
        let account =
            |()| Mutex::new(Account { allowance: ALLOWANCE, last_request: Instant::now(), has_failed: false });
        Self { remote, accounts: [(); 2].map(account), has_warned: false.into() }
    }

    /// Makes a request that moves so many bytes. `None` means that it failed, or one did a moment ago.
    pub(super) fn request<T>(
        &self,
        direction: Direction,
        bytes: u64,
        request: impl FnOnce(&dyn Remote, Duration) -> io::Result<T>,
    ) -> Option<T> {
        let mut account = self.accounts[direction as usize].lock();
        let idle = account.last_request.elapsed();
        if account.has_failed && idle < PAUSE {
            return None;
        }
        let allowance = ALLOWANCE.min(account.allowance + idle / RECOVERY);
        let (timeout, started) = (allowance + Duration::from_secs_f64(bytes as f64 / BYTES_PER_SECOND), Instant::now());
        let result = request(&*self.remote, timeout);
        let allowance = timeout.saturating_sub(started.elapsed());
        *account = Account { allowance, last_request: Instant::now(), has_failed: result.is_err() };
        let verb = if matches!(direction, Direction::Down) { "read" } else { "write" };
        result.inspect_err(|error| self.warn(format_args!("cannot {verb} the remote {}: {error}", self.remote))).ok()
    }

    /// Only the first trouble is worth a notice.
    pub(super) fn warn(&self, trouble: std::fmt::Arguments) {
        if !self.has_warned.swap(true, Relaxed) {
            tracing::warn!("{trouble}; going on without that");
        }
    }

    pub(super) fn warn_of_damage(&self) {
        self.warn(format_args!("a pack of the remote {} is damaged", self.remote));
    }
}
