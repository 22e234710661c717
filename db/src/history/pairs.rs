//! The comparison of two blobs, found in the store before it is made. It knows no commit or path.

use std::sync::Arc;

use gix::ObjectId;
use rkyv::{Archive, Deserialize, Serialize};

use super::compare::compare;
use super::delta::Delta;
use super::outline::Outline;
use super::repository::{Repository, Unread};
use super::{Summary, SyntaxError};
use crate::hash::{Domain, Hash};
use crate::measure::{Bounded, Record, bounded};
use crate::store::{Key, Store};
use crate::{Database, Error, Grammar};

const PAIR: Domain = Domain::new("parsedb history pair");

/// The old blob and the new. A file that is added or removed has only one.
pub(super) type Pair = [Option<ObjectId>; 2];

/// What parsing a blob came to.
#[derive(Clone, Archive, Serialize, Deserialize)]
pub(crate) enum Side {
    Absent,
    Version([u8; 32]),
    Binary(String),
    Limit(String),
    /// Says nothing of the blob itself, and is never stored.
    Failed(String),
}

impl From<Error> for Side {
    fn from(error: Error) -> Self {
        match error {
            Error::NotText(why) => Self::Binary(why),
            Error::Limit(why) => Self::Limit(why),
            other => Self::Failed(other.to_string()),
        }
    }
}

impl Side {
    pub(super) fn version(&self) -> Option<Hash> {
        if let Self::Version(hash) = self { Some(Hash(*hash)) } else { None }
    }

    pub(super) fn skipped(&self) -> Option<&str> {
        match self {
            Self::Absent | Self::Version(_) => None,
            Self::Binary(why) | Self::Limit(why) | Self::Failed(why) => Some(why),
        }
    }
}

#[derive(Archive, Serialize, Deserialize)]
pub(crate) struct Fault {
    place: [u32; 4],
    message: String,
}

impl From<Fault> for SyntaxError {
    fn from(Fault { place: [start, end, line, column], message }: Fault) -> Self {
        Self { range: start..end, line, column, message }
    }
}

#[derive(Archive, Serialize, Deserialize)]
pub(crate) struct Comparison {
    pub(super) sides: [Side; 2],
    /// Of the new side.
    pub(super) faults: Vec<Fault>,
    pub(super) deltas: Vec<Delta>,
}

pub(super) struct Pairs<'d> {
    db: &'d Database,
    /// By grammar and blob. Going back in time, each old side is soon needed as a new side.
    outlines: Bounded<(Hash, ObjectId), Arc<Outline>>,
}

impl<'d> Pairs<'d> {
    pub(super) fn new(db: &'d Database, cache_bytes: usize) -> Self {
        Self { db, outlines: bounded(cache_bytes, 32 << 10, 1) }
    }

    pub(super) fn compare(
        &self,
        repository: &mut Repository,
        grammar: &Grammar,
        pair: Pair,
        tally: &mut Summary,
    ) -> Comparison {
        let lengths = pair.map(|id| id.map_or(0, |id| id.as_slice().len() as u8));
        let parts =
            [&grammar.compiled.id.0[..], &lengths].into_iter().chain(pair.iter().flatten().map(|id| id.as_slice()));
        let key = Key(PAIR.hash_all(parts).short());
        if let Some(found) = self.db.store().and_then(|store| load(store, grammar, key)) {
            tally.comparisons_reused += 1;
            return found;
        }
        tally.comparisons_computed += 1;
        let comparison = self.compute(repository, grammar, pair, tally);
        let is_final = !comparison.sides.iter().any(|side| matches!(side, Side::Failed(_)));
        self.db.store().filter(|_| is_final).inspect(|store| comparison.save(store, key));
        comparison
    }

    fn compute(&self, repository: &mut Repository, grammar: &Grammar, pair: Pair, tally: &mut Summary) -> Comparison {
        let key = |id| (grammar.hash(), id);
        let mut outlines = pair.map(|id| id.and_then(|id| self.outlines.get(&key(id))));
        let mut sides = [Side::Absent, Side::Absent];
        for side in [1, 0] {
            let Some(id) = pair[side] else { continue };
            let similar = outlines[1 - side].clone();
            let outline = match outlines[side].take().or(similar.clone().filter(|_| pair[0] == pair[1])) {
                Some(known) => Ok(self.stored(known)),
                None => self.outline(repository, grammar, id, similar.as_deref(), tally),
            };
            sides[side] = match outline {
                Ok(outline) => Side::Version(outlines[side].insert(outline).version.hash().0),
                Err(skipped) => skipped,
            };
        }
        let [old, new] = outlines;
        let is_comparable = sides.iter().all(|side| side.skipped().is_none());
        let deltas = if is_comparable { compare(old.as_deref(), new.as_deref()) } else { Ok(Vec::new()) };
        let deltas = deltas.unwrap_or_else(|error| {
            sides[usize::from(new.is_some())] = error.into();
            Vec::new()
        });
        let faults = new.iter().flat_map(|new| new.version.diagnostics()).map(|found| Fault {
            place: [found.range.start, found.range.end, found.position.line + 1, found.position.column + 1],
            message: found.message.clone(),
        });
        let faults = faults.collect();
        pair[1].inspect(|&id| _ = self.outlines.remove(&key(id)));
        pair[0].zip(old).into_iter().for_each(|(id, old)| self.outlines.insert(key(id), old));
        Comparison { sides, faults, deltas }
    }

    /// A collection may have evicted the version since it was parsed.
    fn stored(&self, outline: Arc<Outline>) -> Arc<Outline> {
        if let Some(store) = self.db.store().filter(|store| !store.contains(Key(outline.version.hash().short()))) {
            let _no_collection = self.db.inner.writers.read();
            outline.version.save(store);
        }
        outline
    }

    fn outline(
        &self,
        repository: &mut Repository,
        grammar: &Grammar,
        id: ObjectId,
        similar: Option<&Outline>,
        tally: &mut Summary,
    ) -> Result<Arc<Outline>, Side> {
        let bytes = repository.blob(id, tally).map_err(|unread| match unread {
            Unread::TooLarge(why) => Side::Limit(why),
            Unread::Missing(why) => Side::Failed(why),
        })?;
        let bytes = crate::text::decode(bytes.into()).map_err(Error::from)?;
        let version = self.db.parse_decoded(grammar, &bytes, similar.map(|similar| &similar.version))?;
        tally.lexed_bytes += version.work().lexed_bytes;
        Ok(Arc::new(Outline::new(version, similar)?))
    }
}

/// A comparison counts only while the versions that it names can be opened. In a damaged store a
/// version may lack some of its text, which parsing it again restores.
fn load(store: &Store, grammar: &Grammar, key: Key) -> Option<Comparison> {
    let is_stored = |hash: Hash| store.contains(Key(hash.short()));
    let found = Comparison::load(store, key).filter(|_| !store.damage_seen())?;
    found
        .sides
        .iter()
        .filter_map(Side::version)
        .flat_map(|version| [version, grammar.hash()])
        .all(is_stored)
        .then_some(found)
}
