//! A pack's index and filter. Knows nothing of blocks or files.
//!
//! The index is a sorted hash table. A key's *home* page follows from its top bits, and its slot is
//! there or, if that page was full, in one that follows. So a lookup reads about one page, however
//! large the pack is, and needs no directory.
//!
//! | bytes of a page | field |
//! |---|---|
//! | 0..496 | up to 31 slots |
//! | 496 | how many |
//! | 504..512 | blake3 of bytes 0..504 and the page's number as a little-endian `u64` |

use std::io::{self, Write};

use crate::store::key::{Class, Prefix, checksum};

pub(crate) const PAGE_BYTES: usize = 512;
const PAGE_SLOTS: usize = 31;
/// With this many keys at home in the average page, few spill into the next.
const PAGE_LOAD: usize = 26;
pub(crate) const FILTER_LINE_BYTES: usize = 32;
/// Sixteen bits for each key let about one absent key in 750 through.
const KEYS_PER_LINE: usize = 16;
/// About what the index and the filter take for each record.
pub(crate) const BYTES_PER_RECORD: u64 = 22;

/// From the top: a prefix, the offset of the record's block in 46 bits, and its class in two.
/// It is stored big-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Slot(u128);

impl Slot {
    pub(crate) fn new(prefix: Prefix, offset: u64, class: Class) -> Self {
        let mut bytes = u128::from(offset << 2 | class as u64).to_be_bytes();
        bytes[..10].copy_from_slice(&prefix.0);
        Self(u128::from_be_bytes(bytes))
    }

    pub(crate) fn prefix(self) -> Prefix {
        let bytes = self.0.to_be_bytes();
        Prefix(std::array::from_fn(|index| bytes[index]))
    }

    pub(crate) fn offset(self) -> u64 {
        (self.0 as u64 & ((1 << 48) - 1)) >> 2
    }

    pub(crate) fn class(self) -> Class {
        Class::ALL[(self.0 & 3).min(2) as usize]
    }
}

/// The slot for a prefix among sorted ones.
pub(crate) fn search(slots: &[Slot], prefix: Prefix) -> Option<Slot> {
    let least = Slot::new(prefix, 0, Class::Data);
    slots.get(slots.partition_point(|slot| *slot < least)).copied().filter(|slot| slot.prefix() == prefix)
}

fn scale(prefix: Prefix, count: u64) -> u64 {
    ((u128::from(prefix.high()) * u128::from(count)) >> 64) as u64
}

pub(crate) fn home_page(prefix: Prefix, home_pages: u64) -> u64 {
    scale(prefix, home_pages)
}

pub(crate) fn page_check(page: &[u8], number: u64) -> [u8; 8] {
    checksum(&[&page[..PAGE_BYTES - 8], &number.to_le_bytes()])
}

/// Writes sorted slots, and returns the number of home pages and that of all pages.
pub(crate) fn write_pages(mut slots: &[Slot], out: &mut impl Write) -> io::Result<[u64; 2]> {
    let (home_pages, mut number) = (slots.len().div_ceil(PAGE_LOAD) as u64, 0);
    while number < home_pages || !slots.is_empty() {
        let is_due = |slot: &&Slot| home_page(slot.prefix(), home_pages) <= number;
        let (own, rest) = slots.split_at(slots.iter().take(PAGE_SLOTS).take_while(is_due).count());
        let mut page = [0; PAGE_BYTES];
        page.as_chunks_mut().0.iter_mut().zip(own).for_each(|(bytes, slot)| *bytes = slot.0.to_be_bytes());
        page[16 * PAGE_SLOTS] = own.len() as u8;
        let check = page_check(&page, number);
        page[PAGE_BYTES - 8..].copy_from_slice(&check);
        out.write_all(&page)?;
        (slots, number) = (rest, number + 1);
    }
    Ok([home_pages, number])
}

/// A page that passed its check.
pub(crate) struct Page<'a>(&'a [[u8; 16]]);

impl<'a> Page<'a> {
    pub(crate) fn decode(bytes: &'a [u8; PAGE_BYTES], number: u64) -> Option<Self> {
        let slots = bytes.as_chunks().0[..PAGE_SLOTS].get(..bytes[16 * PAGE_SLOTS].into())?;
        bytes.ends_with(&page_check(bytes, number)).then_some(Self(slots))
    }

    pub(crate) fn slots(&self) -> impl Iterator<Item = Slot> + use<'a> {
        self.0.iter().map(|bytes| Slot(u128::from_be_bytes(*bytes)))
    }

    /// Whether the prefix is here or nowhere, or `None` if it may have spilled into the next page.
    pub(crate) fn search(&self, prefix: Prefix) -> Option<Option<Slot>> {
        let least = Slot::new(prefix, 0, Class::Data);
        match self.slots().find(|slot| *slot >= least) {
            Some(slot) => Some(Some(slot).filter(|slot| slot.prefix() == prefix)),
            None => (self.0.len() < PAGE_SLOTS).then_some(None),
        }
    }
}

/// A split-block Bloom filter: a key sets one bit in each of the eight words of one line.
pub(crate) struct Filter(pub(super) Vec<u8>);

/// A prefix with the bits that it sets, which are the same in every filter.
pub(crate) struct Probe {
    pub(crate) prefix: Prefix,
    bits: [u32; 8],
}

impl Probe {
    pub(crate) fn new(prefix: Prefix) -> Self {
        let low = prefix.low();
        Self { prefix, bits: std::array::from_fn(|word| 1 << (low >> (5 * word) & 31)) }
    }
}

impl Filter {
    pub(crate) fn of(slots: &[Slot]) -> Self {
        let mut bytes = vec![0; slots.len().div_ceil(KEYS_PER_LINE) * FILTER_LINE_BYTES];
        let lines = bytes.as_chunks_mut::<FILTER_LINE_BYTES>().0;
        for probe in slots.iter().map(|slot| Probe::new(slot.prefix())) {
            let line = &mut lines[scale(probe.prefix, lines.len() as u64) as usize];
            for (word, bit) in line.as_chunks_mut().0.iter_mut().zip(probe.bits) {
                *word = (u32::from_le_bytes(*word) | bit).to_le_bytes();
            }
        }
        Self(bytes)
    }

    #[inline]
    pub(super) fn line(&self, probe: &Probe) -> Option<&[u8; FILTER_LINE_BYTES]> {
        let lines = self.0.as_chunks().0;
        lines.get(scale(probe.prefix, lines.len() as u64) as usize)
    }

    #[inline]
    pub(crate) fn may_have(&self, probe: &Probe) -> bool {
        self.line(probe).is_some_and(|line| {
            let words = line.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word));
            words.zip(probe.bits).fold(0, |missing, (word, bit)| missing | !word & bit) == 0
        })
    }
}
