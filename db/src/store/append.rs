//! Appending a batch to the log, durably or not at all. Knows nothing of sled or of readers.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use bytes::Bytes;

use super::block::{Draft, HEADER_BYTES, Kind, Location, frame};
use super::folder::{segment_path, sync_folder};
use super::index::Additions;
use super::log::{Log, Segment};
use super::names::Entry;
use super::report::{Context, StoreError};
use super::scan::end_of;
use super::tuning::Tuning;
use super::{Class, Key};

/// Writes in the order they were made.
#[derive(Default)]
pub(super) struct Batch {
    /// Indexed by class.
    pub(super) records: [Vec<(Key, Bytes)>; Class::ALL.len()],
    pub(super) names: Vec<Entry>,
    /// The memory that the writes take while they are pending.
    pub(super) memory: usize,
}

impl Batch {
    /// What a pending write costs beside its bytes: an allocation, a map slot and a queue slot.
    const OVERHEAD: usize = 160;

    pub(super) fn push_record(&mut self, class: Class, key: Key, value: Bytes) {
        self.memory += value.len() + Self::OVERHEAD;
        self.records[class as usize].push((key, value));
    }

    pub(super) fn push_name(&mut self, entry: Entry) {
        self.memory += entry.encoded().len() + Self::OVERHEAD;
        self.names.push(entry);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.memory == 0
    }

    pub(super) fn extend(&mut self, later: Batch) {
        for (records, later) in self.records.iter_mut().zip(later.records) {
            records.extend(later);
        }
        self.names.extend(later.names);
        self.memory += later.memory;
    }
}

/// Appends and syncs `batch`, and returns what the index must learn of it.
pub(super) fn append(log: &mut Log, batch: &Batch, tuning: &Tuning) -> Result<Additions, StoreError> {
    let end = make_room(log, tuning)?;
    let path = segment_path(&log.folder, end.segment());
    let mut tail = Tail::open(log, end).context("write", &path)?;
    let written = tail.write_batch(batch, tuning);
    if written.is_ok() {
        log.segments[end.segment()].length = tail.end.offset();
    } else {
        let _ = tail.file.set_len(end.offset());
    }
    written.context("write", &path)
}

/// Makes durable the blocks that a killed process left unsynced, and cuts off what follows them.
pub(super) fn settle_tail(log: &Log) -> io::Result<()> {
    Tail::open(log, end_of(&log.lengths()))?.file.sync_data()
}

/// Returns where the next frame goes, starting a segment if the last is full or ends in damage.
fn make_room(log: &mut Log, tuning: &Tuning) -> Result<Location, StoreError> {
    let end = end_of(&log.lengths());
    let mut number = log.segments.len();
    match (log.damage.last(), log.segments.last()) {
        (Some(damaged), _) if damaged >= end => number = damaged.segment() + 1,
        (_, Some(last)) if last.file.is_some() => {
            if last.length < tuning.segment_bytes {
                return Ok(end);
            }
            let path = segment_path(&log.folder, end.segment());
            seal(log, end).context("write", &path)?;
        }
        _ => {}
    }
    let path = segment_path(&log.folder, number);
    let create = || {
        if number > Location::MAX_SEGMENT {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        tuning.step("create segment")?;
        let mut options = File::options();
        let file = options.read(true).write(true).create(true).open(&path)?;
        sync_folder(&log.folder)?;
        Ok(file)
    };
    let file = Some(Arc::new(create().context("create", &path)?));
    log.segments.resize(number, Segment::default());
    log.segments.push(Segment { file, length: 0 });
    Ok(Location::new(number, 0))
}

fn seal(log: &mut Log, end: Location) -> io::Result<()> {
    let segment = &log.segments[end.segment()];
    let last = end.offset().saturating_sub(HEADER_BYTES as u64);
    let last = segment.header(Location::new(end.segment(), last));
    let mut tail = Tail::open(log, end)?;
    if !last.is_ok_and(|header| header.kind == Kind::Seal) {
        tail.write(Kind::Seal, &[])?;
    }
    tail.file.sync_data()?;
    log.segments[end.segment()].length = tail.end.offset();
    Ok(())
}

struct Tail {
    file: File,
    end: Location,
}

impl Tail {
    /// Cuts off what a failed write left past `end`, lest it be read as following a later one.
    fn open(log: &Log, end: Location) -> io::Result<Self> {
        let path = segment_path(&log.folder, end.segment());
        let file = File::options().write(true).open(path)?;
        if file.metadata()?.len() > end.offset() {
            file.set_len(end.offset())?;
            file.sync_data()?;
        }
        Ok(Self { file, end })
    }

    /// Returns the frame's location and length.
    fn write(&mut self, kind: Kind, raw: &[u8]) -> io::Result<(Location, u64)> {
        let at = self.end;
        let frame = frame(kind, raw, at);
        let length = frame.len() as u64;
        if at.offset() + length >= Location::MAX_OFFSET {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.file.write_all_at(&frame, at.offset())?;
        self.end = Location(at.0 + length);
        Ok((at, length))
    }

    /// Data goes first and names last. Recovery keeps a prefix, so nothing outlives its Data.
    fn write_batch(&mut self, batch: &Batch, tuning: &Tuning) -> io::Result<Additions> {
        let mut additions = Additions::default();
        let mut draft = Draft::default();
        for class in Class::ALL {
            let mut records = batch.records[class as usize].iter().peekable();
            while records.peek().is_some() {
                let mut keys = Vec::new();
                while let Some((key, value)) = records.next_if(|(_, value)| draft.accepts(value)) {
                    draft.push(Some(*key), value);
                    keys.push(*key);
                }
                let (at, length) = self.write(Kind::Records(class), &draft.finish())?;
                additions.add_records(class, at, length, &keys);
                tuning.step("block written")?;
            }
        }
        let mut names = batch.names.iter().map(Entry::encoded).peekable();
        while names.peek().is_some() {
            while let Some(entry) = names.next_if(|entry| draft.accepts(entry)) {
                draft.push(None, entry);
            }
            self.write(Kind::Names, &draft.finish())?;
            tuning.step("block written")?;
        }
        additions.add_names(batch.names.iter().cloned());
        self.file.sync_data()?;
        tuning.step("batch synced")?;
        // Left unsynced: losing the mark loses only the proof that the batch was complete.
        self.write(Kind::Commit, &[])?;
        Ok(additions)
    }
}
