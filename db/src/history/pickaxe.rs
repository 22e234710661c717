//! The matches of a pattern or a query that a commit added or removed, as `git log -S` does for a string.

use std::cell::OnceCell;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use gix::ObjectId;
use parking_lot::Mutex;
use rkyv::{Archive, Deserialize, Serialize};

use super::changes::{Blob, ChangedFile};
use super::git::Repository;
use super::{ChangedMatch, File, Status, Summary};
use crate::cache::{Bounded, Heap, Record, Retention, bounded};
use crate::hash::{Domain, Hash};
use crate::search::{Search, Sought};
use crate::store::Key;
use crate::text::{decode, readable};
use crate::{Database, Error, Grammar, Unit};

const BLOB: Domain = Domain::new("parsedb history matches");
const MAX_SHOWN_BYTES: u32 = 1000;

/// The search in one grammar, or the mistake that it has there.
type Compiled = Result<(Grammar, Search), String>;

/// A match in a blob.
#[derive(Archive, Serialize, Deserialize)]
struct Seen {
    /// A hash of its tokens without trivia.
    tokens: [u8; 16],
    range: Range<u32>,
}

impl Heap for Arc<Vec<Seen>> {
    fn heap(&self) -> usize {
        size_of_val(&self[..])
    }
}

pub(super) struct Pickaxe<'p> {
    db: &'p Database,
    repository: &'p Repository,
    sought: &'p Sought,
    /// By the grammar's hash.
    searches: Mutex<HashMap<Hash, Compiled>>,
    /// The new blob of one commit is the old one of a later commit.
    recent: Bounded<Key, Arc<Vec<Seen>>>,
}

impl<'p> Pickaxe<'p> {
    pub(super) fn new(db: &'p Database, repository: &'p Repository, sought: &'p Sought) -> Self {
        Self { db, repository, sought, searches: Mutex::default(), recent: bounded(db.inner.cache_bytes / 8, 1024, 1) }
    }

    /// Fails if the search has a mistake in each grammar that was met.
    pub(super) fn check(&self) -> Result<(), Error> {
        let searches = self.searches.lock();
        let mistake = searches.values().filter_map(|search| search.as_ref().err()).min();
        mistake.filter(|_| searches.values().all(Result::is_err)).map_or(Ok(()), |why| Err(Error::Invalid(why.clone())))
    }

    fn search(&self, grammar: Hash) -> Option<(Grammar, Search)> {
        let compile = || {
            let grammar = self.db.grammar(&grammar.to_string())?;
            Search::new(&grammar, self.sought).map(|search| (grammar, search))
        };
        let mut searches = self.searches.lock();
        searches.entry(grammar).or_insert_with(|| compile().map_err(|error: Error| error.to_string())).clone().ok()
    }

    /// The files of one commit that gained or lost a match. Equal matches cancel out, first within each file.
    pub(super) fn files(&self, files: Vec<ChangedFile>, tally: &mut Summary) -> Vec<File> {
        let sides = Vec::from_iter(files.iter().map(|file| self.sides(file, tally)));
        let mut left: Vec<[Vec<&Seen>; 2]> = Vec::new();
        let mut totals: [HashMap<[u8; 16], usize>; 2] = Default::default();
        for sides in &sides {
            let own = sides.as_ref().map_or_else(|_| Default::default(), |[old, new]| unequal(old, new));
            for (total, own) in totals.iter_mut().zip(&own) {
                own.iter().for_each(|seen| *total.entry(seen.tokens).or_default() += 1);
            }
            left.push(own);
        }
        let mut reported = Vec::new();
        for (file, mut left) in files.into_iter().zip(left) {
            let mut matches = Vec::new();
            for (side, status) in [(1, Status::Added), (0, Status::Removed)] {
                left[side].retain(|seen| !take(&mut totals[1 - side], seen));
                matches.extend(self.show(file.blobs[side].as_ref(), &left[side], status, tally).unwrap_or_default());
            }
            reported.push(File { matches, ..file.report() });
        }
        for (file, sides) in reported.iter_mut().zip(&sides) {
            file.skipped = sides.as_ref().err().map(|error| error.to_string()).or(file.skipped.take());
        }
        let is_shown =
            |(file, sides): (File, &Result<_, _>)| (sides.is_err() || !file.matches.is_empty()).then_some(file);
        reported.into_iter().zip(&sides).filter_map(is_shown).collect()
    }

