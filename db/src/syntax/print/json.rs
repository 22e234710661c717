//! The parts that the formats in JSON have in common.

use std::io::{self, Write};
use std::ops::Range;

use crate::syntax::tree::Element;
use crate::text::{Position, is_unprintable};

/// A JSON string that is also safe on a terminal.
pub(super) fn quoted(text: &str, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(b"\"")?;
    let mut done = 0;
    for (at, special) in text.char_indices().filter(|&(_, c)| c == '"' || c == '\\' || is_unprintable(c)) {
        out.write_all(&text.as_bytes()[done..at])?;
        match special {
            '"' | '\\' | '\n' | '\r' | '\t' => write!(out, "{}", special.escape_default())?,
            _ => write!(out, "\\u{:04x}", u32::from(special))?,
        }
        done = at + special.len_utf8();
    }
    out.write_all(&text.as_bytes()[done..])?;
    out.write_all(b"\"")
}

/// The keys of a place, each after a comma.
pub(super) fn place(out: &mut dyn Write, bytes: Range<u32>, at: Range<Position>) -> io::Result<()> {
    let numbers = [bytes.start, bytes.end, at.start.line + 1, at.start.column + 1, at.end.line + 1, at.end.column + 1];
    let keys = [",\"start\":", ",\"end\":", ",\"line\":", ",\"column\":", ",\"end_line\":", ",\"end_column\":"];
    keys.into_iter().zip(numbers).try_for_each(|(key, number)| {
        out.write_all(key.as_bytes())?;
        serde_json::to_writer(&mut *out, &number).map_err(io::Error::from)
    })
}

/// The key `field` after a comma, if the element has one.
pub(super) fn field(element: Element, out: &mut dyn Write) -> io::Result<()> {
    element.field().map_or(Ok(()), |name| out.write_all(b",\"field\":").and_then(|()| quoted(name, out)))
}
