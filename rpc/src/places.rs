//! Byte ranges with their lines and columns, counted from 1. It knows nothing of the wire.

use std::collections::BTreeMap;
use std::ops::Range;

use parsedb_db::{Position, Text, Unit};

/// How far past an offset a locator reads.
const RUN_BYTES: u32 = 256;
const MAX_RUNS: usize = 1024;

/// Part of a text. Offsets count bytes from 0; lines and columns count from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
    /// The line of `start`.
    pub line: u32,
    /// The column of `start`.
    pub column: u32,
    /// The line of `end`.
    pub end_line: u32,
    /// The column of `end`.
    pub end_column: u32,
}

impl Span {
    pub(crate) fn new(Range { start, end }: Range<u32>, at: Range<Position>) -> Self {
        let (line, column) = (at.start.line + 1, at.start.column + 1);
        Self { start, end, line, column, end_line: at.end.line + 1, end_column: at.end.column + 1 }
    }
}

/// Finds the positions of many offsets that lie near each other, with about one descent for a line.
pub(crate) struct Locator<'t> {
    text: &'t Text,
    unit: Unit,
    /// By their starts, stretches in which each byte is one column: their ends and first positions.
    runs: BTreeMap<u32, (u32, Position)>,
}

impl<'t> Locator<'t> {
    pub(crate) fn new(text: &'t Text, unit: Unit) -> Self {
        Self { text, unit, runs: BTreeMap::new() }
    }

    pub(crate) fn span(&mut self, range: &Range<u32>) -> Span {
        Span::new(range.clone(), self.position(range.start)..self.position(range.end))
    }

    fn position(&mut self, offset: u32) -> Position {
        if let Some((start, &(end, first))) = self.runs.range(..=offset).next_back()
            && offset <= end
        {
            return Position { column: first.column + (offset - start), ..first };
        }
        if self.runs.len() == MAX_RUNS {
            self.runs.clear();
        }
        let ahead = self.text.chunks(offset..offset + RUN_BYTES).flatten();
        let plain = ahead.take_while(|byte| byte.is_ascii() && !matches!(byte, b'\r' | b'\n')).count();
        let position = self.text.position(offset, self.unit);
        self.runs.insert(offset, (offset + plain as u32, position));
        position
    }
}

#[cfg(test)]
mod tests {
    use parsedb_db::Database;

    use super::*;

    #[test]
    fn a_locator_agrees_with_the_text_in_any_order() {
        let db = Database::in_memory();
        let source = format!("\u{FEFF}[{}1]", "\"a😀b\", 12,\r\n\"é\",\r3,\n".repeat(100));
        let version = db.parse(&db.grammar("json").unwrap(), source).unwrap();
        let text = version.text();
        for unit in [Unit::Utf8, Unit::Utf16, Unit::Char] {
            let mut locator = Locator::new(text, unit);
            for offset in (0..=text.len()).chain((0..text.len()).map(|n| n * 7919 % text.len())) {
                assert_eq!(locator.position(offset), text.position(offset, unit), "{offset} in {unit:?}");
            }
        }
    }
}
