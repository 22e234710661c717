//! Copies of the index pages that were used last, in a plain file beside sled's own. Opening sled
//! starts seven threads and syncs its file, which takes longer than all the rest of a short run; a
//! process that finds its pages here does without. Knows nothing of what pages hold.

use std::fs;
use std::path::{Path, PathBuf};

use bytes::Bytes;
use rkyv::rancor::Failure;

pub(super) const FILE: &str = "hot";
const MAX_BYTES: usize = 192 << 10;

/// sled's keys and values, the latest last. The values carry their own checksums.
type Copies = Vec<(Vec<u8>, Vec<u8>)>;

fn weight((key, value): &(Vec<u8>, Vec<u8>)) -> usize {
    key.len() + value.len() + 24
}

pub(super) struct Hot {
    path: PathBuf,
    copies: Copies,
    is_changed: bool,
}

impl Hot {
    pub(super) fn load(folder: &Path) -> Self {
        let path = folder.join(FILE);
        let is_small = fs::metadata(&path).is_ok_and(|file| file.len() <= 2 * MAX_BYTES as u64);
        let bytes = is_small.then(|| fs::read(&path).ok()).flatten();
        let copies = bytes.and_then(|bytes| rkyv::from_bytes::<Copies, Failure>(&bytes).ok()).unwrap_or_default();
        Self { path, copies, is_changed: false }
    }

    pub(super) fn get(&mut self, key: &[u8]) -> Option<Bytes> {
        let at = self.copies.iter().position(|(own, _)| own == key)?;
        self.copies[at..].rotate_left(1);
        self.copies.last().map(|(_, value)| Bytes::copy_from_slice(value))
    }

    /// The file goes at the first change, so that a killed process leaves no outdated manifest.
    pub(super) fn put(&mut self, key: &[u8], value: &[u8]) {
        if !std::mem::replace(&mut self.is_changed, true) {
            let _ = fs::remove_file(&self.path);
        }
        self.copies.retain(|(own, _)| own != key);
        self.copies.extend((value.len() <= MAX_BYTES / 4).then(|| (key.into(), value.into())));
        let mut bytes = 0;
        let overflows = |copy| {
            bytes += weight(copy);
            bytes > MAX_BYTES
        };
        let kept = self.copies.iter().rposition(overflows).map_or(0, |at| at + 1);
        self.copies.drain(..kept);
    }

    /// About how long the file is going to be.
    pub(super) fn bytes(&self) -> usize {
        self.copies.iter().map(weight).sum()
    }

    /// It needs no sync: a torn file fails its checks, and an old manifest is behind, not wrong.
    pub(super) fn save(&self) {
        if self.is_changed
            && let Ok(bytes) = rkyv::to_bytes::<Failure>(&self.copies)
        {
            let _ = fs::write(&self.path, bytes);
        }
    }
}
