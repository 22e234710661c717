//! The graph of commits, of which only as much is read as a question needs. It knows no file.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use gix::ObjectId;
use gix::objs::Kind;
use indexmap::IndexMap;
use smallvec::SmallVec;

use super::Repository;
use crate::Error;

/// A range is settled once so many excluded commits in a row are older than all that it includes.
/// git takes 5, which a few wrong clocks can mislead.
const SLOP: u32 = 100;

pub(in crate::history) type NodeId = u32;

#[derive(Clone)]
pub(in crate::history) struct Node {
    pub(in crate::history) tree: ObjectId,
    pub(in crate::history) parents: SmallVec<[NodeId; 2]>,
    /// The committer's.
    pub(in crate::history) time: i64,
}

pub(in crate::history) struct Graph<'r> {
    pub(super) repository: &'r Repository,
    /// A commit that has only been named as a parent has no node yet.
    nodes: IndexMap<ObjectId, Option<Node>, foldhash::fast::RandomState>,
    /// For `paint`, by node. All are zero between its calls.
    colours: Vec<u64>,
}

/// The commits that lead to one of `included`, and to none of `excluded`.
#[derive(Default)]
pub(in crate::history) struct Limits {
    pub(in crate::history) included: Vec<NodeId>,
    pub(in crate::history) excluded: Vec<NodeId>,
    pub(in crate::history) first_parent: bool,
    /// A line of commits ends at the first that is older.
    pub(in crate::history) since: Option<i64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Unseen,
    Queued,
    Included,
    Excluded,
}

impl<'r> Graph<'r> {
    pub(in crate::history) fn new(repository: &'r Repository) -> Self {
        Self { repository, nodes: IndexMap::default(), colours: Vec::new() }
    }

