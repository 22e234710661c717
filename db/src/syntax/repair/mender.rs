//! The state in which one error is repaired, and the candidates for that.

use std::ops::Range;
use std::sync::Arc;

use super::reader::{Overflow, Reader};
use super::view::{Balance, Look, Looks, View};
use crate::grammar::Kind;
use crate::measure::{Measurer, Splice};
use crate::text::Text;

/// How far back to look, in tokens.
pub(super) const REACHES: [u32; 5] = [1500, 8000, 40_000, 200_000, 1_000_000];
/// A candidate is proven once so many tokens after it can be read.
pub(super) const PROOF: u32 = 24;
/// The longest stretch that is skipped.
pub(super) const LONGEST_SKIP: u32 = 400;
/// A repair may reach back to the start of the error's line, if that is no further than this.
pub(super) const LONGEST_LINE: u32 = 100;
/// So many tokens from the error on decide the candidates.
pub(super) const AHEAD: u32 = LONGEST_SKIP + PROOF + 1;

/// What a candidate takes to be the fault.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    /// Whatever is at the error.
    Plain,
    /// The indentation shows that this opener lacks its closer.
    Unclosed(u32),
    /// The indentation shows that this closer lacks its opener.
    Unopened(u32),
    /// The tokens skipped begin a string or comment of this kind that has no end.
    Unfinished(Kind),
    Conflict,
    GaveUp,
}

#[derive(Clone)]
pub(super) struct Candidate {
    pub(super) splice: Splice,
    /// The later splices of a candidate that stems from an edit of the text, and that edit.
    pub(super) more: Vec<Splice>,
    pub(super) proposal: Option<Box<Proposal>>,
    pub(super) cost: u32,
    /// The token at which reading stopped after it.
    pub(super) stop: u32,
    pub(super) cause: Cause,
}

impl Candidate {
    pub(super) fn new(tokens: Range<u32>, inserted: &[Kind], cost: u32, cause: Cause) -> Self {
        Self {
            splice: Splice { at: tokens.start, deleted: tokens.len() as u32, inserted: inserted.into() },
            more: Vec::new(),
            proposal: None,
            cost,
            stop: 0,
            cause,
        }
    }

    pub(super) fn end(&self) -> u32 {
        self.more.last().unwrap_or(&self.splice).end()
    }
}

/// An edit of the text that may mend the error, and what is said of it.
#[derive(Clone)]
pub(super) struct Proposal {
    pub(super) range: Range<u32>,
    /// Without one, there is only the message.
    pub(super) new: Option<String>,
    pub(super) marked: Range<u32>,
    pub(super) message: String,
    /// Of its fix, if the usual wording will not do.
    pub(super) title: Option<String>,
    /// Whether it is offered as a fix.
    pub(super) is_sure: bool,
}

impl Proposal {
    pub(super) fn saying(range: Range<u32>, new: Option<String>, message: String) -> Self {
        Self { marked: range.clone(), range, new, message, title: None, is_sure: true }
    }
}

pub(super) struct Mender<'a, 'e, 'p> {
    pub(super) measurer: &'a mut Measurer<'e>,
    pub(super) reader: &'a mut Reader<'p>,
    pub(super) text: &'a Text,
    pub(super) looks: Arc<Looks>,
    /// The token that could not be read.
    pub(super) error: u32,
    /// Holds the error, and every token that a candidate changes.
    pub(super) view: View,
    /// For the step's basis.
    pub(super) seen: Range<u32>,
    pub(super) lowest: u32,
    pub(super) effort: u64,
}

impl<'a, 'e, 'p> Mender<'a, 'e, 'p> {
    /// The reader is at an error.
    pub(super) fn new(measurer: &'a mut Measurer<'e>, reader: &'a mut Reader<'p>, text: &'a Text) -> Self {
        let (error, looks) = (reader.at, Looks::of_grammar(measurer.engine));
        let mut mender = Self {
            measurer,
            reader,
            text,
            looks,
            error,
            view: View::default(),
            seen: error..error,
            lowest: error,
            effort: 0,
        };
        mender.look(REACHES[0], AHEAD);
        mender
    }

    /// Widens the view to so many tokens before and after the error.
    pub(super) fn look(&mut self, before: u32, after: u32) {
        let first = if self.view.end() > 0 { self.view.start } else { self.error };
        let wanted = self.error.saturating_sub(before).min(first)..(self.error + after).max(self.view.end());
        if wanted.start < self.view.start || wanted.end.min(self.reader.file.tokens) > self.view.end() {
            self.view = View::new(self.measurer, self.text, self.reader.root, wanted);
            self.seen = self.view.start.min(self.seen.start)..self.seen.end.max(self.view.end());
            self.effort += u64::from(self.view.end() - self.view.start);
        }
    }

    /// The earliest token at or after `wanted` that may be changed.
    pub(super) fn reach_back(&mut self, wanted: u32) -> u32 {
        let at = wanted.max(self.reader.floor);
        self.lowest = self.lowest.min(at);
        at
    }

    pub(super) fn eof(&self) -> u32 {
        self.reader.file.tokens - 1
    }

    /// Where reading stops after a candidate, or its start if that is before its last splice.
    pub(super) fn run(&mut self, candidate: &Candidate, limit: u32) -> Result<u32, Overflow> {
        let stop = self.reader.try_splices(self.measurer, &candidate.splice, &candidate.more, limit)?;
        self.seen.end = self.seen.end.max(stop + 1);
        Ok(stop)
    }

    /// Keeps the first candidate of each effect.
    pub(super) fn keep_distinct(&self, candidates: &mut Vec<Candidate>) {
        let mut effects = foldhash::HashSet::default();
        candidates.retain(|candidate| candidate.proposal.is_some() || effects.insert(self.effect(&candidate.splice)));
    }

    /// For each pair of brackets, how many more are open after the splice than without it.
    pub(super) fn effect(&self, splice: &Splice) -> Balance {
        self.effect_of(splice.at..splice.end(), &splice.inserted)
    }

    pub(super) fn effect_of(&self, deleted: Range<u32>, inserted: &[Kind]) -> Balance {
        let (new, old) = (self.looks.balance(inserted), self.looks.balance(self.view.kinds(deleted)));
        std::array::from_fn(|pair| new[pair] - old[pair])
    }

    /// The opener that a closer inserted before a token would close, if it is near.
    pub(super) fn opener(&mut self, pair: u8, before: u32) -> Option<u32> {
        [0, 5000].into_iter().find_map(|reach| {
            self.look(reach, 0);
            self.innermost_open(self.view.start..before, |other| other == pair)
        })
    }

    /// The last opener of a `wanted` pair that some tokens in view leave open.
    pub(super) fn innermost_open(&self, mut tokens: Range<u32>, wanted: impl Fn(u8) -> bool) -> Option<u32> {
        let mut depth = 0;
        tokens.rfind(|&at| {
            match self.looks.of(self.view.kind(at)) {
                Look::Closer(pair) if wanted(pair) => depth += 1,
                Look::Opener(pair) if wanted(pair) => depth -= 1,
                _ => {}
            }
            depth < 0
        })
    }
}
