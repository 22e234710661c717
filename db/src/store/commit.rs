//! Pending writes: the memtable, back-pressure, and the commit that turns them into a pack. Knows
//! nothing of eviction, except that it may have taken what the pending writes refer to.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};

use bytes::Bytes;
use foldhash::HashSet;
use indexmap::IndexMap;
use parking_lot::{Condvar, Mutex};

use super::folder::is_read_only;
use super::key::{Class, Key, Prefix};
use super::names::{Changes, pinned_by};
use super::output::NewPack;
use super::pack::block::MAX_VALUE_BYTES;
use super::shared::Shared;
use super::tuning::{COMMIT_DELAY, IDLE_DELAY};
use super::view::View;

/// A hash fits, such as a verdict's.
const TINY_BYTES: usize = 32;

/// What a pending write costs beside its bytes: an allocation and a slot in the map.
const OVERHEAD: usize = 128;

#[derive(Default)]
pub(super) struct Memtable {
    /// In the order in which they were put.
    pub(super) records: IndexMap<Key, (Class, Bytes), foldhash::fast::RandomState>,
    pub(super) names: Changes,
    memory: usize,
}

/// Bounds the memory of the pending writes.
#[derive(Default)]
pub(super) struct Throttle {
    memory: AtomicUsize,
    /// Whether the last commit failed.
    is_failing: AtomicBool,
    /// Why a write that cannot be recomputed was dropped. Later ones might refer to it, so they are
    /// dropped too.
    dropped: OnceLock<(io::ErrorKind, &'static str)>,
    /// How the last commit failed.
    failure: Mutex<Option<io::ErrorKind>>,
    room: Condvar,
}

impl Shared {
    /// Waits until there is room for a write, and returns false if it must be dropped.
    pub(super) fn admit(&self, bytes: usize, is_derived: bool) -> bool {
        let Throttle { memory, is_failing, dropped, failure, room } = &self.throttle;
        // Derived records have more room, so that a parse goes on while its text waits for the disk.
        let limit = self.tuning.pending_bytes / 3 * if is_derived { 2 } else { 1 };
        let must_wait = || memory.load(SeqCst) >= limit && !is_failing.load(SeqCst);
        if must_wait() {
            self.commit_due.raise();
            room.wait_while(&mut failure.lock(), |_| must_wait());
        }
        if is_derived {
            return !is_failing.load(SeqCst) && bytes <= MAX_VALUE_BYTES;
        }
        if bytes > MAX_VALUE_BYTES {
            let _ = dropped.set((io::ErrorKind::Other, "a record over 1 GiB was dropped, with all writes since"));
        } else if memory.load(SeqCst) >= self.tuning.pending_bytes
            && let Some(kind) = *failure.lock()
        {
            let _ = dropped.set((kind, "writes were dropped while the disk refused them; open the store again"));
        }
        dropped.get().is_none()
    }

    /// Makes a write of so many bytes. `change` says whether it added anything.
    pub(super) fn write(&self, bytes: usize, change: impl FnOnce(&mut Memtable) -> bool) {
        let mut state = self.state.write();
        let before = state.active.memory;
        if change(&mut state.active) {
            state.active.memory += bytes + OVERHEAD;
            self.throttle.memory.fetch_add(bytes + OVERHEAD, SeqCst);
            if before == 0 || (before..state.active.memory).contains(&(self.tuning.commit_bytes - 1)) {
                self.commit_due.raise();
            }
        }
    }

    /// Returns once all earlier writes are durable.
    pub(super) fn flush(&self) -> io::Result<()> {
        self.commit().inspect_err(|error| {
            // A caller may well go on without a store that is not theirs to write, but should be told.
            if is_read_only(error) {
                self.warn_of_failure(error);
            }
        })?;
        self.throttle.dropped.get().map_or(Ok(()), |&(kind, why)| Err(io::Error::new(kind, why)))
    }

    fn warn_of_failure(&self, error: &io::Error) {
        let path = self.path.display();
        self.warn_once("commit", format_args!("new results are not being stored: cannot write {path}: {error}"));
    }

