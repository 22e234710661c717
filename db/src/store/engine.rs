//! Who writes when: the queue, back-pressure and the background commit. Knows no byte format.
//!
//! Locks are taken in this order: `generation`, one of `front`'s, `queue`.

use std::io;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use bytes::Bytes;
use parking_lot::{Condvar, Mutex, MutexGuard};

use super::append::Batch;
use super::block::MAX_VALUE_BYTES;
use super::folder::Folder;
use super::front::Front;
use super::generation::Generation;
use super::pages::Trouble;
use super::report::{Context, StoreError};
use super::tuning::{COMMIT_DELAY, Tuning};
use super::{Class, Key};

#[derive(Default)]
struct Queue {
    batch: Batch,
    /// The memory of the batch being committed.
    in_flight: usize,
    /// When the background thread next has work.
    due: Option<Instant>,
    /// Whether the last commit failed.
    failing: bool,
    /// Why a write that cannot be recomputed was dropped. Later ones might refer to it, so they
    /// are dropped too.
    dropped: Option<&'static str>,
    closing: bool,
}

impl Queue {
    fn memory(&self) -> usize {
        self.batch.memory + self.in_flight
    }

    /// Whether it should be committed without delay.
    fn is_full(&self, tuning: &Tuning) -> bool {
        !self.failing && self.batch.memory >= tuning.commit_bytes
    }
}

pub(super) struct Engine {
    pub(super) front: Front,
    pub(super) generation: Mutex<Generation>,
    queue: Mutex<Queue>,
    work: Condvar,
    room: Condvar,
    /// Counts publications, so that a reader can tell whether its trouble is still news.
    epoch: AtomicU64,
    #[cfg(test)]
    pub(super) reads: AtomicU64,
    pub(super) after_growth: OnceLock<Box<dyn Fn() + Send + Sync>>,
    pub(super) tuning: Tuning,
    /// Last, so that the lock outlives every open file.
    pub(super) folder: Folder,
}

impl Engine {
    pub(super) fn new(folder: Folder, tuning: Tuning) -> Result<Self, StoreError> {
        let number = folder.current_generation()?;
        let generation = Generation::open(number, &folder.generation(number), &tuning)?;
        Ok(Self {
            front: Front::new(&generation.view),
            generation: Mutex::new(generation),
            queue: Mutex::default(),
            work: Condvar::new(),
            room: Condvar::new(),
            epoch: AtomicU64::new(0),
            #[cfg(test)]
            reads: AtomicU64::new(0),
            after_growth: OnceLock::new(),
            tuning,
            folder,
        })
    }

    /// Runs `read`, rebuilding the index for as long as it is in trouble. The second rebuild
    /// does without sled, and an index in memory has no trouble.
    pub(super) fn read<T>(&self, read: impl Fn(&Front) -> Result<T, Trouble>) -> T {
        #[cfg(test)]
        self.reads.fetch_add(1, Ordering::Relaxed);
        let mut rebuilt = false;
        loop {
            let epoch = self.epoch.load(Ordering::Acquire);
            let trouble = match read(&self.front) {
                Ok(value) => return value,
                Err(trouble) => trouble,
            };
            let mut generation = self.generation.lock();
            if epoch == self.epoch.load(Ordering::Acquire) {
                generation.memory_only |= std::mem::replace(&mut rebuilt, true);
                generation.rebuild(&trouble);
                self.publish(&mut generation, &Batch::default());
            }
        }
    }

    pub(super) fn publish(&self, generation: &mut Generation, committed: &Batch) {
        self.front.publish(&generation.view, committed);
        self.epoch.fetch_add(1, Ordering::Release);
        generation.remove_stale();
    }

    /// Waits until the queue has room for a write, and returns false if it must be dropped.
    pub(super) fn admit(&self, bytes: usize, recomputable: bool) -> bool {
        // Measures have more room, so that a parse goes on while its text waits for the disk.
        let (mut queue, room) = (self.queue.lock(), self.tuning.pending_bytes / 3 * if recomputable { 2 } else { 1 });
        while queue.memory() >= room && !queue.failing {
            self.room.wait(&mut queue);
        }
        if recomputable {
            return !queue.failing && bytes <= MAX_VALUE_BYTES;
        }
        if bytes > MAX_VALUE_BYTES {
            let why = "a record over 1 GiB was dropped, with all writes since";
            queue.dropped.get_or_insert(why);
        } else if queue.memory() >= self.tuning.pending_bytes {
            let why = "writes were dropped while the disk refused them; open the store again";
            queue.dropped.get_or_insert(why);
        }
        queue.dropped.is_none()
    }

