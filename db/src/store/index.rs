//! The index as of one commit: recent entries in memory over runs in sled. Never reads the log.

use std::hash::BuildHasher;
use std::path::Path;
use std::sync::Arc;

use rkyv::rancor::Failure;

use super::block::Location;
use super::keys::{self, KeyRun, Slot};
use super::names::{self, Entries, Entry, NameRun, Space};
use super::pages::{PageId, Pages, Trouble};
use super::tuning::Tuning;
use super::{Class, Key, folder};

const MANIFEST: PageId = PageId { run: 0, page: 0 };
/// A run this small is merged into the next, whatever the next one's size.
const SMALL_RUN_BYTES: u64 = 4 << 10;
/// Dead pages are tolerated up to this many bytes plus half the live ones.
const SLACK_BYTES: u64 = 256 << 10;

/// Counts of what the log holds.
#[derive(Clone, Copy, Default, PartialEq, rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
pub(super) struct Tally {
    /// Indexed by class.
    pub(super) records: [u64; 3],
    pub(super) derived_bytes: u64,
}

/// What some blocks add to the index, in log order.
#[derive(Clone, Default)]
pub(super) struct Additions {
    slots: Vec<Slot>,
    names: Vec<Entry>,
    tally: Tally,
    pub(super) memory: usize,
}

impl Additions {
    pub(super) fn add_records(&mut self, class: Class, at: Location, bytes: u64, keys: &[Key]) {
        self.slots.extend(keys.iter().map(|&k| keys::slot(k, at)));
        self.memory += keys.len() * size_of::<Slot>();
        self.tally.records[class as usize] += keys.len() as u64;
        match class {
            Class::Data => {}
            Class::Derived => self.tally.derived_bytes += bytes,
            Class::Root => {
                let keys: Vec<u8> = keys.iter().flat_map(|key| key.0).collect();
                let name = Space::Roots.name(&at.0.to_be_bytes());
                self.add_names([Entry::new(&name, Some(&keys))]);
            }
        }
    }

    pub(super) fn add_names(&mut self, entries: impl IntoIterator<Item = Entry>) {
        for entry in entries {
            self.memory += entry.encoded().len() + 2 * size_of::<Entry>();
            self.names.push(entry);
        }
    }
}

/// The page that says what the other pages are. Runs are an id and a size, oldest first.
#[derive(rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
struct Manifest {
    watermark: Vec<u64>,
    tally: Tally,
    key_runs: Vec<[u64; 2]>,
    name_runs: Vec<[u64; 2]>,
    written: u64,
}

/// The part of the index that is in sled.
pub(super) struct Saved {
    pub(super) pages: Arc<Pages>,
    /// The length of each segment that the runs account for.
    pub(super) watermark: Vec<u64>,
    pub(super) disk_bytes: u64,
    pub(super) key_runs: Vec<Arc<KeyRun>>,
    name_runs: Vec<Arc<NameRun>>,
    /// Bytes of all pages ever written to this sled folder, dead ones included.
    pub(super) written: u64,
}

impl Saved {
    /// Whether the folder has grown enough beyond its live pages to be worth replacing.
    pub(super) fn is_bloated(&self) -> bool {
        let live = self.key_runs.iter().map(|run| key_bytes(run)).sum::<u64>()
            + self.name_runs.iter().map(|run| run.bytes).sum::<u64>();
        let allowed = live + live / 2 + SLACK_BYTES;
        // sled also grows by rewriting its own nodes, which `written` does not see.
        self.written > allowed || self.disk_bytes > 8 * allowed
    }
}

fn key_bytes(run: &KeyRun) -> u64 {
    run.slots * size_of::<Slot>() as u64
}

/// Immutable and cheap to clone, so readers keep one while the writer prepares the next.
#[derive(Clone, Default)]
pub(super) struct Index {
    pub(super) saved: Option<Arc<Saved>>,
    pub(super) fresh_slots: Arc<Vec<Slot>>,
    fresh_names: Arc<Vec<Entry>>,
    pub(super) fresh_memory: usize,
    pub(super) tally: Tally,
}

