//! The nodes of the network of patterns, and which of them behave alike.

use foldhash::HashMap;

/// Each round of `merge_alike` looks one node further.
const MAX_ROUNDS: usize = 100;
const MAX_MERGED: usize = 10_000;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// Reads a character of a set, by its index, or with `None` the end of the text.
    Read {
        set: Option<u32>,
        next: u32,
    },
    Fork {
        ways: Box<[u32]>,
        is_lazy: bool,
    },
    Call {
        fragment: u32,
        next: u32,
    },
    /// The end of a pattern.
    Return,
}

impl Node {
    fn redirected(&self, to: impl Fn(u32) -> u32) -> Self {
        let mut node = self.clone();
        match &mut node {
            Self::Read { next, .. } | Self::Call { next, .. } => *next = to(*next),
            Self::Fork { ways, .. } => ways.iter_mut().for_each(|way| *way = to(*way)),
            Self::Return => {}
        }
        node
    }
}

/// Among some nodes, sends each edge to the first one that behaves like its target. Several kinds of comment that nest
/// in each other mostly end alike, and each further place to return to would multiply the stacks at every depth.
pub(super) fn merge_alike(nodes: &mut [Node], among: &[u32]) {
    let Some(&first) = among.first().filter(|_| among.len() <= MAX_MERGED) else { return };
    let mut leaders: HashMap<u32, u32> = among.iter().map(|&node| (node, first)).collect();
    for _ in 0..MAX_ROUNDS {
        let (leader, mut firsts) = (|node| leaders.get(&node).copied().unwrap_or(node), HashMap::default());
        let regrouped = |&node: &u32| (node, *firsts.entry(nodes[node as usize].redirected(leader)).or_insert(node));
        let finer: HashMap<u32, u32> = among.iter().map(regrouped).collect();
        if finer == leaders {
            return among.iter().for_each(|&node| nodes[node as usize] = nodes[node as usize].redirected(leader));
        }
        leaders = finer;
    }
}
