//! The `parsedb` command, as a function for its binary and for the Python package. To parse from Rust, use the crate
//! `parsedb-db`. This file hands a command line to its command, and knows what none does.

mod args;
mod commands;
mod files;
mod findings;
mod folders;
mod grammar_flag;
mod grammars;
mod log;
mod notices;
mod ordered;
mod outcome;
mod progress;
mod render;
mod session;
mod terminal;

use std::ffi::OsString;

use clap::Parser;

use args::{Command, StoreCommand};
use outcome::Outcome;
#[doc(hidden)]
pub use session::default_store;

/// Runs a command line, whose first word is the program's name, and gives the exit code. It takes the process for its
/// own: it may exit, handle signals and leave memory unfreed. `before_long_run` is called before any thread is
/// started, if the command is one that is left running.
#[doc(hidden)]
pub fn run(arguments: impl IntoIterator<Item = OsString>, before_long_run: fn()) -> u8 {
    let command = Command::parse_from(arguments);
    if matches!(command, Command::Serve(_) | Command::Lsp(_) | Command::Playground(_) | Command::History(_)) {
        before_long_run();
    }
    notices::show_warnings();
    let result = match command {
        Command::Check(args) => commands::check::run(&args),
        Command::Parse(args) => commands::parse::run(&args),
        Command::Search(args) => commands::search::run(&args),
        Command::History(args) => commands::history::run(&args),
        Command::Diff(args) => commands::history::diff(&args),
        Command::Serve(args) => commands::serve::run(&args),
        Command::Lsp(args) => commands::lsp::run(&args),
        Command::Playground(args) => commands::playground::run(&args),
        Command::Grammar(command) => commands::grammar::run(&command),
        Command::Completions { shell } => commands::manual::completions(shell),
        Command::Man { folder } => commands::manual::pages(folder.as_deref()),
        Command::Store(StoreCommand::Stats(args)) => commands::store::stats(&args),
        Command::Store(StoreCommand::Verify(args)) => commands::store::verify(&args),
        Command::Store(StoreCommand::Gc(args)) => commands::store::gc(&args),
        Command::Store(StoreCommand::Flush(args)) => commands::store::flush(&args),
        Command::Store(StoreCommand::Name(args)) => commands::store::name(&args),
        Command::Store(StoreCommand::Names(args)) => commands::store::names(&args),
        Command::Store(StoreCommand::Forget(args)) => commands::store::forget(&args),
        Command::Store(StoreCommand::Prune(args)) => commands::store::prune(&args),
    };
    Outcome::settle(result) as u8
}

/// A format by the name that `--format` has for it.
#[doc(hidden)]
pub fn tree_format(name: &str) -> Result<parsedb_db::Format, String> {
    use args::TreeFormat;
    use clap::ValueEnum;

    TreeFormat::from_str(name, false).map(Into::into).map_err(|_| {
        let known = TreeFormat::value_variants().iter().filter_map(TreeFormat::to_possible_value);
        let known = Vec::from_iter(known.map(|own| own.get_name().to_owned())).join(", ");
        format!("there is no format {name:?}; the formats are {known}")
    })
}
