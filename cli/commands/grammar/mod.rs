//! `parsedb grammar`: hands each subcommand on, and holds the short ones.

mod add;
mod analyze;
mod check;
mod nodes;
mod profile;

use std::io::IsTerminal;
use std::path::PathBuf;

use indicatif::ProgressBar;
use parsedb_db::workbench::Transformation;
use parsedb_rpc::{GrammarInfo, MAX_TEXT_BYTES};
use serde_json::json;

use crate::args::Listing;
use crate::args::grammar::{GrammarCommand, GrammarTransform, Subject};
use crate::files;
use crate::folders::Found;
use crate::outcome::{Failure, Outcome};
use crate::session::{self, Need};
use crate::{grammar_flag, progress, terminal};

pub(crate) fn run(command: &GrammarCommand) -> Result<Outcome, Failure> {
    match command {
        GrammarCommand::List(args) => list(args),
        GrammarCommand::Add(args) => add::run(args),
        GrammarCommand::Nodes(args) => nodes::run(args),
        GrammarCommand::Check(args) => check::run(args),
        GrammarCommand::Analyze(args) => analyze::run(args),
        GrammarCommand::Transform(args) => transform(args),
        GrammarCommand::Profile(args) => profile::run(args),
    }
}

fn list(args: &Listing) -> Result<Outcome, Failure> {
    session::with_backend(&args.place, Need::Optional, |backend| {
        let grammars = backend.list_grammars()?;
        let width = grammars.iter().map(|info| info.name.chars().count()).max().unwrap_or(0);
        let line = |GrammarInfo { name, hash, extensions, files, interpreters, bundled, .. }: &GrammarInfo| {
            if args.json {
                let hash = hash.to_string();
                let value = json!({ "name": name, "hash": hash, "extensions": extensions, "bundled": bundled,
                    "files": files, "interpreters": interpreters });
                return terminal::json_line(&value);
            }
            let origin = if *bundled { "bundled" } else { "registered" };
            let extensions = extensions.iter().map(|extension| format!(".{extension}")).collect::<Vec<_>>().join(" ");
            terminal::printable(format!("{name:width$}  {origin:10}  {extensions}").trim_end()) + "\n"
        };
        Outcome::Clean.once_written(terminal::print(&grammars.iter().map(line).collect::<String>()))
    })
}

fn transform(args: &GrammarTransform) -> Result<Outcome, Failure> {
    let flags = [
        args.remove_useless.then_some(Transformation::RemoveUseless),
        args.remove_left_recursion.then_some(Transformation::RemoveLeftRecursion),
        args.left_factor.then_some(Transformation::LeftFactor),
    ];
    let (written, wanted) = (alone(&args.subject)?, flags.into_iter().flatten().collect::<Vec<_>>());
    session::with_backend(&args.place, Need::Optional, |backend| {
        let grammar = grammar_flag::load(backend, &written, args.subject.entry.as_deref())?;
        let mut source = progress::during("transforming", || backend.transform_grammar(&grammar.choice, &wanted))
            .map_err(|cause| grammar_flag::failed(&written, cause))?;
        // Anywhere else it must stay as it is, to load again.
        if std::io::stdout().is_terminal() {
            source = source.lines().map(|line| terminal::printable(&line.replace('\t', "    ")) + "\n").collect();
        }
        Outcome::Clean.once_written(terminal::print(&source))
    })
}

/// The grammar of a command that takes no files.
fn alone(subject: &Subject) -> Result<PathBuf, Failure> {
    match subject.with(&[]) {
        (grammar, others) if others.is_empty() => Ok(grammar),
        _ => Err(Failure::Message("give the grammar once: as the argument, or with --grammar".into())),
    }
}

fn counted_by(bar: &ProgressBar, files: impl IntoIterator<Item = Found>) -> impl Iterator<Item = Found> {
    let files = Vec::from_iter(files);
    bar.set_length(files.len() as u64);
    files.into_iter().zip(0..).inspect(|(_, done)| bar.set_position(*done)).map(|(file, _)| file)
}

/// Runs a job on a file's bytes. If that fails, it tells the user and gives `None`, unless no other
/// file can be done either.
fn with_file<T>(
    Found { path, trouble }: &Found,
    bar: &ProgressBar,
    is_json: bool,
    job: impl FnOnce(Vec<u8>) -> Result<T, parsedb_rpc::Error>,
) -> Result<Option<T>, Failure> {
    let text =
        trouble.clone().map_or_else(|| files::read(path, MAX_TEXT_BYTES).map_err(|cause| cause.to_string()), Err);
    let cause = match text.map(job) {
        Ok(Ok(result)) => return Ok(Some(result)),
        Ok(Err(error)) if error.is_unavailable() => return Err(error.into()),
        Ok(Err(error)) => error.to_string(),
        Err(cause) => cause,
    };
    bar.suspend(|| terminal::say(format_args!("error: {}: {cause}", terminal::path(path))));
    if is_json {
        bar.suspend(|| print(&terminal::json_line(&json!({ "path": path.to_string_lossy(), "error": cause }))))?;
    }
    Ok(None)
}

/// A reader that has gone is no failure: the rest of the job still decides the exit code.
fn print(text: &str) -> Result<(), Failure> {
    Outcome::Clean.once_written(terminal::print(text)).map(drop)
}

fn counted(count: impl Into<u64>, noun: &str) -> String {
    let count = count.into();
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
