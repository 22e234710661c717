//! Chooses the repair of one error. An edit that says what was meant comes first, and then finishing a line. Failing
//! those, candidates are tried on the next few tokens, and the cheapest
//! of each effect on the brackets is then tried on the whole rest of the file. The one that gets
//! furthest wins, and after that the cheapest.

use super::mender::{Candidate, Cause, Mender, Proposal};
use super::reader::Overflow;
use super::steps::{Basis, Step};
use super::view::{Balance, Look};
use crate::grammar::Kind;

/// How many tokens past the error candidates are compared, in turn.
const LAPS: [u32; 3] = [300, 5000, u32::MAX];

impl Mender<'_, '_, '_> {
    /// The step, and whether no sentence could be made.
    pub(super) fn mend(mut self, gives_up: bool) -> Result<(Step, bool), Overflow> {
        let chosen = if gives_up { None } else { self.choose()? };
        let Some(chosen) = chosen else { return self.give_up() };
        let diagnostic = self.word(&chosen)?;

        self.reader.seek(self.measurer, self.lowest)?;
        let before = self.reader.prefix(self.measurer);
        self.reader.seek(self.measurer, chosen.splice.at)?;
        self.reader.take(self.measurer, &chosen.splice, &chosen.more)?;
        let after = self.reader.prefix(self.measurer);
        // Each pass over the prefix costs about as much as lexing ten tokens for each vertex.
        let effort = self.effort + 10 * after.vertices() as u64;
        let (error, skipped) = (self.error, self.skipped(&chosen.splice));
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
        Ok((Step { skipped, basis: Some(basis), ..Step::new(error, chosen.splice, chosen.more, diagnostic) }, false))
    }

    fn choose(&mut self) -> Result<Option<Candidate>, Overflow> {
        if let Some(conflict) = self.conflict()? {
            return Ok(Some(conflict));
        }
        // The best edit that does not read as far as it should joins the race.
        let mut edit = None;
        let mut meant = self.declared_slips();
        meant.extend(self.joined_line().into_iter().chain(self.broken_line()).chain(self.closed_trivia()));
        meant.extend(self.partner_names());
        if self.try_edits(meant, &mut edit)? {
            return Ok(edit);
        }
        if self.has_layout() {
            let proposals = [self.moved_lines(), self.closed_brackets()].concat();
            if self.try_edits(proposals, &mut edit)? {
                return Ok(edit);
            }
        }
        let ended = self.finished_lines()?;
        if self.try_edits(self.look_alikes(ended.is_empty()), &mut edit)? {
            return Ok(edit);
        }
        let mut rivals = Vec::from_iter(edit);
        if ended.is_empty() {
            let local = self.local_candidates()?;
            let moves_brackets =
                local.first().is_none_or(|cheapest| self.effect(&cheapest.splice) != Balance::default());
            let lacks_closer = local.first().is_some_and(|cheapest| {
                let closes = |&kind| matches!(self.looks.of(kind), Look::Closer(_));
                moves_brackets && cheapest.splice.deleted == 0 && cheapest.splice.inserted.iter().any(closes)
            });
            rivals.extend(self.bracket_candidates(moves_brackets, lacks_closer).into_iter().chain(local));
        } else {
            rivals.extend(ended.into_iter().chain(self.bracket_candidates(false, false)));
            if rivals.len() == 1 {
                return Ok(rivals.pop());
            }
        }

        // The race stops as soon as one is left, so that the step depends on as little as it can.
        for distance in LAPS {
            let limit = self.error.saturating_add(distance).min(self.reader.file.tokens);
            for rival in &mut rivals {
                rival.stop = self.run(rival, limit.max(rival.end()))?;
            }
            let furthest = rivals.iter().map(|rival| rival.stop.min(limit)).max().unwrap_or(0);
            if distance == LAPS[0] && furthest < limit && !self.measurer.engine.compiled.layout.is_plain() {
                let mut edit = None;
                if self.try_edits(self.closers_as_edits(&rivals), &mut edit)? {
                    return Ok(edit);
                }
            }
            rivals.retain(|rival| rival.stop >= furthest && rival.stop > self.error);
            self.keep_distinct(&mut rivals);
            if rivals.len() < 2 || furthest < limit {
                break;
            }
        }
        Ok(rivals.into_iter().next())
    }

    /// Keeps the edit that reads furthest, if that is past the error. It stops at one that leaves no error nearby
    /// but what the lexer cannot read, and says so.
    fn try_edits(&mut self, proposals: Vec<Proposal>, best: &mut Option<Candidate>) -> Result<bool, Overflow> {
        for proposal in proposals {
            let splices = proposal.new.as_ref().and_then(|new| self.splices_of(&proposal.range, new.as_bytes()));
            let mut splices = splices.into_iter().flatten();
            let Some(splice) = splices.next().filter(|first| (self.reader.floor..=self.error).contains(&first.at))
            else {
                continue;
            };
            self.reach_back(splice.at);
            let (more, proposal) = (splices.collect(), Some(proposal.into()));
            let mut candidate = Candidate { splice, more, proposal, cost: 0, stop: 0, cause: Cause::Plain };
            let limit = (self.error.max(candidate.end()) + LAPS[0]).min(self.reader.file.tokens);
            candidate.stop = self.run(&candidate, limit)?;
            let (mut is_clear, to_beat) =
                (candidate.stop == limit, best.as_ref().map_or(self.error + 1, |best| best.stop));
            // Another slip of the same kind often follows at once.
            let ends_later = |own: &Proposal| {
                candidate.stop >= self.view.end() || self.view.bytes(candidate.stop).start > own.range.end
            };
            if is_clear || candidate.stop > to_beat && candidate.proposal.as_deref().is_some_and(ends_later) {
                let is_at_junk =
                    candidate.stop < self.view.end() && self.looks.of(self.view.kind(candidate.stop)) == Look::Junk;
                is_clear |= is_at_junk && !self.view.bytes(candidate.stop).is_empty();
                *best = Some(candidate);
            }
            if is_clear {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Skips the rest of the file, and ends the sentence as soon as it can.
    fn give_up(mut self) -> Result<(Step, bool), Overflow> {
        self.reader.seek(self.measurer, self.error)?;
        let ending = self.reader.runner.completion(self.measurer.ops()).unwrap_or_default();
        let is_stuck = !(self.reader.insert(self.measurer, &ending) && self.reader.insert(self.measurer, &[Kind::EOF]));
        let candidate = Candidate::new(self.error..self.eof(), &ending, 0, Cause::GaveUp);
        let diagnostic = self.word(&candidate)?;
        Ok((Step::new(self.error, candidate.splice, Vec::new(), diagnostic), is_stuck))
    }
}
