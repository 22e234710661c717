//! Makes a window's nodes from the guess and the units in it that were read again.

use std::ops::Range;

use super::scopes::Conflict;
use crate::derive::{At, Meaning, NodeData};
use crate::syntax::assemble::Assembled;

/// The better reading of a unit.
pub(super) struct Swap {
    /// The index of the unit's node.
    pub(super) node: u32,
    pub(super) tokens: Range<At>,
    pub(super) renamed: Vec<Conflict>,
    pub(super) assembled: Assembled,
}

/// Drops the nodes that stand for units, those outside the window, and those under opaque ones.
pub(super) fn splice(guess: Assembled, swaps: Vec<Swap>, window: &Range<At>, opaque: &[bool]) -> Assembled {
    let Assembled { mut nodes, mut retags } = guess;
    // A contextual keyword that was replaced as a name keeps the kind that the guess gave it.
    retags.retain(|(at, _)| {
        let swap = swaps.get(swaps.partition_point(|swap| swap.tokens.end <= *at));
        swap.is_none_or(|swap| *at < swap.tokens.start || swap.renamed.binary_search_by_key(at, |(at, _)| *at).is_ok())
    });
    // The nodes are rewritten in place, behind those still to be read. Longer readings need a head start.
    let growth =
        |swap: &Swap| swap.assembled.nodes.len().saturating_sub(1 + nodes[swap.node as usize].descendants as usize);
    let ahead: usize = swaps.iter().map(growth).sum();
    nodes.splice(0..0, nodes.first().copied().into_iter().cycle().take(ahead).collect::<Vec<_>>());
    // The ancestors of the next node: their new indexes, and the old index after their last descendant.
    let (mut open, mut swaps) = (Vec::<(usize, usize)>::new(), swaps.into_iter().peekable());
    let (mut index, mut len) = (ahead, 0);
    loop {
        while let Some((parent, _)) = open.pop_if(|(_, after)| *after <= index) {
            nodes[parent].descendants = (len - parent - 1) as u32;
        }
        let Some(&node) = nodes.get(index) else { break };
        let (own, after) = ((index - ahead) as u32, index + 1 + node.descendants as usize);
        let is_shown = (node.start < window.end && window.start < node.end)
            || (node.start == node.end && (window.start..=window.end).contains(&node.start));
        index = match Meaning::of(node.label) {
            _ if !is_shown => after,
            Meaning::Node if node.descendants == 0 || opaque.get(node.label.index()) == Some(&true) => {
                (nodes[len], len) = (NodeData { descendants: 0, ..node }, len + 1);
                after
            }
            Meaning::Node => {
                open.push((len, after));
                (nodes[len], len) = (node, len + 1);
                index + 1
            }
            _ => {
                while swaps.next_if(|swap| swap.node < own).is_some() {}
                swaps.next_if(|swap| swap.node == own).map_or(index + 1, |Swap { assembled, .. }| {
                    nodes[len..][..assembled.nodes.len()].copy_from_slice(&assembled.nodes);
                    len += assembled.nodes.len();
                    retags.extend(assembled.retags);
                    after
                })
            }
        };
    }
    nodes.truncate(len);
    Assembled { nodes, retags }
}
