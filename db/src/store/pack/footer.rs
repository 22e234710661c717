//! The end of a pack, which says where its parts are. Knows nothing of their contents.
//!
//! A pack is its blocks, an end frame, the index pages, the filter, the imports and this footer. The
//! footer is its fields in order, each as a little-endian `u64`, and then eight bytes of their blake3 hash.

use std::ops::Range;

use super::block::HEADER_BYTES;
use super::index::PAGE_BYTES;
use crate::store::key::checksum;

pub(super) const FOOTER_BYTES: usize = 12 * 8;

#[derive(Clone, Copy, Default)]
pub(crate) struct Footer {
    /// The length of the blocks.
    pub(crate) block_bytes: u64,
    /// How much of that is Derived.
    pub(crate) derived_bytes: u64,
    /// By class.
    pub(crate) records: [u64; 3],
    pub(super) home_pages: u64,
    pub(super) pages: u64,
    pub(super) filter_bytes: u64,
    pub(super) filter_check: u64,
    pub(super) import_bytes: u64,
    pub(super) import_check: u64,
}

pub(super) fn check(bytes: &[u8]) -> u64 {
    u64::from_le_bytes(checksum(&[bytes]))
}

impl Footer {
    pub(super) fn encode(&self) -> Vec<u8> {
        let words = [
            &[self.block_bytes, self.derived_bytes][..],
            &self.records,
            &[self.home_pages, self.pages, self.filter_bytes, self.filter_check, self.import_bytes, self.import_check],
        ];
        let mut bytes: Vec<u8> = words.concat().into_iter().flat_map(u64::to_le_bytes).collect();
        bytes.extend(check(&bytes).to_le_bytes());
        bytes
    }

    /// The parts must add up to the pack's length, so none of them is too large to allocate.
    pub(super) fn decode(bytes: &[u8; FOOTER_BYTES], pack_bytes: u64) -> Option<Self> {
        let word = |index: usize| u64::from_le_bytes(bytes.as_chunks().0[index]);
        let footer = Self {
            block_bytes: word(0),
            derived_bytes: word(1),
            records: [2, 3, 4].map(word),
            home_pages: word(5),
            pages: word(6),
            filter_bytes: word(7),
            filter_check: word(8),
            import_bytes: word(9),
            import_check: word(10),
        };
        let is_sound = word(11) == check(&bytes[..FOOTER_BYTES - 8])
            && [0, 2, 3, 4, 6, 7, 9].into_iter().all(|index| word(index) <= pack_bytes)
            && footer.derived_bytes <= footer.block_bytes
            && footer.imports().end + FOOTER_BYTES as u64 == pack_bytes;
        is_sound.then_some(footer)
    }

    pub(super) fn page(&self, number: u64) -> u64 {
        self.block_bytes + HEADER_BYTES as u64 + number * PAGE_BYTES as u64
    }

    pub(super) fn filter(&self) -> Range<u64> {
        self.page(self.pages)..self.page(self.pages) + self.filter_bytes
    }

    pub(super) fn imports(&self) -> Range<u64> {
        self.filter().end..self.filter().end + self.import_bytes
    }
}
