//! Makes a sentence of any text. It reads up to the first token that no sentence can have there,
//! replaces a few tokens at or before it, and goes on from the repaired prefix.
//!
//! Tokens are numbered within the file, in which `BOF` is token 0 and `EOF` the last.

mod brackets;
mod local;
mod mend;
mod quotes;
mod reader;
mod reuse;
mod spell;
#[cfg(test)]
mod tests;
mod view;
mod wording;

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use rkyv::{Archive, Deserialize, Serialize};
use smallvec::SmallVec;

use super::diagnostic::Stored;
use super::{Diagnostic, Parsed};
use crate::chart::Fragment;
use crate::grammar::Kind;
use crate::measure::{Measurer, Part, Splice};
use crate::text::Text;
use mend::Mender;
use quotes::{Blot, Quotes};
pub(crate) use reader::Overflow;
use reader::Reader;
use reuse::Reusable;

/// Past any of these, the rest of the file is skipped: so many repairs in all, so many within so
/// few tokens, or so many tokens and chart vertices gone over for them.
const MAX_REPAIRS: usize = 1000;
const DENSE: (usize, u32) = (100, 2000);
const MAX_EFFORT: u64 = 8_000_000;

/// The repairs of one file, in order. There are none if it is a sentence.
#[derive(Default)]
pub(crate) struct Repairs {
    steps: Vec<Step>,
    /// With one, the steps are those of the text as it lexes without that quote.
    blot: Option<Blot>,
    /// Follow restrictions can leave a prefix with no ending that the search finds.
    pub(super) is_stuck: bool,
}

/// Repairs as they are stored. A basis holds set ids, so it is left out.
#[derive(Archive, Serialize, Deserialize)]
pub(crate) struct RepairsRecord {
    steps: Vec<(u32, Splice, Stored)>,
    blot: Option<(u32, u32, Stored)>,
    is_stuck: bool,
}

#[derive(Clone)]
struct Step {
    /// The token that could not be read.
    error: u32,
    splice: Splice,
    diagnostic: Diagnostic,
    basis: Option<Basis>,
}

/// All that a step's choice depended on. While that stays the same, so does the step.
#[derive(Clone)]
struct Basis {
    /// The tokens that were looked at, with the layout between them.
    seen: std::ops::Range<u32>,
    /// The earliest token that it might have changed, and the prefix before that token.
    floor: u32,
    before: Arc<Fragment>,
    /// Whether it was the step before that set the floor.
    is_hemmed_in: bool,
    /// The prefix through its splice.
    after: Arc<Fragment>,
    effort: u64,
    /// Whether the error begins a string or comment that never ends.
    is_unfinished: bool,
    /// The offsets of quotes that may be to blame.
    odd_quotes: SmallVec<[u32; 2]>,
}

impl Repairs {
    pub(crate) fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// Whether the splices alone make a sentence of the text's tokens.
    pub(super) fn is_plain(&self) -> bool {
        self.blot.is_none() && !self.is_stuck
    }

    pub(crate) fn splices(&self) -> impl ExactSizeIterator<Item = &Splice> {
        self.steps.iter().map(|step| &step.splice)
    }

    /// In the order of their places in the text.
    pub(crate) fn diagnostics(&self) -> Vec<Diagnostic> {
        let mut diagnostics: Vec<_> = self.steps.iter().map(|step| step.diagnostic.clone()).collect();
        self.blot.iter().for_each(|blot| diagnostics[blot.step as usize].clone_from(&blot.diagnostic));
        diagnostics.sort_by_key(|diagnostic| diagnostic.range.start);
        diagnostics
    }

    /// The tokens that the splices refer to, if they are not the text's own.
    pub(crate) fn relexed(&self, measurer: &mut Measurer, text: &Text) -> Option<Arc<Part>> {
        self.blot.as_ref().map(|blot| quotes::blotted(measurer, text, blot.at).1)
    }

    pub(crate) fn record(&self) -> RepairsRecord {
        let steps = self.steps.iter().cloned().map(|step| (step.error, step.splice, step.diagnostic.into()));
        let blot = self.blot.clone().map(|blot| (blot.at, blot.step, blot.diagnostic.into()));
        RepairsRecord { steps: steps.collect(), blot, is_stuck: self.is_stuck }
    }

