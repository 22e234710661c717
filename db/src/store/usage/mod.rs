//! When records were last used. Knows nothing of what follows from that.
//!
//! Each process appends the keys that it has used to a log, which costs it one write and no lock. The
//! collector folds the log into sled, which admits one process, as the collector's lock does. Losing
//! either makes eviction go by the time of writing, and nothing worse.

pub(super) mod sealed;

use std::io::{self, Write};

use foldhash::{HashMap, HashSet};
use parking_lot::Mutex;

use super::envelope;
use super::folder::Folder;
use super::key::Prefix;
use super::manifest::{Time, now};

const LOG: &str = "uses";
const FOLDING: &str = "uses.old";
/// Uses beyond this many between two saves go unrecorded.
const MAX_UNSAVED: usize = 1 << 18;
/// The first byte of a key in sled. A time follows, and the value is the prefixes of the records that
/// were last used then. An entry for each record would take more room than most records do.
const LAST_USE: u8 = b'u';
/// Likewise, but the time of an eviction follows, and the value is a list of [`Ghost`]s.
const GHOSTS: u8 = b'g';

/// A record that was evicted, and when it had last been written or used.
pub(super) type Ghost = (Prefix, Time);

/// The uses that this process has not saved yet.
#[derive(Default)]
pub(super) struct Uses(Mutex<HashSet<Prefix>>);

impl Uses {
    pub(super) fn note(&self, prefix: Prefix) {
        let mut unsaved = self.0.lock();
        if unsaved.len() < MAX_UNSAVED {
            unsaved.insert(prefix);
        }
    }

    /// Appends them to the log, and says whether there were any.
    pub(super) fn save(&self, folder: &Folder) -> io::Result<bool> {
        let prefixes = Vec::from_iter(std::mem::take(&mut *self.0.lock()));
        if prefixes.is_empty() {
            return Ok(false);
        }
        folder.open_or_create(LOG, true)?.write_all(&envelope::encode(&(now(), prefixes), 0)).map(|()| true)
    }
}

pub(super) fn log_bytes(folder: &Folder) -> u64 {
    folder.size(LOG)
}

pub(super) fn disk_bytes(folder: &Folder) -> u64 {
    log_bytes(folder) + folder.size(sealed::FOLDER)
}

/// The times in sled.
pub(super) struct Usage<'a>(&'a sled::Db);

/// Folds the log into sled, and runs a job on the result. The caller holds the collector's lock.
pub(super) fn with_usage<T>(folder: &Folder, job: impl FnOnce(&Usage) -> sled::Result<T>) -> io::Result<T> {
    // The log goes even if sled fails, or it would grow for ever.
    let log = folder.rename(LOG, FOLDING).and_then(|()| std::fs::read(folder.path.join(FOLDING))).unwrap_or_default();
    folder.remove(FOLDING);
    let (mut saves, mut rest) = (Vec::new(), &log[..]);
    while let Some(at) = memchr::memmem::find(rest, &envelope::MAGIC) {
        let save = envelope::decode::<(Time, Vec<Prefix>)>(&rest[at..], 0);
        rest = &rest[at + save.as_ref().map_or(1, |(_, length)| *length)..];
        saves.extend(save.map(|(save, _)| save));
    }
    sealed::with_sled(folder, |db| {
        let mut seen = HashSet::default();
        for (number, (time, prefixes)) in saves.into_iter().enumerate().rev() {
            let value: Vec<u8> =
                prefixes.into_iter().filter(|&prefix| seen.insert(prefix)).flat_map(|own| own.0).collect();
            if !value.is_empty() {
                // Two processes may save at the same instant.
                db.insert([&[LAST_USE][..], &time.to_be_bytes(), &(number as u32).to_be_bytes()].concat(), value)?;
            }
        }
        job(&Usage(db))
    })
}

impl Usage<'_> {
    /// Shows `visit` each record's last use, and forgets those for which it returns false.
    pub(super) fn retain(&self, mut visit: impl FnMut(Prefix, Time) -> bool) -> sled::Result<()> {
        let mut seen = HashSet::default();
        for pair in self.0.scan_prefix([LAST_USE]).rev() {
            let (key, value) = pair?;
            let time = key[1..].first_chunk().copied().map_or(0, Time::from_be_bytes);
            let prefixes = value.as_chunks().0.iter().map(|&prefix| Prefix(prefix));
            let kept = prefixes.filter(|&prefix| seen.insert(prefix) && visit(prefix, time));
            let kept: Vec<u8> = kept.flat_map(|prefix| prefix.0).collect();
            if kept.is_empty() {
                self.0.remove(key)?;
            } else if kept.len() < value.len() / 4 * 3 {
                self.0.insert(key, kept)?;
            }
        }
        Ok(())
    }

    /// The latest `limit` ghosts or so. Older ones are forgotten.
    pub(super) fn ghosts(&self, limit: usize) -> sled::Result<HashMap<Prefix, Time>> {
        let (mut ghosts, mut count) = (HashMap::default(), 0);
        for pair in self.0.scan_prefix([GHOSTS]).rev() {
            let (key, value) = pair?;
            if count >= limit {
                self.0.remove(key)?;
                continue;
            }
            for (prefix, time) in envelope::decode::<Vec<Ghost>>(&value, 0).unwrap_or_default().0 {
                ghosts.entry(prefix).or_insert(time);
                count += 1;
            }
        }
        Ok(ghosts)
    }

    pub(super) fn add_ghosts(&self, ghosts: &Vec<Ghost>) -> sled::Result<()> {
        if !ghosts.is_empty() {
            self.0.insert([&[GHOSTS][..], &now().to_be_bytes()].concat(), envelope::encode(ghosts, 0))?;
        }
        Ok(())
    }
}
