//! A pack: an immutable file of records with its own index. This file reads one. It knows nothing of
//! other packs, or of which packs make up the store.
//!
//! A pack's *imports* are the records that it refers to and does not hold. They let the garbage
//! collector drop other packs without reading this one.

pub(super) mod block;
mod footer;
pub(super) mod index;
mod scan;
mod write;

use std::collections::BTreeSet;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};

use bytes::Bytes;
use parking_lot::Mutex;
use quick_cache::Weighter;
use quick_cache::sync::Cache;

use super::key::{Class, Key, Prefix, References};
use block::{Block, HEADER_BYTES, Header};
pub(super) use footer::Footer;
use footer::{FOOTER_BYTES, check};
use index::{Filter, PAGE_BYTES, Page, Probe, Slot, home_page};
use scan::Scanned;
pub(super) use write::PackWriter;

/// A filter is loaded once lookups have read one index page for so many of its bytes, which by then has
/// cost about as much as loading it. A process that makes few lookups loads none.
const FILTER_BYTES_PER_READ: u64 = 4 << 10;

#[derive(Clone)]
struct ByMemory;

impl Weighter<(u64, u64), Arc<Block>> for ByMemory {
    fn weight(&self, _: &(u64, u64), block: &Arc<Block>) -> u64 {
        block.memory() as u64
    }
}

/// What the packs of one store share.
pub(crate) struct Context {
    pub(super) references: References,
    /// By pack and offset.
    blocks: Cache<(u64, u64), Arc<Block>, ByMemory>,
    /// How many more bytes of filters may be loaded.
    filter_room: AtomicU64,
    /// How many damaged blocks this process has found.
    pub(super) flaws_found: AtomicU64,
    /// How many index pages lookups have read.
    pub(super) page_reads: AtomicU64,
}

impl Context {
    pub(super) fn new(references: References, block_cache_bytes: usize, filter_bytes: usize) -> Arc<Self> {
        let blocks = Cache::with_weighter(block_cache_bytes >> 15, block_cache_bytes as u64, ByMemory);
        let (flaws_found, page_reads) = Default::default();
        Arc::new(Self { references, blocks, filter_room: (filter_bytes as u64).into(), flaws_found, page_reads })
    }
}

/// Where a pack's bytes come from.
pub(super) trait Source: Send + Sync {
    fn read(&self, buffer: &mut [u8], offset: u64) -> io::Result<()>;
}

impl Source for File {
    fn read(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        self.read_exact_at(buffer, offset)
    }
}

pub(crate) struct Pack {
    pub(super) id: u64,
    /// `None` if the file is gone.
    source: Option<Box<dyn Source>>,
    bytes: u64,
    /// `None` if it is damaged.
    footer: Option<Footer>,
    filter: OnceLock<Option<Filter>>,
    page_reads: AtomicU64,
    /// Stands in for the index, the imports and the footer once one of them is found damaged.
    scanned: OnceLock<Scanned>,
    /// The offsets of the blocks that are known to be damaged. Their records count as absent.
    flaws: Mutex<BTreeSet<u64>>,
    has_flaws: AtomicBool,
    context: Arc<Context>,
}

impl Pack {
    pub(super) fn new(id: u64, source: Option<Box<dyn Source>>, bytes: u64, context: Arc<Context>) -> Self {
        let (filter, page_reads, scanned, flaws, has_flaws) = Default::default();
        let mut pack = Self { id, source, bytes, footer: None, filter, page_reads, scanned, flaws, has_flaws, context };
        let mut bytes = [0; FOOTER_BYTES];
        if pack.read(&mut bytes, pack.bytes().saturating_sub(FOOTER_BYTES as u64)).is_ok() {
            pack.footer = Footer::decode(&bytes, pack.bytes());
        }
        pack
    }

    pub(super) fn bytes(&self) -> u64 {
        self.bytes
    }

    pub(super) fn is_missing(&self) -> bool {
        self.source.is_none()
    }

    fn read(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let source = self.source.as_ref().filter(|_| offset + buffer.len() as u64 <= self.bytes());
        source.ok_or(io::ErrorKind::UnexpectedEof)?.read(buffer, offset)
    }

