//! Hashes and bytes on disk, for any number of processes at once. Knows nothing of text, grammars or
//! parsing.
//!
//! Records live in immutable packs, which a manifest lists. Names live in journals: sled admits one
//! process at a time, and an editor adds a name with each keystroke. `docs/store.md` has what users rely on, and each
//! file's byte layout is beside its reader.
//!
//! A record's key is the first 20 bytes of a blake3 hash, keyed with a domain's name padded with zeros to 32 bytes.
//! Data and Root records and the names are the format. Derived records are not: their keys cover the engine's source.
//!
//! | Record | Class | Value | Hash |
//! |---|---|---|---|
//! | chunk of text | Data | the byte 0, then the text | of the text, in `parsedb text chunk` |
//! | group of nodes | Data | the byte 1, then the children's 32-byte hashes | of those, in `parsedb text group` |
//! | spine of a text | Data | the byte 2, then the children's hashes | of those, in `parsedb text spine` |
//! | grammar | Data | its source | of the source, in `parsedb grammar source` |
//! | version | Root | its grammar's hash, then its text's | of that value, in `parsedb version` |
//!
//! | Name | Value |
//! |---|---|
//! | `version/`, a name, a NUL, and a big-endian `u64` | the hash of that named version |
//! | `grammar/` and a name | the hash of that registered grammar |
//! | the byte 255 and a name | a reservation: the hash and the big-endian number that were last given out for it |
//!
//! A commit syncs its pack, replaces the manifest by a synced rename, and only then appends its names.
//! `tests/fixtures/store-1` is a store of format 1, whose hashes the tests pin.

mod collect;
mod commit;
mod envelope;
mod folder;
mod format1;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzzing;
mod key;
mod manifest;
mod marker;
mod names;
mod output;
mod pack;
#[cfg(feature = "remote")]
mod remote;
mod report;
mod shared;
mod signal;
#[cfg(test)]
mod tests;
mod tuning;
mod usage;
mod verify;
mod view;

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, JoinHandle};

use bytes::Bytes;

pub(crate) use key::{Class, Key, References};
use names::{Changes, RESERVED};
#[cfg(feature = "remote")]
pub use remote::Remote;
#[cfg(feature = "remote")]
use remote::Tier;
use report::{CollectReport, Context, VerifyReport};
pub use report::{DamagedPlace, StoreError, StoreStats};
pub(crate) use shared::Pin;
use shared::{Shared, State};
use tuning::Tuning;

/// How to open a store.
pub(crate) struct Settings {
    pub(crate) references: References,
    /// The database's memory budget, which sizes the store's caches and buffers.
    pub(crate) memory_bytes: usize,
    /// The budget on disk, if it is to change. The store remembers any but 0.
    pub(crate) budget: Option<u64>,
    /// The shared tier, and the folder in it for the records of this build.
    #[cfg(feature = "remote")]
    pub(crate) remote: Option<(Arc<dyn Remote>, &'static str)>,
}

/// A folder of records and names. Dropping it flushes, and waits for any collection that this calls for.
pub(crate) struct Store {
    shared: Arc<Shared>,
    committer: Option<JoinHandle<()>>,
    collector: Option<JoinHandle<()>>,
    #[cfg(feature = "remote")]
    tier: Option<Arc<Tier>>,
    #[cfg(feature = "remote")]
    uploader: Option<JoinHandle<()>>,
    #[cfg(test)]
    reads: std::sync::atomic::AtomicU64,
}

impl State {
    /// Newest first.
    fn memtables(&self) -> impl Iterator<Item = &commit::Memtable> {
        [Some(&self.active), self.frozen.as_deref()].into_iter().flatten()
    }

    fn pending(&self, key: Key) -> Option<&(Class, Bytes)> {
        self.memtables().find_map(|memtable| memtable.records.get(&key))
    }
}

impl Store {
    /// Opens the store in `dir`. Creates it if the folder is absent or empty, and migrates an older format.
    pub(crate) fn open(dir: &Path, settings: Settings) -> Result<Store, StoreError> {
        let tuning = Tuning::within(settings.memory_bytes);
        Self::open_tuned(dir, settings, tuning)
    }

