//! A grammar's interned sets and the results of all operations on them, shared between threads. It
//! plays the part of a parse table that is built as it is needed.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use parking_lot::{Mutex, MutexGuard};
use rkyv::{Archive, Deserialize, Serialize};

use super::algebra::{Algebra, Interned};
use super::results::{Key, Results, Value};
use super::tables::Tables;

/// The stored memo is a prefix of this one, which may end after each so many results.
const PREFIX_STEP: usize = 32;

pub(crate) struct Memo {
    pub(crate) tables: Arc<Tables>,
    /// Held while a result is computed. Finding a known one does not wait for that.
    state: Mutex<State>,
    len: AtomicUsize,
    bytes: AtomicUsize,
}

struct State {
    interned: Interned,
    results: Results,
    /// The results' slots, oldest first. The oldest are the commonest.
    order: Vec<u32>,
    /// How many sets and sources there were after each `PREFIX_STEP` results.
    prefixes: Vec<[u32; 2]>,
}

/// A memo as it is stored. Its ids are indexes into its own lists.
#[derive(Default, Archive, Serialize, Deserialize)]
pub(crate) struct MemoRecord {
    sets: Vec<u64>,
    sources: Vec<Box<[u32]>>,
    results: Vec<(Key, Value)>,
}

impl State {
    fn insert(&mut self, key: Key, value: Value) {
        if self.order.len() == self.results.room() {
            let wider = Results::with_room(2 * self.order.len());
            for slot in &mut self.order {
                let (key, value) = self.results.entry(*slot);
                *slot = wider.insert(key, value);
            }
            self.results = wider;
        }
        self.order.push(self.results.insert(key, value));
        if self.order.len().is_multiple_of(PREFIX_STEP) {
            self.prefixes.push([self.interned.sets.len(), self.interned.sources.len()].map(|len| len as u32));
        }
    }
}

impl Memo {
    pub(crate) fn new(tables: Arc<Tables>, MemoRecord { sets, sources, results }: MemoRecord) -> Self {
        let mut interned = Interned::new(&tables);
        sets.chunks_exact(tables.words()).for_each(|bits| _ = interned.sets.intern(bits));
        interned.sources.extend(sources);
        let (order, prefixes) = (Vec::with_capacity(results.len()), Vec::new());
        let mut state = State { interned, results: Results::with_room(results.len() + 1), order, prefixes };
        results.into_iter().for_each(|(key, value)| state.insert(key, value));
        Self { tables, len: state.order.len().into(), bytes: state.results.bytes().into(), state: Mutex::new(state) }
    }

    /// The lock is held for less than a microsecond. Going to sleep on it would cost far more.
    fn lock(&self) -> MutexGuard<'_, State> {
        const TRIES: usize = 1000;
        let attempt = |_| self.state.try_lock().ok_or_else(std::hint::spin_loop).ok();
        (0..TRIES).find_map(attempt).unwrap_or_else(|| self.state.lock())
    }

    /// At most so many of the oldest results, and the sets that they use.
    pub(crate) fn record(&self, most: usize) -> MemoRecord {
        let State { interned, results, order, prefixes } = &*self.lock();
        let steps = prefixes.len().min(most / PREFIX_STEP);
        let Some(&[sets, sources]) = prefixes[..steps].last() else { return MemoRecord::default() };
        MemoRecord {
            sets: interned.sets.first(sets as usize).into(),
            sources: interned.sources.iter().take(sources as usize).cloned().collect(),
            results: order[..steps * PREFIX_STEP].iter().map(|&slot| results.entry(slot)).collect(),
        }
    }

    /// The number of results.
    pub(crate) fn len(&self) -> usize {
        self.len.load(Relaxed)
    }

    /// Roughly the memory that it takes.
    pub(crate) fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    pub(super) fn with_algebra<T>(&self, work: impl FnOnce(&mut Algebra) -> T) -> T {
        work(&mut Algebra { tables: &self.tables, interned: &mut self.lock().interned })
    }

    /// The table as it is now. It goes stale, but never wrong, when the memo moves to a larger one.
    pub(super) fn results(&self) -> Results {
        self.lock().results.clone()
    }

    /// Computes a result that the caller's table lacks, and brings that table up to date. `compute` may add the results
    /// for the next values of the key's last operand, which are later pages of the same answer.
    pub(super) fn add(
        &self,
        own: &mut Results,
        key: Key,
        compute: impl FnOnce(&mut Algebra, &mut Vec<Value>) -> Value,
    ) {
        let state = &mut *self.lock();
        if state.results.get(key).is_none() {
            let mut later = Vec::new();
            let value = compute(&mut Algebra { tables: &self.tables, interned: &mut state.interned }, &mut later);
            state.insert(key, value);
            for (value, short) in later.into_iter().zip(key.1 + 1..) {
                if state.results.get((key.0, short)).is_none() {
                    state.insert((key.0, short), value);
                }
            }
            self.len.store(state.order.len(), Relaxed);
            self.bytes.store(state.results.bytes() + 4 * state.order.len() + state.interned.bytes(), Relaxed);
        }
        if own.room() != state.results.room() {
            *own = state.results.clone();
        }
    }
}
