//! Copies entries from left to right, fills holes from the children's subtrees, and makes the nodes of chains
//! whose links lie in several subtrees. A hole outside the window is passed over, so its part stays unopened.

use std::ops::Range;

use super::focus::{Focus, Unread};
use super::site::{Piece, Site};
use crate::chart::{Normal, Reach, Symbol};
use crate::derive::{At, Meaning, NodeData};
use crate::grammar::{Kind, Label};
use crate::measure::Measurer;
use crate::syntax::tree::MAX_ROOM;

/// An assembly stops soon after it has so many nodes.
pub(in crate::syntax) const MAX_NODES: usize = 48_000_000;

#[derive(Default)]
pub(in crate::syntax) struct Assembled {
    /// In preorder.
    pub(in crate::syntax) nodes: Vec<NodeData>,
    /// In order, the contextual keywords that are read as other tokens.
    pub(in crate::syntax) retags: Vec<(At, Kind)>,
}

/// The nodes of a site that overlap a window of tokens, without those beneath a label that is marked in `opaque`.
/// With a focus, that decides instead, and the result has entries for units too.
pub(in crate::syntax) fn assemble(
    measurer: &mut Measurer,
    site: &Site,
    window: Range<At>,
    opaque: &[bool],
    focus: Option<Focus>,
) -> Option<Assembled> {
    // Room that stays untouched costs nothing, and growing a large array costs more than filling it.
    let wanted = window.end.min(site.tokens.end).saturating_sub(window.start.max(site.tokens.start)) as usize;
    let nodes = Vec::with_capacity(if opaque.is_empty() { (wanted + wanted / 2).min(MAX_ROOM) } else { 0 } + 64);
    let (normal, out) = (&measurer.engine.compiled.tables.normal, Assembled { nodes, retags: Vec::new() });
    let window = if focus.is_some() { 0..At::MAX } else { window };
    let (open, links, chain_ends) = (Vec::with_capacity(32), Vec::new(), Vec::new());
    let mut assembler = Assembler { measurer, normal, window, opaque, focus, out, open, links, chain_ends };
    assembler.copy(&mut Opened::new(site.piece.clone(), 0..0), site.entries.clone(), site.tokens.clone())?;
    assembler.out.retags.sort_by_key(|(at, _)| *at);
    Some(assembler.out)
}

/// A piece on the path to the current entry.
struct Opened {
    piece: Piece,
    /// The indexes of its parent's holes that it fills.
    holes: Range<usize>,
    /// The child that was opened last. Holes come from left to right, so one is enough.
    child: Option<Box<Opened>>,
}

impl Opened {
    fn new(piece: Piece, holes: Range<usize>) -> Self {
        Self { piece, holes, child: None }
    }

    /// An entry with its tokens counted from the file's start.
    #[inline(always)]
    fn entry(&self, index: usize) -> NodeData {
        let entry = self.piece.subtree.entries[index];
        NodeData { start: self.piece.start + entry.start, end: self.piece.start + entry.end, ..entry }
    }

    /// The child that fills a hole which starts at a token, and the child's entries for it.
    fn fill(&mut self, measurer: &mut Measurer, hole: u32, at: At) -> Option<(&mut Self, Range<usize>)> {
        let hole = hole as usize;
        if self.child.as_ref().is_none_or(|child| !child.holes.contains(&hole)) {
            let (piece, holes) = self.piece.child(measurer, at)?;
            self.child = Some(Box::new(Self::new(piece, holes)));
        }
        let child = self.child.as_deref_mut()?;
        let entries = child.piece.subtree.entries_of(hole.checked_sub(child.holes.start)?)?;
        Some((child, entries))
    }
}

/// What to do once an entry's descendants have been copied.
enum Close {
    /// Counts the descendants of the node at this index.
    Node(usize),
    LeftLink,
    /// Closes the links that came after so many others.
    RightChain(usize),
}