    fn open_tuned(dir: &Path, settings: Settings, tuning: Tuning) -> Result<Store, StoreError> {
        let path = std::path::absolute(dir).context("open", dir)?;
        let folder = marker::open(&path, settings.references, &tuning)?;
        let mut shared = Shared::new(path.clone(), folder, settings.references, tuning);
        shared.load().context("open", &path)?;
        if let Some(budget) = settings.budget.filter(|&budget| Some(budget) != shared.view().manifest.budget) {
            let remember = |_: &_, manifest: &mut manifest::Manifest| {
                (manifest.budget, manifest.floor) = (Some(budget), 0);
                Ok(())
            };
            let is_remembered = budget > 0 && shared.lock().and_then(|lock| shared.update(&lock, remember)).is_ok();
            shared.own_budget = (!is_remembered).then_some(budget);
        }
        #[cfg(feature = "remote")]
        let tier = |(remote, name)| Arc::new(Tier::new(remote, name, shared.folder.path.clone(), &shared.tuning));
        let mut store = Store {
            #[cfg(feature = "remote")]
            tier: settings.remote.map(tier),
            #[cfg(feature = "remote")]
            uploader: None,
            shared: Arc::new(shared),
            committer: None,
            collector: None,
            #[cfg(test)]
            reads: 0.into(),
        };
        store.committer = Some(store.spawn("parsedb-commit", &store.shared, Shared::commit_until_closed)?);
        store.collector = Some(store.spawn("parsedb-collect", &store.shared, Shared::maintain_until_closed)?);
        #[cfg(feature = "remote")]
        if let Some(tier) = &store.tier {
            store.uploader = Some(store.spawn("parsedb-remote", tier, Tier::work_until_closed)?);
        }
        Ok(store)
    }

    fn spawn<T: Send + Sync + 'static>(
        &self,
        name: &str,
        on: &Arc<T>,
        work: fn(&T),
    ) -> Result<JoinHandle<()>, StoreError> {
        let on = on.clone();
        let thread = thread::Builder::new().name(name.into()).spawn(move || work(&on));
        self.explain("start a thread for", thread)
    }

    fn explain<T>(&self, action: &'static str, result: io::Result<T>) -> Result<T, StoreError> {
        result.context(action, &self.shared.path)
    }

    /// Looks in the memtables, and then outside their lock in the packs. A record that is found has
    /// been used. Records never change, so only a miss looks for a new manifest.
    fn read<T>(
        &self,
        key: Key,
        pending: impl FnOnce(&Bytes) -> T,
        stored: impl Fn(&view::View) -> Option<(Class, T)>,
    ) -> Option<T> {
        #[cfg(test)]
        self.reads.fetch_add(1, Relaxed);
        let state = self.shared.state.read();
        if let Some((_, value)) = state.pending(key) {
            return Some(pending(value));
        }
        let view = state.view.clone();
        drop(state);
        let (class, found) = stored(&view).or_else(|| {
            self.shared.poll();
            Some(self.shared.view()).filter(|newer| !Arc::ptr_eq(newer, &view)).and_then(|newer| stored(&newer))
        })?;
        if class != Class::Data {
            self.shared.uses.note(key.prefix());
        }
        Some(found)
    }

    /// The record's bytes, or `None` if it is absent or damaged. One that only the remote has is stored.
    pub(crate) fn get(&self, key: Key) -> Option<Bytes> {
        let stored = |view: &view::View| {
            let (class, value) = view.get(key)?;
            #[cfg(feature = "remote")]
            self.tier.as_ref().filter(|_| class == Class::Derived).inspect(|tier| tier.put_used(key, &value));
            Some((class, value))
        };
        let found = self.read(key, Bytes::clone, stored);
        #[cfg(feature = "remote")]
        let found = found.or_else(|| {
            let value = Bytes::from(self.tier.as_ref()?.get(key)?);
            self.put_locally(Class::Derived, key, value.clone());
            Some(value)
        });
        found
    }

