//! Where the trees of two versions differ. An edit can change the tree far from itself, as an opened comment or a
//! `typedef` does, and may not change it at all.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::quality::FixedState;

use super::changes::Change;
use super::edges::{Edge, key};
use crate::grammar::Kind;
use crate::syntax::Rereading;
use crate::text::Node;
use crate::{Error, Event, Version};

/// Comparing the tokens of a shorter subtree of the text costs less than showing that they are the same.
const LEAST_SKIPPED_BYTES: u32 = if cfg!(test) { 2 << 10 } else { 32 << 10 };

/// A token, or a node without bytes.
struct Leaf {
    range: Range<u32>,
    /// Of its kind, its text, the labels above it, and how many of those nodes begin with it.
    signature: u64,
}

impl Version {
    /// Where another version's tree differs from this one's, in order. A token differs if its kind or text does, or
    /// the labels of the nodes above it, or which of those begin with it. Whitespace and comments do not count.
    ///
    /// The cost follows the changes, in the text and in the tree. Changed tokens with no whole chunk of unchanged text
    /// between them may come as one change.
    pub fn structural_changes(&self, new: &Version) -> Result<Vec<Change>, Error> {
        if self.grammar().hash() != new.grammar().hash() {
            return Err(Error::Invalid("the trees of two grammars cannot be compared".into()));
        }
        let mut comparison = Comparison { versions: [self, new], edits: self.changed_ranges(new), rereadings: None };
        let (mut changes, mut from) = (Vec::new(), [0, 0]);
        let ends = [self, new].map(|version| version.bytes());
        for (starts, len) in comparison.equal_subtrees()?.into_iter().chain([(ends, 0)]) {
            let [old, new] = [0, 1].map(|side| comparison.versions[side].leaves(from[side]..starts[side]));
            comparison.compare(from, [&old?, &new?], &mut changes);
            from = starts.map(|start| start + len);
        }
        Ok(changes)
    }

    fn leaves(&self, range: Range<u32>) -> Result<Vec<Leaf>, Error> {
        if range.is_empty() {
            return Ok(Vec::new());
        }
        let (tree, mix) = (self.tree_in(range)?, |a: u64, b: u64| FixedState::default().hash_one((a, b)));
        // Each open node's start with the hash of the labels down to it, and how many have begun since the last leaf.
        let (mut open, mut begun, mut leaves) = (Vec::<(u32, u64)>::new(), 0, Vec::new());
        for event in tree.root().walk() {
            let path = open.last().map_or(0, |(_, path)| *path);
            let (range, own) = match event {
                Event::Enter(node) => {
                    open.push((node.range().start, mix(path, node.id().0.into())));
                    begun += 1;
                    continue;
                }
                Event::Leave(node) => {
                    open.pop();
                    if !node.range().is_empty() || begun == 0 {
                        begun = 0;
                        continue;
                    }
                    (node.range(), u64::MAX)
                }
                Event::Token(token) if [Kind::SPACE, Kind::COMMENT].contains(&token.id()) => continue,
                Event::Token(token) => {
                    (token.range(), FixedState::default().hash_one((token.id(), token.is_missing(), token.text())))
                }
            };
            // Neither the root nor a node that begins before the tree's range begins with this leaf.
            let opened = open.iter().skip(1).rev().take(begun).filter(|(start, _)| *start >= range.start).count();
            leaves.push(Leaf { range, signature: mix(mix(path, own), opened as u64) });
            begun = 0;
        }
        Ok(leaves)
    }
}

/// The old version and the new.
struct Comparison<'v> {
    versions: [&'v Version; 2],
    edits: Vec<Change>,
    /// Found when the first subtrees are compared.
    rereadings: Option<[Vec<Rereading>; 2]>,
}

