//! Reads a file's tokens into a chart, a whole part at a time where it can: any stretch of a file
//! costs O(log n) fragments.

use std::sync::Arc;

use super::view::Looks;
use crate::chart::{Expectation, Fragment, Mark, Runner};
use crate::grammar::Kind;
use crate::measure::{Measurer, Part, Splice};
use crate::syntax::tokens::locate;

/// The chart is past its limits from about this byte on.
pub(crate) struct Overflow(pub(crate) u32);

pub(super) struct Reader<'p> {
    pub(super) file: &'p Arc<Part>,
    pub(super) root: &'p Arc<Part>,
    pub(super) runner: Runner,
    /// The next token to read.
    pub(super) at: u32,
    /// The end of the last repair: nothing before it can be read again.
    pub(super) floor: u32,
    /// The prefix at the floor, until the runner has been given it.
    restart: Option<Arc<Fragment>>,
    checkpoints: Vec<Checkpoint>,
}

/// A place to which the runner can roll back.
#[derive(Clone, Copy)]
struct Checkpoint {
    at: u32,
    mark: Mark,
    /// The tokens from here to `at` were read one by one, so it can roll back to any of them too.
    earliest: u32,
}

impl<'p> Reader<'p> {
    pub(super) fn new(file: &'p Arc<Part>, root: &'p Arc<Part>) -> Self {
        let restart = Some(Arc::new(Fragment::Token(Kind::BOF)));
        Self { file, root, runner: Runner::default(), at: 1, floor: 1, restart, checkpoints: Vec::with_capacity(64) }
    }

    pub(super) fn restart(&mut self, prefix: Arc<Fragment>, at: u32) {
        (self.restart, self.at, self.floor) = (Some(prefix), at, at);
    }

    /// Reads up to `limit` or to the first token that cannot be read, and returns where it stopped.
    pub(super) fn advance(&mut self, measurer: &mut Measurer, limit: u32) -> Result<u32, Overflow> {
        if let Some(prefix) = self.restart.take() {
            self.runner.reset(measurer.ops(), &prefix);
            self.checkpoints.clear();
            self.checkpoints.push(Checkpoint { at: self.at, mark: self.runner.mark(), earliest: self.at });
        }
        self.feed(measurer, self.file, 0, limit)?;
        Ok(self.at)
    }

    /// Whether it got through the part.
    fn feed(&mut self, measurer: &mut Measurer, part: &Part, start: u32, limit: u32) -> Result<bool, Overflow> {
        let end = start + part.tokens;
        if end <= self.at || self.at >= limit {
            return Ok(end <= self.at);
        }
        let mut earliest = None;
        let is_whole = start == self.at && end <= limit;
        let fragment = is_whole.then(|| &**measurer.fragment(part));
        if fragment.is_some_and(|fragment| fragment.is_live() && self.runner.push(measurer.ops(), fragment)) {
            self.at = end;
        } else if !self.runner.overflowed && !part.is_leaf {
            let mut child_start = start;
            for child in measurer.children(part) {
                if !self.feed(measurer, child, child_start, limit)? {
                    break;
                }
                child_start += child.tokens;
            }
        } else if !self.runner.overflowed && fragment != Some(&Fragment::Overflow) {
            let kinds = measurer.kinds(part)[(self.at - start) as usize..(end.min(limit) - start) as usize].to_vec();
            earliest = Some(self.at);
            self.at += self.runner.push_tokens(measurer.ops(), &kinds) as u32;
        }
        // A part that is past the limits has no tree, even if its pieces can be read in turn.
        if self.runner.overflowed || (fragment == Some(&Fragment::Overflow) && (self.at == end || part.is_leaf)) {
            let token = if self.runner.overflowed { self.at } else { start };
            let place = locate(measurer, self.root, &[token.min(self.root.tokens).saturating_sub(1)]);
            return Err(Overflow(place.first().map_or(0, |range| range.start)));
        }
        if self.checkpoints.last().is_some_and(|last| last.at < self.at) {
            self.checkpoints.push(Checkpoint {
                at: self.at,
                mark: self.runner.mark(),
                earliest: earliest.unwrap_or(self.at),
            });
        }
        Ok(self.at == end)
    }

