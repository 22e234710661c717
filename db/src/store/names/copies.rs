//! The two identical files of a journal, read as one. Knows nothing of names.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use rkyv::{Archive, Deserialize, Serialize};

use crate::store::envelope::{self, HEAD_BYTES, MAGIC};
use crate::store::folder::{Folder, identity};

/// A name, with its value or `None` for its deletion.
pub(super) type Change = (Vec<u8>, Option<Vec<u8>>);

/// What one envelope of a journal holds.
#[derive(Archive, Serialize, Deserialize)]
pub(super) enum Frame {
    Changes(Vec<Change>),
    /// Starts a journal whose first frames are sorted, and has the offset of their directory.
    Sorted(u64),
    /// The first name and the offset of each sorted frame.
    Directory(Vec<(Vec<u8>, u64)>),
}

pub(super) fn file_names(journal: &str) -> [String; 2] {
    ["a", "b"].map(|copy| format!("{journal}.{copy}"))
}

/// An open file, and what tells it from one that replaces it.
type Copy = (Arc<File>, (u64, u64));

#[derive(Clone, Default)]
pub(super) struct Copies {
    files: [Option<Copy>; 2],
    is_writable: bool,
}

/// The frames from some offset on.
#[derive(Default)]
pub(super) struct Replay {
    pub(super) changes: Vec<Change>,
    /// Where the last sound frame ends.
    pub(super) end: u64,
    /// Where a frame is damaged in both copies, with sound ones after it.
    pub(super) gaps: Vec<u64>,
}

impl Copies {
    /// With `is_writable`, the caller holds the lock of the names, and missing files are created.
    pub(super) fn open(folder: &Folder, journal: &str, is_writable: bool) -> io::Result<Self> {
        let open = |name: &String| -> io::Result<Option<Copy>> {
            let file = if is_writable { Some(folder.open_or_create(name, false)?) } else { folder.open(name)? };
            file.map(|file| file.metadata().map(|metadata| (Arc::new(file), identity(&metadata)))).transpose()
        };
        let names = file_names(journal);
        loop {
            let copies = Self { files: [open(&names[0])?, open(&names[1])?], is_writable };
            // A compaction removes the second file before it replaces the first, so if the first is
            // still in place, the two belong together.
            if copies.lengths(folder, journal).is_some() {
                return Ok(copies);
            }
        }
    }

    /// The lengths of the files, or `None` if they have been replaced.
    pub(super) fn lengths(&self, folder: &Folder, journal: &str) -> Option<[u64; 2]> {
        let found = file_names(journal).map(|name| folder.metadata(&name));
        let is_same = |copy: usize| found[copy].as_ref().map(identity) == self.files[copy].as_ref().map(|own| own.1);
        (is_same(0) && is_same(1)).then(|| found.map(|metadata| metadata.map_or(0, |metadata| metadata.len())))
    }

    pub(super) fn is_writable(&self) -> bool {
        self.is_writable
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.files.iter().zip(&other.files).all(|(a, b)| a.as_ref().map(|a| a.1) == b.as_ref().map(|b| b.1))
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &Arc<File>> {
        self.files.iter().flatten().map(|(file, _)| file)
    }

    /// The frame at an offset, from whichever copy has it intact, and its length.
    pub(super) fn frame(&self, offset: u64) -> Option<(Frame, usize)> {
        self.files().find_map(|file| {
            let mut head = [0; HEAD_BYTES];
            file.read_exact_at(&mut head, offset).ok()?;
            let length = envelope::length(&head)?;
            envelope::decode(&read(file, offset, length as u64).ok()?, offset)
        })
    }

    /// A bad frame with no sound one after it is being written, or never was finished.
    pub(super) fn replay(&self, from: u64) -> io::Result<Replay> {
        let copies = self.files().map(|file| read(file, from, u64::MAX)).collect::<io::Result<Vec<_>>>()?;
        let frame = |at: usize| copies.iter().find_map(|bytes| envelope::decode(bytes.get(at..)?, from + at as u64));
        let (mut replay, mut at) = (Replay::default(), 0);
        loop {
            if let Some((frame, length)) = frame(at) {
                if let Frame::Changes(changes) = frame {
                    replay.changes.extend(changes);
                }
                at += length;
                continue;
            }
            let next = |bytes: &Vec<u8>| {
                let candidates = memchr::memmem::find_iter(bytes.get(at..)?, &MAGIC);
                candidates.map(|found| at + found).find(|&found| frame(found).is_some())
            };
            let Some(next) = copies.iter().filter_map(next).min() else {
                return Ok(Replay { end: from + at as u64, ..replay });
            };
            replay.gaps.push(from + at as u64);
            at = next;
        }
    }

    /// Writes a frame to both copies, and returns where it ends.
    pub(super) fn write(&self, frame: &Frame, offset: u64) -> io::Result<u64> {
        let bytes = envelope::encode(frame, offset);
        self.files().try_for_each(|file| file.write_all_at(&bytes, offset))?;
        Ok(offset + bytes.len() as u64)
    }

    pub(super) fn sync(&self) -> io::Result<()> {
        self.files().try_for_each(|file| file.sync_data())
    }

    /// Whether both copies have the same bytes before `end`.
    pub(super) fn agree(&self, end: u64) -> io::Result<bool> {
        const STEP: u64 = 1 << 20;
        let [Some((first, _)), Some((second, _))] = &self.files else { return Ok(end == 0) };
        for start in (0..end).step_by(STEP as usize) {
            if read(first, start, STEP.min(end - start))? != read(second, start, STEP.min(end - start))? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Up to `limit` bytes from an offset.
fn read(file: &File, offset: u64, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; file.metadata()?.len().saturating_sub(offset).min(limit) as usize];
    let mut filled = 0;
    while filled < bytes.len() {
        match file.read_at(&mut bytes[filled..], offset + filled as u64)? {
            0 => bytes.truncate(filled),
            count => filled += count,
        }
    }
    Ok(bytes)
}
