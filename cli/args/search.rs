//! The arguments of `parsedb search`. It acts on nothing.

use std::path::PathBuf;

use clap::{ArgGroup, Args, ColorChoice};

use super::{Ci, Parsing};

#[derive(Args)]
#[command(group = ArgGroup::new("wanted").required(true).args(["pattern", "query", "query_file"]))]
#[command(group = ArgGroup::new("output").args(["json", "count", "files_with_matches", "sarif", "github"]))]
#[command(after_help = "Exit codes: 0 a match, 1 no match, 2 the job could not be done.")]
pub(crate) struct Search {
    /// Files, folders to search, or `-` for standard input
    #[arg(default_value = ".", value_name = "PATH")]
    pub(crate) paths: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) terms: Terms,
    /// Show a diff that replaces each match by this text, in which $NAME is a capture
    #[arg(short, long, value_name = "TEMPLATE", allow_hyphen_values = true)]
    pub(crate) rewrite: Option<String>,
    /// Apply the rewrite to the files
    #[arg(long, requires = "rewrite", conflicts_with = "new_since")]
    pub(crate) write: bool,
    /// Print one line of JSON for each match
    #[arg(long)]
    pub(crate) json: bool,
    /// Print only how many matches each file has
    #[arg(short, long)]
    pub(crate) count: bool,
    /// Print only the names of the files that have a match
    #[arg(short = 'l', long)]
    pub(crate) files_with_matches: bool,
    /// Show N lines after each match
    #[arg(short = 'A', long, value_name = "N")]
    pub(crate) after_context: Option<usize>,
    /// Show N lines before each match
    #[arg(short = 'B', long, value_name = "N")]
    pub(crate) before_context: Option<usize>,
    /// Show N lines before and after each match
    #[arg(short = 'C', long, value_name = "N")]
    pub(crate) context: Option<usize>,
    /// When to use colour
    #[arg(long, alias = "colour", value_name = "WHEN", default_value = "auto")]
    pub(crate) color: ColorChoice,
    #[command(flatten)]
    pub(crate) ci: Ci,
    #[command(flatten)]
    pub(crate) parsing: Parsing,
}

/// What to look for.
#[derive(Args)]
#[group(multiple = false)]
pub(crate) struct Terms {
    /// Look for this code, in which $A is one node, $$$A a sequence and $_ anything
    #[arg(short, long, value_name = "CODE", allow_hyphen_values = true)]
    pub(crate) pattern: Option<String>,
    /// Look for this query, in tree-sitter's syntax
    #[arg(long, value_name = "SEXP")]
    pub(crate) query: Option<String>,
    /// Look for the query in this file
    #[arg(long, value_name = "FILE")]
    pub(crate) query_file: Option<PathBuf>,
}
