//! Builds the tree of a byte range: lexes the range, derives the nodes that overlap it, and ties
//! the nodes to the tokens.

use std::ops::Range;
use std::sync::Arc;

use super::derive::derive;
use super::tree::{NodeData, Tree};
use crate::grammar::{Kind, Label};
use crate::lex::Token;
use crate::measure::{Measurer, Part, Walk};
use crate::text::Text;

/// The tokens and trivia that overlap a range, with offsets from the start of the text.
#[derive(Default)]
pub(super) struct Window {
    /// Where the first one starts.
    pub(super) start: u32,
    pub(super) tokens: Vec<Token>,
    /// How many tokens, without trivia, come before the first one.
    pub(super) before: u32,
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

/// The tree of a range. Text that is no sentence gets one error node over its tokens.
pub(crate) fn build_tree(
    measurer: &mut Measurer,
    text: &Text,
    root: &Arc<Part>,
    is_sentence: bool,
    range: Range<u32>,
    opaque: &[bool],
) -> Option<Tree> {
    let window = Window::lex(measurer, root, range);
    let is_significant = |&index: &u32| !window.tokens[index as usize].kind.is_trivia();
    let significant: Vec<u32> = (0..window.tokens.len() as u32).filter(is_significant).collect();
    // Derived nodes count `BOF` as token 0.
    let (first, count) = (window.before + 1, significant.len() as u32);

    let mut nodes = Vec::new();
    if is_sentence {
        let file =
            measurer.join(vec![measurer.invent(vec![Kind::BOF]), root.clone(), measurer.invent(vec![Kind::EOF])]);
        // The root is wanted even if the range has no token.
        let (start, end) = (first.min(root.tokens), (first + count).max(2));
        nodes = derive(measurer, &file, if count > 0 { first..first + count } else { start..end }, opaque)?;
    }
    if nodes.first().is_none_or(|top| top.descendants as usize + 1 < nodes.len()) {
        let label = if is_sentence { Label::ROOT } else { Label::ERROR };
        nodes.insert(0, NodeData { label, start: 0, end: 0, descendants: nodes.len() as u32 });
    }

    let is_cut = |node: &NodeData| node.start < node.end && (node.start < first || node.end > first + count);
    let cut: Vec<(u32, NodeData)> = (0..).zip(nodes.iter().copied()).skip(1).filter(|(_, node)| is_cut(node)).collect();
    let mut ends: Vec<u32> = cut.iter().flat_map(|(_, node)| [node.start - 1, node.end - 2]).collect();
    ends.sort_unstable();
    let ranges = locate(measurer, root, &ends);
    let bytes = |token: u32| ranges.get(ends.partition_point(|&other| other < token));
    let mut outer = vec![(0, 0..text.len())];
    for (index, node) in cut {
        outer.push((index, bytes(node.start - 1)?.start..bytes(node.end - 2)?.end));
    }

    // From here on, nodes count the window's tokens, trivia included.
    let len = window.tokens.len() as u32;
    let start_of =
        |at: u32| at.checked_sub(first).map_or(0, |nth| significant.get(nth as usize).copied().unwrap_or(len));
    let end_of = |at: u32| {
        at.checked_sub(first + 1).map_or(0, |nth| significant.get(nth as usize).map_or(len, |index| index + 1))
    };
    let mut latest_start = 0;
    for node in &mut nodes[1..] {
        (node.start, node.end) = match node.start < node.end {
            true => (start_of(node.start), end_of(node.end)),
            // An empty node stands right after the token before it, unless its parent starts later.
            false => (end_of(node.end).max(latest_start), end_of(node.end).max(latest_start)),
        };
        latest_start = node.start;
    }
    (nodes[0].start, nodes[0].end) = (0, len);
    Some(Tree::new(measurer.engine.compiled.clone(), text.clone(), window, nodes, outer))
}
