//! A quote without a partner turns what follows it inside out: code is read as strings, and strings
//! as code. No change of a few tokens mends that, so the text is lexed again with the quote blotted out.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use smallvec::SmallVec;

use super::mend::Mender;
use super::view::Look;
use super::{Repairs, mend_all};
use crate::measure::{Measurer, Part};
use crate::syntax::diagnostic::quote;
use crate::syntax::{Diagnostic, Fix, Parsed};
use crate::text::{Text, Unit};

/// No token begins with it, as it is no part of UTF-8.
const BLOT: u8 = 0xFF;
/// How many tokens before an error, and after it, a string may be to be blamed for it.
const REACH: [u32; 2] = [6, 60];
/// How many quotes of one file are tried. Each may cost lexing the rest of it.
const MAX_TRIES: usize = 4;

/// The quote that is not read as one, and what is said of it in place of a step's own diagnostic.
#[derive(Clone)]
pub(super) struct Blot {
    pub(super) at: u32,
    pub(super) step: u32,
    pub(super) diagnostic: Diagnostic,
}

/// A text in the same chunks, with one byte that no token begins with.
pub(super) fn blotted(measurer: &mut Measurer, text: &Text, at: u32) -> (Text, Arc<Part>) {
    let text = text.with_byte(at, BLOT);
    let root = measurer.measure(&text, None);
    (text, root)
}

impl Mender<'_, '_, '_> {
    /// The starts of the strings next to the error that look inside out: they span lines, or touch a word.
    pub(super) fn odd_quotes(&self) -> SmallVec<[u32; 2]> {
        let byte = |at: u32| self.text.slice(at..at.saturating_add(1)).first().copied().unwrap_or_default();
        let is_string = |&at: &u32| {
            let bytes = self.view.bytes(at);
            self.looks.of(self.view.kind(at)) == Look::Value && bytes.len() > 1 && b"\"'`".contains(&byte(bytes.start))
        };
        let before = (self.error.saturating_sub(REACH[0]).max(self.view.start)..self.error).rfind(is_string);
        let line = (self.error..self.view.end().min(self.error + REACH[1]))
            .take_while(|&at| at == self.error || self.view.indent(at).is_none());
        let after = line.into_iter().find(is_string);
        let is_odd = |bytes: &std::ops::Range<u32>| {
            [bytes.start.wrapping_sub(1), bytes.end].map(byte).iter().any(u8::is_ascii_alphanumeric)
                || self.text.chunks(bytes.clone()).any(|chunk| chunk.contains(&b'\n'))
        };
        before.into_iter().chain(after).map(|at| self.view.bytes(at)).filter(is_odd).map(|bytes| bytes.start).collect()
    }
}

pub(super) struct Quotes<'a> {
    pub(super) text: &'a Text,
    pub(super) earlier: Option<&'a Parsed>,
    pub(super) tries: usize,
}

impl Quotes<'_> {
    /// Gives better repairs than those so far, if their last few come of one quote.
    pub(super) fn review(&mut self, measurer: &mut Measurer, so_far: &Repairs) -> ControlFlow<Repairs> {
        for at in suspects(so_far) {
            self.tries += 1;
            if let Some(better) = (self.tries <= MAX_TRIES).then(|| self.without(measurer, at, so_far)).flatten() {
                return Break(better);
            }
        }
        Continue(())
    }

    /// The repairs without a quote, if they are fewer and leave no other quote at odds.
    fn without(&self, measurer: &mut Measurer, at: u32, rival: &Repairs) -> Option<Repairs> {
        let (text, root) = blotted(measurer, self.text, at);
        let horizon = rival.steps.last()?.diagnostic.range.start;
        let fails = |repairs: &Repairs| {
            repairs.steps.last().is_some_and(|last| {
                let is_late = last.diagnostic.range.start > at;
                let is_no_better = repairs.steps.len() >= rival.steps.len() && last.diagnostic.range.start <= horizon;
                let is_open = last.basis.as_ref().is_none_or(|basis| basis.is_unfinished);
                is_no_better || is_late && (is_open || suspects(repairs).next().is_some())
            })
        };
        let mut review = |_: &mut Measurer, so_far: &Repairs| if fails(so_far) { Break(()) } else { Continue(()) };
        let mut repairs = mend_all(measurer, &text, &root, self.earlier, &mut review).ok()?.continue_value()?;

        let step =
            repairs.steps.iter().position(|step| step.diagnostic.fix.iter().any(|fix| fix.range.contains(&at)))?;
        let shows_blot = |(index, other): (usize, &super::Step)| index != step && other.diagnostic.range.contains(&at);
        if repairs.steps.iter().enumerate().any(shows_blot) {
            return None;
        }
        let diagnostic = self.word(at, &repairs.steps[step]);
        repairs.blot = Some(Blot { at, step: step as u32, diagnostic });
        Some(repairs)
    }

    fn word(&self, at: u32, step: &super::Step) -> Diagnostic {
        let (range, own) = (at..at + 1, step.diagnostic.clone());
        let found = quote(self.text, range.clone());
        let mark = self.text.slice(range.clone());
        // Where one token stands for all that is skipped, the other end of that lacks the partner.
        let fix = own.fix.map(|fix| {
            let ends = [(fix.range.start, fix.range.end), (fix.range.end - 1, fix.range.start)];
            let is_alone = self.text.slice(fix.range.clone()).iter().filter(|byte| mark.contains(byte)).count() == 1;
            match ends.into_iter().find(|(end, _)| *end == at && is_alone && step.splice.inserted.len() == 1) {
                Some((_, other)) => {
                    let text = String::from_utf8_lossy(&mark).into();
                    Fix { title: format!("insert {found}"), range: other..other, text }
                }
                None if fix.text.is_empty() => {
                    Fix { title: format!("delete {}", quote(self.text, fix.range.clone())), ..fix }
                }
                None => Fix { title: format!("replace {}", quote(self.text, fix.range.clone())), ..fix },
            }
        });
        let (position, message) = (self.text.position(at, Unit::Char), format!("this {found} has no partner"));
        Diagnostic { range, position, message, found, expected: own.expected, fix, related: None }
    }
}

/// The odd quotes of an error that two more have followed, or one at a string that never ends.
fn suspects(repairs: &Repairs) -> impl Iterator<Item = u32> {
    let is_open = repairs.steps.last().is_some_and(|last| last.basis.as_ref().is_some_and(|basis| basis.is_unfinished));
    let back = [3].into_iter().chain(is_open.then_some(2));
    let steps = back.filter_map(|back| repairs.steps.get(repairs.steps.len().checked_sub(back)?));
    steps.flat_map(|step| step.basis.iter().flat_map(|basis| basis.odd_quotes.iter().copied()))
}
