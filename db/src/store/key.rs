//! The names and classes of records. Knows nothing of where records are kept.

/// The name of an immutable record: a hash, which the index takes to be uniformly distributed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key(pub(crate) [u8; 20]);

impl std::hash::Hash for Key {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u128(u128::from_le_bytes(std::array::from_fn(|index| self.0[index])));
    }
}

impl Key {
    pub(super) fn prefix(self) -> Prefix {
        Prefix(std::array::from_fn(|index| self.0[index]))
    }
}

/// A key's first 80 bits, which stand for it everywhere outside the record's own block.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, rkyv::Archive, rkyv::Serialize, rkyv::Deserialize,
)]
pub(crate) struct Prefix(pub(super) [u8; 10]);

impl Prefix {
    /// The first 64 bits, as a number that sorts like the prefix.
    pub(super) fn high(self) -> u64 {
        u64::from_be_bytes(std::array::from_fn(|index| self.0[index]))
    }

    /// The last 64 bits.
    pub(super) fn low(self) -> u64 {
        u64::from_be_bytes(std::array::from_fn(|index| self.0[2 + index]))
    }
}

/// What losing a record would mean. Each block holds one class.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// The user's text and grammars. It stays while a name or another record refers to it.
    Data,
    /// Can be recomputed. It stays while it is in use.
    Derived,
    /// A version. It stays while it is named or in use.
    Root,
}

impl Class {
    /// Each class's code on disk is its position here.
    pub(super) const ALL: [Class; 3] = [Class::Data, Class::Derived, Class::Root];
}

/// Lists the keys of the records that a Data or Root record refers to. A root lists its text last.
pub(crate) type References = fn(Class, &[u8], &mut dyn FnMut(Key));

/// The first `N` bytes of the blake3 hash of `parts` laid end to end.
pub(super) fn checksum<const N: usize>(parts: &[&[u8]]) -> [u8; N] {
    let mut hasher = blake3::Hasher::new();
    for part in parts {
        hasher.update(part);
    }
    let hash = hasher.finalize();
    std::array::from_fn(|index| hash.as_bytes()[index])
}
