//! One collection: drops some packs, after copying out of them what must stay. Knows nothing of when
//! one is due. The caller holds the collector's lock.
//!
//! Other processes go on writing. A pack that they add meanwhile is found when the manifest is locked,
//! and its imports are kept. One that they add afterwards brings along what it needs (`commit.rs`).

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::mark::Marker;
use super::policy::{self, Plan};
use crate::store::key::{Class, Prefix};
use crate::store::manifest::{Time, now};
use crate::store::names::pinned_by;
use crate::store::pack::Pack;
use crate::store::report::CollectReport;
use crate::store::shared::Shared;
use crate::store::usage::with_usage;

/// So many records that do not fit are passed over, so that one huge file does not evict all that is older.
const MAX_PASSED_OVER: usize = 8;
/// Evicting what was written this recently, while this process ran, shows a budget too small for its job.
const RECENT: Time = 3600 * 1_000_000;

#[derive(Clone, Copy)]
pub(super) struct Request {
    /// Packs of at least this many bytes are dropped. With `u64::MAX` all are, which clears damage away.
    pub(super) evict_bytes: u64,
    /// Their latest records are kept as long as the store stays under this size.
    pub(super) refill_to: u64,
    pub(super) is_automatic: bool,
}

impl Shared {
    pub(super) fn evict(&self, request: Request) -> io::Result<CollectReport> {
        // The packs come first: any name that was committed with one of them is in the journal by then.
        let view = self.lock().and_then(|_lock| self.refresh())?;
        let (bytes_before, pack_bytes) = (self.disk_bytes(&view), self.full_pack_bytes(&view));
        let plan = with_usage(&self.folder, |usage| policy::plan(&view, Some(usage), request.evict_bytes, pack_bytes))
            .or_else(|_| policy::plan(&view, None, request.evict_bytes, pack_bytes))?;
        let is_full = plan.victims.len() == view.packs.len();
        let victims: Vec<Arc<Pack>> = plan.victims.iter().map(|&position| view.packs[position].clone()).collect();
        let is_victim = |id| victims.iter().any(|victim| victim.id == id);
        let survivors: Vec<Arc<Pack>> = view.packs.iter().filter(|pack| !is_victim(pack.id)).cloned().collect();
        let staying = self.disk_bytes(&view) - victims.iter().map(|pack| pack.bytes()).sum::<u64>();

        let mut marker = Marker::new(self.context.references, victims.clone(), survivors.clone());
        self.names.for_each_value(&self.folder, |value| {
            pinned_by(value).into_iter().for_each(|prefix| marker.keep_named(prefix));
        })?;
        let pinned_bytes = marker.bytes + self.name_bytes();
        let mut is_whole = true;
        for prefix in survivors.iter().flat_map(|pack| pack.imports()) {
            is_whole &= !marker.is_at_risk(prefix) || marker.keep(prefix);
        }
        // A record that was used later than the coldest pack that stays has a better claim than that pack.
        let others = (0..view.packs.len()).filter(|position| !plan.victims.contains(position));
        let cutoff = others.map(|position| plan.standings[position].warmth).min().unwrap_or(Time::MAX);
        for &(_, prefix) in
            plan.victims.iter().flat_map(|&position| &plan.standings[position].used).filter(|u| u.0 > cutoff)
        {
            marker.keep_within(prefix, u64::MAX);
        }
        let mut output = self.output(pack_bytes);
        output.time = Some(now());
        marker.copy(&mut output, |_, _| {})?;
        output.close_pack()?;

        refill(&mut marker, &plan, &victims, request.refill_to.saturating_sub(staying));
        marker.copy(&mut output, |number, output| output.time = Some(plan.standings[plan.victims[number]].rank))?;
        let copies = output.finish()?;
        // What the survivors refer to may have been in a damaged block.
        is_whole &= is_full || !victims.iter().any(|pack| pack.has_flaws());
        self.tuning.step("survivors copied")?;

        self.update(&self.lock()?, |latest, manifest| {
            let late: Vec<_> = latest.packs.iter().filter(|pack| view.pack(pack.id).is_none()).cloned().collect();
            marker.survivors.extend(late.iter().cloned());
            marker.partial.clear();
            is_whole &= !late.iter().any(|pack| pack.has_flaws());
            late.iter().flat_map(|pack| pack.imports()).for_each(|prefix| is_whole &= marker.keep(prefix));
            let mut output = self.output(pack_bytes);
            output.time = Some(now());
            marker.copy(&mut output, |_, _| {})?;

            manifest.packs.retain(|info| !is_victim(info.id));
            for info in &mut manifest.packs {
                let position = view.packs.iter().position(|pack| pack.id == info.id);
                info.rank = position.map(|position| plan.standings[position].rank);
            }
            for pack in copies.iter().chain(&output.finish()?) {
                manifest.packs.push(pack.install(&self.folder)?);
            }
            manifest.epoch += 1;
            manifest.is_damaged = !is_whole || manifest.is_damaged && !is_full;
            if is_full {
                let is_crowded = pinned_bytes > self.budget(latest) / 4 * 3;
                let bytes = staying + copies.iter().map(|pack| pack.bytes).sum::<u64>();
                manifest.floor = if is_crowded { bytes } else { 0 };
            }
            Ok(())
        })?;
        self.collections.fetch_add(1, Relaxed);

        let is_recent = |&position: &usize| {
            let (info, standing) = (&view.manifest.packs[position], &plan.standings[position]);
            standing.warmth.max(info.written) >= self.opened.1.max(now().saturating_sub(RECENT))
        };
        if request.is_automatic && !view.manifest.is_damaged && plan.victims.first().is_some_and(is_recent) {
            self.warn_of_small_budget(&view);
        }
        let bytes_after = self.disk_bytes(&self.view());
        let roots: u64 = victims.iter().map(|pack| pack.footer().records[Class::Root as usize]).sum();
        let dropped: u64 = victims.iter().map(|pack| pack.bytes()).sum();
        Ok(CollectReport {
            bytes_freed: dropped.saturating_sub(copies.iter().map(|pack| pack.bytes).sum()),
            bytes_before,
            bytes_after,
            pinned_bytes: pinned_bytes.min(bytes_after),
            roots_kept: marker.roots,
            roots_dropped: roots.saturating_sub(marker.roots),
        })
    }
}

