//! The protocol's positions in a text. Unlike the library's, they are clamped and never refused,
//! and a byte-order mark takes a column.

use std::ops::Range;

use lsp_types as lsp;
use parsedb_db::{Position, Text, Unit};

#[derive(Clone, Copy)]
pub(crate) struct Places<'t> {
    pub(crate) text: &'t Text,
    pub(crate) unit: Unit,
}

impl Places<'_> {
    /// Past a line's end is its end, past the last line is the text's end, and inside a character
    /// is its start.
    pub(crate) fn offset(self, position: lsp::Position) -> u32 {
        let Some(line) = self.text.line(position.line) else { return self.text.len() };
        let Some(column) = position.character.checked_sub(self.mark(position.line)) else { return 0 };
        let column = column.min(self.text.position(line.end, self.unit).column);
        let exact = |column| self.text.offset(Position { line: position.line, column }, self.unit);
        (column.saturating_sub(3)..=column).rev().find_map(exact).unwrap_or(line.end)
    }

    pub(crate) fn bytes(self, range: lsp::Range) -> Range<u32> {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        start.min(end)..start.max(end)
    }

    pub(crate) fn position(self, offset: u32) -> lsp::Position {
        let Position { line, column } = self.text.position(offset, self.unit);
        lsp::Position::new(line, if offset == 0 { 0 } else { column + self.mark(line) })
    }

    pub(crate) fn range(self, bytes: &Range<u32>) -> lsp::Range {
        lsp::Range::new(self.position(bytes.start), self.position(bytes.end))
    }

    /// How many columns some whole characters take.
    pub(crate) fn width(self, bytes: &[u8]) -> u32 {
        let of = |byte: &u8| match (self.unit, byte) {
            (Unit::Utf8, _) => 1,
            (_, 0x80..0xC0) => 0,
            (Unit::Utf16, 0xF0..) => 2,
            _ => 1,
        };
        bytes.iter().map(of).sum()
    }

    /// The width of a byte-order mark at the start of a line.
    fn mark(self, line: u32) -> u32 {
        let mark = "\u{FEFF}".as_bytes();
        if line == 0 && *self.text.slice(0..3) == *mark { self.width(mark) } else { 0 }
    }
}
