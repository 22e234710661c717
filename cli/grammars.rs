//! The grammar of each file of a job: that of `--grammar`, or else the file's own. It knows no command.

use std::collections::HashSet;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use parsedb_db::{Chooser, Hash};
use parsedb_rpc::{Backend, GrammarChoice};

use crate::args::GrammarFlags;
use crate::grammar_flag::{self, Chosen};
use crate::outcome::Failure;

pub(crate) struct Grammars<'b> {
    backend: &'b dyn Backend,
    pub(crate) flag: Option<Chosen>,
    entry: Option<String>,
    pub(crate) chooser: Chooser,
    /// The grammars with a path from settings or with an entry, once they have been seen to load.
    sound: Mutex<HashSet<Hash>>,
}

impl<'b> Grammars<'b> {
    pub(crate) fn new(backend: &'b dyn Backend, flags: &GrammarFlags) -> Result<Self, Failure> {
        let flag = if flags.grammar.is_some() { grammar_flag::require(backend, flags)? } else { None };
        let chooser = Chooser::new(backend.list_grammars()?, flag.as_ref().map(|chosen| chosen.info.clone()));
        Ok(Self { backend, flag, entry: flags.entry.clone(), chooser, sound: Mutex::default() })
    }

    /// A file's grammar, and a hash that tells it from the job's others.
    pub(crate) fn of(&self, path: &Path, text: &[u8]) -> Result<(GrammarChoice, Hash), Failure> {
        if let Some(Chosen { choice, info }) = &self.flag {
            return Ok((choice.clone(), info.hash));
        }
        let Some(choice) = self.chooser.choose(path, text).map_err(|cause| Failure::Settings(cause.to_string()))?
        else {
            let why = match (self.chooser.excluded_by(path), path.extension()) {
                (Some(settings), _) => format!("{} gives it no grammar", settings.display()),
                (None, Some(extension)) => format!("no grammar is known for the extension .{}", extension.display()),
                (None, None) => "there is no file extension or known `#!` line to choose a grammar by".into(),
            };
            let known = grammar_flag::known(self.backend)?;
            return Err(Failure::Message(format!("{why}; name one with --grammar ({known})")));
        };
        let entry = self.entry.as_deref().or(choice.entry.as_deref());
        let grammar = match (&choice.source, entry) {
            (None, None) => return Ok((GrammarChoice::Name(choice.name), choice.hash)),
            (None, _) => GrammarChoice::Name(choice.name.clone()).with_entry(entry),
            (Some(source), _) => GrammarChoice::Source(source.as_bytes().into()).with_entry(entry),
        };
        let mut sound = self.sound.lock().unwrap_or_else(PoisonError::into_inner);
        if !sound.contains(&choice.hash) {
            self.backend.get_grammar(&grammar).map_err(|error| match error.mistake() {
                Some(own) => Failure::Settings(format!("{}:{}:{}: {}", choice.name, own.line, own.column, own.message)),
                None if error.is_unavailable() => error.into(),
                None => Failure::Settings(format!("the grammar {}: {error}", choice.name)),
            })?;
            sound.insert(choice.hash);
        }
        Ok((grammar, choice.hash))
    }
}