/// Keeps versions and derived records from the last used on, until the marked bytes reach `limit`.
fn refill(marker: &mut Marker, plan: &Plan, victims: &[Arc<Pack>], limit: u64) {
    enum Candidate {
        Used(Prefix),
        AllOf(usize),
    }
    let mut candidates = Vec::new();
    for (number, &position) in plan.victims.iter().enumerate() {
        let standing = &plan.standings[position];
        candidates.push((standing.rank, Candidate::AllOf(number)));
        candidates
            .extend(standing.used.iter().map(|&(time, prefix)| (time.max(standing.rank), Candidate::Used(prefix))));
    }
    candidates.sort_by_key(|&(time, _)| time);
    let prefixes = candidates.into_iter().rev().flat_map(|(_, candidate)| -> Box<dyn Iterator<Item = Prefix>> {
        match candidate {
            Candidate::Used(prefix) => Box::new(std::iter::once(prefix)),
            Candidate::AllOf(number) => Box::new(latest_first(&victims[number])),
        }
    });
    if marker.bytes < limit {
        prefixes.filter(|&prefix| !marker.keep_within(prefix, limit)).take(MAX_PASSED_OVER).for_each(drop);
    }
}

/// A pack's versions and derived records.
fn latest_first(pack: &Pack) -> impl Iterator<Item = Prefix> {
    let blocks = pack.blocks().into_iter().rev().filter(|&(_, class)| class != Class::Data);
    let blocks = blocks.filter_map(|(offset, _)| pack.block(offset));
    blocks.flat_map(|block| (0..block.len()).rev().map(move |position| block.key(position).prefix()))
}
