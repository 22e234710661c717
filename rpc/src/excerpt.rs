//! The source line around a fault, cut to a size that can be shown. It knows nothing of how it is.

use std::ops::Range;

use parsedb_db::Text;

/// The most characters in each part.
const PART_CHARS: usize = 60;
/// Enough bytes to hold more characters than that, even with a split one at the cut.
const PART_BYTES: u32 = 4 * (PART_CHARS as u32 + 2);

/// A source line in three parts. A long part is cut short, with `…` at the cut.
/// Control characters are not escaped.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Excerpt {
    /// What precedes the fault on its line.
    pub before: String,
    /// The fault, up to the end of that line.
    pub marked: String,
    /// The rest of the line.
    pub after: String,
}

impl Excerpt {
    /// Marks one character of a grammar's source, by its line and column, which count from 1.
    pub fn of_source(source: &[u8], line: u32, column: u32) -> Self {
        let source = Text::decode(source).unwrap_or_default();
        let source = Text::readable(&source).trim_start_matches('\u{FEFF}').replace("\r\n", "\n");
        let line = source.split(['\n', '\r']).nth(line.saturating_sub(1) as usize).unwrap_or_default();
        let mut starts = line.char_indices().map(|(at, _)| at).skip(column.saturating_sub(1) as usize);
        let [start, end] = [(); 2].map(|()| starts.next().unwrap_or(line.len()));
        Self::new(&line[..start], &line[start..end], &line[end..])
    }

    /// Marks a range that starts on `line`, which counts from 0. The cost does not follow the line.
    pub(crate) fn of_text(text: &Text, line: u32, range: &Range<u32>) -> Self {
        let Some(line) = text.line(line) else { return Self::default() };
        let [start, end] = [range.start, range.end].map(|at| at.clamp(line.start, line.end));
        let read = |range| String::from_utf8_lossy(&text.slice(range)).into_owned();
        Self::new(
            &read(line.start.max(start.saturating_sub(PART_BYTES))..start),
            &read(start..end.min(start + PART_BYTES)),
            &read(end..line.end.min(end + PART_BYTES)),
        )
    }

    fn new(before: &str, marked: &str, after: &str) -> Self {
        let head = |part: &str| match part.char_indices().nth(PART_CHARS) {
            Some((cut, _)) => format!("{}…", &part[..cut]),
            None => part.into(),
        };
        let before = match before.char_indices().nth_back(PART_CHARS - 1) {
            Some((cut, _)) if cut > 0 => format!("…{}", &before[cut..]),
            _ => before.into(),
        };
        Self { before, marked: head(marked), after: head(after) }
    }
}
