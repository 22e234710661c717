//! The nodes that an edit has made, found from the two trees alone. It knows no store and no grammar.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use foldhash::HashSet;

use crate::hash::Hash;
use crate::text::{Node, Text};

/// The nodes of a text that were not found in an earlier one. Every other node is in both.
pub(crate) struct Novelty {
    /// Children come before their parents.
    pub(crate) nodes: Vec<Node>,
    /// Of the chunks among them.
    pub(crate) bytes: usize,
    hashes: HashSet<Hash>,
}

impl Novelty {
    /// Opens the largest nodes of both trees first, and none that the other tree has, so the cost
    /// follows the change.
    pub(crate) fn between(old: &Text, new: &Text) -> Self {
        let mut seen: [HashSet<Hash>; 2] = Default::default();
        let (mut queue, mut arrivals) = (BinaryHeap::new(), vec![(0, &old.root), (1, &new.root)]);
        loop {
            while let Some((side, node)) = arrivals.pop() {
                if seen[side].insert(*node.hash()) {
                    // Length could not put a node before a child that is all of it.
                    match node.children().iter().any(|child| child.len() == node.len()) {
                        true => arrivals.extend(node.children().iter().map(|child| (side, child))),
                        false => queue.push(Longest(side, node)),
                    }
                }
            }
            let Some(Longest(side, node)) = queue.pop() else { break };
            if !seen[1 - side].contains(node.hash()) {
                arrivals.extend(node.children().iter().map(|child| (side, child)));
            }
        }
        let mut novelty = Self { nodes: Vec::new(), bytes: 0, hashes: HashSet::default() };
        novelty.gather(&new.root, &seen[0]);
        novelty
    }

    fn gather(&mut self, node: &Node, old: &HashSet<Hash>) {
        if !old.contains(node.hash()) && self.hashes.insert(*node.hash()) {
            node.children().iter().for_each(|child| self.gather(child, old));
            self.bytes += node.chunk().map_or(0, |chunk| chunk.len());
            self.nodes.push(node.clone());
        }
    }

    pub(super) fn has(&self, node: &Node) -> bool {
        self.hashes.contains(node.hash())
    }
}

/// A tree's number and one of its nodes, ordered by length.
struct Longest<'t>(usize, &'t Node);

impl Ord for Longest<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.1.len().cmp(&other.1.len())
    }
}

impl PartialOrd for Longest<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Longest<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Longest<'_> {}

#[cfg(test)]
mod tests {
    use crate::Database;

    #[test]
    fn edits_store_their_text_and_no_measures_and_reopen_cheaply() {
        const EDITS: u32 = 20;
        let folder = tempfile::tempdir().unwrap();
        let db = Database::open(folder.path()).unwrap();
        let lines: String = (0..100_000).map(|n| format!("{n:>10},\n")).collect();
        let mut versions = vec![db.parse(&db.grammar("json").unwrap(), format!("[{lines}0]")).unwrap()];
        let stored = |db: &Database| db.flush().map(|()| db.stats().store.unwrap()).unwrap();
        let before = stored(&db);
        for n in (0..EDITS).rev() {
            let (last, at) = (versions.last().unwrap(), 1 + n * 48_000);
            versions.push(db.reparse(last, last.text().replace(at..at, b"[true],").unwrap()).unwrap());
        }
        let after = stored(&db);
        assert!(after.derived_records <= before.derived_records + 2, "only the chart memo may be stored again");
        assert!(after.data_records - before.data_records < 20 * u64::from(EDITS), "{before:?} {after:?}");

        let texts: Vec<_> = versions.into_iter().map(|version| (version.hash(), version.text().hash())).collect();
        drop(db);
        let db = Database::open(folder.path()).unwrap();
        for (hash, text) in texts.into_iter().rev() {
            let version = db.version(hash).unwrap();
            assert_eq!((version.text().hash(), version.diagnostics()), (text, &[][..]));
            assert!(version.work().lexed_bytes < u64::from(version.text().len()) / 10, "{:?}", version.work());
        }
    }
}
