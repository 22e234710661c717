//! Why a job could not be done. A syntax error is not such a reason: it is a result.

use crate::hash::Hash;
use crate::store::StoreError;
use crate::text::BadInput;

/// Why a job could not be done. Lines and columns in it count from 1.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A mistake in a grammar.
    #[error("{name}:{line}:{column}: {message}")]
    #[non_exhaustive]
    Grammar {
        /// The grammar's name.
        name: String,
        /// The mistake's line.
        line: u32,
        /// The mistake's column, in characters.
        column: u32,
        /// What is wrong.
        message: String,
    },
    /// No bundled or registered grammar has this name or hash.
    #[error("no grammar is named {0:?}")]
    UnknownGrammar(String),
    /// No version has this hash.
    #[error("no version has the hash {0}")]
    UnknownVersion(Hash),
    /// The version was stored, but its text or grammar can no longer be read.
    #[error("the store has lost the text or the grammar of version {0}; parsing the file again restores it")]
    Lost(Hash),
    /// The input is not text: it is binary, or badly encoded.
    #[error("{0}")]
    NotText(String),
    /// An argument makes no sense, such as a range that lies outside its text.
    #[error("{0}")]
    Invalid(String),
    /// The input is past a limit on size or on work.
    #[error("{0}")]
    Limit(String),
    /// A git repository cannot be opened or read, or has no such revision.
    #[error("{0}")]
    Repository(String),
    /// A git repository is not under the folders to which the walk is confined.
    #[error("{0}")]
    Forbidden(String),
    /// The store cannot be opened or written.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// A fault in parsedb itself.
    #[error("internal error: {0}")]
    Internal(String),
}

impl From<BadInput> for Error {
    fn from(bad: BadInput) -> Self {
        match bad {
            BadInput::Utf16(_) => Self::NotText(bad.to_string()),
            BadInput::TooLong(_) => Self::Limit(bad.to_string()),
        }
    }
}
