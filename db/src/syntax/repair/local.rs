//! Candidates near the error: one token inserted, deleted or replaced, or failing that a stretch
//! skipped and what is open finished. Costs say how unlikely a slip is.

use std::ops::Range;
use std::sync::Arc;

use super::mender::{AHEAD, Candidate, Cause, LONGEST_LINE, LONGEST_SKIP, Mender, PROOF};
use super::reader::Overflow;
use super::view::{Balance, Look};
use crate::cache::{Heap, Table};
use crate::grammar::{Kind, KindClass};
use crate::hash::{Domain, Hash};
use crate::measure::Splice;

/// How many tokens before the error a single change may be.
const BACK: u32 = 8;
/// The longest skip that need not end with a line.
const SHORT_SKIP: u32 = 12;
/// How many candidates are tried on the whole file.
const RIVALS: usize = 4;
const SURROUNDINGS: Domain = Domain::new("parsedb error surroundings");
/// The most tokens that are made up at once, except at the end of the file.
const LONGEST_INSERT: usize = 8;
/// What it costs to leave another error close behind.
const UNPROVEN: u32 = 24;
const SOME_SENSE: u32 = 4;
/// How many later lines a string that never ends may be given.
const STRING_LINES: usize = 8;
/// How far the end of a merge conflict is looked for.
const LONGEST_CONFLICT: u32 = 20_000;

fn insertion_cost(look: Look) -> u32 {
    match look {
        Look::Pause => 7,
        Look::Closer(_) => 8,
        Look::Opener(_) | Look::Value => 11,
        Look::Operator => 12,
        _ => 15,
    }
}

fn deletion_cost(look: Look) -> u32 {
    match look {
        Look::Junk => 3,
        Look::Keyword | Look::Value => 12,
        _ => 10,
    }
}

/// The candidates for an error with their costs, counted from the first token that the search read.
struct Known(Box<[(Splice, u32)]>);

impl Heap for Known {
    fn heap(&self) -> usize {
        self.0.iter().map(|(splice, _)| size_of::<Splice>() + size_of_val(&splice.inserted[..]) + 16).sum()
    }
}

/// The candidates found so far.
#[derive(Default)]
pub(super) struct Found {
    pub(super) proven: Vec<Candidate>,
    /// The effects and costs of those among them that change one token.
    cheapest: Vec<(Balance, u32)>,
    /// The best of those that get past the error but not much further.
    partial: Option<Candidate>,
    /// The most tokens past the error that a change of one token has let be read.
    most_read: u32,
}

