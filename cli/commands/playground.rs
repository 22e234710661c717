//! `parsedb playground`: reads the files that were named, starts the page's server and says where it is.

use parsedb_db::{Chooser, Database, Options};
use parsedb_playground::{MAX_TEXT_BYTES, Opening, Playground};
use parsedb_rpc::GrammarChoice;

use crate::outcome::{Failure, Outcome};
use crate::{args, files, grammar_flag, terminal};

pub(crate) fn run(args: &args::Playground) -> Result<Outcome, Failure> {
    // What is typed in a playground is not worth keeping, so there is no store.
    let db = Options::default().open().map_err(parsedb_rpc::Error::from)?;
    let opening = opening(&db, args)?;
    let failed = |cause| Failure::Message(format!("cannot listen on {}: {cause}", terminal::printable(&args.listen)));
    let playground = Playground::bind(&args.listen).map_err(failed)?;
    let address = playground.address().map_err(failed)?;
    let outcome = Outcome::Clean.once_written(terminal::print(&format!("listening on http://{address}/\n")))?;
    playground.run(db, opening).map_err(failed)?;
    Ok(outcome)
}

fn opening(db: &Database, args: &args::Playground) -> Result<Opening, Failure> {
    let (mut opening, mut grammar) = (Opening::default(), args.grammar.grammar.clone());
    opening.entry.clone_from(&args.grammar.entry);
    if let Some(path) = &args.file {
        let failed = |cause: &dyn std::fmt::Display| Failure::Message(format!("{}: {cause}", terminal::path(path)));
        let bytes = files::read(path, MAX_TEXT_BYTES).map_err(|cause| failed(&cause))?;
        if grammar.is_none() {
            let choice = Chooser::new(db.grammars(), None).choose(path, &bytes).map_err(|cause| failed(&cause))?;
            let choice = choice.ok_or_else(|| failed(&"no grammar is known for it; name one with --grammar"))?;
            (grammar, opening.entry) = (Some(choice.name.into()), opening.entry.or(choice.entry));
        }
        opening.text = Some(String::from_utf8(bytes).map_err(|_| failed(&"the playground takes only UTF-8"))?);
    }
    if let Some(written) = grammar {
        let name = terminal::path(&written);
        let source = match grammar_flag::find(db, &written)? {
            GrammarChoice::Source(source) => String::from_utf8_lossy(&source).into(),
            _ => db.grammar(&name).map_err(parsedb_rpc::Error::from)?.source().into(),
        };
        opening.grammar = Some((name, source));
    }
    Ok(opening)
}
