//! Finishes a line that is half typed, so that its repair takes nothing from the next one.

use std::ops::Range;

use super::local::Found;
use super::mender::{Candidate, Cause, LONGEST_LINE, Mender};
use super::reader::Overflow;
use super::view::{INDENTS, Look};
use crate::grammar::Kind;

/// The most tokens that finish a line.
const LONGEST: usize = 8;

impl Mender<'_, '_, '_> {
    /// Finishes the line that ends at the error, or else the one before the error's. If that can leave a bracket of the
    /// line open, there is a second candidate that closes it, and comes first.
    pub(super) fn finished_lines(&mut self) -> Result<Vec<Candidate>, Overflow> {
        let is_added = |at: &u32| self.view.bytes(*at).is_empty();
        let next = if is_added(&self.error) { Some(self.error) } else { self.view.line_start(self.error) };
        let Some(next) = next.filter(|next| self.error - next <= LONGEST_LINE) else { return Ok(Vec::new()) };
        let Some(last) = (self.view.start..next).rfind(|at| !is_added(at)) else { return Ok(Vec::new()) };
        let Some(first) = self.view.line_start(last).filter(|_| last + 1 >= self.reader.floor) else {
            return Ok(Vec::new());
        };
        // A line that is indented further goes on with this one, unless the layout has ended it.
        if !is_added(&(last + 1)) && self.view.indent(next) > self.view.indent(first) {
            return Ok(Vec::new());
        }
        let (mut found, end) = (Found::default(), self.reach_back(last + 1));
        // A closer that was forgotten belongs before the line's comma or semicolon.
        let is_paused = self.looks.of(self.view.kind(last)) == Look::Pause && last >= self.reader.floor;
        let open = self.looks.balance(self.view.kinds(first..end)).iter().position(|&count| count == 1);
        if let Some(closer) = open.filter(|_| is_paused).and_then(|pair| self.looks.find(Look::Closer(pair as u8))) {
            self.reach_back(last);
            self.reader.seek(self.measurer, last)?;
            if self.attempt(&mut found, last..last, &[closer], 5, Cause::Plain) {
                return Ok(found.proven);
            }
        }
        self.finish(&mut found, end..end, &[], Cause::Plain)?;
        found.proven.reverse();
        Ok(found.proven)
    }

    /// Puts `lead` in place of the last tokens of a line, and then as little of the shortest ending as will do. That
    /// may close the line's own brackets, and no others.
    pub(super) fn finish(
        &mut self,
        found: &mut Found,
        tokens: Range<u32>,
        lead: &[Kind],
        cause: Cause,
    ) -> Result<(), Overflow> {
        self.reader.seek(self.measurer, tokens.start)?;
        let mark = self.reader.runner.mark();
        let ending =
            self.reader.insert(self.measurer, lead).then(|| self.reader.runner.completion(self.measurer.ops()));
        self.reader.runner.rollback(mark);
        let Some(ending) = ending.flatten() else { return Ok(()) };
        let step = |depth: u32, kind: &Kind| match self.looks.of(*kind) {
            Look::Opener(pair) if pair != INDENTS => Some(depth + 1),
            Look::Closer(_) => depth.checked_sub(1),
            _ => Some(depth),
        };
        let line =
            self.view.line_start(tokens.start - u32::from(tokens.is_empty())).unwrap_or(tokens.start)..tokens.start;
        let depth = self.view.kinds(line).iter().fold(0, |depth, kind| step(depth, kind).unwrap_or(0));
        // How many of the line's brackets are open after each prefix of the ending.
        let later =
            ending.iter().take(LONGEST).scan(depth, |depth, kind| step(*depth, kind).inspect(|next| *depth = *next));
        let depths = Vec::from_iter([depth].into_iter().chain(later));
        // Before a word, the line has most likely ended, and is better not left to run on.
        let next = self.view.kind(tokens.end);
        let is_before_word = matches!(self.looks.of(next), Look::Keyword | Look::Value | Look::Operator)
            && self.looks.is_plain(next, self.looks.of(next))
            && self
                .view
                .text(tokens.end)
                .first()
                .is_some_and(|first| first.is_ascii_alphanumeric() || b"_#@".contains(first));
        let (looks, mut inserted) = (self.looks.clone(), lead.to_vec());
        for (len, &depth) in depths.iter().enumerate() {
            let ends = [None].into_iter().chain(looks.pauses.iter().copied().map(Some));
            let mut ends = Vec::from_iter(ends.filter(|end| end.is_some() || len + lead.len() > 0));
            let is_whole = inserted.last().is_some_and(|&last| matches!(looks.of(last), Look::Pause | Look::Closer(2)));
            if is_before_word && !is_whole && ends.first() == Some(&None) {
                ends.rotate_left(1);
            }
            if found.proven.is_empty() || depth == 0 {
                let with = |end: Option<Kind>| [&inserted[..], end.as_slice()].concat();
                if ends.into_iter().any(|end| self.attempt(found, tokens.clone(), &with(end), 5, cause)) && depth == 0 {
                    break;
                }
            }
            inserted.extend(ending.get(len));
        }
        Ok(())
    }
}
