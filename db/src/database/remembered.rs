//! Which versions stay in memory, to be found by their hashes. It knows nothing of the store.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Weak};

use super::version::Reading;
use crate::measure::{Heap, Novelty};
use crate::{Database, Hash, Version};

/// What a node takes with its part, and what an error takes with its repair.
const NODE_BYTES: usize = 800;
const ERROR_BYTES: usize = 1000;

/// What decides how long a version is cached.
#[derive(Clone)]
pub(crate) struct Stay {
    /// All versions with one hash share this, so its count tells whether any of them is in use.
    pub(super) shared: Arc<Shared>,
    /// If an edit made it, the bytes that it does not share with the version before.
    own_bytes: Option<usize>,
    /// Even a text too large for the cache stays until others push it out, so that a client can
    /// ask for the tree of what it has just sent.
    most_bytes: usize,
}

#[derive(Default)]
pub(super) struct Shared {
    /// Whether it stays for as long as the budget allows, and not only while it is in use.
    is_lasting: AtomicBool,
    /// The store's era in which it was last saved, or 0.
    pub(super) saved_in: AtomicU64,
}

impl Stay {
    pub(crate) fn is_edit(&self) -> bool {
        self.own_bytes.is_some()
    }
}

impl Version {
    fn error_bytes(&self) -> usize {
        ERROR_BYTES * self.diagnostics().len()
    }
}

impl Heap for Version {
    fn heap(&self) -> usize {
        (self.weight() + self.error_bytes()).min(self.stay.most_bytes)
    }

    fn is_in_use(&self) -> bool {
        self.stay.shared.is_lasting.load(Relaxed) || Arc::strong_count(&self.stay.shared) > 1
    }
}

/// The versions that open documents hold on to. They are found even when the cache has no room for them.
#[derive(Default)]
pub(super) struct Held {
    versions: foldhash::HashMap<Hash, Weak<Version>>,
    /// How many were alive at the last sweep.
    alive: usize,
}

impl Database {
    /// Keeps a version to be found by its hash for as long as the result lives.
    pub(crate) fn hold(&self, version: &Version) -> Arc<Version> {
        let Held { versions, alive } = &mut *self.inner.held.lock();
        if versions.len() > 2 * *alive {
            versions.retain(|_, version| version.strong_count() > 0);
            *alive = versions.len();
        }
        let weak = versions.entry(version.hash()).or_default();
        let held = weak.upgrade().unwrap_or_else(|| Arc::new(version.clone()));
        *weak = Arc::downgrade(&held);
        held
    }

    pub(super) fn in_memory_version(&self, hash: Hash) -> Option<Version> {
        let held = || self.inner.held.lock().versions.get(&hash)?.upgrade();
        self.inner.versions.get(&hash).or_else(|| held().map(Arc::unwrap_or_clone))
    }

    pub(crate) fn stay(&self, hash: Hash, edit: Option<&Novelty>) -> Stay {
        let versions = &self.inner.versions;
        Stay {
            shared: versions.peek(&hash).map(|cached| cached.stay.shared).unwrap_or_default(),
            own_bytes: edit.map(|edit| 2 * edit.bytes + NODE_BYTES * (edit.nodes.len() + 2)),
            most_bytes: versions.capacity() as usize / 2,
        }
    }

    pub(crate) fn cache(&self, version: &Version) {
        self.inner.versions.insert(version.hash(), version.clone());
        match version.stay.own_bytes {
            // A PEG's versions share their text, but not their trees.
            Some(_) if version.grammar().is_peg() => _ = self.inner.versions.let_go(version.hash()),
            Some(bytes) => self.inner.versions.line_up(version.hash(), bytes + version.error_bytes()),
            None => version.stay.shared.is_lasting.store(true, Relaxed),
        }
    }

    /// For the version with which a document was opened, once that is closed. It and its measures
    /// go the way of an edit's, so that opening and closing documents does not fill the caches.
    pub(crate) fn let_go(&self, hash: Hash) {
        let Some(version) = self.inner.versions.peek(&hash) else { return };
        if version.stay.shared.is_lasting.swap(false, Relaxed) {
            self.inner.versions.let_go(hash);
            if let Reading::Chart(parsed) = &version.reading
                && parsed.is_made()
            {
                version.engine.let_go(&parsed.root);
            }
        }
    }
}