impl Comparison<'_> {
    /// Where the old text has a range of the new one, if no edit overlaps that.
    fn old_start(&self, range: &Range<u32>) -> Option<u32> {
        let before = self.edits.partition_point(|edit| edit.new.end <= range.start);
        let moved = self.edits[..before].last().map_or(range.start, |edit| range.start - edit.new.end + edit.old.end);
        self.edits.get(before).is_none_or(|next| range.end <= next.new.start).then_some(moved)
    }

    /// The starts and the length of each large subtree that both texts have, with the same tree inside it.
    fn equal_subtrees(&mut self) -> Result<Vec<([u32; 2], u32)>, Error> {
        let [old, new] = self.versions;
        // What a PEG makes of some text can depend on any text after it.
        let (mut equal, mut pending) =
            (Vec::new(), Vec::from_iter((!new.grammar().is_peg()).then(|| &new.text().root)));
        let mut at = 0;
        while let Some(node) = pending.pop() {
            if node.len() >= LEAST_SKIPPED_BYTES {
                let start = self.old_start(&(at..at + node.len())).filter(|&start| has(&old.text().root, start, node));
                match start {
                    Some(start) if self.is_read_alike([start, at], node.len())? => {
                        equal.push(([start, at], node.len()))
                    }
                    _ if node.chunk().is_some() => {}
                    _ => {
                        pending.extend(node.children().iter().rev());
                        continue;
                    }
                }
            }
            at += node.len();
        }
        Ok(equal)
    }

    fn is_read_alike(&mut self, starts: [u32; 2], len: u32) -> Result<bool, Error> {
        let [old, new] = self.versions;
        let rereadings = match &mut self.rereadings {
            Some(known) => known,
            none => none.insert([old.rereadings(&[])?, new.rereadings(&[])?]),
        };
        let [old, new] = [0, 1].map(|side| {
            let version = self.versions[side];
            let [left, right] = [starts[side], starts[side] + len].map(|at| Edge::new(version, at, &[], |_| false));
            key(version, [&left?, &right?], &rereadings[side], std::iter::empty())
        });
        Ok(old? == new?)
    }

    /// Adds the changes between two rows of leaves that start at `from`. Tokens that no edit touched and that have the
    /// same signature in both hold the rows together.
    fn compare(&self, mut from: [u32; 2], [old, new]: [&[Leaf]; 2], changes: &mut Vec<Change>) {
        let (mut done, mut next_old) = ([0, 0], 0);
        for (index, leaf) in new.iter().enumerate().filter(|(_, leaf)| !leaf.range.is_empty()) {
            let Some(start) = self.old_start(&leaf.range) else { continue };
            next_old += old[next_old..].iter().take_while(|old| old.range.end <= start).count();
            if let Some(twin) =
                old.get(next_old).filter(|old| old.range.start == start && old.signature == leaf.signature)
            {
                changes.extend(trim(from, [&old[done[0]..next_old], &new[done[1]..index]]));
                (done, from) = ([next_old + 1, index + 1], [twin.range.end, leaf.range.end]);
            }
        }
        changes.extend(trim(from, [&old[done[0]..], &new[done[1]..]]));
    }
}

/// The change between two rows that start at `from`, without the leaves that they share at either end.
fn trim(from: [u32; 2], rows @ [old, new]: [&[Leaf]; 2]) -> Option<Change> {
    let same = |(a, b): &(&Leaf, &Leaf)| a.signature == b.signature;
    let head = old.iter().zip(new).take_while(same).count();
    let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(same).count();
    let span = |side: usize| {
        let (row, before) = (&rows[side][head..rows[side].len() - tail], rows[side][..head].last());
        let at = before.map_or(from[side], |before| before.range.end);
        row.first().zip(row.last()).map_or(at..at, |(first, last)| first.range.start..last.range.end)
    };
    (head + tail < old.len().max(new.len())).then(|| Change { old: span(0), new: span(1) })
}

/// Whether a tree has a node with the same content that starts at an offset.
fn has(mut tree: &Node, mut start: u32, node: &Node) -> bool {
    while tree.len() > node.len() {
        let is_there = |child: &&Node| start.checked_sub(child.len()).inspect(|&rest| start = rest).is_none();
        let Some(child) = tree.children().iter().find(is_there) else { return false };
        tree = child;
    }
    start == 0 && tree.hash() == node.hash()
}