    fn read_range(&self, range: Range<u64>) -> Option<Vec<u8>> {
        let mut bytes = vec![0; (range.end <= self.bytes()).then_some(range.end - range.start)? as usize];
        self.read(&mut bytes, range.start).ok().map(|()| bytes)
    }

    /// The footer, unless the index is no longer believed.
    fn indexed(&self) -> Option<&Footer> {
        self.footer.as_ref().filter(|_| self.scanned.get().is_none())
    }

    fn scanned(&self) -> &Scanned {
        self.scanned.get_or_init(|| scan::scan(self))
    }

    /// Whether its index was found damaged, so that it should be written again.
    pub(super) fn needs_index(&self) -> bool {
        self.indexed().is_none() && !self.is_missing()
    }

    pub(super) fn footer(&self) -> &Footer {
        self.indexed().unwrap_or_else(|| &self.scanned().footer)
    }

    /// The slot of a record whose block is not known to be damaged.
    #[inline]
    pub(super) fn find(&self, probe: &Probe) -> Option<Slot> {
        self.may_have(probe).then(|| self.search(probe.prefix))?
    }

    fn search(&self, prefix: Prefix) -> Option<Slot> {
        let found = self.indexed().and_then(|footer| self.search_pages(footer, prefix));
        let slot = found.unwrap_or_else(|| index::search(&self.scanned().slots, prefix))?;
        (!self.has_flaws() || !self.flaws.lock().contains(&slot.offset())).then_some(slot)
    }

    /// `None` if a page is damaged.
    fn search_pages(&self, footer: &Footer, prefix: Prefix) -> Option<Option<Slot>> {
        if self.page_reads.fetch_add(1, Relaxed) == 2 + footer.filter_bytes / FILTER_BYTES_PER_READ {
            self.filter.get_or_init(|| self.load_filter(footer));
        }
        let mut bytes = [0; PAGE_BYTES];
        for number in home_page(prefix, footer.home_pages)..footer.pages {
            self.context.page_reads.fetch_add(1, Relaxed);
            self.read(&mut bytes, footer.page(number)).ok()?;
            if let Some(found) = Page::decode(&bytes, number)?.search(prefix) {
                return Some(found);
            }
        }
        Some(None)
    }

    /// Loads the filter now, and says whether the pack has a sound footer and filter.
    pub(super) fn preload_filter(&self) -> bool {
        self.indexed().is_some_and(|footer| self.filter.get_or_init(|| self.load_filter(footer)).is_some())
    }

    #[inline]
    pub(super) fn prefetch(&self, probe: &Probe) {
        self.filter
            .get()
            .and_then(|filter| filter.as_ref()?.line(probe))
            .inspect(|line| crate::prefetch::prefetch(*line));
    }

    /// Reads nothing, and errs on the side of yes.
    #[inline]
    pub(super) fn may_have(&self, probe: &Probe) -> bool {
        self.filter.get().and_then(Option::as_ref).is_none_or(|filter| filter.may_have(probe))
    }