    /// The caller holds the lock under which the write becomes visible. So whoever sees it and
    /// then writes is queued behind it.
    pub(super) fn enqueue(&self, push: impl FnOnce(&mut Batch)) {
        let mut queue = self.queue.lock();
        let before = queue.batch.memory;
        push(&mut queue.batch);
        if before == 0 || (before..queue.batch.memory).contains(&(self.tuning.commit_bytes - 1)) {
            queue.due.get_or_insert_with(|| Instant::now() + COMMIT_DELAY);
            self.work.notify_one();
        }
    }

    pub(super) fn queued(&self, class: Class) -> Vec<(Key, Bytes)> {
        self.queue.lock().batch.records[class as usize].clone()
    }

    /// Commits all that is queued. A batch that fails stays queued and readable.
    pub(super) fn commit(&self, generation: &mut Generation) -> Result<(), StoreError> {
        if self.append(generation)? {
            if generation.save_is_due() {
                self.save_index(generation);
            }
            self.after_growth.get().inspect(|notify| notify());
        }
        Ok(())
    }

    /// Says whether anything was queued.
    fn append(&self, generation: &mut Generation) -> Result<bool, StoreError> {
        let mut queue = self.queue.lock();
        let mut batch = std::mem::take(&mut queue.batch);
        if batch.is_empty() {
            return Ok(false);
        }
        queue.in_flight = batch.memory;
        let result = MutexGuard::unlocked(&mut queue, || {
            generation.commit(&batch)?;
            self.publish(generation, &batch);
            batch = Batch::default();
            Ok(true)
        });
        if result.is_err() {
            batch.extend(std::mem::take(&mut queue.batch));
            queue.batch = batch;
        }
        queue.in_flight = 0;
        queue.failing = result.is_err();
        // For the next attempt, or for saving the index if nothing more comes.
        queue.due = Some(Instant::now() + COMMIT_DELAY);
        self.work.notify_one();
        self.room.notify_all();
        result
    }

    pub(super) fn flush(&self) -> Result<(), StoreError> {
        self.commit(&mut self.generation.lock())?;
        match self.queue.lock().dropped {
            Some(why) => Err(io::Error::other(why)).context("write", &self.folder.path),
            None => Ok(()),
        }
    }

    /// Merging a large index takes seconds, so it stops for commits, lest writes pile up and then wait.
    pub(super) fn save_index(&self, generation: &mut Generation) {
        if generation.view.index.fresh_memory > 0 && !generation.memory_only {
            generation.save_with(&mut |generation| {
                if self.queue.lock().is_full(&self.tuning) {
                    // A failure is met again at the next commit, which reports it.
                    let _ = self.append(generation);
                }
            });
            self.publish(generation, &Batch::default());
            self.after_growth.get().inspect(|notify| notify());
        }
    }

    /// The background thread: commits when a batch is large or old, saves the index when idle.
    pub(super) fn run(&self) {
        let mut warned = false;
        loop {
            let closing = self.wait_for_work();
            let mut generation = self.generation.lock();
            let idle = self.queue.lock().batch.is_empty();
            if let Err(error) = self.commit(&mut generation)
                && !std::mem::replace(&mut warned, true)
            {
                tracing::warn!("new results are not being stored: {error}");
            }
            if idle || closing {
                self.save_index(&mut generation);
            }
            if closing {
                return;
            }
        }
    }

    /// Returns whether the store is closing.
    fn wait_for_work(&self) -> bool {
        let mut queue = self.queue.lock();
        while !queue.closing && !queue.is_full(&self.tuning) {
            match queue.due {
                Some(due) if due <= Instant::now() => break,
                Some(due) => drop(self.work.wait_until(&mut queue, due)),
                None => self.work.wait(&mut queue),
            }
        }
        queue.due = None;
        queue.closing
    }

    pub(super) fn close(&self) {
        self.queue.lock().closing = true;
        self.work.notify_one();
    }
}
