//! Feeds arbitrary bytes to the store's decoders. It supplies right checksums, which a fuzzer could
//! not find, so that what lies behind them is reached.

use std::fs::{self, File};
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;

use super::block::{self, Block, Draft, HEADER_BYTES, Kind, Location, MAGIC, checksum};
use super::index::Index;
use super::log::Segment;
use super::names::Entry;
use super::pages::{PageId, Pages};
use super::scan::{Found, Scan};
use super::tuning::Tuning;
use super::{Class, Key};

/// Each piece is a tag, a length, and so many bytes.
fn pieces(mut input: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let (&[tag, len], rest) = input.split_first_chunk()?;
        let (piece, rest) = rest.split_at(rest.len().min(len.into()));
        input = rest;
        Some((tag, piece))
    })
}

/// A sound block with the pieces as its values.
fn archive(input: &[u8]) -> Vec<u8> {
    let mut draft = Draft::default();
    pieces(input).for_each(|(tag, value)| draft.push(Some(Key([tag; 20])), value));
    draft.finish()
}

fn read_all(block: &Block) {
    for entry in block.values().filter_map(Entry::decode) {
        assert!(entry.name().len() + entry.value().map_or(0, <[u8]>::len) < entry.encoded().len());
    }
    block.keys.iter().for_each(|key| assert!(block.get(*key).is_some()));
}

pub(crate) fn block(input: &[u8]) {
    Block::decode(Bytes::copy_from_slice(input)).inspect(read_all);
}

/// Scans a segment of sound frames, junk, and frames with any content. No sound one may be lost.
pub(crate) fn log(input: &[u8], scratch: &Path) {
    let (mut bytes, mut sound) = (Vec::new(), Vec::new());
    for (tag, piece) in pieces(input) {
        let at = Location::new(0, bytes.len() as u64);
        let kind = [Kind::Records(Class::Data), Kind::Names, Kind::Commit, Kind::Seal][usize::from(tag / 4 % 4)];
        bytes.extend(match tag % 4 {
            0 => piece.to_vec(),
            1 => block::frame(kind, piece, at),
            2 => forged(tag, piece, at),
            _ => {
                sound.extend((!kind.is_mark()).then_some(at));
                block::frame(kind, &archive(piece), at)
            }
        });
    }
    let (path, length) = (scratch.join("segment"), bytes.len() as u64);
    fs::write(&path, &bytes).unwrap();
    let segments = [Segment { file: Some(Arc::new(File::open(path).unwrap())), length }];
    // With nothing known to be synced, the scan looks for a torn tail.
    Scan::new(&segments, Location(0), Location(0)).for_each(drop);
    for found in Scan::new(&segments, Location(0), Location::new(0, length)) {
        if let Found::Block(at, _, block) = found {
            read_all(&block);
            sound.retain(|other| *other != at);
        }
    }
    assert_eq!(sound, []);
}

/// A frame of any kind whose body, after two bytes for its raw length, is any LZ4 stream.
fn forged(tag: u8, piece: &[u8], at: Location) -> Vec<u8> {
    let (raw_bytes, body) = piece.split_first_chunk().unwrap_or((&[0; 2], &[]));
    let words = [(tag / 32).into(), body.len() as u32, u16::from_le_bytes(*raw_bytes).into()].map(u32::to_le_bytes);
    let fields = [&MAGIC, words.as_flattened(), &checksum::<16>(&[body])].concat();
    let check = checksum::<{ HEADER_BYTES - 32 }>(&[&fields, &at.0.to_le_bytes()]);
    [&fields[..], &check, body].concat()
}

/// Reads and merges an index whose manifest and pages are the pieces.
pub(crate) fn index(input: &[u8], scratch: &Path) {
    // The pages stay in memory: sled cannot open this folder. Its size allows runs of four pages.
    let (folder, tuning) = (scratch.join("index"), Tuning::within(0));
    if fs::create_dir_all(folder.join("conf")).is_ok() && !folder.join("filler").exists() {
        fs::write(folder.join("filler"), [0; 32 << 10]).unwrap();
    }
    let pages = Arc::new(Pages::new(&folder, &tuning));
    let mut writer = pages.writer();
    for (tag, piece) in pieces(input) {
        let id = PageId { run: (tag % 4).into(), page: [0, 1, 2, u32::MAX][usize::from(tag / 4 % 4)] };
        writer.write(id, if tag < 128 { piece.to_vec() } else { archive(piece) }).unwrap();
    }
    let Ok(index) = Index::read(pages.clone()) else { return };
    for (tag, name) in pieces(input).take(4) {
        let _ = (index.search(Key([tag; 20]), |_| None::<()>), index.entry(name));
        index.entries(&name[..name.len().min(1)]).take_while(Result::is_ok).for_each(drop);
    }
    let _ = index.save(Arc::new(Pages::new(&folder, &tuning)), Vec::new(), &tuning, &mut || {});
}