struct Assembler<'a, 'e, 'f> {
    measurer: &'a mut Measurer<'e>,
    normal: &'e Normal,
    window: Range<At>,
    opaque: &'a [bool],
    focus: Option<Focus<'f>>,
    out: Assembled,
    /// The entries around the current one, each with the index of the first entry after it in its subtree.
    open: Vec<(usize, Close)>,
    /// The indexes of the links' nodes whose descendants are still to be counted.
    links: Vec<usize>,
    /// The ends of the right chains around the current entry.
    chain_ends: Vec<At>,
}

impl Assembler<'_, '_, '_> {
    fn overlaps(&self, start: At, end: At) -> bool {
        start < self.window.end && self.window.start < end
    }

    fn touches(&self, start: At, end: At) -> bool {
        start <= self.window.end && self.window.start <= end
    }

    fn push(&mut self, label: Label, start: At, end: At) -> usize {
        self.out.nodes.push(NodeData { label, start, end, descendants: 0 });
        self.out.nodes.len() - 1
    }

    fn count_descendants(&mut self, node: usize) {
        self.out.nodes[node].descendants = (self.out.nodes.len() - node - 1) as u32;
    }

    fn close(&mut self, close: Close) {
        match close {
            Close::Node(node) => self.count_descendants(node),
            Close::LeftLink => self.links.pop().into_iter().for_each(|node| self.count_descendants(node)),
            Close::RightChain(others) => {
                self.chain_ends.pop();
                while self.links.len() > others {
                    self.close(Close::LeftLink);
                }
            }
        }
    }

    /// Copies some entries, which cover `tokens`. This recurses once for each level of the text's tree.
    fn copy(&mut self, opened: &mut Opened, entries: Range<usize>, tokens: Range<At>) -> Option<()> {
        let (outer, mut index, mut retagged) = (self.open.len(), entries.start, tokens.start);
        loop {
            while self.open.len() > outer
                && let Some((_, close)) = self.open.pop_if(|(after, _)| *after <= index)
            {
                self.close(close);
            }
            if index >= entries.end {
                self.retag(&opened.piece, retagged..tokens.end);
                return Some(());
            }
            let entry = opened.entry(index);
            let after = index + 1 + entry.descendants as usize;
            index = match self.visit(opened, entry, index..after)? {
                Next::Inside => index + 1,
                Next::After => after,
                Next::Hidden => {
                    self.retag(&opened.piece, retagged..entry.start);
                    retagged = entry.end;
                    after
                }
            };
        }
    }

    fn retag(&mut self, Piece { subtree, start, .. }: &Piece, tokens: Range<At>) {
        let first = subtree.retags.partition_point(|(at, _)| start + at < tokens.start);
        let retags = subtree.retags[first..].iter().map(|&(at, kind)| (start + at, kind));
        self.out.retags.extend(retags.take_while(|(at, _)| *at < tokens.end));
    }

    /// Copies one entry. `entries` has it and its descendants.
    #[inline(always)]
    fn visit(&mut self, opened: &mut Opened, entry: NodeData, entries: Range<usize>) -> Option<Next> {
        let NodeData { start, end, .. } = entry;
        match Meaning::of(entry.label) {
            Meaning::Node if start == end && self.touches(start, end) => Some(self.node(&opened.piece, entry, entries)),
            Meaning::Node if self.overlaps(start, end) => Some(self.node(&opened.piece, entry, entries)),
            Meaning::Unit(unit) => match &self.focus {
                Some(focus) if !focus.wants(&entry, opened.piece.part.is_leaf) => {
                    self.leave_unread(&opened.piece, entry, entries, self.normal.reread[usize::from(unit)])
                }
                _ => Some(self.node(&opened.piece, entry, entries)),
            },
            Meaning::Hole(hole) => {
                let symbol = opened.piece.subtree.holes.get(hole as usize)?.symbol;
                let is_wanted = match self.normal.reach[symbol.index()] {
                    Reach::Sealed if self.focus.as_ref().is_some_and(|focus| !focus.wants(&entry, false)) => {
                        return self.leave_unread(&opened.piece, entry, entries, symbol);
                    }
                    Reach::Leftward => self.touches(0, end),
                    Reach::Rightward => self.touches(start, At::MAX),
                    _ => self.touches(start, end),
                };
                if is_wanted && self.out.nodes.len() <= MAX_NODES {
                    let (child, entries) = opened.fill(self.measurer, hole, start)?;
                    self.copy(child, entries, start..end)?;
                }
                Some(Next::After)
            }
            Meaning::LeftChain if self.overlaps(start, end) => {
                // The last link is the outermost node, and so comes first.
                let first = self.out.nodes.len();
                self.left_links(opened, entries.start + 1..entries.end, start)?;
                self.out.nodes[first..].reverse();
                self.links.extend(first..self.out.nodes.len());
                Some(Next::Inside)
            }
            Meaning::LeftLink(_) if self.overlaps(0, end) => {
                self.open.push((entries.end, Close::LeftLink));
                Some(Next::Inside)
            }
            Meaning::RightChain if self.overlaps(start, end) => {
                self.chain_ends.push(end);
                self.open.push((entries.end, Close::RightChain(self.links.len())));
                Some(Next::Inside)
            }
            Meaning::RightLink(label) if self.overlaps(start, At::MAX) => {
                let node = self.push(label, start, *self.chain_ends.last()?);
                self.links.push(node);
                Some(Next::Inside)
            }
            _ => Some(Next::After),
        }
    }

    /// Copies a node. If all beneath it is wanted and is in this subtree, that is copied in one go.
    #[inline(always)]
    fn node(&mut self, piece: &Piece, entry: NodeData, entries: Range<usize>) -> Next {
        let is_whole = match &self.focus {
            Some(focus) => focus.enters_all(&entry),
            None => self.window.start <= entry.start && entry.end <= self.window.end,
        };
        if is_whole && piece.part.is_leaf && self.opaque.is_empty() {
            let moved =
                |node: &NodeData| NodeData { start: piece.start + node.start, end: piece.start + node.end, ..*node };
            self.out.nodes.extend(piece.subtree.entries[entries].iter().map(moved));
            return Next::After;
        }
        let (node, is_opaque) =
            (self.push(entry.label, entry.start, entry.end), self.opaque.get(entry.label.index()) == Some(&true));
        match &mut self.focus {
            Some(focus) => focus.enter(&entry, is_opaque),
            None if is_opaque => return Next::Hidden,
            None => {}
        }
        if entry.descendants > 0 {
            self.open.push((entries.end, Close::Node(node)));
        }
        Next::Inside
    }

    fn leave_unread(&mut self, piece: &Piece, entry: NodeData, entries: Range<usize>, symbol: Symbol) -> Option<Next> {
        let (focus, tokens) = (self.focus.as_mut()?, entry.start..entry.end);
        let (label, is_veiled) = (Meaning::Unread(focus.unread.len() as u32).label(), focus.is_veiled(&entry));
        focus.unread.push(Unread {
            site: Site { piece: piece.clone(), entries, tokens: tokens.clone() },
            symbol,
            tokens,
            is_veiled,
        });
        self.push(label, entry.start, entry.end);
        Some(Next::Hidden)
    }

    /// Writes the nodes of the links among some sibling entries, from the first link to the last.
    fn left_links(&mut self, opened: &mut Opened, entries: Range<usize>, chain_start: At) -> Option<()> {
        let mut index = entries.start;
        while index < entries.end {
            let entry = opened.entry(index);
            match Meaning::of(entry.label) {
                _ if !self.overlaps(0, entry.end) => {}
                Meaning::LeftLink(label) => _ = self.push(label, chain_start, entry.end),
                Meaning::Hole(hole)
                    if self.normal.reach[opened.piece.subtree.holes.get(hole as usize)?.symbol.index()]
                        == Reach::Leftward =>
                {
                    let (child, entries) = opened.fill(self.measurer, hole, entry.start)?;
                    self.left_links(child, entries, chain_start)?;
                }
                _ => {}
            }
            index += 1 + entry.descendants as usize;
        }
        Some(())
    }
}

/// Where copying goes on after an entry.
enum Next {
    Inside,
    After,
    /// After it, and its tokens keep the kinds that they were lexed as.
    Hidden,
}
