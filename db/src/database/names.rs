//! Named versions: the history of a document, which the store never evicts.

use super::handle::Database;
use super::version::Version;
use crate::Error;
use crate::hash::Hash;
use crate::store::Store;

/// A named version is the store name `version/NAME`, a NUL and a big-endian number, with the
/// version's hash as its value.
const PREFIX: &[u8] = b"version/";
const MAX_NAME_BYTES: usize = 4096;

/// One version in the history of a name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NamedVersion {
    /// The name.
    pub name: String,
    /// Counts from 1, and rises with each version of the name.
    pub number: u64,
    /// The hash by which [`Database::version`] finds it.
    pub hash: Hash,
}

impl NamedVersion {
    /// For one that another process has reported.
    pub fn new(name: String, number: u64, hash: Hash) -> Self {
        Self { name, number, hash }
    }

    fn key(&self) -> Vec<u8> {
        key(&self.name, self.number)
    }

    fn read((key, value): (Vec<u8>, bytes::Bytes)) -> Option<Self> {
        let (name, number) = key.strip_prefix(PREFIX)?.split_last_chunk()?;
        let name = String::from_utf8(name.strip_suffix(b"\0")?.to_vec()).ok()?;
        Some(Self { name, number: u64::from_be_bytes(*number), hash: Hash(*value.first_chunk()?) })
    }

    /// Other processes see a version only once it is committed, so its number is reserved at once.
    fn reservation(&self) -> Vec<u8> {
        [&self.hash.0[..], &self.number.to_be_bytes()].concat()
    }

    fn reserved(name: &str, reservation: &[u8]) -> Option<Self> {
        let (hash, number) = reservation.split_first_chunk()?;
        Some(Self { name: name.into(), number: u64::from_be_bytes(*number.first_chunk()?), hash: Hash(*hash) })
    }
}

fn latest(store: &Store, name: &str) -> Option<NamedVersion> {
    store.last_name(&prefix_of(name)).and_then(NamedVersion::read)
}

fn key(name: &str, number: u64) -> Vec<u8> {
    [&prefix_of(name)[..], &number.to_be_bytes()].concat()
}

fn prefix_of(name: &str) -> Vec<u8> {
    [PREFIX, name.as_bytes(), b"\0"].concat()
}

/// The history of one name, or of all names.
pub(crate) fn list(store: &Store, name: Option<&str>) -> Vec<NamedVersion> {
    let prefix = name.map_or_else(|| PREFIX.to_vec(), prefix_of);
    store.names(&prefix).into_iter().filter_map(NamedVersion::read).collect()
}

impl Database {
    /// Adds a version to a name's history, unless it is the latest there already. Without a store
    /// there are no histories, and this returns `None`.
    pub fn name_version(&self, name: &str, version: &Version) -> Result<Option<NamedVersion>, Error> {
        if name.is_empty() || name.len() > MAX_NAME_BYTES || name.contains('\0') {
            return Err(Error::Invalid(format!("a name has 1 to {MAX_NAME_BYTES} bytes, and no NUL")));
        }
        let Some(store) = self.store() else { return Ok(None) };
        let _pin = store.pin();
        // The version may have been evicted since it was parsed.
        version.save(store);
        let _turn = self.inner.naming.lock();
        let (mut named, mut stored) = (NamedVersion { name: name.into(), number: 1, hash: version.hash() }, None);
        store.reserve(name.as_bytes(), |reservation| {
            stored = latest(store, name);
            let reserved = reservation.and_then(|reservation| NamedVersion::reserved(name, &reservation));
            if let Some(last) = reserved.iter().chain(&stored).max_by_key(|last| last.number) {
                named.number = last.number + u64::from(last.hash != named.hash);
            }
            Some(named.reservation())
        })?;
        if stored.as_ref() != Some(&named) {
            store.set_name(&named.key(), Some(&named.hash.0));
        }
        Ok(Some(named))
    }

    /// The version with this number in a name's history, or else the latest.
    pub(crate) fn named_version(&self, name: &str, number: Option<u64>) -> Option<NamedVersion> {
        let store = self.store()?;
        let Some(key) = number.map(|number| key(name, number)) else { return latest(store, name) };
        store.name(&key).and_then(|value| NamedVersion::read((key, value)))
    }

    /// The history of one name, or of all names, by name and then from the oldest version.
    pub fn named_versions(&self, name: Option<&str>) -> Vec<NamedVersion> {
        self.store().map(|store| list(store, name)).unwrap_or_default()
    }

    /// Takes some versions out of a name's history, by number, and says how many there were. Their
    /// texts stay until the store needs the space.
    pub fn forget_versions(&self, name: &str, numbers: impl std::ops::RangeBounds<u64>) -> usize {
        let Some(store) = self.store() else { return 0 };
        let _turn = self.inner.naming.lock();
        let mut doomed = list(store, Some(name));
        doomed.retain(|named| numbers.contains(&named.number));
        doomed.iter().for_each(|named| store.set_name(&named.key(), None));
        // A reservation that stays only makes the next number higher.
        let _ = store.reserve(name.as_bytes(), |reservation| {
            reservation.filter(|reservation| doomed.iter().all(|named| named.reservation() != *reservation))
        });
        doomed.len()
    }
}
