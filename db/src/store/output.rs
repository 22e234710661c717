//! New packs on their way into the store. Knows nothing of where their records come from.
//!
//! A pack is written as `ID.tmp` and renamed under the store's lock. Its writer locks the file
//! meanwhile, which tells it from one that a killed process left behind.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::time::Duration;

use super::folder::{Folder, Lock, SHORT_WAIT};
use super::key::{Class, Key, Prefix, References};
use super::manifest::{PackInfo, Time, now, pack_name};
use super::pack::PackWriter;
use super::tuning::Tuning;

const TEMPORARY: &str = ".tmp";

/// A number that no other pack has, here or on another machine.
pub(super) fn new_id() -> u64 {
    RandomState::new().hash_one((now(), std::process::id()))
}

/// A pack that the store does not list yet. Dropping it removes the file.
pub(super) struct NewPack {
    pub(super) info: PackInfo,
    pub(super) imports: Vec<Prefix>,
    pub(super) bytes: u64,
    path: PathBuf,
    _lock: Lock,
}

impl NewPack {
    fn create(folder: &Folder) -> io::Result<(Self, File)> {
        loop {
            let id = new_id();
            let name = format!("{id:016x}{TEMPORARY}");
            let file = folder.create(&name)?;
            let lock = Lock::on(file.try_clone()?, SHORT_WAIT)?;
            // A sweep may have taken the file before it was locked.
            if file.metadata()?.nlink() > 0 {
                let info = PackInfo { id, written: 0, rank: None, flaws: Vec::new() };
                return Ok((
                    Self { info, imports: Vec::new(), bytes: 0, path: folder.path.join(name), _lock: lock },
                    file,
                ));
            }
        }
    }

    /// Gives it its final name. The caller holds the store's lock, and goes on to write the manifest.
    pub(super) fn install(&self, folder: &Folder) -> io::Result<PackInfo> {
        std::fs::rename(&self.path, folder.path.join(pack_name(self.info.id)))?;
        Ok(self.info.clone())
    }
}

impl Drop for NewPack {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.path);
    }
}

/// Removes the file if it is an unfinished pack whose writer is gone.
pub(super) fn remove_if_abandoned(folder: &Folder, name: &str) {
    if name.ends_with(TEMPORARY)
        && let Ok(Some(file)) = folder.open(name)
        && let Ok(_lock) = Lock::on(file, Duration::ZERO)
    {
        folder.remove(name);
    }
}

/// Writes records into as many packs as they need.
pub(super) struct Output<'a> {
    folder: &'a Folder,
    references: References,
    pack_bytes: u64,
    tuning: &'a Tuning,
    open: Option<(NewPack, PackWriter)>,
    done: Vec<NewPack>,
    /// For records that are copied: the time that their packs get, as both their age and their rank.
    pub(super) time: Option<Time>,
}

impl<'a> Output<'a> {
    pub(super) fn new(folder: &'a Folder, references: References, pack_bytes: u64, tuning: &'a Tuning) -> Self {
        Self { folder, references, pack_bytes, tuning, open: None, done: Vec::new(), time: None }
    }

    pub(super) fn writer(&mut self) -> io::Result<&mut PackWriter> {
        let open = match self.open.take() {
            Some(open) => open,
            None => NewPack::create(self.folder).map(|(pack, file)| (pack, PackWriter::new(file, self.references)))?,
        };
        Ok(&mut self.open.insert(open).1)
    }

    pub(super) fn push(&mut self, class: Class, key: Key, value: &[u8]) -> io::Result<()> {
        if self.open.as_ref().is_some_and(|(_, writer)| writer.bytes() >= self.pack_bytes) {
            self.close_pack()?;
        }
        self.writer()?.push(class, key, value)
    }

    pub(super) fn close_pack(&mut self) -> io::Result<()> {
        let Some((mut pack, writer)) = self.open.take() else { return Ok(()) };
        let written = writer.finish()?;
        self.tuning.step("pack written")?;
        written.file.sync_data()?;
        (pack.imports, pack.bytes) = (written.imports, written.file.metadata()?.len());
        (pack.info.written, pack.info.rank) = (self.time.unwrap_or_else(now), self.time);
        self.done.push(pack);
        Ok(())
    }

    pub(super) fn finish(mut self) -> io::Result<Vec<NewPack>> {
        self.close_pack()?;
        Ok(self.done)
    }
}
