//! Turns what the user wrote for a grammar into one that loads. It knows no command.

use std::path::Path;

use parsedb_rpc::{Backend, Error, Excerpt, GrammarChoice, GrammarInfo, Parsed};

use crate::outcome::Failure;
use crate::render::Renderer;
use crate::{files, terminal};

const MAX_SOURCE_BYTES: usize = 1 << 20;

/// A grammar that loads.
pub(crate) struct Chosen {
    pub(crate) choice: GrammarChoice,
    pub(crate) info: GrammarInfo,
}

/// Loads a grammar by name or, failing that, by path. The inner error is a mistake in it, rendered.
pub(crate) fn load(
    backend: &dyn Backend,
    written: &Path,
    renderer: &Renderer,
) -> Result<Result<Chosen, String>, Failure> {
    if let Some(name) = written.to_str().filter(|name| !name.contains('/')) {
        let choice = GrammarChoice::Name(name.into());
        match backend.get_grammar(&choice) {
            Ok(info) => return Ok(Ok(Chosen { choice, info })),
            Err(error) if !error.is_not_found() => return Err(error.into()),
            Err(_) if written.exists() || name == files::STDIN => {}
            Err(error) => {
                return Err(Failure::Message(format!("{error}, and there is no such file; {}", known(backend)?)));
            }
        }
    }
    let path = terminal::path(written);
    let failed = |cause: &dyn std::fmt::Display| Failure::Message(format!("the grammar {path}: {cause}"));
    let source = files::read(written, MAX_SOURCE_BYTES).map_err(|cause| failed(&cause))?;
    let choice = GrammarChoice::Source(source.clone());
    match backend.get_grammar(&choice) {
        Ok(info) => Ok(Ok(Chosen { choice, info })),
        Err(error) => {
            let mistake = error.mistake().ok_or_else(|| failed(&error))?;
            let excerpt = Excerpt::of_source(&source, mistake.line, mistake.column);
            Ok(Err(renderer.error(&path, (mistake.line, mistake.column), &mistake.message, &excerpt)))
        }
    }
}

/// The grammar of `--grammar`, without which the job cannot be done.
pub(crate) fn require(backend: &dyn Backend, flag: Option<&Path>) -> Result<Option<Chosen>, Failure> {
    let Some(written) = flag else { return Ok(None) };
    load(backend, written, &Renderer::for_stream(std::io::stderr()))?.map(Some).map_err(|mistake| {
        terminal::print_aside(&mistake);
        Failure::Message(format!("the grammar {} does not load", terminal::path(written)))
    })
}

/// Parses a file with the chosen grammar, or else with that of its extension.
pub(crate) fn parse(
    backend: &dyn Backend,
    chosen: Option<&Chosen>,
    path: &Path,
    text: Vec<u8>,
) -> Result<Parsed, Failure> {
    if let Some(chosen) = chosen {
        return Ok(backend.parse_text(&chosen.choice, text)?);
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    match backend.parse_text(&GrammarChoice::FileName(name.into()), text) {
        Err(error) if error.is_not_found() => {
            Err(Failure::Message(format!("{error}; name one with --grammar ({})", known(backend)?)))
        }
        result => Ok(result?),
    }
}

fn known(backend: &dyn Backend) -> Result<String, Error> {
    let names: Vec<String> = backend.list_grammars()?.into_iter().map(|info| info.name).collect();
    Ok(format!("the known grammars are {}", names.join(", ")))
}
