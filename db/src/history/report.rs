//! What a walk reports, as plain data. It knows nothing of git or of parsing.

use std::ops::{Range, RangeInclusive};

use crate::Hash;

/// A commit that changed files which have a grammar. Its texts are converted from the encoding
/// that it names, bytes that are still not UTF-8 are read as Latin-1, and each is cut at 1,000 bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Commit {
    /// Its git id, in hexadecimal.
    pub id: String,
    /// Its parents' ids. The oldest commits of a shallow clone have none.
    pub parents: Vec<String>,
    /// Whether it has parents that a shallow clone lacks. All its files count as added then.
    pub is_shallow: bool,
    /// The author's name, as the mailmap has it.
    pub author: String,
    /// The author's address, likewise.
    pub email: String,
    /// When it was authored, in seconds since 1970 UTC.
    pub time: i64,
    /// The author's time zone, in seconds east of UTC.
    pub time_offset: i32,
    /// The committer's name.
    pub committer: String,
    /// The committer's address.
    pub committer_email: String,
    /// When it was committed.
    pub committer_time: i64,
    /// The committer's time zone.
    pub committer_time_offset: i32,
    /// The first paragraph of its message, on one line.
    pub subject: String,
    /// In order of path.
    pub files: Vec<File>,
}

/// The net change between two states of a repository.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diff {
    /// The git id of the old commit or tree.
    pub old: String,
    /// That of the new one, or `None` for the work tree.
    pub new: Option<String>,
    /// In order of path.
    pub files: Vec<File>,
    /// What it took. It counts no commits.
    pub summary: Summary,
}

/// What became of a file or of a declaration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// It is new.
    Added,
    /// It is gone.
    Removed,
    /// A file's bytes differ, or a declaration's tokens do.
    #[default]
    Changed,
    /// A file has another path, and may have changed too.
    Renamed,
}

impl Status {
    /// `added`, `removed`, `changed` or `renamed`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Added => "added",
            Self::Removed => "removed",
            Self::Changed => "changed",
            Self::Renamed => "renamed",
        }
    }

    pub(super) fn between<T>(old: &Option<T>, new: &Option<T>) -> Self {
        match (old, new) {
            (None, _) => Self::Added,
            (_, None) => Self::Removed,
            _ => Self::Changed,
        }
    }
}

/// One file of one commit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct File {
    /// From the repository's top, and not always UTF-8.
    pub path: Vec<u8>,
    /// Where it was, if it was renamed.
    pub old_path: Option<Vec<u8>>,
    /// What became of it.
    pub status: Status,
    /// The version that the commit has, for [`Database::version`](crate::Database::version).
    pub version: Option<Hash>,
    /// The version that the parent has.
    pub old_version: Option<Hash>,
    /// Why one of the two was not parsed. There are no declarations then.
    pub skipped: Option<String>,
    /// The syntax errors of `version`.
    pub errors: Vec<SyntaxError>,
    /// Those added or changed in the order of the new text, then those removed.
    pub declarations: Vec<Declaration>,
    /// If the walk looks for something: the matches that were added, then those removed.
    pub matches: Vec<ChangedMatch>,
}

/// A match that a commit added or removed. Its place is in the new text or the old, and counts from 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChangedMatch {
    /// Added or removed.
    pub status: Status,
    /// Its bytes.
    pub range: Range<u32>,
    /// The line of the range's start.
    pub line: u32,
    /// The column of the range's start, in characters.
    pub column: u32,
    /// Its text, cut at 1,000 bytes.
    pub text: String,
}

/// A syntax error. Lines and columns count from 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SyntaxError {
    /// The bytes at fault.
    pub range: Range<u32>,
    /// The line of the range's start.
    pub line: u32,
    /// The column of the range's start, in characters.
    pub column: u32,
    /// What is wrong.
    pub message: String,
}

