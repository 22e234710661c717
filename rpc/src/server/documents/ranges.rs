//! The places that a request names, as bytes of a text. It knows no call.

use std::ops::Range;

use parsedb_db::{Position, Text, Unit};
use parsedb_proto::v1::{self, place::At};

use crate::Error;
use crate::wire::{Wire, missing};

/// A place that is well formed, but may not be in a given text.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Offset(u32),
    Position(Position, Unit),
}

impl Place {
    pub(super) fn decode(place: Option<v1::Place>, unit: Unit, field: &str) -> Result<Self, Error> {
        match place.and_then(|place| place.at).ok_or_else(|| missing(field))? {
            At::Offset(offset) => Ok(Self::Offset(offset)),
            At::Position(v1::Position { line, column }) => match line.checked_sub(1).zip(column.checked_sub(1)) {
                Some((line, column)) => Ok(Self::Position(Position { line, column }, unit)),
                None => {
                    Err(Error::invalid(format!("`{field}` is {line}:{column}, but lines and columns count from 1")))
                }
            },
        }
    }

    pub(super) fn ends(range: Option<v1::Range>, unit: Unit) -> Result<[Self; 2], Error> {
        let range = range.ok_or_else(|| missing("range"))?;
        Ok([Self::decode(range.start, unit, "range.start")?, Self::decode(range.end, unit, "range.end")?])
    }

    pub(super) fn exact(self, text: &Text) -> Result<u32, Error> {
        match self {
            Self::Offset(offset) if offset <= text.len() => Ok(offset),
            Self::Offset(offset) => Err(format!("offset {offset} is past the end of a text of {} bytes", text.len())),
            Self::Position(position, unit) => text.offset(position, unit).ok_or_else(|| {
                let (line, column) = (position.line + 1, position.column + 1);
                match line > text.lines() {
                    true => format!("there is no line {line} in a text of {} lines", text.lines()),
                    false => format!("column {column} of line {line} is past its end or inside a character"),
                }
            }),
        }
        .map_err(Error::invalid)
    }

    /// The last place in the text that is not after this one.
    pub(super) fn clamped(self, text: &Text) -> u32 {
        match self {
            Self::Offset(offset) => offset.min(text.len()),
            Self::Position(Position { line, column }, unit) => {
                // A character has at most four units.
                let mut columns = (column.saturating_sub(3)..=column).rev();
                let found = columns.find_map(|column| text.offset(Position { line, column }, unit));
                found.unwrap_or_else(|| text.line(line).map_or(text.len(), |line| line.end))
            }
        }
    }
}

/// The bytes of a range that must be set.
pub(super) fn exact(range: Option<v1::Range>, unit: Unit, text: &Text) -> Result<Range<u32>, Error> {
    let [start, end] = Place::ends(range, unit)?;
    match (start.exact(text)?, end.exact(text)?) {
        (start, end) if start <= end => Ok(start..end),
        (start, end) => Err(Error::invalid(format!("the range starts at byte {start}, after its end at byte {end}"))),
    }
}

/// The bytes of a query's range, which are all if it is not set.
pub(super) fn or_all(range: Option<v1::Range>, unit: Unit, text: &Text) -> Result<Range<u32>, Error> {
    if range.is_some() { exact(range, unit, text) } else { Ok(0..text.len()) }
}

impl Wire for Unit {
    type Message = i32;

    fn encode(self) -> i32 {
        i32::from(match self {
            Self::Char => v1::ColumnUnit::CodePoints,
            Self::Utf8 => v1::ColumnUnit::Utf8,
            Self::Utf16 => v1::ColumnUnit::Utf16,
        })
    }

    fn decode(number: i32) -> Result<Self, Error> {
        match v1::ColumnUnit::try_from(number) {
            Ok(v1::ColumnUnit::Unspecified | v1::ColumnUnit::CodePoints) => Ok(Self::Char),
            Ok(v1::ColumnUnit::Utf8) => Ok(Self::Utf8),
            Ok(v1::ColumnUnit::Utf16) => Ok(Self::Utf16),
            Err(_) => Err(Error::invalid(format!("no column unit has the number {number}"))),
        }
    }
}
