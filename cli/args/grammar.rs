//! The arguments of `parsedb grammar`.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::{EXIT_CODES, Listing, Place};

#[derive(Subcommand)]
pub(crate) enum GrammarCommand {
    /// List the bundled and registered grammars
    List(Listing),
    /// Load a grammar and report its mistakes
    #[command(after_help = EXIT_CODES)]
    Check(GrammarCheck),
}

#[derive(Args)]
pub(crate) struct GrammarCheck {
    /// A grammar's name, or the path of an LBNF file
    pub(crate) grammar: PathBuf,
    #[command(flatten)]
    pub(crate) place: Place,
}
