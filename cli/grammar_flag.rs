//! Turns what the user wrote for a grammar into one that loads. It knows no command.

use std::fmt::Display;
use std::path::Path;

use parsedb_db::Grammar;
use parsedb_rpc::{Backend, Error, Excerpt, GrammarChoice, GrammarInfo};

use crate::args::GrammarFlags;
use crate::outcome::Failure;
use crate::render::{self, Renderer};
use crate::{files, terminal};

/// A grammar that loads.
pub(crate) struct Chosen {
    pub(crate) choice: GrammarChoice,
    pub(crate) info: GrammarInfo,
}

/// A grammar by name or, failing that, by path. One that is given by path may not load.
pub(crate) fn find(backend: &dyn Backend, written: &Path) -> Result<GrammarChoice, Failure> {
    if let Some(name) = written.to_str().filter(|name| !name.contains('/')) {
        let choice = GrammarChoice::Name(name.into());
        match backend.get_grammar(&choice) {
            Ok(_) => return Ok(choice),
            Err(error) if !error.is_not_found() => return Err(error.into()),
            Err(_) if written.exists() || name == files::STDIN => {}
            Err(error) => {
                return Err(Failure::Message(format!("{error}, and there is no such file; {}", known(backend)?)));
            }
        }
    }
    let source = match written.as_os_str() == files::STDIN {
        true => files::read(written, Grammar::MAX_SOURCE_BYTES),
        false => Grammar::read_source(written),
    };
    source.map(GrammarChoice::Source).map_err(|cause| failed(written, cause))
}

/// Why a job on a grammar could not be done.
pub(crate) fn failed(written: &Path, cause: impl Display) -> Failure {
    Failure::Message(format!("the grammar {}: {cause}", terminal::path(written)))
}

/// A grammar without which the job cannot be done.
pub(crate) fn load(backend: &dyn Backend, written: &Path, entry: Option<&str>) -> Result<Chosen, Failure> {
    let found = find(backend, written)?;
    let choice = found.clone().with_entry(entry);
    let error = match backend.get_grammar(&choice) {
        Ok(info) => return Ok(Chosen { choice, info }),
        Err(error) => error,
    };
    let (GrammarChoice::Source(source), Some(mistake)) = (&found, error.mistake()) else {
        return Err(failed(written, error));
    };
    let (path, excerpt) = (terminal::path(written), Excerpt::of_source(source, mistake.line, mistake.column));
    let renderer = Renderer::for_stream(std::io::stderr());
    let (file, line) = render::file_and_line(&path, source, mistake.line);
    terminal::print_aside(&renderer.error(&file, (line, mistake.column), &mistake.message, &excerpt));
    Err(Failure::Message(format!("the grammar {path} does not load")))
}

/// The grammar of `--grammar`, if the flag is given.
pub(crate) fn require(backend: &dyn Backend, flags: &GrammarFlags) -> Result<Option<Chosen>, Failure> {
    match (&flags.grammar, flags.entry.as_deref()) {
        (Some(written), entry) => load(backend, written, entry).map(Some),
        (None, Some(_)) => Err(Failure::Message("this command takes --entry only with --grammar".into())),
        (None, None) => Ok(None),
    }
}

pub(crate) fn known(backend: &dyn Backend) -> Result<String, Error> {
    let names: Vec<String> = backend.list_grammars()?.into_iter().map(|info| info.name).collect();
    Ok(format!("the known grammars are {}", names.join(", ")))
}
