//! A grammar's tables: everything that is computed from its source alone.

use std::ops::Deref;
use std::sync::{Arc, OnceLock, Weak};

use rkyv::{Archive, Deserialize, Serialize};

use crate::cache::Record;
use crate::chart::{self, Normal, Tables};
use crate::grammar::{self, GrammarError, Layout, Vocabulary};
use crate::hash::{Domain, Hash};
use crate::lazy::Lazy;
use crate::lex::{self, Compact, Lexer};
use crate::peg::{self, Program};
use crate::store::{Class, Key, Store};

const SOURCE: Domain = Domain::new("parsedb grammar source");
const TABLES: Domain = Domain::new("parsedb grammar tables");
const VOCABULARY: Domain = Domain::new("parsedb grammar vocabulary");
/// The digest of the engine's code.
const ENGINE: &[u8] = env!("PARSEDB_ENGINE").as_bytes();

#[derive(Archive, Serialize, Deserialize)]
struct Stored {
    vocabulary: Vocabulary,
    automaton: Compact,
    layout: Layout,
    normal: Normal,
}

pub(crate) struct Compiled {
    pub(crate) source: String,
    pub(crate) hash: Hash,
    /// Names the source and the engine's code.
    pub(crate) key: Hash,
    /// If the source is known to compile, they are made at their first use, which a warm run may never come to.
    pub(crate) parts: Lazy<Parts>,
    /// All that a stored tree needs of the parts. It has a record of its own, which loads far sooner.
    stored_vocabulary: OnceLock<Option<Arc<Vocabulary>>>,
    /// If the grammar is a PEG, this parses it, and the lexer and the tables are empty.
    pub(crate) peg: Option<Arc<Program>>,
}

pub(crate) struct Parts {
    /// Names these very tables and the code that runs them. Every measure's key depends on it.
    pub(crate) id: Hash,
    pub(crate) vocabulary: Arc<Vocabulary>,
    pub(crate) lexer: Lexer,
    pub(crate) layout: Layout,
    pub(crate) tables: Arc<Tables>,
}

impl Deref for Compiled {
    type Target = Parts;

    #[inline]
    fn deref(&self) -> &Parts {
        &self.parts
    }
}

impl Parts {
    fn new(source: &str, key: Hash, store: Option<&Store>) -> Result<Self, GrammarError> {
        let found = store.and_then(|store| store.get(Key(key.short())));
        let (bytes, stored) = match found.and_then(|bytes| Some((Stored::decode(&bytes)?, bytes))) {
            Some((stored, bytes)) => (bytes, stored),
            None => {
                let mut rules = grammar::read(source)?;
                grammar::prepare(&mut rules)?;
                let (automaton, normal) = (lex::compile(&rules)?.into(), chart::normalize(&rules)?);
                let stored = Stored { vocabulary: rules.vocabulary, automaton, layout: rules.layout, normal };
                let bytes = stored.encode();
                store.inspect(|store| store.put(Class::Derived, Key(key.short()), &bytes));
                (bytes.into(), stored)
            }
        };
        Ok(Self {
            id: TABLES.within(&key).hash(&bytes),
            vocabulary: Arc::new(stored.vocabulary),
            lexer: Lexer::new(stored.automaton),
            layout: stored.layout,
            tables: Arc::new(Tables::new(stored.normal)),
        })
    }
}

impl Compiled {
    pub(crate) fn hash_of(source: &str) -> Hash {
        SOURCE.hash(source.as_bytes())
    }

    /// `is_sound` promises that the source has no mistake.
    pub(crate) fn new(source: &str, is_sound: bool, store: Option<&Arc<Store>>) -> Result<Self, GrammarError> {
        let hash = Self::hash_of(source);
        let key = TABLES.hash_all([ENGINE, &hash.0]);
        if peg::is_peg(source) {
            let (program, vocabulary) = Program::new(source)?;
            let parts = Parts { vocabulary: Arc::new(vocabulary), ..Parts::new(grammar::EMPTY, key, None)? }.into();
            return Ok(Self {
                source: source.into(),
                hash,
                key,
                parts,
                stored_vocabulary: OnceLock::new(),
                peg: Some(Arc::new(program)),
            });
        }
        let parts = if is_sound || store.is_some_and(|store| store.contains(Key(key.short()))) {
            // A grammar must not keep the store open.
            let (source, store) = (source.to_owned(), store.map_or_else(Weak::new, Arc::downgrade));
            let load = move || Parts::new(&source, key, store.upgrade().as_deref());
            Lazy::new(move || load().expect("this source is known to compile"))
        } else {
            Parts::new(source, key, store.map(Arc::as_ref))?.into()
        };
        Ok(Self { source: source.into(), hash, key, parts, stored_vocabulary: OnceLock::new(), peg: None })
    }

    fn vocabulary_key(&self) -> Key {
        Key(VOCABULARY.hash(&self.key.0).short())
    }

    /// The vocabulary, without making the tables if the store has it.
    pub(crate) fn load_vocabulary(&self, store: &Store) -> Arc<Vocabulary> {
        let load =
            || self.stored_vocabulary.get_or_init(|| Vocabulary::load(store, self.vocabulary_key()).map(Arc::new));
        (!self.parts.is_made()).then(load).and_then(Option::clone).unwrap_or_else(|| self.vocabulary.clone())
    }

    pub(crate) fn save_vocabulary(&self, store: &Store) {
        if !store.contains(self.vocabulary_key()) {
            Vocabulary::save(&self.vocabulary, store, self.vocabulary_key());
        }
    }

    /// The source is the user's data: stored versions need it for as long as they live.
    pub(crate) fn save_source(&self, store: &Store) {
        if !store.contains(Key(self.hash.short())) {
            store.put(Class::Data, Key(self.hash.short()), self.source.as_bytes());
        }
    }

    pub(crate) fn load_source(store: &Store, hash: Hash) -> Option<String> {
        let source = String::from_utf8(store.get(Key(hash.short()))?.into()).ok()?;
        (Self::hash_of(&source) == hash).then_some(source)
    }
}
