//! The declarations in which two outlines differ, wherever they stand. It knows nothing of git.

use std::cmp::Reverse;
use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::HashMap;
use foldhash::quality::FixedState;

use super::declared::Declared;
use super::delta::{Delta, Segment, State};
use super::likeness::Content;
use super::outline::{Item, Outline};
use super::tokens::{Digest, Tokens};
use crate::query::EntryKind;
use crate::{Error, Unit};

/// Twins that could be paired in more ways than this are paired in order.
const MAX_TWIN_PAIRS: usize = 256;

#[derive(Clone, Copy)]
struct Placed<'o> {
    outline: &'o Outline,
    item: &'o Item,
    entry: &'o Declared,
    /// Among all entries of the outline.
    index: usize,
}

fn entries(outline: Option<&Outline>) -> Vec<Placed<'_>> {
    let items = outline.into_iter().flat_map(|outline| outline.items.iter().map(move |item| (outline, item)));
    let entries = items.flat_map(|(outline, item)| item.entries.iter().map(move |entry| (outline, item, entry)));
    entries.enumerate().map(|(index, (outline, item, entry))| Placed { outline, item, entry, index }).collect()
}

/// Declarations that are equal in name and tokens cancel out. What is left is paired by name and
/// signature, so one of several overloads or twins can change, come or go by itself.
pub(super) fn compare<'o>(old: Option<&'o Outline>, new: Option<&'o Outline>) -> Result<Vec<Delta>, Error> {
    let all = [entries(old), entries(new)];
    let [old, new] = unequal(&all[0], &all[1]);
    let mut contents = Contents::default();
    // For each new one the old one that it was, and whether it is the same but for some commas.
    let mut partners: Vec<Option<(usize, bool)>> = vec![None; new.len()];
    let mut is_taken = vec![false; old.len()];

    let loose = |placed: &Placed| (placed.entry.identity, placed.entry.form.loose);
    for [olds, news] in groups([&old, &new], loose, |_, _| true) {
        for (a, b) in olds.into_iter().zip(news) {
            (is_taken[a], partners[b]) = (true, Some((a, old[a].shape()? == new[b].shape()?)));
        }
    }
    let is_free = |side: usize, index: usize| if side == 0 { !is_taken[index] } else { partners[index].is_none() };
    for twins in groups([&old, &new], |placed| (placed.entry.identity, placed.entry.signature.as_deref()), is_free) {
        for [a, b] in pair_twins([&old, &new], twins, &mut contents)? {
            (is_taken[a], partners[b]) = (true, Some((a, false)));
        }
    }
    // What has no overload stays itself under another signature. An implementation of another
    // interface does not.
    let is_free = |side: usize, index: usize| if side == 0 { !is_taken[index] } else { partners[index].is_none() };
    let resigned = groups([&old, &new], |placed| placed.entry.identity, is_free);
    let mut namesakes = HashMap::<Digest, u32>::default();
    if !resigned.is_empty() {
        all.iter().flatten().for_each(|placed| *namesakes.entry(placed.entry.identity).or_default() += 1);
    }
    for [a, b] in resigned.into_iter().map(|group| group.map(|indexes| indexes[0])) {
        if namesakes[&old[a].entry.identity] == 2 && old[a].entry.kind != EntryKind::Implementation {
            (is_taken[a], partners[b]) = (true, Some((a, false)));
        }
    }

    let mut deltas = Vec::new();
    let mut content = |placed: &Placed<'o>, all: &[Placed]| {
        contents.of(placed).map(|own| Content { neighbours: placed.neighbours(all), ..own })
    };
    for (placed, partner) in new.iter().zip(partners) {
        match partner {
            Some((_, true)) => {}
            Some((index, false)) => {
                let [before, after] = [old[index].entry, placed.entry].map(|entry| entry.signature.as_deref());
                let old_signature = before.filter(|_| before != after).map(Into::into);
                deltas.push(Delta { old_signature, ..placed.delta([Some(&old[index]), Some(placed)], None) });
            }
            None => deltas.push(placed.delta([None, Some(placed)], Some(content(placed, &all[1])?))),
        }
    }
    for (placed, _) in old.iter().zip(is_taken).filter(|(_, is_taken)| !is_taken) {
        deltas.push(placed.delta([Some(placed), None], Some(content(placed, &all[0])?)));
    }
    Ok(deltas)
}

