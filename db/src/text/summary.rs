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

/// Adds up values below 128. The shape is one that compiles to
/// vector code: two bytes add up within a byte, and 128 such sums within 16 bits.
#[inline(always)]
fn sum(text: &[u8], value: impl Fn(u8) -> u8) -> u32 {
    let (blocks, rest) = text.as_chunks::<32>();
    let mut total: u32 = rest.iter().map(|&byte| u32::from(value(byte))).sum();
    for blocks in blocks.chunks(128) {
        let mut lanes = [0u16; 8];
        for block in blocks {
            let pairs: [u8; 16] = std::array::from_fn(|at| value(block[at]) + value(block[at + 16]));
            for (lane, pair) in lanes.iter_mut().zip(pairs.as_chunks().0) {
                let pair = u16::from_le_bytes(*pair);
                *lane += (pair & 0xFF) + (pair >> 8);
            }
        }
        total += lanes.into_iter().map(u32::from).sum::<u32>();
    }
    total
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
