//! A database and its grammars.

use std::io;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use parsedb_db::{self as db, Chooser, Error, Options, Text};
use parsedb_remote::Bucket;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{exception, invalid};
use crate::fork::Owned;
use crate::history::{self, Selection, Walk};
use crate::node::Kinds;
use crate::version::Version;
use crate::{interrupt, notices};

#[pyclass(frozen, module = "parsedb._native")]
pub(crate) struct Database {
    db: Owned<db::Database>,
    chooser: OnceLock<Chooser>,
    /// The grammars that it has chosen, so that their trees share the names of kinds.
    chosen: Py<PyDict>,
}

#[pymethods]
impl Database {
    #[new]
    fn new(
        py: Python,
        store: Option<PathBuf>,
        threads: u16,
        memory_budget: Option<usize>,
        store_budget: Option<u64>,
        remote: Option<&str>,
        remote_read_only: bool,
    ) -> PyResult<Self> {
        notices::collect();
        let mut options = Options::default().threads(threads.into());
        options = store.into_iter().fold(options, Options::store);
        options = memory_budget.into_iter().fold(options, Options::cache_bytes);
        options = store_budget.into_iter().fold(options, Options::store_bytes);
        if let Some(url) = remote {
            let bucket = Bucket::open(url).map_err(|cause| invalid(format!("remote: {cause}")))?;
            options = options.remote(if remote_read_only { bucket.read_only() } else { bucket });
        }
        Ok(Self {
            db: Owned::new(interrupt::long(py, || options.open())?),
            chooser: OnceLock::new(),
            chosen: PyDict::new(py).unbind(),
        })
    }

    fn grammar_names(&self) -> PyResult<Vec<String>> {
        Ok(self.db.get()?.grammars().into_iter().map(|info| info.name).collect())
    }

    fn grammar(&self, py: Python, name: String) -> PyResult<Grammar> {
        self.find_grammar(py, move |db| db.grammar(&name))
    }

    fn read_grammar(&self, py: Python, path: PathBuf) -> PyResult<Grammar> {
        let name = path.display().to_string();
        let source = py.detach(|| db::Grammar::read_source(path));
        let source = source.map_err(|cause| io::Error::new(cause.kind(), format!("the grammar {name}: {cause}")))?;
        self.load_grammar(py, name, &source)
    }

    fn load_grammar(&self, py: Python, name: String, source: &[u8]) -> PyResult<Grammar> {
        let source = source.to_vec();
        self.find_grammar(py, move |db| db.load_grammar(&name, source))
    }

    fn with_entry(&self, py: Python, grammar: &Grammar, entry: String) -> PyResult<Grammar> {
        let grammar = grammar.grammar.get()?.clone();
        self.find_grammar(py, move |db| db.with_entry(&grammar, &entry))
    }

    fn grammar_for(&self, py: Python, path: PathBuf, text: &[u8]) -> PyResult<Option<Py<Grammar>>> {
        let db = self.db.get()?;
        let choice = py.detach(|| self.chooser.get_or_init(|| Chooser::new(db.grammars(), None)).choose(&path, text));
        let Some(choice) = choice.map_err(exception)? else { return Ok(None) };
        let (chosen, key) = (self.chosen.bind(py), format!("{} {}", choice.hash, choice.name));
        if !chosen.contains(&key)? {
            chosen.set_item(&key, self.find_grammar(py, move |db| db.chosen_grammar(&choice))?)?;
        }
        Ok(Some(chosen.as_any().get_item(key)?.cast_into::<Grammar>()?.unbind()))
    }

    fn parse(&self, py: Python, grammar: &Grammar, text: &[u8]) -> PyResult<Version> {
        let (db, own, text) = (self.db.get()?.clone(), grammar.grammar.get()?.clone(), text.to_vec());
        Ok(Version::new(interrupt::sized(py, text.len(), move || db.parse(&own, text))?, grammar.kinds.clone()))
    }

    fn replace(&self, py: Python, earlier: &Version, start: i64, end: i64, new: &[u8]) -> PyResult<Version> {
        let (db, own, new) = (self.db.get()?.clone(), earlier.version.get()?.clone(), new.to_vec());
        let range = range_of(start, end, own.bytes())?;
        let version = interrupt::sized(py, own.bytes() as usize + new.len(), move || {
            let too_long = || Error::Limit(format!("a text may have at most {} bytes", Text::MAX_LEN));
            db.reparse(&own, own.text().replace(range, &new).ok_or_else(too_long)?)
        })?;
        Ok(Version::new(version, earlier.kinds.clone()))
    }

    fn version(&self, py: Python, hash: &str) -> PyResult<(Grammar, Version)> {
        let hash = hash.parse().map_err(|cause| invalid(format!("{cause}, and \"{hash:.80}\" is not")))?;
        let db = self.db.get()?.clone();
        let version = interrupt::long(py, move || db.version(hash))?;
        let grammar = Grammar::new(version.grammar().clone());
        let version = Version::new(version, grammar.kinds.clone());
        Ok((grammar, version))
    }

    fn history(&self, selection: Selection, log: history::Log) -> PyResult<Walk> {
        Walk::start(self.db.get()?.clone(), selection, log)
    }

    fn diff<'py>(&self, py: Python<'py>, selection: Selection) -> PyResult<Vec<Bound<'py, PyDict>>> {
        history::diff(py, self.db.get()?.clone(), selection)
    }

    fn flush(&self, py: Python) -> PyResult<()> {
        let db = self.db.get()?.clone();
        interrupt::long(py, move || db.flush())
    }
}

impl Database {
    fn find_grammar(
        &self,
        py: Python,
        find: impl FnOnce(&db::Database) -> Result<db::Grammar, Error> + Send + 'static,
    ) -> PyResult<Grammar> {
        let db = self.db.get()?.clone();
        Ok(Grammar::new(interrupt::long(py, move || find(&db))?))
    }
}

fn range_of(start: i64, end: i64, len: u32) -> PyResult<Range<u32>> {
    match 0 <= start && start <= end && end <= i64::from(len) {
        true => Ok(start as u32..end as u32),
        false => Err(invalid(format!("{start}..{end} is not a range of a text of {len} bytes"))),
    }
}

#[pyclass(frozen, module = "parsedb._native")]
pub(crate) struct Grammar {
    pub(crate) grammar: Owned<db::Grammar>,
    kinds: Arc<Kinds>,
}

impl Grammar {
    fn new(grammar: db::Grammar) -> Self {
        Self { grammar: Owned::new(grammar), kinds: Arc::default() }
    }
}

#[pymethods]
impl Grammar {
    #[getter]
    fn name(&self) -> &str {
        self.grammar.inherited().name()
    }

    #[getter]
    fn hash(&self) -> String {
        self.grammar.inherited().hash().to_string()
    }

    #[getter]
    fn source(&self) -> &str {
        self.grammar.inherited().source()
    }

    #[getter]
    fn notice(&self) -> Option<&str> {
        self.grammar.inherited().notice()
    }

    /// Each type of node or token as its id, its name, its category and its fields.
    #[expect(clippy::type_complexity, reason = "Python makes a record of it")]
    fn node_types(&self, py: Python) -> PyResult<Vec<(u32, String, Option<String>, Vec<String>)>> {
        let grammar = self.grammar.get()?;
        let types = py.detach(|| grammar.node_types());
        let labels = types.labels.into_iter().map(|own| (own.id, own.name, Some(own.category), own.fields));
        Ok(labels.chain(types.tokens.into_iter().map(|own| (own.id, own.name, None, Vec::new()))).collect())
    }
}
