//! Checking every block, and the index against the blocks. Knows nothing of what records mean.

use std::ops::Range;

use super::append::Batch;
use super::damage::Damage;
use super::engine::Engine;
use super::index::Index;
use super::keys;
use super::log::CUT_SHORT;
use super::names::{Entry, Space};
use super::pages::Trouble;
use super::report::{StoreError, VerifyReport};
use super::scan::end_of;

/// Builds a second index from the log, compares the two, and keeps the second.
pub(super) fn verify(engine: &Engine) -> Result<VerifyReport, StoreError> {
    let mut generation = engine.generation.lock();
    engine.commit(&mut generation)?;
    let old = generation.view.index.clone();
    let damage = generation.view.log.damage.clone();
    generation.memory_only = false;
    let end = end_of(&generation.view.log.lengths());
    let mut damaged = generation.reindex(end);
    let log = &generation.view.log;
    // A scan cannot see that the last segment once went on, but the damage list knows.
    for known in damage.ranges() {
        let length = log.segments.get(known.start.segment()).map_or(0, |s| s.length);
        let found = |(range, _): &(Range<_>, _)| range.contains(&known.start);
        if known.start.offset() >= length && !damaged.iter().any(found) {
            damaged.push((known, CUT_SHORT));
        }
    }
    damaged.sort_by_key(|(range, _)| range.start);
    damage.replace(damaged.iter().map(|(range, _)| range.clone()));
    let damaged: Vec<_> = damaged.iter().map(|(range, what)| log.place(range.start, what)).collect();

    let new = &generation.view.index;
    let same_keys = matches!(
        (digest(&old, &damage), digest(new, &damage)),
        (Ok(old), Ok(new)) if old == new
    );
    let changes = name_changes(&old, new);
    let same_names = matches!(&changes, Ok(changes) if changes.is_empty());
    let report = VerifyReport {
        records: new.tally.records.iter().sum(),
        bytes: generation.view.log.bytes(),
        index_repaired: !same_keys || changes.is_err() || !same_names && damaged.is_empty(),
        damaged,
    };
    drop(old);

    // The old index has the only copy of the names in damaged blocks: log them again.
    let mut result = Ok(());
    if let Ok(changes) = changes
        && !changes.is_empty()
        && !report.damaged.is_empty()
    {
        result = generation.commit(&changes);
        generation.save();
    }
    engine.publish(&mut generation, &Batch::default());
    result.map(|()| report)
}

/// A sum over the slots of intact blocks, which does not depend on how runs divide them.
fn digest(index: &Index, damage: &Damage) -> Result<u128, Trouble> {
    let mut sum = 0u128;
    let mut add = |slots: &[keys::Slot]| {
        for slot in slots.iter().filter(|s| !damage.covers(keys::location(s))) {
            let rank = keys::rank(slot);
            sum = sum.wrapping_add(rank.wrapping_mul(rank.rotate_left(64) | 1));
        }
    };
    add(&index.fresh_slots);
    if let Some(saved) = &index.saved {
        for run in &saved.key_runs {
            for page in run.saved_pages(&saved.pages) {
                add(page?.as_chunks().0);
            }
        }
    }
    Ok(sum)
}

/// The writes that would give `new` the names of `old`.
fn name_changes(old: &Index, new: &Index) -> Result<Batch, Trouble> {
    let prefix = Space::Names.name(&[]);
    let (mut olds, mut news) = (old.entries(&prefix), new.entries(&prefix));
    let (mut old, mut new) = (olds.next().transpose()?, news.next().transpose()?);
    let mut changes = Batch::default();
    while old.is_some() || new.is_some() {
        let order = (old.as_ref().map(Entry::name)).cmp(&new.as_ref().map(Entry::name));
        match (&old, &new) {
            (_, Some(extra)) if order.is_lt() => changes.push_name(Entry::new(extra.name(), None)),
            (Some(lost), _) if old != new => changes.push_name(lost.clone()),
            _ => {}
        }
        if order.is_ge() {
            old = olds.next().transpose()?;
        }
        if order.is_le() {
            new = news.next().transpose()?;
        }
    }
    Ok(changes)
}
