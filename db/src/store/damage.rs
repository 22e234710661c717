//! The list of log ranges known to be unreadable, kept across restarts. Does not find damage.
//!
//! The file holds entries of 24 bytes: start, end and a checksum of both. That the file exists
//! means damage was seen; an entry that gets lost is found again by the next read of its range.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::RwLock;

use super::block::{Location, checksum};
use super::folder::sync_folder;

const FILE: &str = "damage";
const ENTRY_BYTES: usize = 24;

pub(super) struct Damage {
    folder: PathBuf,
    seen: AtomicBool,
    /// The end of each range by its start. Ranges do not overlap.
    ranges: RwLock<BTreeMap<Location, Location>>,
}

impl Damage {
    pub(super) fn load(folder: &Path) -> Self {
        let path = folder.join(FILE);
        let mut ranges = BTreeMap::new();
        let bytes = std::fs::read(&path).unwrap_or_default();
        for entry in bytes.as_chunks::<ENTRY_BYTES>().0 {
            let word = |i: usize| Location(u64::from_le_bytes(entry.as_chunks().0[i]));
            if entry[16..] == checksum::<8>(&[&entry[..16]]) {
                insert(&mut ranges, word(0)..word(1));
            }
        }
        Self { folder: folder.to_owned(), seen: AtomicBool::new(path.exists()), ranges: RwLock::new(ranges) }
    }

    pub(super) fn seen(&self) -> bool {
        self.seen.load(Ordering::Acquire)
    }

    pub(super) fn covers(&self, at: Location) -> bool {
        self.seen() && end_before(&self.ranges.read(), at).is_some_and(|end| at < end)
    }

    /// The last damaged place. Nothing may be appended at or before it, or it would be hidden.
    pub(super) fn last(&self) -> Option<Location> {
        let ranges = self.ranges.read();
        ranges.values().next_back().map(|end| Location(end.0 - 1))
    }

    /// Records a range, and returns whether it is the first damage seen. An empty range only
    /// makes [`Self::seen`] true.
    pub(super) fn add(&self, range: Range<Location>) -> bool {
        let mut ranges = self.ranges.write();
        let first = !self.seen.swap(true, Ordering::AcqRel);
        if insert(&mut ranges, range.clone()) || first {
            // On a full disk the range is remembered until this process ends.
            let _ = self.append(&range);
        }
        first
    }

    pub(super) fn ranges(&self) -> Vec<Range<Location>> {
        let ranges = self.ranges.read();
        ranges.iter().map(|(&start, &end)| start..end).collect()
    }

    /// Replaces the list after a full scan, which may have read what once failed.
    pub(super) fn replace(&self, found: impl IntoIterator<Item = Range<Location>>) {
        let mut new = BTreeMap::new();
        for range in found {
            insert(&mut new, range);
        }
        let mut ranges = self.ranges.write();
        if *ranges != new {
            let entries = new.iter().flat_map(|(&start, &end)| entry(&(start..end)));
            let _ = std::fs::write(self.folder.join(FILE), entries.collect::<Vec<u8>>());
            *ranges = new;
        }
    }

    fn append(&self, range: &Range<Location>) -> io::Result<()> {
        let path = self.folder.join(FILE);
        let mut file = File::options().create(true).append(true).open(path)?;
        let length = file.metadata()?.len();
        file.set_len(length - length % ENTRY_BYTES as u64)?;
        file.write_all(&entry(range))?;
        file.sync_all()?;
        sync_folder(&self.folder)
    }
}

fn entry(range: &Range<Location>) -> Vec<u8> {
    let mut entry = [range.start.0, range.end.0].map(u64::to_le_bytes).concat();
    entry.extend(checksum::<8>(&[&entry]));
    entry
}

/// The end of the last range that starts at or before `at`.
fn end_before(ranges: &BTreeMap<Location, Location>, at: Location) -> Option<Location> {
    ranges.range(..=at).next_back().map(|(_, &end)| end)
}

/// Returns whether `new` added anything.
fn insert(ranges: &mut BTreeMap<Location, Location>, mut new: Range<Location>) -> bool {
    if new.is_empty() || end_before(ranges, new.start).is_some_and(|end| new.end <= end) {
        return false;
    }
    while let Some((&start, &end)) = ranges.range(..new.end).next_back()
        && end > new.start
    {
        ranges.remove(&start);
        new = new.start.min(start)..new.end.max(end);
    }
    ranges.insert(new.start, new.end);
    true
}
