//! Places as the page counts them: lines from 0, and columns in UTF-16 units.

use std::ops::Range;

use parsedb_db::{Error, Position, Text, Unit};

/// The line and column of a start, and then those of an end.
pub(crate) type Span = [u32; 4];

pub(crate) fn span(text: &Text, bytes: Range<u32>) -> Span {
    let [start, end] = [bytes.start, bytes.end].map(|offset| text.position(offset, Unit::Utf16));
    [start.line, start.column, end.line, end.column]
}

pub(crate) fn bytes(text: &Text, span: Span) -> Result<Range<u32>, Error> {
    let offset = |line, column| text.offset(Position { line, column }, Unit::Utf16);
    match (offset(span[0], span[1]), offset(span[2], span[3])) {
        (Some(start), Some(end)) if start <= end => Ok(start..end),
        _ => Err(Error::Invalid(format!("{span:?} is no range of the text"))),
    }
}

/// The start of some bytes, short enough for a row of a list.
pub(crate) fn excerpt(text: &Text, bytes: Range<u32>) -> String {
    const MAX_CHARACTERS: usize = 80;
    let head = text.slice(bytes.start..bytes.end.min(bytes.start + 4 * (MAX_CHARACTERS as u32 + 1)));
    let head = String::from_utf8_lossy(&head);
    match head.char_indices().nth(MAX_CHARACTERS) {
        Some((cut, _)) => format!("{}…", &head[..cut]),
        None => head.into(),
    }
}
