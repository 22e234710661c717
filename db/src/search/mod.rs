//! Structural search: patterns written as code, queries in tree-sitter's syntax, and rewriting.
//!
//! ```
//! use parsedb_db::search::{Rewrite, Search};
//!
//! let db = parsedb_db::Options::default().open()?;
//! let python = db.grammar("python")?;
//! let version = db.parse(&python, "y = old(x,  1)  # old(z)\n")?;
//!
//! let search = Search::pattern(&python, "old($A, $$$B)")?;
//! let matches = search.matches(&version)?;
//! assert_eq!(matches[0].range, 4..14);
//!
//! let edits = Rewrite::new(&search, "new($B, key=$A)")?.edits(&version, &matches)?;
//! assert_eq!(edits, [(4..14, b"new(1, key=x)".to_vec())]);
//! # Ok::<(), parsedb_db::Error>(())
//! ```

mod fault;
mod found;
mod handle;
mod metavariable;
mod pattern;
mod pieces;
mod query;
mod rewrite;
mod scope;
#[cfg(test)]
mod tests;

pub use found::{Capture, Match};
pub use handle::{Search, Sought};
pub use rewrite::Rewrite;
