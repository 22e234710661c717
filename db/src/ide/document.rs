//! One open document: its current version, and the way into its salsa database.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use parking_lot::Mutex;
use salsa::{Database as _, Setter as _};

use super::Error;
use super::graph::{Failure, Graph, Shared, Source};
use crate::{Hash, Version};

/// What a snapshot knows of its document.
#[derive(Clone, Debug)]
pub(super) struct Head {
    pub(super) version: Version,
    /// The version's place in the name's history, if the document keeps one.
    pub(super) number: Option<u64>,
}

#[derive(Default)]
pub(super) struct Document {
    /// Held through a whole change, so that changes take turns while queries go on. It is `true`
    /// once the workspace has let go of the document.
    pub(super) turn: Mutex<bool>,
    /// `None` before it is first set, and after it is closed.
    head: Mutex<Option<Head>>,
    /// Made by the first query, so that a document which is only edited pays nothing for it.
    graph: Mutex<Option<(Graph, Source)>>,
    /// The version with which it was opened.
    pub(super) first: Mutex<Option<Hash>>,
    pub(super) shared: Arc<Shared>,
}

impl Document {
    pub(super) fn head(&self) -> Option<Head> {
        self.head.lock().clone()
    }

    /// The length of its text, if it is open.
    pub(super) fn bytes(&self) -> Option<u64> {
        self.head.lock().as_ref().map(|head| head.version.text().len().into())
    }

    /// Cancels the running queries if the version changes, and waits until they have noticed.
    pub(super) fn set(&self, head: Option<Head>) {
        let version = head.as_ref().map(|head| head.version.clone());
        let mut slot = self.graph.lock();
        let old = std::mem::replace(&mut *self.head.lock(), head);
        if old.map(|old| old.version.hash()) == version.as_ref().map(Version::hash) {
            return;
        }
        match (slot.as_mut(), version) {
            (Some((graph, source)), Some(version)) if !graph.is_spent() => _ = source.set_version(graph).to(version),
            (Some((graph, _)), _) => {
                graph.trigger_cancellation();
                *slot = None;
            }
            (None, _) => {}
        }
    }

    /// Runs a query, unless `version` is no longer the document's.
    pub(super) fn query<T>(
        &self,
        version: &Version,
        stop: &Arc<AtomicBool>,
        query: impl Fn(&Graph, Source) -> Result<T, Failure>,
    ) -> Result<T, Error> {
        let (graph, source) = {
            let mut slot = self.graph.lock();
            if stop.load(Relaxed) || self.head.lock().as_ref().is_none_or(|head| head.version.hash() != version.hash())
            {
                return Err(Error::Cancelled);
            }
            let (graph, source) = slot.get_or_insert_with(|| {
                let graph = Graph::new(self.shared.clone());
                let source = Source::new(&graph, version.clone());
                (graph, source)
            });
            (graph.handle(stop), *source)
        };
        loop {
            match salsa::Cancelled::catch(AssertUnwindSafe(|| query(&graph, source))) {
                Ok(answer) => return Ok(answer.map_err(crate::Error::from)?),
                // It waited for another caller's query, which was stopped or failed. Now it is its turn.
                Err(salsa::Cancelled::PropagatedPanic) => {}
                Err(_) => return Err(Error::Cancelled),
            }
        }
    }
}
