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
        let (mut lines, mut marks, mut returns, mut high) = (0, 0u32, false, 0);
        // Narrow sums over short blocks compile to vector code.
        for block in text.chunks(256) {
            let (mut block_lines, mut block_marks) = (0u16, 0u16);
            for &byte in block {
                let letter = (byte | 0x20).wrapping_sub(b'a') < 26;
                let word = letter | (byte.wrapping_sub(b'0') < 10) | (byte == b'_');
                let mark = (byte.wrapping_sub(b'!') < 94) & !word;
                block_marks += u16::from(if mark { byte } else { 0 });
                block_lines += u16::from(byte == b'\n');
                returns |= byte == b'\r';
                high |= byte;
            }
            lines += u32::from(block_lines);
            marks = marks.wrapping_add(block_marks.into());
        }
        if returns {
            lines = line_ends(text).count() as u32;
        }
        let (mut chars, mut utf16) = (bytes, bytes);
        if !high.is_ascii() {
            (chars, utf16) =
                characters(text).fold((0, 0), |(chars, utf16), width| (chars + 1, utf16 + 1 + u32::from(width == 4)));
        }
        Self { bytes, lines, chars, utf16, marks }
    }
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