impl Index {
    pub(super) fn load(path: &Path, tuning: &Tuning) -> Result<Self, Trouble> {
        Self::read(Arc::new(Pages::new(path, tuning)))
    }

    pub(super) fn read(pages: Arc<Pages>) -> Result<Self, Trouble> {
        let manifest =
            rkyv::from_bytes::<Manifest, Failure>(&pages.read(MANIFEST)?).map_err(|_| Trouble::malformed())?;
        let disk_bytes = folder::size(&pages.path);
        let fits = |&[_, slots]: &[u64; 2]| slots <= disk_bytes / size_of::<Slot>() as u64;
        if !manifest.key_runs.iter().all(fits) || manifest.watermark.len() > Location::MAX_SEGMENT {
            return Err(Trouble::malformed());
        }
        let key_run = |&[id, slots]: &[u64; 2]| Arc::new(KeyRun::new(id, slots, &pages));
        let name_run = |&[id, bytes]: &[u64; 2]| Arc::new(NameRun::new(id, bytes));
        let saved = Saved {
            watermark: manifest.watermark,
            disk_bytes,
            key_runs: manifest.key_runs.iter().map(key_run).collect(),
            name_runs: manifest.name_runs.iter().map(name_run).collect(),
            written: manifest.written,
            pages,
        };
        Ok(Self { saved: Some(Arc::new(saved)), tally: manifest.tally, ..Self::default() })
    }

    /// Takes the runs that a save has written, and `later`, which has what was added since it began.
    pub(super) fn rebase(&mut self, saved: Arc<Saved>, later: Self) {
        *self = Self { saved: Some(saved), tally: self.tally, ..later };
    }

    pub(super) fn disk_bytes(&self) -> u64 {
        self.saved.as_ref().map_or(0, |saved| saved.disk_bytes)
    }

    pub(super) fn add(&mut self, mut new: Additions) {
        // The stable sorts find the two sorted halves and merge them in linear time.
        if !new.slots.is_empty() {
            new.slots.sort_unstable_by_key(keys::rank);
            let mut slots = [&self.fresh_slots[..], &new.slots].concat();
            slots.sort_by_key(keys::rank);
            self.fresh_slots = Arc::new(slots);
        }
        if !new.names.is_empty() {
            new.names.reverse();
            new.names.extend(self.fresh_names.iter().cloned());
            new.names.sort_by(|a, b| a.name().cmp(b.name()));
            new.names.dedup_by(|old, new| old.name() == new.name());
            self.fresh_names = Arc::new(new.names);
        }
        self.fresh_memory += new.memory;
        self.tally.derived_bytes += new.tally.derived_bytes;
        for (total, more) in self.tally.records.iter_mut().zip(new.tally.records) {
            *total += more;
        }
    }

    /// Offers `accept` each location of `key`, newest first, until it returns something.
    pub(super) fn search<T>(
        &self,
        key: Key,
        mut accept: impl FnMut(Location) -> Option<T>,
    ) -> Result<Option<T>, Trouble> {
        let mut found = keys::search(&self.fresh_slots, 0, key, &mut accept);
        if let Some(saved) = &self.saved {
            let mut runs = saved.key_runs.iter().rev();
            while found.is_none()
                && let Some(run) = runs.next()
            {
                found = run.search(key, &saved.pages, &mut accept)?;
            }
        }
        Ok(found)
    }

    /// The latest entry for `name`, which may be a deletion.
    pub(super) fn entry(&self, name: &[u8]) -> Result<Option<Entry>, Trouble> {
        let mut found = names::find(&self.fresh_names, name);
        if let Some(saved) = &self.saved {
            let mut runs = saved.name_runs.iter().rev();
            while found.is_none()
                && let Some(run) = runs.next()
            {
                found = run.find(name, &saved.pages)?;
            }
        }
        Ok(found)
    }

    pub(super) fn entries<'a>(&'a self, prefix: &'a [u8]) -> Entries<'a> {
        names::live(self.entries_since(0, prefix))
    }

