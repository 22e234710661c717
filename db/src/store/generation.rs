//! One log and its index, kept in step through commits and recovery. Knows nothing of threads.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;

use super::Key;
use super::append::{Batch, append, settle_tail};
use super::block::{Kind, Location};
use super::folder::{numbered, remove};
use super::index::{Additions, Index};
use super::log::{CUT_SHORT, Log};
use super::names::Entry;
use super::pages::{Pages, Trouble};
use super::report::StoreError;
use super::scan::{Found, Scan, end_of};
use super::tuning::Tuning;

const INDEX: &str = "index-";
/// The index is saved once it lags the log by this much, which bounds the scan after a crash.
const MAX_LAG_BYTES: u64 = 64 << 20;

/// The damage that a scan met, and what is wrong there.
pub(super) type Damaged = Vec<(Range<Location>, &'static str)>;

/// Is called now and then during a long save, and may commit.
type Pause<'a> = &'a mut dyn FnMut(&mut Generation);

/// All that a reader needs, as of one commit.
#[derive(Clone)]
pub(super) struct View {
    pub(super) log: Log,
    pub(super) index: Index,
}

impl View {
    pub(super) fn get(&self, key: Key) -> Result<Option<Bytes>, Trouble> {
        self.index.search(key, |at| {
            if self.log.damage.covers(at) {
                return None;
            }
            self.log.block(at)?.get(key)
        })
    }

    pub(super) fn contains(&self, key: Key) -> Result<bool, Trouble> {
        let intact = |at| (!self.log.damage.covers(at)).then_some(());
        Ok(self.index.search(key, intact)?.is_some())
    }

    pub(super) fn disk_bytes(&self) -> u64 {
        self.log.bytes() + self.index.disk_bytes()
    }
}

pub(super) struct Generation {
    pub(super) number: u64,
    pub(super) view: View,
    pub(super) tuning: Tuning,
    /// The highest number that an index folder has had.
    last_index: u64,
    /// Set when sled cannot be written, as on a read-only disk. The index then stays in memory.
    pub(super) memory_only: bool,
    /// Counts rebuilds, so that readers who meet the same trouble share one.
    pub(super) rebuilds: u64,
    /// Index folders to remove once no reader uses them.
    pub(super) stale: Vec<PathBuf>,
    /// While the index is being saved, the entries that have come since.
    later: Option<Index>,
}

impl Generation {
    pub(super) fn open(number: u64, path: &Path, tuning: &Tuning) -> Result<Self, StoreError> {
        let log = Log::open(path, tuning.block_cache_bytes)?;
        let indexes = numbered(path, INDEX).unwrap_or_default();
        let mut this = Self {
            number,
            view: View { log, index: Index::default() },
            tuning: tuning.clone(),
            last_index: indexes.last().copied().unwrap_or(0),
            memory_only: false,
            rebuilds: 0,
            stale: Vec::new(),
            later: None,
        };
        // As with generations, the lowest counts and the others are unfinished replacements.
        for &unfinished in indexes.iter().skip(1) {
            remove(&this.index_path(unfinished));
        }
        let loaded = match indexes.first() {
            Some(&first) => Index::load(&this.index_path(first), tuning),
            None if this.view.log.bytes() == 0 => return Ok(this),
            None => Err(Trouble("it is missing".into())),
        };
        match loaded {
            Ok(index) => this.view.index = index,
            Err(trouble) => {
                this.announce_rebuild(&trouble);
                indexes.iter().for_each(|&n| remove(&this.index_path(n)));
            }
        }
        this.catch_up();
        this.remove_stale();
        Ok(this)
    }

    fn index_path(&self, number: u64) -> PathBuf {
        self.view.log.folder.join(format!("{INDEX}{number}"))
    }

    fn watermark(&self) -> &[u64] {
        let saved = self.view.index.saved.as_ref();
        saved.map_or(&[], |saved| &saved.watermark)
    }

    /// Notes what the log has lost since the index was saved, and indexes what it has gained.
    fn catch_up(&mut self) {
        let watermark = self.watermark().to_vec();
        let log = &mut self.view.log;
        if log.segments.len() < watermark.len() {
            log.segments.resize(watermark.len(), Default::default());
        }
        for (number, (segment, &indexed)) in log.segments.iter().zip(&watermark).enumerate() {
            if segment.length < indexed {
                let lost = first_lost_frame(log, number);
                log.note_damage(lost..Location::new(number, Location::MAX_OFFSET), CUT_SHORT);
            }
        }
        let from = end_of(&watermark);
        if end_of(&log.lengths()) > from {
            // On a read-only disk nothing is waiting to be synced.
            let _ = settle_tail(log);
            if let Err(trouble) = self.replay(from, from) {
                self.rebuild_up_to(&trouble, from);
            }
        }
    }

    /// Indexes the log from `from` on, and returns the damage met.
    fn replay(&mut self, from: Location, synced: Location) -> Result<Damaged, Trouble> {
        let mut damaged = Vec::new();
        let mut new = Additions::default();
        for found in Scan::new(&self.view.log.segments, from, synced) {
            match found {
                Found::Block(at, header, block) => {
                    let bytes = header.frame_bytes();
                    match header.kind {
                        Kind::Records(class) => new.add_records(class, at, bytes, &block.keys),
                        _ => new.add_names(block.values().filter_map(Entry::decode)),
                    }
                    if new.memory >= self.tuning.fresh_bytes {
                        self.view.index.add(std::mem::take(&mut new));
                        let mut watermark = self.view.log.lengths();
                        watermark.truncate(at.segment());
                        watermark.push(at.offset() + bytes);
                        self.save_up_to(watermark, &mut |_| {})?;
                    }
                }
                Found::Damage(range, what) => {
                    self.view.log.note_damage(range.clone(), what);
                    damaged.push((range, what));
                }
                Found::Torn(at) => {
                    self.view.log.segments[at.segment()].length = at.offset();
                    // If this fails, the next append makes the cut.
                    let _ = settle_tail(&self.view.log);
                }
            }
        }
        self.view.index.add(new);
        self.save_up_to(self.view.log.lengths(), &mut |_| {})?;
        Ok(damaged)
    }

    fn announce_rebuild(&mut self, trouble: &Trouble) {
        self.rebuilds += 1;
        let folder = self.view.log.folder.display();
        tracing::warn!("rebuilding the store's index in {folder}: {trouble}");
    }

    /// Replaces an index that cannot be believed.
    pub(super) fn rebuild(&mut self, trouble: &Trouble) {
        self.rebuild_up_to(trouble, end_of(&self.view.log.lengths()));
    }

    fn rebuild_up_to(&mut self, trouble: &Trouble, synced: Location) {
        self.announce_rebuild(trouble);
        self.reindex(synced);
    }

    /// Builds a new index from the whole log, in memory if sled fails again.
    pub(super) fn reindex(&mut self, synced: Location) -> Damaged {
        loop {
            let old = std::mem::take(&mut self.view.index).saved;
            self.stale.extend(old.map(|old| old.pages.path.clone()));
            match self.replay(Location(0), synced) {
                Ok(damaged) => return damaged,
                // Without sled a replay cannot fail, so the loop ends.
                Err(_) => self.memory_only = true,
            }
        }
    }

    /// Appends, syncs and indexes `batch`. On failure nothing of it is in the log.
    pub(super) fn commit(&mut self, batch: &Batch) -> Result<(), StoreError> {
        let additions = append(&mut self.view.log, batch, &self.tuning)?;
        self.later.iter_mut().for_each(|later| later.add(additions.clone()));
        self.view.index.add(additions);
        Ok(())
    }

    /// The first commit is saved at once: after a kill, a log with no index would look damaged.
    pub(super) fn save_is_due(&self) -> bool {
        let indexed = self.watermark().iter().sum();
        self.view.index.saved.is_none()
            || self.view.index.fresh_memory >= self.tuning.fresh_bytes
            || self.view.log.bytes().saturating_sub(indexed) >= MAX_LAG_BYTES
    }

    /// Moves the recent index entries to sled. Durability does not depend on it.
    pub(super) fn save(&mut self) {
        self.save_with(&mut |_| {});
    }

    pub(super) fn save_with(&mut self, pause: Pause) {
        if self.view.index.fresh_memory > 0
            && let Err(trouble) = self.save_up_to(self.view.log.lengths(), pause)
        {
            self.rebuild(&trouble);
        }
    }

    fn save_up_to(&mut self, watermark: Vec<u64>, pause: Pause) -> Result<(), Trouble> {
        if self.memory_only {
            return Ok(());
        }
        let old = self.view.index.saved.clone();
        if let Some(old) = old.as_ref().filter(|old| !old.is_bloated()) {
            return self.save_to(old.pages.clone(), watermark, pause);
        }
        // sled gives no space back, so dead pages are shed by moving to a new folder.
        self.last_index += 1;
        let path = self.index_path(self.last_index);
        match self.save_to(Arc::new(Pages::new(&path, &self.tuning)), watermark, pause) {
            Ok(()) => self.stale.extend(old.map(|old| old.pages.path.clone())),
            Err(trouble) => {
                self.stale.push(path);
                if old.is_some() {
                    return Err(trouble);
                }
                self.memory_only = true;
            }
        }
        Ok(())
    }

    fn save_to(&mut self, to: Arc<Pages>, watermark: Vec<u64>, pause: Pause) -> Result<(), Trouble> {
        let (index, tuning) = (self.view.index.clone(), self.tuning.clone());
        self.later = Some(Index::default());
        let saved = index.save(to, watermark, &tuning, &mut || {
            if self.later.as_ref().is_some_and(|later| later.fresh_memory < tuning.fresh_bytes) {
                pause(self);
            }
        });
        let later = self.later.take().unwrap_or_default();
        saved.map(|saved| self.view.index.rebase(saved, later))
    }

    pub(super) fn remove_stale(&mut self) {
        self.stale.drain(..).for_each(|path| remove(&path));
    }
}

/// The start of the frame in which a shortened segment now ends.
fn first_lost_frame(log: &Log, number: usize) -> Location {
    let segment = &log.segments[number];
    let mut at = Location::new(number, 0);
    if let Some(last) = segment.length.checked_sub(1)
        && log.damage.covers(Location::new(number, last))
    {
        return Location::new(number, last);
    }
    loop {
        let next = match segment.header(at) {
            Ok(header) => Some(at.offset() + header.frame_bytes()).filter(|&n| n <= segment.length),
            Err(_) => Some(segment.resynchronise(at)).filter(|&next| next < segment.length),
        };
        match next {
            Some(next) => at = Location::new(number, next),
            None => return at,
        }
    }
}
