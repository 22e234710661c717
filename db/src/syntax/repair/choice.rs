//! Chooses the repair of one error. Candidates are tried on the next few tokens, and the cheapest
//! of each effect on the brackets is then tried on the whole rest of the file. The one that gets
//! furthest wins, and after that the cheapest.

use super::mender::{Candidate, Cause, Mender};
use super::reader::Overflow;
use super::steps::{Basis, Step};
use crate::chart::Expectation;
use crate::grammar::Kind;

/// How many tokens past the error candidates are compared, in turn.
const LAPS: [u32; 3] = [300, 5000, u32::MAX];

impl Mender<'_, '_, '_> {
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

    /// Skips the rest of the file, and ends the sentence as soon as it can.
    fn give_up(mut self, expectation: &Expectation) -> Result<(Step, bool), Overflow> {
        self.reader.seek(self.measurer, self.error)?;
        let ending = self.reader.runner.completion(self.measurer.ops()).unwrap_or_default();
        let is_stuck = !(self.reader.insert(self.measurer, &ending) && self.reader.insert(self.measurer, &[Kind::EOF]));
        let candidate = Candidate::new(self.error..self.eof(), &ending, 0, Cause::GaveUp);
        let diagnostic = self.word(&candidate, expectation);
        Ok((Step { error: self.error, splice: candidate.splice, diagnostic, basis: None }, is_stuck))
    }
}
