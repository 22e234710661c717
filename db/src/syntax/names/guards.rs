//! The conditions on the steps of a path, checked on assembled nodes.

use super::context::Context;
use crate::derive::{At, NodeData};
use crate::grammar::{Guard, Step, Subject};

/// A node with its index, or a token.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub(super) start: At,
    pub(super) end: At,
    pub(super) node: Option<u32>,
}

impl Context<'_, '_> {
    /// `parent` need be right only for a token, and for `last`.
    #[inline]
    pub(super) fn holds(&mut self, step: &Step, nodes: &[NodeData], parent: Option<u32>, target: Target) -> bool {
        let (parent, Target { start, end, node }) = (parent.map(|parent| &nodes[parent as usize]), target);
        let has = |labels: &Vec<Subject>| {
            let past = |index: usize| index + 1 + nodes[index].descendants as usize;
            let (first, end) = node.map_or((0, 0), |node| (node as usize + 1, past(node as usize)));
            let children = std::iter::successors(Some(first), |&child| (child < end).then(|| past(child)));
            children.take_while(|&child| child < end).any(|child| labels.contains(&nodes[child].label.into()))
        };
        step.children.iter().all(has)
            && step.guards.iter().all(|guard| match guard {
                Guard::First => {
                    let before = |node: u32| nodes[..node as usize].iter().rfind(|other| other.start < other.end);
                    node.map_or(parent, before).is_none_or(|parent| parent.start == start)
                }
                Guard::Last => parent.is_none_or(|parent| parent.end == end),
                Guard::After(kinds) => kinds.contains(&self.shown_kind(start - 1)),
                Guard::Before(kinds) => kinds.contains(&self.shown_kind(end)),
            })
    }

    fn shown_kind(&mut self, at: At) -> Subject {
        let kind = self.kind(at);
        self.compiled.layout.plain(kind).into()
    }
}
