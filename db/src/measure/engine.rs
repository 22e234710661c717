//! One grammar at work in one database: its tables and its memo.

use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::caches::{EngineId, Splices};
use super::records::Record;
use super::{Caches, Compiled};
use crate::chart::{Memo, MemoRecord};
use crate::hash::{Domain, Hash};
use crate::lazy::Lazy;
use crate::store::{Key, Store};
use crate::text::Text;

/// Records are immutable, so the memo is stored again each time it has grown to the next of these
/// numbers of results. A larger one would take longer to load than it saves.
const MEMO_SIZES: [usize; 5] = [32, 256, 2048, 8192, 32768];
/// Past this, the database starts a fresh engine.
const MAX_MEMO_BYTES: usize = 256 << 20;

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
}

pub(super) struct Domains {
    pub(super) row: Domain,
    pub(super) leaf: Domain,
    pub(super) branch: Domain,
    pub(super) patch: Domain,
    repairs: Domain,
    memo: Domain,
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
        let (memo, memos_stored) = Default::default();
        Self { compiled, id: NEXT_ID.fetch_add(1, Relaxed), caches, store, domains, memo, memos_stored }
    }

    /// Where the repairs of a text are stored.
    pub(crate) fn repairs_key(&self, text: &Text) -> Key {
        Key(self.domains.repairs.hash(&text.hash().0).short())
    }

    pub(crate) fn known_splices(&self, surroundings: Hash) -> Option<Splices> {
        self.caches.splices.get(&(self.id, surroundings))
    }

    pub(crate) fn remember_splices(&self, surroundings: Hash, splices: Splices, is_passing: bool) {
        self.caches.splices.keep((self.id, surroundings), splices, is_passing);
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
}

impl Drop for Engine {
    fn drop(&mut self) {
        self.caches.workers.dismiss(self.id);
    }
}
