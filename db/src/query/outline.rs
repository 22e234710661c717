//! The outline: the nodes from which a declared path leads down to a name.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::HashMap;
use foldhash::quality::FixedState;

use super::entry::Mark;
use super::matcher::Matcher;
use super::{Entry, WINDOW, overlap};
use crate::grammar::{Effect, Kind};
use crate::{Element, Error, Token, Tree, Version};

/// Nodes that could be entries nest at most this deeply, whether or not they have names.
const MAX_NESTING: usize = 64;
/// How many bytes are read at first in search of a name outside the range.
const PROBE: u32 = 192;

/// A node's depth and bytes, which tell it from others in all trees of a version.
type Place = (usize, Range<u32>);

/// The names of the nodes of one version that were too long for a tree.
#[derive(Default)]
pub(crate) struct KnownNames(HashMap<Place, Vec<Mark>>);

/// A node at which an entry's path begins.
struct Candidate {
    place: Place,
    /// The bytes of its entries. They are those of `place`, unless it is a trivium.
    extent: Range<u32>,
    /// How many other candidates are around it.
    nesting: usize,
    context: u64,
    marks: Vec<Mark>,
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
    ) -> Result<Vec<Entry>, Error> {
        Ok(self.find_in_context(range, max_depth, known)?.into_iter().map(|(entry, _)| entry).collect())
    }

    /// Each entry comes with a hash of the labels from the root down to its node, and of the paths
    /// that lead through them.
    pub(crate) fn outline_in_context(&self, range: Range<u32>, max_depth: u32) -> Result<Vec<(Entry, u64)>, Error> {
        self.find_in_context(range, max_depth, &mut KnownNames::default())
    }

    fn find_in_context(
        &self,
        range: Range<u32>,
        max_depth: u32,
        KnownNames(known): &mut KnownNames,
    ) -> Result<Vec<(Entry, u64)>, Error> {
        let wanted = self.wanted(range)?;
        let range = self.with_touching_trivia(wanted.clone())?;
        let (mut entries, mut at) = (Vec::new(), range.start);
        while at < range.end {
            crate::cancel::checkpoint();
            let window = at..range.end.min(at + WINDOW);
            let scan = self.scan(window.clone())?;
            let mut next = scan.covered.end.max(scan.opaque_until);
            // For each candidate around the one in hand, the depth of the entries inside it.
            let mut depths: Vec<u32> = Vec::new();
            for Candidate { place, extent, nesting, context, mut marks } in scan.candidates {
                depths.truncate(nesting);
                let (depth, bytes) = (depths.last().copied().unwrap_or(0), place.1.clone());
                if depth > max_depth || !overlap(&bytes, &scan.covered) {
                    depths.push(depth);
                    continue;
                }
                if bytes.start < scan.covered.start || bytes.end > scan.covered.end {
                    if !known.contains_key(&place) {
                        known.insert(place.clone(), self.marks_of(&place)?);
                    }
                    marks.clone_from(&known[&place]);
                }
                let is_entry = marks.iter().any(Mark::is_name);
                depths.push(depth + u32::from(is_entry));
                if depth == max_depth && is_entry {
                    next = next.max(bytes.end);
                }
                if (at == range.start || bytes.start >= at) && overlap(&extent, &wanted) {
                    entries.extend(self.entries_of(extent, depth, marks).map(|entry| (entry, context)));
                }
            }
            at = next;
        }
        Ok(entries)
    }

    /// A range that also has the name of each trivium's entry that overlaps this one.
    fn with_touching_trivia(&self, range: Range<u32>) -> Result<Range<u32>, Error> {
        let paths = self.paths();
        let mut steps = (0..Kind::TRIVIA).flat_map(|kind| paths.starts(Kind(kind).into()));
        if range.is_empty() || !steps.any(|step| matches!(paths.steps[step.index()].effect, Effect::Entry(_))) {
            return Ok(range);
        }
        let start = self.own_trivium_at(range.start, None)?.map_or(range.start, |own| own.start.saturating_sub(1));
        let end = self.own_trivium_at(range.end - 1, None)?.map_or(range.end, |own| self.bytes().min(own.end + 1));
        Ok(start..end)
    }

    /// The bytes of the trivium around a byte, unless it is whitespace or a comment. `near` may have it.
    fn own_trivium_at(&self, at: u32, near: Option<&Tree>) -> Result<Option<Range<u32>>, Error> {
        let find = |tree: &Tree| {
            let (mut low, mut high) = (0, tree.tokens().len() as u32);
            while low < high {
                let token = tree.token(low.midpoint(high));
                match token.range() {
                    own if own.end <= at => low = low.midpoint(high) + 1,
                    own if own.start > at => high = low.midpoint(high),
                    own => return Some(is_own_trivium(&token).then_some(own)),
                }
            }
            None
        };
        match near.and_then(find) {
            None if at < self.bytes() => Ok(find(&self.tokens_in(at..at + 1)?).flatten()),
            found => Ok(found.flatten()),
        }
    }

    /// An entry at a trivium takes in the one that touches it on each side, as a macro's name does its directive.
    fn extent(&self, element: Element, tree: &Tree) -> Result<Range<u32>, Error> {
        let Range { start, end } = element.range();
        if !element.is_trivia() {
            return Ok(start..end);
        }
        let before = start.checked_sub(1).map(|at| self.own_trivium_at(at, Some(tree))).transpose()?.flatten();
        Ok(before.map_or(start, |own| own.start)..self.own_trivium_at(end, Some(tree))?.map_or(end, |own| own.end))
    }

    /// Reads a node from its start, jumping over each child that no path leads into.
    fn marks_of(&self, place: &Place) -> Result<Vec<Mark>, Error> {
        let (mut marks, mut at, mut length) = (Vec::new(), place.1.start, PROBE);
        while at < place.1.end {
            crate::cancel::checkpoint();
            let scan = self.scan(at..place.1.end.min(at + length))?;
            let resume = scan.resume.iter().find(|(index, _)| scan.candidates[*index].place == *place);
            at = resume.map_or(0, |(_, at)| *at).max(scan.covered.end);
            length = if at > scan.covered.end { PROBE } else { WINDOW.min(length * 4) };
            marks.extend(scan.candidates.into_iter().filter(|found| found.place == *place).flat_map(|own| own.marks));
        }
        Ok(marks)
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
            if entries().any(|(thread, step)| thread.origin == Some(depth) && matches!(step.effect, Effect::Entry(_))) {
                // A node that is opaque where it stands is no entry either.
                if descend && open.len() < MAX_NESTING {
                    let (place, extent) = ((depth, range.clone()), self.extent(element, &tree)?);
                    scan.candidates.push(Candidate { place, extent, nesting: open.len(), context, marks: Vec::new() });
                    open.push(scan.candidates.len() - 1);
                } else {
                    descend = false;
                }
            }
            for (thread, step) in entries().filter(|(_, step)| step.is_final && !range.is_empty()) {
                let index = open.iter().rfind(|index| Some(scan.candidates[**index].place.0) == thread.origin);
                if let Some(candidate) = index.map(|&index| &mut scan.candidates[index]) {
                    let way = matcher.ranges_from(candidate.place.0 + 1);
                    candidate.marks.push(Mark::new(range.clone(), step.effect, thread.step, way));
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
}

fn is_own_trivium(token: &Token) -> bool {
    token.is_trivia() && ![Kind::SPACE, Kind::COMMENT].contains(&token.id())
}

pub(super) fn shapes_outline(effect: Effect) -> bool {
    matches!(effect, Effect::Entry(_) | Effect::Owner | Effect::Signature | Effect::Opaque)
}
