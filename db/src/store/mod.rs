//! Hashes and bytes on disk. Knows nothing of text, grammars or parsing.
//!
//! Records and names are appended to a log, which is the truth; the index in sled can be rebuilt
//! from it at any time. `docs/store.md` has the format and the reasons for it.

mod append;
mod block;
mod collect;
mod damage;
mod engine;
mod folder;
mod front;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzzing;
mod generation;
mod hot;
mod index;
mod keys;
mod log;
mod names;
mod pages;
mod report;
mod scan;
mod survey;
#[cfg(test)]
mod tests;
mod tuning;
mod verify;

use std::path::Path;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use bytes::Bytes;

use block::Location;
pub(crate) use collect::CollectPlan;
use engine::Engine;
use folder::Folder;
use names::{Entry, Space};
use report::Context;
use report::{CollectReport, VerifyReport};
pub use report::{DamagedPlace, StoreError, StoreStats};
pub(crate) use survey::Surveyed;
use tuning::Tuning;

/// The name of an immutable record: a hash, which the index takes to be uniformly distributed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key(pub(crate) [u8; 20]);

impl std::hash::Hash for Key {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u128(u128::from_le_bytes(std::array::from_fn(|index| self.0[index])));
    }
}

/// What losing a record would mean. Each block holds one class.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// The user's text and grammars.
    Data,
    /// Can be recomputed.
    Derived,
    /// Small Data that [`Store::roots`] lists. Durable only after the Data put before it.
    Root,
}

impl Class {
    /// In the order that a commit writes them.
    const ALL: [Class; 3] = [Class::Data, Class::Derived, Class::Root];
}

/// A folder of records and names, held by one process at a time. Dropping it flushes.
pub(crate) struct Store {
    engine: Arc<Engine>,
    writer: Option<JoinHandle<()>>,
}

impl Store {
    /// Opens the store in `dir`, creating it if the folder is absent or empty.
    /// Its caches and buffers are sized for a database with this memory budget.
    pub(crate) fn open_within(dir: &Path, memory_budget: usize) -> Result<Store, StoreError> {
        Self::open_tuned(dir, Tuning::within(memory_budget))
    }

    #[cfg(test)]
    pub(crate) fn open(dir: &Path) -> Result<Store, StoreError> {
        Self::open_tuned(dir, Tuning::default())
    }

    fn open_tuned(dir: &Path, tuning: Tuning) -> Result<Store, StoreError> {
        let engine = Arc::new(Engine::new(Folder::open(dir)?, tuning)?);
        let background = engine.clone();
        let writer = thread::Builder::new()
            .name("parsedb-store".into())
            .spawn(move || background.run())
            .context("start the writer of", dir)?;
        Ok(Store { engine, writer: Some(writer) })
    }

    /// The record's bytes, or `None` if it is absent or damaged.
    pub(crate) fn get(&self, key: Key) -> Option<Bytes> {
        self.engine.read(|front| {
            let records = front.records(key).read();
            match records.pending.get(key) {
                Some(value) => Ok(Some(Bytes::copy_from_slice(value))),
                None => records.view.get(key),
            }
        })
    }

    /// Whether the record is there and not known to be damaged. Reads no block.
    pub(crate) fn contains(&self, key: Key) -> bool {
        self.engine.read(|front| {
            let records = front.records(key).read();
            Ok(records.pending.get(key).is_some() || records.view.contains(key)?)
        })
    }

    /// Adds a record, readable at once. Waits while too much is pending; if the disk refuses
    /// writes it drops what it cannot hold, and [`Self::flush`] reports that.
    pub(crate) fn put(&self, class: Class, key: Key, value: &[u8]) {
        if !self.engine.admit(value.len(), class == Class::Derived) {
            return;
        }
        let mut records = self.engine.front.records(key).write();
        if let Some(value) = records.pending.insert(class, key, value) {
            self.engine.enqueue(|batch| batch.push_record(class, key, value));
        }
    }

    /// How often it has been asked for a record or a name.
    #[cfg(test)]
    pub(crate) fn reads(&self) -> u64 {
        self.engine.reads.load(std::sync::atomic::Ordering::Relaxed)
    }

    /// Whether damage was found since the last collection, so that Data may be missing.
    pub(crate) fn damage_seen(&self) -> bool {
        self.engine.front.names.read().view.log.damage.seen()
    }

    /// A number, never 0, that stays the same while the store still has all that was put in it.
    /// No other store has it, and there is none after damage.
    pub(crate) fn era(&self) -> Option<u64> {
        let log = &self.engine.front.names.read().view.log;
        (!log.damage.seen()).then_some(log.id)
    }

    /// Sets a name, or deletes it. Durable only after the Data and roots put before it.
    pub(crate) fn set_name(&self, name: &[u8], value: Option<&[u8]>) {
        let bytes = name.len() + value.map_or(0, <[u8]>::len);
        if !self.engine.admit(bytes, false) {
            return;
        }
        let name = Space::Names.name(name);
        let entry = Entry::new(&name, value);
        let mut names = self.engine.front.names.write();
        names.pending.insert(name, entry.clone());
        self.engine.enqueue(|batch| batch.push_name(entry));
    }

