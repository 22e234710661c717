//! Reading frames from one generation's segment files. Knows nothing of the index.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use quick_cache::Weighter;
use quick_cache::sync::Cache;

use super::block::{Block, HEADER_BYTES, Header, Location, MAGIC};
use super::damage::Damage;
use super::folder::{SEGMENT, numbered, segment_path};
use super::report::{Context, DamagedPlace, StoreError};
use super::tuning::BLOCK_BYTES;

#[derive(Clone, Default)]
pub(super) struct Segment {
    /// `None` if the file is gone.
    pub(super) file: Option<Arc<File>>,
    pub(super) length: u64,
}

/// Why there is no frame at some place.
pub(super) struct Flaw {
    pub(super) what: &'static str,
    /// Where the next frame starts, if the header could tell.
    pub(super) next: Option<u64>,
}

impl Segment {
    fn read(&self, buffer: &mut [u8], offset: u64) -> Result<(), &'static str> {
        let file = self.file.as_ref().ok_or("the file is missing")?;
        file.read_exact_at(buffer, offset).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => CUT_SHORT,
            _ => "the disk cannot read it",
        })
    }

    pub(super) fn header(&self, at: Location) -> Result<Header, &'static str> {
        let mut bytes = [0; HEADER_BYTES];
        self.read(&mut bytes, at.offset())?;
        Header::decode(&bytes, at).ok_or("a block's header is damaged")
    }

    pub(super) fn frame(&self, at: Location) -> Result<(Header, Block), Flaw> {
        let header = self.header(at).map_err(|what| Flaw { what, next: None })?;
        let end = at.offset() + header.frame_bytes();
        let flaw = |what| Flaw { what, next: Some(end) };
        if end > self.length {
            return Err(flaw(CUT_SHORT));
        }
        let mut body = vec![0; header.body_bytes as usize];
        self.read(&mut body, at.offset() + HEADER_BYTES as u64).map_err(flaw)?;
        match header.decode_body(&body) {
            Some(block) => Ok((header, block)),
            None => Err(flaw("a block does not match its checksum")),
        }
    }

    /// The offset of the first sound header after `at`, or the segment's length.
    pub(super) fn resynchronise(&self, at: Location) -> u64 {
        let mut window = vec![0; 16 << 10];
        let mut start = at.offset() + 1;
        while start + HEADER_BYTES as u64 <= self.length {
            let length = (self.length - start).min(window.len() as u64) as usize;
            let window = &mut window[..length];
            if self.read(window, start).is_ok() {
                let found = memchr::memmem::find_iter(window, &MAGIC)
                    .map(|i| start + i as u64)
                    .find(|&offset| self.header(Location::new(at.segment(), offset)).is_ok());
                if let Some(offset) = found {
                    return offset;
                }
            }
            start += (length - MAGIC.len() + 1) as u64;
        }
        self.length
    }
}

pub(super) const CUT_SHORT: &str = "the file is cut short";

#[derive(Clone)]
struct ByMemory;

impl Weighter<Location, Arc<Block>> for ByMemory {
    fn weight(&self, _: &Location, block: &Arc<Block>) -> u64 {
        block.memory() as u64
    }
}

/// The segments as of some commit. Clones share the files, the cache and the damage list.
#[derive(Clone)]
pub(super) struct Log {
    /// Counts from 1. No other log of this process has it.
    pub(super) id: u64,
    pub(super) folder: PathBuf,
    pub(super) segments: Vec<Segment>,
    pub(super) damage: Arc<Damage>,
    blocks: Arc<Cache<Location, Arc<Block>, ByMemory>>,
}

impl Log {
    pub(super) fn open(folder: &Path, cache_bytes: usize) -> Result<Self, StoreError> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        let mut segments = Vec::new();
        let numbers = numbered(folder, SEGMENT).context("read", folder)?;
        let numbers = numbers.into_iter().map(|number| number as usize);
        for number in numbers.filter(|&number| number <= Location::MAX_SEGMENT) {
            let path = segment_path(folder, number);
            let file = File::open(&path).context("open", &path)?;
            let length = file.metadata().context("read", &path)?.len();
            segments.resize(number, Segment::default());
            segments.push(Segment { file: Some(Arc::new(file)), length: length.min(Location::MAX_OFFSET) });
        }
        let expected = cache_bytes / BLOCK_BYTES;
        Ok(Self {
            id: NEXT_ID.fetch_add(1, Relaxed),
            folder: folder.to_owned(),
            segments,
            damage: Arc::new(Damage::load(folder)),
            blocks: Arc::new(Cache::with_weighter(expected, cache_bytes as u64, ByMemory)),
        })
    }

    pub(super) fn lengths(&self) -> Vec<u64> {
        self.segments.iter().map(|segment| segment.length).collect()
    }

    pub(super) fn bytes(&self) -> u64 {
        self.segments.iter().map(|segment| segment.length).sum()
    }

    /// The block at `at`, or `None` after noting that it is damaged.
    pub(super) fn block(&self, at: Location) -> Option<Arc<Block>> {
        let load = || {
            let segment = self.segments.get(at.segment()).ok_or(CUT_SHORT)?;
            let (_, block) = segment.frame(at).map_err(|flaw| flaw.what)?;
            Ok(Arc::new(block))
        };
        self.blocks.get_or_insert_with(&at, load).map_err(|what| self.note_damage(at..Location(at.0 + 1), what)).ok()
    }

    pub(super) fn note_damage(&self, range: Range<Location>, what: &'static str) {
        let at = range.start;
        if self.damage.add(range) {
            tracing::warn!("the store is damaged: {}", self.place(at, what));
        }
    }

    pub(super) fn place(&self, at: Location, what: &'static str) -> DamagedPlace {
        DamagedPlace { file: segment_path(&self.folder, at.segment()), offset: at.offset(), what }
    }
}