    fn sides(&self, file: &ChangedFile, tally: &mut Summary) -> Result<[Arc<Vec<Seen>>; 2], Error> {
        let search = file.comparison.skipped().is_none().then(|| self.search(Hash(file.grammar))).flatten();
        let mut side = |blob: &Option<Blob>| match blob.as_ref().and_then(Blob::id).zip(search.as_ref()) {
            Some((id, (grammar, search))) => self.matches(id, grammar, search, tally),
            None => Ok(Arc::default()),
        };
        Ok([side(&file.blobs[0])?, side(&file.blobs[1])?])
    }

    fn matches(
        &self,
        id: ObjectId,
        grammar: &Grammar,
        search: &Search,
        tally: &mut Summary,
    ) -> Result<Arc<Vec<Seen>>, Error> {
        let key = Key(BLOB.within(&search.key).hash(id.as_slice()).short());
        self.recent.get_or_insert_with(&key, || {
            if let Some(stored) = self.db.store().and_then(|store| Vec::load(store, key)) {
                return Ok(Arc::new(stored));
            }
            let unread = |_| Error::Repository(format!("the blob {id} cannot be read"));
            let (bytes, mut all) = (decode(self.repository.blob(id, tally).map_err(unread)?)?, Vec::new());
            if search.may_match(&bytes) {
                let (version, whole) =
                    (self.db.parse_decoded(grammar, &bytes, None, Retention::Transient)?, OnceCell::new());
                let ranges =
                    search.ranges(&version, &|| version.passing_tree().inspect(|tree| _ = whole.set(tree.clone())))?;
                for range in ranges {
                    let tree = whole.get().cloned().map_or_else(|| version.tokens_in(range.clone()), Ok)?;
                    let [first, end] = [range.start + 1, range.end + 1].map(|at| tree.tokens_ending_before(at));
                    let tokens = (first..end).map(|index| tree.token(index));
                    let tokens = Vec::from_iter(tokens.filter(|token| !token.range().is_empty()));
                    // A query may match a comment.
                    let own = tokens.iter().filter(|token| tokens.len() == 1 || !token.is_trivia());
                    let (mut hasher, own) = (blake3::Hasher::new(), Vec::from_iter(own.map(|token| token.text())));
                    let is_trailing =
                        |at: usize| own[at] == b"," && matches!(own.get(at + 1), Some([b')' | b']' | b'}']));
                    for at in (0..own.len()).filter(|&at| !is_trailing(at)) {
                        hasher.update(own[at]).update(&[0xFF]);
                    }
                    let hash = hasher.finalize();
                    all.push(Seen { tokens: std::array::from_fn(|at| hash.as_bytes()[at]), range });
                }
            }
            self.db.store().inspect(|store| all.save(store, key));
            Ok(Arc::new(all))
        })
    }

    fn show(
        &self,
        blob: Option<&Blob>,
        all: &[&Seen],
        status: Status,
        tally: &mut Summary,
    ) -> Option<Vec<ChangedMatch>> {
        let bytes = decode(self.repository.blob(blob.filter(|_| !all.is_empty())?.id()?, tally).ok()?).ok()?;
        let text = crate::Text::new(&bytes, None);
        let show = |Seen { range, .. }: &&Seen| {
            let at = text.position(range.start, Unit::Char);
            let is_boundary = |&end: &u32| bytes.get(end as usize).is_none_or(|byte| byte & 0xC0 != 0x80);
            let end =
                (range.start..=range.end.min(range.start + MAX_SHOWN_BYTES)).rfind(is_boundary).unwrap_or(range.end);
            let shown = readable(&text.slice(range.start..end)).into_owned();
            ChangedMatch { status, range: range.clone(), line: at.line + 1, column: at.column + 1, text: shown }
        };
        Some(all.iter().map(show).collect())
    }
}

/// Uses up one of the matches that are like this one, if there is one.
fn take(counts: &mut HashMap<[u8; 16], usize>, seen: &Seen) -> bool {
    counts.get_mut(&seen.tokens).filter(|count| **count > 0).map(|count| *count -= 1).is_some()
}

/// What each side has more often than the other. Of equal matches, those that kept their offset from the
/// file's start or end are the old ones.
fn unequal<'s>(old: &'s [Seen], new: &'s [Seen]) -> [Vec<&'s Seen>; 2] {
    let first = old.iter().zip(new).take_while(|(a, b)| a.tokens == b.tokens && a.range == b.range).count();
    let last =
        old[first..].iter().rev().zip(new[first..].iter().rev()).take_while(|(a, b)| a.tokens == b.tokens).count();
    let [old, new] = [old, new].map(|all| &all[first..all.len() - last]);
    [(old, new), (new, old)].map(|(own, other)| {
        let mut counts = HashMap::default();
        other.iter().for_each(|seen| *counts.entry(seen.tokens).or_default() += 1);
        own.iter().filter(|seen| !take(&mut counts, seen)).collect()
    })
}
