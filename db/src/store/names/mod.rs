//! Mutable names, in journals that any process appends to under a lock and reads without one. Knows
//! nothing of records, except that a name's value starts with the key of the record that it keeps.

mod copies;
mod journal;

use std::collections::BTreeMap;
use std::io;

use parking_lot::{Mutex, MutexGuard};

use super::folder::{Folder, Lock, SHORT_WAIT};
use super::key::{Key, Prefix};
use super::report::DamagedPlace;
use super::tuning::Tuning;
use copies::{Copies, Frame, file_names};
use journal::{Journal, overlay, with_prefix};

const LOCK: &str = "names.lock";
/// Every run reads the registered grammars, so they are kept apart from the many named versions.
const JOURNALS: [&str; 2] = ["grammars", "versions"];
const GRAMMARS: &[u8] = b"grammar/";
/// The first byte of a reservation's name. No other name starts with it.
pub(super) const RESERVED: u8 = u8::MAX;

/// Names with their values, or with `None` for their deletion.
pub(super) type Changes = BTreeMap<Vec<u8>, Option<Vec<u8>>>;

pub(super) fn pinned_by(value: &[u8]) -> Option<Prefix> {
    value.first_chunk().map(|&key| Key(key).prefix())
}

fn journal_of(name: &[u8]) -> usize {
    usize::from(!name.starts_with(GRAMMARS))
}

/// The changes of several layers, newest first, to the names that start with `prefix`.
pub(super) fn select<'a>(layers: impl Iterator<Item = &'a Changes>, prefix: &[u8], limit: usize) -> Changes {
    let merged = layers.map(|layer| with_prefix(layer, prefix)).reduce(overlay).into_iter().flatten();
    // Whatever follows `limit` values cannot be among the greatest `limit` names.
    let mut values = 0;
    let is_needed = |(_, value): &(_, Option<_>)| {
        let is_needed = values < limit;
        values += usize::from(value.is_some());
        is_needed
    };
    merged.take_while(is_needed).collect()
}

#[derive(Default)]
pub(super) struct Names {
    journals: [Mutex<Journal>; 2],
    /// Lets this process's threads queue for the lock on disk without polling it.
    turn: Mutex<()>,
}

/// The right to append.
pub(super) struct NamesLock<'a> {
    _lock: Lock,
    _turn: MutexGuard<'a, ()>,
}

/// Journals that were appended to. They are synced after the lock is released.
pub(super) struct Appended(Vec<Copies>);

impl Appended {
    pub(super) fn sync(self) -> io::Result<()> {
        self.0.iter().try_for_each(Copies::sync)
    }
}

