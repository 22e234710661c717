//! Edits, and what they make of a text. It knows no document.

use std::ops::Range;

use super::Error;
use crate::{Position, Text, Unit};

/// A stretch of a text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Span {
    /// By byte offsets.
    Bytes(Range<u32>),
    /// By lines, and columns in a unit.
    Positions(Range<Position>, Unit),
}

impl Span {
    /// Its bytes in a text. It is an error if it is reversed, lies outside the text or past a line's
    /// end, or has a column inside a character.
    pub fn bytes(&self, text: &Text) -> Result<Range<u32>, crate::Error> {
        let offset = |position: Position, unit| {
            let Position { line, column } = position;
            text.offset(position, unit).ok_or_else(|| match text.line(line) {
                None => format!("there is no line {line} (counting from 0) in a text of {} lines", text.lines()),
                Some(_) => {
                    format!("column {column} of line {line} (counting from 0) is past its end or in a character")
                }
            })
        };
        let range = match self {
            Self::Bytes(range) => Ok(range.clone()),
            Self::Positions(range, unit) => offset(range.start, *unit).and_then(|at| Ok(at..offset(range.end, *unit)?)),
        };
        let checked = range.and_then(|range| match range.start <= range.end && range.end <= text.len() {
            true => Ok(range),
            false => Err(format!("{range:?} is not a range of a text of {} bytes", text.len())),
        });
        checked.map_err(crate::Error::Invalid)
    }
}

/// Replaces a stretch of a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    span: Span,
    text: Vec<u8>,
}

impl Edit {
    /// An edit that puts `text` in place of `span`.
    pub fn new(span: Span, text: impl Into<Vec<u8>>) -> Self {
        Self { span, text: text.into() }
    }
}

/// Each edit applies to what the one before it left.
pub(super) fn apply(text: &Text, edits: &[Edit]) -> Result<Text, Error> {
    edits.iter().enumerate().try_fold(text.clone(), |text, (index, edit)| {
        let range = edit.span.bytes(&text).map_err(|bad| Error::BadRange { index, message: bad.to_string() })?;
        let too_long = || crate::Error::Limit(format!("edit {index} of the batch would make the text over 1 GiB"));
        Ok(text.replace(range, &edit.text).ok_or_else(too_long)?)
    })
}
