//! A quote without a partner turns what follows it inside out: code is read as strings, and strings
//! as code. No change of a few tokens mends that, so the text is lexed again with the quote blotted out.

use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::mend::Mender;
use super::view::Look;
use super::{Repairs, Step, mend_all};
use crate::measure::{Measurer, Part};
use crate::syntax::diagnostic::quote;
use crate::syntax::{Diagnostic, Fix, Parsed};
use crate::text::{Text, Unit};

/// No token begins with it, as it is no part of UTF-8.
const BLOT: u8 = 0xFF;
/// How many tokens after an error a string may be to be blamed for it.
const AHEAD: u32 = 60;
/// Strings that are inside out follow each other, with at most so many between that look right.
const GAP: usize = 2;
/// Errors that lie further apart than so many tokens have no common cause.
const BURST: u32 = 400;
/// How many quotes of one file are tried. Each may cost lexing the rest of it.
const MAX_TRIES: usize = 6;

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
    /// The starts of strings that look inside out, in that they span lines or touch a word: the first
    /// and the last of those that lead up to the error, and the one after it.
    pub(super) fn odd_quotes(&self) -> SmallVec<[u32; 2]> {
        let byte = |at: u32| self.view.byte(at).or_else(|| self.text.slice(at..at.saturating_add(1)).first().copied());
        let is_string = |&at: &u32| {
            matches!(self.view.text(at), [b'"' | b'\'' | b'`', _, ..])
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

    /// The repairs without a quote, if they do less damage and leave no other quote at odds.
    fn without(&self, measurer: &mut Measurer, at: u32, rival: &Repairs) -> Option<Repairs> {
        let (text, root) = blotted(measurer, self.text, at);
        let horizon = rival.steps.last().map(|last| last.diagnostic.range.start.max(changed(last).end))?;
        let to_beat = damage(rival);
        let fails = |repairs: &Repairs| {
            repairs.steps.last().is_some_and(|last| {
                let is_late = last.diagnostic.range.start > at;
                let is_no_better = last.diagnostic.range.start <= horizon && damage(repairs) >= to_beat;
                let is_open = last.basis.as_ref().is_none_or(|basis| basis.is_unfinished);
                is_no_better || is_late && (is_open || suspects(repairs).next().is_some())
            })
        };
        let mut review = |_: &mut Measurer, so_far: &Repairs| if fails(so_far) { Break(()) } else { Continue(()) };
        let mut repairs = mend_all(measurer, &text, &root, self.earlier, &mut review).ok()?.continue_value()?;

        let step = repairs.steps.iter().position(|step| changed(step).contains(&at))?;
        let shows_blot = |(index, other): (usize, &Step)| index != step && other.diagnostic.range.contains(&at);
        if repairs.steps.iter().enumerate().any(shows_blot) {
            return None;
        }
        let diagnostic = self.word(at, &repairs.steps[step]);
        repairs.blot = Some(Blot { at, step: step as u32, diagnostic });
        Some(repairs)
    }

    fn word(&self, at: u32, step: &Step) -> Diagnostic {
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

/// The bytes that a step's fix replaces.
fn changed(step: &Step) -> Range<u32> {
    step.diagnostic.fix.as_ref().map_or(0..0, |fix| fix.range.clone())
}

/// How many errors there are, and then how many bytes they skip.
fn damage(repairs: &Repairs) -> (usize, usize) {
    (repairs.steps.len(), repairs.steps.iter().map(|step| changed(step).len()).sum())
}

/// The odd quotes of an error that two more have followed, or one at a string that never ends, or
/// whose own repair skips much.
fn suspects(repairs: &Repairs) -> impl Iterator<Item = u32> {
    let is_open = repairs.steps.last().is_some_and(|last| last.basis.as_ref().is_some_and(|basis| basis.is_unfinished));
    let is_sweeping = repairs.steps.last().is_some_and(|last| last.splice.deleted > 3);
    let back = [3].into_iter().chain(is_open.then_some(2)).chain(is_sweeping.then_some(1));
    let steps = back.filter_map(|back| repairs.steps.get(repairs.steps.len().checked_sub(back)?));
    let steps = steps.filter(|step| repairs.steps.last().is_some_and(|last| last.error.abs_diff(step.error) < BURST));
    steps.flat_map(|step| step.basis.iter().flat_map(|basis| basis.odd_quotes.iter().copied()))
}
