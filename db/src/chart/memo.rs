//! A grammar's interned sets and all that has been computed from them, shared between threads.

use std::hash::BuildHasher;
use std::sync::Arc;

use indexmap::IndexMap;
use parking_lot::{Mutex, MutexGuard};
use rkyv::{Archive, Deserialize, Serialize};

use super::algebra::{Algebra, Sets};
use super::{SetId, Tables};

/// Three sets, and an operation with a token class. No key is all zeros.
pub(super) type Key = [u32; 4];
pub(super) type Value = [SetId; 4];

/// Past so many, a result for an edit takes another's place. Repairing half-typed text tries ever new
/// products, most of which never recur.
const MOST_FOR_EDITS: usize = 57_000;

pub(crate) struct Memo {
    pub(crate) tables: Arc<Tables>,
    /// Held while a result is computed. Finding a known one does not wait for that.
    sets: Mutex<Sets>,
    results: Mutex<IndexMap<Key, Value, foldhash::fast::RandomState>>,
}

/// These locks are held for microseconds. Going to sleep on them idled two threads for a third of the time.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    const TRIES: usize = 1000;
    let attempt = |_| mutex.try_lock().ok_or_else(std::hint::spin_loop).ok();
    (0..TRIES).find_map(attempt).unwrap_or_else(|| mutex.lock())
}

/// A memo as it is stored. Its set ids are indexes into its own `sets`.
#[derive(Archive, Serialize, Deserialize)]
pub(crate) struct MemoRecord {
    sets: Vec<u64>,
    results: Vec<(Key, Value)>,
}

impl Memo {
    pub(crate) fn new(tables: Arc<Tables>, record: Option<MemoRecord>) -> Self {
        let words = tables.symbols().div_ceil(64);
        let record = record.unwrap_or_else(|| MemoRecord { sets: vec![0; words], results: Vec::new() });
        let sets = record.sets.chunks_exact(words).map(Box::from).collect();
        Self { tables, sets: Mutex::new(sets), results: Mutex::new(record.results.into_iter().collect()) }
    }

    /// The first so many results, which are the commonest, and the sets that they use.
    pub(crate) fn record(&self, most: usize) -> MemoRecord {
        let results: Vec<_> = lock(&self.results).iter().take(most).map(|(key, value)| (*key, *value)).collect();
        let ids = results.iter().flat_map(|(key, value)| key[..3].iter().copied().chain(value.map(|id| id.0)));
        let used = ids.max().map_or(1, |id| id as usize + 1);
        MemoRecord { sets: lock(&self.sets).iter().take(used).flatten().copied().collect(), results }
    }

    /// The number of results.
    pub(crate) fn len(&self) -> usize {
        lock(&self.results).len()
    }

    /// Roughly the memory that it takes.
    pub(crate) fn bytes(&self) -> usize {
        self.len() * 2 * size_of::<(Key, Value)>() + lock(&self.sets).len() * (48 + self.tables.symbols() / 8)
    }

    pub(super) fn with_sets<T>(&self, work: impl FnOnce(&mut Algebra) -> T) -> T {
        work(&mut Algebra { tables: &self.tables, sets: &mut lock(&self.sets) })
    }

    pub(super) fn result(&self, key: Key, is_passing: bool, compute: impl FnOnce(&mut Algebra) -> Value) -> Value {
        if let Some(&known) = lock(&self.results).get(&key) {
            return known;
        }
        let value = self.with_sets(compute);
        let mut results = lock(&self.results);
        let len = results.len();
        if results.insert(key, value).is_none() && is_passing && len >= MOST_FOR_EDITS {
            // The earliest are the commonest. Of the others, one is as good as another.
            let later = results.hasher().hash_one(key) as usize % (len - len / 4);
            results.swap_remove_index(len / 4 + later);
        }
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edits_stop_growing_it_and_whole_texts_do_not() {
        let memo = Memo::new(crate::Database::in_memory().grammar("json").unwrap().compiled.tables.clone(), None);
        let ask = |n: usize, is_passing| {
            let value = [SetId(n as u32); 4];
            assert_eq!(memo.result([n as u32, 0, 0, 1], is_passing, |_| value), value);
        };
        (0..3 * MOST_FOR_EDITS).chain(0..MOST_FOR_EDITS).for_each(|n| ask(n, true));
        assert_eq!(memo.len(), MOST_FOR_EDITS);
        (0..MOST_FOR_EDITS as u32 / 4).for_each(|n| _ = memo.result([n, 0, 0, 1], true, |_| panic!("{n} is gone")));
        ask(3 * MOST_FOR_EDITS, false);
        assert_eq!(memo.len(), MOST_FOR_EDITS + 1);
    }
}
