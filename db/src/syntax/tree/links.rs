//! Each element's parent and siblings. A tree's arrays lead only downwards, so this is made at the first step up or back.

use crate::derive::NodeData;

/// What is left of a node's children. They are the child nodes, and the tokens between those.
#[derive(Clone, Copy)]
pub(super) struct Children {
    pub(super) parent: u32,
    /// The next node and the next token, and the first of each that is not beneath the parent.
    node: u32,
    token: u32,
    nodes_end: u32,
    tokens_end: u32,
}

/// A node or a token, by its index.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Child {
    Node(u32),
    Token(u32),
}

impl Children {
    #[inline]
    pub(super) fn new(nodes: &[NodeData], parent: u32) -> Self {
        let (NodeData { start, end, descendants, .. }, node) = (nodes[parent as usize], parent + 1);
        Self { parent, node, token: start, nodes_end: node + descendants, tokens_end: end }
    }

    /// Those that come after one of them.
    pub(super) fn after(nodes: &[NodeData], parent: u32, child: Child) -> Self {
        let all = Self::new(nodes, parent);
        let (node, token) = match child {
            Child::Node(index) => (index + 1 + nodes[index as usize].descendants, nodes[index as usize].end),
            Child::Token(index) => {
                let beneath = &nodes[all.node as usize..all.nodes_end as usize];
                (all.node + beneath.partition_point(|node| node.start <= index) as u32, index + 1)
            }
        };
        Self { node, token, ..all }
    }

    #[inline]
    pub(super) fn next(&mut self, nodes: &[NodeData]) -> Option<Child> {
        if self.node < self.nodes_end && nodes[self.node as usize].start <= self.token {
            let (index, node) = (self.node, &nodes[self.node as usize]);
            (self.node, self.token) = (index + 1 + node.descendants, node.end);
            return Some(Child::Node(index));
        }
        (self.token < self.tokens_end).then(|| {
            self.token += 1;
            Child::Token(self.token - 1)
        })
    }
}

pub(super) struct Links {
    /// The [numbers](Child::number) of each node's children, one node after the other, and where each node's start.
    children: Vec<u32>,
    starts: Vec<u32>,
    /// For each element, its parent and its index among the children. The root has none.
    places: Vec<[u32; 2]>,
}

impl Links {
    pub(super) fn new(nodes: &[NodeData], tokens: usize) -> Self {
        let (count, mut starts) = (nodes.len() + tokens, Vec::with_capacity(nodes.len() + 1));
        let (mut children, mut places) = (Vec::with_capacity(count), vec![[0; 2]; count]);
        for parent in 0..nodes.len() as u32 {
            let (mut left, start) = (Children::new(nodes, parent), children.len());
            starts.push(start as u32);
            while let Some(child) = left.next(nodes) {
                places[child.number(nodes)] = [parent, (children.len() - start) as u32];
                children.push(child.number(nodes) as u32);
            }
        }
        starts.push(children.len() as u32);
        Self { children, starts, places }
    }

    pub(super) fn place(&self, nodes: &[NodeData], child: Child) -> Option<[u32; 2]> {
        (child != Child::Node(0)).then(|| self.places[child.number(nodes)])
    }

    pub(super) fn count(&self, parent: u32) -> usize {
        (self.starts[parent as usize + 1] - self.starts[parent as usize]) as usize
    }

    pub(super) fn child(&self, nodes: &[NodeData], parent: u32, index: usize) -> Option<Child> {
        let number =
            (index < self.count(parent)).then(|| self.children[self.starts[parent as usize] as usize + index])?;
        Some(number.checked_sub(nodes.len() as u32).map_or(Child::Node(number), Child::Token))
    }
}

impl Child {
    /// Its place in a table of all nodes and then all tokens.
    pub(super) fn number(self, nodes: &[NodeData]) -> usize {
        match self {
            Self::Node(index) => index as usize,
            Self::Token(index) => nodes.len() + index as usize,
        }
    }
}
