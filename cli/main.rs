//! The `parsedb` command. This file hands a command line to its command, and knows what none does.

mod allocator;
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
mod process;
mod render;
mod session;
mod terminal;

use clap::Parser;

use args::{Command, StoreCommand};
use outcome::Outcome;

fn main() {
    let command = Command::parse();
    if matches!(command, Command::Serve(_) | Command::Lsp(_) | Command::History(_)) {
        allocator::give_memory_back_soon();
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
        Command::Grammar(command) => commands::grammar::run(&command),
        Command::Store(StoreCommand::Stats(args)) => commands::store::stats(&args),
        Command::Store(StoreCommand::Verify(args)) => commands::store::verify(&args),
        Command::Store(StoreCommand::Gc(args)) => commands::store::gc(&args),
        Command::Store(StoreCommand::Flush(args)) => commands::store::flush(&args),
        Command::Store(StoreCommand::Name(args)) => commands::store::name(&args),
        Command::Store(StoreCommand::Names(args)) => commands::store::names(&args),
        Command::Store(StoreCommand::Forget(args)) => commands::store::forget(&args),
        Command::Store(StoreCommand::Prune(args)) => commands::store::prune(&args),
    };
    process::exit(Outcome::settle(result) as u8)
}
