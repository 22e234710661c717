//! The classes of tokens.

use std::ops::Range;

use super::Class;
use super::matcher::Matcher;
use crate::grammar::{Effect, Kind};
use crate::{Element, Error, Token, Version};

/// A token that has a class.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Highlight {
    /// Its bytes, which may span lines.
    pub range: Range<u32>,
    /// Its class.
    pub class: Class,
}

impl Version {
    /// The tokens and comments that overlap a range and have a class, in order.
    pub fn highlights(&self, range: Range<u32>) -> Result<Vec<Highlight>, Error> {
        let mut highlights = Vec::new();
        self.each_tree(range, |tree, window| {
            let mut matcher = Matcher::new(self, tree, window, |effect| matches!(effect, Effect::Highlight(_)));
            // For each node on the way from the root, the first declaration that ends at it.
            let mut above = Vec::new();
            while let Some(element) = matcher.next(true)? {
                let declared = matcher.threads().filter_map(|(thread, step)| match step.effect {
                    Effect::Highlight(class) if step.is_final => Some((thread.step, class)),
                    _ => None,
                });
                let own = declared.min_by_key(|(rank, _)| *rank);
                above.truncate(matcher.depth());
                let Element::Token(token) = element else {
                    above.push(own);
                    continue;
                };
                let inherits = !token.is_literal() && !token.is_trivia();
                let inherited = above.last().copied().flatten().filter(|_| inherits);
                let first = own.into_iter().chain(inherited).min_by_key(|(rank, _)| *rank);
                let class = first.map_or(self.paths().classes[token.id().index()], |(_, class)| class);
                if let Some(class) = class.filter(|_| !token.range().is_empty()) {
                    highlights.push(Highlight { range: token.range(), class: class.among(Class::ALL) });
                }
            }
            Ok(true)
        })?;
        Ok(highlights)
    }

    /// Whether a token is highlighted as an identifier by default.
    pub(crate) fn is_identifier(&self, token: &Token) -> bool {
        !token.range().is_empty() && self.paths().classes[token.id().index()] == Some(Class::Variable.into())
    }

    /// The same for a kind of token, given by name.
    pub(crate) fn names_identifier(&self, kind: &str) -> bool {
        let mut kinds = self.grammar().compiled.vocabulary.kinds.iter().zip(&self.paths().classes);
        kinds.any(|(info, class)| info.name == kind && *class == Some(Class::Variable.into()))
    }

    /// Whether a word is the inside or the end of a longer token, such as a comment or a string.
    pub(crate) fn is_inside_text(&self, word: Range<u32>) -> Result<bool, Error> {
        let Some(before) = word.start.checked_sub(1) else { return Ok(false) };
        let tree = self.tokens_in(before..word.start)?;
        Ok(tree.tokens().any(|token| token.id() != Kind::SPACE && token.range().end > word.start))
    }
}