    fn load_filter(&self, footer: &Footer) -> Option<Filter> {
        let room = &self.context.filter_room;
        room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(footer.filter_bytes)).ok()?;
        let filter = self.read_filter(footer);
        if filter.is_none() {
            room.fetch_add(footer.filter_bytes, Relaxed);
        }
        filter
    }

    fn read_filter(&self, footer: &Footer) -> Option<Filter> {
        self.read_range(footer.filter()).filter(|bytes| check(bytes) == footer.filter_check).map(Filter)
    }

    /// The sorted slots of the keys whose first 64 bits are at most `last`.
    pub(super) fn slots(&self, last: u64) -> Vec<Slot> {
        let read = self.indexed().and_then(|footer| self.read_slots(footer, last));
        let is_wanted = |slot: &Slot| slot.prefix().high() <= last;
        read.unwrap_or_else(|| self.scanned().slots.iter().copied().take_while(is_wanted).collect())
    }

    fn read_slots(&self, footer: &Footer, last: u64) -> Option<Vec<Slot>> {
        const PAGES_PER_READ: u64 = 32;
        let mut slots = Vec::new();
        for first in (0..footer.pages).step_by(PAGES_PER_READ as usize) {
            let bytes = self.read_range(footer.page(first)..footer.page(footer.pages.min(first + PAGES_PER_READ)))?;
            for (number, page) in (first..).zip(bytes.as_chunks().0) {
                for slot in Page::decode(page, number)?.slots() {
                    if slot.prefix().high() > last {
                        return Some(slots);
                    }
                    slots.push(slot);
                }
            }
        }
        Some(slots)
    }

    /// The offset and class of each block that the index refers to, in order.
    pub(super) fn blocks(&self) -> Vec<(u64, Class)> {
        let mut slots = self.slots(u64::MAX);
        slots.sort_unstable_by_key(|slot| slot.offset());
        slots.dedup_by_key(|slot| slot.offset());
        slots.iter().map(|slot| (slot.offset(), slot.class())).collect()
    }

    pub(super) fn imports(&self) -> Vec<Prefix> {
        let read = self.indexed().and_then(|footer| self.read_imports(footer));
        read.unwrap_or_else(|| self.scanned().imports.clone())
    }

    fn read_imports(&self, footer: &Footer) -> Option<Vec<Prefix>> {
        let bytes = self.read_range(footer.imports()).filter(|bytes| check(bytes) == footer.import_check)?;
        Some(bytes.as_chunks().0.iter().map(|&prefix| Prefix(prefix)).collect())
    }

    /// Whether all that follows the blocks is intact. Reads no block.
    pub(super) fn has_sound_index(&self) -> bool {
        self.indexed().is_some_and(|footer| {
            self.header(footer.block_bytes).is_some_and(|end| end.class.is_none())
                && self.read_slots(footer, u64::MAX).is_some()
                && self.read_filter(footer).is_some()
                && self.read_imports(footer).is_some()
        })
    }

    /// Reads everything, and returns the number of intact records. What is wrong shows in
    /// [`Self::flaws`] and [`Self::needs_index`].
    pub(super) fn verify(&self) -> u64 {
        if !self.has_sound_index() {
            self.scanned();
        }
        self.blocks().into_iter().filter_map(|(offset, _)| self.read_block(offset)).map(|b| b.len() as u64).sum()
    }

    fn header(&self, offset: u64) -> Option<Header> {
        let mut bytes = [0; HEADER_BYTES];
        self.read(&mut bytes, offset).ok()?;
        Header::decode(&bytes)
    }

    /// Reads a block past the cache, or notes that it is damaged.
    pub(super) fn read_block(&self, offset: u64) -> Option<Block> {
        let read = || {
            let header = self.header(offset)?;
            header.decode_body(self.read_range(offset + HEADER_BYTES as u64..offset + header.frame_bytes())?)
        };
        read().or_else(|| self.note_flaw(offset))
    }

    pub(super) fn block(&self, offset: u64) -> Option<Arc<Block>> {
        self.context.blocks.get(&(self.id, offset)).or_else(|| {
            let block = Arc::new(self.read_block(offset)?);
            // The caller keeps what it makes of a lone record, and has no neighbour to ask for.
            if block.len() > 1 {
                self.context.blocks.insert((self.id, offset), block.clone());
            }
            Some(block)
        })
    }

    pub(super) fn get(&self, slot: Slot, key: Key) -> Option<Bytes> {
        self.block(slot.offset())?.get(key)
    }

    fn note_flaw<T>(&self, offset: u64) -> Option<T> {
        if self.add_flaws(&[offset]) {
            self.context.flaws_found.fetch_add(1, SeqCst);
        }
        None
    }

    /// Returns whether any was new.
    pub(super) fn add_flaws(&self, offsets: &[u64]) -> bool {
        let mut flaws = self.flaws.lock();
        let before = flaws.len();
        flaws.extend(offsets);
        self.has_flaws.store(!flaws.is_empty(), SeqCst);
        flaws.len() > before
    }

    pub(super) fn has_flaws(&self) -> bool {
        self.has_flaws.load(SeqCst)
    }

    pub(super) fn flaws(&self) -> Vec<u64> {
        self.flaws.lock().iter().copied().collect()
    }
}

impl Drop for Pack {
    fn drop(&mut self) {
        if let Some(Some(filter)) = self.filter.get() {
            self.context.filter_room.fetch_add(filter.0.len() as u64, Relaxed);
        }
    }
}
