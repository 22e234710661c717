//! Says what is wrong, and where.

use std::ops::Range;

use super::mender::{Candidate, Cause, Mender, Proposal};
use super::reader::Overflow;
use super::view::{INDENTS, Look};
use crate::chart::Expectation;
use crate::grammar::Kind;
use crate::syntax::diagnostic::{Diagnostic, Fix, Related, quote};
use crate::text::Unit;

impl Mender<'_, '_, '_> {
    /// A token as a message shows it.
    pub(super) fn found(&self, at: u32) -> String {
        let mut range = self.view.bytes(at);
        // A word that is no token is one stray character after another.
        let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() && self.view.kind(at) == Kind::STRAY;
        let rest =
            self.text.slice(range.start..self.view.bytes((at + 16).min(self.view.end() - 1)).end.min(range.start + 40));
        range.end = range.end.max(range.start + rest.iter().take_while(|byte| is_letter(byte)).count() as u32);
        match self.looks.of(self.view.kind(at)) {
            _ if !range.is_empty() => self.character_or(range),
            _ if (at..self.view.end()).all(|at| self.view.bytes(at).is_empty()) && self.view.end() > self.eof() => {
                "end of file".into()
            }
            Look::Opener(_) => "an indented line".into(),
            Look::Closer(_) => "a line that is indented less".into(),
            Look::Junk if self.mixes_tabs(at) => "a line whose mix of tabs and spaces matches no block".into(),
            Look::Junk => "a line whose indentation matches no block".into(),
            _ => "end of line".into(),
        }
    }

    pub(super) fn never_closed(&self, opener: u32) -> String {
        format!("this {} is never closed", self.found(opener))
    }

    /// Whether the line after a token without bytes, and the line of that token, are indented with both tabs and spaces.
    pub(super) fn mixes_tabs(&self, at: u32) -> bool {
        let firsts = self.view.line_start(at).into_iter().chain(self.view.lines_after(at).next());
        let margin = |first: u32| {
            let bytes = (0..self.view.bytes(first).start).rev().map_while(|offset| self.view.byte(offset));
            bytes.take_while(|byte| b" \t".contains(byte))
        };
        let blanks: Vec<u8> = firsts.flat_map(margin).collect();
        self.measurer.engine.compiled.layout.checks_tabs && blanks.contains(&b' ') && blanks.contains(&b'\t')
    }

    /// Quotes a range, unless it starts with a byte that is not UTF-8.
    fn character_or(&self, range: Range<u32>) -> String {
        match self.text.slice(range.start..range.start + 4).utf8_chunks().next() {
            Some(chunk) if chunk.valid().is_empty() => {
                format!("the byte 0x{:02X}, which is not UTF-8", chunk.invalid()[0])
            }
            Some(chunk) => {
                let first = chunk.valid().chars().next().map_or(0, char::len_utf8) as u32;
                quote(self.text, range.start..range.end.max(range.start + first))
            }
            None => "end of file".into(),
        }
    }

    fn related(&self, range: Range<u32>, message: String) -> Option<Related> {
        Some(Related { position: self.text.position(range.start, Unit::Char), range, message })
    }

    /// The opener of the first closer that a candidate inserts for want of one.
    fn unclosed_opener(&mut self, candidate: &Candidate) -> Option<u32> {
        let mut depth = 0;
        let pair = candidate.splice.inserted.iter().find_map(|&kind| match self.looks.of(kind) {
            Look::Closer(pair) if depth == 0 => (pair != INDENTS).then_some(pair),
            look => {
                depth += i32::from(matches!(look, Look::Opener(_))) - i32::from(matches!(look, Look::Closer(_)));
                None
            }
        });
        let opener = self.opener(pair.filter(|_| candidate.splice.deleted == 0)?, candidate.splice.at);
        opener.filter(|&at| !self.view.bytes(at).is_empty())
    }

    pub(super) fn word(&mut self, candidate: &Candidate) -> Result<Diagnostic, Overflow> {
        let splice = &candidate.splice;
        let (mut range, mut found) = (self.view.bytes(self.error), self.found(self.error));
        if let Some(proposal) = &candidate.proposal {
            return self.word_proposal(proposal, self.fix_of(proposal));
        }
        if let Some(slip) = self.declared_slips().into_iter().find(|slip| slip.new.is_none()) {
            return self.word_proposal(&slip, None);
        }
        let is_insertion = candidate.cause == Cause::Plain && splice.deleted == 0 && splice.at > 1;
        let is_at_line_end = |at: u32| self.view.indent(at).is_some() && !self.view.bytes(at - 1).is_empty();
        let is_earlier =
            || self.view.lines_after(splice.at).next().is_some_and(|line| line <= self.error.min(self.eof() - 1));
        let mut place = self.error;
        if is_insertion && splice.at < self.eof() && (is_at_line_end(splice.at) || is_earlier()) {
            // What a line lacks is marked on that line, and not at whatever comes next.
            place = splice.at;
            found = if is_at_line_end(splice.at) { "end of line".into() } else { self.found(splice.at) };
            range = self.skipped(splice);
        } else if range.is_empty() && self.looks.of(self.view.kind(self.error)) != Look::Pause {
            // What is wrong with an indentation shows on the line that has it.
            range = (self.error..self.view.end())
                .map(|at| self.view.bytes(at))
                .find(|bytes| !bytes.is_empty())
                .unwrap_or(range);
        }
        let expectation = self.expectation_at(place)?;
        let (mut expected, said) =
            self.expected(&expectation, splice.inserted.first().copied().filter(|_| is_insertion));
        let (choices, mut related) = (self.looks.plain(&expectation.kinds).len(), None);
        let plain = match expected.is_empty() || expected.contains(&found) {
            true if let ([only], true) = (&splice.inserted[..], is_insertion && splice.at < self.error) => {
                format!("expected {}, found {found}", self.name_of(*only))
            }
            true => format!("{found} cannot stand here"),
            false => format!("expected {said}, found {found}"),
        };
        let plain = self.refusal().filter(|_| range == self.view.bytes(self.error)).unwrap_or(plain);
        let message = match (candidate.cause, self.unfinished()) {
            (Cause::GaveUp, _) => format!("{plain}; the rest of the file is skipped, as it has too many errors"),
            (Cause::Conflict, _) => {
                range.start = self.view.bytes(splice.at).start;
                range.end = range.start + 7;
                found = quote(self.text, range.clone());
                format!("{found} marks a merge conflict")
            }
            (Cause::Unclosed(opener), _) => {
                (expected, found) = (vec![self.name_of(splice.inserted[0])], self.found(splice.at));
                related = self.related(
                    self.view.bytes(splice.at),
                    format!("by the indentation, {} belongs before this", expected[0]),
                );
                range = self.view.bytes(opener);
                let other = if found == expected[0] { "one that is indented less" } else { &found };
                format!("{}: expected {}, found {other}", self.never_closed(opener), expected[0])
            }
            (Cause::Unopened(closer), _) => {
                related = self.related(range, format!("so this goes wrong: {plain}"));
                (range, found) = (self.view.bytes(closer), self.found(closer));
                format!("by its indentation, this {found} has no opener")
            }
            (_, Some((Kind::COMMENT, _))) => format!("this comment is never closed: found {found} and no end to it"),
            (cause, Some((kind, stop))) if cause != Cause::Plain || stop > range.end => {
                let name = self.name_of(kind);
                let name = name.strip_prefix("a ").unwrap_or(&name);
                if stop >= self.view.bytes(self.view.end() - 1).end
                    || matches!(*self.text.slice(stop..stop + 1), [b'\r' | b'\n'])
                {
                    format!("this {name} is not closed on its line")
                } else {
                    // The automaton stops at the first byte that cannot go on, which may be inside a character.
                    let read = self.text.slice(range.start..stop);
                    let stop = stop - read.utf8_chunks().last().map_or(0, |chunk| chunk.invalid().len()) as u32;
                    let culprit = self.character_or(stop..stop);
                    related = self.related(stop..stop + 1, format!("this cannot stand here in a {name}"));
                    format!("this {name} cannot go on with {culprit}")
                }
            }
            _ => match self.unclosed_opener(candidate) {
                Some(opener)
                    if self
                        .view
                        .lines_after(opener)
                        .next()
                        .is_some_and(|line| line <= splice.at.min(self.eof() - 1)) =>
                {
                    related = self.related(range, plain.clone());
                    range = self.view.bytes(opener);
                    let closer = splice.inserted.iter().find(|&&kind| matches!(self.looks.of(kind), Look::Closer(_)));
                    let closer = closer.map(|&kind| format!(": expected {}, found {found}", self.name_of(kind)));
                    self.never_closed(opener) + &closer.unwrap_or_default()
                }
                opener => {
                    related = opener.and_then(|at| self.related(self.view.bytes(at), self.never_closed(at)));
                    plain
                }
            },
        };
        let position = self.text.position(range.start, Unit::Char);
        Ok(Diagnostic { range, position, message, found, expected, fix: self.fix(candidate, choices), related })
    }

    fn expectation_at(&mut self, token: u32) -> Result<Expectation, Overflow> {
        self.reader.seek(self.measurer, token)?;
        Ok(self.reader.expectation(self.measurer, true))
    }

    fn word_proposal(&mut self, proposal: &Proposal, fix: Option<Fix>) -> Result<Diagnostic, Overflow> {
        let expectation = self.expectation_at(self.error)?;
        let (range, message) = (proposal.marked.clone(), proposal.message.clone());
        let (position, found) = (self.text.position(range.start, Unit::Char), quote(self.text, range.clone()));
        Ok(Diagnostic {
            range,
            position,
            message,
            found,
            expected: self.expected(&expectation, None).0,
            fix,
            related: None,
        })
    }
}
