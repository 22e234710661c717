//! The repairs of a file, and what each of them depended on.

use std::sync::Arc;

use rkyv::{Archive, Deserialize, Serialize};
use smallvec::SmallVec;

use crate::chart::Fragment;
use crate::measure::Splice;
use crate::syntax::diagnostic::{Diagnostic, Stored};

/// Past any of these, the rest of the file is skipped: so many repairs in all, so many within so
/// few tokens, or so many tokens and chart vertices gone over for them.
const MAX_REPAIRS: usize = 1000;
const DENSE: (usize, u32) = (100, 2000);
const MAX_EFFORT: u64 = 8_000_000;
/// A longer line was not typed by hand, and its errors need not have one cause.
pub(super) const LINE_BYTES: u32 = 200;

/// The repairs of one file, in order. There are none if it is a sentence.
#[derive(Clone, Default)]
pub(crate) struct Repairs {
    pub(super) steps: Vec<Step>,
    /// With one, the steps are those of the text as it lexes without that quote.
    pub(super) blot: Option<Blot>,
    /// What is reported in place of the steps' diagnostics, if they have one cause or the text seems to be in
    /// another language.
    pub(super) summary: Option<Vec<Diagnostic>>,
    /// Follow restrictions can leave a prefix with no ending that the search finds.
    pub(in crate::syntax) is_stuck: bool,
}

/// Repairs as they are stored. A basis holds set ids, so it is left out.
#[derive(Archive, Serialize, Deserialize)]
pub(crate) struct RepairsRecord {
    steps: Vec<(u32, Splice, Vec<Splice>, Stored)>,
    blot: Option<(u32, Option<u32>, Stored)>,
    summary: Option<Vec<Stored>>,
    is_stuck: bool,
}

/// The quote that is not read as one, and what is said of it in place of a step's own diagnostic.
#[derive(Clone)]
pub(super) struct Blot {
    pub(super) at: u32,
    /// Without one, the text is a sentence once the byte is blotted out.
    pub(super) step: Option<u32>,
    pub(super) diagnostic: Diagnostic,
}

#[derive(Clone)]
pub(super) struct Step {
    /// The token that could not be read.
    pub(super) error: u32,
    pub(super) splice: Splice,
    /// The later splices of the same fault.
    pub(super) more: Vec<Splice>,
    /// The bytes of the tokens that its first splice deletes. A stored step has none.
    pub(super) skipped: std::ops::Range<u32>,
    pub(super) diagnostic: Diagnostic,
    pub(super) basis: Option<Basis>,
}

impl Step {
    /// One that cannot be taken over by another version.
    pub(super) fn new(error: u32, splice: Splice, more: Vec<Splice>, diagnostic: Diagnostic) -> Self {
        Self { error, splice, more, skipped: 0..0, diagnostic, basis: None }
    }

    pub(super) fn end(&self) -> u32 {
        self.more.last().unwrap_or(&self.splice).end()
    }
}

/// All that a step's choice depended on. While that stays the same, so does the step.
#[derive(Clone)]
pub(super) struct Basis {
    /// The tokens that were looked at, with the layout between them.
    pub(super) seen: std::ops::Range<u32>,
    /// The earliest token that it might have changed, and the prefix before that token.
    pub(super) floor: u32,
    pub(super) before: Arc<Fragment>,
    /// Whether the end of the step before, and not its own reach, set the floor.
    pub(super) is_hemmed_in: bool,
    /// The prefix through its splice.
    pub(super) after: Arc<Fragment>,
    pub(super) effort: u64,
    /// Whether the error begins a string or comment that never ends.
    pub(super) is_unfinished: bool,
    /// The offsets of quotes and comments that may be to blame, and whether this error alone suggests so.
    pub(super) odd_quotes: SmallVec<[(u32, bool); 2]>,
}

impl Repairs {
    pub(crate) fn is_empty(&self) -> bool {
        self.steps.is_empty() && self.blot.is_none()
    }

    /// Whether the splices alone make a sentence of the text's tokens.
    pub(in crate::syntax) fn is_plain(&self) -> bool {
        self.blot.is_none() && !self.is_stuck
    }

    pub(crate) fn splices(&self) -> impl Iterator<Item = &Splice> {
        self.steps.iter().flat_map(|step| [&step.splice].into_iter().chain(&step.more))
    }

    /// In the order of their places in the text.
    pub(crate) fn diagnostics(&self) -> Vec<Diagnostic> {
        if let Some(summary) = &self.summary {
            return summary.clone();
        }
        // The rest of a quote's line was meant to be in the string.
        let is_replaced = |(step, index): &(&Step, u32)| {
            self.blot.as_ref().is_some_and(|blot| {
                let [own, quote] = [&step.diagnostic, &blot.diagnostic];
                let is_near = (blot.at..blot.at.saturating_add(LINE_BYTES)).contains(&own.range.start);
                blot.step == Some(*index) || is_near && own.position.line == quote.position.line
            })
        };
        let kept = self.steps.iter().zip(0..).filter(|step| !is_replaced(step)).map(|(step, _)| &step.diagnostic);
        let mut diagnostics = Vec::from_iter(kept.chain(self.blot.iter().map(|blot| &blot.diagnostic)).cloned());
        diagnostics.sort_by_key(|diagnostic| diagnostic.range.start);
        diagnostics
    }

    pub(crate) fn record(&self) -> RepairsRecord {
        let steps = self.steps.iter().cloned().map(|step| (step.error, step.splice, step.more, step.diagnostic.into()));
        let blot = self.blot.clone().map(|blot| (blot.at, blot.step, blot.diagnostic.into()));
        let summary = self.summary.clone().map(|all| all.into_iter().map(Into::into).collect());
        RepairsRecord { steps: steps.collect(), blot, summary, is_stuck: self.is_stuck }
    }

    pub(crate) fn from_record(RepairsRecord { steps, blot, summary, is_stuck }: RepairsRecord) -> Self {
        let step = |(error, splice, more, stored): (_, _, _, Stored)| Step::new(error, splice, more, stored.into());
        let blot = blot.map(|(at, step, stored)| Blot { at, step, diagnostic: stored.into() });
        let summary = summary.map(|all| all.into_iter().map(Into::into).collect());
        Self { steps: steps.into_iter().map(step).collect(), blot, summary, is_stuck }
    }

    #[cfg(test)]
    pub(crate) fn first_error(&self) -> Option<u32> {
        self.steps.first().map(|step| step.error)
    }

    pub(super) fn is_exhausted(&self, effort: u64) -> bool {
        let (count, last) = (self.steps.len(), self.steps.last().map_or(0, |step| step.error));
        let is_dense = count.checked_sub(DENSE.0).is_some_and(|first| last - self.steps[first].error < DENSE.1);
        is_dense || count >= MAX_REPAIRS || effort > MAX_EFFORT
    }
}
