//! The declarations in which two outlines differ, wherever they stand. It knows no text.

use foldhash::HashMap;
use rkyv::{Archive, Deserialize, Serialize};

use super::outline::{Declared, Digest, Item, Outline};
use super::{Declaration, Status};
use crate::Unit;

/// A declaration that was added, removed or changed.
#[derive(Clone, Debug, PartialEq, Archive, Serialize, Deserialize)]
pub(crate) struct Delta {
    pub(super) kind: String,
    /// From the outermost to its own.
    pub(super) names: Vec<String>,
    pub(super) line: u32,
    /// Its old and new tokens.
    pub(super) forms: [Option<Digest>; 2],
}

impl From<Delta> for Declaration {
    fn from(Delta { kind, mut names, line, forms }: Delta) -> Self {
        let name = names.pop().unwrap_or_default();
        Self { status: Status::between(&forms[0], &forms[1]), kind, name, within: names, line }
    }
}

type Placed<'o> = (&'o Outline, &'o Item, &'o Declared);

fn entries(outline: Option<&Outline>) -> Vec<Placed<'_>> {
    let items = outline.into_iter().flat_map(|outline| outline.items.iter().map(move |item| (outline, item)));
    items.flat_map(|(outline, item)| item.entries.iter().map(move |entry| (outline, item, entry))).collect()
}

/// Declarations that are equal in name and tokens cancel out. What is left of each name is paired
/// in order, so one of several twins can change, come or go by itself.
pub(super) fn compare(old: Option<&Outline>, new: Option<&Outline>) -> Vec<Delta> {
    let (old, new) = (entries(old), entries(new));
    let whole = |(_, _, entry): &Placed| (entry.identity, entry.form);
    let head = old.iter().zip(&new).take_while(|(a, b)| whole(a) == whole(b)).count();
    let (old, new) = (&old[head..], &new[head..]);
    let tail = old.iter().rev().zip(new.iter().rev()).take_while(|(a, b)| whole(a) == whole(b)).count();
    let (old, new) = (&old[..old.len() - tail], &new[..new.len() - tail]);

    let (old, new) = (without(old, new, whole), without(new, old, whole));
    let mut earlier: HashMap<Digest, Vec<Digest>> = HashMap::default();
    old.iter().rev().for_each(|(_, _, entry)| earlier.entry(entry.identity).or_default().push(entry.form));
    let kept = new.iter().map(|placed @ (_, _, entry)| {
        delta(placed, [earlier.get_mut(&entry.identity).and_then(Vec::pop), Some(entry.form)])
    });
    let removed = without(&old, &new, |(_, _, entry)| entry.identity);
    kept.chain(removed.iter().map(|placed| delta(placed, [Some(placed.2.form), None]))).collect()
}

/// Each of `others` takes away the first of `these` that has its key.
fn without<'o, K: Eq + std::hash::Hash>(
    these: &[Placed<'o>],
    others: &[Placed<'o>],
    key: impl Fn(&Placed<'o>) -> K,
) -> Vec<Placed<'o>> {
    let mut counts = HashMap::<K, u32>::with_capacity_and_hasher(others.len(), Default::default());
    others.iter().for_each(|other| *counts.entry(key(other)).or_default() += 1);
    let stays =
        |this: &Placed<'o>| counts.get_mut(&key(this)).filter(|count| **count > 0).map(|count| *count -= 1).is_none();
    these.iter().copied().filter(stays).collect()
}

fn delta(&(outline, item, entry): &Placed, forms: [Option<Digest>; 2]) -> Delta {
    let outwards = std::iter::successors(Some(entry), |entry| item.entries.get(entry.parent? as usize));
    let mut names: Vec<String> = outwards.map(|entry| entry.name.clone()).collect();
    names.reverse();
    let line = outline.version.text().position(item.range.start + entry.name_offset, Unit::Utf8).line + 1;
    Delta { kind: entry.kind.as_str().into(), names, line, forms }
}