    pub(in crate::history) fn repository(&self) -> &'r Repository {
        self.repository
    }

    pub(super) fn add(&mut self, id: ObjectId) -> NodeId {
        let entry = self.nodes.entry(id);
        let index = entry.index();
        entry.or_default();
        index as NodeId
    }

    pub(in crate::history) fn id(&self, node: NodeId) -> ObjectId {
        self.nodes.keys()[node as usize]
    }

    pub(in crate::history) fn node(&mut self, node: NodeId) -> Result<&Node, Error> {
        let loaded = match self.nodes[node as usize].take() {
            Some(known) => known,
            None => self.load(self.id(node))?,
        };
        Ok(self.nodes[node as usize].insert(loaded))
    }

    /// Reads only the headers that it needs, and so passes over whatever else is wrong with a commit.
    fn load(&mut self, id: ObjectId) -> Result<Node, Error> {
        let bytes = self.repository.read(id, Kind::Commit)?;
        let mut lines = gix::bstr::ByteSlice::lines(&bytes[..]).take_while(|line| !line.is_empty()).peekable();
        let hash = self.repository.hash;
        let named = |line: &[u8], field: &[u8]| {
            let found = line.strip_prefix(field).and_then(|hex| ObjectId::from_hex(hex).ok());
            found
                .filter(|id| id.kind() == hash)
                .ok_or_else(|| Error::Repository(format!("the commit {id} is malformed")))
        };
        let (tree, mut parents) = (named(lines.next().unwrap_or_default(), b"tree ")?, SmallVec::new());
        // A commit at a shallow boundary still names the parents that were left out.
        while let Some(line) =
            lines.next_if(|line| line.starts_with(b"parent ") && !self.repository.shallow.contains(&id))
        {
            parents.push(self.add(named(line, b"parent ")?));
        }
        let committer = lines.find_map(|line| line.strip_prefix(b"committer "));
        let time = committer
            .and_then(|line| gix::actor::SignatureRef::from_bytes(line).ok())
            .map_or(0, |found| found.seconds());
        Ok(Node { tree, parents, time })
    }

    /// The commits within some limits: the newest first, but none after a parent.
    pub(in crate::history) fn select(&mut self, limits: &Limits) -> Result<Vec<NodeId>, Error> {
        let (mut marks, mut queue, mut reached) = (Vec::new(), BinaryHeap::new(), Vec::new());
        reached.extend(limits.excluded.iter().map(|&node| (node, Mark::Excluded)));
        reached.extend(limits.included.iter().map(|&node| (node, Mark::Queued)));
        let (mut queued, mut oldest, mut slop) = (0, i64::MAX, SLOP);
        loop {
            marks.resize(self.nodes.len(), Mark::Unseen);
            for (node, mark) in reached.drain(..) {
                match (marks[node as usize], mark) {
                    (Mark::Unseen, Mark::Queued) => queued += 1,
                    (Mark::Queued, Mark::Excluded) => queued -= 1,
                    (Mark::Unseen | Mark::Included, Mark::Excluded) => {}
                    _ => continue,
                }
                marks[node as usize] = mark;
                queue.push((self.node(node)?.time, mark == Mark::Excluded, node));
            }
            let Some((time, is_excluded, node)) = queue.pop() else { break };
            let parents = self.node(node)?.parents.iter().copied();
            if is_excluded {
                slop = if queued > 0 || time >= oldest { SLOP } else { slop - 1 };
                if slop == 0 {
                    break;
                }
                reached.extend(parents.map(|parent| (parent, Mark::Excluded)));
            } else if marks[node as usize] == Mark::Queued {
                (marks[node as usize], queued) = (Mark::Included, queued - 1);
                if limits.since.is_none_or(|since| time >= since) {
                    let followed = if limits.first_parent { 1 } else { usize::MAX };
                    reached.extend(parents.take(followed).map(|parent| (parent, Mark::Queued)));
                    oldest = oldest.min(time);
                }
            }
        }
        let is_recent =
            |node: &Option<Node>| node.as_ref().is_some_and(|node| limits.since.is_none_or(|since| node.time >= since));
        let wanted =
            marks.into_iter().zip(self.nodes.values()).map(|(mark, node)| mark == Mark::Included && is_recent(node));
        Ok(self.sort(&wanted.collect::<Vec<_>>()))
    }

    /// Of the commits whose children have all been placed, the latest comes next, and of those the one
    /// with the least id. Only forged objects can form a cycle, and its commits are left out.
    fn sort(&self, is_wanted: &[bool]) -> Vec<NodeId> {
        let wanted = |index: usize| self.nodes[index].as_ref().filter(|_| is_wanted.get(index) == Some(&true));
        let parents =
            |index: usize| wanted(index).into_iter().flat_map(|node| &node.parents).map(|&parent| parent as usize);
        let mut children = vec![0u32; self.nodes.len()];
        (0..is_wanted.len()).flat_map(parents).for_each(|parent| children[parent] += 1);
        let rank = |index: usize| wanted(index).map(|node| (node.time, Reverse(self.id(index as NodeId)), index));
        let mut ready: BinaryHeap<_> =
            (0..is_wanted.len()).filter(|&index| children[index] == 0).filter_map(rank).collect();
        let mut sorted = Vec::new();
        while let Some((_, _, index)) = ready.pop() {
            sorted.push(index as NodeId);
            for parent in parents(index) {
                children[parent] -= 1;
                ready.extend(rank(parent).filter(|_| children[parent] == 0));
            }
        }
        sorted
    }

    /// The common ancestors of some commits that are not ancestors of another such, the newest first.
    pub(in crate::history) fn merge_bases(&mut self, commits: &[NodeId]) -> Result<Vec<NodeId>, Error> {
        let (found, mut bases) = (self.paint(commits)?, Vec::new());
        for &base in &found {
            let mut is_best = true;
            for &other in found.iter().filter(|&&other| other != base) {
                is_best = is_best && !self.paint(&[base, other])?.contains(&base);
            }
            bases.extend(is_best.then_some((Reverse(self.node(base)?.time), self.id(base), base)));
        }
        bases.sort_unstable();
        Ok(bases.into_iter().map(|(_, _, base)| base).collect())
    }

    /// Gives each commit a colour, which flows down to its ancestors. Returns those that got all
    /// colours before they were known to be below another such: the merge bases, and with wrong
    /// clocks perhaps more.
    fn paint(&mut self, commits: &[NodeId]) -> Result<Vec<NodeId>, Error> {
        const QUEUED: u64 = 1 << 63;
        const STALE: u64 = 1 << 62;
        if !(1..=62).contains(&commits.len()) {
            return Ok(Vec::new());
        }
        let (all, mut colours) = ((1 << commits.len()) - 1, std::mem::take(&mut self.colours));
        let mut reached: Vec<(NodeId, u64)> = commits.iter().zip(0..).map(|(&node, bit)| (node, 1 << bit)).collect();
        let (mut queue, mut painted, mut found, mut fresh) = (BinaryHeap::new(), Vec::new(), Vec::new(), 0);
        let is_fresh = |colour: u64| usize::from(colour & (QUEUED | STALE) == QUEUED);
        loop {
            colours.resize(self.nodes.len(), 0);
            for (node, more) in reached.drain(..) {
                let old = colours[node as usize];
                if old & more == more {
                    continue;
                }
                colours[node as usize] = old | more | QUEUED;
                fresh = fresh + is_fresh(old | more | QUEUED) - is_fresh(old);
                painted.extend((old == 0).then_some(node));
                if old & QUEUED == 0 {
                    queue.push((self.node(node)?.time, node));
                }
            }
            let Some((_, node)) = queue.pop().filter(|_| fresh > 0) else { break };
            fresh -= is_fresh(colours[node as usize]);
            colours[node as usize] &= !QUEUED;
            let mut colour = colours[node as usize];
            if colour == all {
                found.push(node);
                colour |= STALE;
            }
            reached.extend(self.node(node)?.parents.iter().map(|&parent| (parent, colour)));
        }
        found.retain(|&node| colours[node as usize] & STALE == 0);
        painted.into_iter().for_each(|node| colours[node as usize] = 0);
        self.colours = colours;
        Ok(found)
    }
}
