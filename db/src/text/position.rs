//! Conversions between byte offsets and lines and columns, each one descent of the tree.

use super::summary::{characters, line_ends};
use super::{Summary, Text};

const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

/// A place in a text. Lines and columns count from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    /// How many line ends (LF, CRLF or a lone CR) come before the place.
    pub line: u32,
    /// How far the place is from the start of its line. A byte-order mark takes no column.
    pub column: u32,
}

/// What a column counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unit {
    /// Bytes.
    Utf8,
    /// UTF-16 code units.
    Utf16,
    /// Code points. A byte that is not UTF-8 counts as one.
    Char,
}

impl Unit {
    fn of(self, summary: Summary) -> u32 {
        match self {
            Self::Utf8 => summary.bytes,
            Self::Utf16 => summary.utf16,
            Self::Char => summary.chars,
        }
    }

    fn of_character(self, bytes: usize) -> u32 {
        match self {
            Self::Utf8 => bytes as u32,
            Self::Utf16 => 1 + u32::from(bytes == 4),
            Self::Char => 1,
        }
    }
}

impl Position {
    /// As a message names it, counting from 1.
    pub(crate) fn in_words(self) -> String {
        format!("line {}, column {}", self.line + 1, self.column + 1)
    }

    /// The position, in characters, after `text[range]`, if this is the one before it.
    pub(crate) fn after(self, text: &[u8], range: std::ops::Range<usize>) -> Self {
        let (mut line, mut line_start) = (self.line, None);
        for at in range.clone() {
            if text[at] == b'\n' || (text[at] == b'\r' && text.get(at + 1) != Some(&b'\n')) {
                (line, line_start) = (line + 1, Some(at + 1));
            }
        }
        let rest = &text[line_start.unwrap_or(range.start)..range.end];
        let chars = if rest.is_ascii() { rest.len() } else { characters(rest).count() };
        Self { line, column: chars as u32 + if line_start.is_some() { 0 } else { self.column } }
    }
}

impl Text {
    /// The number of lines, which is one more than the number of line ends.
    pub fn lines(&self) -> u32 {
        self.root.summary().lines + 1
    }

    /// The line and column of a byte offset. An offset past the end means the end.
    pub fn position(&self, offset: u32, unit: Unit) -> Position {
        let (before, head) = self.before_and_head(offset.min(self.len()));
        let column = match memchr::memrchr2(b'\n', b'\r', head) {
            // A CR may be half a line end.
            Some(end) if head[end] == b'\n' => unit.of(Summary::of(&head[end + 1..])),
            _ => unit.of(before).saturating_sub(unit.of(self.before(self.line_start(before.lines)))),
        };
        Position { line: before.lines, column }
    }

    /// The byte offset of a position, unless it lies past its line's end or inside a character.
    pub fn offset(&self, position: Position, unit: Unit) -> Option<u32> {
        let line = self.line(position.line)?;
        let goal = unit.of(self.before(line.start)).checked_add(position.column)?;
        let (chunk, before) = self.seek(|through| unit.of(through) > goal);
        let (mut offset, mut count) = (before.bytes, unit.of(before));
        for bytes in characters(chunk.chunk()?) {
            if count >= goal {
                break;
            }
            offset += bytes as u32;
            count += unit.of_character(bytes);
        }
        (count == goal && offset <= line.end).then_some(offset)
    }

    /// The bytes of a line, without its line end.
    pub fn line(&self, line: u32) -> Option<std::ops::Range<u32>> {
        if line >= self.lines() {
            return None;
        }
        let start = self.line_start(line);
        if line + 1 == self.lines() {
            return Some(start..self.len());
        }
        let next = self.line_start(line + 1);
        let crlf = *self.slice(next.saturating_sub(2)..next) == *b"\r\n";
        Some(start..next - 1 - u32::from(crlf))
    }

    fn line_start(&self, line: u32) -> u32 {
        if line == 0 {
            let marked = *self.slice(0..3) == *BYTE_ORDER_MARK;
            return if marked { 3 } else { 0 };
        }
        let (chunk, before) = self.seek(|through| through.lines >= line);
        let nth = (line - before.lines - 1) as usize;
        let end = chunk.chunk().and_then(|bytes| line_ends(bytes).nth(nth));
        end.map_or(self.len(), |end| before.bytes + end as u32)
    }

    /// The summary of the text before `offset`.
    fn before(&self, offset: u32) -> Summary {
        self.before_and_head(offset).0
    }

    /// That, and the bytes of its chunk before `offset`.
    fn before_and_head(&self, offset: u32) -> (Summary, &[u8]) {
        let (chunk, before) = self.seek(|through| through.bytes > offset);
        let bytes = chunk.chunk().map_or(&[][..], |bytes| bytes);
        let (head, rest) = bytes.split_at((offset - before.bytes) as usize);
        let mut summary = before + Summary::of(head);
        summary.lines -= u32::from(head.ends_with(b"\r") && rest.starts_with(b"\n"));
        (summary, head)
    }
}
