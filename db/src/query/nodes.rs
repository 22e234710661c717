//! Nodes by position and by label.

use std::ops::Range;

use super::Pause;
use crate::{Error, Node, Version};

/// A node or token that a query found. Unlike a [`Node`], it needs no tree.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Found {
    /// A node's label, or a token's kind.
    pub label: String,
    /// Its bytes.
    pub range: Range<u32>,
    /// Whether it is a token or a piece of trivia.
    pub is_token: bool,
}

impl Found {
    fn node(node: Node) -> Self {
        Self { label: node.label().into(), range: node.range(), is_token: false }
    }
}

impl Version {
    /// The token that holds the byte at an offset, and then the nodes above it up to the root. At
    /// the end of the text, the last byte counts.
    pub fn ancestors_at(&self, offset: u32) -> Result<Vec<Found>, Error> {
        self.wanted(offset..offset)?;
        let at = offset.min(self.text().len().saturating_sub(1));
        let tree = self.tree_in(at..at)?;
        let inner = tree.nodes().skip(1).filter(|node| node.range().contains(&at));
        let token = tree.tokens().find(|token| token.range().contains(&at));
        let token = token.map(|token| Found { label: token.kind().into(), range: token.range(), is_token: true });
        let mut path: Vec<Found> = [tree.root()].into_iter().chain(inner).map(Found::node).chain(token).collect();
        path.reverse();
        Ok(path)
    }

    /// The first `limit` nodes with a label that start in a range, each before those inside it.
    /// Nodes without bytes are left out. A label that the grammar lacks is an error.
    pub fn nodes_labelled(&self, label: &str, range: Range<u32>, limit: usize) -> Result<Vec<Found>, Error> {
        self.find_labelled(label, range, limit, &|| ())
    }

    pub(crate) fn check_label(&self, label: &str) -> Result<(), Error> {
        let is_known = self.grammar().compiled.vocabulary.labels.iter().any(|info| info.name == label);
        let unknown = || Error::Invalid(format!("the grammar {:?} has no label {label:?}", self.grammar().name()));
        is_known.then_some(()).ok_or_else(unknown)
    }

    pub(crate) fn find_labelled(
        &self,
        label: &str,
        range: Range<u32>,
        limit: usize,
        pause: Pause,
    ) -> Result<Vec<Found>, Error> {
        self.check_label(label)?;
        let mut found = Vec::new();
        self.each_tree(range, pause, |tree, window| {
            let starts_here = |node: &Node| window.contains(&node.range().start) && !node.range().is_empty();
            let nodes = tree.nodes().filter(|node| node.label() == label).filter(starts_here);
            found.extend(nodes.take(limit - found.len()).map(Found::node));
            Ok(found.len() < limit)
        })?;
        Ok(found)
    }
}
