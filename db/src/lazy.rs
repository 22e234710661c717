//! A value that is made at its first use. Unlike `LazyLock`, it survives a making that was cancelled.

use std::ops::Deref;
use std::sync::OnceLock;

pub(crate) struct Lazy<T> {
    value: OnceLock<T>,
    make: Option<Box<dyn Fn() -> T + Send + Sync>>,
}

impl<T> Lazy<T> {
    pub(crate) fn new(make: impl Fn() -> T + Send + Sync + 'static) -> Self {
        Self { value: OnceLock::new(), make: Some(Box::new(make)) }
    }

    pub(crate) fn is_made(&self) -> bool {
        self.value.get().is_some()
    }
}

impl<T> From<T> for Lazy<T> {
    fn from(value: T) -> Self {
        Self { value: value.into(), make: None }
    }
}

impl<T> Deref for Lazy<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.value.get_or_init(|| self.make.as_ref().expect("there is a value or a way to make one")())
    }
}
