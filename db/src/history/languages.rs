//! Which grammar reads a path. It knows nothing of repositories.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::hash::{Domain, Hash};
use crate::{Database, Error, Grammar};

const LANGUAGES: Domain = Domain::new("parsedb history languages");

/// The choice for each extension is made once, so a walk is not affected by a grammar that is
/// registered meanwhile.
pub(super) struct Languages<'d> {
    db: &'d Database,
    /// The grammar that was asked for, and its extensions.
    only: Option<(Arc<Grammar>, Vec<String>)>,
    chosen: Mutex<foldhash::HashMap<Vec<u8>, Option<Arc<Grammar>>>>,
    /// Of the engine, and of the grammars that there were to choose from at the start.
    pub(super) fingerprint: Hash,
}

fn fingerprint(db: &Database, only: Option<&Grammar>) -> Hash {
    let all = || db.grammars().iter().map(|info| format!("{:?} {} {}\n", info.name, info.hash, info.bundled)).collect();
    let grammars = only.map_or_else(all, |grammar| grammar.hash().to_string());
    LANGUAGES.hash_all([env!("PARSEDB_ENGINE").as_bytes(), grammars.as_bytes()])
}

impl<'d> Languages<'d> {
    pub(super) fn new(db: &'d Database, only: Option<&Grammar>) -> Self {
        let fingerprint = fingerprint(db, only);
        let only = only.map(|grammar| (Arc::new(grammar.clone()), grammar.extensions()));
        Self { db, only, chosen: Mutex::default(), fingerprint }
    }

    /// Whether the fingerprint still accounts for all choices made.
    pub(super) fn is_current(&self) -> bool {
        self.only.is_some() || fingerprint(self.db, None) == self.fingerprint
    }

    pub(super) fn of(&self, path: &[u8]) -> Result<Option<Arc<Grammar>>, Error> {
        let path = Path::new(OsStr::from_bytes(path));
        let extension = path.extension().unwrap_or_default();
        if let Some((grammar, declared)) = &self.only {
            let reads = declared.is_empty() || declared.iter().any(|own| extension.eq_ignore_ascii_case(own));
            return Ok(reads.then(|| grammar.clone()));
        }
        let mut chosen = self.chosen.lock();
        if let Some(grammar) = chosen.get(extension.as_bytes()) {
            return Ok(grammar.clone());
        }
        let grammar = self.db.grammar_for(path)?.map(Arc::new);
        chosen.insert(extension.as_bytes().into(), grammar.clone());
        Ok(grammar)
    }
}
