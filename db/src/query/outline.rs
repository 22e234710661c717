//! The outline: the nodes from which a declared path leads down to a name.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::HashMap;
use foldhash::quality::FixedState;

use super::matcher::Matcher;
use super::{EntryKind, Pause, WINDOW, overlap};
use crate::grammar::{Effect, StepId};
use crate::{Element, Error, Version};

/// Nodes that could be entries nest at most this deeply, whether or not they have names.
const MAX_NESTING: usize = 64;
const MAX_NAME_BYTES: u32 = 256;
/// How many bytes are read at first in search of a name outside the range.
const PROBE: u32 = 192;

/// An entry of the outline.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Entry {
    /// The text of its name, without double quotes around it, on one line, and cut at 256 bytes.
    pub name: String,
    /// What it declares.
    pub kind: EntryKind,
    /// The bytes of its node. Entries that one node declares, as in `int a, b;`, share them.
    pub range: Range<u32>,
    /// The bytes of its name.
    pub name_range: Range<u32>,
    /// How many entries are around it. Its parent is the last entry before it that is less deep.
    pub depth: u32,
}

#[derive(Clone)]
struct Name {
    range: Range<u32>,
    kind: EntryKind,
    /// Of two names in one place, the one declared first counts.
    rank: StepId,
}

/// A node's depth and bytes, which tell it from others in all trees of a version.
type Place = (usize, Range<u32>);

/// The names of the nodes of one version that were too long for a tree.
#[derive(Default)]
pub(crate) struct KnownNames(HashMap<Place, Vec<Name>>);

/// A node at which an entry's path begins.
struct Candidate {
    place: Place,
    /// How many other candidates are around it.
    nesting: usize,
    context: u64,
    names: Vec<Name>,
}

/// What one tree shows.
struct Scan {
    /// In preorder.
    candidates: Vec<Candidate>,
    covered: Range<u32>,
    /// The end of an opaque node that runs past the tree.
    opaque_until: u32,
    /// For each candidate that runs past the tree, where its next name can be at the earliest.
    resume: Vec<(usize, u32)>,
}

impl Version {
    /// All entries, each before those inside it.
    pub fn outline(&self) -> Result<Vec<Entry>, Error> {
        self.outline_in(0..self.text().len(), u32::MAX)
    }

    /// The entries that overlap a range and whose depth is at most `max_depth`, just as
    /// [`outline`](Self::outline) has them. The cost follows the range and the number of entries,
    /// not their sizes.
    pub fn outline_in(&self, range: Range<u32>, max_depth: u32) -> Result<Vec<Entry>, Error> {
        Ok(self.outline_in_context(range, max_depth)?.into_iter().map(|(entry, _)| entry).collect())
    }

    pub(crate) fn find_entries(
        &self,
        range: Range<u32>,
        max_depth: u32,
        known: &mut KnownNames,
        pause: Pause,
    ) -> Result<Vec<Entry>, Error> {
        Ok(self.find_in_context(range, max_depth, known, pause)?.into_iter().map(|(entry, _)| entry).collect())
    }

    /// Each entry comes with a hash of the labels from the root down to its node, and of the paths
    /// that lead through them.
    pub(crate) fn outline_in_context(&self, range: Range<u32>, max_depth: u32) -> Result<Vec<(Entry, u64)>, Error> {
        self.find_in_context(range, max_depth, &mut KnownNames::default(), &|| ())
    }

    fn find_in_context(
        &self,
        range: Range<u32>,
        max_depth: u32,
        KnownNames(known): &mut KnownNames,
        pause: Pause,
    ) -> Result<Vec<(Entry, u64)>, Error> {
        let range = self.wanted(range)?;
        let (mut entries, mut at) = (Vec::new(), range.start);
        while at < range.end {
            pause();
            let window = at..range.end.min(at + WINDOW);
            let scan = self.scan(window.clone())?;
            let mut next = scan.covered.end.max(scan.opaque_until);
            // For each candidate around the one in hand, the depth of the entries inside it.
            let mut depths: Vec<u32> = Vec::new();
            for Candidate { place, nesting, context, mut names } in scan.candidates {
                depths.truncate(nesting);
                let (depth, bytes) = (depths.last().copied().unwrap_or(0), place.1.clone());
                if depth > max_depth || !overlap(&bytes, &scan.covered) {
                    depths.push(depth);
                    continue;
                }
                if bytes.start < scan.covered.start || bytes.end > scan.covered.end {
                    if !known.contains_key(&place) {
                        known.insert(place.clone(), self.names_of(&place, pause)?);
                    }
                    names.clone_from(&known[&place]);
                }
                names.sort_by_key(|name| (name.range.start, name.rank));
                names.dedup_by_key(|name| name.range.start);
                names.truncate(if self.paths().is_guessed { 1 } else { usize::MAX });
                depths.push(depth + u32::from(!names.is_empty()));
                if depth == max_depth && !names.is_empty() {
                    next = next.max(bytes.end);
                }
                if (at == range.start || bytes.start >= at) && overlap(&bytes, &range) {
                    let entry = |name: Name| Entry {
                        name: self.spell(name.range.clone()),
                        kind: name.kind,
                        range: bytes.clone(),
                        name_range: name.range,
                        depth,
                    };
                    entries.extend(names.into_iter().map(|name| (entry(name), context)));
                }
            }
            at = next;
        }
        Ok(entries)
    }

