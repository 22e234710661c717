//! Finds the strings and comments near an error that look as if they had run on, for `quotes` to try.

use smallvec::SmallVec;

use super::mender::{LONGEST_LINE, Mender};
use super::view::Look;
use crate::text::Unit;

/// How many tokens after an error a string may be to be blamed for it.
const AHEAD: u32 = 60;
/// Strings that are inside out follow each other, with at most so many between that look right.
const GAP: usize = 2;

/// How many of the last bytes of a string that is not closed may be meant to stand after it.
pub(super) fn loose_ending(inside: &[u8]) -> usize {
    inside.iter().rev().take_while(|byte| b")]},:;".contains(byte)).take(6).count()
}

impl Mender<'_, '_, '_> {
    /// The starts of strings that look inside out, in that they span lines or touch a word: the first
    /// and the last of those that lead up to the error, and the one after it.
    pub(super) fn odd_quotes(&self) -> SmallVec<[(u32, bool); 2]> {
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
        // What should have opened the next string has closed this one, on a later line.
        let is_runaway = |at: u32| {
            let text = self.view.text(at);
            text.contains(&b'\n')
                && text[0] != text[1]
                && byte(self.view.bytes(at).end).is_some_and(|next| !b" \t\r\n,;.)]}".contains(&next))
        };
        let strings =
            [first, nearest, next].into_iter().flatten().map(|at| (self.view.bytes(at).start, is_runaway(at)));
        let likely = self.runaway_comment().into_iter().chain(self.open_interpolation().into_iter().flatten());
        likely.map(|at| (at, true)).chain(strings).collect()
    }

    /// A piece of a string that ends in a bracket opens an interpolation. If the last one before the error is left
    /// open by its line, and the next line is indented no further, this gives the bracket and the string's quote.
    /// A quote on the same line is the likelier.
    fn open_interpolation(&self) -> [Option<u32>; 3] {
        let is_piece = |at: &u32| self.looks.of(self.view.kind(*at)) == Look::Value;
        let opens = |at: &u32| is_piece(at) && matches!(self.view.text(*at), [.., b'{' | b'(']);
        let closes = |at: u32| is_piece(&at) && matches!(self.view.text(at), [b'}' | b')', ..]);
        let near = self.error.saturating_sub(LONGEST_LINE).max(self.view.start)..self.error;
        let found = near.clone().rev().filter(opens).find_map(|piece| {
            let next = self.view.lines_after(piece).next().filter(|&next| !(piece + 1..=next).any(closes))?;
            let bracket = self.view.bytes(piece).end - 1;
            let line = self.text.line(self.text.position(bracket, Unit::Utf8).line)?;
            let margin = self.view.text_in(line.start..bracket).iter().take_while(|byte| b" \t".contains(byte));
            let after = self.text.position(self.view.bytes(next).start, Unit::Utf8).column;
            (after as usize <= margin.count()).then_some((piece, line.start, bracket))
        });
        let Some((piece, line, bracket)) = found else { return [None; 3] };
        let starts = (near.start..=piece).rev().filter(opens).map(|at| self.view.bytes(at).start);
        let is_quote = |&at: &u32| matches!(self.view.byte(at), Some(b'"' | b'\'' | b'`'));
        let own = Some(self.view.bytes(piece).start).filter(|start| *start < line && is_quote(start));
        [starts.take_while(|&start| start >= line).find(is_quote), Some(bracket), own]
    }

    /// The last comment before the error that has its own opener again on a later line.
    fn runaway_comment(&self) -> Option<u32> {
        let gaps = (self.view.start..self.error).rev().map(|at| self.view.bytes(at).end..self.view.bytes(at + 1).start);
        gaps.filter(|gap| gap.len() > 8).find_map(|gap| {
            let text = self.view.text_in(gap.clone());
            self.looks.comment_marks.iter().find_map(|(open, close)| {
                let (mut rest, find) = (text, memchr::memmem::find);
                loop {
                    let start = find(rest, open)?;
                    let inside = &rest[start + open.len()..];
                    let inside = &inside[..find(inside, close)?];
                    if memchr::memchr(b'\n', inside).is_some_and(|line| find(&inside[line..], open).is_some()) {
                        return Some(gap.end - (rest.len() - start) as u32);
                    }
                    rest = &rest[start + open.len() + inside.len()..];
                }
            })
        })
    }
}
