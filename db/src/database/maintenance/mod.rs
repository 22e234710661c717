//! Checking the store, and keeping it within its budget. It knows which records refer to which,
//! and nothing of parsing or of the bytes on disk.

mod graph;
mod keeper;
mod policy;
#[cfg(test)]
mod tests;

use graph::Graph;
pub(crate) use keeper::Keeper;
pub use policy::Collection;

use super::names;
use crate::store::{DamagedPlace, Key};
use crate::{Database, Error, NamedVersion};

/// What [`Database::verify`] found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verification {
    /// Intact records.
    pub records: u64,
    /// Bytes that were read.
    pub bytes: u64,
    /// Places that cannot be read. They stay until the next collection.
    pub damaged: Vec<DamagedPlace>,
    /// Whether the index was unreadable or wrong. It is right now.
    pub index_repaired: bool,
    /// How many named versions were checked.
    pub named_versions: u64,
    /// Those that lack some of their text, or their grammar. Parsing the same bytes restores one.
    pub lost_versions: Vec<NamedVersion>,
    /// The registered grammars whose source is gone. Registering one again restores it.
    pub lost_grammars: Vec<String>,
}

impl Verification {
    /// Whether nothing is damaged or lost.
    pub fn is_sound(&self) -> bool {
        self.damaged.is_empty() && self.lost_versions.is_empty() && self.lost_grammars.is_empty()
    }
}

impl Database {
    /// Reads the whole store, repairs its index, and checks that every named version and registered
    /// grammar is all there. Other calls go on meanwhile.
    pub fn verify(&self) -> Result<Verification, Error> {
        let store = self.store().ok_or_else(no_store)?;
        let _no_collection = self.inner.writers.read();
        let report = store.verify()?;
        // Names come first, since whatever a name refers to was written before it.
        let (mut versions, mut grammars) = (names::list(store, None), policy::registered_grammars(store));
        let named_versions = versions.len() as u64;
        let mut graph = Graph::read(store);
        versions.retain(|named| !graph.is_whole(Key(named.hash.short())));
        grammars.retain(|(_, key)| !graph.is_whole(*key));
        Ok(Verification {
            records: report.records,
            bytes: report.bytes,
            damaged: report.damaged,
            index_repaired: report.index_repaired,
            named_versions,
            lost_versions: versions,
            lost_grammars: grammars.into_iter().map(|(name, _)| name).collect(),
        })
    }

    /// Rewrites the store without what is damaged or no longer needed, and gives the space back.
    ///
    /// Named versions and registered grammars always stay. The newest other versions and derived
    /// data stay up to three quarters of the [budget](crate::Options::store_bytes). Reads go on
    /// meanwhile, and calls that store a version wait.
    pub fn gc(&self) -> Result<Collection, Error> {
        Ok(self.inner.keeper.as_ref().ok_or_else(no_store)?.collect()?)
    }
}

fn no_store() -> Error {
    Error::Invalid("this database has no store".into())
}
