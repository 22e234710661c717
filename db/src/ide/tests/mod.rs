mod documents;
mod edits;
mod queries;

use std::sync::Arc;

use parking_lot::Mutex;

use super::*;
use crate::Database;
use crate::query::tests::{DECLARATIONS, PLAIN};

fn open_with(db: &Database, grammar: &str, text: &str) -> (Workspace, Snapshot) {
    let grammar = db.grammar(grammar).or_else(|_| db.load_grammar("test", grammar)).unwrap();
    let workspace = Workspace::new(db.clone());
    let snapshot = workspace.open("doc", db.parse(&grammar, text).unwrap()).unwrap();
    (workspace, snapshot)
}

fn open(text: &str) -> (Workspace, Snapshot) {
    open_with(&Database::in_memory(), &format!("{PLAIN}{DECLARATIONS}"), text)
}

fn text(snapshot: &Snapshot) -> String {
    let text = snapshot.version().text();
    String::from_utf8_lossy(&text.slice(0..text.len())).into()
}

/// Replaces the first occurrence of `old`.
fn replace(workspace: &Workspace, old: &str, new: &str) -> Snapshot {
    let base = workspace.snapshot("doc").unwrap();
    let at = text(&base).find(old).unwrap() as u32;
    workspace.edit("doc", base.version().hash(), &[Edit::new(Span::Bytes(at..at + old.len() as u32), new)]).unwrap()
}

/// The work that a document's queries begin.
#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<&'static str>>>);

impl Log {
    fn of(snapshot: &Snapshot) -> Self {
        Self::with(snapshot, |_| ())
    }

    /// `then` is told how much work there has been.
    fn with(snapshot: &Snapshot, then: impl Fn(usize) + Send + Sync + 'static) -> Self {
        let log = Self::default();
        let entries = log.0.clone();
        let observer = move |work| {
            entries.lock().push(work);
            let count = entries.lock().len();
            then(count);
        };
        assert!(snapshot.document.shared.observer.set(Box::new(observer)).is_ok());
        log
    }

    /// How often this work was begun since the last call for it.
    fn take(&self, work: &str) -> usize {
        self.0.lock().extract_if(.., |other| *other == work).count()
    }
}
