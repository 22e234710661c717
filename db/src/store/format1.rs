//! Reads a store of format 1 into the current format. Nothing else knows that format.
//!
//! Its truth is the log: the files `segment-NNNNN` in the lowest `gen-N` folder, each a series of
//! frames. Integers are little-endian.
//!
//! | bytes | field |
//! |---|---|
//! | 0..4 | [`MAGIC`] |
//! | 4..8 | 0 Data, 1 Derived, 2 Root, 3 names, 4 commit mark, 5 seal mark |
//! | 8..12 | length of the body |
//! | 12..16 | length of the body once decompressed |
//! | 16..32 | blake3 of the body |
//! | 32..40 | blake3 of bytes 0..32 and the `u64` `segment << 32 \| offset` |
//!
//! A body is one LZ4-compressed [`Block`]. A block of names has no keys. Each of its values is a byte
//! (1 sets, 0 deletes), the name's length as a `u32`, a zero byte that counts as part of the name, the
//! name, and its value.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use super::folder::Folder;
use super::key::{Class, References, checksum};
use super::manifest::Manifest;
use super::names::{Changes, Names};
use super::output::Output;
use super::pack::block::{Block, MAX_EXPANSION};
use super::tuning::{DEFAULT_BUDGET, Tuning, pack_bytes};

const MAGIC: [u8; 4] = *b"\xF5pd1";
const HEADER_BYTES: u64 = 40;
const DERIVED: u32 = 1;
const NAMES: u32 = 3;
const COMMIT: u32 = 4;
const SEAL: u32 = 5;
/// Format 1 kept the state of its collector under this name.
const FLOOR: &[u8] = b"maintenance/floor";

fn numbered(folder: &Folder, prefix: &str) -> Vec<(u32, String)> {
    let names = folder.list().unwrap_or_default().into_iter();
    let mut found: Vec<_> = names.filter_map(|name| Some((name.strip_prefix(prefix)?.parse().ok()?, name))).collect();
    found.sort();
    found
}

/// Higher generations are collections that did not finish.
fn generation(top: &Folder) -> io::Result<Option<Folder>> {
    numbered(top, "gen-").first().map(|(_, name)| Folder::new(top.path.join(name))).transpose()
}

/// Whether the folder has a log that starts with a sound frame.
pub(super) fn is_in(top: &Folder) -> bool {
    let first = || Segment::open(&generation(top).ok()??, 0, "segment-00000").ok()?.header(0);
    first().is_some()
}

/// Removes what is left of a store that has been migrated.
pub(super) fn remove(top: &Folder) {
    let generations = numbered(top, "gen-");
    if !generations.is_empty() {
        top.remove("trash");
    }
    generations.iter().for_each(|(_, name)| top.remove(name));
}

struct Segment {
    number: u32,
    file: File,
    length: u64,
}

struct Header {
    kind: u32,
    body_bytes: u64,
    raw_bytes: u64,
    body_hash: [u8; 16],
}

impl Segment {
    fn open(generation: &Folder, number: u32, name: &str) -> io::Result<Self> {
        let file = File::open(generation.path.join(name))?;
        Ok(Self { number, length: file.metadata()?.len(), file })
    }

    fn header(&self, offset: u64) -> Option<Header> {
        let mut bytes = [0; HEADER_BYTES as usize];
        self.file.read_exact_at(&mut bytes, offset).ok()?;
        let ((fields, check), place) = (bytes.split_at(32), u64::from(self.number) << 32 | offset);
        let word = |index: usize| u32::from_le_bytes(fields.as_chunks().0[index]);
        let header = Header {
            kind: word(1),
            body_bytes: word(2).into(),
            raw_bytes: word(3).into(),
            body_hash: *fields.last_chunk()?,
        };
        let is_possible = offset + HEADER_BYTES + header.body_bytes <= self.length
            && header.raw_bytes <= header.body_bytes * MAX_EXPANSION;
        (is_possible && fields.starts_with(&MAGIC) && check == checksum::<8>(&[fields, &place.to_le_bytes()]))
            .then_some(header)
    }

    /// An error of the disk is not taken for damage: the old files are about to be deleted.
    fn block(&self, offset: u64, header: &Header) -> io::Result<Option<Block>> {
        let mut body = vec![0; header.body_bytes as usize];
        self.file.read_exact_at(&mut body, offset + HEADER_BYTES)?;
        let decode = || Block::decode(lz4_flex::block::decompress(&body, header.raw_bytes as usize).ok()?.into());
        Ok((checksum(&[&body]) == header.body_hash).then(decode).flatten())
    }

