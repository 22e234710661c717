//! Sorted runs of named entries, and merging them. Knows nothing of what a name stands for.
//!
//! A run is a series of pages and a directory page that holds the first name of each.

use std::sync::OnceLock;

use bytes::Bytes;

use super::block::{Block, Draft};
use super::pages::{PageId, PageWriter, Pages, Trouble};

const PAGE_BYTES: usize = 4 << 10;
const DIRECTORY: u32 = u32::MAX;
/// An entry starts with a byte that is 1 unless it deletes, and the name's length as a `u32`.
const HEAD: usize = 5;

/// The first byte of every name, which keeps the callers' names apart from the store's own.
#[derive(Clone, Copy)]
pub(super) enum Space {
    Names = 0,
    /// The keys of each block of roots, named by its location.
    Roots = 1,
}

impl Space {
    pub(super) fn name(self, rest: &[u8]) -> Vec<u8> {
        [&[self as u8], rest].concat()
    }
}

/// A name with its value or its deletion, in the encoding that the log and the pages share.
#[derive(Clone, PartialEq)]
pub(super) struct Entry {
    bytes: Bytes,
    name_end: usize,
}

impl Entry {
    pub(super) fn new(name: &[u8], value: Option<&[u8]>) -> Self {
        let live = [u8::from(value.is_some())];
        let length = (name.len() as u32).to_le_bytes();
        let bytes = [&live[..], &length, name, value.unwrap_or_default()].concat();
        Self { bytes: bytes.into(), name_end: HEAD + name.len() }
    }

    pub(super) fn decode(bytes: Bytes) -> Option<Self> {
        let length = u32::from_le_bytes(*bytes.get(1..)?.first_chunk()?);
        let name_end = HEAD.checked_add(length as usize)?;
        (name_end <= bytes.len()).then_some(Self { bytes, name_end })
    }

    pub(super) fn encoded(&self) -> &[u8] {
        &self.bytes
    }

    pub(super) fn name(&self) -> &[u8] {
        &self.bytes[HEAD..self.name_end]
    }

    pub(super) fn value(&self) -> Option<&[u8]> {
        (self.bytes[0] != 0).then(|| &self.bytes[self.name_end..])
    }
}

/// Entries in descending order of name. Descending, so that the greatest comes without the rest.
pub(super) type Entries<'a> = Box<dyn Iterator<Item = Result<Entry, Trouble>> + 'a>;

/// Whether `name` sorts before the end of the names that start with `prefix`.
fn reaches(name: &[u8], prefix: &[u8]) -> bool {
    name < prefix || name.starts_with(prefix)
}

/// The entries of an ascending slice whose names start with `prefix`.
pub(super) fn with_prefix<'a>(sorted: &'a [Entry], prefix: &[u8]) -> Entries<'a> {
    let start = sorted.partition_point(|entry| entry.name() < prefix);
    let end = sorted.partition_point(|entry| reaches(entry.name(), prefix));
    Box::new(sorted[start..end].iter().rev().cloned().map(Ok))
}

pub(super) fn find(sorted: &[Entry], name: &[u8]) -> Option<Entry> {
    let found = sorted.binary_search_by(|entry| entry.name().cmp(name));
    found.ok().map(|i| sorted[i].clone())
}

/// Merges two sources. Where both have a name, `newer` wins.
pub(super) fn overlay<'a>(newer: Entries<'a>, older: Entries<'a>) -> Entries<'a> {
    let (mut newer, mut older) = (newer.peekable(), older.peekable());
    Box::new(std::iter::from_fn(move || match (newer.peek(), older.peek()) {
        (Some(Ok(new)), Some(Ok(old))) if new.name() == old.name() => {
            older.next();
            newer.next()
        }
        (Some(Ok(new)), Some(Ok(old))) if new.name() < old.name() => older.next(),
        (None, _) | (_, Some(Err(_))) => older.next(),
        _ => newer.next(),
    }))
}

