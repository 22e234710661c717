//! Blocks of records and the frames that carry them. Knows nothing of files.
//!
//! A frame is a header and a body, with integers little-endian:
//!
//! | bytes | field |
//! |---|---|
//! | 0..4 | the class of the records, or [`END`] |
//! | 4..8 | length of the body |
//! | 8..12 | length of the block |
//! | 12..28 | blake3 of the body |
//! | 28..32 | blake3 of bytes 0..28 |
//!
//! The block is an archived [`Draft`]. If the two lengths differ, the body is its LZ4 compression.

use std::ops::Range;

use bytes::Bytes;
use rkyv::rancor::Failure;

use crate::store::key::{Class, Key, Prefix, checksum};

pub(crate) const HEADER_BYTES: usize = 32;
/// The longest value, so that every length fits rkyv's 32-bit offsets.
pub(crate) const MAX_VALUE_BYTES: usize = 1 << 30;
/// The most records in a block, because a read searches its keys linearly.
pub(crate) const MAX_RECORDS: usize = 256;
/// LZ4 cannot expand its input by more than this factor.
pub(crate) const MAX_EXPANSION: u64 = 256;
/// The code of the empty frame that follows a pack's last block.
const END: u32 = 3;

/// A header that passed its own check, so its lengths can be trusted.
pub(crate) struct Header {
    /// `None` at the end of the blocks.
    pub(crate) class: Option<Class>,
    pub(crate) body_bytes: u32,
    block_bytes: u32,
    body_hash: [u8; 16],
}

impl Header {
    pub(crate) fn decode(bytes: &[u8; HEADER_BYTES]) -> Option<Self> {
        let word = |index: usize| u32::from_le_bytes(bytes.as_chunks().0[index]);
        let is_possible = word(0) <= END && u64::from(word(2)) <= u64::from(word(1)) * MAX_EXPANSION;
        (is_possible && bytes[28..] == checksum::<4>(&[&bytes[..28]])).then(|| Self {
            class: Class::ALL.get(word(0) as usize).copied(),
            body_bytes: word(1),
            block_bytes: word(2),
            body_hash: std::array::from_fn(|index| bytes[12 + index]),
        })
    }

    pub(crate) fn frame_bytes(&self) -> u64 {
        HEADER_BYTES as u64 + u64::from(self.body_bytes)
    }

    pub(crate) fn decode_body(&self, body: Vec<u8>) -> Option<Block> {
        if checksum(&[&body]) != self.body_hash {
            return None;
        }
        let raw = match self.block_bytes == self.body_bytes {
            true => body,
            false => lz4_flex::block::decompress(&body, self.block_bytes as usize).ok()?,
        };
        let block = Block { disk_bytes: self.frame_bytes(), ..Block::decode(raw.into())? };
        (block.keys().len() == block.len() && block.len() <= MAX_RECORDS).then_some(block)
    }
}

/// The header and body for an archived block. A body that would hardly shrink is left as it is.
pub(crate) fn frame(class: Option<Class>, raw: Vec<u8>) -> ([u8; HEADER_BYTES], Vec<u8>) {
    let block_bytes = raw.len();
    let body = Some(lz4_flex::block::compress(&raw)).filter(|body| body.len() < block_bytes / 8 * 7).unwrap_or(raw);
    let words = [class.map_or(END, |class| class as u32), body.len() as u32, block_bytes as u32];
    let mut header = [0; HEADER_BYTES];
    header[..12].copy_from_slice(words.map(u32::to_le_bytes).as_flattened());
    header[12..28].copy_from_slice(&checksum::<16>(&[&body]));
    let check = checksum::<4>(&[&header[..28]]);
    header[28..].copy_from_slice(&check);
    (header, body)
}

/// A block being filled. Value `i` is `bytes[ends[i - 1]..ends[i]]`.
#[derive(Default, rkyv::Archive, rkyv::Serialize)]
pub(crate) struct Draft {
    keys: Vec<[u8; 20]>,
    ends: Vec<u32>,
    bytes: Vec<u8>,
}

impl Draft {
    pub(crate) fn push(&mut self, key: Key, value: &[u8]) {
        self.keys.push(key.0);
        self.bytes.extend_from_slice(value);
        self.ends.push(self.bytes.len() as u32);
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = Key> {
        self.keys.iter().map(|&key| Key(key))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// Whether the value still fits. A large one gets a block to itself. Text is read in long runs and
    /// compresses better in large blocks, whereas the other classes are read one record at a time.
    pub(crate) fn has_room(&self, class: Class, value: &[u8]) -> bool {
        let limit = if class == Class::Data { 48 << 10 } else { 8 << 10 };
        self.is_empty() || self.ends.len() < MAX_RECORDS && self.bytes.len() + value.len() <= limit
    }

    /// Returns the archived block and leaves the draft empty.
    pub(crate) fn finish(&mut self) -> Vec<u8> {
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
pub(crate) struct Block {
    keys: Bytes,
    ends: Vec<u32>,
    bytes: Bytes,
    /// The length of its frame.
    disk_bytes: u64,
}

impl Block {
    pub(crate) fn decode(raw: Bytes) -> Option<Self> {
        let draft = rkyv::access::<ArchivedDraft, Failure>(&raw).ok()?;
        let ends: Vec<u32> = draft.ends.iter().map(|end| end.to_native()).collect();
        let total = ends.last().map_or(0, |&end| end as usize);
        (ends.is_sorted() && total == draft.bytes.len()).then(|| Self {
            keys: raw.slice_ref(draft.keys.as_flattened()),
            ends,
            bytes: raw.slice_ref(&draft.bytes),
            disk_bytes: 0,
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    fn keys(&self) -> &[[u8; 20]] {
        self.keys.as_chunks().0
    }

    pub(crate) fn key(&self, position: usize) -> Key {
        Key(self.keys()[position])
    }

    pub(crate) fn position(&self, prefix: Prefix) -> Option<usize> {
        self.keys().iter().position(|key| key.starts_with(&prefix.0))
    }

    fn span(&self, position: usize) -> Range<usize> {
        let start = position.checked_sub(1).map_or(0, |before| self.ends[before]);
        start as usize..self.ends[position] as usize
    }

    pub(crate) fn value(&self, position: usize) -> &[u8] {
        &self.bytes[self.span(position)]
    }

    pub(crate) fn records(&self) -> impl DoubleEndedIterator<Item = (Key, &[u8])> {
        (0..self.len().min(self.keys().len())).map(|position| (self.key(position), self.value(position)))
    }

    /// Small values are copied, or a caller who keeps one would keep the whole block alive.
    pub(crate) fn get(&self, key: Key) -> Option<Bytes> {
        let span = self.span(self.keys().iter().position(|own| *own == key.0)?);
        Some(if span.len() < self.bytes.len() / 2 {
            Bytes::copy_from_slice(&self.bytes[span])
        } else {
            self.bytes.slice(span)
        })
    }

    /// A record's share of the frame. Keys do not compress.
    pub(crate) fn disk_share(&self, position: usize) -> u64 {
        let compressed = self.disk_bytes.saturating_sub(self.keys.len() as u64);
        let (own, all) = (self.span(position).len() as u64 + 4, (self.bytes.len() + 4 * self.len()) as u64);
        size_of::<Key>() as u64 + (own * compressed).div_ceil(all)
    }

    pub(crate) fn memory(&self) -> usize {
        self.bytes.len() + 28 * self.len() + 200
    }
}