    /// The offset of the first sound header after `offset`, or the segment's length.
    fn resynchronise(&self, offset: u64) -> io::Result<u64> {
        let (mut window, mut start) = (vec![0; 16 << 10], offset + 1);
        while start + HEADER_BYTES <= self.length {
            let length = (self.length - start).min(window.len() as u64) as usize;
            self.file.read_exact_at(&mut window[..length], start)?;
            let mut candidates = memchr::memmem::find_iter(&window[..length], &MAGIC).map(|at| start + at as u64);
            if let Some(found) = candidates.find(|&offset| self.header(offset).is_some()) {
                return Ok(found);
            }
            start += (length - MAGIC.len() + 1) as u64;
        }
        Ok(self.length)
    }

    /// Whether a mark follows, which proves that all before it had been synced.
    fn has_mark_after(&self, mut offset: u64) -> io::Result<bool> {
        while offset < self.length {
            offset = match self.header(offset) {
                Some(header) if header.kind >= COMMIT => return Ok(true),
                Some(header) => offset + HEADER_BYTES + header.body_bytes,
                None => self.resynchronise(offset)?,
            };
        }
        Ok(false)
    }

    /// Shows `visit` each block but the Derived ones, and returns whether it met damage.
    fn scan(&self, is_last: bool, visit: &mut impl FnMut(u32, Block) -> io::Result<()>) -> io::Result<bool> {
        let (mut offset, mut is_damaged, mut is_sealed) = (0, false, false);
        while offset < self.length {
            let header = self.header(offset);
            is_sealed = header.as_ref().is_some_and(|header| header.kind == SEAL);
            let is_sound = match &header {
                Some(header) if header.kind == DERIVED || header.kind >= COMMIT => true,
                Some(header) => {
                    self.block(offset, header)?.map(|block| visit(header.kind, block)).transpose()?.is_some()
                }
                None => false,
            };
            if !is_sound && is_last && !self.has_mark_after(offset)? {
                // A commit that never finished. What follows might refer to what is missing here.
                break;
            }
            is_damaged |= !is_sound;
            offset = match header {
                Some(header) => offset + HEADER_BYTES + header.body_bytes,
                None => self.resynchronise(offset)?,
            };
        }
        Ok(is_damaged || !is_last && !is_sealed)
    }
}

fn decode_name(entry: &[u8]) -> Option<(Vec<u8>, Option<Vec<u8>>)> {
    let (&is_set, rest) = entry.split_first()?;
    let (length, rest) = rest.split_first_chunk()?;
    let (name, value) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    Some((name.strip_prefix(&[0])?.to_vec(), (is_set != 0).then(|| value.to_vec())))
}

/// Fills the empty folder `to`. Derived records are left behind: their keys cover the code of the
/// release that wrote them, so no other release ever asks for them.
pub(super) fn convert(top: &Folder, to: &Folder, references: References, tuning: &Tuning) -> io::Result<()> {
    let (mut manifest, mut changes) = (Manifest::default(), Changes::new());
    if let Some(generation) = generation(top)? {
        generation.list()?;
        let segments = numbered(&generation, "segment-");
        // Format 1 did not record its budget. A store past the default must have had a larger one.
        let bytes = generation.size(".");
        manifest.budget = (bytes > DEFAULT_BUDGET).then_some(bytes / 3 * 4);
        manifest.is_damaged = generation.metadata("damage").is_some();
        let mut output = Output::new(to, references, pack_bytes(DEFAULT_BUDGET, bytes), tuning);
        let mut visit = |kind: u32, block: Block| {
            if kind == NAMES {
                changes.extend((0..block.len()).filter_map(|position| decode_name(block.value(position))));
                return Ok(());
            }
            block.records().try_for_each(|(key, value)| output.push(Class::ALL[kind as usize], key, value))
        };
        for (position, (number, name)) in (0..).zip(&segments) {
            let is_last = position as usize + 1 == segments.len();
            let is_damaged = Segment::open(&generation, *number, name)?.scan(is_last, &mut visit)?;
            manifest.is_damaged |= is_damaged || position != *number;
        }
        for pack in output.finish()? {
            manifest.packs.push(pack.install(to)?);
        }
    }
    if manifest.is_damaged {
        tracing::warn!("the store at {} is damaged; `parsedb store verify` says what is lost", top.path.display());
    }
    changes.retain(|name, value| value.is_some() && name != FLOOR);
    let names = Names::default();
    names.append(to, &names.lock(to)?, &changes)?.sync()?;
    names.compact(to, tuning, true)?;
    manifest.write(to, tuning)
}
