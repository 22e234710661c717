//! Ties assembled nodes to the tokens of a window: it adds the root and the error nodes, counts trivia, and finds
//! the bytes of the nodes that reach past the window.

use std::ops::Range;

use super::assemble::Assembled;
use super::repair::Repaired;
use super::tokens::{Origin, Splices, TokenMap, Window, locate_any};
use super::tree::Arrays;
use crate::derive::{At, NodeData};
use crate::grammar::Label;
use crate::measure::Measurer;

impl Repaired {
    /// `None` if a node has a token that the text lacks.
    pub(super) fn place(
        &self,
        measurer: &mut Measurer,
        Assembled { mut nodes, retags }: Assembled,
        mut window: Window,
        map: &TokenMap,
        splices: &Splices,
    ) -> Option<Arrays> {
        let wanted = map.range();
        for (at, kind) in retags.into_iter().filter(|(at, _)| wanted.contains(at)) {
            window.tokens[map.tokens[(at - wanted.start) as usize] as usize].kind = kind;
        }
        let layout = &measurer.engine.compiled.layout;
        if layout.has_twins() {
            window.tokens.iter_mut().for_each(|token| token.kind = layout.plain(token.kind));
        }
        if nodes.first().is_none_or(|top| top.descendants as usize + 1 < nodes.len()) {
            let label = if self.repairs.is_stuck { Label::ERROR } else { Label::ROOT };
            nodes.insert(0, NodeData { label, start: 0, end: 0, descendants: nodes.len() as u32 });
        }
        if window.start > 0 {
            drop_leading_empties(&mut nodes, wanted.start);
        }
        let errors = insert_errors(&mut nodes, map.skips.iter().map(|skip| skip.at));

        // The nodes that reach outside the window, each with its first and last token.
        let mut cut = Vec::with_capacity(32);
        // From here on, nodes count the window's tokens, trivia included.
        let (len, index) = (window.tokens.len() as u32, |nth: u32| map.tokens.get(nth as usize).copied());
        let start_of = |at: At| at.checked_sub(wanted.start).map_or(0, |nth| index(nth).unwrap_or(len));
        let end_of =
            |at: At| at.checked_sub(wanted.start + 1).map_or(0, |nth| index(nth).map_or(len, |index| index + 1));
        let (mut earliest, mut skips) = (0, map.skips.iter());
        for (node, nth) in nodes[1..].iter_mut().zip(1..) {
            let ends = index(node.start.wrapping_sub(wanted.start)).zip(index(node.end.wrapping_sub(wanted.start + 1)));
            (node.start, node.end) = match ends {
                Some((first, last)) if node.start < node.end => (first, last + 1),
                _ if node.start < node.end => {
                    cut.push((nth, [node.start, node.end - 1].map(|at| splices.origin(at))));
                    (start_of(node.start), end_of(node.end))
                }
                _ if let Some(skip) = (node.label == Label::ERROR).then(|| skips.next()).flatten() => {
                    (skip.in_window.start, skip.in_window.end)
                }
                // An empty node stands right after the token before it, unless its parent starts later.
                _ => (end_of(node.end).max(earliest), end_of(node.end).max(earliest)),
            };
            earliest = node.start;
        }
        (nodes[0].start, nodes[0].end) = (0, len);
        let skips = errors.iter().zip(&map.skips).filter(|(_, skip)| skip.is_cut);
        cut.extend(skips.map(|(&index, skip)| (index, [skip.tokens.start, skip.tokens.end - 1].map(Origin::Token))));
        cut.sort_unstable_by_key(|(index, _)| *index);
        let outer = self.extents(measurer, &cut)?;
        Some(Arrays { start: window.start, tokens: window.tokens, missing: window.missing, nodes, outer })
    }

