//! Blocks of records and the frames that carry them. Knows nothing of files.
//!
//! A frame is a header and a body, with integers little-endian:
//!
//! | bytes | field |
//! |---|---|
//! | 0..4 | [`MAGIC`] |
//! | 4..8 | [`Kind`] |
//! | 8..12 | length of the body |
//! | 12..16 | length of the body once decompressed |
//! | 16..32 | blake3 of the body |
//! | 32..40 | blake3 of bytes 0..32 and the frame's [`Location`] |
//!
//! The body is an LZ4 block of an archived [`Draft`]. Marks have none.

use bytes::Bytes;
use rkyv::rancor::Failure;

use super::tuning::{BLOCK_BYTES, BLOCK_RECORDS};
use super::{Class, Key};

pub(super) const MAGIC: [u8; 4] = *b"\xF5pd1";
pub(super) const HEADER_BYTES: usize = 40;
/// The longest value, so that every length fits rkyv's 32-bit offsets.
pub(super) const MAX_VALUE_BYTES: usize = 1 << 30;
/// LZ4 cannot expand its input by more than this factor.
const MAX_EXPANSION: u64 = 256;

/// A place in the log: a 16-bit segment number above a 32-bit offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Location(pub(super) u64);

impl Location {
    pub(super) const BITS: u32 = 48;
    pub(super) const MAX_SEGMENT: usize = u16::MAX as usize;
    pub(super) const MAX_OFFSET: u64 = u32::MAX as u64;

    pub(super) fn new(segment: usize, offset: u64) -> Self {
        Self((segment as u64) << 32 | offset.min(Self::MAX_OFFSET))
    }

    pub(super) fn segment(self) -> usize {
        (self.0 >> 32) as usize
    }

    pub(super) fn offset(self) -> u64 {
        self.0 & Self::MAX_OFFSET
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Records(Class),
    Names,
    /// A mark: all before it had been synced when it was written.
    Commit,
    /// A mark: the segment ends here.
    Seal,
}

impl Kind {
    /// Each kind's code is its position here.
    const ALL: [Kind; 6] = [
        Kind::Records(Class::Data),
        Kind::Records(Class::Derived),
        Kind::Records(Class::Root),
        Kind::Names,
        Kind::Commit,
        Kind::Seal,
    ];

    pub(super) fn is_mark(self) -> bool {
        matches!(self, Kind::Commit | Kind::Seal)
    }
}

/// The first `N` bytes of the blake3 hash of `parts` laid end to end.
pub(super) fn checksum<const N: usize>(parts: &[&[u8]]) -> [u8; N] {
    let mut hasher = blake3::Hasher::new();
    for part in parts {
        hasher.update(part);
    }
    let hash = hasher.finalize();
    std::array::from_fn(|i| hash.as_bytes()[i])
}

/// A header that passed its own check, so its lengths can be trusted.
pub(super) struct Header {
    pub(super) kind: Kind,
    pub(super) body_bytes: u32,
    raw_bytes: u32,
    body_hash: [u8; 16],
}

impl Header {
    /// The check covers the location, so a frame quoted inside a record is never taken for one.
    pub(super) fn decode(bytes: &[u8; HEADER_BYTES], at: Location) -> Option<Self> {
        let (fields, check) = bytes.split_at(32);
        if fields[..4] != MAGIC || check != checksum::<8>(&[fields, &at.0.to_le_bytes()]) {
            return None;
        }
        let word = |i: usize| u32::from_le_bytes(fields.as_chunks().0[i]);
        let header = Self {
            kind: *Kind::ALL.get(word(1) as usize)?,
            body_bytes: word(2),
            raw_bytes: word(3),
            body_hash: *fields.last_chunk()?,
        };
        let possible = u64::from(header.body_bytes) * MAX_EXPANSION;
        (u64::from(header.raw_bytes) <= possible).then_some(header)
    }

    pub(super) fn frame_bytes(&self) -> u64 {
        HEADER_BYTES as u64 + u64::from(self.body_bytes)
    }

