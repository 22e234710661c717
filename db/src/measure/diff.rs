//! The nodes that an edit has made and those that it has kept, found from the two trees alone.
//! It knows no store and no grammar.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};

use super::part::Part;
use crate::hash::Hash;
use crate::prefetch::prefetch;
use crate::text::{Node, Text};

/// The nodes of a text that were not found in an earlier one. Every other node is in both.
pub(crate) struct TreeDiff<'t> {
    /// Children come before their parents.
    pub(crate) nodes: Vec<&'t Node>,
    /// Of the chunks among them.
    pub(crate) bytes: usize,
    met: HashMap<&'t Hash, Met<'t>>,
}

#[derive(Default)]
struct Met<'t> {
    /// Whether the old tree has it, and the new.
    sides: [bool; 2],
    is_new: bool,
    part: Option<&'t Arc<Part>>,
}

impl<'t> TreeDiff<'t> {
    /// Opens the largest nodes of both trees first, and none that the other tree has, so the cost
    /// follows the change.
    pub(crate) fn between(old: &'t Text, new: &'t Text) -> Self {
        let mut met = HashMap::<_, Met>::with_capacity(200);
        let (mut queue, mut arrivals) = (BinaryHeap::with_capacity(128), vec![(0, &old.root), (1, &new.root)]);
        loop {
            while let Some((side, node)) = arrivals.pop() {
                let sides = &mut met.entry(node.hash()).or_default().sides;
                if !std::mem::replace(&mut sides[side], true) {
                    // An only child is as long as its parent, so the heap cannot order the two. Descend at once.
                    match node.children() {
                        [only] => arrivals.push((side, only)),
                        _ if sides[1 - side] => {}
                        _ => queue.push(Longest(side, node.len(), node)),
                    }
                }
            }
            let Some(Longest(side, _, node)) = queue.pop() else { break };
            if !met[node.hash()].sides[1 - side] {
                arrivals.extend(node.children().iter().map(|child| (side, child)));
            }
        }
        let mut diff = Self { nodes: Vec::with_capacity(32), bytes: 0, met };
        diff.gather(&new.root);
        diff
    }

    fn gather(&mut self, node: &'t Node) {
        let met = self.met.entry(node.hash()).or_default();
        if !met.sides[0] && !std::mem::replace(&mut met.is_new, true) {
            node.children().iter().for_each(|child| self.gather(child));
            self.bytes += node.chunk().map_or(0, |chunk| chunk.len());
            self.nodes.push(node);
        }
    }

    /// Takes note of the earlier text's parts beside the edit's path, as far as they are opened.
    pub(crate) fn inherit(&mut self, part: &'t Arc<Part>) {
        let met = part.node().and_then(|node| self.met.get_mut(node.hash()));
        let Some(met) = met.filter(|met| met.part.is_none()) else { return };
        met.part = Some(part);
        if !met.sides[1] {
            part.opened().iter().for_each(|child| prefetch(&**child));
            part.opened().iter().for_each(|child| self.inherit(child));
        }
    }

    /// Whether the edit made a node, and the part that the node had before the edit.
    pub(super) fn of(&self, node: &Node) -> (bool, Option<&'t Arc<Part>>) {
        self.met.get(node.hash()).map_or((false, None), |met| (met.is_new, met.part))
    }
}

/// A tree's number, and the length of one of its nodes, by which they are ordered.
struct Longest<'t>(usize, u32, &'t Node);

impl Ord for Longest<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.1.cmp(&other.1)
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
