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

mod analyst;
mod changes;
mod compare;
mod declared;
mod delta;
mod diff;
mod follow;
mod git;
mod languages;
mod likeness;
mod links;
mod merges;
mod outline;
mod pairs;
mod patch;
mod pickaxe;
mod plan;
mod renames;
mod report;
mod request;
mod rows;
#[cfg(test)]
mod tests;
mod tokens;
mod walk;
mod work_tree;

use std::ops::ControlFlow;

#[cfg(any(test, fuzzing))]
pub(crate) use changes::Changes;
#[cfg(any(test, fuzzing))]
pub(crate) use pairs::Comparison;
pub use report::{ChangedMatch, Commit, Declaration, Diff, File, Link, Status, Summary, SyntaxError};
pub use request::{DiffRequest, LogOptions, Request, parse_date};
pub use work_tree::{Baseline, WorkTree};

use crate::{Database, Error};

/// Whether some bytes are the pointer that Git LFS keeps in place of a file.
pub fn is_lfs_pointer(bytes: &[u8]) -> bool {
    let has = |line: &str| memchr::memmem::find(bytes, line.as_bytes()).is_some();
    bytes.len() < 1024 && bytes.starts_with(b"version http") && has("\noid sha256:") && has("\nsize ")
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

    /// The net change by declaration between two revisions, or between one and the work tree.
    pub fn diff(&self, request: &DiffRequest) -> Result<Diff, Error> {
        diff::diff(self, request)
    }
}
