//! A git repository's history, as the declarations that each commit added, removed and changed.
//! It never writes to a repository, and knows no language.
//!
//! ```no_run
//! use std::ops::ControlFlow;
//!
//! use parsedb_db::Database;
//! use parsedb_db::history::Request;
//!
//! let mut request = Request::new("lua");
//! request.symbol = Some("luaV_execute".into());
//! Database::open("store")?.history(&request, |commits, _| {
//!     commits.iter().for_each(|commit| println!("{} {}", commit.id, commit.subject));
//!     ControlFlow::Continue(())
//! })?;
//! # Ok::<(), parsedb_db::Error>(())
//! ```

mod commits;
mod compare;
mod confine;
mod declared;
mod delta;
mod languages;
mod likeness;
mod merges;
mod outline;
mod pairs;
mod plan;
mod renames;
mod report;
mod repository;
mod rows;
#[cfg(test)]
mod tests;
mod tokens;
mod trees;
mod walk;

use std::ops::ControlFlow;
use std::path::PathBuf;

#[cfg(any(test, fuzzing))]
pub(crate) use pairs::Comparison;
pub use report::{Commit, Declaration, File, Status, Summary, SyntaxError};

use crate::{Database, Error, Grammar};

/// What to walk.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    /// The top of a work tree, or a git folder.
    pub repository: PathBuf,
    /// A revision, `A..B`, `A...B`, `A^!` or `A^@`. The default is `HEAD`, which need not exist.
    pub revision: Option<String>,
    /// git's pathspecs, from the repository's top. None means all files.
    pub pathspecs: Vec<Vec<u8>>,
    /// Keeps only the declarations of this name, and the files and commits that have one. The names
    /// of the declarations around it may come first, as in `Point.x`.
    pub symbol: Option<String>,
    /// The one grammar to use, for the extensions that it declares or else for every file. By
    /// default each file's extension chooses.
    pub grammar: Option<Grammar>,
    /// Refuses a repository that has any part outside these folders.
    pub confined_to: Option<Vec<PathBuf>>,
}

impl Request {
    /// All that led to `HEAD`.
    pub fn new(repository: impl Into<PathBuf>) -> Self {
        let (revision, pathspecs, symbol, grammar, confined_to) = Default::default();
        Self { repository: repository.into(), revision, pathspecs, symbol, grammar, confined_to }
    }
}

impl Database {
    /// Parses each version of each file in a history, paying only for what the store has not seen.
    ///
    /// Commits come newest first, but never after a parent. Those with no [`File`] are left out.
    /// `visit` gets the next few, perhaps none, and the summary so far; it may end the walk.
    pub fn history(
        &self,
        request: &Request,
        visit: impl FnMut(Vec<Commit>, &Summary) -> ControlFlow<()>,
    ) -> Result<Summary, Error> {
        walk::walk(self, request, visit)
    }
}
