//! The measures held in memory, for all grammars together, within one budget.

use std::sync::Arc;

use quick_cache::sync::Cache;
use quick_cache::{OptionsBuilder, Weighter};

use super::rows::{Cached, Entry};
use super::workers::Workers;
use super::{Engine, Part, Sifted, Splice, Summary};
use crate::chart::Fragment;
use crate::hash::Hash;
use crate::lex::{LexState, Probe};
use crate::store::Key;

const ROW_BYTES: usize = 450;

/// Roughly the bytes that a value holds beyond its own size.
pub(crate) trait Heap {
    fn heap(&self) -> usize {
        0
    }

    /// Whether a [`Sifted`] cache should spare it.
    fn is_in_use(&self) -> bool {
        false
    }
}

impl Heap for Probe {}

pub(crate) type Splices = Arc<[(Splice, u32)]>;

impl Heap for Splices {
    fn heap(&self) -> usize {
        self.iter().map(|(splice, _)| size_of::<Splice>() + size_of_val(&splice.inserted[..]) + 16).sum()
    }
}

impl Heap for Arc<Fragment> {
    fn heap(&self) -> usize {
        self.bytes() + 48
    }

    fn is_in_use(&self) -> bool {
        Arc::strong_count(self) > 1
    }
}

#[derive(Clone)]
pub(crate) struct ByBytes;

impl<K, V: Heap> Weighter<K, V> for ByBytes {
    fn weight(&self, _: &K, value: &V) -> u64 {
        (size_of::<(K, V)>() + 40 + value.heap()) as u64
    }
}

/// A concurrent cache that holds about so many bytes.
pub(crate) type Bounded<K, V> = Cache<K, V, ByBytes, foldhash::fast::RandomState>;

/// `typical` is the size of a usual entry. An entry must fit in one of the shards.
pub(crate) fn bounded<K: Eq + std::hash::Hash, V: Clone + Heap>(
    bytes: usize,
    typical: usize,
    shards: usize,
) -> Bounded<K, V> {
    let mut options = OptionsBuilder::new();
    options.shards(shards).weight_capacity(bytes as u64).estimated_items_capacity(bytes / typical);
    let options = options.build().expect("both capacities are set");
    Cache::with_options(options, ByBytes, Default::default(), Default::default())
}

/// Tells one engine's entries from another's. Fragments hold set ids, which only their engine knows.
pub(crate) type EngineId = u32;

pub(crate) struct Caches {
    /// By node, entry state, and which of that state's rows.
    pub(super) rows: Sifted<(EngineId, Hash, Entry, u8), Cached>,
    pub(super) probes: Bounded<(EngineId, Hash, LexState), Probe>,
    /// The candidate repairs of an error and their costs, by a digest of its surroundings.
    pub(super) splices: Sifted<(EngineId, Hash), Splices>,
    /// What stretches of text say about names, by a digest of their content.
    pub(super) summaries: Sifted<(EngineId, Hash), Summary>,
    pub(super) fragments: Sifted<(EngineId, Key), Arc<Fragment>>,
    pub(super) workers: Workers,
}

impl Caches {
    pub(crate) fn new(bytes: usize) -> Self {
        Self {
            rows: Sifted::new(bounded(bytes / 32 * 13, ROW_BYTES, 8), 2 << 20),
            probes: bounded(bytes / 32, 100, 2),
            splices: Sifted::new(bounded(bytes / 32, 300, 2), 512 << 10),
            summaries: Sifted::new(bounded(bytes / 16, 500, 2), 512 << 10),
            fragments: Sifted::new(bounded(bytes / 32 * 15, 600, 4), 2 << 20),
            workers: Workers::default(),
        }
    }

    /// Makes room for the rows of a new text at once. Growing step by step held up the lexer.
    pub(super) fn expect(&self, text_bytes: u32) {
        self.rows.reserve((text_bytes as usize / 600).min(self.rows.capacity() as usize / ROW_BYTES));
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.rows.weight()
            + self.probes.weight()
            + self.splices.weight()
            + self.summaries.weight()
            + self.fragments.weight()
    }
}

impl Engine {
    /// Makes the measures of a part passing, and those of all that has been opened beneath it.
    pub(crate) fn let_go(&self, part: &Part) {
        part.children.get().into_iter().flatten().for_each(|child| self.let_go(child));
        self.caches.fragments.let_go((self.id, part.key));
        if let Some(source) = &part.source {
            (0..=u8::MAX).all(|nth| self.caches.rows.let_go((self.id, *source.node.hash(), source.entry.clone(), nth)));
        }
    }
}
