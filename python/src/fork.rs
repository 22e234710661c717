//! What a child of `fork` must not touch. A database has threads and locks, and the child has the locks alone.

use pyo3::prelude::*;

use crate::errors::invalid;

/// A value that keeps a database open. In a forked child it is never dropped, as that would wait for the parent's
/// threads. The Python half makes it anew there.
pub(crate) struct Owned<T> {
    value: Option<T>,
    process: u32,
}

impl<T> Owned<T> {
    pub(crate) fn new(value: T) -> Self {
        Self { value: Some(value), process: std::process::id() }
    }

    pub(crate) fn get(&self) -> PyResult<&T> {
        match self.process == std::process::id() {
            true => Ok(self.inherited()),
            false => Err(invalid("this object belongs to the process that this one was forked from; make it anew")),
        }
    }

    /// For reading what is in memory, with no help from the database.
    #[inline]
    pub(crate) fn inherited(&self) -> &T {
        self.value.as_ref().expect("only dropping takes the value")
    }
}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            std::mem::forget(self.value.take());
        }
    }
}
