//! The store as of one manifest. Its packs stay readable after others have deleted them, because their
//! files are open. Knows nothing of pending writes.

use std::fs::File;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytes::Bytes;

use super::folder::{Folder, identity};
use super::key::{Class, Key, Prefix};
use super::manifest::{self, Manifest, pack_name};
use super::pack::index::{Probe, Slot};
use super::pack::{Context, Pack};

#[derive(Default)]
pub(super) struct View {
    pub(super) manifest: Manifest,
    /// In the manifest's order.
    pub(super) packs: Vec<Arc<Pack>>,
    /// The manifest's file and its identity.
    source: Option<(File, (u64, u64))>,
    /// The positions of the last four packs in which a search ended, 16 bits each. Records that are
    /// read together were mostly written together.
    recent: AtomicU64,
}

impl View {
    /// Packs that no manifest lists, oldest first.
    pub(super) fn of(packs: Vec<Arc<Pack>>) -> Self {
        Self { packs, ..Self::default() }
    }

    /// Opens the manifest's packs, but for those that `self` has open. One that is gone stays in the
    /// list, and has no records.
    pub(super) fn next(
        &self,
        folder: &Folder,
        context: &Arc<Context>,
        source: Option<File>,
        manifest: Manifest,
    ) -> io::Result<Self> {
        let open = |id| -> io::Result<Arc<Pack>> {
            let file = folder.open(&pack_name(id))?;
            let bytes = file.as_ref().map(File::metadata).transpose()?.map_or(0, |metadata| metadata.len());
            Ok(Arc::new(Pack::new(id, file.map(|file| Box::new(file) as _), bytes, context.clone())))
        };
        let mut packs = Vec::new();
        for info in &manifest.packs {
            let pack = self.pack(info.id).cloned().map_or_else(|| open(info.id), Ok)?;
            pack.add_flaws(&info.flaws);
            packs.push(pack);
        }
        let source = source.map(|file| file.metadata().map(|metadata| (file, identity(&metadata)))).transpose()?;
        Ok(Self { manifest, packs, source, recent: 0.into() })
    }

    pub(super) fn is_current(&self, folder: &Folder) -> bool {
        folder.metadata(manifest::FILE).map(|metadata| identity(&metadata)) == self.source.as_ref().map(|own| own.1)
    }

    pub(super) fn pack(&self, id: u64) -> Option<&Arc<Pack>> {
        self.packs.iter().find(|pack| pack.id == id)
    }

    pub(super) fn pack_bytes(&self) -> u64 {
        self.packs.iter().map(|pack| pack.bytes()).sum()
    }

    /// Offers `accept` each copy of a record, until it takes one.
    fn search<T>(&self, prefix: Prefix, mut accept: impl FnMut(usize, Slot) -> Option<T>) -> Option<T> {
        let (probe, bits) = (Probe::new(prefix), self.recent.load(Relaxed));
        // They are stored plus one, so that 0 is no pack.
        let recent = [0, 16, 32, 48].map(|shift| usize::from((bits >> shift) as u16).wrapping_sub(1));
        let mut ask = |position: usize| accept(position, self.packs.get(position)?.find(&probe)?);
        recent.into_iter().find_map(&mut ask).or_else(|| {
            // The filters of a large store are not in the processor's cache, so all their lines are asked for at once.
            self.packs.iter().for_each(|pack| pack.prefetch(&probe));
            let remember = |position: usize| self.recent.store(bits << 16 | (position as u64 + 1), Relaxed);
            let mut others = (0..self.packs.len()).rev().filter(|position| !recent.contains(position));
            others.find_map(|position| ask(position).inspect(|_| remember(position)))
        })
    }

    /// The position of a pack that has the record, and its class. Reads no block.
    pub(super) fn locate(&self, prefix: Prefix) -> Option<(usize, Class)> {
        self.search(prefix, |position, slot| Some((position, slot.class())))
    }

    pub(super) fn get(&self, key: Key) -> Option<(Class, Bytes)> {
        self.search(key.prefix(), |position, slot| Some((slot.class(), self.packs[position].get(slot, key)?)))
    }

    pub(super) fn record(&self, prefix: Prefix) -> Option<(Class, Key, Bytes)> {
        self.search(prefix, |position, slot| {
            let block = self.packs[position].block(slot.offset())?;
            let key = block.key(block.position(prefix)?);
            Some((slot.class(), key, block.get(key)?))
        })
    }
}
