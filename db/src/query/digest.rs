//! Hashes of parts of a text.

use std::ops::Range;

use super::{WINDOW, covered};
use crate::grammar::{Kind, Lines};
use crate::hash::{Domain, Hash};
use crate::{Error, Event, Token, Version};

const TOKENS: Domain = Domain::new("parsedb token digest");
const STRUCTURE: Domain = Domain::new("parsedb structure");
const SHORT_NODE: Domain = Domain::new("parsedb short node");
const LONG_NODE: Domain = Domain::new("parsedb long node");
/// Up to this length, hashing a node's bytes is cheaper than splitting the text.
const SHORT: usize = 16 << 10;

impl Version {
    /// The content hash of the node with this label and range, in O(log n). It depends on the label
    /// and the node's bytes alone, so it is equal in all versions and places where they are.
    pub fn node_hash(&self, label: &str, range: Range<u32>) -> Result<Hash, Error> {
        self.wanted(range.clone())?;
        let (domain, content) = match range.len() <= SHORT {
            true => (SHORT_NODE, SHORT_NODE.hash(&self.text().slice(range))),
            false => (LONG_NODE, self.text().split(range.end).0.split(range.start).1.hash()),
        };
        Ok(domain.within(&content).hash(label.as_bytes()))
    }

    /// A hash of the outermost node with this label and range, or of the token with this kind: of the labels beneath
    /// it, their shape, and the tokens' kinds and text. Whitespace and comments do not count. Unlike
    /// [`node_hash`](Self::node_hash), it changes when the same bytes are read in another way. The cost follows the range.
    pub fn structural_hash(&self, label: &str, range: Range<u32>) -> Result<Hash, Error> {
        self.wanted(range.clone())?;
        // A node may begin or end with a token that has no bytes, and so goes with its neighbour.
        let tree = self.tree_in(range.start.saturating_sub(1)..self.bytes().min(range.end + 1))?;
        let (mut hasher, mut pending) = (blake3::Hasher::new(), Vec::new());
        let mut add = |event: Event| {
            let (tag, name, text) = match event {
                Event::Enter(node) => (0, node.label(), &[][..]),
                Event::Token(token) if [Kind::SPACE, Kind::COMMENT].contains(&token.id()) => return,
                Event::Token(token) if token.is_trivia() => (1, token.kind(), token.text().trim_ascii()),
                Event::Token(token) => (2 + u8::from(token.is_missing()), token.kind(), token.text()),
                Event::Leave(_) => (4, "", &[][..]),
            };
            pending.push(tag);
            for part in [name.as_bytes(), text] {
                pending.extend((part.len() as u32).to_le_bytes().iter().chain(part));
            }
            if pending.len() >= WINDOW as usize {
                hasher.update(&pending);
                pending.clear();
            }
        };
        if let Some(node) = tree.nodes().find(|node| node.range() == range && node.label() == label) {
            node.walk().for_each(&mut add);
        } else {
            let token = tree.tokens().find(|token| token.range() == range && token.kind() == label);
            add(Event::Token(token.ok_or_else(|| Error::Invalid(format!("no {label:?} has the bytes {range:?}")))?));
        }
        Ok(STRUCTURE.hash(hasher.update(&pending).finalize().as_bytes()))
    }

    /// A hash of the tokens that overlap a range, such as an entry's. Whitespace and comments do
    /// not count; other trivia, such as directives, do, and so do the line ends and indentation
    /// that separate statements and blocks. The cost follows the range.
    pub fn token_digest(&self, range: Range<u32>) -> Result<Hash, Error> {
        // Tokens are short, and blake3 is fast only on long input.
        let (mut hasher, mut pending) = (blake3::Hasher::new(), Vec::new());
        self.digested_tokens(range, |_, text| {
            pending.extend((text.len() as u32).to_le_bytes());
            pending.extend(text);
            if pending.len() >= WINDOW as usize {
                hasher.update(&pending);
                pending.clear();
            }
        })?;
        Ok(TOKENS.hash(hasher.update(&pending).finalize().as_bytes()))
    }

    /// The tokens that count in a digest, each with the bytes that count. `None` stands for those
    /// that the layout adds between two others.
    pub(crate) fn digested_tokens(
        &self,
        range: Range<u32>,
        mut visit: impl FnMut(Option<Token>, &[u8]),
    ) -> Result<(), Error> {
        let range = self.wanted(range)?;
        let (mut at, layout) = (range.start, &self.grammar().compiled.layout);
        // The tokens that the layout has added since the last written one.
        let mut added = Vec::new();
        while at < range.end {
            let window = at..range.end.min(at + WINDOW);
            let tree = self.tokens_in(window.clone())?;
            for token in tree.tokens().filter(|token| ![Kind::SPACE, Kind::COMMENT].contains(&token.id())) {
                if token.range().is_empty() {
                    added.extend((!token.is_missing()).then(|| token.id().0.to_le_bytes()).into_iter().flatten());
                    continue;
                }
                // Whether a closing bracket has a line of its own is only layout.
                let is_optional =
                    || matches!(layout.lines, Lines::Semicolons(_)) && layout.traits[token.id().index()].bracket < 0;
                if !added.is_empty() && !is_optional() {
                    visit(None, &added);
                }
                added.clear();
                visit(Some(token), if token.is_trivia() { token.text().trim_ascii() } else { token.text() });
            }
            at = covered(&tree, &window).end;
        }
        Ok(())
    }
}
