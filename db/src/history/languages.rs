//! Which grammar reads a path. It knows nothing of repositories.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::{Database, Error, Grammar};

/// The choice for each extension is made once, so a walk is not affected by a grammar that is
/// registered meanwhile.
pub(super) struct Languages<'d> {
    db: &'d Database,
    /// The grammar that was asked for, and its extensions.
    only: Option<(Arc<Grammar>, Vec<String>)>,
    chosen: Mutex<foldhash::HashMap<Vec<u8>, Option<Arc<Grammar>>>>,
}

impl<'d> Languages<'d> {
    pub(super) fn new(db: &'d Database, only: Option<&Grammar>) -> Self {
        let only = only.map(|grammar| (Arc::new(grammar.clone()), grammar.extensions()));
        Self { db, only, chosen: Mutex::default() }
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
