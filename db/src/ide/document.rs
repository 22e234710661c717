//! One open document: its current version, and the way into its salsa database.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use parking_lot::Mutex;
use salsa::Setter as _;

use super::Error;
use super::graph::{Failure, Graph, Shared, Source};
use crate::{Cancel, Hash, Version};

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
    /// Made by the first query, so that a document which is only edited pays nothing for it. The switch stops
    /// the queries on the current version.
    graph: Mutex<Option<(Graph, Source, Cancel)>>,
    /// How many versions its history keeps, if that is bounded.
    pub(super) kept_versions: Mutex<Option<u64>>,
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

    /// Cancels the running queries if the version changes.
    pub(super) fn set(&self, head: Option<Head>) {
        let version = head.as_ref().map(|head| head.version.clone());
        let mut slot = self.graph.lock();
        let old = std::mem::replace(&mut *self.head.lock(), head);
        if old.map(|old| old.version.hash()) == version.as_ref().map(Version::hash) {
            return;
        }
        let Some((mut graph, source, outdated)) = slot.take() else { return };
        outdated.cancel();
        if let Some(version) = version.filter(|_| !graph.is_spent()) {
            // salsa waits here for the queries, which hold clones of the graph.
            source.set_version(&mut graph).to(version);
            *slot = Some((graph, source, Cancel::default()));
        }
    }

    /// Runs a query, unless `version` is no longer the document's.
    pub(super) fn query<T>(
        &self,
        version: &Version,
        stop: &Cancel,
        query: impl Fn(&Graph, Source) -> Result<T, Failure>,
    ) -> Result<T, Error> {
        let (graph, source, outdated) = {
            let mut slot = self.graph.lock();
            if stop.is_cancelled() || self.head.lock().as_ref().is_none_or(|head| head.version.hash() != version.hash())
            {
                return Err(Error::Cancelled);
            }
            let (graph, source, outdated) = slot.get_or_insert_with(|| {
                let graph = Graph::new(self.shared.clone());
                let source = Source::new(&graph, version.clone());
                (graph, source, Cancel::default())
            });
            (graph.clone(), *source, outdated.clone())
        };
        loop {
            let run = || salsa::Cancelled::catch(AssertUnwindSafe(|| query(&graph, source)));
            match stop.run(|| outdated.run(run)).flatten().ok_or(Error::Cancelled)? {
                Ok(answer) => return Ok(answer.map_err(crate::Error::from)?),
                // It waited for another caller's query, which was stopped or failed. Now it is its turn.
                Err(salsa::Cancelled::PropagatedPanic) => {}
                Err(_) => return Err(Error::Cancelled),
            }
        }
    }
}