    /// Whether the record is there locally, and not known to be damaged. Reads no block.
    pub(crate) fn contains(&self, key: Key) -> bool {
        self.read(key, |_| (), |view| view.locate(key.prefix()).map(|(_, class)| (class, ()))).is_some()
    }

    /// Adds a record, readable at once. Waits while too much is pending; if the disk refuses
    /// writes it drops what it cannot hold, and [`Self::flush`] reports that.
    pub(crate) fn put(&self, class: Class, key: Key, value: &[u8]) {
        #[cfg(feature = "remote")]
        self.tier.as_ref().filter(|_| class == Class::Derived).inspect(|tier| tier.put_new(key, value));
        self.put_locally(class, key, Bytes::copy_from_slice(value));
    }

    fn put_locally(&self, class: Class, key: Key, value: Bytes) {
        if self.shared.admit(value.len(), class == Class::Derived) {
            self.shared.write(value.len(), |memtable| memtable.records.insert(key, (class, value)).is_none());
        }
    }

    /// Whoever writes a record or a name that refers to stored records holds this from before asking
    /// whether they are stored until after the write. A collection may evict them meanwhile, here or
    /// in another process, and the commit then stores them again. It makes nobody wait.
    pub(crate) fn pin(&self) -> Pin {
        self.shared.state.read().pin.clone()
    }

    /// How often it has been asked for a record.
    #[cfg(test)]
    pub(crate) fn reads(&self) -> u64 {
        self.reads.load(Relaxed)
    }

    /// Whether damage was found since the last full collection, so that Data may be missing.
    pub(crate) fn damage_seen(&self) -> bool {
        self.epoch().is_none()
    }

    /// A number, never 0, that stays the same until records are evicted. No other store has it, and
    /// there is none after damage.
    pub(crate) fn epoch(&self) -> Option<u64> {
        let has_unsaved_damage = self.shared.has_unsaved_damage();
        let state = self.shared.state.read();
        (!has_unsaved_damage && !state.view.manifest.is_damaged).then_some(state.epoch)
    }

    /// Sets a name, or deletes it. Its value starts with the key of a record, which is then never
    /// evicted. It is durable, and other processes see it, only after the records put before it.
    pub(crate) fn set_name(&self, name: &[u8], value: Option<&[u8]>) {
        let bytes = name.len() + value.map_or(0, <[u8]>::len);
        if self.shared.admit(bytes, false) {
            self.shared.write(bytes, |memtable| {
                memtable.names.insert(name.to_vec(), value.map(<[u8]>::to_vec));
                true
            });
        }
    }

    pub(crate) fn name(&self, name: &[u8]) -> Option<Bytes> {
        let pending = self.shared.state.read().memtables().find_map(|memtable| memtable.names.get(name).cloned());
        pending.unwrap_or_else(|| self.shared.names.get(&self.shared.folder, name)).map(Bytes::from)
    }

    /// The names that start with `prefix`, in ascending order, with their values.
    pub(crate) fn names(&self, prefix: &[u8]) -> Vec<(Vec<u8>, Bytes)> {
        self.greatest_names(prefix, usize::MAX).rev().collect()
    }

    /// The greatest name that starts with `prefix`, with its value.
    pub(crate) fn last_name(&self, prefix: &[u8]) -> Option<(Vec<u8>, Bytes)> {
        self.greatest_names(prefix, 1).next()
    }

    fn greatest_names(&self, prefix: &[u8], limit: usize) -> impl DoubleEndedIterator<Item = (Vec<u8>, Bytes)> {
        let pending = names::select(self.shared.state.read().memtables().map(|own| &own.names), prefix, limit);
        let names = self.shared.names.greatest(&self.shared.folder, &pending, prefix, limit);
        names.into_iter().map(|(name, value)| (name, value.into()))
    }

