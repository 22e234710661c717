//! A version's whole outline with a digest of each entry, made from that of a similar version by
//! reading only what lies around the changes. It knows nothing of git.
//!
//! Each change is widened to a stretch that begins and ends with an outermost entry, whose outer
//! tokens lie in unchanged text. If the other version has entries at both of those edges too, with
//! the same tokens and under the same nodes, then the grammar is in the same state there. If not, the whole
//! outline is derived. The same goes if the two versions have other tokens outside the stretches, or if their
//! syntax errors there are not repaired alike.

use std::ops::Range;
use std::sync::Arc;

use super::declared::{Declared, declare};
use super::tokens::Tokens;
use crate::cache::Heap;
use crate::grammar::{Kind, Lines};
use crate::query::{Change, Entry};
use crate::{Error, Version};

/// Stretches closer than this many bytes are read as one, which costs less than starting again.
const NEAR: u32 = 512;

/// An outermost node that declares something, with all its entries.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Item {
    pub(super) range: Range<u32>,
    /// Its place in the tree, and its first and last tokens.
    context: u64,
    edges: [Option<Kind>; 2],
    pub(super) entries: Arc<[Declared]>,
}

pub(super) struct Outline {
    pub(super) version: Version,
    pub(super) items: Vec<Item>,
}

impl Heap for Arc<Outline> {
    fn heap(&self) -> usize {
        let entries: usize = self.items.iter().map(|item| item.entries.len()).sum();
        self.version.weight() + entries * (size_of::<Item>() + size_of::<Declared>() + 32)
    }
}

/// Items of the known outline that must be read again. `None` is an end of the text.
struct Stretch {
    first: Option<usize>,
    last: Option<usize>,
}

impl Outline {
    pub(super) fn new(version: Version, similar: Option<&Self>) -> Result<Self, Error> {
        let carried = similar.map(|similar| similar.carry_to(&version)).transpose()?.flatten();
        let items = carried.map_or_else(|| read(&version, 0..version.text().len()), Ok)?;
        Ok(Self { version, items })
    }

    /// The items of another version, unless they cannot be told from the changes.
    pub(super) fn carry_to(&self, other: &Version) -> Result<Option<Vec<Item>>, Error> {
        // Any choice of a PEG can depend on text far from it.
        if other.grammar().is_peg() {
            return Ok(None);
        }
        let [old, new] = [&self.version, other].map(|version| version.parsed().ok()?.mends(&mut version.measurer()));
        let Some((mut old_mends, mut new_mends)) = old.zip(new) else { return Ok(None) };
        let changes = self.version.changed_ranges(other);
        let moved = |offset: u32| {
            let before = changes[..changes.partition_point(|change| change.old.end <= offset)].last();
            before.map_or(offset, |change| offset - change.old.end + change.new.end)
        };
        let carried = |item: &Item| {
            let start = moved(item.range.start);
            Item { range: start..start + item.range.len() as u32, ..item.clone() }
        };
        let (mut items, mut done) = (Vec::with_capacity(self.items.len() + 4), 0);
        let (mut shared, mut shared_from) = (Vec::new(), 0);
        for Stretch { first, last } in self.stretches(other, &changes)? {
            items.extend(self.items[done..first.unwrap_or(0)].iter().map(carried));
            done = last.map_or(self.items.len(), |last| last + 1);
            let [first, last] = [first, last].map(|index| index.map(|index| &self.items[index]));
            let start = first.map_or(0, |item| moved(item.range.start));
            let end = last.map_or(other.text().len(), |item| moved(item.range.end - 1) + 1);
            let before =
                first.map_or(0, |item| item.range.start)..last.map_or(self.version.text().len(), |item| item.range.end);
            shared.push(shared_from..before.start);
            shared_from = before.end;
            for (mends, stretch) in [(&mut old_mends, before), (&mut new_mends, start..end)] {
                mends.retain(|mend| mend.bytes.start < stretch.start || stretch.end < mend.bytes.end);
                if mends.iter().any(|mend| mend.bytes.start <= stretch.end && stretch.start <= mend.bytes.end) {
                    return Ok(None);
                }
            }
            let found = read(other, start..end)?;
            let left = |item: &Item| (item.context, item.edges[0]);
            let right = |item: &Item| (item.context, item.edges[1]);
            if first
                .is_some_and(|old| found.first().is_none_or(|new| new.range.start != start || left(new) != left(old)))
                || last
                    .is_some_and(|old| found.last().is_none_or(|new| new.range.end != end || right(new) != right(old)))
            {
                return Ok(None);
            }
            items.extend(found);
        }
        shared.push(shared_from..self.version.bytes());
        shared.retain(|range| !range.is_empty());
        let is_same_engine = std::ptr::eq(self.version.engine(), other.engine());
        if !(other.grammar().compiled.layout.is_plain()
            || is_same_engine
                && self.version.parsed()?.lexes_like(other.parsed()?, &mut other.measurer(), &shared, moved))
        {
            return Ok(None);
        }
        // How one error is repaired can depend on text far from it.
        old_mends.iter_mut().for_each(|mend| mend.bytes = moved(mend.bytes.start)..moved(mend.bytes.end));
        if old_mends != new_mends {
            return Ok(None);
        }
        // A name that is declared in a changed stretch can change how unchanged text is read.
        let opaque = &other.grammar().compiled.vocabulary.paths.opaque;
        if other.parsed()?.inherit_looks(self.version.parsed()?)
            && !(self.version.rereadings(opaque)?.is_empty() && other.rereadings(opaque)?.is_empty())
        {
            return Ok(None);
        }
        items.extend(self.items[done..].iter().map(carried));
        Ok(Some(items))
    }

