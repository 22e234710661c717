//! Sorted runs that map key prefixes to block locations. Knows nothing of blocks' contents.
//!
//! A run is cut into `2^bits` pages by the keys' top bits, so finding a page takes no search.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use super::Key;
use super::block::Location;
use super::pages::{PageId, PageWriter, Pages, Trouble};

/// The most slots that a page holds on average.
const PAGE_SLOTS: u64 = 512;

/// A key's first 10 bytes and a location's 6, big-endian.
pub(super) type Slot = [u8; 16];

pub(super) fn slot(key: Key, at: Location) -> Slot {
    (prefix(key) << Location::BITS | u128::from(at.0)).to_be_bytes()
}

pub(super) fn rank(slot: &Slot) -> u128 {
    u128::from_be_bytes(*slot)
}

pub(super) fn location(slot: &Slot) -> Location {
    Location(rank(slot) as u64 & ((1 << Location::BITS) - 1))
}

fn prefix(key: Key) -> u128 {
    rank(&std::array::from_fn(|i| key.0[i])) >> Location::BITS
}

fn page_of(rank: u128, bits: u32) -> u32 {
    rank.checked_shr(u128::BITS - bits).unwrap_or(0) as u32
}

/// Offers `accept` the key's locations, newest first, among slots that share `bits` top bits.
pub(super) fn search<T>(
    slots: &[Slot],
    bits: u32,
    key: Key,
    accept: &mut impl FnMut(Location) -> Option<T>,
) -> Option<T> {
    let wanted = prefix(key);
    let not_after = |slot: &Slot| rank(slot) >> Location::BITS <= wanted;
    // Keys are uniform, so a key's value tells nearly where it is. Doubling steps from there
    // touch a few neighbouring cache lines, and stay logarithmic for keys that are not uniform.
    let fraction = wanted << (Location::BITS + bits) >> 64;
    let guess = ((fraction * slots.len() as u128) >> 64) as usize;
    let (mut low, mut high, mut step) = (guess, guess, 4);
    while low > 0 && !not_after(&slots[low - 1]) {
        (low, high, step) = (low.saturating_sub(step), low, step * 2);
    }
    while high < slots.len() && not_after(&slots[high]) {
        (low, high, step) = (high, slots.len().min(high + step), step * 2);
    }
    let end = low + slots[low..high].partition_point(not_after);
    let candidates = slots[..end].iter().rev();
    candidates.take_while(|slot| rank(slot) >> Location::BITS == wanted).find_map(|slot| accept(location(slot)))
}

pub(super) struct KeyRun {
    pub(super) id: u64,
    pub(super) slots: u64,
    bits: u32,
    /// Pages that stay for as long as the run does, while the budget lasts.
    pinned: Box<[OnceLock<Bytes>]>,
    budget: Arc<AtomicUsize>,
}

impl KeyRun {
    pub(super) fn new(id: u64, slots: u64, pages: &Pages) -> Self {
        let count = slots.div_ceil(PAGE_SLOTS).next_power_of_two();
        Self {
            id,
            slots,
            bits: count.ilog2(),
            pinned: (0..count).map(|_| OnceLock::new()).collect(),
            budget: pages.pin_budget.clone(),
        }
    }

    /// Writes the union of `fresh` and `runs`, holding one page of each in memory. It pins none:
    /// edits add many keys and look up few, so their pages would only fill the budget.
    pub(super) fn merge(
        id: u64,
        fresh: &[Slot],
        runs: &[Arc<KeyRun>],
        from: &Pages,
        to: &Pages,
        writer: &mut PageWriter<'_>,
    ) -> Result<Self, Trouble> {
        let slots = fresh.len() as u64 + runs.iter().map(|run| run.slots).sum::<u64>();
        let merged = Self::new(id, slots, to);
        let mut current = vec![(None, Bytes::new()); runs.len()];
        for page in 0..merged.pinned.len() as u32 {
            let mut slots = Vec::new();
            let mut take_from = |source: &[Slot]| {
                let upto = |end| source.partition_point(|s| page_of(rank(s), merged.bits) < end);
                slots.extend_from_slice(&source[upto(page)..upto(page + 1)]);
            };
            take_from(fresh);
            for (run, (number, bytes)) in runs.iter().zip(&mut current) {
                let wanted = page >> (merged.bits - run.bits);
                if *number != Some(wanted) {
                    (*number, *bytes) = (Some(wanted), run.page(wanted, from)?);
                }
                take_from(bytes.as_chunks().0);
            }
            slots.sort_by_key(rank);
            writer.write(merged.page_id(page), slots.into_flattened())?;
        }
        Ok(merged)
    }

    fn page_id(&self, page: u32) -> PageId {
        PageId { run: self.id, page }
    }

    fn page(&self, page: u32, pages: &Pages) -> Result<Bytes, Trouble> {
        match self.pinned[page as usize].get() {
            Some(bytes) => Ok(bytes.clone()),
            None => pages.read(self.page_id(page)),
        }
    }

    /// Every page as sled has it.
    pub(super) fn saved_pages(&self, pages: &Pages) -> impl Iterator<Item = Result<Bytes, Trouble>> {
        (0..self.pinned.len() as u32).map(|page| pages.read_from_sled(self.page_id(page)))
    }

    fn pin(&self, page: u32, bytes: &[u8]) {
        let take = |left: usize| left.checked_sub(bytes.len());
        let order = Ordering::Relaxed;
        if self.budget.fetch_update(order, order, take).is_ok()
            && (self.pinned[page as usize].set(Bytes::copy_from_slice(bytes))).is_err()
        {
            self.budget.fetch_add(bytes.len(), order);
        }
    }

    pub(super) fn search<T>(
        &self,
        key: Key,
        pages: &Pages,
        accept: &mut impl FnMut(Location) -> Option<T>,
    ) -> Result<Option<T>, Trouble> {
        let page = page_of(prefix(key) << Location::BITS, self.bits);
        let loaded;
        let bytes = match self.pinned[page as usize].get() {
            Some(bytes) => bytes,
            None => {
                let room = self.budget.load(Ordering::Relaxed) as u64 / size_of::<Slot>() as u64;
                loaded = if room >= 2 * PAGE_SLOTS {
                    let bytes = pages.read(self.page_id(page))?;
                    self.pin(page, &bytes);
                    bytes
                } else {
                    pages.read_cached(self.page_id(page))?
                };
                &loaded
            }
        };
        Ok(search(bytes.as_chunks().0, self.bits, key, accept))
    }
}

impl Drop for KeyRun {
    fn drop(&mut self) {
        let pinned = self.pinned.iter().filter_map(OnceLock::get);
        let bytes = pinned.map(Bytes::len).sum();
        self.budget.fetch_add(bytes, Ordering::Relaxed);
    }
}