    /// Replaces the reservation for a name with what `change` makes of it, while no other thread or
    /// process can. Unlike a name, a reservation is seen by all at once, keeps no record and is not
    /// durable. `change` may read names, and must not write. If the disk refuses, the reservation stays
    /// as it was, and the next flush is refused too.
    pub(crate) fn reserve(
        &self,
        name: &[u8],
        change: impl FnOnce(Option<Vec<u8>>) -> Option<Vec<u8>>,
    ) -> Result<(), StoreError> {
        let (Shared { names, folder, .. }, name) = (&*self.shared, [&[RESERVED], name].concat());
        let lock = match names.lock(folder) {
            Err(error) if error.kind() == io::ErrorKind::TimedOut => return self.explain("write", Err(error)),
            result => result.ok(),
        };
        let old = names.get(folder, &name);
        let new = change(old.clone());
        if let Some(lock) = lock.filter(|_| new != old) {
            let _ = names.append(folder, &lock, &Changes::from([(name, new)]));
        }
        Ok(())
    }

    /// Returns once all earlier writes would survive `kill -9` and a power cut, and are in the remote
    /// if that takes them.
    pub(crate) fn flush(&self) -> Result<(), StoreError> {
        #[cfg(feature = "remote")]
        self.tier.as_ref().inspect(|tier| tier.flush());
        self.explain("write", self.shared.flush())
    }

    pub(crate) fn budget(&self) -> u64 {
        self.shared.budget(&self.shared.view())
    }

    /// How many collections this process has made.
    pub(crate) fn collections(&self) -> u64 {
        self.shared.collections.load(Relaxed)
    }

    /// Takes time in proportion to the number of names.
    pub(crate) fn stats(&self) -> StoreStats {
        let shared = &self.shared;
        let view = shared.refresh().unwrap_or_else(|_| shared.view());
        let sum = |field: fn(&pack::Footer) -> u64| view.packs.iter().map(|pack| field(pack.footer())).sum::<u64>();
        let (block_bytes, derived_bytes) = (sum(|footer| footer.block_bytes), sum(|footer| footer.derived_bytes));
        let mut names = 0;
        // Names that cannot be read are not counted.
        let _ = shared.names.for_each_value(&shared.folder, |_| names += 1);
        StoreStats {
            format: marker::FORMAT,
            data_bytes: block_bytes - derived_bytes + shared.name_bytes(),
            derived_bytes,
            index_bytes: view.pack_bytes() - block_bytes + usage::disk_bytes(&shared.folder),
            data_records: sum(|footer| footer.records[Class::Data as usize]),
            derived_records: sum(|footer| footer.records[Class::Derived as usize]),
            root_records: sum(|footer| footer.records[Class::Root as usize]),
            names,
            segments: view.packs.len() as u64,
        }
    }

    /// Reads everything, and mends damaged indexes. Others go on meanwhile.
    pub(crate) fn verify(&self) -> Result<VerifyReport, StoreError> {
        self.shared.settle();
        self.explain("verify", self.shared.verify())
    }

    /// For each key, whether its record and all beneath it are committed and intact. The records in
    /// `given` count as such in any case.
    pub(crate) fn are_whole(&self, keys: &[Key], given: &[Key]) -> Result<Vec<bool>, StoreError> {
        self.shared.settle();
        self.explain("verify", self.shared.are_whole(keys, given))
    }

    /// Rewrites the store with what is named and then what was used last, up to three quarters of the
    /// budget. That needs as much free space. Others go on meanwhile.
    pub(crate) fn collect(&self) -> Result<CollectReport, StoreError> {
        self.explain("write", self.shared.collect())
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        let Shared { commit_due, maintenance_due, .. } = &*self.shared;
        #[cfg(feature = "remote")]
        if let Some(tier) = &self.tier {
            tier.work_due.close();
            let _ = self.uploader.take().map(JoinHandle::join);
            tier.flush();
        }
        commit_due.close();
        let _ = self.committer.take().map(JoinHandle::join);
        self.shared.settle();
        maintenance_due.close();
        let _ = self.collector.take().map(JoinHandle::join);
    }
}
