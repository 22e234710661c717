//! `parsedb._native`, which the Python package in `../parsedb` wraps. Nodes and cursors are public as they are here,
//! since a loop calls them millions of times. The rest gives tuples and dictionaries, which Python makes into records.

#![cfg(feature = "extension")]

mod database;
mod errors;
mod fork;
mod history;
mod interrupt;
mod node;
mod notices;
mod search;
mod version;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::database::{Database, Grammar};
    #[pymodule_export]
    use crate::history::Walk;
    #[pymodule_export]
    use crate::node::{Node, TreeCursor};
    #[pymodule_export]
    use crate::search::Search;
    #[pymodule_export]
    use crate::version::Version;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const MAX_TEXT_BYTES: usize = parsedb_db::Text::MAX_LEN;

    #[pyfunction]
    fn default_store() -> Option<PathBuf> {
        parsedb_cli::default_store()
    }

    /// Runs the command in a process that does nothing else, and gives its exit code.
    #[pyfunction]
    fn run_command(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| parsedb_cli::run(arguments, || ()))
    }
}
