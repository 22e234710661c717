//! The sizes of a stretch of text, which add up under concatenation.

use std::ops::Add;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Summary {
    pub(crate) bytes: u32,
    /// Line ends: LF, CRLF or a lone CR.
    pub(crate) lines: u32,
    /// A byte that is not UTF-8 counts as one character, as it would in Latin-1.
    pub(crate) chars: u32,
    pub(crate) utf16: u32,
    /// The sum of the ASCII punctuation bytes: a digest that renames and layout leave alone.
    pub(super) marks: u32,
}

impl Summary {
    pub(crate) fn of(text: &[u8]) -> Self {
        let bytes = text.len() as u32;
        let lines = match memchr::memchr(b'\r', text) {
            Some(_) => line_ends(text).count(),
            None => memchr::memchr_iter(b'\n', text).count(),
        } as u32;
        let marks = sum(text, |byte| {
            let letter = (byte | 0x20).wrapping_sub(b'a') < 26;
            let word = letter | (byte.wrapping_sub(b'0') < 10) | (byte == b'_');
            if (byte.wrapping_sub(b'!') < 94) & !word { byte } else { 0 }
        });
        let (chars, utf16) = if text.is_ascii() {
            (bytes, bytes)
        } else if simdutf8::basic::from_utf8(text).is_ok() {
            let chars = sum(text, |byte| u8::from(byte & 0xC0 != 0x80));
            (chars, chars + sum(text, |byte| u8::from(byte >= 0xF0)))
        } else {
            characters(text).fold((0, 0), |(chars, utf16), width| (chars + 1, utf16 + 1 + u32::from(width == 4)))
        };
        Self { bytes, lines, chars, utf16, marks }
    }
}

/// Adds up values below 128. Both loops compile to vector code, and 512 values fit 16 bits.
#[inline(always)]
fn sum(text: &[u8], value: impl Fn(u8) -> u8) -> u32 {
    const EVEN: u64 = 0x00FF_00FF_00FF_00FF;
    let block = |block: &[u8]| {
        let mut values = [0; 512];
        values.iter_mut().zip(block).for_each(|(own, &byte)| *own = value(byte));
        let words = values.as_chunks().0[..block.len().div_ceil(8)].iter().map(|word| u64::from_le_bytes(*word));
        let lanes: u64 = words.map(|word| (word & EVEN) + (word >> 8 & EVEN)).sum();
        (lanes.wrapping_mul(0x0001_0001_0001_0001) >> 48) as u32
    };
    text.chunks(512).map(block).sum()
}

impl Add for Summary {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            bytes: self.bytes + other.bytes,
            lines: self.lines + other.lines,
            chars: self.chars + other.chars,
            utf16: self.utf16 + other.utf16,
            marks: self.marks.wrapping_add(other.marks),
        }
    }
}

/// The offset after each line end.
pub(crate) fn line_ends(text: &[u8]) -> impl Iterator<Item = usize> {
    memchr::memchr2_iter(b'\n', b'\r', text)
        .filter(|&at| text[at] == b'\n' || text.get(at + 1) != Some(&b'\n'))
        .map(|at| at + 1)
}

/// The length in bytes of each character.
pub(super) fn characters(text: &[u8]) -> impl Iterator<Item = usize> {
    text.utf8_chunks().flat_map(|chunk| {
        let strays = std::iter::repeat_n(1, chunk.invalid().len());
        chunk.valid().chars().map(char::len_utf8).chain(strays)
    })
}
