//! A quote without a partner turns what follows it inside out: code is read as strings, and strings
//! as code. No change of a few tokens mends that, so the text is lexed again with the quote blotted out.

use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;
use std::sync::Arc;

use super::reader::Overflow;
use super::repaired::Repaired;
use super::search::mend_all;
use super::steps::{Blot, Repairs, Step};
use super::strings::loose_ending;
use crate::measure::{Measurer, Part};
use crate::syntax::diagnostic::{Diagnostic, Fix, quote};
use crate::text::{Text, Unit};

/// No token begins with a control character, whereas some grammars take any byte beyond ASCII for a letter.
const BLOT: u8 = 0x01;
/// Errors that lie further apart than so many tokens have no common cause.
const BURST: u32 = 400;
/// How many quotes of one file are tried. Each may cost lexing the rest of it.
const MAX_TRIES: usize = 6;

/// Repairs a text that is no sentence. `earlier` is a version that the same engine measured. It changes the time taken, never the result.
pub(crate) fn repair(
    measurer: &mut Measurer,
    text: &Text,
    root: &Arc<Part>,
    earlier: Option<&Repaired>,
) -> Result<Repairs, Overflow> {
    let mut quotes = Quotes { text, earlier, tries: 0 };
    let (Break(mut repairs) | Continue(mut repairs)) =
        mend_all(measurer, text, root, earlier, &mut |measurer, so_far| quotes.review(measurer, so_far))?;
    repairs.merge_consequences(measurer, text, root);
    repairs.summarize(text, &measurer.engine.compiled.vocabulary);
    Ok(repairs)
}

impl Repairs {
    /// The tokens that the splices refer to, if they are not the text's own.
    pub(crate) fn relexed(&self, measurer: &mut Measurer, text: &Text) -> Option<Arc<Part>> {
        self.blot.as_ref().map(|blot| blotted(measurer, text, blot.at).1)
    }
}

/// A text in the same chunks, with one byte that no token begins with.
fn blotted(measurer: &mut Measurer, text: &Text, at: u32) -> (Text, Arc<Part>) {
    let text = text.with_byte(at, BLOT);
    let root = measurer.measure(&text, None, None);
    (text, root)
}

struct Quotes<'a> {
    text: &'a Text,
    earlier: Option<&'a Repaired>,
    tries: usize,
}