    fn stretches(&self, other: &Version, changes: &[Change]) -> Result<Vec<Stretch>, Error> {
        let mut stretches: Vec<Stretch> = Vec::new();
        for change in changes {
            let started = self.items.partition_point(|item| item.range.start < change.old.start);
            let ended = self.items.partition_point(|item| item.range.end <= change.old.end);
            let (first, last) = (started.checked_sub(1), (ended < self.items.len()).then_some(ended));
            if started == ended && matches!(lines(other), Lines::Nothing) && is_blank([&self.version, other], change)? {
                continue;
            }
            let start = first.map_or(0, |first| self.items[first].range.start);
            let is_near =
                |before: &&mut Stretch| before.last.is_none_or(|last| start < self.items[last].range.end + NEAR);
            match stretches.last_mut().filter(is_near) {
                Some(before) => before.last = last,
                None => stretches.push(Stretch { first, last }),
            }
        }
        Ok(stretches)
    }
}

fn lines(version: &Version) -> &Lines {
    &version.grammar().compiled.layout.lines
}

/// Whether in both versions a change lies inside whitespace and comments that reach equally far around it.
fn is_blank(versions: [&Version; 2], change: &Change) -> Result<bool, Error> {
    let margins = |version: &Version, range: &Range<u32>| {
        let tree = version.tokens_in(range.start.saturating_sub(1)..version.text().len().min(range.end + 1))?;
        let ends = tree.tokens().next().zip(tree.tokens().next_back());
        let ends = ends.filter(|_| tree.tokens().all(|token| [Kind::SPACE, Kind::COMMENT].contains(&token.id())));
        Ok::<_, Error>(ends.map(|(first, last)| (range.start - first.range().start, last.range().end - range.end)))
    };
    let Some(old) = margins(versions[0], &change.old)? else { return Ok(false) };
    Ok(margins(versions[1], &change.new)? == Some(old))
}

/// The items that overlap a range.
fn read(version: &Version, range: Range<u32>) -> Result<Vec<Item>, Error> {
    let entries = version.outline_in_context(range, u32::MAX)?;
    let mut groups: Vec<Vec<(Entry, u64)>> = Vec::new();
    for found in entries {
        match groups.last_mut().filter(|group| found.0.depth > 0 || group[0].0.range == found.0.range) {
            Some(group) => group.push(found),
            None => groups.push(vec![found]),
        }
    }
    let Some((first, last)) = groups.first().zip(groups.last()) else { return Ok(Vec::new()) };
    let tokens = Tokens::read(version, first[0].0.range.start..last[0].0.range.end)?;
    Ok(groups.into_iter().map(|group| item(group, &tokens)).collect())
}

fn item(group: Vec<(Entry, u64)>, tokens: &Tokens) -> Item {
    let (range, context) = (group[0].0.range.clone(), group[0].1);
    let entries = declare(group.into_iter().map(|(entry, _)| entry).collect(), tokens);
    Item { edges: tokens.edges(&range), range, context, entries }
}
