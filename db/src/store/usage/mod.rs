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
/// The first byte of a key in sled. A prefix follows, and the value is a time.
const LAST_USE: u8 = b'u';
/// Likewise. The time of an eviction follows, and the value is a list of [`Ghost`]s.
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
    let (mut latest, mut rest) = (HashMap::default(), &log[..]);
    while let Some(at) = memchr::memmem::find(rest, &envelope::MAGIC) {
        let frame = envelope::decode::<(Time, Vec<Prefix>)>(&rest[at..], 0);
        rest = &rest[at + frame.as_ref().map_or(1, |(_, length)| *length)..];
        if let Some(((time, prefixes), _)) = frame {
            latest.extend(prefixes.into_iter().map(|prefix| (prefix, time)));
        }
    }
    let mut latest = Vec::from_iter(latest);
    latest.sort_unstable();
    sealed::with_sled(folder, |db| {
        for (prefix, time) in latest {
            db.insert([&[LAST_USE][..], &prefix.0].concat(), &time.to_le_bytes())?;
        }
        job(&Usage(db))
    })
}

impl Usage<'_> {
    /// Shows `visit` each record's last use, and forgets those for which it returns false.
    pub(super) fn retain(&self, mut visit: impl FnMut(Prefix, Time) -> bool) -> sled::Result<()> {
        for pair in self.0.scan_prefix([LAST_USE]) {
            let (key, value) = pair?;
            let decoded = key.last_chunk().zip(value.first_chunk());
            if !decoded.is_some_and(|(prefix, time)| visit(Prefix(*prefix), Time::from_le_bytes(*time))) {
                self.0.remove(key)?;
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
