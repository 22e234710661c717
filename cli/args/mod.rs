//! The command line and its help. It acts on nothing.

pub(crate) mod grammar;
mod history;
mod place;
mod search;

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use parsedb_db::{Format, Hash};

use grammar::GrammarCommand;
pub(crate) use history::{Diff, History};
pub(crate) use place::{Local, Place, Serve};
pub(crate) use search::{Search, Terms};

const EXIT_CODES: &str = "Exit codes: 0 no syntax error, 1 syntax errors or findings, 2 the job could not be done.";

/// A persistent incremental parse database: it parses only what it has never seen before
#[derive(Parser)]
#[command(name = "parsedb", version, after_help = EXIT_CODES)]
pub(crate) enum Command {
    /// Report the syntax errors in files and folders
    #[command(after_help = EXIT_CODES)]
    Check(Check),
    /// Print a file's syntax tree
    #[command(after_help = EXIT_CODES)]
    Parse(Parse),
    /// Find code by a pattern or a query, and rewrite it
    Search(Search),
    /// Answer gRPC calls until SIGTERM or SIGINT
    Serve(Serve),
    /// Be a language server on standard input and output
    Lsp(Lsp),
    /// Serve a page for trying grammars, trees and searches in a browser
    Playground(Playground),
    /// Show the declarations that each commit of a git repository added, removed and changed
    History(History),
    /// Show the declarations that differ between two git revisions, or from one to the work tree
    Diff(Diff),
    /// List, check, analyze, transform and profile grammars
    #[command(subcommand)]
    Grammar(GrammarCommand),
    /// Look at the store, check it and shrink it
    #[command(subcommand)]
    Store(StoreCommand),
    /// Print the script that completes parsedb's commands and flags in a shell
    Completions {
        /// The shell that the script is for
        shell: clap_complete::Shell,
    },
    /// Print the manual page, or write one for each command
    Man {
        /// Write parsedb.1, parsedb-check.1 and the others into this folder, such as ~/.local/share/man/man1
        folder: Option<PathBuf>,
    },
}

#[derive(Subcommand)]
pub(crate) enum StoreCommand {
    /// Show what the store holds
    Stats(Listing),
    /// Read the whole store, and report what is damaged or lost
    #[command(after_help = EXIT_CODES)]
    Verify(Listing),
    /// Shrink the store to three quarters of its budget, keeping all named versions
    Gc(Listing),
    /// Wait until all that a server has stored is durable
    Flush(Place),
    /// Add a stored version to a name's history, which keeps it from being evicted
    Name(Name),
    /// List the named versions
    Names(Names),
    /// Take versions out of a name's history
    Forget(Forget),
    /// Delete the oldest packs of a remote
    Prune(Prune),
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("limit").required(true).multiple(true))]
pub(crate) struct Prune {
    /// s3://BUCKET/PREFIX or file:///FOLDER [default: $PARSEDB_REMOTE]
    #[arg(long, value_name = "URL")]
    pub(crate) remote: Option<String>,
    /// Keep at most this much, such as 500MB
    #[arg(long, value_name = "SIZE", group = "limit")]
    pub(crate) max_size: Option<bytesize::ByteSize>,
    /// Keep nothing that was uploaded more than so many days ago
    #[arg(long, value_name = "N", group = "limit")]
    pub(crate) max_days: Option<u32>,
    /// Print one JSON object
    #[arg(long)]
    pub(crate) json: bool,
}

#[derive(Args)]
pub(crate) struct Name {
    /// Any text of up to 4,096 bytes
    pub(crate) name: String,
    /// The version's hash, as `check --json` and `history` print it
    pub(crate) hash: Hash,
    #[command(flatten)]
    pub(crate) listing: Listing,
}

#[derive(Args)]
pub(crate) struct Names {
    /// List only the versions of this name
    pub(crate) name: Option<String>,
    #[command(flatten)]
    pub(crate) listing: Listing,
}

#[derive(Args)]
pub(crate) struct Forget {
    /// The name
    pub(crate) name: String,
    /// One version's number, or FIRST-LAST [default: all]
    #[arg(value_parser = numbers)]
    pub(crate) numbers: Option<RangeInclusive<u64>>,
    #[command(flatten)]
    pub(crate) place: Place,
}

fn numbers(written: &str) -> Result<RangeInclusive<u64>, std::num::ParseIntError> {
    let (first, last) = written.split_once('-').unwrap_or((written, written));
    Ok(first.parse()?..=last.parse()?)
}

