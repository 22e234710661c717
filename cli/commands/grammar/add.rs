//! `parsedb grammar add`: registers one grammar, or all in a folder.

use parsedb_db::Grammar;

use super::{counted, print};
use crate::args::grammar::GrammarAdd;
use crate::outcome::{Failure, Outcome};
use crate::session::{self, Need};
use crate::{grammar_flag, render, terminal};

pub(super) fn run(args: &GrammarAdd) -> Result<Outcome, Failure> {
    let mut all = Grammar::find_all(&args.path).map_err(|cause| grammar_flag::failed(&args.path, cause))?;
    match (&mut all[..], &args.name) {
        ([], _) => return Err(grammar_flag::failed(&args.path, "it has no .g4, .cf or .peg file with parser rules")),
        ([only], Some(name)) => only.name.clone_from(name),
        (_, Some(_)) => return Err(Failure::Message("--name is for one grammar, and the folder has several".into())),
        (_, None) => {}
    }
    session::with_backend(&args.place, Need::Required, |backend| {
        let (width, mut failures) = (all.iter().map(|own| own.name.chars().count()).max().unwrap_or(0), 0u64);
        for found in &all {
            let path = terminal::path(&found.path);
            let source = found.source.as_ref().map_err(|cause| format!("{path}: {cause}"));
            let cause = match source.map(|source| (source, backend.add_grammar(&found.name, source))) {
                Ok((_, Ok(info))) => {
                    let extensions: String =
                        info.extensions.iter().map(|extension| format!("  .{extension}")).collect();
                    print(&(terminal::printable(&format!("{:width$}  {path}{extensions}", info.name)) + "\n"))?;
                    continue;
                }
                Ok((_, Err(error))) if error.is_unavailable() => return Err(error.into()),
                Ok((source, Err(error))) => match error.mistake() {
                    Some(own) => {
                        let (path, line) = render::file_and_line(&path, source, own.line);
                        format!("{path}:{line}:{}: {}", own.column, own.message)
                    }
                    None => format!("{path}: {error}"),
                },
                Err(cause) => cause,
            };
            terminal::say(format_args!("error: {cause}"));
            failures += 1;
        }
        terminal::say(format_args!(
            "added {} of {}",
            all.len() as u64 - failures,
            counted(all.len() as u64, "grammar")
        ));
        Ok(if failures == 0 { Outcome::Clean } else { Outcome::Failed })
    })
}
