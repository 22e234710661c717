//! Content hashes. Each kind of thing is hashed in a domain of its own, so that equal bytes with
//! different meanings never share a name.

use std::fmt;
use std::str::FromStr;

/// The blake3 name of a text, a grammar or a version. It prints as 64 hexadecimal digits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hash(pub(crate) [u8; 32]);

impl std::hash::Hash for Hash {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u128(u128::from_le_bytes(std::array::from_fn(|index| self.0[index])));
    }
}

impl Hash {
    /// The first 160 bits, which name it in the store.
    pub(crate) fn short(&self) -> [u8; 20] {
        std::array::from_fn(|index| self.0[index])
    }
}

impl fmt::Display for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&blake3::Hash::from_bytes(self.0).to_hex())
    }
}

impl fmt::Debug for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The text is not 64 hexadecimal digits.
#[derive(Debug, thiserror::Error)]
#[error("a hash is 64 hexadecimal digits")]
#[non_exhaustive]
pub struct ParseHashError;

impl FromStr for Hash {
    type Err = ParseHashError;

    fn from_str(hex: &str) -> Result<Self, Self::Err> {
        let hash = blake3::Hash::from_hex(hex).map_err(|_| ParseHashError)?;
        Ok(Self(*hash.as_bytes()))
    }
}

/// A blake3 key: the domain's name, padded with zeros.
#[derive(Clone, Copy)]
pub(crate) struct Domain([u8; 32]);

impl Domain {
    pub(crate) const fn new(name: &str) -> Self {
        let mut key = [0; 32];
        key.split_at_mut(name.len()).0.copy_from_slice(name.as_bytes());
        Self(key)
    }

    /// A domain inside this one.
    pub(crate) fn within(&self, hash: &Hash) -> Self {
        Self(self.hash(&hash.0).0)
    }

    pub(crate) fn hash(&self, bytes: &[u8]) -> Hash {
        Hash(*blake3::keyed_hash(&self.0, bytes).as_bytes())
    }

    /// The same hash, on several threads.
    pub(crate) fn hash_on(&self, pool: &rayon::ThreadPool, bytes: &[u8]) -> Hash {
        pool.install(|| Hash(*blake3::Hasher::new_keyed(&self.0).update_rayon(bytes).finalize().as_bytes()))
    }

    /// Hashes the concatenation of a few short parts, whose lengths the domain must fix.
    pub(crate) fn hash_all<'a>(&self, parts: impl IntoIterator<Item = &'a [u8]>) -> Hash {
        let mut joined = smallvec::SmallVec::<[u8; 256]>::new();
        for part in parts {
            joined.extend_from_slice(part);
        }
        self.hash(&joined)
    }
}
