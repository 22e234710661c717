//! The versions that somebody still holds. They are found by their hashes even when the cache has let go of them.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::version::Contents;
use crate::hash::Hash;

#[derive(Default)]
pub(super) struct Live(Mutex<Versions>);

#[derive(Default)]
struct Versions {
    by_hash: foldhash::HashMap<Hash, Weak<Contents>>,
    /// How many were alive at the last sweep.
    alive: usize,
}

impl Live {
    pub(super) fn get(&self, hash: Hash) -> Option<Arc<Contents>> {
        self.0.lock().by_hash.get(&hash)?.upgrade()
    }

    /// Adds a version. If an equal one from the same engine is alive, that one is returned in its place, so that
    /// whoever holds either keeps it findable.
    pub(super) fn intern(&self, contents: Contents) -> Arc<Contents> {
        let Versions { by_hash, alive } = &mut *self.0.lock();
        if by_hash.len() > 2 * *alive {
            by_hash.retain(|_, version| version.strong_count() > 0);
            *alive = by_hash.len();
        }
        let weak = by_hash.entry(contents.hash).or_default();
        let equal = weak.upgrade().filter(|equal| Arc::ptr_eq(&equal.engine, &contents.engine));
        let contents = equal.unwrap_or_else(|| Arc::new(contents));
        *weak = Arc::downgrade(&contents);
        contents
    }
}
