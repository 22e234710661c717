//! What readers see: pending writes laid over the last commit. Knows nothing of writing files.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry::Occupied;
use std::ops::Bound;
use std::sync::Arc;

use bytes::{Bytes, BytesMut};
use parking_lot::RwLock;

use super::append::Batch;
use super::generation::View;
use super::names::{self, Entries, Entry};
use super::pages::Trouble;
use super::{Class, Key};

const SHARDS: usize = 32;
const ARENA_BYTES: usize = 32 << 10;

/// Pending writes and the view change under one lock, so a write is always in one or the other.
pub(super) struct Layered<Pending> {
    pub(super) pending: Pending,
    pub(super) view: Arc<View>,
}

pub(super) type Records = Layered<PendingRecords>;
pub(super) type Names = Layered<BTreeMap<Vec<u8>, Entry>>;

#[derive(Default)]
pub(super) struct PendingRecords {
    values: foldhash::HashMap<Key, (Class, Bytes)>,
    /// Values are cut from this, so a small `put` allocates nothing.
    arena: BytesMut,
}

impl PendingRecords {
    pub(super) fn get(&self, key: Key) -> Option<&[u8]> {
        self.values.get(&key).map(|(_, value)| &value[..])
    }

    /// Returns the copy to log, unless the record is waiting to be logged already.
    pub(super) fn insert(&mut self, class: Class, key: Key, value: &[u8]) -> Option<Bytes> {
        let entry = self.values.entry(key);
        // A root is logged again, because that moves it to the end of the list of roots.
        if class != Class::Root && matches!(&entry, Occupied(old) if old.get().0 == class) {
            return None;
        }
        let copy = if value.len() > ARENA_BYTES / 8 {
            Bytes::copy_from_slice(value)
        } else {
            if self.arena.capacity() < value.len() {
                self.arena = BytesMut::with_capacity(ARENA_BYTES);
            }
            self.arena.extend_from_slice(value);
            self.arena.split().freeze()
        };
        entry.insert_entry((class, copy.clone()));
        Some(copy)
    }
}

/// Aligned so that threads in different shards share no cache line.
#[repr(align(128))]
struct Shard(RwLock<Records>);

pub(super) struct Front {
    shards: Box<[Shard]>,
    pub(super) names: RwLock<Names>,
}

fn shard_of(key: Key) -> usize {
    usize::from(key.0[0] ^ key.0[19]) % SHARDS
}

impl Front {
    pub(super) fn new(view: &View) -> Self {
        fn layered<P: Default>(view: &Arc<View>) -> RwLock<Layered<P>> {
            RwLock::new(Layered { pending: P::default(), view: view.clone() })
        }
        let view = Arc::new(view.clone());
        Self { shards: (0..SHARDS).map(|_| Shard(layered(&view))).collect(), names: layered(&view) }
    }

    pub(super) fn records(&self, key: Key) -> &RwLock<Records> {
        &self.shards[shard_of(key)].0
    }

    /// Shows readers `view`, which holds `committed`. On return none of them uses an older view.
    pub(super) fn publish(&self, view: &View, committed: &Batch) {
        let view = Arc::new(view.clone());
        let mut keys = vec![Vec::new(); SHARDS];
        for &(key, _) in committed.records.iter().flatten() {
            keys[shard_of(key)].push(key);
        }
        for (shard, keys) in self.shards.iter().zip(keys) {
            let mut shard = shard.0.write();
            shard.view = view.clone();
            for key in keys {
                shard.pending.values.remove(&key);
            }
        }
        let mut names = self.names.write();
        // Dropping the last old view may close sled, which readers should not wait for.
        let old = std::mem::replace(&mut names.view, view);
        for entry in &committed.names {
            // A name that was set again meanwhile is still pending, even with an equal value.
            let pending = names.pending.get(entry.name());
            if pending.is_some_and(|pending| std::ptr::eq(pending.encoded(), entry.encoded())) {
                names.pending.remove(entry.name());
            }
        }
        drop(names);
        drop(old);
    }
}

impl Names {
    pub(super) fn entry(&self, name: &[u8]) -> Result<Option<Entry>, Trouble> {
        match self.pending.get(name) {
            Some(entry) => Ok(Some(entry.clone())),
            None => self.view.index.entry(name),
        }
    }

    pub(super) fn entries<'a>(&'a self, prefix: &'a [u8]) -> Entries<'a> {
        let past = prefix.iter().rposition(|&byte| byte < u8::MAX);
        let past = past.map(|i| [&prefix[..i], &[prefix[i] + 1]].concat());
        let end = past.map_or(Bound::Unbounded, Bound::Excluded);
        let pending = self.pending.range((Bound::Included(prefix.to_vec()), end));
        let pending = Box::new(pending.rev().map(|(_, entry)| Ok(entry.clone())));
        names::live(names::overlay(pending, self.view.index.entries(prefix)))
    }
}