#[derive(Args)]
pub(crate) struct Check {
    /// Files, folders to search, or `-` for standard input
    #[arg(required = true, value_name = "PATH")]
    pub(crate) paths: Vec<PathBuf>,
    /// Print one line of JSON for each file
    #[arg(long, conflicts_with_all = ["sarif", "github"])]
    pub(crate) json: bool,
    #[command(flatten)]
    pub(crate) ci: Ci,
    #[command(flatten)]
    pub(crate) parsing: Parsing,
}

/// The flags of the commands that report findings in many files.
#[derive(Args)]
pub(crate) struct Ci {
    /// Print one SARIF 2.1.0 log, with fixes
    #[arg(long, conflicts_with = "github")]
    pub(crate) sarif: bool,
    /// Print annotations for GitHub Actions
    #[arg(long)]
    pub(crate) github: bool,
    /// Skip what this glob matches, as in a .gitignore, even a file that is named
    #[arg(long, value_name = "GLOB")]
    pub(crate) exclude: Vec<String>,
    /// Report only what a git revision did not have; `main...` is where HEAD left main
    #[arg(long, alias = "since", value_name = "REV")]
    pub(crate) new_since: Option<String>,
    /// Print no summary
    #[arg(short, long)]
    pub(crate) quiet: bool,
}

#[derive(Args)]
pub(crate) struct Parse {
    /// The file, or `-` for standard input
    pub(crate) file: PathBuf,
    /// How to print the tree
    #[arg(long, default_value = "sexp")]
    pub(crate) format: TreeFormat,
    /// Show the names of fields in S-expressions; JSON always has them
    #[arg(long)]
    pub(crate) fields: bool,
    #[command(flatten)]
    pub(crate) parsing: Parsing,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum TreeFormat {
    /// Indented S-expressions, without trivia or positions
    Sexp,
    /// One line of JSON with every node and token, and their positions
    Json,
    /// The abstract syntax, as BNFC's Haskell parser shows it
    Bnfc,
    /// The abstract syntax as one line of JSON, with positions
    Ast,
    /// The text laid out afresh and without comments; it parses to the same abstract syntax
    Source,
    /// One line of rule names and tokens, as ANTLR prints a tree
    Antlr,
    /// A picture, for Graphviz
    Dot,
    /// A picture, as a whole document for pdflatex
    Latex,
}

impl From<TreeFormat> for Format {
    fn from(format: TreeFormat) -> Self {
        match format {
            TreeFormat::Sexp => Self::Sexp,
            TreeFormat::Json => Self::Json,
            TreeFormat::Bnfc => Self::Bnfc,
            TreeFormat::Ast => Self::Ast,
            TreeFormat::Source => Self::Source,
            TreeFormat::Antlr => Self::Antlr,
            TreeFormat::Dot => Self::Dot,
            TreeFormat::Latex => Self::Latex,
        }
    }
}

#[derive(Args)]
pub(crate) struct Lsp {
    #[command(flatten)]
    pub(crate) grammar: GrammarFlags,
    /// Speak on standard input and output, as it does anyway; many editors pass this
    #[arg(long)]
    stdio: bool,
    #[command(flatten)]
    pub(crate) local: Local,
}

#[derive(Args)]
pub(crate) struct Playground {
    /// The text to start with [default: an example]
    pub(crate) file: Option<PathBuf>,
    /// Where to listen, which must be on loopback; port 0 picks a free one
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:7278")]
    pub(crate) listen: String,
    #[command(flatten)]
    pub(crate) grammar: GrammarFlags,
}

#[derive(Args)]
pub(crate) struct Listing {
    /// Print JSON
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    pub(crate) place: Place,
}

/// The flags of the commands that parse files.
#[derive(Args)]
pub(crate) struct Parsing {
    #[command(flatten)]
    pub(crate) grammar: GrammarFlags,
    #[command(flatten)]
    pub(crate) place: Place,
}

#[derive(Args)]
pub(crate) struct GrammarFlags {
    /// A grammar's name, or the path of an LBNF, .g4 or .peg file [default: by each file's name and content]
    #[arg(long, value_name = "NAME|PATH")]
    pub(crate) grammar: Option<PathBuf>,
    /// Read each file as this category, such as Exp [default: the grammar's first entry point]
    #[arg(long, value_name = "CATEGORY")]
    pub(crate) entry: Option<String>,
}
