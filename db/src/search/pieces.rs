//! The matches of a long text, from those of its pieces, which outlive changes elsewhere.
//!
//! What a [piece](crate::query::keyed_pieces) decides by itself is kept under its key. The starts that it leaves
//! undecided, which are mostly near its ends, are matched afresh in windows that widen until they decide them.

use std::ops::Range;

use super::Search;
use super::found::{Budget, Hit, Spent};
use super::scope::{Findings, Scope};
use crate::cache::{Record, Retention, Table};
use crate::hash::{Domain, Hash};
use crate::store::Key;
use crate::{Error, Tree, Version};

const PIECE: Domain = Domain::new("parsedb piece matches");
/// How far a first window reaches to either side.
const REACH: u32 = 128;

/// Gives a version's whole tree, which is asked for only if most of the pieces are new.
pub(crate) type Whole<'w> = &'w dyn Fn() -> Result<Tree, Error>;

pub(super) struct Piecewise<'p> {
    search: &'p Search,
    version: &'p Version,
    whole: Option<Tree>,
    steps_left: u64,
    /// The bytes of the stretches that have been matched.
    #[cfg(test)]
    pub(super) bytes_read: usize,
}

impl<'p> Piecewise<'p> {
    pub(super) fn new(search: &'p Search, version: &'p Version) -> Self {
        // With half of the steps, what passes here surely passes on the whole tree, so the way never shows in the result.
        let steps_left = Budget::steps_for(version.bytes()) / 2;
        Self {
            search,
            version,
            whole: None,
            steps_left,
            #[cfg(test)]
            bytes_read: 0,
        }
    }

    /// The hits, or `None` if they take too many steps.
    pub(super) fn hits(&mut self, pieces: Vec<(Range<u32>, Hash)>, whole: Whole) -> Result<Option<Vec<Hit>>, Error> {
        let engine = self.version.engine();
        let retention = if self.version.store_for_answers().is_some() { Retention::Stored } else { Retention::Memory };
        let pieces = Vec::from_iter(pieces.into_iter().map(|(range, key)| {
            let key = PIECE.within(&self.search.key).hash(&key.0);
            let load = |store: &_| Findings::load(store, Key(key.short()));
            (range, key, engine.cache.find(engine.id_of(Table::Matches, key), Retention::Stored, |_| true, load))
        }));
        let new_bytes: usize = pieces.iter().filter(|(.., kept)| kept.is_none()).map(|(range, ..)| range.len()).sum();
        if new_bytes > self.version.bytes() as usize / 2 {
            self.whole = Some(whole()?);
        }
        let (mut hits, mut undecided) = (Vec::new(), Vec::new());
        for (range, key, kept) in pieces {
            let kept = match kept {
                Some(kept) => kept,
                None => {
                    let Ok(found) = self.read(range.clone(), None)? else { return Ok(None) };
                    let (id, found) = (engine.id_of(Table::Matches, key), found.shifted(range.start.wrapping_neg()));
                    engine.cache.keep(id, retention, found, |found, store| found.save(store, Key(key.short())))
                }
            };
            let Some(left) = self.steps_left.checked_sub(kept.steps) else { return Ok(None) };
            let found = Findings::clone(&kept).shifted(range.start);
            undecided.extend((range.start > 0).then_some(range.start).into_iter().chain(found.undecided));
            hits.extend(found.hits);
            self.steps_left = left;
        }
        Ok(self.decide(&undecided)?.map(|rest| hits.into_iter().chain(rest).collect()))
    }

    /// The hits at some starts. A window widens while it leaves its first start undecided, so that all the windows
    /// together are a small multiple of the text at most.
    pub(super) fn decide(&mut self, starts: &[u32]) -> Result<Option<Vec<Hit>>, Error> {
        let (mut hits, mut starts, mut reach) = (Vec::new(), starts.to_vec(), REACH);
        while let Some(&first) = starts.first() {
            let window = first.saturating_sub(reach)..first.saturating_add(reach).min(self.version.bytes());
            let inside = starts.partition_point(|&start| start < window.end || window.end == self.version.bytes());
            let Ok(found) = self.read(window, Some(&starts[..inside]))? else { return Ok(None) };
            let Some(left) = self.steps_left.checked_sub(found.steps) else { return Ok(None) };
            reach = if found.undecided.is_empty() { REACH } else { reach.saturating_mul(4) };
            starts.splice(..inside, found.undecided);
            hits.extend(found.hits);
            self.steps_left = left;
        }
        Ok(Some(hits))
    }

    fn read(&mut self, bytes: Range<u32>, starts: Option<&[u32]>) -> Result<Result<Findings, Spent>, Error> {
        #[cfg(test)]
        {
            self.bytes_read += bytes.len();
        }
        let tree = self.whole.clone().map_or_else(|| self.version.shallow_tree(bytes.clone(), &[]), Ok)?;
        Ok(self.search.find(Scope::new(&tree, bytes, starts), Budget::new(self.steps_left)))
    }
}