/// Each side without those that the other has too.
fn unequal<'o>(old: &[Placed<'o>], new: &[Placed<'o>]) -> [Vec<Placed<'o>>; 2] {
    let whole = |placed: &Placed| (placed.entry.identity, placed.entry.form.exact);
    let head = old.iter().zip(new).take_while(|(a, b)| whole(a) == whole(b)).count();
    let (old, new) = (&old[head..], &new[head..]);
    let tail = old.iter().rev().zip(new.iter().rev()).take_while(|(a, b)| whole(a) == whole(b)).count();
    let (old, new) = (&old[..old.len() - tail], &new[..new.len() - tail]);
    [(old, new), (new, old)].map(|(these, others)| {
        let mut counts = HashMap::<_, u32>::with_capacity_and_hasher(others.len(), Default::default());
        others.iter().for_each(|other| *counts.entry(whole(other)).or_default() += 1);
        let cancels = |count: &mut u32| count.checked_sub(1).map(|less| *count = less);
        these.iter().copied().filter(|this| counts.get_mut(&whole(this)).and_then(cancels).is_none()).collect()
    })
}

/// For each key that both sides have among those wanted, the indexes on each side that have it.
fn groups<'o, K: Eq + std::hash::Hash>(
    sides: [&[Placed<'o>]; 2],
    key: impl Fn(&Placed<'o>) -> K,
    is_wanted: impl Fn(usize, usize) -> bool,
) -> Vec<[Vec<usize>; 2]> {
    let mut groups = HashMap::<K, [Vec<usize>; 2]>::default();
    let wanted = |side: usize| sides[side].iter().enumerate().filter(|&(index, _)| is_wanted(side, index)).collect();
    let [old, new]: [Vec<_>; 2] = [0, 1].map(wanted);
    old.into_iter().for_each(|(index, placed)| groups.entry(key(placed)).or_default()[0].push(index));
    for (index, placed) in new {
        groups.get_mut(&key(placed)).into_iter().for_each(|group| group[1].push(index));
    }
    groups.into_values().filter(|group| !group[1].is_empty()).collect()
}

/// Pairs declarations of one name and signature: the most similar first, and equals in order.
fn pair_twins<'o>(
    sides: [&[Placed<'o>]; 2],
    [olds, news]: [Vec<usize>; 2],
    contents: &mut Contents<'o>,
) -> Result<Vec<[usize; 2]>, Error> {
    if !(2..=MAX_TWIN_PAIRS).contains(&(olds.len() * news.len())) {
        return Ok(olds.into_iter().zip(news).map(Into::into).collect());
    }
    let mut read = |side: usize, indexes: &[usize]| {
        indexes.iter().map(|&index| Ok((index, contents.of(&sides[side][index])?))).collect::<Result<Vec<_>, Error>>()
    };
    let (olds, news, mut scored) = (read(0, &olds)?, read(1, &news)?, Vec::new());
    for (a, old) in &olds {
        scored.extend(news.iter().map(|(b, new)| (Reverse(old.similarity(new)), [*a, *b])));
    }
    scored.sort_unstable();
    let mut pairs: Vec<[usize; 2]> = Vec::new();
    for (_, [a, b]) in scored {
        if pairs.iter().all(|pair| pair[0] != a && pair[1] != b) {
            pairs.push([a, b]);
        }
    }
    Ok(pairs)
}

/// Keeps the tokens of the last item, and the content of the last node, which the next entry may share.
#[derive(Default)]
struct Contents<'o> {
    tokens: Option<(&'o Item, Tokens)>,
    latest: Option<(&'o Declared, Content)>,
}

impl<'o> Contents<'o> {
    fn of(&mut self, placed: &Placed<'o>) -> Result<Content, Error> {
        let Placed { outline, item, entry, .. } = *placed;
        let tokens = match &mut self.tokens {
            Some((known, tokens)) if std::ptr::eq(*known, item) => tokens,
            other => {
                self.latest = None;
                &other.insert((item, Tokens::read(&outline.version, item.range.clone())?)).1
            }
        };
        if let Some((_, content)) =
            self.latest.as_ref().filter(|(last, _)| last.range == entry.range && entry.parts.is_none())
        {
            return Ok(content.clone());
        }
        let within = |range: &Range<u32>| tokens.within(&placed.absolute(range));
        let runs: Vec<_> =
            entry.parts.as_deref().unwrap_or(std::slice::from_ref(&entry.range)).iter().map(within).collect();
        Ok(self.latest.insert((entry, Content::of(tokens, &runs, within(&entry.name_range)))).1.clone())
    }
}

impl Placed<'_> {
    fn absolute(&self, range: &Range<u32>) -> Range<u32> {
        self.item.range.start + range.start..self.item.range.start + range.end
    }

    /// Its nodes' labels, and the tokens that repairs add. A comma that leaves them as they are
    /// means nothing, unlike that of `(a,)` in a language with tuples.
    fn shape(&self) -> Result<Vec<String>, Error> {
        let range = self.absolute(&self.entry.range);
        let tree = self.outline.version.tree_in(range.clone())?;
        let is_inside =
            |inner: Range<u32>| range.start < inner.end && inner.end <= range.end && range.start < inner.start;
        let labels = tree.nodes().filter(|node| is_inside(node.range())).map(|node| node.label());
        let missing = tree.tokens().filter(|token| token.is_missing() && is_inside(token.range()));
        Ok(labels.chain(missing.map(|token| token.kind())).map(Into::into).collect())
    }

    /// Hashes of the name before it, and of the first after all that it holds.
    fn neighbours(&self, all: &[Placed]) -> [u32; 2] {
        let own = &self.entry.range;
        let is_inside = |other: &&Placed| {
            std::ptr::eq(other.item, self.item) && other.entry.range != *own && own.contains(&other.entry.range.start)
        };
        let around = [all[..self.index].last(), all[self.index + 1..].iter().find(|other| !is_inside(other))];
        around.map(|other| FixedState::default().hash_one(other.map(|other| &other.entry.name)) as u32)
    }

    fn line(&self, offset: u32) -> u32 {
        self.outline.version.text().position(self.item.range.start + offset, Unit::Utf8).line + 1
    }

    fn state(&self) -> State {
        let Declared { range, form, .. } = self.entry;
        State { form: form.loose, lines: [self.line(range.start), self.line(range.end.max(range.start + 1) - 1)] }
    }

    fn delta(&self, sides: [Option<&Self>; 2], content: Option<Content>) -> Delta {
        let segment = |entry: &Declared| Segment {
            name: entry.name.clone(),
            signature: entry.signature.as_deref().map(Into::into),
        };
        let owner =
            |entry: &Declared| entry.owner.as_deref().map(|name| Segment { name: name.into(), signature: None });
        let parent = |entry: &&Declared| self.item.entries.get(entry.parent? as usize);
        let around =
            std::iter::successors(parent(&self.entry), parent).flat_map(|entry| [Some(segment(entry)), owner(entry)]);
        let mut within: Vec<Segment> = [owner(self.entry)].into_iter().chain(around).flatten().collect();
        within.reverse();
        Delta {
            kind: self.entry.kind.as_str().into(),
            within,
            has_owner: self.entry.owner.is_some(),
            own: segment(self.entry),
            old_signature: None,
            line: self.line(self.entry.name_range.start),
            states: sides.map(|side| side.map(Self::state)),
            content: content.map(Box::new),
            link: None,
            old_blob: None,
        }
    }
}
