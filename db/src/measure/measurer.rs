//! One thread's handle on an engine, and the schedule of a parse.

use std::ops::AddAssign;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use parking_lot::Mutex;

use super::rows::Entry;
use super::workers::Worker;
use super::{Engine, Novelty, Part};
use crate::cancel::{self, Cancel};
use crate::chart::Fragment;
use crate::lex::LexState;
use crate::store::Store;
use crate::text::{Node, Text};

/// A token takes four bytes to keep, which a longer text of short tokens could not afford.
const MAX_KEPT_BYTES: u32 = 32 << 20;
/// Measuring a shorter node costs little more than looking it up.
const SMALL_BYTES: u32 = 8 << 10;

/// What one call really did. Work that was found in a cache or the store is not counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// Bytes lexed because their chunk had no row in its lexer table. Trees and diagnostics may
    /// lex the chunks that they show again, which is not counted.
    pub lexed_bytes: u64,
    /// Chart fragments that were computed, for chunks and for the nodes above them.
    pub fragments_computed: u64,
    /// Chart fragments that were found. One stands for all those beneath it.
    pub fragments_reused: u64,
    /// Syntax errors whose repair had to be searched for.
    pub repairs_computed: u64,
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.lexed_bytes += other.lexed_bytes;
        self.fragments_computed += other.fragments_computed;
        self.fragments_reused += other.fragments_reused;
        self.repairs_computed += other.repairs_computed;
    }
}

pub(crate) struct Measurer<'e> {
    pub(crate) engine: &'e Engine,
    pub(crate) work: Work,
    /// If it is `Some`, a derivation lists here each symbol that it asks for, with its tokens.
    pub(crate) wants: Option<Vec<[u32; 3]>>,
    /// Set while an edit is measured.
    pub(crate) edit: Option<&'e Novelty<'e>>,
    /// Set for an edit and its queries. The next keystroke outdates their measures, so those are not
    /// stored, and not cached for long.
    pub(crate) is_passing: bool,
    /// Whether the work is on a small part of the text, where the next call is likely to be too.
    pub(crate) is_local: bool,
    /// Set among nodes whose stored rows have all been read. One that is not cached then stems from an
    /// edit, and looking for it would only fill memory with the index.
    pub(super) has_read_rows: bool,
    /// The measures of shorter nodes are not stored.
    least_stored: u32,
    /// Whether a leaf keeps its tokens from the start, or only once a tree has asked for them.
    pub(super) keeps_tokens: bool,
    worker: Option<Worker>,
}

impl<'e> Measurer<'e> {
    /// For a text of so many bytes. Storing a chunk's measures costs about as much as making them, so
    /// a large text stores only those of its larger nodes. A change then costs a few thousandths of it.
    pub(crate) fn new(engine: &'e Engine, bytes: u32) -> Self {
        let (work, wants, worker) = Default::default();
        Self {
            engine,
            work,
            wants,
            edit: None,
            is_passing: false,
            is_local: false,
            has_read_rows: false,
            least_stored: (bytes / 2048).min(SMALL_BYTES),
            keeps_tokens: bytes <= MAX_KEPT_BYTES,
            worker,
        }
    }

    /// The store, if it is worth asking for a measure of this node, or of tokens that no node has.
    pub(super) fn store_to_read(&self, node: Option<&Node>) -> Option<&'e Store> {
        let is_new = |node: &Node| {
            self.has_read_rows && node.len() < SMALL_BYTES || self.edit.is_some_and(|edit| edit.has(node))
        };
        self.store_for(node).filter(|_| !node.map_or(self.is_passing, is_new))
    }

    pub(super) fn store_to_write(&self, node: Option<&Node>) -> Option<&'e Store> {
        self.store_for(node).filter(|_| !self.is_passing)
    }

    /// Whether the node lies on an edit's path, where no other text is likely to have it. Its measures
    /// live in its part alone.
    pub(super) fn is_fleeting(&self, node: Option<&Node>) -> bool {
        self.edit.zip(node).is_some_and(|(edit, node)| edit.is_on_path(node))
    }

    fn store_for(&self, node: Option<&Node>) -> Option<&'e Store> {
        self.engine.store.as_deref().filter(|_| node.is_none_or(|node| node.len() >= self.least_stored))
    }

    #[inline(always)]
    pub(crate) fn worker(&mut self) -> &mut Worker {
        if self.worker.is_none() {
            self.hire();
        }
        self.worker.as_mut().expect("one was just hired")
    }

    #[cold]
    #[inline(never)]
    fn hire(&mut self) {
        let worker = self.worker.insert(self.engine.caches.workers.hire(self.engine.id, self.engine.memo()));
        worker.cells.is_passing = self.is_passing;
    }

    /// Measures a whole text. Lexing is serial, since each chunk needs the state that the one
    /// before leaves; it hands each batch of new chunks to the pool to be charted meanwhile.
    pub(crate) fn measure(&mut self, text: &Text, pool: Option<&rayon::ThreadPool>) -> Arc<Part> {
        self.has_read_rows = self.edit.is_some_and(|edit| !edit.has_unread_rows());
        // After one overflow, the parse fails: charting the other batches would only delay that.
        let overflowed = AtomicBool::new(false);
        let chart = |measurer: &mut Measurer, part: &Part| {
            if !overflowed.load(Relaxed) && **measurer.fragment(part) == Fragment::Overflow {
                overflowed.store(true, Relaxed);
            }
        };
        // After a small change, the store may have the fragment above a node whose own it does not keep.
        let is_due = |lexer: &Measurer, part: &Part| {
            let is_unstored = lexer.engine.store.is_some() && part.bytes() < lexer.least_stored;
            let is_small_change = lexer.work.lexed_bytes < 100 * u64::from(lexer.least_stored);
            !(lexer.is_local || is_unstored && is_small_change)
        };
        let at_end = &mut |state| Some(state == LexState::END);
        let Some(pool) = pool else {
            return self.part(&text.root, &Entry::START, at_end, &mut |measurer, part| {
                if is_due(measurer, part) {
                    chart(measurer, part);
                }
            });
        };
        let (engine, work, cancel) = (self.engine, Mutex::new(Work::default()), Cancel::current());
        engine.caches.expect(text.len());
        let root = pool.scope(|scope| {
            let batches = &mut |lexer: &mut Measurer, part: &Arc<Part>| {
                if !is_due(lexer, part) {
                    return;
                }
                let (part, chart, work, cancel) = (part.clone(), &chart, &work, &cancel);
                scope.spawn(move |_| {
                    let mut measurer = Measurer::new(engine, text.len());
                    cancel.run(|| chart(&mut measurer, &part));
                    *work.lock() += measurer.work;
                });
            };
            cancel.run(|| self.part(&text.root, &Entry::START, at_end, batches))
        });
        cancel::checkpoint();
        self.work += work.into_inner();
        root.expect("only a cancelled job has no result")
    }
}

impl Drop for Measurer<'_> {
    fn drop(&mut self) {
        if let Some(worker) = self.worker.take() {
            self.engine.caches.workers.release(worker);
        }
    }
}