    pub(crate) fn from_record(RepairsRecord { steps, blot, is_stuck }: RepairsRecord) -> Self {
        let step = |(error, splice, stored): (u32, Splice, Stored)| Step {
            error,
            splice,
            diagnostic: stored.into(),
            basis: None,
        };
        let blot = blot.filter(|(_, step, _)| (*step as usize) < steps.len());
        let blot = blot.map(|(at, step, stored)| Blot { at, step, diagnostic: stored.into() });
        Self { steps: steps.into_iter().map(step).collect(), blot, is_stuck }
    }

    #[cfg(test)]
    pub(crate) fn first_error(&self) -> Option<u32> {
        self.steps.first().map(|step| step.error)
    }

    fn is_exhausted(&self, effort: u64) -> bool {
        let (count, last) = (self.steps.len(), self.steps.last().map_or(0, |step| step.error));
        let is_dense = count.checked_sub(DENSE.0).is_some_and(|first| last - self.steps[first].error < DENSE.1);
        is_dense || count >= MAX_REPAIRS || effort > MAX_EFFORT
    }
}

/// Whether the text is a sentence as it stands.
pub(crate) fn is_sentence(measurer: &mut Measurer, root: &Arc<Part>) -> bool {
    let (fragment, ends) = (measurer.fragment(root), [Kind::BOF, Kind::EOF]);
    let worker = measurer.worker();
    worker.reducer.lattice.clear().push_tokens(&ends[..1]).push(fragment).push_tokens(&ends[1..]);
    worker.reducer.reduce_with(&mut worker.recent, None, &mut worker.cells).is_live()
}

/// `earlier` is a version that the same engine measured. It changes the time taken, never the result.
pub(crate) fn repair(
    measurer: &mut Measurer,
    text: &Text,
    root: &Arc<Part>,
    earlier: Option<&Parsed>,
) -> Result<Repairs, Overflow> {
    let mut quotes = Quotes { text, earlier, tries: 0 };
    let (Break(repairs) | Continue(repairs)) =
        mend_all(measurer, text, root, earlier, &mut |measurer, so_far| quotes.review(measurer, so_far))?;
    Ok(repairs)
}

/// `review` sees the repairs after each step, and may end the search.
fn mend_all<T>(
    measurer: &mut Measurer,
    text: &Text,
    root: &Arc<Part>,
    earlier: Option<&Parsed>,
    review: &mut dyn FnMut(&mut Measurer, &Repairs) -> ControlFlow<T>,
) -> Result<ControlFlow<T, Repairs>, Overflow> {
    let file = measurer.file(root);
    let mut reusable = Reusable::new(measurer, earlier, text, root);
    let mut reader = Reader::new(&file, root);
    let (mut repairs, mut effort) = (Repairs::default(), 0);
    loop {
        let gives_up = repairs.is_exhausted(effort);
        let reused = if gives_up { None } else { reusable.next(measurer, &mut reader)? };
        let step = match reused {
            Some(step) => step,
            None if reader.advance(measurer, file.tokens)? == file.tokens => return Ok(Continue(repairs)),
            None => {
                measurer.work.repairs_computed += 1;
                let (step, is_stuck) = Mender::new(measurer, &mut reader, text).mend(gives_up)?;
                repairs.is_stuck = is_stuck;
                step
            }
        };
        let basis = step.basis.clone();
        let end = step.splice.end();
        repairs.steps.push(step);
        if let Break(outcome) = review(measurer, &repairs) {
            return Ok(Break(outcome));
        }
        // Only the step that gives up has no basis.
        let Some(basis) = basis else { return Ok(Continue(repairs)) };
        effort += basis.effort;
        reader.restart(basis.after, end);
    }
}

/// The kinds of token that can follow the repaired file's first so many tokens.
pub(super) fn expected_after(
    measurer: &mut Measurer,
    root: &Arc<Part>,
    repaired: &Arc<Part>,
    tokens: u32,
) -> Result<Vec<Kind>, Overflow> {
    let mut reader = Reader::new(repaired, root);
    reader.advance(measurer, tokens)?;
    Ok(reader.expectation(measurer, false).kinds)
}
