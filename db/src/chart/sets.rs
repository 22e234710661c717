//! Interned sets of symbols. It knows nothing of what the symbols mean.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use crate::id::id;

id! {
    /// An interned set of symbols. It means nothing outside its interner.
    SetId(u32)
}

impl SetId {
    pub(crate) const EMPTY: Self = Self(0);

    pub(crate) fn is_empty(self) -> bool {
        self == Self::EMPTY
    }
}

/// Bit sets of one length, side by side. The first is the empty set.
pub(super) struct Sets {
    words: usize,
    bits: Vec<u64>,
    /// Each set's id and hash. With the hash here, growing the table reads no set.
    ids: HashTable<(SetId, u32)>,
    hasher: foldhash::fast::RandomState,
}

/// The table takes its buckets from the low bits of a hash and its tags from the high ones.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Sets {
    pub(super) fn new(words: usize) -> Self {
        Self { words, bits: vec![0; words], ids: HashTable::new(), hasher: Default::default() }
    }

    pub(super) fn get(&self, set: SetId) -> &[u64] {
        &self.bits[set.index() * self.words..][..self.words]
    }

    pub(super) fn intern(&mut self, bits: &[u64]) -> SetId {
        if bits.iter().fold(0, |any, word| any | word) == 0 {
            return SetId::EMPTY;
        }
        let hash = self.hasher.hash_one(bits) as u32;
        if let Some(&(id, _)) = self.ids.find(widen(hash), |&(id, other)| other == hash && self.get(id) == bits) {
            return id;
        }
        let id = SetId::at(self.len());
        self.bits.extend_from_slice(bits);
        self.ids.insert_unique(widen(hash), (id, hash), |&(_, hash)| widen(hash));
        id
    }

    pub(super) fn len(&self) -> usize {
        self.ids.len() + 1
    }

    /// The words of the first so many sets.
    pub(super) fn first(&self, count: usize) -> &[u64] {
        &self.bits[..count * self.words]
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.bits[..]) + self.ids.allocation_size()
    }
}