    pub(crate) fn name(&self, name: &[u8]) -> Option<Bytes> {
        let name = Space::Names.name(name);
        let entry = self.engine.read(|front| front.names.read().entry(&name))?;
        entry.value().map(Bytes::copy_from_slice)
    }

    /// The names that start with `prefix`, in ascending order, with their values.
    pub(crate) fn names(&self, prefix: &[u8]) -> Vec<(Vec<u8>, Bytes)> {
        let mut names = self.greatest_names(prefix, usize::MAX);
        names.reverse();
        names
    }

    /// The greatest name that starts with `prefix`, with its value.
    pub(crate) fn last_name(&self, prefix: &[u8]) -> Option<(Vec<u8>, Bytes)> {
        self.greatest_names(prefix, 1).pop()
    }

    fn greatest_names(&self, prefix: &[u8], limit: usize) -> Vec<(Vec<u8>, Bytes)> {
        let prefix = Space::Names.name(prefix);
        let pair = |entry: Entry| {
            let value = Bytes::copy_from_slice(entry.value().unwrap_or_default());
            (entry.name()[1..].to_vec(), value)
        };
        self.engine.read(|front| {
            let names = front.names.read();
            let entries = names.entries(&prefix).take(limit);
            entries.map(|entry| entry.map(pair)).collect()
        })
    }

    /// The keys of the Root records, pending ones included, each once, by its latest `put`,
    /// oldest first.
    pub(crate) fn roots(&self) -> Vec<Key> {
        let prefix = Space::Roots.name(&[]);
        let mut newest_first = self.engine.read(|_| {
            // With this lock held no batch is between the queue and the index.
            let generation = self.engine.generation.lock();
            let mut keys: Vec<Key> = self.engine.queued(Class::Root).into_iter().rev().map(|(key, _)| key).collect();
            for entry in generation.view.index.entries(&prefix) {
                let entry = entry?;
                let at = entry.name().last_chunk().copied().unwrap_or_default();
                let at = Location(u64::from_be_bytes(at));
                if !generation.view.log.damage.covers(at) {
                    let block = entry.value().unwrap_or_default().as_chunks().0;
                    keys.extend(block.iter().rev().map(|&key| Key(key)));
                }
            }
            Ok(keys)
        });
        let mut seen = foldhash::HashSet::default();
        newest_first.retain(|&key| seen.insert(key));
        newest_first.reverse();
        newest_first
    }

    /// Returns once all earlier writes would survive `kill -9` and a power cut.
    pub(crate) fn flush(&self) -> Result<(), StoreError> {
        self.engine.flush()
    }

    /// Does all the writing that closing would, so that [`Self::disk_bytes`] is final. A failure is
    /// left for closing to report.
    pub(crate) fn settle(&self) {
        let mut generation = self.engine.generation.lock();
        let _ = self.engine.commit(&mut generation);
        self.engine.save_index(&mut generation);
    }

    /// The size of the segments and the index as of the last commit. Touches no file.
    pub(crate) fn disk_bytes(&self) -> u64 {
        self.engine.front.names.read().view.disk_bytes()
    }

    /// Takes time in proportion to the number of names.
    pub(crate) fn stats(&self) -> StoreStats {
        let prefix = Space::Names.name(&[]);
        self.engine.read(|front| {
            let names = front.names.read();
            let (log, index) = (&names.view.log, &names.view.index);
            let [data_records, derived_records, root_records] = index.tally.records;
            let derived_bytes = index.tally.derived_bytes.min(log.bytes());
            Ok(StoreStats {
                format: folder::FORMAT,
                data_bytes: log.bytes() - derived_bytes,
                derived_bytes,
                index_bytes: index.disk_bytes(),
                data_records,
                derived_records,
                root_records,
                names: (names.entries(&prefix)).try_fold(0, |n, entry| entry.map(|_| n + 1))?,
                segments: log.segments.iter().filter(|s| s.file.is_some()).count() as u64,
            })
        })
    }

    /// Shows `visit` every intact Data and Root record, in one pass over the log.
    pub(crate) fn survey(&self, visit: impl FnMut(Surveyed)) {
        survey::survey(&self.engine, visit);
    }

    /// Has `notify` called whenever the files have grown. It must not use the store. Only the first one counts.
    pub(crate) fn after_growth(&self, notify: impl Fn() + Send + Sync + 'static) {
        let _ = self.engine.after_growth.set(Box::new(notify));
    }

    /// Reads every block, and leaves the index matching them. Readers go on meanwhile.
    pub(crate) fn verify(&self) -> Result<VerifyReport, StoreError> {
        verify::verify(&self.engine)
    }

    /// Rewrites the store with only its names and what `plan` keeps, which needs that much free
    /// space. Readers go on meanwhile, and writes made meanwhile are kept.
    pub(crate) fn collect(&self, plan: CollectPlan) -> Result<CollectReport, StoreError> {
        collect::collect(&self.engine, plan)
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.engine.close();
        if let Some(writer) = self.writer.take() {
            let _ = writer.join();
        }
    }
}
