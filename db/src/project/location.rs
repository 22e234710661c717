//! Places in a project's files, which know their lines and columns without the text.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rkyv::{Archive, Deserialize, Serialize};

use crate::query::EntryKind;
use crate::{Position, Text, Unit};

const UNITS: [Unit; 3] = [Unit::Utf8, Unit::Utf16, Unit::Char];

/// Some bytes of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// The file.
    pub path: Arc<Path>,
    /// The bytes.
    pub range: Range<u32>,
    spot: Spot,
}

/// A declaration.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Symbol {
    /// As the outline has it.
    pub name: String,
    /// What it declares.
    pub kind: EntryKind,
    /// Its owner, or else the entry that it stands in.
    pub container: Option<String>,
    /// The place of its name.
    pub location: Location,
}

/// A syntax error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// What is wrong.
    pub message: String,
    /// Where.
    pub location: Location,
}

/// For the start and the end of a range: the offset, the line, and the column in each of `UNITS`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Archive, Serialize, Deserialize)]
pub(super) struct Spot([(u32, u32, [u32; 3]); 2]);

impl Spot {
    pub(super) fn new(text: &Text, range: &Range<u32>) -> Self {
        Self([range.start, range.end].map(|offset| {
            let positions = UNITS.map(|unit| text.position(offset, unit));
            (offset, positions[0].line, positions.map(|position| position.column))
        }))
    }

    pub(super) fn of(self, path: &Arc<Path>) -> Location {
        Location { path: path.clone(), range: self.0[0].0..self.0[1].0, spot: self }
    }
}

impl Location {
    /// Its lines and columns, counted from 0.
    pub fn positions(&self, unit: Unit) -> Range<Position> {
        let unit = UNITS.iter().take_while(|&&other| other != unit).count();
        let [start, end] = self.spot.0.map(|(_, line, columns)| Position { line, column: columns[unit] });
        start..end
    }
}