impl Mender<'_, '_, '_> {
    /// The reader's chart holds the tokens before `tokens`.
    pub(super) fn attempt(
        &mut self,
        found: &mut Found,
        tokens: Range<u32>,
        inserted: &[Kind],
        cost: u32,
        cause: Cause,
    ) -> bool {
        if tokens.end > self.eof() {
            return false;
        }
        let (mark, goal) = (self.reader.runner.mark(), (tokens.end.max(self.error) + PROOF).min(self.view.end()));
        let mut stop = 0;
        if self.reader.insert(self.measurer, inserted) {
            let rest = self.view.kinds(tokens.end..goal);
            stop = tokens.end + self.reader.runner.push_tokens(self.measurer.ops(), rest) as u32;
        }
        self.reader.runner.rollback(mark);
        if stop == goal {
            found.proven.push(Candidate::new(tokens, inserted, cost, cause));
        } else if stop > self.error {
            // Tokens read count in its favour, and tokens skipped do not.
            let read = stop - tokens.end.max(self.error);
            found.most_read = found.most_read.max(if tokens.len() <= 1 && inserted.len() <= 1 { read } else { 0 });
            let cost = cost + UNPROVEN + 10 * 3u32.saturating_sub(read) - read / 3;
            if found.partial.as_ref().is_none_or(|best| cost < best.cost) {
                found.partial = Some(Candidate::new(tokens, inserted, cost, cause));
            }
        }
        stop == goal
    }

    /// The same for a change of one token, unless its outcome could make no difference.
    fn attempt_single(&mut self, found: &mut Found, tokens: Range<u32>, inserted: &[Kind], cost: u32) {
        let is_misfit = |&new: &Kind| !self.measurer.engine.compiled.tables.can_follow(new, self.view.kind(tokens.end));
        if tokens.end <= self.error && inserted.iter().any(is_misfit) {
            return;
        }
        let effect = self.effect_of(tokens.clone(), inserted);
        if found.cheapest.iter().all(|(other, least)| *other != effect || cost < *least)
            && self.attempt(found, tokens, inserted, cost, Cause::Plain)
        {
            found.cheapest.push((effect, cost));
        }
    }

    /// The cheapest of each effect on the brackets, cheapest first.
    pub(super) fn local_candidates(&mut self) -> Result<Vec<Candidate>, Overflow> {
        let mut found = Found::default();
        self.unfinished_token(&mut found)?;
        if !found.proven.is_empty() {
            return Ok(found.proven);
        }
        let first = self.reach_back(self.error.saturating_sub(BACK));
        let line_start =
            self.view.line_start(self.error).filter(|&start| start < self.error && self.error - start <= LONGEST_LINE);
        let line_start = line_start.filter(|&start| self.reach_back(start) == start);
        // What an unfinished token has left in `found` depends on its text, which no key has.
        if found.partial.is_some() {
            return self.search(found, first, line_start);
        }

        // The same error is met again in version after version of a file.
        let (engine, origin) = (self.measurer.engine, first.min(line_start.unwrap_or(first)));
        let id = engine.id_of(Table::Repairs, self.surroundings(origin, [first, line_start.unwrap_or(self.error)])?);
        let known = engine.cache.get(&id).map_or_else(
            || {
                let relative = |Candidate { splice, cost, .. }| (Splice { at: splice.at - origin, ..splice }, cost);
                let known = Arc::new(Known(self.search(found, first, line_start)?.into_iter().map(relative).collect()));
                engine.cache.insert(id, self.measurer.policy.of_text(), known.clone());
                Ok(known)
            },
            Ok,
        )?;
        let placed = |(splice, cost): &(Splice, u32)| {
            Candidate::new(origin + splice.at..origin + splice.end(), &splice.inserted, *cost, Cause::Plain)
        };
        Ok(known.0.iter().map(placed).collect())
    }

    /// A digest of all that `search` reads: the prefix at `origin`, and the tokens from there on.
    fn surroundings(&mut self, origin: u32, places: [u32; 2]) -> Result<Hash, Overflow> {
        self.reader.seek(self.measurer, origin)?;
        let mut words = self.reader.prefix(self.measurer).shape();
        words.extend(places.into_iter().chain([self.error]).map(|at| at - origin));
        let token = |at| {
            u32::from(self.view.kind(at).0) << 2
                | u32::from(self.view.indent(at).is_some()) << 1
                | u32::from(self.view.bytes(at).is_empty())
        };
        words.extend((origin..self.view.end().min(self.error + AHEAD)).map(token));
        Ok(SURROUNDINGS.hash(&words.into_iter().flat_map(u32::to_le_bytes).collect::<Vec<_>>()))
    }

    fn search(&mut self, mut found: Found, first: u32, line_start: Option<u32>) -> Result<Vec<Candidate>, Overflow> {
        self.single_changes(&mut found, first)?;
        if found.proven.is_empty() {
            for at in [self.error].into_iter().chain(line_start) {
                self.skips_and_endings(&mut found, at)?;
            }
            let cheapest = found.proven.iter().map(|candidate| candidate.cost).min();
            if let Some(partial) = found.partial.filter(|partial| cheapest.is_none_or(|cost| partial.cost < cost)) {
                return Ok(vec![partial]);
            }
            found.proven.retain(|candidate| cheapest.is_some_and(|cost| candidate.cost <= cost + UNPROVEN));
        }
        found.proven.sort_by_key(|candidate| candidate.cost);
        self.keep_distinct(&mut found.proven);
        found.proven.truncate(RIVALS);
        Ok(found.proven)
    }

    fn single_changes(&mut self, found: &mut Found, first: u32) -> Result<(), Overflow> {
        // The layout's own tokens can be missing only where a line ends.
        let kinds = &self.measurer.engine.compiled.vocabulary.kinds;
        let is_unspelled = |kind: Kind| kinds[kind.index()].class == KindClass::Unspelled;
        self.reader.seek(self.measurer, first)?;
        for at in first..=self.error {
            let (own, before) = (self.view.kind(at), self.view.kind(at - 1));
            let lines = self.view.lines_after(at).take_while(|&line| line <= self.error).count() as u32;
            let (look, distance) = (self.looks.of(own), self.error - at + 3 * lines);
            let is_doubled = own == before;
            self.attempt_single(found, at..at + 1, &[], deletion_cost(look) + distance - 2 * u32::from(is_doubled));
            for kind in self.looks.plain(&self.reader.runner.expectation(self.measurer.ops(), false).kinds) {
                let new = self.looks.of(kind);
                if new == Look::End
                    || (is_unspelled(kind) && self.view.indent(at).is_none() && !self.view.bytes(at).is_empty())
                {
                    continue;
                }
                let ends_line = self.view.indent(at).is_some() && matches!(new, Look::Pause | Look::Closer(_));
                self.attempt_single(found, at..at, &[kind], insertion_cost(new) + distance - 3 * u32::from(ends_line));
                let is_alike = std::mem::discriminant(&new) == std::mem::discriminant(&look);
                let cost = (insertion_cost(new) + deletion_cost(look)) * if is_alike { 2 } else { 3 } / 4;
                self.attempt_single(found, at..at + 1, &[kind], cost + distance);
            }
            self.reader.insert(self.measurer, &[own]);
        }
        Ok(())
    }

    /// Skips from `at` to a near token or to a line's start, and inserts the beginning of the
    /// shortest ending, or any one token.
    fn skips_and_endings(&mut self, found: &mut Found, at: u32) -> Result<(), Overflow> {
        self.reader.seek(self.measurer, at)?;
        let ops = self.measurer.ops();
        let ending = self.reader.runner.completion(ops).unwrap_or_default();
        let singles = self.looks.plain(&self.reader.runner.expectation(ops, false).kinds);
        // A word that is no token is one stray character after another, and counts as one.
        let is_junk = |at: u32| self.looks.of(self.view.kind(at)) == Look::Junk;
        let is_gap = |&end: &u32| !is_junk(end) || !is_junk(end - 1) || self.view.indent(end).is_some();
        let near = self.error + 1..self.view.end().min(self.error + LONGEST_SKIP);
        let near: Vec<u32> = near.filter(is_gap).take(SHORT_SKIP as usize).collect();
        let last_near = near.last().map_or(self.error, |&last| last);
        let lines = self.view.lines_after(last_near).filter(|&end| end <= self.error + LONGEST_SKIP);
        for end in [at].into_iter().chain(near).chain(lines).collect::<Vec<_>>() {
            let edges = u32::from(self.view.indent(at).is_some()) + u32::from(self.view.indent(end).is_some());
            let skipped =
                self.view.kinds(at..end).iter().map(|&kind| deletion_cost(self.looks.of(kind)) / 3).sum::<u32>();
            let lines = self.view.lines_after(at).take_while(|&line| line <= end).count() as u32;
            // A whole line of nonsense is likelier than its length suggests, but a line is no nonsense
            // if one change lets a good part of it be read.
            let skip_cost =
                if edges == 2 && end > at && found.most_read < SOME_SENSE { skipped.min(14 * lines) } else { skipped };
            let cost = 14 + skip_cost + 3 * lines - 2 * edges;
            if found.proven.iter().any(|other| other.cost + UNPROVEN < cost) {
                continue;
            }
            for len in (0..=ending.len().min(LONGEST_INSERT)).filter(|&len| len > 0 || end > at) {
                self.attempt(found, at..end, &ending[..len], cost + 4 * len as u32, Cause::Plain);
            }
            if end == self.eof() && ending.len() > LONGEST_INSERT {
                self.attempt(found, at..end, &ending, cost + 4 * LONGEST_INSERT as u32, Cause::Plain);
            }
            let is_short = end > at + 1 && end <= last_near;
            for &kind in singles.iter().filter(|&&kind| kind != Kind::EOF && is_short) {
                self.attempt(found, at..end, &[kind], cost + insertion_cost(self.looks.of(kind)) / 2 + 1, Cause::Plain);
            }
        }
        Ok(())
    }

    /// The kind of string or comment that the error began, if it is such, and where it broke off.
    pub(super) fn unfinished(&mut self) -> Option<(Kind, u32)> {
        if self.looks.of(self.view.kind(self.error)) != Look::Junk || self.view.bytes(self.error).is_empty() {
            return None;
        }
        let (own, end) = (self.view.bytes(self.error), self.view.bytes(self.view.end() - 1).end);
        let compiled = &self.measurer.engine.compiled;
        let (len, kind) = compiled.lexer.attempt(self.text.chunks(own.start..end).flatten().copied());
        let kind = if self.view.kind(self.error) == Kind::UNCLOSED { Some(Kind::COMMENT) } else { kind };
        let is_open = |kind: &Kind| matches!(self.looks.of(*kind), Look::Value | Look::End) && len >= own.len();
        kind.filter(is_open).map(|kind| (kind, own.start + len as u32))
    }

    /// An unfinished string takes as much of its line as it can, and a comment as few lines.
    fn unfinished_token(&mut self, found: &mut Found) -> Result<(), Overflow> {
        let Some((kind, stop)) = self.unfinished() else { return Ok(()) };
        self.reader.seek(self.measurer, self.error)?;
        let mut ends: Vec<u32> = self.view.lines_after(self.error).collect();
        let line_end = ends.first().copied().unwrap_or(self.error + SHORT_SKIP).min(self.error + LONGEST_SKIP);
        let in_line = (self.error + 1..line_end.min(self.view.end())).rev();
        if kind.is_trivia() {
            ends.retain(|&end| end <= self.error + LONGEST_SKIP);
            ends.splice(ends.len().min(1)..ends.len().min(1), in_line);
        } else {
            ends = [line_end].into_iter().filter(|&end| end < self.view.end()).chain(in_line).collect();
        }
        let inserted = if kind.is_trivia() { vec![] } else { vec![kind] };
        // A lone quote that can simply go is more likely stray than the start of an empty string.
        let is_empty = |end: u32| end == self.error + 1;
        ends.retain(|&end| !is_empty(end) || kind.is_trivia());
        // Better that it takes no bracket without its partner, nor the comma or semicolon after it.
        ends.sort_by_key(|&end| {
            let is_paused = self.looks.of(self.view.kind(end - 1)) == Look::Pause;
            !kind.is_trivia() && (is_paused || self.effect_of(self.error..end, &[]) != Balance::default())
        });
        // A string that may span lines can also end on a later one, before the punctuation there.
        let later = self.view.lines_after(line_end).take(STRING_LINES);
        let later = later.filter(|&end| !kind.is_trivia() && end <= self.error + LONGEST_SKIP);
        ends.extend(later.filter(|&end| self.view.bytes(end - 1).end <= stop).flat_map(|end| [end, end - 1, end - 2]));
        ends.retain(|&end| end > self.error);
        let cause = Cause::Unfinished(kind);
        if !ends.into_iter().any(|end| self.attempt(found, self.error..end, &inserted, 5, cause))
            && line_end <= self.eof()
        {
            let end = (self.error..line_end.min(self.view.end())).rfind(|&at| !self.view.bytes(at).is_empty());
            self.finish(found, self.error..end.unwrap_or(self.error) + 1, &inserted, cause)?;
            found.proven.reverse();
        }
        Ok(())
    }

    /// The character that a line of a merge conflict repeats, if one starts at this token.
    fn marker(&self, at: u32) -> Option<u8> {
        let start = self.view.bytes(at).start;
        let bytes = (self.view.indent(at) == Some(0) && at < self.eof()).then(|| self.text.slice(start..start + 7))?;
        (bytes.len() == 7 && b"<|=>".contains(&bytes[0]) && bytes.iter().all(|&byte| byte == bytes[0]))
            .then(|| bytes[0])
    }

    /// Skips a conflict's marker line. Where the second side cannot simply follow the first, it
    /// skips that side too.
    pub(super) fn conflict(&mut self) -> Result<Option<Candidate>, Overflow> {
        let start = self.view.line_start(self.error).and_then(|start| Some((start, self.marker(start)?)));
        let Some((start, marker)) = start.filter(|&(start, _)| self.reach_back(start) == start) else {
            return Ok(None);
        };
        self.look(0, if marker == b'<' || marker == b'>' { 0 } else { LONGEST_CONFLICT });
        let Some(end) = self.view.lines_after(start).next() else { return Ok(None) };
        let mut candidate = Candidate::new(start..end, &[], 0, Cause::Conflict);
        let closing = self.view.lines_after(start).find(|&line| self.marker(line) == Some(b'>'));
        if let (b'|' | b'=', Some(closing)) = (marker, closing) {
            let is_balanced = self.looks.balance(self.view.kinds(end..closing)) == Balance::default();
            if marker == b'|' || !is_balanced || self.run(&candidate, closing)? < closing {
                candidate.splice.deleted = self.view.lines_after(closing).next().unwrap_or(closing) - start;
            }
        }
        Ok((candidate.splice.end() > self.error).then_some(candidate))
    }
}
