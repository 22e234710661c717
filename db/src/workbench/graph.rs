//! Directed graphs over small numbers. It knows no grammar, and nothing in it recurses.

use foldhash::HashSet;
use petgraph::graph::{DiGraph, NodeIndex};

/// For each node, the nodes that it points to.
pub(super) struct Graph(pub(super) Vec<Vec<usize>>);

impl Graph {
    /// The sets of nodes that reach each other, each after all those that it points to.
    fn components(&self) -> Vec<Vec<usize>> {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<_> = self.0.iter().map(|_| graph.add_node(())).collect();
        for (&from, targets) in nodes.iter().zip(&self.0) {
            graph.extend_with_edges(targets.iter().map(|&to| (from, nodes[to])));
        }
        let numbers = |component: Vec<NodeIndex>| component.into_iter().map(NodeIndex::index).collect();
        petgraph::algo::kosaraju_scc(&graph).into_iter().map(numbers).collect()
    }

    /// The components that hold a cycle, in order.
    pub(super) fn loops(&self) -> Vec<Vec<usize>> {
        let mut loops = self.components();
        loops.retain(|nodes| nodes.len() > 1 || self.0[nodes[0]].contains(&nodes[0]));
        loops.iter_mut().for_each(|nodes| nodes.sort_unstable());
        loops.sort_unstable();
        loops
    }

    /// For each node on a cycle, the first node of its component.
    pub(super) fn leaders(&self) -> Vec<Option<usize>> {
        let mut leaders = vec![None; self.0.len()];
        for nodes in self.loops() {
            nodes.iter().for_each(|&node| leaders[node] = Some(nodes[0]));
        }
        leaders
    }

    /// The roots and all that they lead to, the nearest first.
    pub(super) fn reach(&self, roots: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut seen = HashSet::default();
        let (mut order, mut done) = (roots.into_iter().filter(|&root| seen.insert(root)).collect::<Vec<_>>(), 0);
        while let Some(&node) = order.get(done) {
            order.extend(self.0[node].iter().filter(|&&next| seen.insert(next)));
            done += 1;
        }
        order
    }

    /// For each node, whether a root leads to it.
    pub(super) fn reached(&self, roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut reached = vec![false; self.0.len()];
        self.reach(roots).into_iter().for_each(|node| reached[node] = true);
        reached
    }
}
