//! Where two texts differ, found from the hashes of their trees. It knows no grammar.
//!
//! A gap is two rows of nodes that are still to be compared. Equal nodes split it into smaller
//! gaps, and then its largest nodes give way to their children. So equal subtrees are not opened,
//! and a node is looked at once for each halving of the size.

use std::ops::Range;

use foldhash::HashMap;

use crate::text::Node;
use crate::{Text, Version};

/// A stretch of an old text or tree, and what stands in its place in a new one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Change {
    /// Bytes of the old text. They are none for an insertion.
    pub old: Range<u32>,
    /// Bytes of the new text. They are none for a deletion.
    pub new: Range<u32>,
}

impl Version {
    /// The changes that lead from this version's text to another's, in order. All bytes between
    /// them are equal, and each begins and ends with a character that differs.
    ///
    /// A small change costs O(log n). Changes with no whole chunk between them, which is a
    /// kilobyte or so, come as one. Text that has moved past other text is deleted and inserted.
    pub fn changed_ranges(&self, new: &Version) -> Vec<Change> {
        compare(self.text(), new.text()).0
    }
}

#[derive(Clone)]
struct Row<'t> {
    start: u32,
    nodes: Vec<&'t Node>,
}

/// The changes, and how many nodes were looked at.
pub(super) fn compare(old: &Text, new: &Text) -> (Vec<Change>, usize) {
    let (mut changes, mut visited) = (Vec::new(), 0);
    let mut gaps = vec![[old, new].map(|text| Row { start: 0, nodes: vec![&text.root] })];
    while let Some(gap) = gaps.pop() {
        visited += gap[0].nodes.len() + gap[1].nodes.len();
        let is_final = largest_branch(&gap) == 0;
        for gap in split(&gap) {
            let largest = largest_branch(&gap);
            if is_final || gap.iter().any(|row| row.nodes.is_empty()) {
                changes.extend(trim(&gap));
            } else {
                gaps.push(gap.map(|row| row.open(largest / 2)));
            }
        }
    }
    changes.sort_unstable_by_key(|change| (change.old.start, change.new.start));
    (changes, visited)
}

fn largest_branch(gap: &[Row; 2]) -> u32 {
    let branches = gap.iter().flat_map(|row| &row.nodes).filter(|node| node.chunk().is_none());
    branches.map(|node| node.len()).max().unwrap_or(0)
}

impl<'t> Row<'t> {
    fn open(self, longer_than: u32) -> Self {
        let mut nodes = Vec::with_capacity(self.nodes.len() * 2);
        for node in self.nodes {
            match node.len() > longer_than && node.chunk().is_none() {
                true => nodes.extend(node.children()),
                false => nodes.push(node),
            }
        }
        Self { nodes, ..self }
    }

    fn bytes(&self) -> impl DoubleEndedIterator<Item = &'t u8> {
        self.nodes.iter().filter_map(|node| node.chunk()).flat_map(|chunk| chunk.iter())
    }

    fn range(&self) -> Range<u32> {
        self.start..self.start + self.nodes.iter().map(|node| node.len()).sum::<u32>()
    }
}

/// The gaps between the equal nodes of a gap.
fn split<'t>(gap: &[Row<'t>; 2]) -> Vec<[Row<'t>; 2]> {
    let [old, new] = [&gap[0].nodes[..], &gap[1].nodes[..]];
    let same = |(a, b): &(&&Node, &&Node)| a.hash() == b.hash();
    let head = old.iter().zip(new).take_while(same).count();
    let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(same).count();
    let ends = [old.len() - tail, new.len() - tail];

    // A small node that has moved must not part large ones that are yet to be opened.
    let least = largest_branch(gap) / 4;
    let mut places: HashMap<_, Vec<usize>> = HashMap::default();
    for index in (head..ends[1]).rev().filter(|&index| new[index].len() >= least) {
        places.entry(new[index].hash()).or_default().push(index);
    }
    let pairs = (head..ends[0]).filter_map(|index| Some([index, places.get_mut(old[index].hash())?.pop()?]));
    let anchors = longest_rising(&pairs.collect::<Vec<_>>());

    let skipped: u32 = old[..head].iter().map(|node| node.len()).sum();
    let (mut gaps, mut from, mut starts) = (Vec::new(), [head; 2], [gap[0].start + skipped, gap[1].start + skipped]);
    for to in anchors.into_iter().chain([ends]) {
        let rows = [0, 1].map(|side| Row { start: starts[side], nodes: gap[side].nodes[from[side]..to[side]].into() });
        let anchor = old.get(to[0]).map_or(0, |node| node.len());
        (from, starts) = (to.map(|index| index + 1), [0, 1].map(|side| rows[side].range().end + anchor));
        if rows.iter().any(|row| !row.nodes.is_empty()) {
            gaps.push(rows);
        }
    }
    gaps
}

/// The most pairs whose second indexes rise as the first ones do.
fn longest_rising(pairs: &[[usize; 2]]) -> Vec<[usize; 2]> {
    // The last pair of the best run of each length, and the pair before each pair.
    let (mut lasts, mut before) = (Vec::<usize>::new(), Vec::new());
    for (index, pair) in pairs.iter().enumerate() {
        let length = lasts.partition_point(|&last| pairs[last][1] < pair[1]);
        before.push(lasts[..length].last().copied());
        match lasts.get_mut(length) {
            Some(last) => *last = index,
            None => lasts.push(index),
        }
    }
    let backwards = std::iter::successors(lasts.last().copied(), |&index| before[index]);
    let mut run: Vec<_> = backwards.map(|index| pairs[index]).collect();
    run.reverse();
    run
}

/// A gap without the characters that its sides share at either end. It has only chunks, or else
/// one side is empty.
fn trim<'t>([old, new]: &[Row<'t>; 2]) -> Option<Change> {
    const BLOCK: usize = 16;
    let continues = |byte: &u8| byte & 0xC0 == 0x80;
    let (a, b) = (old.range(), new.range());
    let shorter = a.len().min(b.len());
    // Most of what they share is in their outer chunks, and is passed over in blocks.
    let outer = |pick: fn(&[&'t Node]) -> Option<&'t Node>| {
        [old, new].map(|row| pick(&row.nodes).and_then(Node::chunk).map_or(&[][..], |bytes| bytes))
    };
    let is_shared = |(x, y): &(&[u8; BLOCK], &[u8; BLOCK])| x == y && x.is_ascii();
    let [x, y] = outer(|nodes| nodes.first().copied()).map(|bytes| bytes.as_chunks().0);
    let mut head = (BLOCK * x.iter().zip(y).take_while(is_shared).count()).saturating_sub(1);
    let mut pairs = old.bytes().skip(head).zip(new.bytes().skip(head)).zip(head..);
    let differs = pairs.any(|((x, y), index)| {
        head = if continues(x) || continues(y) { head } else { index };
        x != y
    });
    head = if differs { head } else { shorter };
    let [x, y] = outer(|nodes| nodes.last().copied()).map(|bytes| bytes.as_rchunks().1.iter().rev());
    let mut tail = (BLOCK * x.zip(y).take_while(is_shared).count()).min(shorter - head);
    let rest = old.bytes().rev().skip(tail).zip(new.bytes().rev().skip(tail)).zip(tail..shorter - head);
    for ((byte, _), index) in rest.take_while(|((x, y), _)| x == y) {
        tail = if continues(byte) { tail } else { index + 1 };
    }
    let inner = |range: Range<u32>| range.start + head as u32..range.end - tail as u32;
    Some(Change { old: inner(a), new: inner(b) }).filter(|change| !change.old.is_empty() || !change.new.is_empty())
}
