//! What a collection keeps. It does not know when one is due.

use super::graph::{Graph, INDEX_BYTES};
use crate::database::{catalog, names};
use crate::store::{CollectPlan, Key, Store, StoreError};

/// So many versions that do not fit are passed over, so that one huge file does not evict all that
/// is older. Each costs a walk of its text.
const MAX_PASSED_OVER: usize = 8;

/// What [`Database::gc`](crate::Database::gc) did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Collection {
    /// Bytes on disk before.
    pub bytes_before: u64,
    /// Bytes on disk after.
    pub bytes_after: u64,
    /// About how many of those no budget can evict: named versions and registered grammars.
    pub pinned_bytes: u64,
    /// Versions that are still stored, named or not.
    pub versions_kept: u64,
    /// Versions that were evicted, or were damaged.
    pub versions_dropped: u64,
}

/// Each name, and the key of its source.
pub(super) fn registered_grammars(store: &Store) -> Vec<(String, Key)> {
    let read = |(name, hash): (Vec<u8>, bytes::Bytes)| {
        Some((String::from_utf8_lossy(&name[catalog::NAME_PREFIX.len()..]).into_owned(), Key(*hash.first_chunk()?)))
    };
    store.names(catalog::NAME_PREFIX).into_iter().filter_map(read).collect()
}

/// Shrinks the store to about `target` bytes. The caller holds off all who write the user's data.
pub(super) fn collect(store: &Store, target: u64) -> Result<Collection, StoreError> {
    let mut graph = Graph::read(store);
    let named = names::list(store, None);
    // A name is in the log and in the index.
    let name_bytes: u64 = named.iter().map(|named| 2 * named.name.len() as u64 + 100).sum();
    let mut pinned = std::mem::take(&mut graph.pending);
    pinned.extend(named.iter().map(|named| Key(named.hash.short())));
    pinned.extend(registered_grammars(store).into_iter().map(|(_, key)| key));
    let pinned_bytes = name_bytes + pinned.into_iter().filter_map(|key| graph.keep(key, u64::MAX)).sum::<u64>();

    // Versions and derived data each get half of the room, and whatever the other leaves.
    let stats = store.stats();
    let derived = stats.derived_bytes + stats.derived_records * INDEX_BYTES;
    let mut room = target.saturating_sub(pinned_bytes);
    let reserved = derived.min(room / 2);
    let versions = store.roots();
    let mut passed_over = 0;
    for &version in versions.iter().rev() {
        if passed_over < MAX_PASSED_OVER && graph.is_whole(version) {
            match graph.keep(version, room - reserved) {
                Some(bytes) => room -= bytes,
                None => passed_over += 1,
            }
        }
    }
    let derived_budget = u128::from(room.min(derived)) * u128::from(stats.derived_bytes) / u128::from(derived.max(1));

    let keep = graph.into_kept();
    let versions_kept = versions.iter().filter(|version| keep.contains(version)).count() as u64;
    let report = store.collect(CollectPlan { keep, derived_budget: derived_budget as u64 })?;
    Ok(Collection {
        bytes_before: report.bytes_before,
        bytes_after: report.bytes_after,
        pinned_bytes: pinned_bytes.min(report.bytes_after),
        versions_kept,
        versions_dropped: versions.len() as u64 - versions_kept,
    })
}