impl Quotes<'_> {
    /// Gives better repairs than those so far, if their last few come of one quote.
    fn review(&mut self, measurer: &mut Measurer, so_far: &Repairs) -> ControlFlow<Repairs> {
        for suspect in suspects(so_far) {
            self.tries += 1;
            if let Some(better) = (self.tries <= MAX_TRIES).then(|| self.without(measurer, suspect, so_far)).flatten() {
                return Break(better);
            }
        }
        Continue(())
    }

    /// The repairs without a quote, if they do less damage and leave no other quote at odds.
    fn without(&self, measurer: &mut Measurer, (at, is_likely): (u32, bool), rival: &Repairs) -> Option<Repairs> {
        let (text, root) = blotted(measurer, self.text, at);
        let horizon = rival.steps.last().map(|last| last.diagnostic.range.start.max(last.skipped.end))?;
        let to_beat = damage(rival);
        let fails = |repairs: &Repairs| {
            repairs.steps.last().is_some_and(|last| {
                let is_late = last.diagnostic.range.start > at;
                let is_no_better = last.diagnostic.range.start <= horizon
                    && damage(repairs) >= to_beat
                    && !(is_likely && repairs.steps.len() == to_beat.0);
                let is_open = last.basis.as_ref().is_none_or(|basis| basis.is_unfinished);
                is_no_better || is_late && (is_open || suspects(repairs).next().is_some())
            })
        };
        let mut review = |_: &mut Measurer, so_far: &Repairs| if fails(so_far) { Break(()) } else { Continue(()) };
        let mut repairs = mend_all(measurer, &text, &root, self.earlier, &mut review).ok()?.continue_value()?;

        let step = repairs.steps.iter().position(|step| step.skipped.contains(&at));
        let shows_blot = |(index, other): (usize, &Step)| Some(index) != step && other.diagnostic.range.contains(&at);
        // Without its bracket, the opener of an interpolation is more of the string, and no error.
        let is_bracket = matches!(*self.text.slice(at..at + 1), [b'{' | b'(']);
        if repairs.steps.iter().enumerate().any(shows_blot) || step.is_none() && !is_bracket {
            return None;
        }
        let mut diagnostic = self.word(measurer, at, step.map(|step| &repairs.steps[step]));
        diagnostic.fix = (repairs.steps.len() == 1).then(|| self.partner(measurer, at)).flatten().or(diagnostic.fix);
        repairs.blot = Some(Blot { at, step: step.map(|step| step as u32), diagnostic });
        Some(repairs)
    }

    /// The quote again at the end of its line, or before the punctuation there, if that mends the whole text.
    fn partner(&self, measurer: &mut Measurer, at: u32) -> Option<Fix> {
        let rest = self.text.slice(at..at.saturating_add(1000));
        let (&mark, line) = rest[..memchr::memchr2(b'\n', b'\r', &rest)?].trim_ascii_end().split_first()?;
        (b"\"'`".contains(&mark) && !line.is_empty() && !line.contains(&mark)).then_some(())?;
        // A tag's end may be among the punctuation.
        let tag_end = line.iter().rev().take(2).take_while(|byte| b"/>".contains(byte)).count();
        let mut ends = (0..=loose_ending(line).max(tag_end)).rev().map(|back| at + 1 + (line.len() - back) as u32);
        let end = ends.find(|&end| {
            self.text.replace(end..end, &[mark]).is_some_and(|text| {
                let root = measurer.measure(&text, None, None);
                Repaired::sentence(measurer, &text, &root).is_some()
            })
        })?;
        Some(Fix {
            title: format!("insert {}", quote(self.text, at..at + 1)),
            range: end..end,
            text: char::from(mark).into(),
        })
    }

    fn word(&self, measurer: &Measurer, at: u32, step: Option<&Step>) -> Diagnostic {
        let is_quote = matches!(*self.text.slice(at..at + 1), [b'"' | b'\'' | b'`']);
        let openers = measurer.engine.compiled.vocabulary.habits.comment_marks.iter().map(|(open, _)| open);
        let here =
            openers.filter(|open| !is_quote && *self.text.slice(at..at.saturating_add(open.len() as u32)) == open[..]);
        let range = at..at + here.map(|open| open.len() as u32).max().unwrap_or(1);
        let (found, position) = (quote(self.text, range.clone()), self.text.position(at, Unit::Char));
        // Where one token stands for all that is skipped, the other end of that lacks the partner.
        let (Range { start, end }, mark) =
            (step.map_or(range.clone(), |step| step.skipped.clone()), self.text.slice(range.clone()));
        let is_alone = self.text.slice(start..end).iter().filter(|byte| mark.contains(byte)).count() == 1;
        let other = [(start, end), (end - 1, start)].into_iter().find(|(own, _)| *own == at);
        let is_one_token = step.is_some_and(|step| step.splice.inserted.len() == 1)
            && (end > start + 1 || !self.text.slice(end..end + 1).iter().any(u8::is_ascii_alphanumeric));
        let fix = other.filter(|_| is_quote && is_alone && is_one_token).map(|(_, other)| Fix {
            title: format!("insert {found}"),
            range: other..other,
            text: String::from_utf8_lossy(&mark).into(),
        });
        let message = format!("this {found} {}", if is_quote { "has no partner" } else { "is never closed" });
        let expected = step.map(|step| step.diagnostic.expected.clone()).unwrap_or_default();
        Diagnostic { range, position, message, found, expected, fix, related: None }
    }
}

/// How many errors there are, and then how many bytes they skip.
fn damage(repairs: &Repairs) -> (usize, usize) {
    (repairs.steps.len(), repairs.steps.iter().map(|step| step.skipped.len()).sum())
}

/// The odd quotes of an error that two more have followed, or one at a string that never ends, or
/// whose own repair skips much, and those that look it at once.
fn suspects(repairs: &Repairs) -> impl Iterator<Item = (u32, bool)> {
    fn odd(step: &Step) -> impl Iterator<Item = (u32, bool)> {
        step.basis.iter().flat_map(|basis| basis.odd_quotes.iter().copied())
    }
    let is_open = repairs.steps.last().is_some_and(|last| last.basis.as_ref().is_some_and(|basis| basis.is_unfinished));
    let is_sweeping = repairs.steps.last().is_some_and(|last| last.splice.deleted > 3 && !is_open);
    let back = [3].into_iter().chain(is_open.then_some(2)).chain((is_sweeping || is_open).then_some(1));
    let steps = back.filter_map(|back| repairs.steps.get(repairs.steps.len().checked_sub(back)?));
    let steps = steps.filter(|step| repairs.steps.last().is_some_and(|last| last.error.abs_diff(step.error) < BURST));
    let likely = repairs.steps.last().into_iter().flat_map(odd).filter(|&(_, is_likely)| is_likely);
    likely.chain(steps.flat_map(odd)).collect::<indexmap::IndexSet<_>>().into_iter()
}
