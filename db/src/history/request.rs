//! What can be asked about a repository, as plain data. It reads none.

use std::path::PathBuf;

use crate::search::Sought;
use crate::{Error, Grammar};

/// What to walk. A client of a server names its grammar in another way, as a `G`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request<G = Grammar> {
    /// A folder in a work tree, or a git folder.
    pub repository: PathBuf,
    /// A revision, `^A`, `A..B`, `A...B`, `A^!`, `A^@` or `A^-`. The default is `HEAD`. If there are no
    /// `pathspecs`, a path is taken for one, as by git.
    pub revision: Option<String>,
    /// git's pathspecs, from the folder `repository`. None means all files.
    pub pathspecs: Vec<Vec<u8>>,
    /// Keeps only the declarations of this name, and the files and commits that have one. The names
    /// around it or its owner may come first, as in `Point.x`, and its signature may follow.
    pub symbol: Option<String>,
    /// The one grammar to use, for the files that it declares or else for every file. By default
    /// each file gets its own, as from a [`Chooser`](crate::Chooser).
    pub grammar: Option<G>,
    /// Refuses a repository that has any part outside these folders.
    pub confined_to: Option<Vec<PathBuf>>,
    /// The options that `git log` has too.
    pub log: LogOptions,
    /// Keeps only the files and commits that added or removed a match of this. As with `git log -S`, merges are
    /// left out unless only first parents are followed.
    pub sought: Option<Sought>,
}

impl Request {
    /// All that led to `HEAD`.
    pub fn new(repository: impl Into<PathBuf>) -> Self {
        Self { repository: repository.into(), ..Self::default() }
    }
}

impl<G> Default for Request<G> {
    fn default() -> Self {
        let (repository, revision, pathspecs, symbol, grammar, confined_to, log, sought) = Default::default();
        Self { repository, revision, pathspecs, symbol, grammar, confined_to, log, sought }
    }
}

impl<G> Request<G> {
    /// The same with its grammar in another form.
    pub fn map_grammar<H, E>(self, change: impl FnOnce(G) -> Result<H, E>) -> Result<Request<H>, E> {
        let Self { repository, revision, pathspecs, symbol, grammar, confined_to, log, sought } = self;
        let grammar = grammar.map(change).transpose()?;
        Ok(Request { repository, revision, pathspecs, symbol, grammar, confined_to, log, sought })
    }
}

/// Which commits a walk reports, and in what order. Each means what it does for `git log`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LogOptions {
    /// Revisions and ranges beside the request's own.
    pub revisions: Vec<String>,
    /// Starts from every reference too.
    pub all: bool,
    /// Follows only the first parent of a merge, and reports all that differs from that parent.
    pub first_parent: bool,
    /// The earliest committer time, in seconds since 1970 UTC.
    pub since: Option<i64>,
    /// The latest.
    pub until: Option<i64>,
    /// Basic regular expressions, of which one must match the author's `Name <address>`.
    pub authors: Vec<String>,
    /// Reports no more commits than this: the newest.
    pub max_count: Option<u64>,
    /// Reports the same commits with the oldest first.
    pub reverse: bool,
    /// Traces the symbol, or else the files, back through renames and moves.
    pub follow: bool,
    /// Leaves names and addresses as the commits have them.
    pub ignore_mailmap: bool,
}

/// Two states of a repository to compare.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DiffRequest<G = Grammar> {
    /// A folder in a work tree, or a git folder.
    pub repository: PathBuf,
    /// As for `git diff`: two revisions; `A..B`, `A...B` or `A^!`; one revision, which is compared
    /// with the work tree; or none, which means `HEAD`.
    pub revisions: Vec<String>,
    /// As in a [`Request`].
    pub pathspecs: Vec<Vec<u8>>,
    /// As in a [`Request`].
    pub symbol: Option<String>,
    /// As in a [`Request`].
    pub grammar: Option<G>,
    /// As in a [`Request`].
    pub confined_to: Option<Vec<PathBuf>>,
}

impl DiffRequest {
    /// `HEAD` against the work tree.
    pub fn new(repository: impl Into<PathBuf>) -> Self {
        Self { repository: repository.into(), ..Self::default() }
    }
}

impl<G> Default for DiffRequest<G> {
    fn default() -> Self {
        let (repository, revisions, pathspecs, symbol, grammar, confined_to) = Default::default();
        Self { repository, revisions, pathspecs, symbol, grammar, confined_to }
    }
}

impl<G> DiffRequest<G> {
    /// The same with its grammar in another form.
    pub fn map_grammar<H, E>(self, change: impl FnOnce(G) -> Result<H, E>) -> Result<DiffRequest<H>, E> {
        let Self { repository, revisions, pathspecs, symbol, grammar, confined_to } = self;
        let grammar = grammar.map(change).transpose()?;
        Ok(DiffRequest { repository, revisions, pathspecs, symbol, grammar, confined_to })
    }
}

/// The seconds since 1970 UTC of a date in any of git's forms, such as `2024-05-01 12:00 +0200`,
/// `@1714557600` or `2 weeks ago`. As in git, a day alone has the present time of day.
pub fn parse_date(written: &str) -> Result<i64, Error> {
    let time = gix::date::parse(written, Some(gix::date::ZonedDateTime::now()));
    time.map(|time| time.seconds).map_err(|_| {
        Error::Invalid(format!(
            "{written:?} is no date; write one like 2024-05-01, \"2024-05-01 12:00\" or \"2 weeks ago\""
        ))
    })
}
