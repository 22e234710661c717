//! Chooses the repair of one error. Candidates are tried on the next few tokens, and the cheapest
//! of each effect on the brackets is then tried on the whole rest of the file. The one that gets
//! furthest wins, and after that the cheapest.

use std::ops::Range;

use super::brackets::REACHES;
use super::local::AHEAD;
use super::reader::{Overflow, Reader};
use super::view::{Look, Looks, View};
use super::{Basis, Step};
use crate::chart::Expectation;
use crate::grammar::Kind;
use crate::measure::{Measurer, Splice};
use crate::text::Text;

/// How many tokens past the error candidates are compared, in turn.
const LAPS: [u32; 3] = [300, 5000, u32::MAX];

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
    pub(super) looks: Looks,
    /// The token that could not be read.
    pub(super) error: u32,
    /// Holds the error, and every token that a candidate changes.
    pub(super) view: View,
    /// For the step's basis.
    seen: Range<u32>,
    lowest: u32,
    effort: u64,
}

impl<'a, 'e, 'p> Mender<'a, 'e, 'p> {
    /// The reader is at an error.
    pub(super) fn new(measurer: &'a mut Measurer<'e>, reader: &'a mut Reader<'p>, text: &'a Text) -> Self {
        let (error, looks) = (reader.at, Looks::new(&measurer.engine.compiled));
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

    /// The step, and whether no sentence could be made.
    pub(super) fn mend(mut self, gives_up: bool) -> Result<(Step, bool), Overflow> {
        let expectation = self.reader.expectation(self.measurer, true);
        let chosen = if gives_up { None } else { self.choose()? };
        let Some(chosen) = chosen else { return self.give_up(&expectation) };
        let diagnostic = self.word(&chosen, &expectation);

        self.reader.seek(self.measurer, self.lowest)?;
        let before = self.reader.prefix(self.measurer);
        self.reader.seek(self.measurer, chosen.splice.at)?;
        self.reader.insert(self.measurer, &chosen.splice.inserted);
        let after = self.reader.prefix(self.measurer);
        // Each pass over the prefix costs about as much as lexing ten tokens for each vertex.
        let effort = self.effort + 10 * after.vertices() as u64;
        let basis = Basis {
            is_unfinished: self.unfinished().is_some(),
            odd_quotes: self.odd_quotes(),
            seen: self.seen,
            floor: self.lowest,
            before,
            is_hemmed_in: self.lowest == self.reader.floor,
            after,
            effort,
        };
        Ok((Step { error: self.error, splice: chosen.splice, diagnostic, basis: Some(basis) }, false))
    }

    fn choose(&mut self) -> Result<Option<Candidate>, Overflow> {
        if let Some(conflict) = self.conflict()? {
            return Ok(Some(conflict));
        }
        let mut local = self.local_candidates()?;
        let moves_brackets = local.first().is_none_or(|cheapest| self.effect(&cheapest.splice) != [0; 4]);
        let mut rivals = self.bracket_candidates(moves_brackets);
        rivals.append(&mut local);

        // The race stops as soon as one is left, so that the step depends on as little as it can.
        for distance in LAPS {
            let limit = self.error.saturating_add(distance).min(self.reader.file.tokens);
            for rival in &mut rivals {
                rival.stop = self.run(&rival.splice, limit.max(rival.splice.end()))?;
            }
            let furthest = rivals.iter().map(|rival| rival.stop.min(limit)).max().unwrap_or(0);
            rivals.retain(|rival| rival.stop >= furthest && rival.stop > self.error);
            self.keep_distinct(&mut rivals);
            if rivals.len() < 2 || furthest < limit {
                break;
            }
        }
        Ok(rivals.into_iter().next())
    }

    /// Keeps the first candidate of each effect.
    pub(super) fn keep_distinct(&self, candidates: &mut Vec<Candidate>) {
        let mut effects = foldhash::HashSet::default();
        candidates.retain(|candidate| effects.insert(self.effect(&candidate.splice)));
    }

    /// For each pair of brackets, how many more are open after the splice than without it.
    fn effect(&self, splice: &Splice) -> [i32; 4] {
        self.effect_of(splice.at..splice.end(), &splice.inserted)
    }

    pub(super) fn effect_of(&self, deleted: Range<u32>, inserted: &[Kind]) -> [i32; 4] {
        let (new, old) = (self.looks.balance(inserted), self.looks.balance(self.view.kinds(deleted)));
        std::array::from_fn(|pair| new[pair] - old[pair])
    }

    /// Skips the rest of the file, and ends the sentence as soon as it can.
    fn give_up(mut self, expectation: &Expectation) -> Result<(Step, bool), Overflow> {
        self.reader.seek(self.measurer, self.error)?;
        let ending = self.reader.runner.completion(&mut self.measurer.worker().cells).unwrap_or_default();
        let is_stuck = !(self.reader.insert(self.measurer, &ending) && self.reader.insert(self.measurer, &[Kind::EOF]));
        let candidate = Candidate::new(self.error..self.eof(), &ending, 0, Cause::GaveUp);
        let diagnostic = self.word(&candidate, expectation);
        Ok((Step { error: self.error, splice: candidate.splice, diagnostic, basis: None }, is_stuck))
    }

    /// The opener that a closer inserted before a token would close, if it is near.
    pub(super) fn opener(&mut self, pair: usize, before: u32) -> Option<u32> {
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
