//! Says what is wrong, in the grammar's own words.

use std::ops::Range;

use super::mender::{Candidate, Cause, Mender};
use super::view::{INDENTS, Look};
use crate::chart::Expectation;
use crate::grammar::Kind;
use crate::syntax::diagnostic::{Diagnostic, LISTED, Related, name_of, one_of, quote};
use crate::text::Unit;

impl Mender<'_, '_, '_> {
    /// Categories first, then the token that the repair inserts, then punctuation.
    fn expected(&self, Expectation { kinds, categories }: &Expectation, inserted: Option<&Kind>) -> Vec<String> {
        let compiled = &self.measurer.engine.compiled;
        let (mut kinds, mut names) = (self.looks.plain(kinds), Vec::new());
        let is_long = kinds.len() > LISTED;
        for (category, first) in categories.iter().filter(|_| is_long) {
            let name = &compiled.tables.normal.names[*category].1;
            if kinds.iter().filter(|kind| first.contains(kind)).count() >= 3 && !names.contains(name) {
                kinds.retain(|kind| !first.contains(kind));
                names.push(name.clone());
            }
        }
        kinds.sort_by_key(|kind| match self.looks.of(*kind) {
            _ if is_long && Some(kind) == inserted => 0,
            Look::Pause => 1,
            Look::Closer(_) if is_long => 2,
            Look::Closer(_) => 4,
            Look::End => 5,
            _ => 3,
        });
        names.extend(kinds.into_iter().map(|kind| name_of(compiled, kind)));
        names
    }

    /// A token as a message shows it.
    fn found(&self, at: u32) -> String {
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

    /// Whether the line after a token without bytes, and the line of that token, are indented with both tabs and spaces.
    fn mixes_tabs(&self, at: u32) -> bool {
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
        self.opener(pair.filter(|_| candidate.splice.deleted == 0)?, candidate.splice.at)
    }

    pub(super) fn word(&mut self, candidate: &Candidate, expectation: &Expectation) -> Diagnostic {
        let (splice, compiled) = (&candidate.splice, &*self.measurer.engine.compiled);
        let (mut range, mut found) = (self.view.bytes(self.error), self.found(self.error));
        // What is wrong with an indentation shows on the line that has it.
        if range.is_empty() && self.looks.of(self.view.kind(self.error)) != Look::Pause {
            range = (self.error..self.view.end())
                .map(|at| self.view.bytes(at))
                .find(|bytes| !bytes.is_empty())
                .unwrap_or(range);
        }
        let mut expected = self.expected(expectation, splice.inserted.first());
        let (plain, mut related) = (format!("expected {}, found {found}", one_of(&expected)), None);
        let message = match (candidate.cause, self.unfinished()) {
            (Cause::GaveUp, _) => format!("{plain}; the rest of the file is skipped, as it has too many errors"),
            (Cause::Conflict, _) => {
                range.start = self.view.bytes(splice.at).start;
                range.end = range.start + 7;
                found = quote(self.text, range.clone());
                format!("{found} marks a merge conflict")
            }
            (Cause::Unclosed(opener), _) => {
                (expected, found) = (vec![name_of(compiled, splice.inserted[0])], self.found(splice.at));
                related = self.related(
                    self.view.bytes(splice.at),
                    format!("by the indentation, {} belongs before this", expected[0]),
                );
                range = self.view.bytes(opener);
                let other = if found == expected[0] { "one that is indented less" } else { &found };
                format!("this {} is never closed: expected {}, found {other}", self.found(opener), expected[0])
            }
            (Cause::Unopened(closer), _) => {
                related = self.related(range, format!("so this goes wrong: {plain}"));
                (range, found) = (self.view.bytes(closer), self.found(closer));
                format!("by its indentation, this {found} has no opener")
            }
            (_, Some((Kind::COMMENT, _))) => format!("this comment is never closed: found {found} and no end to it"),
            (cause, Some((kind, stop))) if cause != Cause::Plain || stop > range.end => {
                let name = name_of(compiled, kind);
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
                    format!("this {} is never closed: {plain}", self.found(opener))
                }
                opener => {
                    related = opener.and_then(|at| {
                        self.related(self.view.bytes(at), format!("this {} is never closed", self.found(at)))
                    });
                    plain
                }
            },
        };
        let position = self.text.position(range.start, Unit::Char);
        Diagnostic { range, position, message, found, expected, fix: self.fix(candidate), related }
    }
}
