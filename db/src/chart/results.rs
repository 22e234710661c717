//! A hash table that many threads read without a lock, while one at a time adds to it. Entries never
//! change and never leave. It knows nothing of what they mean.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};

/// The second word of a key is never 0.
pub(super) type Key = (u64, u32);
pub(super) type Value = [u32; 5];

#[derive(Default)]
#[repr(C, align(32))]
struct Slot {
    long: AtomicU64,
    /// It is 0 in an empty slot, and is written last, so a reader that sees it sees the rest too.
    short: AtomicU32,
    value: [AtomicU32; 5],
}

/// Open addressing with linear probing. It is never more than half full.
#[derive(Clone)]
pub(super) struct Results {
    slots: Arc<[Slot]>,
    shift: u32,
}

impl Results {
    /// A table with room for at least so many entries.
    pub(super) fn with_room(entries: usize) -> Self {
        let len = (2 * entries).next_power_of_two().max(1024);
        Self { slots: (0..len).map(|_| Slot::default()).collect(), shift: 64 - len.ilog2() }
    }

    pub(super) fn room(&self) -> usize {
        self.slots.len() / 2
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.slots)
    }

    #[inline(always)]
    fn home(&self, (long, short): Key) -> usize {
        let mixed = long.wrapping_add(u64::from(short).wrapping_mul(0xC2B2_AE3D_27D4_EB4F));
        (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> self.shift) as usize
    }

    #[inline(always)]
    pub(super) fn get(&self, key: Key) -> Option<Value> {
        let mut at = self.home(key);
        loop {
            let slot = &self.slots[at];
            let short = slot.short.load(Acquire);
            if u64::from(short ^ key.1) | (slot.long.load(Relaxed) ^ key.0) == 0 {
                return Some(std::array::from_fn(|word| slot.value[word].load(Relaxed)));
            }
            std::hint::cold_path();
            if short == 0 {
                return None;
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    /// Adds an entry that it lacks and has room for, and returns its slot. Only one thread may be in here.
    pub(super) fn insert(&self, key: Key, value: Value) -> u32 {
        let mut at = self.home(key);
        while self.slots[at].short.load(Relaxed) != 0 {
            at = (at + 1) & (self.slots.len() - 1);
        }
        let slot = &self.slots[at];
        slot.value.iter().zip(value).for_each(|(word, value)| word.store(value, Relaxed));
        slot.long.store(key.0, Relaxed);
        slot.short.store(key.1, Release);
        at as u32
    }

    pub(super) fn entry(&self, slot: u32) -> (Key, Value) {
        let Slot { long, short, value } = &self.slots[slot as usize];
        ((long.load(Relaxed), short.load(Relaxed)), std::array::from_fn(|word| value[word].load(Relaxed)))
    }
}
