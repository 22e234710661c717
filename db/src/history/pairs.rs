//! The comparison of two blobs, found in the store before it is made. It knows no commit or path.

use std::sync::Arc;

use gix::ObjectId;
use rkyv::{Archive, Deserialize, Serialize};

use super::compare::compare;
use super::delta::Delta;
use super::git::{Repository, Unread};
use super::outline::Outline;
use super::{Summary, SyntaxError};
use crate::cache::{Bounded, Heap, Record, Retention, bounded};
use crate::database::version_record;
use crate::hash::{Domain, Hash};
use crate::store::{Class, Key};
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

#[derive(Clone, Archive, Serialize, Deserialize)]
pub(crate) struct Fault {
    place: [u32; 4],
    message: String,
}

impl From<Fault> for SyntaxError {
    fn from(Fault { place: [start, end, line, column], message }: Fault) -> Self {
        Self { range: start..end, line, column, message }
    }
}

#[derive(Clone, Archive, Serialize, Deserialize)]
pub(crate) struct Comparison {
    pub(super) sides: [Side; 2],
    /// Of the new side.
    pub(super) faults: Vec<Fault>,
    pub(super) deltas: Vec<Delta>,
}

impl Comparison {
    /// The side that was not parsed, or the new one if neither was.
    pub(super) fn skipped(&self) -> Option<&Side> {
        self.sides.iter().rfind(|side| side.skipped().is_some())
    }

    /// Whether it would come out the same at any other time.
    pub(super) fn is_final(&self) -> bool {
        !self.sides.iter().any(|side| matches!(side, Side::Failed(_)))
    }
}

#[derive(Clone)]
struct Found;

impl Heap for Found {}

pub(super) struct Pairs<'d> {
    db: &'d Database,
    /// By grammar and blob.
    outlines: Bounded<(Hash, ObjectId), Arc<Outline>>,
    /// What was lately found in the store, with the store's epoch. Each version is a side of two comparisons.
    found: Bounded<(u64, Hash), Found>,
    /// The side that is soon needed as the other: going back in time, the old one.
    kept_side: usize,
}

impl<'d> Pairs<'d> {
    pub(super) fn new(db: &'d Database, cache_bytes: usize, is_forwards: bool) -> Self {
        Self {
            db,
            outlines: bounded(cache_bytes, 32 << 10, 1),
            found: bounded(1 << 20, 80, 1),
            kept_side: is_forwards.into(),
        }
    }

    /// A stored comparison counts only while the versions that it names can be opened. In a damaged
    /// store a version may lack some of its text, which parsing it again restores.
    pub(super) fn can_open(&self, comparison: &Comparison, grammar: Hash) -> bool {
        let mut versions = comparison.sides.iter().filter_map(Side::version).peekable();
        let grammar = versions.peek().map(|_| grammar);
        let Some((store, epoch)) = self.db.store().and_then(|store| Some((store, store.epoch()?))) else {
            return false;
        };
        versions.chain(grammar).all(|hash| {
            let look_up = || store.contains(Key(hash.short())).then_some(Found).ok_or(());
            self.found.get_or_insert_with(&(epoch, hash), look_up).is_ok()
        })
    }

    pub(super) fn compare(
        &self,
        repository: &Repository,
        grammar: &Grammar,
        pair: Pair,
        tally: &mut Summary,
    ) -> Comparison {
        let lengths = pair.map(|id| id.map_or(0, |id| id.as_slice().len() as u8));
        let parts =
            [&grammar.compiled.id.0[..], &lengths].into_iter().chain(pair.iter().flatten().map(|id| id.as_slice()));
        let key = Key(PAIR.hash_all(parts).short());
        let stored = self.db.store().and_then(|store| Comparison::load(store, key));
        let mut is_usable = |found: &Comparison| {
            self.can_open(found, grammar.hash()) || self.restore(repository, grammar, pair, found, tally).is_some()
        };
        if let Some(found) = stored.filter(&mut is_usable) {
            tally.comparisons_reused += 1;
            return found;
        }
        tally.comparisons_computed += 1;
        let comparison = self.compute(repository, grammar, pair, tally);
        self.db.store().filter(|_| comparison.is_final()).inspect(|store| comparison.save(store, key));
        comparison
    }

    /// Stores the versions that a comparison names, without parsing them. Another machine may have made
    /// the comparison, and a remote has no texts.
    fn restore(
        &self,
        repository: &Repository,
        grammar: &Grammar,
        pair: Pair,
        found: &Comparison,
        tally: &mut Summary,
    ) -> Option<()> {
        let store = self.db.store().filter(|store| !store.damage_seen())?;
        let _pin = store.pin();
        for (id, version) in pair.into_iter().zip(&found.sides).filter_map(|(id, side)| id.zip(side.version())) {
            grammar.compiled.save_source(store);
            if !store.contains(Key(version.short())) {
                let text = crate::Text::new(&crate::text::decode(repository.blob(id, tally).ok()?).ok()?, None);
                crate::measure::save_text(store, &text);
                store.put(Class::Root, Key(version.short()), &version_record(grammar, &text));
            }
        }
        Some(())
    }

    fn compute(&self, repository: &Repository, grammar: &Grammar, pair: Pair, tally: &mut Summary) -> Comparison {
        let key = |id| (grammar.hash(), id);
        let mut outlines = pair.map(|id| id.and_then(|id| self.outlines.get(&key(id))));
        let mut sides = [Side::Absent, Side::Absent];
        for side in [1 - self.kept_side, self.kept_side] {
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
        pair[1 - self.kept_side].inspect(|&id| _ = self.outlines.remove(&key(id)));
        let kept = pair[self.kept_side].zip(if self.kept_side == 0 { old } else { new });
        kept.into_iter().for_each(|(id, outline)| self.outlines.insert(key(id), outline));
        Comparison { sides, faults, deltas }
    }

    /// A collection may have evicted the version since it was parsed.
    fn stored(&self, outline: Arc<Outline>) -> Arc<Outline> {
        if let Some(store) = self.db.store().filter(|store| !store.contains(Key(outline.version.hash().short()))) {
            let _pin = store.pin();
            outline.version.save(store);
        }
        outline
    }

    fn outline(
        &self,
        repository: &Repository,
        grammar: &Grammar,
        id: ObjectId,
        similar: Option<&Outline>,
        tally: &mut Summary,
    ) -> Result<Arc<Outline>, Side> {
        let bytes = repository.blob(id, tally).map_err(|unread| match unread {
            Unread::TooLarge(why) => Side::Limit(why),
            Unread::Missing(why) => Side::Failed(why),
        })?;
        if super::is_lfs_pointer(&bytes) {
            return Err(Side::Limit("it is a pointer to a file that Git LFS holds".into()));
        }
        let bytes = crate::text::decode(bytes).map_err(Error::from)?;
        let version =
            self.db.parse_decoded(grammar, &bytes, similar.map(|similar| &similar.version), Retention::Transient)?;
        // An engine that has been replaced keeps its memo, outside any budget, until its last version goes.
        let retired =
            similar.map(|similar| similar.version.engine()).filter(|old| !std::ptr::eq(*old, version.engine()));
        retired.inspect(|old| self.outlines.retain(|_, outline| !std::ptr::eq(outline.version.engine(), *old)));
        tally.lexed_bytes += version.work().lexed_bytes;
        Ok(Arc::new(Outline::new(version, similar)?))
    }
}
