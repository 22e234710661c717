//! The state in which one error is repaired, and the candidates for that.

use std::ops::Range;
use std::sync::Arc;

use super::reader::{Overflow, Reader};
use super::view::{Look, Looks, View};
use crate::grammar::Kind;
use crate::measure::{Measurer, Splice};
use crate::text::Text;

/// How far back to look, in tokens.
pub(super) const REACHES: [u32; 5] = [1500, 8000, 40_000, 200_000, 1_000_000];
/// A candidate is proven once so many tokens after it can be read.
pub(super) const PROOF: u32 = 24;
/// The longest stretch that is skipped.
pub(super) const LONGEST_SKIP: u32 = 400;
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
    pub(super) cost: u32,
    /// The token at which reading stopped after it.
    pub(super) stop: u32,
    pub(super) cause: Cause,
}

impl Candidate {
    pub(super) fn new(tokens: Range<u32>, inserted: &[Kind], cost: u32, cause: Cause) -> Self {
        Self {
            splice: Splice { at: tokens.start, deleted: tokens.len() as u32, inserted: inserted.into() },
            cost,
            stop: 0,
            cause,
        }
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
        let wanted = self.error.saturating_sub(before).min(self.seen.start)..(self.error + after).max(self.view.end());
        if wanted.start < self.view.start || wanted.end.min(self.reader.file.tokens) > self.view.end() {
            self.view = View::new(self.measurer, self.text, self.reader.root, wanted);
            self.seen = self.view.start..self.seen.end.max(self.view.end());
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

    pub(super) fn run(&mut self, splice: &Splice, limit: u32) -> Result<u32, Overflow> {
        let stop = self.reader.try_splice(self.measurer, splice, limit)?;
        self.seen.end = self.seen.end.max(stop + 1);
        Ok(stop)
    }

    /// Keeps the first candidate of each effect.
    pub(super) fn keep_distinct(&self, candidates: &mut Vec<Candidate>) {
        let mut effects = foldhash::HashSet::default();
        candidates.retain(|candidate| effects.insert(self.effect(&candidate.splice)));
    }

    /// For each pair of brackets, how many more are open after the splice than without it.
    pub(super) fn effect(&self, splice: &Splice) -> [i32; 4] {
        self.effect_of(splice.at..splice.end(), &splice.inserted)
    }

    pub(super) fn effect_of(&self, deleted: Range<u32>, inserted: &[Kind]) -> [i32; 4] {
        let (new, old) = (self.looks.balance(inserted), self.looks.balance(self.view.kinds(deleted)));
        std::array::from_fn(|pair| new[pair] - old[pair])
    }

    /// The opener that a closer inserted before a token would close, if it is near.
    pub(super) fn opener(&mut self, pair: u8, before: u32) -> Option<u32> {
        [0, 5000].into_iter().find_map(|reach| {
            self.look(reach, 0);
            let mut depth = 0;
            (self.view.start..before).rfind(|&at| {
                match self.looks.of(self.view.kind(at)) {
                    Look::Closer(other) if other == pair => depth += 1,
                    Look::Opener(other) if other == pair => depth -= 1,
                    _ => {}
                }
                depth < 0
            })
        })
    }
}
