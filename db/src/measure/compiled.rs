//! A grammar's tables: everything that is computed from its source alone.

use std::sync::Arc;

use rkyv::{Archive, Deserialize, Serialize};

use super::records::Record;
use crate::chart::{self, Normal, Tables};
use crate::grammar::{self, Layout, Mistake, Vocabulary};
use crate::hash::{Domain, Hash};
use crate::lex::{self, Automaton, Lexer};
use crate::store::{Class, Key, Store};

const SOURCE: Domain = Domain::new("parsedb grammar source");
const TABLES: Domain = Domain::new("parsedb grammar tables");
/// The digest of the engine's code.
const ENGINE: &[u8] = env!("PARSEDB_ENGINE").as_bytes();

#[derive(Archive, Serialize, Deserialize)]
struct Stored {
    vocabulary: Vocabulary,
    automaton: Automaton,
    layout: Layout,
    normal: Normal,
}

pub(crate) struct Compiled {
    pub(crate) source: String,
    pub(crate) hash: Hash,
    /// Names these very tables and the code that runs them. Every measure's key depends on it.
    pub(crate) id: Hash,
    pub(crate) vocabulary: Vocabulary,
    pub(crate) lexer: Lexer,
    pub(crate) layout: Layout,
    pub(crate) tables: Arc<Tables>,
}

impl Compiled {
    pub(crate) fn hash_of(source: &str) -> Hash {
        SOURCE.hash(source.as_bytes())
    }

    pub(crate) fn new(source: &str, store: Option<&Store>) -> Result<Self, Mistake> {
        let hash = Self::hash_of(source);
        let key = TABLES.hash_all([ENGINE, &hash.0]);
        let found = store.and_then(|store| store.get(Key(key.short())));
        let (bytes, stored) = match found.and_then(|bytes| Some((Stored::decode(&bytes)?, bytes))) {
            Some((stored, bytes)) => (bytes, stored),
            None => {
                let mut rules = grammar::read(source)?;
                grammar::prepare(&mut rules)?;
                let (automaton, normal) = (lex::compile(&rules.lexemes)?, chart::normalize(&rules)?);
                let stored = Stored { vocabulary: rules.vocabulary, automaton, layout: rules.layout, normal };
                let bytes = stored.encode();
                store.inspect(|store| store.put(Class::Derived, Key(key.short()), &bytes));
                (bytes.into(), stored)
            }
        };
        Ok(Self {
            source: source.into(),
            hash,
            id: TABLES.within(&key).hash(&bytes),
            vocabulary: stored.vocabulary,
            lexer: Lexer::new(stored.automaton),
            layout: stored.layout,
            tables: Arc::new(Tables::new(stored.normal)),
        })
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