    /// The bytes of the root, and of some nodes by their first and last tokens.
    fn extents(&self, measurer: &mut Measurer, nodes: &[(u32, [Origin; 2])]) -> Option<Vec<(u32, Range<u32>)>> {
        let nth = |(Origin::Token(at) | Origin::After(at)): Origin| at.checked_sub(1);
        let mut wanted = Vec::with_capacity(2 * nodes.len());
        wanted.extend(nodes.iter().flat_map(|(_, ends)| ends.map(nth)).flatten());
        let bytes_of = locate_any(measurer, &self.root, wanted);
        let bytes = |origin: Origin| {
            let Some(nth) = nth(origin) else { return Some(0..0) };
            let range = bytes_of(nth)?;
            Some(if matches!(origin, Origin::Token(_)) { range } else { range.end..range.end })
        };
        let mut extents = Vec::with_capacity(nodes.len() + 1);
        extents.push((0, 0..self.text.len()));
        for &(index, [first, last]) in nodes {
            extents.push((index, bytes(first)?.start..bytes(last)?.end));
        }
        Some(extents)
    }
}

/// Drops the empty nodes that go with the token before the window: those at its start whose parent starts earlier.
fn drop_leading_empties(nodes: &mut Vec<NodeData>, first: At) {
    let mut index = 1;
    while let Some(&node) = nodes.get(index).filter(|node| node.start < first || node.end == first) {
        if node.start < first {
            index += 1;
            continue;
        }
        let gone = 1 + node.descendants as usize;
        for (earlier, node) in nodes[..index].iter_mut().enumerate() {
            node.descendants -= if earlier + node.descendants as usize >= index { gone as u32 } else { 0 };
        }
        nodes.drain(index..index + gone);
    }
}

impl Arrays {
    /// Drops the nodes that have bytes only from `end` on. The window has their first tokens, which have no bytes
    /// and stand right after the last token that does. Such are the indents that start a block.
    pub(super) fn drop_nodes_from(&mut self, end: u32) {
        let Some(&(first, _)) = self.outer[1..].iter().find(|(_, bytes)| bytes.start >= end && !bytes.is_empty())
        else {
            return;
        };
        let tokens = self.nodes[first as usize].start;
        self.nodes.truncate(first as usize);
        for (node, later) in self.nodes.iter_mut().rev().zip(0..) {
            (node.end, node.descendants) = (node.end.min(tokens), node.descendants.min(later));
        }
        self.tokens.truncate(tokens as usize);
        self.missing.retain(|&index| index < tokens);
        self.outer.retain(|(index, _)| *index < first);
    }
}

/// Puts an error node before each of some tokens, in the deepest node that has tokens on both
/// sides of it, and returns their indexes.
fn insert_errors(nodes: &mut Vec<NodeData>, places: impl ExactSizeIterator<Item = At>) -> Vec<u32> {
    let (ahead, mut places, mut indexes) = (places.len(), places.peekable(), Vec::new());
    if ahead == 0 {
        return indexes;
    }
    // The nodes are rewritten in place, behind those still to be read.
    nodes.splice(0..0, std::iter::repeat_n(nodes[0], ahead));
    // The ancestors of the next node: their new indexes, and the old index after their last descendant.
    let (mut open, mut len) = (Vec::<(usize, usize)>::new(), 0);
    for index in ahead..=nodes.len() {
        let next = nodes.get(index).copied();
        while let Some(at) =
            places.next_if(|&at| index > ahead && next.is_none_or(|next| next.start >= at && next.end > at))
        {
            while let Some((parent, _)) = open.pop_if(|&mut (parent, _)| parent > 0 && nodes[parent].end <= at) {
                nodes[parent].descendants = (len - parent - 1) as u32;
            }
            indexes.push(len as u32);
            (nodes[len], len) = (NodeData { label: Label::ERROR, start: at, end: at, descendants: 0 }, len + 1);
        }
        while let Some((parent, _)) = open.pop_if(|&mut (_, end)| end <= index) {
            nodes[parent].descendants = (len - parent - 1) as u32;
        }
        if let Some(next) = next {
            open.push((len, index + 1 + next.descendants as usize));
            (nodes[len], len) = (next, len + 1);
        }
    }
    indexes
}
