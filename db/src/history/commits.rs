//! Which commits a revision stands for, their order, and where merged lines began. It knows no file.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use gix::ObjectId;
use gix::objs::{CommitRef, Kind};
use gix::revision::plumbing::Spec;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::Commit;
use super::repository::{Repository, trouble};
use crate::Error;
use crate::text::readable;

const MAX_TEXT_BYTES: usize = 1000;

pub(super) struct Node {
    pub(super) id: ObjectId,
    pub(super) tree: ObjectId,
    /// Indexes of nodes.
    pub(super) parents: SmallVec<[u32; 2]>,
    time: i64,
}

/// All ancestors of a revision's ends, each before its parents.
pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
    /// The nodes to report, in order.
    pub(super) wanted: Vec<u32>,
}

/// The ends of a revision, and whether a commit is wanted, given which of them lead to it.
type Selection = (Vec<ObjectId>, fn(left: bool, right: bool) -> bool);

fn select(repository: &Repository, revision: Option<&str>) -> Result<(Selection, bool), Error> {
    let git = &repository.git;
    let all: fn(bool, bool) -> bool = |_, _| true;
    let written = revision.unwrap_or("HEAD");
    if written == "HEAD" && git.head().is_ok_and(|head| head.is_unborn()) {
        return Ok(((Vec::new(), all), false));
    }
    let unknown = |cause: gix::Error| trouble(format_args!("cannot find the revision {written:?}"), &cause);
    let commit = |id| git.find_object(id).and_then(gix::Object::peel_to_commit).map(|found| found.id).map_err(unknown);
    Ok(match git.rev_parse(written).map_err(unknown)?.detach() {
        Spec::Include(id) => ((vec![commit(id)?], all), false),
        Spec::Exclude(_) => ((Vec::new(), all), false),
        Spec::Range { from, to } => ((vec![commit(from)?, commit(to)?], |left, _| !left), false),
        Spec::Merge { theirs, ours } => ((vec![commit(theirs)?, commit(ours)?], |left, right| left != right), false),
        Spec::IncludeOnlyParents(id) => ((vec![commit(id)?], |left, _| left), true),
        Spec::ExcludeParents(id) => ((vec![commit(id)?], |left, _| !left), true),
    })
}

impl Graph {
    pub(super) fn read(repository: &Repository, revision: Option<&str>) -> Result<Self, Error> {
        let ((ends, is_wanted), from_parents) = select(repository, revision)?;
        let nodes = sort(load(repository, &ends)?);
        let mut reached = vec![[false; 2]; nodes.len()];
        for (index, node) in nodes.iter().enumerate() {
            let is_end = [0, 1].map(|side| ends.get(side) == Some(&node.id));
            let passed_on = [0, 1].map(|side| reached[index][side] || is_end[side]);
            if !from_parents {
                reached[index] = passed_on;
            }
            for &parent in &node.parents {
                reached[parent as usize] = [0, 1].map(|side| reached[parent as usize][side] || passed_on[side]);
            }
        }
        let wanted = (0..).zip(reached).filter(|&(_, [left, right])| is_wanted(left, right)).map(|(index, _)| index);
        Ok(Self { wanted: wanted.collect(), nodes })
    }

    /// The first commit in the order that is an ancestor of all a merge's parents.
    pub(super) fn merge_base(&self, merge: &Node) -> Option<&Node> {
        let all = u64::MAX.checked_shr(64u32.checked_sub(merge.parents.len() as u32)?)?;
        let mut reached = BTreeMap::<u32, u64>::new();
        (0..).zip(&merge.parents).for_each(|(bit, &parent)| *reached.entry(parent).or_default() |= 1 << bit);
        while let Some((index, from)) = reached.pop_first() {
            let node = &self.nodes[index as usize];
            if from == all {
                return Some(node);
            }
            node.parents.iter().for_each(|&parent| *reached.entry(parent).or_default() |= from);
        }
        None
    }

    /// A commit's header, with no files yet.
    pub(super) fn describe(&self, repository: &Repository, node: &Node) -> Result<Commit, Error> {
        let mut buffer = Vec::new();
        let commit = decode(repository, node.id, &mut buffer)?;
        let author = commit.author().unwrap_or_default().trim();
        let text = |bytes: &[u8]| {
            let text = readable(bytes);
            text[..text.floor_char_boundary(MAX_TEXT_BYTES)].to_owned()
        };
        Ok(Commit {
            id: node.id.to_string(),
            parents: node.parents.iter().map(|&parent| self.nodes[parent as usize].id.to_string()).collect(),
            author: text(author.name),
            email: text(author.email),
            time: author.seconds(),
            subject: text(&commit.message_summary()),
            files: Vec::new(),
        })
    }
}

fn decode<'b>(repository: &Repository, id: ObjectId, buffer: &'b mut Vec<u8>) -> Result<CommitRef<'b>, Error> {
    CommitRef::from_bytes(repository.read(id, Kind::Commit, buffer)?, repository.hash_kind())
        .map_err(|cause| trouble(format_args!("the commit {id} is malformed"), &cause))
}

fn load(repository: &Repository, ends: &[ObjectId]) -> Result<Vec<Node>, Error> {
    let shallow = repository.git.shallow_commits().map_err(|cause| trouble("cannot read the shallow file", &cause))?;
    let shallow: foldhash::HashSet<ObjectId> = shallow.iter().flat_map(|ids| ids.iter().copied()).collect();
    let mut ids: IndexSet<ObjectId, foldhash::fast::RandomState> = ends.iter().copied().collect();
    let (mut nodes, mut buffer) = (Vec::new(), Vec::new());
    while let Some(&id) = ids.get_index(nodes.len()) {
        let commit = decode(repository, id, &mut buffer)?;
        // A commit at a shallow boundary still names the parents that were left out.
        let parents = commit.parents().filter(|_| !shallow.contains(&id));
        let parents = parents.map(|parent| ids.insert_full(parent).0 as u32).collect();
        let time = commit.committer().map_or(0, |committer| committer.seconds());
        nodes.push(Node { id, tree: commit.tree(), parents, time });
    }
    Ok(nodes)
}

/// Of the commits whose children have all been placed, the latest comes next, and of those the one
/// with the least id.
fn sort(mut nodes: Vec<Node>) -> Vec<Node> {
    let mut children = vec![0u32; nodes.len()];
    nodes.iter().flat_map(|node| &node.parents).for_each(|&parent| children[parent as usize] += 1);
    let rank = |index: usize| (nodes[index].time, Reverse(nodes[index].id), index);
    let mut ready: BinaryHeap<_> = (0..nodes.len()).filter(|&index| children[index] == 0).map(rank).collect();
    let (mut places, mut placed) = (vec![u32::MAX; nodes.len()], 0);
    while let Some((_, _, index)) = ready.pop() {
        places[index] = placed;
        placed += 1;
        for &parent in &nodes[index].parents {
            children[parent as usize] -= 1;
            ready.extend((children[parent as usize] == 0).then(|| rank(parent as usize)));
        }
    }
    // Only forged objects can form a cycle. Its commits get no place, and are left out.
    for node in &mut nodes {
        node.parents = node.parents.iter().map(|&parent| places[parent as usize]).filter(|&at| at < placed).collect();
    }
    let mut sorted: Vec<_> = places.into_iter().zip(nodes).filter(|&(place, _)| place < placed).collect();
    sorted.sort_unstable_by_key(|&(place, _)| place);
    sorted.into_iter().map(|(_, node)| node).collect()
}
