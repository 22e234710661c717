//! One document's salsa database: its version as the input, and the queries as tracked functions.
//! It knows no locks and no other document.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::query::{Entry, EntryKind, Fold, Found, Highlight, Pieces};
use crate::{Diagnostic, Error, Expected, Version};

/// salsa never frees the arguments of a query that was called from outside, so those of one
/// database may add up to this many bytes of text, and then the next edit starts a new database.
const BUDGET: u64 = 1 << 20;
/// What a query costs of the budget, besides its range.
const FEE: u64 = 1 << 10;

/// What outlives a document's salsa databases.
#[derive(Default)]
pub(super) struct Shared {
    pub(super) entries: Pieces<Entry>,
    pub(super) folds: Pieces<Fold>,
    /// Hears of each piece of work as it begins.
    #[cfg(test)]
    pub(super) observer: std::sync::OnceLock<Box<dyn Fn(&'static str) + Send + Sync>>,
    /// How often a query has waited for the same query on another thread.
    #[cfg(test)]
    pub(super) waits: Arc<AtomicU64>,
}

#[salsa::db]
#[derive(Clone)]
pub(super) struct Graph {
    storage: salsa::Storage<Self>,
    shared: Arc<Shared>,
    spent: Arc<AtomicU64>,
}

#[salsa::db]
impl salsa::Database for Graph {}

#[salsa::db]
pub(super) trait Db: salsa::Database {
    fn graph(&self) -> &Graph;
}

#[salsa::db]
impl Db for Graph {
    fn graph(&self) -> &Graph {
        self
    }
}

impl Graph {
    pub(super) fn new(shared: Arc<Shared>) -> Self {
        #[cfg(not(test))]
        let storage = salsa::Storage::default();
        #[cfg(test)]
        let storage = {
            let waits = shared.waits.clone();
            salsa::Storage::new(Some(Box::new(move |event| {
                waits.fetch_add(matches!(event.kind, salsa::EventKind::WillBlockOn { .. }).into(), Relaxed);
            })))
        };
        Self { storage, shared, spent: Arc::default() }
    }

    /// Whether a query on so many bytes may be remembered.
    fn affords(&self, bytes: usize) -> bool {
        let cost = bytes as u64 + FEE;
        cost < BUDGET / 4 && self.spent.fetch_add(cost, Relaxed) < BUDGET
    }

    pub(super) fn is_spent(&self) -> bool {
        self.spent.load(Relaxed) >= BUDGET
    }

    fn begin(&self, work: &'static str) {
        tracing::trace!(work, "query");
        #[cfg(test)]
        self.shared.observer.get().inspect(|observer| observer(work));
    }
}

#[salsa::input]
pub(super) struct Source {
    pub(super) version: Version,
}

/// An error that can be remembered. Arguments are checked before a tracked function is called.
#[derive(Clone, PartialEq)]
pub(super) enum Failure {
    Limit(String),
    Internal(String),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Limit(message) => Self::Limit(message),
            Error::Internal(message) => Self::Internal(message),
            other => Self::Internal(other.to_string()),
        }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Limit(message) => Self::Limit(message),
            Failure::Internal(message) => Self::Internal(message),
        }
    }
}

pub(super) type Answer<T> = Result<Arc<[T]>, Failure>;

fn answer<T>(result: Result<Vec<T>, Error>) -> Answer<T> {
    result.map(Arc::from).map_err(Failure::from)
}

#[salsa::tracked(returns(clone))]
pub(super) fn diagnostics(db: &dyn Db, source: Source) -> Answer<Diagnostic> {
    Ok(source.version(db).diagnostics().into())
}

#[salsa::tracked(returns(clone))]
pub(super) fn outline(db: &dyn Db, source: Source) -> Answer<Entry> {
    let graph = db.graph();
    graph.begin("outline");
    answer(graph.shared.entries.outline(source.version(db), &|| graph.begin("outline piece")))
}

#[salsa::tracked(returns(clone))]
pub(super) fn folds(db: &dyn Db, source: Source) -> Answer<Fold> {
    let graph = db.graph();
    graph.begin("folds");
    answer(graph.shared.folds.folds(source.version(db), &|| graph.begin("folds piece")))
}

/// The outline without its places, which most edits leave as it was.
#[salsa::tracked(returns(clone))]
fn declared(db: &dyn Db, source: Source) -> Answer<(String, EntryKind)> {
    Ok(outline(db, source)?.iter().map(|entry| (entry.name.clone(), entry.kind)).collect())
}

/// Each name of the outline once, sorted, with the kind of its first entry.
#[salsa::tracked(returns(clone))]
pub(super) fn names(db: &dyn Db, source: Source) -> Answer<(String, EntryKind)> {
    db.graph().begin("names");
    let mut names = declared(db, source)?.to_vec();
    names.sort_by(|a, b| a.0.cmp(&b.0));
    names.dedup_by(|a, b| a.0 == b.0);
    Ok(names.into())
}

/// A query with arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Question {
    Highlights(Range<u32>),
    Outline(Range<u32>, u32),
    Folds(Range<u32>),
    Labelled(String, Range<u32>, usize),
    Ancestors(u32),
    Expected(u32),
}

/// The answer to a [`Question`], in the field of its type.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Reply {
    pub(super) highlights: Arc<[Highlight]>,
    pub(super) entries: Arc<[Entry]>,
    pub(super) folds: Arc<[Fold]>,
    pub(super) nodes: Arc<[Found]>,
    pub(super) expected: Arc<[Expected]>,
}

/// Goes through salsa while the budget lasts. Either way, an edit cancels it.
pub(super) fn ask(graph: &Graph, source: Source, question: Question, bytes: usize) -> Result<Reply, Failure> {
    match graph.affords(bytes) {
        true => reply(graph, source, question),
        false => compute(graph, source.version(graph), question).map_err(Failure::from),
    }
}

#[salsa::tracked(returns(clone))]
fn reply(db: &dyn Db, source: Source, question: Question) -> Result<Reply, Failure> {
    compute(db.graph(), source.version(db), question).map_err(Failure::from)
}

fn compute(graph: &Graph, version: &Version, question: Question) -> Result<Reply, Error> {
    graph.begin("reply");
    let mut reply = Reply::default();
    match question {
        Question::Highlights(range) => reply.highlights = version.highlights(range)?.into(),
        Question::Outline(range, max_depth) => reply.entries = version.outline_in(range, max_depth)?.into(),
        Question::Folds(range) => reply.folds = version.folds(range)?.into(),
        Question::Labelled(label, range, limit) => {
            reply.nodes = version.nodes_labelled(&label, range, limit)?.into();
        }
        Question::Ancestors(offset) => reply.nodes = version.ancestors_at(offset)?.into(),
        Question::Expected(offset) => reply.expected = version.expected_at(offset)?.into(),
    }
    Ok(reply)
}
