//! The garbage collector: when packs are merged and evicted. One process at a time does that, whichever
//! holds the collector's lock; readers and writers never wait for it.

mod evict;
mod mark;
mod merge;
mod policy;

use std::io;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use evict::Request;
pub(super) use mark::Marker;

use super::folder::{Lock, is_read_only};
use super::manifest::pack_id;
use super::names::Names;
use super::output::remove_if_abandoned;
use super::report::CollectReport;
use super::shared::Shared;
use super::usage;
use super::view::View;

const LOCK: &str = "collector.lock";
/// How long a call that needs the collector's lock waits for another process's collection.
const PATIENCE: Duration = Duration::from_secs(600);
/// However small the budget, a store that is full of named data may grow by this much between collections.
const MIN_SLACK: u64 = 512 << 10;

impl Shared {
    pub(super) fn name_bytes(&self) -> u64 {
        Names::disk_bytes(&self.folder)
    }

    /// All that counts against the budget.
    pub(super) fn disk_bytes(&self, view: &View) -> u64 {
        view.pack_bytes() + self.name_bytes() + usage::disk_bytes(&self.folder)
    }

    pub(super) fn lock_collector(&self) -> io::Result<Lock> {
        self.folder.lock(LOCK, PATIENCE)
    }

    /// The background thread.
    pub(super) fn maintain_until_closed(&self) {
        let mut failed_at = 0;
        while let Some(is_due) = self.maintenance_due.wait(Duration::from_secs(3600)) {
            if is_due {
                self.maintain(&mut failed_at);
            }
        }
        self.maintain(&mut failed_at);
    }

    /// After a failure at some size, the next attempt waits until the store has grown.
    fn maintain(&self, failed_at: &mut u64) {
        let view = self.view();
        if *failed_at > 0 && self.disk_bytes(&view) <= self.room_above(*failed_at, &view) {
            return;
        }
        drop(view);
        // If another process is at it, that one looks at the store again before it stops.
        match self.folder.lock(LOCK, Duration::ZERO).and_then(|_lock| self.tidy()) {
            Err(error) if error.kind() == io::ErrorKind::TimedOut || is_read_only(&error) => {}
            Err(error) => {
                *failed_at = self.disk_bytes(&self.view());
                let path = self.path.display();
                self.warn_once("collect", format_args!("the store at {path} cannot be kept small: {error}"));
            }
            Ok(()) => *failed_at = 0,
        }
    }

    pub(super) fn tidy(&self) -> io::Result<()> {
        /// Bounds the work that other processes' writes can give this one.
        const MAX_ROUNDS: usize = 4;
        self.names.compact(&self.folder, &self.tuning, false)?;
        let view = self.refresh()?;
        if usage::log_bytes(&self.folder) > (self.budget(&view) / 64).clamp(16 << 10, 4 << 20) {
            // The times are only a hint, and the log is gone either way.
            let _ = usage::with_usage(&self.folder, |usage| usage.retain(|prefix, _| view.locate(prefix).is_some()));
        }
        drop(view);
        if !self.has_written.load(SeqCst) {
            return self.repair_indexes();
        }
        self.sweep()?;
        for _ in 0..MAX_ROUNDS {
            if !(self.evict_excess()? | self.merge_small_packs()?) {
                break;
            }
        }
        Ok(())
    }

    fn merge_small_packs(&self) -> io::Result<bool> {
        let count = self.view().packs.len();
        for done in 0..count {
            let view = self.refresh()?;
            let Some(positions) = merge::choose(&view, self.full_pack_bytes(&view)) else { return Ok(done > 0) };
            self.merge(&view, &positions)?;
        }
        Ok(count > 0)
    }

    /// The caller holds the collector's lock.
    pub(super) fn repair_indexes(&self) -> io::Result<()> {
        let view = self.refresh()?;
        (0..view.packs.len()).filter(|&at| view.packs[at].needs_index()).try_for_each(|at| self.merge(&view, &[at]))
    }

