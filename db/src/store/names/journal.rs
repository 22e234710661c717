//! One journal of names as this process has read it. Knows nothing of locks, or of what a name means.
//!
//! A journal is a sorted part, which stays on disk but for its directory, and a tail of later changes,
//! which each process replays into memory.

use std::io;
use std::sync::Arc;

use parking_lot::Mutex;

use super::Changes;
use super::copies::{Change, Copies, Frame};
use crate::store::folder::Folder;

/// A sorted frame is closed at this many bytes.
const FRAME_BYTES: usize = 2 << 10;

/// Changes in descending order of name. Descending, so that the greatest comes without the rest.
pub(super) type Descending<'a> = Box<dyn Iterator<Item = Change> + 'a>;

#[derive(Clone, Default)]
pub(super) struct Journal {
    pub(super) copies: Copies,
    directory: Arc<Vec<(Vec<u8>, u64)>>,
    /// The sorted frame that was read last, with its offset. An editor asks for the same one at each key.
    cached: Arc<Mutex<(u64, Arc<Vec<Change>>)>>,
    pub(super) tail: Changes,
    pub(super) tail_start: u64,
    /// How far it has been read.
    pub(super) end: u64,
    /// The lengths of the files at that time.
    lengths: [u64; 2],
    /// Where the tail is damaged in both copies.
    gaps: Vec<u64>,
}

/// Whether `name` sorts before the end of the names that start with `prefix`.
fn reaches(name: &[u8], prefix: &[u8]) -> bool {
    name < prefix || name.starts_with(prefix)
}

pub(super) fn with_prefix<'a>(changes: &'a Changes, prefix: &[u8]) -> Descending<'a> {
    let mut end = prefix.to_vec();
    while end.pop_if(|byte| *byte == u8::MAX).is_some() {}
    let range = match end.last_mut() {
        Some(last) => {
            *last += 1;
            changes.range(prefix.to_vec()..end)
        }
        None => changes.range(prefix.to_vec()..),
    };
    Box::new(range.rev().map(|(name, value)| (name.clone(), value.clone())))
}

/// Merges two sources. Where both have a name, `newer` wins.
pub(super) fn overlay<'a>(newer: Descending<'a>, older: Descending<'a>) -> Descending<'a> {
    let (mut newer, mut older) = (newer.peekable(), older.peekable());
    Box::new(std::iter::from_fn(move || match (newer.peek(), older.peek()) {
        (Some(new), Some(old)) if new.0 == old.0 => older.next().and(newer.next()),
        (Some(new), Some(old)) if new.0 < old.0 => older.next(),
        (Some(_), _) => newer.next(),
        (None, _) => older.next(),
    }))
}

impl Journal {
    /// Without a sound directory the whole file is replayed, which gives the same names.
    fn new(copies: Copies) -> Self {
        let directory = || {
            let (Frame::Sorted(offset), _) = copies.frame(0)? else { return None };
            let (Frame::Directory(directory), length) = copies.frame(offset)? else { return None };
            Some((directory, offset + length as u64))
        };
        let (directory, end) = directory().unwrap_or_default();
        Self { copies, directory: Arc::new(directory), tail_start: end, end, ..Self::default() }
    }

    /// Catches up with the files. With `for_writing`, the caller holds the lock of the names.
    pub(super) fn refresh(&mut self, folder: &Folder, name: &str, for_writing: bool) -> io::Result<()> {
        let lengths = loop {
            match self.copies.lengths(folder, name) {
                Some(lengths) if self.copies.is_writable() || !for_writing => break lengths,
                _ => {}
            }
            let copies = Copies::open(folder, name, for_writing)?;
            if copies.is_same(&self.copies) {
                self.copies = copies;
            } else {
                if for_writing {
                    // One of the files may be new.
                    folder.sync()?;
                }
                *self = Self::new(copies);
            }
        };
        if lengths != self.lengths || lengths.iter().any(|&length| length > self.end) {
            let replay = self.copies.replay(self.end)?;
            self.tail.extend(replay.changes);
            self.gaps.extend(replay.gaps);
            (self.end, self.lengths) = (replay.end, lengths);
        }
        Ok(())
    }

    /// Appends a frame, in place of any that a dead process left unfinished.
    pub(super) fn append(&mut self, changes: Vec<Change>) -> io::Result<()> {
        if self.lengths.iter().any(|&length| length > self.end) {
            self.copies.files().try_for_each(|file| file.set_len(self.end))?;
        }
        self.end = self.copies.write(&Frame::Changes(changes.clone()), self.end)?;
        self.lengths = [self.end; 2];
        self.tail.extend(changes);
        Ok(())
    }

    fn sorted_frame(&self, offset: u64) -> Option<Arc<Vec<Change>>> {
        let mut cached = self.cached.lock();
        if cached.0 != offset {
            let (Frame::Changes(changes), _) = self.copies.frame(offset)? else { return None };
            *cached = (offset, Arc::new(changes));
        }
        Some(cached.1.clone())
    }

    pub(super) fn get(&self, name: &[u8]) -> Option<Vec<u8>> {
        self.tail.get(name).cloned().unwrap_or_else(|| {
            let position = self.directory.partition_point(|(first, _)| &first[..] <= name).checked_sub(1)?;
            self.sorted_frame(self.directory[position].1)?.iter().find(|(own, _)| own == name)?.1.clone()
        })
    }

    /// Deletions included. Reads frames only as the iterator reaches them.
    pub(super) fn with_prefix<'a>(&'a self, prefix: &'a [u8]) -> Descending<'a> {
        let start = self.directory.partition_point(|(first, _)| &first[..] <= prefix).saturating_sub(1);
        let end = self.directory.partition_point(|(first, _)| reaches(first, prefix));
        let frames = self.directory.get(start..end).unwrap_or_default().iter().rev();
        let sorted = frames.filter_map(|&(_, offset)| self.sorted_frame(offset)).flat_map(move |frame| {
            let first = frame.partition_point(|(name, _)| &name[..] < prefix);
            let end = frame.partition_point(|(name, _)| reaches(name, prefix));
            (first..end).rev().map(move |at| frame[at].clone())
        });
        overlay(with_prefix(&self.tail, prefix), Box::new(sorted))
    }

    /// The offsets of the frames that are damaged in both copies.
    pub(super) fn losses(&self) -> Vec<u64> {
        let sorted = self.directory.iter().map(|&(_, offset)| offset);
        sorted.filter(|&offset| self.copies.frame(offset).is_none()).chain(self.gaps.iter().copied()).collect()
    }

    /// Writes the names that have a value into empty files, sorted, and returns where that ends.
    pub(super) fn write_sorted(&self, to: &Copies) -> io::Result<u64> {
        let (mut offset, mut directory) = (to.write(&Frame::Sorted(0), 0)?, Vec::new());
        let mut live = self.with_prefix(&[]).filter(|(_, value)| value.is_some()).peekable();
        while live.peek().is_some() {
            let (mut changes, mut bytes) = (Vec::new(), 0);
            while let Some((name, value)) = live.next_if(|_| bytes < FRAME_BYTES) {
                bytes += name.len() + value.as_ref().map_or(0, Vec::len) + 16;
                changes.push((name, value));
            }
            changes.reverse();
            directory.push((changes[0].0.clone(), offset));
            offset = to.write(&Frame::Changes(changes), offset)?;
        }
        directory.reverse();
        to.write(&Frame::Sorted(offset), 0)?;
        to.write(&Frame::Directory(directory), offset)
    }
}
