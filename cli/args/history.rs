//! The arguments of the commands that read a git repository. It acts on nothing.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;
use parsedb_db::history::{LogOptions, parse_date};

use super::{Parsing, Terms};

#[derive(Args)]
pub(crate) struct History {
    /// A folder in a work tree, or a git folder
    #[arg(value_name = "REPO")]
    pub(crate) repository: PathBuf,
    /// Revisions and ranges, as for `git log` [default: HEAD]
    #[arg(value_name = "REV")]
    revisions: Vec<String>,
    /// Trace the symbol, or else the files, back through renames and moves
    #[arg(long)]
    follow: bool,
    /// Show only the newest N commits
    #[arg(short = 'n', long, value_name = "N")]
    max_count: Option<u64>,
    /// Start from every branch and tag
    #[arg(long)]
    all: bool,
    /// Follow only the first parent of a merge, and show all that the merge brought
    #[arg(long)]
    first_parent: bool,
    /// Show only commits from this date on, such as 2024-05-01 or "2 weeks ago"
    #[arg(long, visible_alias = "after", value_name = "DATE", value_parser = parse_date)]
    since: Option<i64>,
    /// Show only commits up to this date
    #[arg(long, visible_alias = "before", value_name = "DATE", value_parser = parse_date)]
    until: Option<i64>,
    /// Show only commits whose author's `Name <address>` matches one of these regular expressions
    #[arg(long, value_name = "PATTERN")]
    author: Vec<String>,
    /// Show the oldest commit first
    #[arg(long)]
    reverse: bool,
    /// Leave names and addresses as the commits have them, whatever .mailmap says
    #[arg(long)]
    no_mailmap: bool,
    #[command(flatten)]
    pub(crate) terms: Terms,
    #[command(flatten)]
    pub(crate) scope: Scope,
}

impl History {
    pub(crate) fn log(&self) -> LogOptions {
        let mut log = LogOptions::default();
        (log.revisions, log.authors) = (self.revisions.iter().skip(1).cloned().collect(), self.author.clone());
        (log.all, log.first_parent, log.since, log.until) = (self.all, self.first_parent, self.since, self.until);
        (log.max_count, log.reverse, log.follow, log.ignore_mailmap) =
            (self.max_count, self.reverse, self.follow, self.no_mailmap);
        log
    }

    pub(crate) fn first_revision(&self) -> Option<String> {
        self.revisions.first().cloned()
    }
}

#[derive(Args)]
pub(crate) struct Diff {
    /// A folder in a work tree, or a git folder
    #[arg(value_name = "REPO")]
    pub(crate) repository: PathBuf,
    /// Two revisions, A..B or A...B; or one, to compare with the work tree [default: HEAD]
    #[arg(value_name = "REV")]
    pub(crate) revisions: Vec<String>,
    #[command(flatten)]
    pub(crate) scope: Scope,
}

#[derive(Args)]
pub(crate) struct Scope {
    /// Look only at these paths, from REPO: folders, globs and `:!` exclusions
    #[arg(last = true, value_name = "PATHSPEC")]
    pathspecs: Vec<OsString>,
    /// Show only the changes of this declaration, such as `main`, `Point.x` or `put(int)`
    #[arg(long, value_name = "NAME")]
    pub(crate) symbol: Option<String>,
    /// Print JSON: one line for each commit, or for the whole diff
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    pub(crate) parsing: Parsing,
}

impl Scope {
    pub(crate) fn pathspecs(&self) -> Vec<Vec<u8>> {
        self.pathspecs.iter().map(|pathspec| pathspec.as_encoded_bytes().into()).collect()
    }
}
