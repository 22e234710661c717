//! Finds, compiles and registers grammars: by name, by hash and for a file.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;
use parking_lot::RwLock;

use super::catalog::{Listing, NAME_PREFIX, bundled};
use super::chooser::{Chooser, Reached};
use super::grammar::{Grammar, GrammarInfo};
use super::handle::Database;
use super::settings::Choice;
use crate::Error;
use crate::grammar::{self, GrammarError};
use crate::hash::Hash;
use crate::measure::Compiled;
use crate::text::{self, Text, Unit};

const MAX_NAME_BYTES: usize = 64;

impl Database {
    fn entries(&self) -> &RwLock<BTreeMap<String, Listing>> {
        self.inner.catalog.entries(self.store())
    }

    /// The bundled and registered grammars, by name.
    pub fn grammars(&self) -> Vec<GrammarInfo> {
        self.entries().read().values().map(|entry| entry.info.clone()).collect()
    }

    /// A bundled or registered grammar by its name, or any grammar seen before by its hash.
    pub fn grammar(&self, name_or_hash: &str) -> Result<Grammar, Error> {
        let named = self.entries().read().get(name_or_hash).map(|entry| entry.info.hash);
        let found = named
            .or(name_or_hash.parse().ok())
            .and_then(|hash| self.grammar_by_hash(hash, named.map(|_| name_or_hash)));
        found.unwrap_or_else(|| Err(Error::UnknownGrammar(name_or_hash.into())))
    }

    pub(crate) fn grammar_by_hash(&self, hash: Hash, name: Option<&str>) -> Option<Result<Grammar, Error>> {
        let listed = |read: fn(&Listing) -> &String| {
            self.entries().read().values().find(|entry| entry.info.hash == hash).map(read).cloned()
        };
        let name =
            name.map(String::from).or_else(|| listed(|entry| &entry.info.name)).unwrap_or_else(|| hash.to_string());
        if let Some(engine) = self.inner.engines.get(&hash) {
            return Some(Ok(Grammar { name: name.into(), compiled: engine.compiled.clone() }));
        }
        let source = listed(|entry| &entry.source).or_else(|| Compiled::load_source(self.store()?, hash))?;
        Some(self.compile(&name, &source))
    }

    /// The grammar that declares a path's name, or its extension in any case. Registered grammars come first.
    pub fn grammar_for(&self, path: impl AsRef<Path>) -> Result<Option<Grammar>, Error> {
        self.grammar_for_text(path, &[])
    }

    /// The same for a file with this text, which a grammar may claim, or know by its `#!` line. It opens no
    /// file; a [`Chooser`] reads a project's settings too.
    pub fn grammar_for_text(&self, path: impl AsRef<Path>, text: &[u8]) -> Result<Option<Grammar>, Error> {
        let choice = Chooser::new(self.grammars(), None).decide(path.as_ref(), None, Reached::ByName, || Some(text))?;
        choice.map(|choice| self.chosen_grammar(&choice)).transpose()
    }

    /// Finds or compiles the grammar that a [`Chooser`] gave.
    pub fn chosen_grammar(&self, Choice { name, hash, source, entry }: &Choice) -> Result<Grammar, Error> {
        match (source, entry) {
            (Some(source), Some(entry)) => self.load_grammar_with_entry(name, source.as_bytes(), entry),
            (Some(source), None) => self.load_grammar(name, source.as_bytes()),
            (None, Some(entry)) => self.with_entry(&self.grammar(name)?, entry),
            (None, None) => {
                self.grammar_by_hash(*hash, Some(name)).unwrap_or_else(|| Err(Error::UnknownGrammar(name.clone())))
            }
        }
    }

    /// Compiles a grammar in LBNF, in ANTLR's notation or a PEG; the source itself shows which. `name` appears in
    /// messages, and nothing is registered under it.
    pub fn load_grammar(&self, name: &str, source: impl AsRef<[u8]>) -> Result<Grammar, Error> {
        if source.as_ref().len() > Grammar::MAX_SOURCE_BYTES {
            return Err(Error::Limit(format!(
                "{name}: a grammar may have at most {} bytes",
                Grammar::MAX_SOURCE_BYTES
            )));
        }
        let source = text::decode(Bytes::copy_from_slice(source.as_ref()))?;
        self.compile(name, &text::readable(&source))
    }

    /// Compiles a grammar and keeps it under a name, in place of any grammar of that name.
    pub fn register_grammar(&self, name: &str, source: impl AsRef<[u8]>) -> Result<Grammar, Error> {
        let is_allowed = |c: char| c.is_alphanumeric() || "-_+.".contains(c);
        if name.is_empty() || name.len() >= MAX_NAME_BYTES || !name.chars().all(is_allowed) {
            let rule = format!("under {MAX_NAME_BYTES} bytes of letters, digits and `-_+.`");
            return Err(Error::Invalid(format!("{name:?} is no name for a grammar: a name is {rule}")));
        }
        let grammar = self.load_grammar(name, source)?;
        let mut entries = self.entries().write();
        if let Some(store) = self.store() {
            let _pin = store.pin();
            grammar.compiled.save_source(store);
            store.set_name(&[NAME_PREFIX, name.as_bytes()].concat(), Some(&grammar.hash().0));
        }
        entries.extend([Listing::new(name, grammar.compiled.source.clone(), false)]);
        Ok(grammar)
    }

    fn compile(&self, name: &str, source: &str) -> Result<Grammar, Error> {
        let compile = || {
            let is_bundled = bundled().any(|(_, own)| own == source);
            let compiled = Compiled::new(source, is_bundled, self.inner.store.as_ref())?;
            if grammar::is_antlr(source) {
                let vocabulary =
                    self.store().map_or_else(|| compiled.vocabulary.clone(), |store| compiled.load_vocabulary(store));
                if !vocabulary.notice.is_empty() {
                    tracing::warn!("the grammar has code, which is not run; {}", vocabulary.notice);
                }
            }
            Ok::<_, GrammarError>(self.new_engine(Arc::new(compiled)))
        };
        match self.inner.engines.get_or_insert_with(&Compiled::hash_of(source), compile) {
            Ok(engine) => Ok(Grammar { name: name.into(), compiled: engine.compiled.clone() }),
            Err(error) => {
                let at =
                    Text::new(&Bytes::copy_from_slice(source.as_bytes()), None).position(error.at as u32, Unit::Char);
                let (line, column, mut message) = (at.line + 1, at.column + 1, error.message);
                if let Some((file, line)) = grammar::file_at(source, line) {
                    message += &format!(" (line {line} of {file})");
                }
                Err(Error::Grammar { name: name.into(), line, column, message })
            }
        }
    }
}
