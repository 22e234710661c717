//! Reads the entries of one pack. It follows no delta to its base.
//!
//! gix maps a pack into memory, where all of it that a walk has touched stays resident. Reading it
//! piece by piece keeps a walk's memory from following the length of the history.

use std::cell::RefCell;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::OnceLock;

use gix::odb::pack::{data, index};
use gix::zlib::{Decompress, FlushDecompress, Status};

/// No object or delta may be larger.
pub(super) const MAX_OBJECT_BYTES: u64 = 256 << 20;
/// Enough for an entry's header, and for all of most commits and deltas.
const FIRST_READ: usize = 1024;
const MAX_READ: usize = 64 << 10;

thread_local! {
    static INFLATER: RefCell<Decompress> = RefCell::new(Decompress::new());
}

pub(super) struct Pack {
    pub(super) index: index::File,
    /// Opened when it is first needed, since there may be more packs than file descriptors.
    data: OnceLock<File>,
}

pub(super) fn damaged(what: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, what.to_string())
}

/// Fails with the kind `FileTooLarge`, before anything is allocated.
pub(super) fn allowed(bytes: u64) -> io::Result<usize> {
    if bytes > MAX_OBJECT_BYTES {
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, format!("it has {bytes} bytes")));
    }
    Ok(bytes as usize)
}

impl Pack {
    pub(super) fn open(index: &Path, hash: gix::hash::Kind) -> io::Result<Self> {
        Ok(Self { index: index::File::at(index, hash).map_err(damaged)?, data: OnceLock::new() })
    }

    pub(super) fn offset_of(&self, id: &gix::oid) -> Option<u64> {
        self.index.lookup(id).map(|found| self.index.pack_offset_at_index(found))
    }

    /// The entry at an offset, with its object or its delta.
    pub(super) fn entry(&self, offset: u64) -> io::Result<(data::Entry, Vec<u8>)> {
        let file = match self.data.get() {
            Some(file) => file,
            None => File::open(self.index.path().with_extension("pack")).map(|file| self.data.get_or_init(|| file))?,
        };
        let read = |buffer: &mut Vec<u8>, at: u64, bytes: usize| {
            buffer.resize(bytes, 0);
            file.read_at(buffer, at).map(|got| buffer.truncate(got))
        };
        let mut input = Vec::new();
        read(&mut input, offset, FIRST_READ)?;
        let entry = data::Entry::from_bytes(&input, offset, self.index.object_hash()).map_err(damaged)?;
        input.drain(..input.len().min((entry.data_offset - offset) as usize));
        let len = allowed(entry.decompressed_size)?;
        // The spare byte shows a stream that is too long.
        let mut out = vec![0; len + 1];
        INFLATER.with_borrow_mut(|zlib| {
            zlib.reset();
            loop {
                let before = [zlib.total_in(), zlib.total_out()];
                let status = zlib.decompress(&input, &mut out[before[1] as usize..], FlushDecompress::None);
                let written = zlib.total_out() as usize;
                match status.map_err(damaged)? {
                    Status::StreamEnd if written == len => return Ok(()),
                    Status::StreamEnd => return Err(damaged("its length is wrong")),
                    _ if written > len || before == [zlib.total_in(), zlib.total_out()] => {
                        return Err(damaged("its data does not end where it should"));
                    }
                    _ => {
                        read(&mut input, entry.data_offset + zlib.total_in(), MAX_READ.min((len - written) / 2 + 256))?
                    }
                }
            }
        })?;
        out.truncate(len);
        Ok((entry, out))
    }
}

/// Applies a delta in git's format: two lengths, and then orders to copy from the base or to insert.
pub(super) fn apply(base: &[u8], mut delta: &[u8]) -> io::Result<Vec<u8>> {
    let malformed = || damaged("a delta is malformed");
    let mut length = || {
        let bytes = delta.split_off(..=delta.iter().take(9).position(|byte| byte & 0x80 == 0)?)?;
        Some(bytes.iter().rfold(0, |length, byte| length << 7 | u64::from(byte & 0x7F)))
    };
    let (_, len) = length().filter(|&len| len == base.len() as u64).zip(length()).ok_or_else(malformed)?;
    let mut out = Vec::with_capacity(allowed(len)?);
    while let Some(&order) = delta.split_off_first() {
        // Each bit of a copy's order says whether one byte of its offset or its length follows.
        let mut number = |bits: u8| {
            let mut present = (0..4).filter(|byte| bits >> byte & 1 == 1);
            present.try_fold(0, |number, byte| Some(number | usize::from(*delta.split_off_first()?) << (8 * byte)))
        };
        let piece = match order {
            0 => None,
            1..0x80 => delta.split_off(..usize::from(order)),
            _ => number(order & 0xF)
                .zip(number(order >> 4 & 0x7))
                .and_then(|(at, bytes)| base.get(at..)?.get(..if bytes == 0 { 0x10000 } else { bytes })),
        };
        out.extend_from_slice(piece.filter(|piece| (out.len() + piece.len()) as u64 <= len).ok_or_else(malformed)?);
    }
    if out.len() as u64 == len { Ok(out) } else { Err(malformed()) }
}

#[cfg(test)]
mod tests {
    use super::apply;

    #[test]
    fn a_delta_applies_whole_or_not_at_all() {
        let delta = [6, 5, 0x91, 2, 3, 2, b'x', b'y'];
        assert_eq!(apply(b"abcdef", &delta).unwrap(), b"cdexy");
        assert!((0..delta.len()).all(|len| apply(b"abcdef", &delta[..len]).is_err()));
        for wrong in [&[5, 1, 1, b'x'][..], &[6, 3, 0x91, 4, 3], &[6, 1, 2, b'x', b'y'], &[6, 0, 0], &[0xFF; 20]] {
            assert!(apply(b"abcdef", wrong).is_err(), "{wrong:?}");
        }
        let huge = apply(b"", &[0, 0xFF, 0xFF, 0xFF, 0xFF, 0x7F]).unwrap_err();
        assert_eq!(huge.kind(), std::io::ErrorKind::FileTooLarge);
    }
}