    /// Removes the packs that killed processes left behind.
    fn sweep(&self) -> io::Result<()> {
        let names = self.folder.list()?;
        names.iter().for_each(|name| remove_if_abandoned(&self.folder, name));
        let unlisted = |view: &View| {
            let is_unlisted = |name: &&String| pack_id(name).is_some_and(|id| view.pack(id).is_none());
            names.iter().filter(is_unlisted).collect::<Vec<_>>()
        };
        if !unlisted(&self.view()).is_empty() {
            let _lock = self.lock()?;
            let view = self.refresh()?;
            // The manifest that dropped them may not be durable yet, if its writer was killed.
            self.folder.sync()?;
            unlisted(&view).into_iter().for_each(|name| self.folder.remove(name));
        }
        Ok(())
    }

    /// The size at which a store that cannot shrink below `floor` is worth collecting. It grows by a
    /// quarter between collections, so each byte written pays for a few bytes copied.
    fn room_above(&self, floor: u64, view: &View) -> u64 {
        floor.saturating_add((floor.max(self.budget(view)) / 4).max(MIN_SLACK))
    }

    /// Takes the store a little below its budget if it is over it, and says whether it was.
    fn evict_excess(&self) -> io::Result<bool> {
        let view = self.refresh()?;
        let (bytes, budget, floor) = (self.disk_bytes(&view), self.budget(&view), view.manifest.floor);
        if bytes <= budget || floor > 0 && bytes <= self.room_above(floor, &view) {
            return Ok(false);
        }
        let pack_bytes = self.full_pack_bytes(&view);
        let mut excess = bytes - budget.saturating_sub(pack_bytes / 2);
        // Only a collection of all packs can clear damage away, or measure the named data.
        let mut factor = if floor > 0 || view.manifest.is_damaged { u64::MAX } else { 1 };
        let refill_to = budget.saturating_sub(2 * pack_bytes);
        drop(view);
        loop {
            let (evict_bytes, before) = (excess.saturating_mul(factor), self.view().pack_bytes());
            let report = self.evict(Request { evict_bytes, refill_to, is_automatic: true })?;
            excess = excess.saturating_sub(report.bytes_freed);
            if evict_bytes >= before || excess == 0 || report.bytes_after <= budget {
                break;
            }
            // Much of those packs had to stay.
            factor = factor.saturating_mul(2);
        }
        let view = self.view();
        if view.manifest.floor > budget && budget > 0 {
            let path = self.path.display();
            self.warn_once("named", format_args!("named versions alone exceed the budget of the store at {path}"));
        }
        Ok(true)
    }

    fn warn_of_small_budget(&self, view: &View) {
        let (budget, path) = (self.budget(view), self.path.display());
        let megabytes = budget as f64 / f64::from(1 << 20);
        if budget > 0 {
            self.warn_once(
                "budget",
                format_args!(
                    "this job needs more than the {megabytes:.1} MiB budget of the store at {path}, so some of \
                     its work will be done again next time; raise it with --store-budget"
                ),
            );
        }
    }

    /// Rewrites every pack, and keeps what fits three quarters of the budget.
    pub(super) fn collect(&self) -> io::Result<CollectReport> {
        self.flush()?;
        let _lock = self.lock_collector()?;
        self.sweep()?;
        self.uses.save(&self.folder)?;
        let view = self.refresh()?;
        let (bytes_before, refill_to) = (self.disk_bytes(&view), self.budget(&view) / 4 * 3);
        drop(view);
        self.names.compact(&self.folder, &self.tuning, true)?;
        let report = self.evict(Request { evict_bytes: u64::MAX, refill_to, is_automatic: false })?;
        self.save_damage()?;
        // This closes the old packs, so that their space is free when the call returns.
        self.flush()?;
        Ok(CollectReport { bytes_before, ..report })
    }
}
