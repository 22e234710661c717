//! Answers a query on a whole text from the answers for its pieces, which outlive edits elsewhere.
//!
//! A piece is a subtree of the text, so content chooses where pieces end. What covers the first
//! byte of a piece is found afresh each time. What lies between two such bytes is kept, under a key
//! made of the piece's bytes and of all that reaches into it from either side: the nodes and the
//! grammar's symbols that cross its edges, the paths that lead to them, the neighbouring tokens, and
//! the places where names declared elsewhere change the tree.

use std::ops::Range;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use parking_lot::Mutex;

use super::edges::{Edge, key};
use super::outline::shapes_outline;
use super::{Entry, Fold, KnownNames};
use crate::grammar::Effect;
use crate::hash::{Domain, Hash};
use crate::{Error, Text, Version};

const PIECE: Domain = Domain::new("parsedb piece");
/// Looking at an edge costs about as much as reading this many bytes.
const EDGE_BYTES: u64 = 8 << 10;

/// A part of an answer.
pub(crate) trait Item: Clone + PartialEq {
    fn range(&self) -> &Range<u32>;
    /// Orders items as a query lists them.
    fn order(&self) -> [u32; 3];
    /// Adds to its offsets, with wrapping.
    fn shifted(self, by: u32) -> Self;
}

fn shift(range: Range<u32>, by: u32) -> Range<u32> {
    range.start.wrapping_add(by)..range.end.wrapping_add(by)
}

impl Item for Entry {
    fn range(&self) -> &Range<u32> {
        &self.range
    }

    fn order(&self) -> [u32; 3] {
        [self.range.start, self.depth, self.name_range.start]
    }

    fn shifted(self, by: u32) -> Self {
        Self { range: shift(self.range, by), name_range: shift(self.name_range, by), ..self }
    }
}

impl Item for Fold {
    fn range(&self) -> &Range<u32> {
        &self.range
    }

    fn order(&self) -> [u32; 3] {
        [self.range.start, !self.range.end, 0]
    }

    fn shifted(self, by: u32) -> Self {
        Self { range: shift(self.range, by), ..self }
    }
}

/// A piece's hash, and how many equal pieces come before it.
type Name = (Hash, u32);

/// The items inside the pieces of the latest text, with offsets from the piece's start.
pub(crate) struct Pieces<T>(Mutex<HashMap<Name, Kept<T>>>);

#[derive(Clone)]
struct Kept<T> {
    key: blake3::Hash,
    items: Arc<[T]>,
}

impl<T> Default for Pieces<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl Pieces<Entry> {
    /// The same as [`Version::outline`]. `missed` is called for each piece that has to be read.
    pub(crate) fn outline(&self, version: &Version, missed: &dyn Fn()) -> Result<Vec<Entry>, Error> {
        let mut known = KnownNames::default();
        let find = |range| version.find_entries(range, u32::MAX, &mut known);
        self.assemble(version, &version.paths().opaque, shapes_outline, find, missed)
    }
}

impl Pieces<Fold> {
    /// The same as [`Version::folds`] of the whole text.
    pub(crate) fn folds(&self, version: &Version, missed: &dyn Fn()) -> Result<Vec<Fold>, Error> {
        self.assemble(version, &[], |effect| effect == Effect::Fold, |range| version.folds(range), missed)
    }
}

impl<T: Item> Pieces<T> {
    #[cfg(test)]
    pub(crate) fn len(&self) -> usize {
        self.0.lock().len()
    }

    fn assemble(
        &self,
        version: &Version,
        opaque: &[bool],
        wanted: fn(Effect) -> bool,
        mut find: impl FnMut(Range<u32>) -> Result<Vec<T>, Error>,
        missed: &dyn Fn(),
    ) -> Result<Vec<T>, Error> {
        // What a PEG makes of a piece can depend on any text after it.
        if version.grammar().is_peg() {
            return find(0..version.text().len());
        }
        let pieces = cut(version.text(), piece_bytes(version.bytes()));
        let names: HashSet<Name> = pieces.iter().map(|(name, _)| *name).collect();
        self.0.lock().retain(|name, _| names.contains(name));

        let rereadings = version.rereadings(opaque)?;
        let (mut left, mut on_left) = (Edge::new(version, 0, opaque, wanted)?, find(0..0)?);
        let mut items = on_left.clone();
        for (name, range) in pieces {
            let (right, on_right) = (Edge::new(version, range.end, opaque, wanted)?, find(range.end..range.end)?);
            let crossing = on_left.iter().chain(&on_right).map(Item::range);
            let key = key(version, [&left, &right], &rereadings, crossing)?;
            let kept = self.0.lock().get(&name).filter(|kept| kept.key == key).cloned();
            let kept = match kept {
                Some(kept) => kept,
                None => {
                    missed();
                    let is_inside = |item: &T| range.start < item.range().start && item.range().end <= range.end;
                    let inside = find(range.clone())?.into_iter().filter(is_inside);
                    let kept =
                        Kept { key, items: inside.map(|item| item.shifted(range.start.wrapping_neg())).collect() };
                    self.0.lock().insert(name, kept.clone());
                    kept
                }
            };
            let first = items.len();
            items.extend(kept.items.iter().map(|item| item.clone().shifted(range.start)));
            items.extend(on_right.iter().filter(|item| item.range().start > range.start).cloned());
            items[first..].sort_by_key(T::order);
            (left, on_left) = (right, on_right);
        }
        Ok(items)
    }
}

/// The size at which one piece of a text costs about as much as all the edges.
pub(crate) fn piece_bytes(text_bytes: u32) -> u32 {
    (u64::from(text_bytes) * EDGE_BYTES).isqrt().next_power_of_two() as u32 * 2
}

/// Each piece's bytes, and a key that two pieces share only if they have the same nodes and tokens in the same
/// bytes, under nodes with the same labels.
pub(crate) fn keyed_pieces(version: &Version, most: u32) -> Result<Vec<(Range<u32>, Hash)>, Error> {
    let edge = |at| Edge::new(version, at, &[], |_| false);
    let (rereadings, mut left) = (version.rereadings(&[])?, edge(0)?);
    let keyed = |((text, _), range): (Name, Range<u32>)| {
        let right = edge(range.end)?;
        let context = key(version, [&left, &right], &rereadings, std::iter::empty())?;
        let ends = [range.start == 0, range.end == version.bytes()].map(u8::from);
        left = right;
        Ok((range, PIECE.hash_all([&text.0[..], context.as_bytes(), &ends])))
    };
    cut(version.text(), most).into_iter().map(keyed).collect()
}

/// The largest subtrees that have at most so many bytes, or are chunks.
fn cut(text: &Text, most: u32) -> Vec<(Name, Range<u32>)> {
    let (mut pieces, mut pending, mut at) = (Vec::new(), vec![&text.root], 0);
    let mut counts: HashMap<Hash, u32> = HashMap::default();
    while let Some(node) = pending.pop() {
        if node.len() > most && node.chunk().is_none() {
            pending.extend(node.children().iter().rev());
            continue;
        }
        let count = counts.entry(*node.hash()).or_default();
        pieces.push(((*node.hash(), *count), at..at + node.len()));
        (*count, at) = (*count + 1, at + node.len());
    }
    pieces
}
