//! Which removed files became which added ones. It knows nothing of syntax.

use std::cmp::{Ordering, Reverse};
use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::quality::FixedState;
use gix::ObjectId;

use super::Summary;
use super::git::{Repository, Unread};
use crate::Grammar;
use crate::cache::Record;
use crate::hash::Domain;
use crate::store::{Key, Store};

const RENAMES: Domain = Domain::new("parsedb history renames");
/// Past either of these, only files with equal bytes are paired.
const MAX_COMPARISONS: usize = 1000 * 1000;
const MAX_BYTES: usize = 128 << 20;
/// A longer line is compared in pieces.
const PIECE_BYTES: usize = 128;

/// A path and its blob.
pub(super) type Candidate<'p> = (&'p [u8], ObjectId);

pub(super) struct Renames<'a> {
    pub(super) repository: &'a Repository,
    pub(super) store: Option<&'a Store>,
    pub(super) grammar: &'a Grammar,
    pub(super) tally: &'a mut Summary,
    /// Set if a blob was missing, with which the answer might be another.
    pub(super) lacks_blobs: &'a mut bool,
}

impl Renames<'_> {
    /// Indexes of a removed file and of an added one. No file is in two pairs.
    pub(super) fn find(&mut self, removed: &[Candidate], added: &[Candidate]) -> Vec<[usize; 2]> {
        let mut pairs = Vec::new();
        let mut left: [Vec<usize>; 2] = [(0..removed.len()).collect(), (0..added.len()).collect()];
        // Among equal files, those that kept their names go together.
        for by_name in [true, false] {
            let key = |(path, id): Candidate| (id, by_name.then(|| file_name(path).to_vec()));
            let mut sources: HashMap<_, Vec<usize>> = HashMap::default();
            left[0].iter().rev().for_each(|&old| sources.entry(key(removed[old])).or_default().push(old));
            left[1].retain(|&new| {
                let old = sources.get_mut(&key(added[new])).and_then(Vec::pop);
                old.inspect(|&old| pairs.push([old, new])).is_none()
            });
            left[0] = sources.into_values().flatten().collect();
            left[0].sort_unstable();
        }
        if (1..=MAX_COMPARISONS).contains(&left[0].len().saturating_mul(left[1].len())) {
            let ids = [(removed, &left[0]), (added, &left[1])]
                .map(|(files, left)| left.iter().map(|&index| files[index].1).collect::<Vec<_>>());
            let similar = self.similar(&ids).into_iter();
            pairs.extend(
                similar.filter_map(|[old, new]| Some([*left[0].get(old as usize)?, *left[1].get(new as usize)?])),
            );
        }
        pairs
    }

    fn similar(&mut self, ids: &[Vec<ObjectId>; 2]) -> Vec<[u32; 2]> {
        let counts = [ids[0].len() as u32, ids[1].len() as u32].map(u32::to_le_bytes);
        let parts = [counts.as_flattened()].into_iter().chain(ids.iter().flatten().map(|id| id.as_slice()));
        let key = Key(RENAMES.within(&self.grammar.compiled.id).hash_all(parts).short());
        if let Some(pairs) = self.store.and_then(|store| Record::load(store, key)) {
            return pairs;
        }
        let (mut sketches, mut bytes, mut is_final) = ([Vec::new(), Vec::new()], 0, true);
        for (side, &id) in (0..2).flat_map(|side| ids[side].iter().map(move |id| (side, id))) {
            let blob = self.repository.blob(id, self.tally);
            is_final &= !matches!(blob, Err(Unread::Missing(_)));
            let blob = blob.unwrap_or_default();
            bytes += blob.len();
            if bytes > MAX_BYTES {
                sketches = Default::default();
                break;
            }
            sketches[side].push(Sketch::of(&blob));
        }
        let pairs = best_pairs(&sketches);
        *self.lacks_blobs |= !is_final;
        self.store.filter(|_| is_final).inspect(|store| pairs.save(store, key));
        pairs
    }
}

/// The first of the texts that are most like another, if half is the same.
pub(super) fn most_similar<T: AsRef<[u8]>>(text: &[u8], others: impl Iterator<Item = T>) -> Option<T> {
    let sketch = Sketch::of(text);
    let scored = others.filter_map(|other| Some((sketch.similarity(&Sketch::of(other.as_ref()))?, other)));
    scored.min_by_key(|(similarity, _)| Reverse(*similarity)).map(|(_, other)| other)
}

fn file_name(path: &[u8]) -> &[u8] {
    path.rsplit(|&byte| byte == b'/').next().unwrap_or(path)
}

/// The most similar files are paired first.
fn best_pairs([removed, added]: &[Vec<Sketch>; 2]) -> Vec<[u32; 2]> {
    let mut scored = Vec::new();
    for (old, a) in (0..).zip(removed) {
        scored.extend((0..).zip(added).filter_map(|(new, b)| Some((Reverse(a.similarity(b)?), [old, new]))));
    }
    scored.sort_unstable();
    let mut taken = [vec![false; removed.len()], vec![false; added.len()]];
    let take = |&[old, new]: &[u32; 2]| {
        let is_free = !taken[0][old as usize] && !taken[1][new as usize];
        if is_free {
            (taken[0][old as usize], taken[1][new as usize]) = (true, true);
        }
        is_free
    };
    scored.into_iter().map(|(_, pair)| pair).filter(take).collect()
}

/// A file as a bag of lines, without their indentation.
struct Sketch {
    /// Each distinct line's hash, in order, and the bytes of all such lines.
    lines: Vec<(u32, u32)>,
    bytes: u64,
}

impl Sketch {
    fn of(text: &[u8]) -> Self {
        let mut bag = HashMap::<u32, u32>::default();
        for line in text.split(|&byte| byte == b'\n' || byte == b'\r').map(<[u8]>::trim_ascii) {
            // Cutting at commas lets the pieces of a long line fall back into step after an edit.
            let is_long = line.len() > PIECE_BYTES;
            let pieces = line.split_inclusive(|&byte| is_long && byte == b',');
            for piece in pieces.flat_map(|piece| piece.chunks(PIECE_BYTES)) {
                *bag.entry(FixedState::default().hash_one(piece) as u32).or_default() += piece.len() as u32;
            }
        }
        let mut lines: Vec<_> = bag.into_iter().collect();
        lines.sort_unstable();
        Self { bytes: lines.iter().map(|&(_, bytes)| u64::from(bytes)).sum(), lines }
    }

    /// Thousandths of the larger file that the other has too, if that is half or more.
    fn similarity(&self, other: &Self) -> Option<u64> {
        let larger = self.bytes.max(other.bytes).max(1);
        let (mut a, mut b, mut shared) = (&self.lines[..], &other.lines[..], 0);
        while let (Some(x), Some(y), true) = (a.first(), b.first(), 2 * self.bytes.min(other.bytes) >= larger) {
            let order = x.0.cmp(&y.0);
            shared += if order == Ordering::Equal { u64::from(x.1.min(y.1)) } else { 0 };
            (a, b) = (&a[usize::from(order.is_le())..], &b[usize::from(order.is_ge())..]);
        }
        (2 * shared >= larger).then_some(1000 * shared / larger)
    }
}
