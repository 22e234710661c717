//! Gathers records into packs and uploads them, and merges the remote's small packs. Knows nothing of
//! lookups.

use std::io::{self, Read, Seek};
use std::sync::Arc;
use std::time::{Duration, Instant};

use foldhash::HashSet;

use super::link::Direction;
use super::mirror::Mirror;
use super::object::{Object, Spool};
use super::{Tier, cipher};
use crate::store::key::{Class, Key, Prefix};
use crate::store::pack::{Context, PackWriter};

const PACK_BYTES: u64 = 16 << 20;
/// A pack that is not full is uploaded after this long.
const UPLOAD_DELAY: Duration = Duration::from_secs(10);
/// Writers help to upload once so many full packs are waiting.
const MAX_WAITING: usize = 4;
/// So many keys are remembered, so as not to upload a record again before a listing shows it.
const MAX_SENT: usize = 1 << 19;
const SMALL_BYTES: u64 = 2 << 20;
/// Every run may add a small pack, and every reader pays a request for each. More than this get merged.
const MAX_SMALL_PACKS: usize = 16;

#[derive(Default)]
pub(super) struct Outbox {
    open: Option<(PackWriter, Instant)>,
    full: Vec<PackWriter>,
    sent: HashSet<Prefix>,
}

impl Tier {
    /// Adds a record to the next upload.
    pub(super) fn send(&self, key: Key, name: Key, value: &[u8]) {
        if value.len() > cipher::MAX_VALUE_BYTES || self.outbox.lock().sent.contains(&name.prefix()) {
            return;
        }
        let encrypted = cipher::encrypt(key, value);
        let mut outbox = self.outbox.lock();
        if outbox.sent.len() >= MAX_SENT {
            outbox.sent.clear();
        }
        outbox.sent.insert(name.prefix());
        let push = |open: Option<(PackWriter, Instant)>| -> io::Result<_> {
            let (mut writer, since) = open.map_or_else(|| self.writer().map(|new| (new, Instant::now())), Ok)?;
            writer.push(Class::Derived, name, &encrypted).map(|()| (writer, since))
        };
        match push(outbox.open.take()) {
            Ok((writer, _)) if writer.bytes() >= PACK_BYTES => {
                outbox.full.push(writer);
                self.work_due.raise();
            }
            Ok(open) => outbox.open = Some(open),
            Err(error) => self.link.warn(format_args!("cannot write a pack for {}: {error}", self.link.remote)),
        }
        if outbox.full.len() > MAX_WAITING {
            drop(outbox);
            self.upload(UPLOAD_DELAY);
        }
    }

    fn writer(&self) -> io::Result<PackWriter> {
        Ok(PackWriter::new(self.scratch()?, |_, _, _| {}))
    }

    pub(super) fn upload_due(&self) {
        self.upload(UPLOAD_DELAY);
    }

    /// Uploads the full packs, and the open one if it is this old.
    pub(super) fn upload(&self, age: Duration) {
        let _alone = self.uploading.lock();
        let mut outbox = self.outbox.lock();
        let mut writers = std::mem::take(&mut outbox.full);
        writers.extend(outbox.open.take_if(|(_, since)| since.elapsed() >= age).map(|(writer, _)| writer));
        drop(outbox);
        // A remote that could not be read is not waited for a second time.
        let Some(mirror) = writers.first().and_then(|_| self.mirror()) else { return };
        if writers.into_iter().try_for_each(|writer| self.put(writer)).is_none() {
            // These records are offered again when they are next used.
            self.outbox.lock().sent.clear();
        } else if self.merge_small_packs(&mirror).is_some() {
            self.relist(Some(&mirror));
        }
    }

    fn put(&self, writer: PackWriter) -> Option<()> {
        self.link.request(Direction::Up, writer.bytes(), |remote, timeout| {
            let (mut written, mut bytes) = (writer.finish()?, Vec::new());
            written.file.rewind()?;
            written.file.read_to_end(&mut bytes)?;
            remote.write(&Object::new_path(&self.folder, written.filter_start), bytes, timeout)
        })
    }

    /// The merged pack is in place before the others go. Two machines that do this at once store some
    /// records twice, and a later merge drops the copies.
    fn merge_small_packs(&self, mirror: &Mirror) -> Option<()> {
        let small = mirror.objects.iter().rev().filter(|object| object.bytes < SMALL_BYTES);
        small.clone().nth(MAX_SMALL_PACKS)?;
        let mut bytes = 0;
        let has_room = |object: &&Object| {
            bytes += object.bytes;
            bytes <= PACK_BYTES
        };
        let whole = |object: &Object| Object { tail_start: 0, ..object.clone() };
        let objects: Vec<Object> = small.take_while(has_room).map(whole).collect();
        let delete =
            |paths: &[String]| self.link.request(Direction::Up, 0, |remote, timeout| remote.delete(paths, timeout));
        // Without the right to delete, each merge would only add to the remote. That is no fault of its
        // user's, so the question is put past the link, which would give a notice.
        self.link.remote.delete(&[Object::new_path(&self.folder, 0)], Duration::from_secs(1)).ok()?;

        let (spool, context) = (Arc::new(Spool::new(self.scratch().ok()?)), Context::new(|_, _, _| {}, 0, usize::MAX));
        let (mut writer, mut seen) = (self.writer().ok()?, HashSet::default());
        for pack in self.open(&objects, &spool, &context)? {
            for block in pack.blocks().into_iter().filter_map(|(offset, _)| pack.read_block(offset)) {
                let mut records = block.records().filter(|(key, _)| seen.insert(*key));
                records.try_for_each(|(key, value)| writer.push(Class::Derived, key, value)).ok()?;
            }
        }
        if !seen.is_empty() {
            self.put(writer)?;
        }
        delete(&objects.into_iter().map(|object| object.path).collect::<Vec<_>>())
    }
}
