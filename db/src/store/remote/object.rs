//! A pack in the remote: its name, and its bytes, which are fetched in large ranges as they are read.
//! Knows nothing of the records in it.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

use parking_lot::Mutex;

use super::link::{Direction, Link};
use crate::store::manifest::now;
use crate::store::output::new_id;
use crate::store::pack::Source;

/// One request fetches this much, which is about what a link carries in the time of a round trip.
const WINDOW_BYTES: u64 = 4 << 20;
/// A pack up to this size is fetched whole at once.
const TINY_BYTES: u64 = 256 << 10;
/// No writer makes a larger one.
const MAX_BYTES: u64 = 128 << 20;

/// Its name is `TIME-ID-FILTER.pack`, in hexadecimal: when it was written, a random number, and the
/// offset of its filter. So a listing tells what to fetch first.
#[derive(Clone)]
pub(super) struct Object {
    pub(super) path: String,
    pub(super) id: u64,
    pub(super) bytes: u64,
    /// All from here on is fetched when the pack is opened.
    pub(super) tail_start: u64,
}

impl Object {
    pub(super) fn new_path(folder: &str, filter_start: u64) -> String {
        format!("{folder}/{:016x}-{:016x}-{filter_start:x}.pack", now(), new_id())
    }

    pub(super) fn parse(folder: &str, name: &str, bytes: u64) -> Option<Self> {
        let mut fields = name.strip_suffix(".pack")?.splitn(3, '-').map(|field| u64::from_str_radix(field, 16).ok());
        let (_time, id, filter_start) = (fields.next()??, fields.next()??, fields.next()??);
        // One that was cut short still gets opened, and is found to be damaged.
        let tail_start = if bytes <= TINY_BYTES { 0 } else { filter_start.min(bytes - 1) };
        (1..=MAX_BYTES).contains(&bytes).then(|| Self { path: format!("{folder}/{name}"), id, bytes, tail_start })
    }

    pub(super) fn tail(&self) -> Range<u64> {
        self.tail_start..self.bytes
    }
}

/// A sparse temporary file, with a stretch for each open pack.
pub(super) struct Spool {
    file: File,
    length: AtomicU64,
    pub(super) fetched_bytes: AtomicU64,
    /// Set when a range could not be had. The packs then take their blocks for damaged, and must be dropped.
    pub(super) has_gaps: AtomicBool,
}

impl Spool {
    pub(super) fn new(file: File) -> Self {
        Self { file, length: 0.into(), fetched_bytes: 0.into(), has_gaps: false.into() }
    }

    fn store(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        self.fetched_bytes.fetch_add(bytes.len() as u64, SeqCst);
        self.file.write_all_at(bytes, offset)
    }
}

pub(super) struct RemoteSource {
    object: Object,
    link: Arc<Link>,
    spool: Arc<Spool>,
    /// Where its stretch of the spool starts.
    base: u64,
    /// One bit for each window that has been fetched. They count back from the tail, so that the first has the index.
    windows: AtomicU64,
    fetching: Mutex<()>,
}

impl RemoteSource {
    pub(super) fn new(object: Object, tail: &[u8], link: Arc<Link>, spool: Arc<Spool>) -> io::Result<Self> {
        let base = spool.length.fetch_add(object.bytes, SeqCst);
        spool.store(&tail[..tail.len().min((object.bytes - object.tail_start) as usize)], base + object.tail_start)?;
        Ok(Self { object, link, spool, base, windows: 0.into(), fetching: Mutex::default() })
    }

    fn fetch(&self, window: u64) -> Option<()> {
        let is_fetched = || self.windows.load(SeqCst) >> window & 1 == 1;
        if is_fetched() {
            return Some(());
        }
        let _alone = self.fetching.lock();
        if !is_fetched() {
            let end = self.object.tail_start - window * WINDOW_BYTES;
            let range = end.saturating_sub(WINDOW_BYTES)..end;
            let (parts, length) = ([(&*self.object.path, range.clone())], range.end - range.start);
            let bytes = self.link.request(Direction::Down, length, |remote, timeout| {
                let bytes = remote.read(&parts, timeout)?.pop().flatten().filter(|bytes| bytes.len() as u64 == length);
                bytes.map(|bytes| self.spool.store(&bytes, self.base + range.start)).transpose()
            });
            bytes.flatten()?;
            self.windows.fetch_or(1 << window, SeqCst);
        }
        Some(())
    }
}

impl Source for RemoteSource {
    fn read(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let tail_start = self.object.tail_start;
        if offset < tail_start {
            let window = |offset: u64| tail_start.saturating_sub(offset + 1) / WINDOW_BYTES;
            let last = offset + (buffer.len() as u64).saturating_sub(1);
            if (window(last)..=window(offset)).try_for_each(|window| self.fetch(window)).is_none() {
                self.spool.has_gaps.store(true, SeqCst);
                return Err(io::ErrorKind::NotFound.into());
            }
        }
        self.spool.file.read_exact_at(buffer, self.base + offset)
    }
}
