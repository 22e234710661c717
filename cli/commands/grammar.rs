//! `parsedb grammar`: lists and checks grammars. It parses no text.

use parsedb_rpc::GrammarInfo;
use serde_json::json;

use crate::args::Listing;
use crate::args::grammar::{GrammarCheck, GrammarCommand};
use crate::outcome::{Failure, Outcome};
use crate::render::Renderer;
use crate::session::{self, Need};
use crate::{grammar_flag, terminal};

pub(crate) fn run(command: &GrammarCommand) -> Result<Outcome, Failure> {
    match command {
        GrammarCommand::List(args) => list(args),
        GrammarCommand::Check(args) => check(args),
    }
}

fn list(args: &Listing) -> Result<Outcome, Failure> {
    session::with_backend(&args.place, Need::Optional, |backend| {
        let grammars = backend.list_grammars()?;
        let width = grammars.iter().map(|info| info.name.chars().count()).max().unwrap_or(0);
        let line = |GrammarInfo { name, hash, extensions, bundled, .. }: &GrammarInfo| {
            if args.json {
                let hash = hash.to_string();
                let value = json!({ "name": name, "hash": hash, "extensions": extensions, "bundled": bundled });
                return terminal::json_line(&value);
            }
            let origin = if *bundled { "bundled" } else { "registered" };
            let extensions = extensions.iter().map(|extension| format!(".{extension}")).collect::<Vec<_>>().join(" ");
            terminal::printable(format!("{name:width$}  {origin:10}  {extensions}").trim_end()) + "\n"
        };
        Outcome::Clean.once_written(terminal::print(&grammars.iter().map(line).collect::<String>()))
    })
}

fn check(args: &GrammarCheck) -> Result<Outcome, Failure> {
    session::with_backend(&args.place, Need::Optional, |backend| {
        match grammar_flag::load(backend, &args.grammar, &Renderer::for_stream(std::io::stdout()))? {
            Ok(_) => {
                terminal::say(format_args!("{}: no mistakes found", terminal::path(&args.grammar)));
                Ok(Outcome::Clean)
            }
            Err(mistake) => Outcome::Findings.once_written(terminal::print(&mistake)),
        }
    })
}