    /// Entries and deletions, leaving out the `skip` oldest runs.
    fn entries_since<'a>(&'a self, skip: usize, prefix: &'a [u8]) -> Entries<'a> {
        let mut entries = names::with_prefix(&self.fresh_names, prefix);
        if let Some(saved) = &self.saved {
            for run in saved.name_runs[skip..].iter().rev() {
                entries = names::overlay(entries, run.with_prefix(prefix, &saved.pages));
            }
        }
        entries
    }

    /// Writes the recent entries to `to` as a run of each sort, merged with the runs of about
    /// their size. If `to` is not where the runs are, all of them move there. It calls `pause` now and then.
    pub(super) fn save(
        &self,
        to: Arc<Pages>,
        watermark: Vec<u64>,
        tuning: &Tuning,
        pause: &mut dyn FnMut(),
    ) -> Result<Arc<Saved>, Trouble> {
        let (from, mut key_runs, mut name_runs, written) = match self.saved.as_deref() {
            Some(old) => (&old.pages, old.key_runs.clone(), old.name_runs.clone(), old.written),
            None => (&to, Vec::new(), Vec::new(), 0),
        };
        let moving = !Arc::ptr_eq(from, &to);
        let mut writer = to.writer();
        writer.pause = Some(pause);

        let fresh = self.fresh_slots.as_flattened().len() as u64;
        let sizes = key_runs.iter().map(|run| key_bytes(run));
        let keep = if moving { 0 } else { unmerged(sizes, fresh) };
        let merged = key_runs.split_off(keep);
        if fresh > 0 || !merged.is_empty() {
            let run = KeyRun::merge(run_id(), &self.fresh_slots, &merged, from, &to, &mut writer)?;
            key_runs.push(Arc::new(run));
        }

        let fresh = self.fresh_names.iter().map(|e| e.encoded().len() as u64);
        let fresh = fresh.sum();
        let sizes = name_runs.iter().map(|run| run.bytes);
        let keep = if moving { 0 } else { unmerged(sizes, fresh) };
        if fresh > 0 || keep < name_runs.len() {
            let entries = match keep {
                0 => self.entries(&[]),
                _ => self.entries_since(keep, &[]),
            };
            name_runs.truncate(keep);
            name_runs.push(Arc::new(NameRun::write(run_id(), entries, &mut writer)?));
        }

        tuning.step("runs written")?;
        let manifest = Manifest {
            watermark,
            tally: self.tally,
            key_runs: key_runs.iter().map(|run| [run.id, run.slots]).collect(),
            name_runs: name_runs.iter().map(|run| [run.id, run.bytes]).collect(),
            written: writer.written + if moving { 0 } else { written },
        };
        let page = rkyv::to_bytes::<Failure>(&manifest).map_err(|_| Trouble::malformed())?;
        writer.write(MANIFEST, page.into_vec())?;
        writer.finish()?;
        tuning.step("manifest written")?;
        let saved = Saved {
            disk_bytes: to.disk_bytes(),
            pages: to,
            watermark: manifest.watermark,
            key_runs,
            name_runs,
            written: manifest.written,
        };
        Ok(Arc::new(saved))
    }
}

/// How many of the oldest runs stay as they are when `fresh` bytes arrive. Each run ends up over
/// three times the size of the next, so there are few and an entry is rewritten few times.
fn unmerged(sizes: impl DoubleEndedIterator<Item = u64> + ExactSizeIterator, fresh: u64) -> usize {
    let (mut keep, mut merged) = (sizes.len(), fresh);
    for size in sizes.rev() {
        if fresh == 0 || size > SMALL_RUN_BYTES.max(3 * merged) {
            break;
        }
        (keep, merged) = (keep - 1, merged + size);
    }
    keep
}

/// Random, so that a page which sled resurrects from an interrupted save belongs to no run.
fn run_id() -> u64 {
    std::hash::RandomState::new().hash_one(()) | 1
}
