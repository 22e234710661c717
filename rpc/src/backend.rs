//! What can be asked of a database, near or far, and the answers as plain data.
//! It knows nothing of the wire.

use std::io::{self, Write};
use std::ops::{ControlFlow, RangeInclusive};

use parsedb_db::history::{Commit, Diff, DiffRequest, Request, Summary};
use parsedb_db::search::Sought;
use parsedb_db::workbench::{Analysis, Profile, Report, Transformation};
use parsedb_db::{Collection, Format, GrammarInfo, Hash, NamedVersion, NodeTypes, Version, Work};

use crate::{Diagnostic, Error, Matches, Prepared};

/// The longest input that a backend accepts.
pub const MAX_TEXT_BYTES: usize = parsedb_db::Text::MAX_LEN;

pub(crate) mod private {
    /// Keeps other crates from implementing [`Backend`](super::Backend), so that it can grow.
    pub trait Sealed {}
}

/// A database in this process or behind a server.
pub trait Backend: private::Sealed + Sync {
    /// The bundled and registered grammars, by name.
    fn list_grammars(&self) -> Result<Vec<GrammarInfo>, Error>;

    /// Finds or compiles a grammar, and registers nothing.
    fn get_grammar(&self, grammar: &GrammarChoice) -> Result<GrammarInfo, Error>;

    /// Compiles a grammar and keeps it under a name.
    fn add_grammar(&self, name: &str, source: &[u8]) -> Result<GrammarInfo, Error>;

    /// Finds all that is wrong with a grammar, which need not compile. It gives the grammar's source too.
    fn check_grammar(&self, grammar: &GrammarChoice, steps: Option<u64>) -> Result<(Report, Vec<u8>), Error>;

    /// Finds the ambiguous places in a text that this backend parsed.
    fn find_ambiguities(&self, parsed: &Parsed) -> Result<Report, Error>;

    /// Computes a grammar's sets and its LL(1) table.
    fn analyze_grammar(&self, grammar: &GrammarChoice) -> Result<Analysis, Error>;

    /// Rewrites a grammar into one that accepts the same texts. No transformation means all.
    fn transform_grammar(&self, grammar: &GrammarChoice, wanted: &[Transformation]) -> Result<String, Error>;

    /// Parses a file's bytes, and reports where the work goes.
    fn profile_text(&self, grammar: &GrammarChoice, text: Vec<u8>) -> Result<Profile, Error>;

    /// Parses a file's bytes. Syntax errors are part of the result.
    fn parse_text(&self, grammar: &GrammarChoice, text: Vec<u8>) -> Result<Parsed, Error>;

    /// Prints the tree of a text that this backend parsed. The inner error is that of `out`.
    fn print_tree(&self, parsed: &Parsed, format: Format, out: &mut dyn Write) -> Result<io::Result<()>, Error>;

    /// The labels, categories, kinds of token and fields of a grammar's trees.
    fn list_node_types(&self, grammar: &GrammarChoice) -> Result<NodeTypes, Error>;

    /// Checks a pattern or a query, and a template for rewriting its matches, against a grammar.
    fn prepare_search(
        &self,
        grammar: &GrammarChoice,
        sought: &Sought,
        template: Option<&str>,
    ) -> Result<Prepared, Error>;

    /// Searches a text that this backend parsed with the search's grammar.
    fn find_matches(&self, search: &Prepared, parsed: &Parsed) -> Result<Matches, Error>;

    /// What the store holds, if there is one.
    fn store_stats(&self) -> Result<Option<StoreStats>, Error>;

    /// Returns once all that is stored so far is durable.
    fn flush_store(&self) -> Result<(), Error>;

    /// Reads the whole store. Damage is part of the result.
    fn verify_store(&self) -> Result<Verification, Error>;

    /// Collects the store, and gives the space back.
    fn collect_store(&self) -> Result<Collection, Error>;

    /// Adds a stored version to a name's history, durably.
    fn add_named_version(&self, name: &str, version: Hash) -> Result<NamedVersion, Error>;

    /// The history of one name or of all, by name and then by number.
    fn list_named_versions(&self, name: Option<&str>) -> Result<Vec<NamedVersion>, Error>;

    /// Takes versions out of a name's history, durably, and says how many there were.
    fn forget_named_versions(&self, name: &str, numbers: RangeInclusive<u64>) -> Result<u64, Error>;

    /// Walks a git history, as [`Database::history`](parsedb_db::Database::history) does.
    fn walk_history(&self, walk: Walk, visit: Visit) -> Result<Summary, Error>;

    /// Compares two states of a git repository, as [`Database::diff`](parsedb_db::Database::diff) does.
    fn diff_revisions(&self, revisions: Revisions) -> Result<Diff, Error>;
}

/// Gets the next commits of a walk, perhaps none, and the summary so far. It may end the walk.
pub type Visit<'v> = &'v mut dyn FnMut(Vec<Commit>, &Summary) -> ControlFlow<()>;

/// What to walk. A server confines walks by its own settings, so a client refuses `confined_to`.
pub type Walk = Request<GrammarChoice>;

/// What to compare. A client refuses `confined_to` here too.
pub type Revisions = DiffRequest<GrammarChoice>;

/// A way to say which grammar is meant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum GrammarChoice {
    /// A grammar's name or hash.
    Name(String),
    /// The source, in LBNF or a PEG.
    Source(Vec<u8>),
    /// A file's name or path. Where a text comes with it, that counts too; a project's settings do not.
    FileName(String),
    /// One of the others, and the category to start at.
    WithEntry(Box<GrammarChoice>, String),
}

impl GrammarChoice {
    /// The same grammar, starting at `entry` if there is one.
    pub fn with_entry(self, entry: Option<&str>) -> Self {
        match (self, entry) {
            (choice, None) => choice,
            (Self::WithEntry(choice, _), Some(entry)) => Self::WithEntry(choice, entry.into()),
            (choice, Some(entry)) => Self::WithEntry(choice.into(), entry.into()),
        }
    }
}

/// The result of a parse.
#[derive(Clone, Debug)]
pub struct Parsed {
    /// The version's hash.
    pub hash: Hash,
    /// The length of the text.
    pub bytes: u32,
    /// The syntax errors.
    pub diagnostics: Vec<Diagnostic>,
    /// What the parse had to do.
    pub work: Work,
    /// Held if it is local, because a database with no store may forget it.
    pub(crate) version: Option<Version>,
}

/// What a store holds.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct StoreStats {
    /// The version of its format.
    pub format: u32,
    /// Bytes on disk of what cannot be computed again.
    pub data_bytes: u64,
    /// Bytes on disk of what can.
    pub derived_bytes: u64,
    /// Bytes on disk of the index.
    pub index_bytes: u64,
    /// Records of text and grammars.
    pub data_records: u64,
    /// Records that can be computed again.
    pub derived_records: u64,
    /// Records of versions.
    pub versions: u64,
    /// The size on disk at which it is collected.
    pub budget_bytes: u64,
}

/// What reading a whole store found. Its damaged places are lines for people.
pub type Verification = parsedb_db::Verification<String>;
