//! Finds the strings near an error that look inside out, for `quotes` to try.

use smallvec::SmallVec;

use super::mender::Mender;
use super::view::Look;

/// How many tokens after an error a string may be to be blamed for it.
const AHEAD: u32 = 60;
/// Strings that are inside out follow each other, with at most so many between that look right.
const GAP: usize = 2;

impl Mender<'_, '_, '_> {
    /// The starts of strings that look inside out, in that they span lines or touch a word: the first
    /// and the last of those that lead up to the error, and the one after it.
    pub(super) fn odd_quotes(&self) -> SmallVec<[u32; 2]> {
        let byte = |at: u32| self.view.byte(at).or_else(|| self.text.slice(at..at.saturating_add(1)).first().copied());
        let is_string = |&at: &u32| {
            matches!(self.view.byte(self.view.bytes(at).start), Some(b'"' | b'\'' | b'`'))
                && self.view.bytes(at).len() > 1
                && self.looks.of(self.view.kind(at)) == Look::Value
        };
        let is_odd = |at: &u32| {
            let bytes = self.view.bytes(*at);
            [bytes.start.wrapping_sub(1), bytes.end].map(byte).iter().flatten().any(u8::is_ascii_alphanumeric)
                || self.view.text(*at).contains(&b'\n')
        };
        let mut earlier = (self.view.start..self.error).rev().filter(is_string);
        let mut run = std::iter::from_fn(|| earlier.by_ref().take(GAP + 1).find(is_odd));
        let nearest = run.next();
        let first = nearest.and_then(|_| run.last());
        let mut line = (self.error..self.view.end().min(self.error + AHEAD))
            .take_while(|&at| at == self.error || self.view.indent(at).is_none());
        let next = line.find(is_string).filter(is_odd);
        [first, nearest, next].into_iter().flatten().map(|at| self.view.bytes(at).start).collect()
    }
}
