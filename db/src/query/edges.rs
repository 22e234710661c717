//! What reaches into a subtree of the text from either side. Two subtrees with the same bytes and the same
//! `key` have the same nodes and tokens inside them, under the same nodes.

use std::ops::Range;

use super::matcher::Matcher;
use crate::grammar::Effect;
use crate::syntax::{Crossing, Rereading};
use crate::{Element, Error, Version};

/// What is known about the byte at which a subtree of the text starts or ends.
pub(super) struct Edge {
    at: u32,
    crossing: Crossing,
    /// The bytes of each node and token there, and numbers that describe it.
    elements: Vec<(Range<u32>, Vec<u32>)>,
    /// The kinds of the tokens on either side.
    neighbours: [u32; 2],
}

impl Edge {
    /// `wanted` chooses the declared paths that count.
    pub(super) fn new(version: &Version, at: u32, opaque: &[bool], wanted: fn(Effect) -> bool) -> Result<Self, Error> {
        let crossing = version.crossing(at, opaque)?;
        let (mut matcher, mut elements) = (Matcher::new(version, &crossing.tree, &(at..at), wanted), Vec::new());
        while let Some(element) = matcher.next(true)? {
            let id = match element {
                Element::Node(node) => node.id().0,
                Element::Token(token) => !u32::from(token.id().0),
            };
            let mut numbers = vec![id, matcher.depth() as u32];
            for (thread, _) in matcher.threads() {
                numbers.extend([thread.step.0.into(), thread.origin.map_or(u32::MAX, |depth| depth as u32)]);
            }
            elements.push((matcher.range(), numbers));
        }
        let covered = matcher.covered();
        let neighbours = [matcher.token_before(covered.start)?, matcher.token_after(covered.end)?];
        Ok(Self {
            at,
            crossing,
            elements,
            neighbours: neighbours.map(|kind| kind.map_or(u32::MAX, |kind| kind.0.into())),
        })
    }
}

/// A hash of all that reaches into the subtree between two edges, and of the `others` that the caller found there.
pub(super) fn key<'r>(
    version: &Version,
    edges @ [left, right]: [&Edge; 2],
    rereadings: &[Rereading],
    others: impl Iterator<Item = &'r Range<u32>>,
) -> Result<blake3::Hash, Error> {
    // All places on one side of the subtree are alike.
    let clip = |range: &Range<u32>| [range.start, range.end].map(|at| (at + 1).clamp(left.at, right.at + 2) - left.at);
    let mut numbers = Vec::new();
    for edge in edges {
        numbers.extend(edge.neighbours.into_iter().chain([edge.elements.len() as u32]));
        for (range, description) in &edge.elements {
            numbers.extend(clip(range).into_iter().chain([description.len() as u32]));
            numbers.extend(description);
        }
    }
    numbers.extend(others.flat_map(clip).chain([u32::MAX]));
    numbers.extend(version.parsed()?.between(&mut version.measurer(), edges.map(|edge| &edge.crossing), rereadings));
    let mut bytes: Vec<u8> = numbers.into_iter().flat_map(u32::to_le_bytes).collect();
    bytes.extend(version.grammar().hash().0);
    Ok(blake3::hash(&bytes))
}
