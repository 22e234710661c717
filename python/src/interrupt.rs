//! Runs the library's jobs without the GIL, and stops them when a signal handler raises, as that of Ctrl-C does.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::Duration;

use parsedb_db::{Cancel, Error};
use pyo3::prelude::*;

use crate::errors::exception;
use crate::notices;

/// A job on fewer bytes ends too soon to be worth a thread.
const LONG_BYTES: usize = 64 << 10;
const POLL: Duration = Duration::from_millis(20);
/// That of a main thread.
const STACK_BYTES: usize = 8 << 20;

/// Runs a job whose time follows the length of a text.
pub(crate) fn sized<T: Send + 'static>(
    py: Python,
    bytes: usize,
    job: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    if bytes >= LONG_BYTES {
        return long(py, job);
    }
    let result = py.detach(job);
    notices::log(py)?;
    result.map_err(exception)
}

/// Only the thread that Python called on can run signal handlers, so that one waits while another works.
pub(crate) fn long<T: Send + 'static>(
    py: Python,
    job: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let mut worker = Worker::start(move |send| _ = send(job()))?;
    let result = worker.next(py)?.unwrap_or_else(|| Err(Error::Internal("a job gave no result".into())));
    result.map_err(exception)
}

/// A thread that hands over values one at a time. Dropping this cancels its job, and does not wait for it.
pub(crate) struct Worker<T> {
    values: Receiver<T>,
    thread: Option<JoinHandle<()>>,
    cancel: Cancel,
}

impl<T: Send + 'static> Worker<T> {
    /// The job's function waits until a value is taken, and returns `false` if none will be.
    pub(crate) fn start(job: impl FnOnce(&dyn Fn(T) -> bool) + Send + 'static) -> PyResult<Self> {
        let ((sender, values), cancel) = (mpsc::sync_channel(0), Cancel::default());
        let switch = cancel.clone();
        let run = move || _ = switch.run(|| job(&|value| sender.send(value).is_ok()));
        let thread = std::thread::Builder::new().name("parsedb".into()).stack_size(STACK_BYTES).spawn(run)?;
        Ok(Self { values, thread: Some(thread), cancel })
    }

    /// `None` once the job has ended. After an exception from a signal handler, it may be called again.
    pub(crate) fn next(&mut self, py: Python) -> PyResult<Option<T>> {
        loop {
            let values = &mut self.values;
            match py.detach(move || (*values).recv_timeout(POLL)) {
                Ok(value) => return notices::log(py).map(|()| Some(value)),
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
                Err(RecvTimeoutError::Disconnected) => match self.thread.take().map(JoinHandle::join) {
                    Some(Err(panic)) => std::panic::resume_unwind(panic),
                    _ => return Ok(None),
                },
            }
        }
    }
}

impl<T> Drop for Worker<T> {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}
