//! The stretches of lines that an editor can fold away.

use std::ops::Range;

use super::matcher::Matcher;
use super::overlap;
use crate::grammar::{Effect, Kind};
use crate::{Element, Error, Version};

/// A node, comment or other piece of trivia that spans lines.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Fold {
    /// Its bytes.
    pub range: Range<u32>,
    /// Whether it is a comment.
    pub is_comment: bool,
}

impl Version {
    /// The folds that overlap a range, each before those inside it. No two have the same bytes.
    pub fn folds(&self, range: Range<u32>) -> Result<Vec<Fold>, Error> {
        let mut folds = Vec::new();
        self.each_tree(range.clone(), |tree, window| {
            let mut matcher = Matcher::new(self, tree, window, |effect| effect == Effect::Fold);
            while let Some(element) = matcher.next(true)? {
                let (bytes, is_declared) = (matcher.range(), matcher.threads().any(|(_, step)| step.is_final));
                if !overlap(&bytes, window) || (window.start > range.start && bytes.start < window.start) {
                    continue;
                }
                let (lines, is_comment) = match element {
                    Element::Node(node) if is_declared => (node.positions(), false),
                    Element::Token(token) if is_declared || (token.is_trivia() && token.id() != Kind::SPACE) => {
                        (token.positions(), token.id() == Kind::COMMENT)
                    }
                    _ => continue,
                };
                // A line end at its very end adds no line.
                if lines.end.line > lines.start.line + u32::from(lines.end.column == 0) {
                    folds.push(Fold { range: bytes, is_comment });
                }
            }
            Ok(true)
        })?;
        folds.dedup();
        Ok(folds)
    }
}
