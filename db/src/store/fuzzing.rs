//! Feeds arbitrary bytes to the store's decoders. It supplies right checksums, which a fuzzer could
//! not find, so that what lies behind them is reached.

use std::fs::{self, File};
use std::path::Path;

use bytes::Bytes;

use super::envelope;
use super::folder::Folder;
use super::key::{Class, Key, checksum};
use super::names::{Changes, Names};
use super::pack::block::{Block, HEADER_BYTES, frame};
use super::pack::index::{PAGE_BYTES, Probe, page_check};
use super::pack::{Context, Pack, PackWriter};

/// Each piece is a tag, a length, and so many bytes.
fn pieces(mut input: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let (&[tag, len], rest) = input.split_first_chunk()?;
        let (piece, rest) = rest.split_at(rest.len().min(len.into()));
        input = rest;
        Some((tag, piece))
    })
}

fn references(_: Class, value: &[u8], visit: &mut dyn FnMut(Key)) {
    value.first().into_iter().for_each(|&byte| visit(Key([byte; 20])));
}

pub(crate) fn block(input: &[u8]) {
    if let Some(block) = Block::decode(Bytes::copy_from_slice(input)) {
        block.records().for_each(|(key, _)| assert!(block.get(key).is_some()));
    }
}

/// Reads a pack whose records are the pieces, after some of them have been written over its frames and
/// index pages. It may lose records, but returns a wrong one only from a forged frame.
pub(crate) fn pack(input: &[u8], scratch: &Path) {
    let path = scratch.join("pack");
    let mut writer = PackWriter::new(File::create(&path).unwrap(), references);
    let key = |value: &[u8]| Key(checksum(&[value]));
    for (tag, value) in pieces(input) {
        writer.push(Class::ALL[usize::from(tag % 3)], key(value), value).unwrap();
    }
    writer.finish().unwrap();
    let mut bytes = fs::read(&path).unwrap();
    let length = bytes.len() as u64;
    let open =
        || Pack::new(0, Some(Box::new(File::open(&path).unwrap())), length, Context::new(references, 1 << 20, 1 << 20));
    let first_page = open().footer().block_bytes as usize + HEADER_BYTES;
    for (tag, piece) in pieces(input).filter(|(tag, _)| *tag >= 192) {
        let (at, forged) = match tag % 3 {
            0 => (usize::from(tag - 192) * bytes.len() / 64, piece.to_vec()),
            1 => {
                let (header, body) = frame(Some(Class::Data), piece.to_vec());
                (0, [&header[..], &body].concat())
            }
            _ => {
                let mut page = piece.to_vec();
                page.resize(PAGE_BYTES - 16, 0);
                page.extend([tag % 40; 8]);
                page.extend(page_check(&page, 0));
                (first_page, page)
            }
        };
        bytes.iter_mut().skip(at).zip(forged).for_each(|(byte, forged)| *byte = forged);
    }
    fs::write(&path, &bytes).unwrap();
    let pack = open();
    let has_forged_frame = pieces(input).any(|(tag, _)| tag >= 192 && tag % 3 == 1);
    for (_, value) in pieces(input) {
        let found = pack.find(&Probe::new(key(value).prefix())).and_then(|slot| pack.get(slot, key(value)));
        assert!(has_forged_frame || found.is_none_or(|found| found == value));
    }
    pack.verify();
    let mut merged = PackWriter::new(File::create(scratch.join("merged")).unwrap(), references);
    merged.append(&pack).and_then(|()| merged.finish()).unwrap();
}

/// Reads a journal of names made of junk and of envelopes with any content. What is appended to it must
/// be found.
pub(crate) fn journal(input: &[u8], scratch: &Path) {
    let mut bytes = Vec::new();
    for (tag, piece) in pieces(input) {
        if tag % 2 == 0 {
            let check = checksum::<8>(&[&(bytes.len() as u64).to_le_bytes(), piece]);
            bytes.extend([&envelope::MAGIC[..], &(piece.len() as u32).to_le_bytes(), &check].concat());
        }
        bytes.extend(piece);
    }
    fs::write(scratch.join("versions.a"), &bytes).unwrap();
    fs::write(scratch.join("versions.b"), &bytes[..bytes.len() / 2]).unwrap();
    let (folder, names) = (Folder::new(scratch.to_owned()).unwrap(), Names::default());
    names.for_each_value(&folder, |_| {}).unwrap();
    let change = Changes::from([(b"late".to_vec(), Some(b"value".to_vec()))]);
    names.append(&folder, &names.lock(&folder).unwrap(), &change).unwrap();
    assert_eq!(Names::default().get(&folder, b"late").unwrap(), b"value");
}