impl Names {
    pub(super) fn lock(&self, folder: &Folder) -> io::Result<NamesLock<'_>> {
        let turn = self.turn.lock();
        Ok(NamesLock { _lock: folder.lock(LOCK, SHORT_WAIT)?, _turn: turn })
    }

    fn current(&self, folder: &Folder, number: usize, for_writing: bool) -> io::Result<MutexGuard<'_, Journal>> {
        let mut journal = self.journals[number].lock();
        journal.refresh(folder, JOURNALS[number], for_writing)?;
        Ok(journal)
    }

    /// For readers that cannot fail, and make do with what was read before.
    fn latest(&self, folder: &Folder, name: &[u8]) -> MutexGuard<'_, Journal> {
        self.current(folder, journal_of(name), false).unwrap_or_else(|error| {
            tracing::warn!("cannot read the names in {}: {error}", folder.path.display());
            self.journals[journal_of(name)].lock()
        })
    }

    pub(super) fn get(&self, folder: &Folder, name: &[u8]) -> Option<Vec<u8>> {
        self.latest(folder, name).get(name)
    }

    /// The greatest names that start with `prefix`, in descending order, once `pending` is applied.
    pub(super) fn greatest(
        &self,
        folder: &Folder,
        pending: &Changes,
        prefix: &[u8],
        limit: usize,
    ) -> Vec<(Vec<u8>, Vec<u8>)> {
        let journal = self.latest(folder, prefix);
        let changes = overlay(with_prefix(pending, prefix), journal.with_prefix(prefix));
        changes.filter_map(|(name, value)| Some((name, value?))).take(limit).collect()
    }

    /// Shows `visit` the value of every name but the reservations. Writers do not wait for it.
    pub(super) fn for_each_value(&self, folder: &Folder, mut visit: impl FnMut(&[u8])) -> io::Result<()> {
        for number in 0..JOURNALS.len() {
            let journal = self.current(folder, number, false)?.clone();
            let names = journal.with_prefix(&[]).filter(|(name, _)| name.first() != Some(&RESERVED));
            names.filter_map(|(_, value)| value).for_each(|value| visit(&value));
        }
        Ok(())
    }

    pub(super) fn append(&self, folder: &Folder, _lock: &NamesLock, changes: &Changes) -> io::Result<Appended> {
        let mut appended = Vec::new();
        for number in 0..JOURNALS.len() {
            let own = changes.iter().filter(|(name, _)| journal_of(name) == number);
            let own: Vec<_> = own.map(|(name, value)| (name.clone(), value.clone())).collect();
            if !own.is_empty() {
                let mut journal = self.current(folder, number, true)?;
                journal.append(own)?;
                appended.push(journal.copies.clone());
            }
        }
        Ok(Appended(appended))
    }

    pub(super) fn disk_bytes(folder: &Folder) -> u64 {
        JOURNALS.iter().flat_map(|journal| file_names(journal)).map(|name| folder.size(&name)).sum()
    }

    /// Sorts the tails into the journals, and drops deleted names. Unless `is_forced`, it looks only at
    /// journals that this process has read, and leaves short tails. The caller holds the collector's lock.
    pub(super) fn compact(&self, folder: &Folder, tuning: &Tuning, is_forced: bool) -> io::Result<()> {
        for (number, name) in JOURNALS.iter().enumerate() {
            let is_long = |own: &Journal| own.end - own.tail_start > tuning.journal_bytes.max(own.tail_start / 8);
            if !is_forced && !is_long(&self.journals[number].lock()) {
                continue;
            }
            let old = self.current(folder, number, false)?.clone();
            if old.end == 0 || !is_forced && !is_long(&old) {
                continue;
            }
            let draft = format!("{name}.new");
            let (drafts, finals) = (file_names(&draft), file_names(name));
            drafts.iter().for_each(|name| folder.remove(name));
            let new = Copies::open(folder, &draft, true)?;
            let end = old.write_sorted(&new)?;
            new.sync()?;

            let _lock = self.lock(folder)?;
            let late = self.current(folder, number, true)?.copies.replay(old.end)?.changes;
            if !late.is_empty() {
                new.write(&Frame::Changes(late), end)?;
                new.sync()?;
            }
            tuning.step("names sorted")?;
            // A reader must never pair a new file with an old one. While the second copy is away, the
            // first stands alone, so it has to be sound.
            mend(&self.journals[number].lock())?;
            folder.remove(&finals[1]);
            folder.sync()?;
            for (draft, name) in drafts.iter().zip(&finals) {
                tuning.step("names being replaced")?;
                folder.rename(draft, name)?;
            }
            folder.sync()?;
            drop(self.current(folder, number, false)?);
        }
        Ok(())
    }

    /// Returns the places where names are lost, and whether any journal's copies differ.
    pub(super) fn verify(&self, folder: &Folder) -> io::Result<(Vec<DamagedPlace>, bool)> {
        let (mut places, mut differ) = (Vec::new(), false);
        for (number, name) in JOURNALS.iter().enumerate() {
            let journal = self.current(folder, number, false)?.clone();
            let file = folder.path.join(&file_names(name)[0]);
            let place =
                |offset| DamagedPlace { file: file.clone(), offset, what: "both copies of some names are damaged" };
            places.extend(journal.losses().into_iter().map(place));
            differ |= !journal.copies.agree(journal.end)?;
        }
        Ok((places, differ))
    }
}

/// Writes every frame that either copy has to both, if they differ.
fn mend(journal: &Journal) -> io::Result<()> {
    if journal.copies.agree(journal.end)? {
        return Ok(());
    }
    let mut offset = 0;
    while let Some((frame, _)) = journal.copies.frame(offset) {
        offset = journal.copies.write(&frame, offset)?;
    }
    journal.copies.sync()
}
