//! Hashes of parts of a text.

use std::ops::Range;

use super::{WINDOW, covered};
use crate::grammar::Kind;
use crate::hash::{Domain, Hash};
use crate::{Error, Version};

const TOKENS: Domain = Domain::new("parsedb token digest");

impl Version {
    /// A hash of the tokens that overlap a range, such as an entry's. Whitespace and comments do
    /// not count; other trivia, such as directives, do. The cost follows the range.
    pub fn token_digest(&self, range: Range<u32>) -> Result<Hash, Error> {
        let range = self.wanted(range)?;
        // Tokens are short, and blake3 is fast only on long input.
        let (mut hasher, mut pending, mut at) = (blake3::Hasher::new(), Vec::new(), range.start);
        while at < range.end {
            let window = at..range.end.min(at + WINDOW);
            let tree = self.tokens_in(window.clone())?;
            for token in tree.tokens().filter(|token| ![Kind::SPACE, Kind::COMMENT].contains(&token.id())) {
                let text = if token.is_trivia() { token.text().trim_ascii() } else { token.text() };
                if !token.range().is_empty() {
                    pending.extend((text.len() as u32).to_le_bytes());
                    pending.extend(text);
                }
            }
            hasher.update(&pending);
            pending.clear();
            at = covered(&tree, &window).end;
        }
        Ok(TOKENS.hash(hasher.finalize().as_bytes()))
    }
}
