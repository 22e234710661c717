//! The entries that one node declares, from the places in it that paths lead to. It walks no tree.

use std::ops::Range;

use smallvec::SmallVec;

use super::EntryKind;
use crate::Version;
use crate::grammar::{Effect, StepId};

const MAX_NAME_BYTES: usize = 256;
/// A declarator is looked for this far beneath the node of its entry.
const DECLARATOR_DEPTH: usize = 3;

/// An entry of the outline.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Entry {
    /// The text of its name, without double quotes around it, on one line, and cut at 256 bytes.
    pub name: String,
    /// What it declares.
    pub kind: EntryKind,
    /// What it belongs to without standing inside it, such as the type of a method's receiver.
    pub owner: Option<String>,
    /// What tells it from others of its name, such as the types of an overload's parameters. Its
    /// spacing does not follow the text's, and it is cut at 256 bytes.
    pub signature: Option<String>,
    /// The bytes of its node. Entries that one node declares, as in `int a, b;`, share them.
    pub range: Range<u32>,
    /// The bytes of its name.
    pub name_range: Range<u32>,
    /// How many entries are around it. Its parent is the last entry before it that is less deep.
    pub depth: u32,
    /// The largest node inside its own that has this name and no other, such as `*b = 2`. The
    /// offsets count from the start of `range`.
    pub(crate) declarator: Range<u32>,
}

/// The end of a path: a name, an owner, or a part of a signature.
#[derive(Clone)]
pub(super) struct Mark {
    range: Range<u32>,
    effect: Effect,
    /// Of two marks in one place, the one declared first counts.
    rank: StepId,
    /// The first nodes on the way to it from the node of its entry.
    way: SmallVec<[Range<u32>; DECLARATOR_DEPTH]>,
}

impl Mark {
    pub(super) fn new(range: Range<u32>, effect: Effect, rank: StepId, way: impl Iterator<Item = Range<u32>>) -> Self {
        Self { range, effect, rank, way: way.take(DECLARATOR_DEPTH).collect() }
    }

    pub(super) fn is_name(&self) -> bool {
        matches!(self.effect, Effect::Entry(_))
    }
}

impl Version {
    /// The marks may come in any order, and more than once.
    pub(super) fn entries_of(&self, node: Range<u32>, depth: u32, mut marks: Vec<Mark>) -> impl Iterator<Item = Entry> {
        marks.sort_by_key(|mark| (mark.range.start, mark.rank));
        let with = |effect| marks.iter().filter(move |mark| mark.effect == effect).map(|mark| &mark.range);
        let owner = with(Effect::Owner).next().map(|range| self.spell(range));
        let signature = self.join(with(Effect::Signature));
        marks.retain(Mark::is_name);
        marks.dedup_by_key(|name| name.range.start);
        marks.truncate(if self.paths().is_guessed { 1 } else { usize::MAX });
        (0..marks.len()).filter_map(move |index| {
            let Mark { range, effect: Effect::Entry(kind), way, .. } = &marks[index] else { return None };
            let neighbours = [index.checked_sub(1), Some(index + 1)].map(|index| marks.get(index?));
            let is_own = |node: &&Range<u32>| neighbours.iter().flatten().all(|name| !node.contains(&name.range.start));
            let declarator = way.iter().find(is_own).unwrap_or(range);
            Some(Entry {
                name: self.spell(range),
                kind: kind.among(EntryKind::ALL),
                owner: owner.clone(),
                signature: signature.clone(),
                range: node.clone(),
                name_range: range.clone(),
                depth,
                declarator: declarator.start - node.start..declarator.end - node.start,
            })
        })
    }

    fn spell(&self, range: &Range<u32>) -> String {
        let bytes = self.text().slice(range.start..range.end.min(range.start + MAX_NAME_BYTES as u32));
        let text = String::from_utf8_lossy(&bytes);
        match text.strip_prefix('"').and_then(|text| text.strip_suffix('"')) {
            Some(inside) if !inside.trim().is_empty() && !inside.contains(['\r', '\n']) => inside.into(),
            _ => text.split_whitespace().collect::<Vec<_>>().join(" "),
        }
    }

    /// The texts of some ranges in order, with a space only after a comma and between words.
    fn join<'r>(&self, ranges: impl Iterator<Item = &'r Range<u32>>) -> Option<String> {
        let is_word = |character: char| character.is_alphanumeric() || matches!(character, '_' | '?');
        let (mut joined, mut done) = (String::new(), 0);
        for range in ranges {
            if range.start < done || joined.len() >= MAX_NAME_BYTES {
                continue;
            }
            done = range.end;
            let bytes = self.text().slice(range.start..range.end.min(range.start + 16 * MAX_NAME_BYTES as u32));
            for piece in String::from_utf8_lossy(&bytes).split_whitespace().flat_map(|word| word.split_inclusive(',')) {
                if joined.ends_with(',') && piece.starts_with([')', ']', '>']) {
                    joined.pop();
                } else if joined.ends_with(',') || joined.ends_with(is_word) && piece.starts_with(is_word) {
                    joined.push(' ');
                }
                joined += piece;
            }
        }
        joined.truncate(joined.floor_char_boundary(MAX_NAME_BYTES));
        (!joined.is_empty()).then_some(joined)
    }
}
