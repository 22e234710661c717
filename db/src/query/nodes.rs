//! Nodes by position and by label.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use crate::grammar::{Kind, Label, LabelInfo};
use crate::{Element, Error, Version};

/// A node or token that a query found. Unlike a [`Node`](crate::Node), it needs no tree.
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
    fn new(element: Element) -> Self {
        Self { label: element.kind().into(), range: element.range(), is_token: element.token().is_some() }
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
        let mut path: Vec<Found> = [tree.root()]
            .into_iter()
            .chain(inner)
            .map(Element::Node)
            .chain(token.map(Element::Token))
            .map(Found::new)
            .collect();
        path.reverse();
        Ok(path)
    }

    /// The first `limit` nodes with a label that start in a range, each before those inside it. The name may also
    /// be a kind of token, or a category. Nodes without bytes are left out. A name that the grammar lacks is an error.
    pub fn nodes_labelled(&self, label: &str, range: Range<u32>, limit: usize) -> Result<Vec<Found>, Error> {
        let (ids, mut found) = (self.kind_ids(label)?, Vec::new());
        self.each_tree(range, |tree, window| {
            let starts_here = |own: &Element| window.contains(&own.range().start) && !own.range().is_empty();
            let all = tree.nodes().map(Element::Node).chain(tree.tokens().map(Element::Token));
            let meant = all.filter(|own| ids.contains(own.kind_id() as usize)).filter(starts_here);
            found.extend(meant.take(limit - found.len()).map(Found::new));
            Ok(found.len() < limit)
        })?;
        Ok(found)
    }

    /// The ids of a label, or else of a kind of token, or else of a category's labels.
    pub(crate) fn kind_ids(&self, name: &str) -> Result<FixedBitSet, Error> {
        let vocabulary = &self.grammar().compiled.vocabulary;
        let labels = |is_meant: &dyn Fn(&LabelInfo) -> bool| {
            let labels = vocabulary.labels.iter().enumerate().filter(|(_, info)| is_meant(info));
            labels.map(|(index, _)| vocabulary.types().of_label(Label::at(index))).collect::<FixedBitSet>()
        };
        let kinds = (0..vocabulary.kinds.len())
            .filter(|&id| vocabulary.kinds[id].name == name && vocabulary.is_shown(Kind::at(id)));
        let found = [labels(&|info| info.name == name), kinds.collect(), labels(&|info| info.category == name)];
        let unknown = || Error::Invalid(format!("the grammar {:?} has no label {name:?}", self.grammar().name()));
        found.into_iter().find(|ids| !ids.is_clear()).ok_or_else(unknown)
    }
}
