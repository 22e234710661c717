//! One grammar at work in one database: its tables, its memo and its threads' scratch space.

use std::num::NonZero;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, OnceLock};
use std::thread::available_parallelism;

use parking_lot::Mutex;

use super::caches::{EngineId, Splices};
use super::records::Record;
use super::{Caches, Compiled};
use crate::chart::{Cells, Closure, Lattice, Memo, MemoRecord, Recent, Reducer, Routes};
use crate::grammar::Kind;
use crate::hash::{Domain, Hash};
use crate::lazy::Lazy;
use crate::lex;
use crate::store::{Key, Store};
use crate::text::Text;

/// Records are immutable, so the memo is stored again each time it has grown to the next of these
/// numbers of results. A larger one would take longer to load than it saves.
const MEMO_SIZES: [usize; 5] = [32, 256, 2048, 8192, 32768];
/// Past this, the database starts a fresh engine.
const MAX_MEMO_BYTES: usize = 256 << 20;
/// A worker's caches take megabytes, and no more workers than cores can run at once for long.
static MAX_IDLE_WORKERS: LazyLock<usize> = LazyLock::new(|| available_parallelism().map_or(1, NonZero::get) + 1);

pub(crate) struct Engine {
    pub(crate) compiled: Arc<Compiled>,
    pub(super) id: EngineId,
    pub(super) caches: Arc<Caches>,
    pub(super) store: Option<Arc<Store>>,
    pub(super) domains: Lazy<Domains>,
    /// Loaded at the first chart work, which a warm run may never do.
    memo: OnceLock<Arc<Memo>>,
    /// How many of `MEMO_SIZES` the store has.
    memos_stored: AtomicUsize,
    idle: Mutex<Vec<Worker>>,
}

pub(super) struct Domains {
    pub(super) row: Domain,
    pub(super) leaf: Domain,
    pub(super) branch: Domain,
    pub(super) patch: Domain,
    repairs: Domain,
    memo: Domain,
}

/// One thread's caches and scratch space.
pub(crate) struct Worker {
    pub(crate) cells: Cells,
    pub(crate) reducer: Reducer,
    pub(crate) routes: Routes,
    /// For deriving trees: one for each level.
    pub(crate) frames: Vec<(Lattice, Arc<Closure>)>,
    pub(crate) recent: Recent,
    pub(super) scratch: lex::Scratch,
    pub(super) laid_out: Vec<lex::Token>,
    pub(super) kinds: Vec<Kind>,
}

impl Engine {
    pub(crate) fn new(compiled: Arc<Compiled>, caches: Arc<Caches>, store: Option<Arc<Store>>) -> Self {
        static NEXT_ID: AtomicU32 = AtomicU32::new(0);
        let grammar = compiled.clone();
        let domain = move |name| Domain::new(name).within(&grammar.id);
        let domains = Lazy::new(move || Domains {
            row: domain("parsedb lexer row"),
            leaf: domain("parsedb token kinds"),
            branch: domain("parsedb joined kinds"),
            patch: domain("parsedb patched kinds"),
            repairs: domain("parsedb repairs"),
            memo: domain("parsedb chart memo"),
        });
        let (memo, memos_stored, idle) = Default::default();
        Self { compiled, id: NEXT_ID.fetch_add(1, Relaxed), caches, store, domains, memo, memos_stored, idle }
    }

    /// Where the repairs of a text are stored.
    pub(crate) fn repairs_key(&self, text: &Text) -> Key {
        Key(self.domains.repairs.hash(&text.hash().0).short())
    }

    pub(crate) fn known_splices(&self, surroundings: Hash) -> Option<Splices> {
        self.caches.splices.get(&(self.id, surroundings))
    }

    pub(crate) fn remember_splices(&self, surroundings: Hash, splices: Splices) {
        self.caches.splices.insert((self.id, surroundings), splices);
    }

    fn memo_key(&self, size: usize) -> Key {
        Key(self.domains.memo.hash(&[size as u8]).short())
    }

    pub(super) fn memo(&self) -> &Arc<Memo> {
        self.memo.get_or_init(|| {
            let load = |size| Some((size, MemoRecord::load(self.store.as_ref()?, self.memo_key(size))?));
            let (size, record) = (0..MEMO_SIZES.len()).rev().find_map(load).unzip();
            self.memos_stored.store(size.map_or(0, |size| size + 1), Relaxed);
            Arc::new(Memo::new(self.compiled.tables.clone(), record))
        })
    }

    /// Stores the memo if it has grown enough since the last time.
    pub(crate) fn save_memo(&self) {
        if let (Some(store), Some(memo)) = (&self.store, self.memo.get()) {
            let len = memo.len();
            let reached = MEMO_SIZES.partition_point(|&size| size <= len);
            if self.memos_stored.fetch_max(reached, Relaxed) < reached {
                memo.record(2 * MEMO_SIZES[reached - 1]).save(store, self.memo_key(reached - 1));
            }
        }
    }

    /// How many results the memo holds.
    pub(crate) fn memo_len(&self) -> usize {
        self.memo.get().map_or(0, |memo| memo.len())
    }

    pub(crate) fn is_overgrown(&self) -> bool {
        self.memo.get().is_some_and(|memo| memo.bytes() > MAX_MEMO_BYTES)
    }

    pub(super) fn hire(&self) -> Worker {
        let idle = self.idle.lock().pop();
        idle.unwrap_or_else(|| {
            let (reducer, routes, frames, recent, scratch, laid_out, kinds) = Default::default();
            Worker { cells: Cells::new(self.memo().clone()), reducer, routes, frames, recent, scratch, laid_out, kinds }
        })
    }

    pub(super) fn release(&self, mut worker: Worker) {
        worker.frames.retain(|(_, closure)| !closure.is_swollen());
        let mut idle = self.idle.lock();
        if (idle.is_empty() || idle.len() < *MAX_IDLE_WORKERS) && !worker.reducer.closure.is_swollen() {
            idle.push(worker);
        }
    }
}
