//! Checking and collecting the store. It knows which records refer to which, and nothing of parsing or
//! of the bytes on disk.

#[cfg(test)]
mod tests;

use crate::Error;
use crate::database::catalog;
use crate::database::handle::Database;
use crate::database::names::{self, NamedVersion};
use crate::hash::Hash;
use crate::measure::{Compiled, children_of};
use crate::store::{Class, DamagedPlace, Key};

/// What [`Database::gc`] did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Collection {
    /// Bytes on disk before.
    pub bytes_before: u64,
    /// Bytes on disk after.
    pub bytes_after: u64,
    /// About how many of those no budget can evict: named versions and registered grammars.
    pub pinned_bytes: u64,
    /// Versions that are still stored, named or not.
    pub versions_kept: u64,
    /// Versions that were evicted, or were damaged.
    pub versions_dropped: u64,
}

/// What [`Database::verify`] found. A server words its damaged places as strings.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verification<Place = DamagedPlace> {
    /// Intact records.
    pub records: u64,
    /// Bytes that were read.
    pub bytes: u64,
    /// Places that cannot be read. They stay until the next collection.
    pub damaged: Vec<Place>,
    /// Whether an index, or one of the two copies of the names, was damaged. It is right now.
    pub index_repaired: bool,
    /// How many named versions were checked.
    pub named_versions: u64,
    /// Those that lack some of their text, or their grammar. Parsing the same bytes restores one.
    pub lost_versions: Vec<NamedVersion>,
    /// The registered grammars whose source is gone. Registering one again restores it.
    pub lost_grammars: Vec<String>,
}

impl<Place> Default for Verification<Place> {
    fn default() -> Self {
        let (records, bytes, damaged, index_repaired, named_versions, lost_versions, lost_grammars) =
            Default::default();
        Self { records, bytes, damaged, index_repaired, named_versions, lost_versions, lost_grammars }
    }
}

impl<Place> Verification<Place> {
    /// The same with its damaged places in another form.
    pub fn map_places<Other>(self, change: impl FnMut(Place) -> Other) -> Verification<Other> {
        let Self { records, bytes, damaged, index_repaired, named_versions, lost_versions, lost_grammars } = self;
        let damaged = damaged.into_iter().map(change).collect();
        Verification { records, bytes, damaged, index_repaired, named_versions, lost_versions, lost_grammars }
    }

    /// Whether nothing is damaged or lost.
    pub fn is_sound(&self) -> bool {
        self.damaged.is_empty() && self.lost_versions.is_empty() && self.lost_grammars.is_empty()
    }
}

/// A version refers to its grammar and its text, and a text's branch to its children.
pub(super) fn references(class: Class, record: &[u8], visit: &mut dyn FnMut(Key)) {
    match class {
        Class::Root => record.as_chunks().0.iter().for_each(|hash| visit(Key(Hash(*hash).short()))),
        Class::Data => children_of(record).for_each(visit),
        Class::Derived => {}
    }
}

impl Database {
    /// Reads the whole store, repairs its indexes, and checks that every named version and registered
    /// grammar is all there. Other calls and other processes go on meanwhile.
    pub fn verify(&self) -> Result<Verification, Error> {
        let store = self.store().ok_or_else(no_store)?;
        let report = store.verify()?;
        // Names come first, since whatever a name refers to was written before it.
        let (versions, grammars) = (names::list(store, None), store.names(catalog::NAME_PREFIX));
        let sources = grammars.iter().map(|(_, hash)| Key(hash.first_chunk().copied().unwrap_or_default()));
        let keys: Vec<Key> = versions.iter().map(|named| Key(named.hash.short())).chain(sources).collect();
        // A version must not count as lost for want of a source that this program has.
        let bundled: Vec<Key> = catalog::bundled().map(|(_, source)| Key(Compiled::hash_of(source).short())).collect();
        let mut is_whole = store.are_whole(&keys, &bundled)?.into_iter();

        let (named_versions, mut lost_versions, mut lost_grammars) = (versions.len() as u64, versions, grammars);
        // Another process may have dropped a name since, and collected what it kept.
        let is_named =
            |named: &NamedVersion| self.named_version(&named.name, Some(named.number)).as_ref() == Some(named);
        lost_versions.retain(|named| is_whole.next() == Some(false) && is_named(named));
        lost_grammars.retain(|(name, hash)| is_whole.next() == Some(false) && store.name(name).as_ref() == Some(hash));
        let bare = |(name, _): (Vec<u8>, _)| String::from_utf8_lossy(&name[catalog::NAME_PREFIX.len()..]).into_owned();
        Ok(Verification {
            records: report.records,
            bytes: report.bytes,
            damaged: report.damaged,
            index_repaired: report.index_repaired,
            named_versions,
            lost_versions,
            lost_grammars: lost_grammars.into_iter().map(bare).collect(),
        })
    }

    /// Rewrites the store without what is damaged or no longer needed, and gives the space back.
    ///
    /// Named versions and registered grammars always stay. The other versions and derived data that
    /// were used last stay up to three quarters of the [budget](crate::Options::store_bytes). Other
    /// calls and other processes go on meanwhile.
    pub fn gc(&self) -> Result<Collection, Error> {
        let report = self.store().ok_or_else(no_store)?.collect()?;
        Ok(Collection {
            bytes_before: report.bytes_before,
            bytes_after: report.bytes_after,
            pinned_bytes: report.pinned_bytes,
            versions_kept: report.roots_kept,
            versions_dropped: report.roots_dropped,
        })
    }
}

fn no_store() -> Error {
    Error::Invalid("this database has no store".into())
}
