//! A file as a search sees it: UTF-16 decoded, and cut into lines on demand.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::ops::Range;

use parsedb_db::Text;

const BOM: &[u8] = "\u{FEFF}".as_bytes();

type WriteUnit = fn(u16) -> [u8; 2];

pub(super) struct Source<'s> {
    /// The bytes that offsets refer to.
    pub(super) text: Cow<'s, [u8]>,
    /// For UTF-16, how a code unit is written.
    unit: Option<WriteUnit>,
    line_starts: OnceCell<Vec<u32>>,
    /// The last offset whose column was asked for, and that column. It keeps a long line from being read again.
    last: std::cell::Cell<(u32, u32)>,
}

impl<'s> Source<'s> {
    /// The input has been parsed, so any UTF-16 in it is sound.
    pub(super) fn new(input: &'s [u8]) -> Self {
        let unit: Option<WriteUnit> = match input {
            [0xFF, 0xFE, ..] => Some(u16::to_le_bytes),
            [0xFE, 0xFF, ..] => Some(u16::to_be_bytes),
            _ => None,
        };
        Self { text: Text::decode(input).unwrap_or_default(), unit, line_starts: OnceCell::new(), last: (0, 1).into() }
    }

    pub(super) fn slice(&self, range: &Range<u32>) -> &[u8] {
        &self.text[range.start as usize..range.end as usize]
    }

    /// The text with some ranges replaced, which are in order.
    pub(super) fn edited(&self, whole: Range<u32>, edits: &[(Range<u32>, Vec<u8>)]) -> Vec<u8> {
        let (mut new, mut done) = (Vec::new(), whole.start);
        for (range, replacement) in edits {
            new.extend([self.slice(&(done..range.start)), replacement].concat());
            done = range.end;
        }
        new.extend(self.slice(&(done..whole.end)));
        new
    }

    /// A new text in this file's encoding.
    pub(super) fn encode(&self, text: Vec<u8>) -> Vec<u8> {
        let Some(unit) = self.unit else { return text };
        [0xFEFF].into_iter().chain(String::from_utf8_lossy(&text).encode_utf16()).flat_map(unit).collect()
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let ends =
                memchr::memchr2_iter(b'\n', b'\r', &self.text).filter(|&at| !self.text[at..].starts_with(b"\r\n"));
            [0].into_iter().chain(ends.map(|at| at as u32 + 1)).collect()
        })
    }

    /// How many lines it has. Nothing after the last line end is no line.
    pub(super) fn lines(&self) -> usize {
        self.line_starts().partition_point(|&start| (start as usize) < self.text.len())
    }

    /// The line of an offset, counted from 0.
    pub(super) fn line_of(&self, offset: u32) -> usize {
        self.line_starts().partition_point(|&start| start <= offset) - 1
    }

    /// The start of a line, or the end of the text.
    pub(super) fn start_of(&self, line: usize) -> u32 {
        self.line_starts().get(line).map_or(self.text.len() as u32, |&start| start)
    }

    /// Without its line end, or a byte-order mark.
    pub(super) fn line(&self, line: usize) -> Range<u32> {
        let whole = self.start_of(line)..self.start_of(line + 1);
        let ends = self.slice(&whole).iter().rev().take_while(|byte| b"\r\n".contains(byte)).count() as u32;
        let mark = if line == 0 && self.text.starts_with(BOM) { BOM.len() as u32 } else { 0 };
        whole.start + mark..whole.end - ends
    }

    /// The line and the column of an offset, counted from 1.
    pub(super) fn position(&self, offset: u32) -> [u32; 2] {
        let line = self.line_of(offset);
        let start = self.line(line).start.min(offset);
        let (from, column) =
            Some(self.last.get()).filter(|last| (start + 1..=offset).contains(&last.0)).unwrap_or((start, 1));
        let chunks = self.slice(&(from..offset)).utf8_chunks();
        let column =
            column + chunks.map(|chunk| chunk.valid().chars().count() + chunk.invalid().len()).sum::<usize>() as u32;
        self.last.set((offset, column));
        [line as u32 + 1, column]
    }
}
