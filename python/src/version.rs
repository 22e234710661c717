//! A parsed text. Its tree is made only when a node is asked for.

use std::sync::{Arc, OnceLock};

use parsedb_db::{self as db, Error, Format, Unit};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::invalid;
use crate::fork::Owned;
use crate::interrupt;
use crate::node::{Kinds, Node, Tree};

/// The message, the line and column from 1, the bytes, what was found and expected, and a fix.
type Diagnostic = (String, u32, u32, u32, u32, String, Vec<String>, Option<(String, u32, u32, String)>);
/// The kind, the name, the depth, the first and last line from 1, the bytes, the owner and the signature.
type Entry = (&'static str, String, u32, u32, u32, u32, u32, Option<String>, Option<String>);

#[pyclass(frozen, module = "parsedb._native")]
pub(crate) struct Version {
    pub(crate) version: Owned<db::Version>,
    pub(crate) kinds: Arc<Kinds>,
    tree: OnceLock<Arc<Tree>>,
}

impl Version {
    pub(crate) fn new(version: db::Version, kinds: Arc<Kinds>) -> Self {
        Self { version: Owned::new(version), kinds, tree: OnceLock::new() }
    }

    pub(crate) fn run<T: Send + 'static>(
        &self,
        py: Python,
        job: impl FnOnce(&db::Version) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let version = self.version.get()?.clone();
        interrupt::sized(py, version.bytes() as usize, move || job(&version))
    }
}

#[pymethods]
impl Version {
    #[getter]
    fn hash(&self) -> String {
        self.version.inherited().hash().to_string()
    }

    #[getter]
    fn text<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        let version = self.version.inherited();
        PyBytes::new(py, &version.text().slice(0..version.bytes()))
    }

    #[getter]
    fn work(&self) -> (u64, u64, u64, u64) {
        let work = self.version.inherited().work();
        (work.lexed_bytes, work.fragments_computed, work.fragments_reused, work.repairs_computed)
    }

    fn diagnostics(&self) -> Vec<Diagnostic> {
        let plain = |db::Diagnostic { range, position, message, found, expected, fix, .. }| {
            let fix = fix.map(|fix| (fix.title, fix.range.start, fix.range.end, fix.text));
            (message, position.line + 1, position.column + 1, range.start, range.end, found, expected, fix)
        };
        self.version.inherited().diagnostics().iter().cloned().map(plain).collect()
    }

    fn root(&self, py: Python) -> PyResult<Node> {
        if let Some(tree) = self.tree.get() {
            return Ok(tree.node(0));
        }
        let tree = Tree::new(self.run(py, db::Version::tree)?, self.version.get()?.clone(), self.kinds.clone());
        Ok(self.tree.get_or_init(|| Arc::new(tree)).node(0))
    }

    fn outline(&self, py: Python) -> PyResult<Vec<Entry>> {
        self.run(py, |version| {
            let line = |offset| version.text().position(offset, Unit::Utf8).line + 1;
            let plain = |db::query::Entry { kind, name, depth, range, owner, signature, .. }| {
                let last = line(range.end.saturating_sub(1).max(range.start));
                (kind.as_str(), name, depth, line(range.start), last, range.start, range.end, owner, signature)
            };
            Ok(version.outline()?.into_iter().map(plain).collect())
        })
    }

    fn format(&self, py: Python, name: &str, fields: bool) -> PyResult<String> {
        let format = parsedb_cli::tree_format(name).map_err(invalid)?;
        let format = if fields && format == Format::Sexp { Format::SexpWithFields } else { format };
        self.run(py, move |version| {
            if format.is_abstract() && !version.diagnostics().is_empty() {
                return Err(Error::Invalid("a text with syntax errors has no abstract syntax".into()));
            }
            let mut out = Vec::new();
            version.tree()?.print(format, &mut out).map_err(|cause| Error::Invalid(cause.to_string()))?;
            Ok(db::Text::readable(&out).into_owned())
        })
    }
}
