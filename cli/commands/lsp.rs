//! `parsedb lsp`: gives the language server its database and grammar. It knows nothing of the protocol.

use parsedb_db::{Database, Grammar};
use parsedb_rpc::GrammarChoice;

use crate::args::Lsp;
use crate::outcome::{Failure, Outcome};
use crate::session::{self, Need};
use crate::{files, grammar_flag, terminal};

pub(crate) fn run(args: &Lsp) -> Result<Outcome, Failure> {
    if args.grammar.grammar.as_ref().is_some_and(|written| written.as_os_str() == files::STDIN) {
        return Err(Failure::Message("the grammar cannot come from standard input, which is the editor's".into()));
    }
    session::with_database(&args.local, Need::Optional, |db| match parsedb_lsp::serve(db.clone(), grammar(db, args)?) {
        Ok(()) => Ok(Outcome::Clean),
        Err(abrupt @ parsedb_lsp::Error::NoShutdown) => {
            terminal::say(format_args!("error: {abrupt}"));
            Ok(Outcome::Findings)
        }
        Err(cause) => Err(Failure::Message(cause.to_string())),
    })
}

fn grammar(db: &Database, args: &Lsp) -> Result<Option<Grammar>, Failure> {
    let Some(chosen) = grammar_flag::require(db, &args.grammar)? else { return Ok(None) };
    let name = args.grammar.grammar.as_deref().map(terminal::path).unwrap_or_default();
    let grammar = match chosen.choice {
        GrammarChoice::Source(source) => db.load_grammar(&name, source),
        GrammarChoice::WithEntry(own, entry) => match *own {
            GrammarChoice::Source(source) => db.load_grammar_with_entry(&name, source, &entry),
            _ => db.grammar(&name).and_then(|own| db.with_entry(&own, &entry)),
        },
        _ => db.grammar(&name),
    };
    Ok(Some(grammar.map_err(parsedb_rpc::Error::from)?))
}
