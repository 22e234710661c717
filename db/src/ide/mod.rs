//! Open documents, their edits, and queries that are remembered between edits and cancelled by
//! them. It knows no protocol.
//!
//! ```
//! use parsedb_db::Database;
//! use parsedb_db::ide::{Edit, Error, Span, Workspace};
//!
//! let db = Database::in_memory();
//! let workspace = Workspace::new(db.clone());
//! let first = workspace.open("a.json", db.parse(&db.grammar("json")?, r#"{"a": 1}"#)?)?;
//!
//! let edits = [Edit::new(Span::Bytes(7..7), r#", "b": 2"#)];
//! let second = workspace.edit("a.json", first.version().hash(), &edits)?;
//! assert_eq!(second.outline()?[1].name, "b");
//!
//! assert!(matches!(first.outline(), Err(Error::Cancelled)));
//! assert!(matches!(workspace.edit("a.json", first.version().hash(), &edits), Err(Error::StaleBase { .. })));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod document;
mod edit;
mod graph;
mod quota;
mod recent;
mod snapshot;
#[cfg(test)]
mod tests;
mod workspace;

pub use edit::{Edit, Span};
pub use snapshot::{Completion, Snapshot};
pub use workspace::Workspace;

use crate::Hash;

/// Why a call on a document was refused. A refused call changes nothing.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No document is open under this name.
    #[error("no document is open as {0:?}")]
    NotOpen(String),
    /// The name's history does not have the version.
    #[error("{name:?} has no {}", number.map_or("versions".into(), |number| format!("version {number}")))]
    #[non_exhaustive]
    NotInHistory {
        /// The name.
        name: String,
        /// The number that was asked for, if any.
        number: Option<u64>,
    },
    /// The edits were made for a version that is not the document's current one.
    #[error("the edits are for version {base}, but the document is at version {current}")]
    #[non_exhaustive]
    StaleBase {
        /// The version that the caller stated.
        base: Hash,
        /// The document's version.
        current: Hash,
    },
    /// An edit's range is reversed, lies outside the text, or has a column inside a character.
    #[error("edit {index} of the batch: {message}")]
    #[non_exhaustive]
    BadRange {
        /// Which edit, counted from 0.
        index: usize,
        /// What is wrong.
        message: String,
    },
    /// The document was edited or closed after the snapshot was taken, or the snapshot was cancelled.
    #[error("the query was cancelled")]
    Cancelled,
    /// The database could not do its part, as when a text is past a limit.
    #[error(transparent)]
    Database(#[from] crate::Error),
}
