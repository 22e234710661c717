//! Walks and diffs of a git repository, as dictionaries whose keys `parsedb._history` reads.

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;
use std::sync::Mutex;

use parsedb_db::history::{Commit, Declaration, DiffRequest, File, Link, Request, parse_date};
use parsedb_db::search::Sought;
use parsedb_db::{self as db, Error};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::database::Grammar;
use crate::errors::{exception, invalid};
use crate::fork::Owned;
use crate::interrupt::{self, Worker};

macro_rules! record {
    ($py:expr, $($key:ident: $value:expr),* $(,)?) => {{
        let record = PyDict::new($py);
        $(record.set_item(pyo3::intern!($py, stringify!($key)), $value)?;)*
        PyResult::Ok(record)
    }};
}

/// What a walk and a diff both take.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Selection {
    repository: PathBuf,
    revisions: Vec<String>,
    pathspecs: Vec<OsString>,
    symbol: Option<String>,
    grammar: Option<Py<Grammar>>,
}

impl Selection {
    fn request(self) -> PyResult<DiffRequest> {
        let mut request = DiffRequest::new(self.repository);
        (request.revisions, request.symbol) = (self.revisions, self.symbol);
        request.pathspecs = self.pathspecs.into_iter().map(OsString::into_vec).collect();
        request.grammar = self.grammar.map(|own| own.get().grammar.get().cloned()).transpose()?;
        Ok(request)
    }
}

/// What only a walk takes. Dates are in any of git's forms.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Log {
    all: bool,
    first_parent: bool,
    since: Option<String>,
    until: Option<String>,
    authors: Vec<String>,
    max_count: Option<u64>,
    reverse: bool,
    follow: bool,
    pattern: Option<String>,
    query: Option<String>,
}

type Batch = Result<Vec<Commit>, Error>;

/// Iterates over batches of commits, which are made on a thread of its own.
#[pyclass(frozen, module = "parsedb._native")]
pub(crate) struct Walk(Owned<Mutex<Worker<Batch>>>);

impl Walk {
    pub(crate) fn start(db: db::Database, selection: Selection, asked: Log) -> PyResult<Self> {
        let DiffRequest { repository, revisions, pathspecs, symbol, grammar, .. } = selection.request()?;
        let mut request = Request::new(repository);
        (request.pathspecs, request.symbol, request.grammar) = (pathspecs, symbol, grammar);
        request.sought = asked.pattern.map(Sought::Pattern).or(asked.query.map(Sought::Query));
        let date = |written: Option<String>| written.as_deref().map(parse_date).transpose().map_err(exception);
        let log = &mut request.log;
        (log.revisions, log.authors, log.since, log.until) =
            (revisions, asked.authors, date(asked.since)?, date(asked.until)?);
        (log.all, log.first_parent, log.max_count) = (asked.all, asked.first_parent, asked.max_count);
        (log.reverse, log.follow) = (asked.reverse, asked.follow);
        let worker = Worker::start(move |send| {
            let visit =
                |commits, _: &_| if send(Ok(commits)) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
            if let Err(error) = db.history(&request, visit) {
                send(Err(error));
            }
        })?;
        Ok(Self(Owned::new(Mutex::new(worker))))
    }
}

#[pymethods]
impl Walk {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Vec<Bound<'py, PyDict>>>> {
        let mut worker = self.0.get()?.try_lock().map_err(|_| invalid("another thread is reading this walk"))?;
        let Some(batch) = worker.next(py)? else { return Ok(None) };
        each(py, batch.map_err(exception)?, commit).map(Some)
    }
}

pub(crate) fn diff(py: Python<'_>, db: db::Database, selection: Selection) -> PyResult<Vec<Bound<'_, PyDict>>> {
    let request = selection.request()?;
    each(py, interrupt::long(py, move || db.diff(&request))?.files, file)
}

fn each<'py, T>(
    py: Python<'py>,
    all: Vec<T>,
    convert: fn(Python<'py>, T) -> PyResult<Bound<'py, PyDict>>,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    all.into_iter().map(|one| convert(py, one)).collect()
}

fn commit(py: Python<'_>, own: Commit) -> PyResult<Bound<'_, PyDict>> {
    record!(py, hash: own.id, parents: own.parents, subject: own.subject, is_shallow: own.is_shallow,
        author: (own.author, own.email), author_date: (own.time, own.time_offset),
        committer: (own.committer, own.committer_email), committer_date: (own.committer_time, own.committer_time_offset),
        modified_files: each(py, own.files, file)?)
}

fn file(py: Python<'_>, own: File) -> PyResult<Bound<'_, PyDict>> {
    let errors = own.errors.into_iter().map(|own| (own.message, own.line, own.column));
    let matches = own.matches.into_iter().map(|own| (own.status.as_str(), own.text, own.line, own.column));
    record!(py, status: own.status.as_str(), path: OsString::from_vec(own.path),
        old_path: own.old_path.map(OsString::from_vec), skipped: own.skipped,
        version: own.version.map(|hash| hash.to_string()), old_version: own.old_version.map(|hash| hash.to_string()),
        errors: Vec::from_iter(errors), matches: Vec::from_iter(matches),
        declarations: each(py, own.declarations, declaration)?)
}

fn declaration(py: Python<'_>, own: Declaration) -> PyResult<Bound<'_, PyDict>> {
    let (start_line, end_line) = own.lines.or(own.old_lines).map_or((own.line, own.line), |lines| lines.into_inner());
    let link = |Link { path, qualified_name, line, is_renamed, is_moved, similarity, .. }| {
        (OsString::from_vec(path), qualified_name, line, is_renamed, is_moved, similarity)
    };
    record!(py, status: own.status.as_str(), kind: own.kind, name: own.name, long_name: own.qualified_name,
        start_line: start_line, end_line: end_line, link: own.link.map(link), patch: own.patch)
}