/// An entry of the outline that was added, removed or changed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Declaration {
    /// What became of it. One that is renamed or moved is removed and added, with a `link`.
    pub status: Status,
    /// The grammar's word for it, such as `function`.
    pub kind: String,
    /// Its name.
    pub name: String,
    /// The names of the declarations around it, outermost first, and then that of its owner.
    pub within: Vec<String>,
    /// Those names and its own, joined by dots, each with its signature: `Map.put(int)`.
    pub qualified_name: String,
    /// What it belongs to without standing inside it, such as the type of a method's receiver.
    pub owner: Option<String>,
    /// What tells it from others of its name, such as the types of an overload's parameters.
    pub signature: Option<String>,
    /// The signature that it had, if it changed and that was another.
    pub old_signature: Option<String>,
    /// The line of its name, from 1. If it was removed, that is a line of the old version.
    pub line: u32,
    /// Its lines in the new version, unless it was removed.
    pub lines: Option<RangeInclusive<u32>>,
    /// Its lines in the old version, unless it was added.
    pub old_lines: Option<RangeInclusive<u32>>,
    /// If it was added, the removed one that it was. If it was removed, the added one that it became.
    pub link: Option<Link>,
    /// If its symbol is followed, the hunks of a unified diff of its lines.
    pub patch: Option<String>,
}

/// The other end of a rename or a move. The fields that a [`Declaration`] has mean the same.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Link {
    /// The path of its file, in the version that has it.
    pub path: Vec<u8>,
    /// The grammar's word for it.
    pub kind: String,
    /// Its name.
    pub name: String,
    /// The names around it.
    pub within: Vec<String>,
    /// Those names and its own, each with its signature.
    pub qualified_name: String,
    /// The line of its name.
    pub line: u32,
    /// Whether the two differ in name or signature.
    pub is_renamed: bool,
    /// Whether they differ in file, in owner, or in the names around them.
    pub is_moved: bool,
    /// How alike their tokens are, as a percentage. It is 100 only if they are equal but for the name.
    pub similarity: u32,
}

/// How far a walk has come, and what it had to do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Commits walked, whether or not they were reported.
    pub commits: u64,
    /// Commits in the whole walk.
    pub total_commits: u64,
    /// Changed files that have a grammar, before any filtering by symbol.
    pub files: u64,
    /// Comparisons of two versions that were made.
    pub comparisons_computed: u64,
    /// Comparisons that were found in the store.
    pub comparisons_reused: u64,
    /// Blobs that were read from the repository.
    pub blobs_read: u64,
    /// Their bytes.
    pub bytes_read: u64,
    /// Bytes that parsing them turned into tokens.
    pub lexed_bytes: u64,
    /// Changed files that have no grammar.
    pub without_grammar: u64,
    /// Changed symbolic links.
    pub links: u64,
    /// Changed submodules.
    pub submodules: u64,
    /// Changed files that have a grammar's extension, but are binary.
    pub binaries: u64,
    /// Changed files that are past a limit, that the repository lacks, or that Git LFS holds.
    pub unparsed: u64,
    /// Reported commits whose parents a shallow clone lacks.
    pub shallow_commits: u64,
}

impl Summary {
    /// Only the counts of comparisons and of what they read.
    pub(super) fn work(self) -> Self {
        let Self { comparisons_computed, comparisons_reused, blobs_read, bytes_read, lexed_bytes, .. } = self;
        Self { comparisons_computed, comparisons_reused, blobs_read, bytes_read, lexed_bytes, ..Self::default() }
    }

    pub(super) fn add(&mut self, more: &Self) {
        self.total_commits += more.total_commits;
        self.shallow_commits += more.shallow_commits;
        self.commits += more.commits;
        self.files += more.files;
        self.comparisons_computed += more.comparisons_computed;
        self.comparisons_reused += more.comparisons_reused;
        self.blobs_read += more.blobs_read;
        self.bytes_read += more.bytes_read;
        self.lexed_bytes += more.lexed_bytes;
        self.without_grammar += more.without_grammar;
        self.links += more.links;
        self.submodules += more.submodules;
        self.binaries += more.binaries;
        self.unparsed += more.unparsed;
    }
}
