//! What the store tells its users: errors and reports. Knows nothing of how they come about.

use std::io;
use std::path::{Path, PathBuf};

/// Why the store could not be opened or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    /// An earlier release has the store open, so it cannot be migrated yet.
    #[error("the store at {} is in use by another process, of a release that cannot share it", path.display())]
    Busy {
        /// The store's folder.
        path: PathBuf,
    },
    /// The folder holds something else, and was left untouched.
    #[error("{} is not empty and is not a parsedb store", path.display())]
    NotAStore {
        /// The folder.
        path: PathBuf,
    },
    /// A later release wrote the store, which was left untouched.
    #[error(
        "the store at {} has format {found}, but this release reads only formats up to {supported}",
        path.display()
    )]
    NewerFormat {
        /// The store's folder.
        path: PathBuf,
        /// The store's format version.
        found: u32,
        /// The version that this release writes.
        supported: u32,
    },
    /// The operating system refused, for instance because the disk is full or read-only.
    #[error("cannot {action} {}: {cause}", path.display())]
    Io {
        /// What was attempted, as a verb.
        action: &'static str,
        /// The file or folder concerned.
        path: PathBuf,
        /// The system's error.
        cause: io::Error,
    },
}

/// Adds the action and the path to an I/O error.
pub(super) trait Context<T> {
    fn context(self, action: &'static str, path: &Path) -> Result<T, StoreError>;
}

impl<T> Context<T> for io::Result<T> {
    fn context(self, action: &'static str, path: &Path) -> Result<T, StoreError> {
        self.map_err(|cause| StoreError::Io { action, path: path.to_owned(), cause })
    }
}

/// What the store holds. Records count once committed, duplicates and damaged ones included.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StoreStats {
    /// The format version.
    pub format: u32,
    /// Bytes on disk of all that cannot be recomputed: data, roots and names.
    pub data_bytes: u64,
    /// Bytes on disk of derived records.
    pub derived_bytes: u64,
    /// Bytes on disk of the packs' indexes, and of the times of last use.
    pub index_bytes: u64,
    /// Records of text and grammars.
    pub data_records: u64,
    /// Records that can be recomputed.
    pub derived_records: u64,
    /// Root records.
    pub root_records: u64,
    /// Names that have a value.
    pub names: u64,
    /// Pack files.
    pub segments: u64,
}

/// A stretch of a file that cannot be read back.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DamagedPlace {
    /// The file.
    pub file: PathBuf,
    /// Where the stretch starts.
    pub offset: u64,
    /// What is wrong there.
    pub what: &'static str,
}

impl std::fmt::Display for DamagedPlace {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { file, offset, what } = self;
        write!(f, "{} at byte {offset}: {what}", file.display())
    }
}

/// The outcome of reading the whole store.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct VerifyReport {
    /// Intact records.
    pub(crate) records: u64,
    /// Bytes of packs checked.
    pub(crate) bytes: u64,
    /// Damaged places, in file order. They stay until the next collection.
    pub(crate) damaged: Vec<DamagedPlace>,
    /// Whether an index, or one copy of the names, was damaged. That has been mended if the disk allows.
    pub(crate) index_repaired: bool,
}

/// The outcome of a garbage collection.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct CollectReport {
    /// Bytes on disk before.
    pub(crate) bytes_before: u64,
    /// Bytes on disk after.
    pub(crate) bytes_after: u64,
    /// What the dropped packs took, less what was copied out of them.
    pub(crate) bytes_freed: u64,
    /// About what the names and the records that they keep take.
    pub(crate) pinned_bytes: u64,
    /// Root records of the dropped packs that were kept.
    pub(crate) roots_kept: u64,
    /// The others, duplicates included.
    pub(crate) roots_dropped: u64,
}
