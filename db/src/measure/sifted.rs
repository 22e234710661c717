//! A cache that drops some entries long before it is full. It knows nothing of what they are.
//!
//! The next keystroke outdates most of what an edit makes. Left to the budget, such entries would
//! fill it and push out better ones. So they wait in a short line, in case of an undo, and then go
//! as soon as nothing uses them.

use std::collections::VecDeque;
use std::hash::Hash;
use std::ops::Deref;

use parking_lot::Mutex;
use quick_cache::Weighter;

use super::caches::{Bounded, ByBytes, Heap};

/// The line has room for this many entries, however large they are.
const LEAST_WAITING: usize = 8;

pub(crate) struct Sifted<K, V> {
    cache: Bounded<K, V>,
    /// The bytes that may wait.
    allowance: usize,
    line: Mutex<Line<K>>,
}

struct Line<K> {
    /// With their bytes, the oldest first.
    waiting: VecDeque<(K, usize)>,
    bytes: usize,
    /// Those that were still in use when their turn came.
    spared: foldhash::HashSet<K>,
    /// Turns since `spared` was last gone through.
    turns: usize,
    /// The keys that were left in it then. So many turns pay for going through it again.
    next_sweep: usize,
}

impl<K: Eq + Hash + Clone, V: Clone + Heap> Sifted<K, V> {
    /// The line takes so many bytes, or a quarter of a small cache.
    pub(crate) fn new(cache: Bounded<K, V>, allowance: usize) -> Self {
        let (waiting, bytes, spared, turns, next_sweep) = Default::default();
        let allowance = allowance.min(cache.capacity() as usize / 4);
        Self { cache, allowance, line: Mutex::new(Line { waiting, bytes, spared, turns, next_sweep }) }
    }

    /// Inserts an entry, which lasts as long as the budget allows unless it is passing.
    pub(crate) fn keep(&self, key: K, value: V, is_passing: bool) {
        let passing = is_passing.then(|| (key.clone(), ByBytes.weight(&key, &value)));
        self.cache.insert(key, value);
        if let Some((key, bytes)) = passing {
            self.line_up(key, bytes as usize);
        }
    }

    /// Makes an entry passing, and says whether there is one.
    pub(crate) fn let_go(&self, key: K) -> bool {
        let bytes = self.cache.peek(&key).map(|value| ByBytes.weight(&key, &value));
        bytes.inspect(|&bytes| self.line_up(key, bytes as usize)).is_some()
    }

    /// The same for an entry whose going would free so many bytes.
    pub(crate) fn line_up(&self, key: K, bytes: usize) {
        // Declared first, so that the values are freed after the lock is.
        let mut gone = Vec::new();
        let mut stays = |key: &K| {
            let removed = self.cache.remove_if(key, |value| !value.is_in_use());
            removed.map(|entry| gone.push(entry)).is_none() && self.cache.contains_key(key)
        };
        let (mut line, bytes) = (self.line.lock(), bytes.min(self.allowance / LEAST_WAITING).max(1));
        line.waiting.push_back((key, bytes));
        line.bytes += bytes;
        while line.bytes > self.allowance
            && let Some((key, bytes)) = line.waiting.pop_front()
        {
            (line.bytes, line.turns) = (line.bytes - bytes, line.turns + 1);
            if stays(&key) {
                line.spared.insert(key);
            }
        }
        if line.turns > line.next_sweep {
            line.spared.retain(stays);
            let left = line.spared.len();
            line.spared.shrink_to(2 * left);
            (line.turns, line.next_sweep) = (0, left);
        }
    }
}

impl<K, V> Deref for Sifted<K, V> {
    type Target = Bounded<K, V>;

    fn deref(&self) -> &Self::Target {
        &self.cache
    }
}