    /// Goes to a token between the floor and the first error.
    pub(super) fn seek(&mut self, measurer: &mut Measurer, to: u32) -> Result<(), Overflow> {
        while self.checkpoints.pop_if(|last| last.earliest > to).is_some() {}
        if let Some(last) = self.checkpoints.last_mut() {
            (last.mark, last.at) =
                (self.runner.mark_before(last.mark, last.at.saturating_sub(to) as usize), last.at.min(to));
            self.runner.rollback(last.mark);
            self.at = last.at;
        }
        self.advance(measurer, to).map(drop)
    }

    /// Where reading would stop after some splices. If it does not get past them all, that is at the first.
    pub(super) fn try_splices(
        &mut self,
        measurer: &mut Measurer,
        first: &Splice,
        more: &[Splice],
        limit: u32,
    ) -> Result<u32, Overflow> {
        self.seek(measurer, first.at)?;
        let checkpoints = self.checkpoints.len();
        let stop = if self.take(measurer, first, more)? { self.advance(measurer, limit)? } else { first.at };
        self.checkpoints.truncate(checkpoints);
        self.seek(measurer, first.at)?;
        Ok(stop)
    }

    /// Reads from the first splice, where it is, through the last, and says whether it could.
    pub(super) fn take(&mut self, measurer: &mut Measurer, first: &Splice, more: &[Splice]) -> Result<bool, Overflow> {
        for splice in [first].into_iter().chain(more) {
            if self.advance(measurer, splice.at)? < splice.at || !self.insert(measurer, &splice.inserted) {
                return Ok(false);
            }
            self.at = splice.end();
        }
        Ok(true)
    }

    /// Reads tokens that the file does not have there. A `seek` takes them back.
    pub(super) fn insert(&mut self, measurer: &mut Measurer, kinds: &[Kind]) -> bool {
        self.runner.push_tokens(measurer.ops(), kinds) == kinds.len()
    }

    pub(super) fn prefix(&mut self, measurer: &mut Measurer) -> Arc<Fragment> {
        Arc::new(self.runner.prefix(measurer.ops()))
    }

    /// Exactly the tokens that can be read next.
    pub(super) fn expectation(&mut self, measurer: &mut Measurer, with_categories: bool) -> Expectation {
        let mut expectation = self.runner.expectation(measurer.ops(), with_categories);
        let tables = &measurer.engine.compiled.tables;
        expectation.kinds.retain(|&kind| {
            if !tables.is_restricted(kind) {
                return true;
            }
            let mark = self.runner.mark();
            let fits = self.insert(measurer, &[kind]);
            self.runner.rollback(mark);
            fits
        });
        expectation
    }
}

/// The kinds of token that can follow the repaired file's first so many tokens.
pub(in crate::syntax) fn expected_after(
    measurer: &mut Measurer,
    root: &Arc<Part>,
    repaired: &Arc<Part>,
    tokens: u32,
) -> Result<Vec<Kind>, Overflow> {
    let mut reader = Reader::new(repaired, root);
    reader.advance(measurer, tokens)?;
    Ok(reader.expectation(measurer, false).kinds)
}

/// The same without the contextual keywords that could only be names there: those after which nothing can come that
/// could not after a name.
pub(super) fn words_after(
    measurer: &mut Measurer,
    root: &Arc<Part>,
    repaired: &Arc<Part>,
    tokens: u32,
) -> Result<Vec<Kind>, Overflow> {
    let (mut reader, looks) = (Reader::new(repaired, root), Looks::of_grammar(measurer.engine));
    reader.advance(measurer, tokens)?;
    let all = reader.expectation(measurer, false).kinds;
    let mut after = |kind: Kind| {
        let mark = reader.runner.mark();
        let next = reader.insert(measurer, &[kind]).then(|| reader.runner.expectation(measurer.ops(), false).kinds);
        reader.runner.rollback(mark);
        next
    };
    let is_own =
        |word: &Kind| looks.read_as(*word).filter(|name| all.contains(name)).all(|name| after(*word) != after(name));
    Ok(all.iter().copied().filter(is_own).collect())
}