/// Leaves out deletions, which is right once nothing older remains for them to hide.
pub(super) fn live(entries: Entries<'_>) -> Entries<'_> {
    Box::new(entries.filter(|entry| !matches!(entry, Ok(entry) if entry.value().is_none())))
}

pub(super) struct NameRun {
    pub(super) id: u64,
    pub(super) bytes: u64,
    /// The first, and so the greatest, name of each page.
    directory: OnceLock<Vec<Bytes>>,
}

impl NameRun {
    pub(super) fn new(id: u64, bytes: u64) -> Self {
        Self { id, bytes, directory: OnceLock::new() }
    }

    pub(super) fn write(id: u64, entries: Entries<'_>, writer: &mut PageWriter<'_>) -> Result<Self, Trouble> {
        let before = writer.written;
        let (mut directory, mut draft) = (Draft::default(), Draft::default());
        let (mut page, mut filled) = (0, 0);
        let mut entries = entries.peekable();
        while let Some(entry) = entries.next() {
            let entry = entry?;
            if draft.is_empty() {
                directory.push(None, entry.name());
            }
            draft.push(None, entry.encoded());
            filled += entry.encoded().len();
            if filled >= PAGE_BYTES || entries.peek().is_none() {
                writer.write(PageId { run: id, page }, draft.finish())?;
                (page, filled) = (page + 1, 0);
            }
        }
        let page = DIRECTORY;
        writer.write(PageId { run: id, page }, directory.finish())?;
        Ok(Self::new(id, writer.written - before))
    }

    fn block(&self, page: u32, pages: &Pages, is_last_use: bool) -> Result<Block, Trouble> {
        let id = PageId { run: self.id, page };
        let bytes = if is_last_use { pages.read(id) } else { pages.read_cached(id) }?;
        Block::decode(bytes).ok_or_else(Trouble::malformed)
    }

    fn directory(&self, pages: &Pages) -> Result<&[Bytes], Trouble> {
        if let Some(directory) = self.directory.get() {
            return Ok(directory);
        }
        let names = self.block(DIRECTORY, pages, true)?.values().collect();
        Ok(self.directory.get_or_init(|| names))
    }

    fn page(&self, page: usize, pages: &Pages, is_last_use: bool) -> Result<Vec<Entry>, Trouble> {
        let block = self.block(page as u32, pages, is_last_use)?;
        let entries: Option<_> = block.values().map(Entry::decode).collect();
        entries.ok_or_else(Trouble::malformed)
    }

    pub(super) fn find(&self, name: &[u8], pages: &Pages) -> Result<Option<Entry>, Trouble> {
        let directory = self.directory(pages)?;
        let Some(page) = directory.partition_point(|first| first >= name).checked_sub(1) else {
            return Ok(None);
        };
        let mut entries = self.page(page, pages, false)?.into_iter();
        Ok(entries.find(|entry| entry.name() == name))
    }

    /// Reads pages only as the iterator reaches them. All are read only when the run is being replaced.
    pub(super) fn with_prefix<'a>(&'a self, prefix: &'a [u8], pages: &'a Pages) -> Entries<'a> {
        let directory = match self.directory(pages) {
            Ok(directory) => directory,
            Err(trouble) => return Box::new(std::iter::once(Err(trouble))),
        };
        let start = directory.partition_point(|first| !reaches(first, prefix));
        let end = directory.partition_point(|first| first >= prefix);
        Box::new((start.saturating_sub(1)..end).flat_map(move |page| {
            let (entries, trouble) = match self.page(page, pages, prefix.is_empty()) {
                Ok(entries) => (entries, None),
                Err(trouble) => (Vec::new(), Some(Err(trouble))),
            };
            let matching = entries.into_iter().filter(move |e| e.name().starts_with(prefix));
            matching.map(Ok).chain(trouble)
        }))
    }
}
