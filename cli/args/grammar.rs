//! The arguments of `parsedb grammar`.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use parsedb_db::workbench::MAX_SEARCH_STEPS;

use super::{EXIT_CODES, Listing, Place};

#[derive(Subcommand)]
pub(crate) enum GrammarCommand {
    /// List the bundled and registered grammars
    List(Listing),
    /// Keep a grammar, or each one in a folder, in the store, to be chosen by name or by extension
    Add(GrammarAdd),
    /// List the labels, categories, kinds of token and fields of a grammar's trees
    Nodes(GrammarAnalyze),
    /// Report a grammar's mistakes, useless symbols, cycles, shadowed tokens and ambiguities
    #[command(after_help = EXIT_CODES)]
    Check(GrammarCheck),
    /// Show a grammar's nullable, FIRST and FOLLOW sets, and its LL(1) table with the conflicts
    Analyze(GrammarAnalyze),
    /// Print a grammar of the same language without useless symbols, left recursion or common prefixes
    Transform(GrammarTransform),
    /// Show which rules and which parts of some files cost the parser work, and what the caches saved
    #[command(after_help = EXIT_CODES)]
    Profile(GrammarProfile),
}

/// The grammar that a command is about. It comes first, unless the shared flag gives it.
#[derive(Args)]
pub(crate) struct Subject {
    /// A grammar's name, or the path of its file
    #[arg(value_name = "GRAMMAR", required_unless_present = "grammar")]
    first: Option<PathBuf>,
    /// The grammar, in place of the first argument
    #[arg(long, value_name = "NAME|PATH")]
    grammar: Option<PathBuf>,
    /// Start at this category, such as Exp [default: the grammar's first entry point]
    #[arg(long, value_name = "CATEGORY")]
    pub(crate) entry: Option<String>,
}

impl Subject {
    /// The grammar, and the other paths on the command line.
    pub(crate) fn with(&self, rest: &[PathBuf]) -> (PathBuf, Vec<PathBuf>) {
        let mut all = self.grammar.iter().chain(&self.first).chain(rest).cloned();
        (all.next().unwrap_or_default(), all.collect())
    }
}

#[derive(Args)]
pub(crate) struct GrammarAdd {
    /// A .g4, .cf or .peg file, or a folder to search for them
    pub(crate) path: PathBuf,
    /// The name for the one grammar, in place of its file's
    #[arg(long)]
    pub(crate) name: Option<String>,
    #[command(flatten)]
    pub(crate) place: Place,
}

#[derive(Args)]
pub(crate) struct GrammarCheck {
    #[command(flatten)]
    pub(crate) subject: Subject,
    /// Files or folders in which to report the ambiguous places
    #[arg(value_name = "SAMPLE")]
    pub(crate) samples: Vec<PathBuf>,
    /// How many steps the search for ambiguity may take; 0 skips it [default: 1 to 40 million, by the grammar's size]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(..=MAX_SEARCH_STEPS))]
    pub(crate) steps: Option<u64>,
    #[command(flatten)]
    pub(crate) listing: Listing,
}

#[derive(Args)]
pub(crate) struct GrammarAnalyze {
    #[command(flatten)]
    pub(crate) subject: Subject,
    #[command(flatten)]
    pub(crate) listing: Listing,
}

#[derive(Args)]
#[command(after_help = "Without a flag that names a transformation, all three are applied.")]
pub(crate) struct GrammarTransform {
    #[command(flatten)]
    pub(crate) subject: Subject,
    /// Remove unproductive and unreachable symbols, as the other two also do
    #[arg(long)]
    pub(crate) remove_useless: bool,
    /// Remove left recursion, be it direct or not
    #[arg(long)]
    pub(crate) remove_left_recursion: bool,
    /// Merge the common beginnings of each category's rules
    #[arg(long)]
    pub(crate) left_factor: bool,
    #[command(flatten)]
    pub(crate) place: Place,
}

#[derive(Args)]
pub(crate) struct GrammarProfile {
    #[command(flatten)]
    pub(crate) subject: Subject,
    /// Files, folders to search, or `-` for standard input
    #[arg(value_name = "FILE", required_unless_present = "grammar")]
    pub(crate) files: Vec<PathBuf>,
    /// How many rules and ranges to show; JSON has all
    #[arg(long, value_name = "N", default_value_t = 15)]
    pub(crate) top: usize,
    #[command(flatten)]
    pub(crate) listing: Listing,
}
