//! Where the tokens of a stretch of a measured text are.

use std::ops::Range;
use std::sync::Arc;

use crate::grammar::Kind;
use crate::lex::Token;
use crate::measure::{LeafToken, Measurer, Part, Place, Walk};
use crate::syntax::tree::MAX_ROOM;

/// The tokens and trivia that overlap a range, with offsets from the start of the text. A token
/// that the layout adds goes with the token before it.
#[derive(Default)]
pub(in crate::syntax) struct Window {
    /// Where the first one starts.
    pub(in crate::syntax) start: u32,
    pub(in crate::syntax) tokens: Vec<Token>,
    /// How many tokens, without trivia, come before the first one.
    pub(in crate::syntax) before: u32,
    /// The indexes of the tokens that a repair has made up.
    pub(in crate::syntax) missing: Vec<u32>,
}

/// A leaf's tokens: those added after an earlier leaf's token, and its own.
fn split_added(tokens: &[LeafToken]) -> (&[LeafToken], &[LeafToken]) {
    tokens.split_at(tokens.iter().take_while(|token| token.end() == 0).count())
}

impl Window {
    pub(in crate::syntax) fn read(measurer: &mut Measurer, root: &Arc<Part>, range: Range<u32>) -> Self {
        let has_added_tokens = measurer.engine.compiled.layout.adds_tokens();
        let (mut window, mut walk) = (Self::default(), Walk::new(root));
        window.tokens.reserve(MAX_ROOM.min(range.len() / 2 + 16).min(2 * root.tokens as usize + 16));
        let mut next = walk.next(measurer, |end| end.settled > range.start);
        (window.start, window.before) =
            next.map_or((range.start, root.tokens), |(_, place)| (place.settled, place.token));
        while let Some((leaf, place)) = next {
            leaf.prefetch_tokens();
            let (added, own) = split_added(measurer.tokens(leaf));
            let (early, rest) = own.split_at(own.partition_point(|token| place.byte + token.end() <= range.start));
            window.start = early.last().map_or(window.start, |token| place.byte + token.end());
            window.before += early.iter().filter(|token| !token.kind.is_trivia()).count() as u32;
            if place.solid > window.start || window.start == 0 {
                let at = window.tokens.partition_point(|token| token.end <= place.solid);
                window.tokens.splice(at..at, added.iter().map(|token| Token { end: place.solid, kind: token.kind }));
            } else {
                window.before += added.len() as u32;
            }

            let is_full = |window: &Self| window.tokens.last().is_some_and(|last| last.end >= range.end.max(1));
            if !is_full(&window) {
                let last = rest.get(rest.partition_point(|token| place.byte + token.end() < range.end));
                let wanted = &rest[..rest.partition_point(|token| last.is_none_or(|last| token.end() <= last.end()))];
                window
                    .tokens
                    .extend(wanted.iter().map(|token| Token { end: place.byte + token.end(), kind: token.kind }));
            }
            let after = place.after(leaf);
            next = match window.tokens.last() {
                Some(last) if is_full(&window) && has_added_tokens && after.solid <= last.end => {
                    walk.next(measurer, |end| end.token > after.token)
                }
                _ if is_full(&window) => None,
                _ => walk.next(measurer, |end| end.settled > after.settled),
            };
        }
        window
    }
}

/// Appends the kinds and the bytes of a leaf's tokens, without trivia. It takes no branch on which those are.
pub(in crate::syntax) fn append_spans(
    tokens: &[LeafToken],
    place: Place,
    kinds: &mut Vec<Kind>,
    bytes: &mut Vec<Range<u32>>,
) {
    let ((added, own), mut start) = (split_added(tokens), place.settled);
    kinds.extend(added.iter().map(|token| token.kind));
    bytes.resize(kinds.len(), place.solid..place.solid);
    let (before, mut count) = (kinds.len(), 0);
    kinds.resize(before + own.len(), Kind::SPACE);
    bytes.resize(before + own.len(), 0..0);
    let (new_kinds, new_bytes) = (&mut kinds[before..][..own.len()], &mut bytes[before..][..own.len()]);
    for token in own {
        let end = place.byte + token.end();
        (new_kinds[count], new_bytes[count]) = (token.kind, std::mem::replace(&mut start, end)..end);
        count += usize::from(!token.kind.is_trivia());
    }
    kinds.truncate(before + count);
    bytes.truncate(before + count);
}

/// The bytes of some tokens, given by increasing index without trivia.
pub(in crate::syntax) fn locate(measurer: &mut Measurer, root: &Arc<Part>, indexes: &[u32]) -> Vec<Range<u32>> {
    let (mut ranges, mut walk) = (Vec::with_capacity(indexes.len()), Walk::new(root));
    while let Some(&wanted) = indexes.get(ranges.len())
        && let Some((leaf, place)) = walk.next(measurer, |end| end.token > wanted)
    {
        let (tokens, mut at, mut index) = (measurer.tokens(leaf), 0, place.token);
        for &wanted in indexes[ranges.len()..].iter().take_while(|&&wanted| wanted < place.token + leaf.tokens) {
            if tokens.len() as u32 == leaf.tokens {
                at = (wanted - place.token) as usize;
            } else {
                while index < wanted || tokens[at].kind.is_trivia() {
                    (index, at) = (index + u32::from(!tokens[at].kind.is_trivia()), at + 1);
                }
            }
            let end = |token: &LeafToken| Some(place.byte + token.end()).filter(|_| token.end() > 0);
            let start = tokens[..at].last().and_then(end).unwrap_or(place.settled);
            ranges.push(end(&tokens[at]).map_or(place.solid..place.solid, |end| start..end));
        }
    }
    ranges
}

/// The same for indexes in any order, as a function of one of them.
pub(in crate::syntax) fn locate_any(
    measurer: &mut Measurer,
    root: &Arc<Part>,
    mut indexes: Vec<u32>,
) -> impl Fn(u32) -> Option<Range<u32>> + use<> {
    indexes.sort_unstable();
    let ranges = locate(measurer, root, &indexes);
    move |index| ranges.get(indexes.partition_point(|&other| other < index)).cloned()
}