    /// Reads a node from its start, jumping over each child that no path leads into.
    fn names_of(&self, place: &Place, pause: Pause) -> Result<Vec<Name>, Error> {
        let (mut names, mut at, mut length) = (Vec::new(), place.1.start, PROBE);
        while at < place.1.end {
            pause();
            let scan = self.scan(at..place.1.end.min(at + length))?;
            let resume = scan.resume.iter().find(|(index, _)| scan.candidates[*index].place == *place);
            at = resume.map_or(0, |(_, at)| *at).max(scan.covered.end);
            length = if at > scan.covered.end { PROBE } else { WINDOW.min(length * 4) };
            names.extend(scan.candidates.into_iter().filter(|found| found.place == *place).flat_map(|own| own.names));
        }
        Ok(names)
    }

    fn scan(&self, window: Range<u32>) -> Result<Scan, Error> {
        let tree = self.shallow_tree(window.clone(), &self.paths().opaque)?;
        let mut matcher = Matcher::new(self, &tree, &window, shapes_outline);
        let mut scan = Scan { candidates: Vec::new(), covered: matcher.covered(), opaque_until: 0, resume: Vec::new() };
        // The candidates on the way from the root, by index.
        let (mut open, mut descend) = (Vec::<usize>::new(), true);
        let mut contexts = Vec::new();
        while let Some(element) = matcher.next(descend)? {
            let (depth, range) = (matcher.depth(), matcher.range());
            contexts.truncate(depth);
            let mut context = contexts.last().copied().unwrap_or(0);
            if let Element::Node(node) = element {
                let mix = |hash: u64, index: usize| FixedState::default().hash_one((hash, index));
                let steps = matcher.threads().map(|(thread, _)| thread.step.index());
                context = steps.fold(mix(context, node.id().index()), mix);
                contexts.push(context);
            }
            while open.pop_if(|index| scan.candidates[*index].place.0 >= depth).is_some() {}
            let entries = || matcher.threads().filter(|(_, step)| step.effect != Effect::Opaque);
            descend = !matcher.threads().any(|(_, step)| step.effect == Effect::Opaque && step.is_final)
                && !matches!(element, Element::Node(node) if self.paths().opaque[node.id().index()]);
            if entries().any(|(thread, _)| thread.origin == Some(depth)) {
                // A node that is opaque where it stands is no entry either.
                if descend && open.len() < MAX_NESTING {
                    let place = (depth, range.clone());
                    scan.candidates.push(Candidate { place, nesting: open.len(), context, names: Vec::new() });
                    open.push(scan.candidates.len() - 1);
                } else {
                    descend = false;
                }
            }
            for (thread, step) in entries().filter(|(_, step)| step.is_final && !range.is_empty()) {
                let owner = open.iter().rfind(|index| Some(scan.candidates[**index].place.0) == thread.origin);
                if let (Some(&owner), Effect::Entry(kind)) = (owner, step.effect) {
                    let name = Name { range: range.clone(), kind: kind.among(EntryKind::ALL), rank: thread.step };
                    scan.candidates[owner].names.push(name);
                }
            }
            if range.start < scan.covered.end && range.end > scan.covered.end {
                if !descend {
                    scan.opaque_until = range.end;
                }
                for &index in &open {
                    let origin = Some(scan.candidates[index].place.0);
                    let goes_on = entries().any(|(thread, step)| thread.origin == origin && !step.next.is_empty());
                    if !(descend && goes_on) && scan.resume.iter().all(|(other, _)| *other != index) {
                        scan.resume.push((index, range.end));
                    }
                }
            }
        }
        Ok(scan)
    }

    fn spell(&self, range: Range<u32>) -> String {
        let bytes = self.text().slice(range.start..range.end.min(range.start + MAX_NAME_BYTES));
        let text = String::from_utf8_lossy(&bytes);
        match text.strip_prefix('"').and_then(|text| text.strip_suffix('"')) {
            Some(inside) if !inside.trim().is_empty() && !inside.contains(['\r', '\n']) => inside.into(),
            _ => text.split_whitespace().collect::<Vec<_>>().join(" "),
        }
    }
}

pub(super) fn shapes_outline(effect: Effect) -> bool {
    matches!(effect, Effect::Entry(_) | Effect::Opaque)
}