    /// A memtable whose commit fails stays readable, and is tried again first.
    fn commit(&self) -> io::Result<()> {
        let _alone = self.committing.lock();
        let result = self.commit_frozen().and_then(|()| {
            let mut state = self.state.write();
            // All that was written under these views' pins is about to be committed.
            let unpinned = state.retired.iter().take_while(|(pins, _)| pins.strong_count() == 0).count();
            state.frozen = (state.active.memory > 0).then(|| Arc::new(std::mem::take(&mut state.active)));
            drop(state);
            self.commit_frozen()?;
            // Closing a deleted file can be slow, so that happens outside the lock.
            let _released: Vec<_> = self.state.write().retired.drain(..unpinned).collect();
            Ok(())
        });
        let mut failure = self.throttle.failure.lock();
        *failure = result.as_ref().err().map(io::Error::kind);
        self.throttle.is_failing.store(result.is_err(), SeqCst);
        self.throttle.room.notify_all();
        result
    }

    fn commit_frozen(&self) -> io::Result<()> {
        let Some(memtable) = self.state.read().frozen.clone() else { return Ok(()) };
        let mut output = self.output(self.full_pack_bytes(&self.view()));
        // Tiny records get blocks of their own, so that a run which needs only those reads few.
        for wants_tiny in [false, true] {
            let is_due =
                |class: Class, value: &Bytes| wants_tiny == (class == Class::Derived && value.len() <= TINY_BYTES);
            let mut due = memtable.records.iter().filter(|(_, (class, value))| is_due(*class, value));
            due.try_for_each(|(key, (class, value))| output.push(*class, *key, value))?;
        }
        // A collector that has already read the names learns from these imports what the new ones need.
        for prefix in memtable.names.values().flatten().filter_map(|value| pinned_by(value)) {
            output.writer()?.refer_to(prefix);
        }
        let packs = output.finish()?;

        let lock = self.lock()?;
        self.update(&lock, |view, manifest| {
            let (rescued, is_whole) = self.rescue(view, &memtable, &packs)?;
            manifest.is_damaged |= !is_whole;
            for pack in rescued.iter().chain(&packs) {
                manifest.packs.push(pack.install(&self.folder)?);
            }
            self.tuning.step("pack installed")
        })?;
        if !memtable.names.is_empty() {
            let appended = self.names.append(&self.folder, &self.names.lock(&self.folder)?, &memtable.names)?;
            drop(lock);
            self.tuning.step("names appended")?;
            appended.sync()?;
        }

        self.state.write().frozen = None;
        self.throttle.memory.fetch_sub(memtable.memory, SeqCst);
        self.has_written.store(true, SeqCst);
        self.maintenance_due.raise();
        Ok(())
    }

    /// Copies from the retired views whatever the new packs refer to and a collection has since
    /// evicted. Also returns whether all of it was found.
    fn rescue(&self, view: &View, memtable: &Memtable, packs: &[NewPack]) -> io::Result<(Vec<NewPack>, bool)> {
        let retired: Vec<Arc<View>> = self.state.read().retired.iter().map(|(_, view)| view.clone()).collect();
        if retired.is_empty() {
            return Ok((Vec::new(), true));
        }
        let mut seen: HashSet<Prefix> = memtable.records.keys().map(|key| key.prefix()).collect();
        let mut wanted: Vec<Prefix> = packs.iter().flat_map(|pack| &pack.imports).copied().collect();
        let (mut output, mut is_whole) = (self.output(self.full_pack_bytes(view)), true);
        while let Some(prefix) = wanted.pop() {
            if !seen.insert(prefix) || view.locate(prefix).is_some() {
                continue;
            }
            match retired.iter().rev().find_map(|old| old.record(prefix)) {
                Some((class, key, value)) => {
                    (self.context.references)(class, &value, &mut |key| wanted.push(key.prefix()));
                    output.push(class, key, &value)?;
                }
                None => is_whole = false,
            }
        }
        Ok((output.finish()?, is_whole))
    }

    /// The background thread: commits when the memtable is large or old.
    pub(super) fn commit_until_closed(&self) {
        while self.commit_due.wait(IDLE_DELAY).is_some() {
            let memory = self.throttle.memory.load(SeqCst);
            if (1..self.tuning.commit_bytes).contains(&memory) && self.commit_due.wait(COMMIT_DELAY).is_none() {
                return;
            }
            self.poll();
            self.settle();
        }
    }

    /// Writes all that this process knows and the disk does not.
    pub(super) fn settle(&self) {
        if let Err(error) = self.commit() {
            self.warn_of_failure(&error);
        }
        // Neither failure loses anything: damage is found again, and so is use.
        let _ = self.save_damage();
        if self.uses.save(&self.folder).unwrap_or(false) || self.view().packs.iter().any(|pack| pack.needs_index()) {
            self.maintenance_due.raise();
        }
    }
}
