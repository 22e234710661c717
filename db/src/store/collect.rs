//! Copying what is to be kept into the next generation. Does not decide what that is.

use bytes::Bytes;
use foldhash::{HashMap, HashSet};

use super::append::Batch;
use super::block::{Kind, Location};
use super::engine::Engine;
use super::folder::remove;
use super::generation::Generation;
use super::names::Space;
use super::report::{CollectReport, Context, StoreError};
use super::scan::{Found, Scan, end_of};
use super::{Class, Key};

/// What a collection keeps, beside all names.
pub(crate) struct CollectPlan {
    /// The Data and Root records to keep.
    pub(crate) keep: HashSet<Key>,
    /// The newest Derived records are kept, up to this many bytes on disk.
    pub(crate) derived_budget: u64,
}

pub(super) fn collect(engine: &Engine, plan: CollectPlan) -> Result<CollectReport, StoreError> {
    let (folder, tuning) = (&engine.folder, &engine.tuning);
    let mut current = engine.generation.lock();
    // A full disk is a reason to collect. What it refuses stays pending, and so is kept.
    let _ = engine.commit(&mut current);
    let bytes_before = current.view.disk_bytes();
    let records_before: u64 = current.view.index.tally.records.iter().sum();

    let number = current.number + 1;
    let path = folder.generation(number);
    let rebuilds = current.rebuilds;
    let copied = folder.create_generation(number).and_then(|()| {
        let mut copy =
            Copy { to: Generation::open(number, &path, tuning)?, batch: Batch::default(), batched: HashSet::default() };
        let missing = copy.records(&current, plan)?;
        copy.names(&mut current)?;
        copy.commit()?;
        copy.to.save();
        tuning.step("copied").context("write", &path)?;
        folder.retire_generation(current.number)?;
        Ok((copy.to, missing))
    });
    let (next, records_missing) = copied.inspect_err(|_| {
        remove(&path);
        if current.rebuilds != rebuilds {
            engine.publish(&mut current, &Batch::default());
        }
    })?;
    *current = next;
    let synced = folder.sync();
    engine.publish(&mut current, &Batch::default());
    // Were the rename lost to a power cut, the old generation would be needed whole.
    synced?;
    tuning.step("retired").context("write", &path)?;
    folder.empty_trash();

    let records_kept = current.view.index.tally.records.iter().sum();
    Ok(CollectReport {
        bytes_before,
        bytes_after: current.view.disk_bytes(),
        records_kept,
        records_dropped: records_before.saturating_sub(records_kept),
        records_missing,
    })
}

struct Copy {
    to: Generation,
    batch: Batch,
    /// The Derived keys in `batch`, which the new index does not have yet.
    batched: HashSet<Key>,
}

impl Copy {
    /// Returns how many records of the plan were not found.
    fn records(&mut self, from: &Generation, plan: CollectPlan) -> Result<u64, StoreError> {
        let log = &from.view.log;
        let mut wanted = plan.keep;
        let mut derived_left = from.view.index.tally.derived_bytes;
        // A root that was put twice keeps its later place, so roots wait until the end.
        let mut roots = HashMap::default();
        let mut unexpected_damage = false;
        for found in Scan::new(&log.segments, Location(0), end_of(&log.lengths())) {
            let (at, header, block) = match found {
                Found::Block(at, header, block) => (at, header, block),
                Found::Damage(range, _) => {
                    unexpected_damage |= !log.damage.covers(range.start);
                    continue;
                }
                Found::Torn(_) => break,
            };
            let Kind::Records(class) = header.kind else {
                continue;
            };
            if class == Class::Derived {
                let evicted = derived_left > plan.derived_budget || plan.derived_budget == 0;
                derived_left = derived_left.saturating_sub(header.frame_bytes());
                if evicted {
                    continue;
                }
            }
            for (place, (&key, value)) in block.keys.iter().zip(block.values()).enumerate() {
                let keep = match class {
                    Class::Data => wanted.remove(&key),
                    // Trouble in the new index costs a duplicate at worst.
                    Class::Derived => !self.to.view.contains(key).unwrap_or(false) && self.batched.insert(key),
                    Class::Root => {
                        if wanted.contains(&key) {
                            roots.insert(key, ((at, place), value.to_vec()));
                        }
                        false
                    }
                };
                if keep {
                    // A copy, or a batch of sparse survivors would hold all their blocks.
                    self.push(class, key, Bytes::copy_from_slice(&value))?;
                }
            }
        }
        let mut roots: Vec<_> = roots.into_iter().collect();
        roots.sort_unstable_by_key(|(_, (place, _))| *place);
        for (key, (_, value)) in roots {
            wanted.remove(&key);
            self.push(Class::Root, key, value.into())?;
        }
        if unexpected_damage && !wanted.is_empty() {
            // The plan took these records for present, so it may have kept their parents.
            self.to.view.log.damage.add(Location(0)..Location(0));
        }
        Ok(wanted.len() as u64)
    }

    /// Names come from the index, which still has those whose blocks are damaged.
    fn names(&mut self, from: &mut Generation) -> Result<(), StoreError> {
        let prefix = Space::Names.name(&[]);
        'attempt: loop {
            let index = from.view.index.clone();
            for entry in index.entries(&prefix) {
                match entry {
                    Ok(entry) => self.batch.push_name(entry),
                    Err(trouble) => {
                        from.memory_only = true;
                        from.rebuild(&trouble);
                        continue 'attempt;
                    }
                }
                self.commit_if_full()?;
            }
            return Ok(());
        }
    }

    fn push(&mut self, class: Class, key: Key, value: Bytes) -> Result<(), StoreError> {
        self.batch.push_record(class, key, value);
        self.commit_if_full()
    }

    fn commit_if_full(&mut self) -> Result<(), StoreError> {
        if self.batch.memory >= self.to.tuning.commit_bytes {
            self.commit()?;
        }
        Ok(())
    }

    fn commit(&mut self) -> Result<(), StoreError> {
        if !self.batch.is_empty() {
            self.to.commit(&std::mem::take(&mut self.batch))?;
            self.batched.clear();
        }
        if self.to.save_is_due() {
            self.to.save();
            self.to.remove_stale();
        }
        Ok(())
    }
}