    pub(super) fn decode_body(&self, body: &[u8]) -> Option<Block> {
        if checksum(&[body]) != self.body_hash {
            return None;
        }
        if self.kind.is_mark() {
            return Some(Block::default());
        }
        let raw = lz4_flex::block::decompress(body, self.raw_bytes as usize).ok()?;
        let block = Block::decode(raw.into())?;
        (self.kind == Kind::Names || block.keys.len() == block.ends.len()).then_some(block)
    }
}

/// The frame for `raw`, valid only at `at`.
pub(super) fn frame(kind: Kind, raw: &[u8], at: Location) -> Vec<u8> {
    let body = if kind.is_mark() { Vec::new() } else { lz4_flex::block::compress(raw) };
    let code = Kind::ALL.iter().take_while(|k| **k != kind).count();
    let mut frame = Vec::with_capacity(HEADER_BYTES + body.len());
    frame.extend(MAGIC);
    for word in [code, body.len(), raw.len()] {
        frame.extend((word as u32).to_le_bytes());
    }
    frame.extend(checksum::<16>(&[&body]));
    frame.extend(checksum::<8>(&[&frame, &at.0.to_le_bytes()]));
    frame.extend(body);
    frame
}

/// A block being filled. Value `i` is `bytes[ends[i - 1]..ends[i]]`; only records have keys.
#[derive(Default, rkyv::Archive, rkyv::Serialize)]
pub(super) struct Draft {
    keys: Vec<[u8; 20]>,
    ends: Vec<u32>,
    bytes: Vec<u8>,
}

impl Draft {
    pub(super) fn push(&mut self, key: Option<Key>, value: &[u8]) {
        self.keys.extend(key.map(|key| key.0));
        self.bytes.extend_from_slice(value);
        self.ends.push(self.bytes.len() as u32);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// An empty block accepts anything, so a large value gets a block to itself.
    pub(super) fn accepts(&self, value: &[u8]) -> bool {
        self.is_empty() || self.ends.len() < BLOCK_RECORDS && self.bytes.len() + value.len() <= BLOCK_BYTES
    }

    /// Returns the archived block and leaves the draft empty.
    pub(super) fn finish(&mut self) -> Vec<u8> {
        let room = Vec::with_capacity(self.bytes.len() + 24 * (self.ends.len() + 1));
        let raw = rkyv::api::high::to_bytes_in::<_, Failure>(self, room)
            .expect("values are limited to what 32-bit offsets can span");
        self.keys.clear();
        self.ends.clear();
        self.bytes.clear();
        raw
    }
}

/// A validated block.
#[derive(Default)]
pub(super) struct Block {
    pub(super) keys: Vec<Key>,
    ends: Vec<u32>,
    bytes: Bytes,
}

impl Block {
    pub(super) fn decode(raw: Bytes) -> Option<Self> {
        let draft = rkyv::access::<ArchivedDraft, Failure>(&raw).ok()?;
        let ends: Vec<u32> = draft.ends.iter().map(|end| end.to_native()).collect();
        let total = ends.last().map_or(0, |&end| end as usize);
        (ends.is_sorted() && total == draft.bytes.len()).then(|| Self {
            keys: draft.keys.iter().map(|&key| Key(key)).collect(),
            ends,
            bytes: raw.slice_ref(&draft.bytes),
        })
    }

    fn span(&self, i: usize) -> std::ops::Range<usize> {
        let start = i.checked_sub(1).map_or(0, |before| self.ends[before]);
        start as usize..self.ends[i] as usize
    }

    pub(super) fn values(&self) -> impl Iterator<Item = Bytes> {
        (0..self.ends.len()).map(|i| self.bytes.slice(self.span(i)))
    }

    /// Small values are copied, or a caller who keeps one would keep the whole block alive.
    pub(super) fn get(&self, key: Key) -> Option<Bytes> {
        let span = self.span(self.keys.iter().rposition(|k| *k == key)?);
        Some(if span.len() < self.bytes.len() / 2 {
            Bytes::copy_from_slice(&self.bytes[span])
        } else {
            self.bytes.slice(span)
        })
    }

    pub(super) fn memory(&self) -> usize {
        self.bytes.len() + 48 * (self.ends.len() + 1)
    }
}
