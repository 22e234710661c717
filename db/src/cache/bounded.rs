//! A concurrent cache that is bounded by the bytes of its entries.

use quick_cache::{OptionsBuilder, Weighter};

/// Roughly the bytes that a value holds beyond its own size.
pub(crate) trait Heap {
    fn heap(&self) -> usize {
        0
    }
}

#[derive(Clone)]
pub(crate) struct ByBytes;

impl<K, V: Heap> Weighter<K, V> for ByBytes {
    fn weight(&self, _: &K, value: &V) -> u64 {
        (size_of::<(K, V)>() + 40 + value.heap()) as u64
    }
}

pub(crate) type Bounded<K, V> = quick_cache::sync::Cache<K, V, ByBytes, foldhash::fast::RandomState>;

/// `typical` is the size of a usual entry. An entry must fit in one of the shards.
pub(crate) fn bounded<K: Eq + std::hash::Hash, V: Clone + Heap>(
    bytes: usize,
    typical: usize,
    shards: usize,
) -> Bounded<K, V> {
    let mut options = OptionsBuilder::new();
    options.shards(shards).weight_capacity(bytes as u64).estimated_items_capacity(bytes / typical);
    let options = options.build().expect("both capacities are set");
    Bounded::with_options(options, ByBytes, Default::default(), Default::default())
}
