//! Grammars by name, by hash and by file extension.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use bytes::Bytes;
use parking_lot::{Mutex, RwLock};

use crate::hash::Hash;
use crate::measure::Compiled;
use crate::text::{self, Text, Unit};
use crate::{Database, Error, grammar, peg};

/// The prefix of registered grammars among the store's names. The value is the source's hash.
pub(crate) const NAME_PREFIX: &[u8] = b"grammar/";
const MAX_NAME_BYTES: usize = 64;

/// A compiled grammar. Cloning it is cheap.
#[derive(Clone)]
pub struct Grammar {
    name: Arc<str>,
    pub(crate) compiled: Arc<Compiled>,
}

impl Grammar {
    /// The longest source, in bytes.
    pub const MAX_SOURCE_BYTES: usize = 1 << 20;

    /// The name under which it was found or loaded.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The hash of its source.
    pub fn hash(&self) -> Hash {
        self.compiled.hash
    }

    /// The file extensions that it declares, without the dot.
    pub fn extensions(&self) -> Vec<String> {
        extensions(&self.compiled.source)
    }

    /// Whether it is a parsing expression grammar, and so has no lexer and no charts.
    pub(crate) fn is_peg(&self) -> bool {
        self.compiled.peg.is_some()
    }
}

impl std::fmt::Debug for Grammar {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Grammar({:?})", self.name)
    }
}

/// A bundled or registered grammar.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GrammarInfo {
    /// Its name.
    pub name: String,
    /// The hash of its source.
    pub hash: Hash,
    /// The file extensions that it declares, without the dot.
    pub extensions: Vec<String>,
    /// Whether it comes with parsedb.
    pub bundled: bool,
}

/// The name and source of each grammar that comes with parsedb.
pub(crate) fn bundled() -> impl Iterator<Item = (&'static str, &'static str)> {
    parsedb_grammars::BUNDLED.iter().chain(parsedb_grammars::PEGS).copied()
}

fn extensions(source: &str) -> Vec<String> {
    if peg::is_peg(source) { peg::extensions(source) } else { grammar::extensions(source) }
}

struct Entry {
    info: GrammarInfo,
    source: String,
}

impl Entry {
    fn new(name: &str, source: String, bundled: bool) -> (String, Self) {
        let (hash, extensions) = (Compiled::hash_of(&source), extensions(&source));
        (name.into(), Self { info: GrammarInfo { name: name.into(), hash, extensions, bundled }, source })
    }
}

/// Read at the first use. A registered grammar hides a bundled one of the same name.
#[derive(Default)]
pub(crate) struct Catalog {
    entries: OnceLock<RwLock<BTreeMap<String, Entry>>>,
    /// The store's names of grammars, as they were last read.
    registered: Mutex<Vec<(Vec<u8>, Bytes)>>,
}

impl Database {
    /// Any process may register a grammar at any time, so each call looks at the store's names.
    fn entries(&self) -> &RwLock<BTreeMap<String, Entry>> {
        let bundled = || RwLock::new(bundled().map(|(name, source)| Entry::new(name, source.into(), true)).collect());
        let entries = self.inner.catalog.entries.get_or_init(bundled);
        let Some(store) = self.store() else { return entries };
        let mut known = self.inner.catalog.registered.lock();
        let registered = store.names(NAME_PREFIX);
        for (name, hash) in registered.iter().filter(|pair| known.binary_search(pair).is_err()) {
            let name = String::from_utf8_lossy(&name[NAME_PREFIX.len()..]);
            match hash.first_chunk().and_then(|hash| Compiled::load_source(store, Hash(*hash))) {
                Some(source) => entries.write().extend([Entry::new(&name, source, false)]),
                None => tracing::warn!("the store has lost the grammar {name:?}; register it again"),
            }
        }
        *known = registered;
        entries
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
        let entries = self.entries().read();
        let entry = entries.values().find(|entry| entry.info.hash == hash);
        let name = name.or(entry.map(|entry| &*entry.info.name)).map_or_else(|| hash.to_string(), String::from);
        if let Some(engine) = self.inner.engines.get(&hash) {
            return Some(Ok(Grammar { name: name.into(), compiled: engine.compiled.clone() }));
        }
        let source = entry.map(|entry| entry.source.clone()).or_else(|| Compiled::load_source(self.store()?, hash))?;
        drop(entries);
        Some(self.compile(&name, &source))
    }

    /// The grammar that declares a path's extension, in any case. Registered grammars come first.
    pub fn grammar_for(&self, path: impl AsRef<Path>) -> Result<Option<Grammar>, Error> {
        let Some(extension) = path.as_ref().extension() else { return Ok(None) };
        let declares = |entry: &&Entry| entry.info.extensions.iter().any(|own| extension.eq_ignore_ascii_case(own));
        let found = self
            .entries()
            .read()
            .values()
            .filter(declares)
            .min_by_key(|entry| entry.info.bundled)
            .map(|entry| entry.info.name.clone());
        found.map(|name| self.grammar(&name)).transpose()
    }

    /// Compiles a grammar in LBNF or a PEG; the source itself shows which. `name` appears in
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
        entries.extend([Entry::new(name, grammar.compiled.source.clone(), false)]);
        Ok(grammar)
    }

    fn compile(&self, name: &str, source: &str) -> Result<Grammar, Error> {
        let compile = || {
            let is_bundled = bundled().any(|(_, own)| own == source);
            Compiled::new(source, is_bundled, self.inner.store.as_ref())
                .map(|compiled| self.new_engine(Arc::new(compiled)))
        };
        match self.inner.engines.get_or_insert_with(&Compiled::hash_of(source), compile) {
            Ok(engine) => Ok(Grammar { name: name.into(), compiled: engine.compiled.clone() }),
            Err(mistake) => {
                let at =
                    Text::new(&Bytes::copy_from_slice(source.as_bytes()), None).position(mistake.at as u32, Unit::Char);
                Err(Error::Grammar {
                    name: name.into(),
                    line: at.line + 1,
                    column: at.column + 1,
                    message: mistake.message,
                })
            }
        }
    }
}
