//! The sources of the bundled and registered grammars, by name.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use bytes::Bytes;
use parking_lot::{Mutex, RwLock};

use super::grammar::GrammarInfo;
use crate::hash::Hash;
use crate::measure::Compiled;
use crate::store::Store;

/// The prefix of registered grammars among the store's names. The value is the source's hash.
pub(crate) const NAME_PREFIX: &[u8] = b"grammar/";

/// The name and source of each grammar that comes with parsedb.
pub(crate) fn bundled() -> impl Iterator<Item = (&'static str, &'static str)> {
    parsedb_grammars::BUNDLED.iter().chain(parsedb_grammars::PEGS).copied()
}

pub(super) struct Listing {
    pub(super) info: GrammarInfo,
    pub(super) source: String,
}

impl Listing {
    pub(super) fn new(name: &str, source: String, bundled: bool) -> (String, Self) {
        (name.into(), Self { info: GrammarInfo { bundled, ..GrammarInfo::of(name, &source) }, source })
    }
}

/// Read at the first use. A registered grammar hides a bundled one of the same name.
#[derive(Default)]
pub(crate) struct Catalog {
    entries: OnceLock<RwLock<BTreeMap<String, Listing>>>,
    /// The store's names of grammars, as they were last read.
    registered: Mutex<Vec<(Vec<u8>, Bytes)>>,
}

impl Catalog {
    /// Any process may register a grammar at any time, so each call looks at the store's names.
    pub(super) fn entries(&self, store: Option<&Store>) -> &RwLock<BTreeMap<String, Listing>> {
        let bundled = || RwLock::new(bundled().map(|(name, source)| Listing::new(name, source.into(), true)).collect());
        let entries = self.entries.get_or_init(bundled);
        let Some(store) = store else { return entries };
        let mut known = self.registered.lock();
        let registered = store.names(NAME_PREFIX);
        for (name, hash) in registered.iter().filter(|pair| known.binary_search(pair).is_err()) {
            let name = String::from_utf8_lossy(&name[NAME_PREFIX.len()..]);
            match hash.first_chunk().and_then(|hash| Compiled::load_source(store, Hash(*hash))) {
                Some(source) => entries.write().extend([Listing::new(&name, source, false)]),
                None => tracing::warn!("the store has lost the grammar {name:?}; register it again"),
            }
        }
        *known = registered;
        entries
    }
}
