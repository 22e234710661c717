//! Lexes a stretch of a measured text again, to learn where its tokens are.

use std::ops::Range;
use std::sync::Arc;

use crate::lex::Token;
use crate::measure::{Measurer, Part, Walk};

/// The tokens and trivia that overlap a range, with offsets from the start of the text.
#[derive(Default)]
pub(super) struct Window {
    /// Where the first one starts.
    pub(super) start: u32,
    pub(super) tokens: Vec<Token>,
    /// How many tokens, without trivia, come before the first one.
    pub(super) before: u32,
    /// The indexes of the tokens that a repair has made up.
    pub(super) missing: Vec<u32>,
}

impl Window {
    pub(super) fn lex(measurer: &mut Measurer, root: &Arc<Part>, range: Range<u32>) -> Self {
        let (mut window, mut walk) = (Self::default(), Walk::new(root));
        let mut next = walk.next(measurer, |end| end.settled > range.start);
        (window.start, window.before) =
            next.map_or((range.start, root.tokens), |(_, place)| (place.settled, place.token));
        while let Some((leaf, place)) = next {
            let tokens = measurer.tokens(leaf);
            let (early, rest) = tokens.split_at(tokens.partition_point(|token| place.byte + token.end <= range.start));
            window.start = early.last().map_or(window.start, |token| place.byte + token.end);
            window.before += early.iter().filter(|token| !token.kind.is_trivia()).count() as u32;
            let last = rest.partition_point(|token| place.byte + token.end < range.end);
            window
                .tokens
                .extend(rest.iter().take(last + 1).map(|token| Token { end: place.byte + token.end, ..*token }));
            let settled = place.after(leaf).settled;
            next = if last < rest.len() { None } else { walk.next(measurer, |end| end.settled > settled) };
        }
        window
    }
}

/// The bytes of some tokens, given by increasing index without trivia.
pub(super) fn locate(measurer: &mut Measurer, root: &Arc<Part>, indexes: &[u32]) -> Vec<Range<u32>> {
    let (mut ranges, mut walk) = (Vec::with_capacity(indexes.len()), Walk::new(root));
    while let Some(&wanted) = indexes.get(ranges.len())
        && let Some((leaf, place)) = walk.next(measurer, |end| end.token > wanted)
    {
        let (mut start, mut index) = (place.settled, place.token);
        for token in measurer.tokens(leaf) {
            let end = place.byte + token.end;
            while !token.kind.is_trivia() && indexes.get(ranges.len()) == Some(&index) {
                ranges.push(start..end);
            }
            (start, index) = (end, index + u32::from(!token.kind.is_trivia()));
        }
    }
    ranges
}
