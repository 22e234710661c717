//! What one lattice adds to a tree. It counts tokens from the lattice's start and has no byte offsets, so
//! it holds wherever the same kinds of token are asked for the same items.

use std::ops::Range;

use rkyv::{Archive, Deserialize, Serialize};

use crate::chart::Symbol;
use crate::grammar::{Kind, Label};
use crate::packed::Packed;

/// A token's index, not counting trivia. In a file, `BOF` is token 0.
pub(crate) type At = u32;

/// A symbol over some tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Want {
    pub(crate) symbol: Symbol,
    pub(crate) start: At,
    pub(crate) end: At,
}

/// A node in a list in preorder. In a subtree, its label may give it another `Meaning`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct NodeData {
    pub(crate) label: Label,
    pub(crate) start: At,
    pub(crate) end: At,
    pub(crate) descendants: u32,
}

/// What an entry stands for. All but `Node` are gone from a finished tree.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Meaning {
    Node,
    /// The text of a `reread` category, by its index among the grammar's units.
    Unit(u16),
    /// An item that lies inside one child, by its index in `Subtree::holes`.
    Hole(u32),
    /// A left-recursive chain that may have links in several subtrees. The node of each `LeftLink` directly
    /// inside it starts where the chain does.
    LeftChain,
    LeftLink(Label),
    /// Likewise, the node of each `RightLink` ends where the chain does.
    RightChain,
    RightLink(Label),
    /// Units that were left out while names are resolved, by an index that says where they are.
    Unread(u32),
}

const TAG_SHIFT: u32 = Label::UNIT.ilog2();

impl Meaning {
    #[inline(always)]
    pub(crate) fn of(Label(label): Label) -> Self {
        let rest = label % Label::UNIT;
        match label >> TAG_SHIFT {
            0 => Self::Node,
            1 => Self::Unit(rest as u16),
            2 => Self::Hole(rest),
            3 => Self::LeftChain,
            4 => Self::LeftLink(Label(rest)),
            5 => Self::RightChain,
            6 => Self::RightLink(Label(rest)),
            _ => Self::Unread(rest),
        }
    }

    /// The label with this meaning. A `Node` has its own.
    #[inline(always)]
    pub(crate) fn label(self) -> Label {
        let (tag, rest) = match self {
            Self::Node => (0, 0),
            Self::Unit(unit) => (1, unit.into()),
            Self::Hole(index) => (2, index),
            Self::LeftChain => (3, 0),
            Self::LeftLink(label) => (4, label.0),
            Self::RightChain => (5, 0),
            Self::RightLink(label) => (6, label.0),
            Self::Unread(index) => (7, index),
        };
        Label(tag << TAG_SHIFT | rest)
    }
}

/// A part's own share of a tree: the nodes that no one child has all of, with holes for the rest.
#[derive(Debug, PartialEq)]
pub(crate) struct Subtree {
    /// What was wanted of it, from left to right, each with the end of its entries.
    pub(super) roots: Box<[(Want, u32)]>,
    /// In preorder.
    pub(crate) entries: Box<[NodeData]>,
    /// What it wants of its children, from left to right.
    pub(crate) holes: Box<[Want]>,
    /// In order, the contextual keywords that are read as other tokens.
    pub(crate) retags: Box<[(At, Kind)]>,
}

/// Starts are stored as differences and ends as lengths, so that most numbers are small.
#[derive(Archive, Serialize, Deserialize)]
struct Stored {
    /// The roots and then the holes, which end no entries.
    wants: Packed,
    roots: u32,
    entries: Packed,
    retags: Packed,
}

/// How far `next` is after `last`, which it then replaces.
fn advance(last: &mut u32, next: u32) -> u32 {
    next.wrapping_sub(std::mem::replace(last, next))
}

/// The inverse of `advance`.
fn accumulate(last: &mut u32, difference: u32) -> u32 {
    *last = last.wrapping_add(difference);
    *last
}

impl Subtree {
    pub(crate) fn wants(&self) -> impl ExactSizeIterator<Item = Want> {
        self.roots.iter().map(|(want, _)| *want)
    }

    /// The entries of one of the wanted items.
    pub(crate) fn entries_of(&self, nth: usize) -> Option<Range<usize>> {
        let start = nth.checked_sub(1).map_or(Some(0), |before| Some(self.roots.get(before)?.1))?;
        Some(start as usize..self.roots.get(nth)?.1 as usize)
    }

    /// The indexes of the holes inside a child that has these tokens.
    pub(crate) fn holes_in(&self, tokens: Range<At>) -> Range<usize> {
        let before = |at| self.holes.partition_point(|hole| hole.start < at);
        before(tokens.start)..before(tokens.end)
    }

    /// The memory that it takes.
    pub(crate) fn bytes(&self) -> usize {
        let Self { roots, entries, holes, retags } = self;
        size_of::<Self>()
            + size_of_val(&**roots)
            + size_of_val(&**entries)
            + size_of_val(&**holes)
            + size_of_val(&**retags)
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        let [a, b, c] = &mut [0; 3];
        let wants: Vec<_> = self.roots.iter().copied().chain(self.holes.iter().map(|&hole| (hole, 0))).collect();
        let want =
            |&(Want { symbol, start, end }, entries): &_| [symbol.0.into(), advance(a, start), end - start, entries];
        let entry = |node: &NodeData| [node.label.0, advance(b, node.start), node.end - node.start, node.descendants];
        let stored = Stored {
            wants: Packed::new(wants.iter().map(want)),
            roots: self.roots.len() as u32,
            entries: Packed::new(self.entries.iter().map(entry)),
            retags: Packed::new(self.retags.iter().map(|&(at, kind)| [advance(c, at), kind.0.into()])),
        };
        rkyv::api::high::to_bytes_in::<_, rkyv::rancor::Failure>(&stored, Vec::new()).unwrap_or_default()
    }

    pub(crate) fn decode(bytes: &[u8]) -> Option<Self> {
        let (stored, [a, b, c]) = (rkyv::access::<ArchivedStored, rkyv::rancor::Failure>(bytes).ok()?, &mut [0; 3]);
        let mut wants = stored.wants.rows().map(|[symbol, start, len, entries]| {
            let start = accumulate(a, start);
            (Want { symbol: Symbol(symbol as u16), start, end: start.saturating_add(len) }, entries)
        });
        let entry = |[label, start, len, descendants]: [u32; 4]| {
            let start = accumulate(b, start);
            NodeData { label: Label(label), start, end: start.saturating_add(len), descendants }
        };
        Some(Self {
            roots: wants.by_ref().take(stored.roots.to_native() as usize).collect(),
            holes: wants.map(|(hole, _)| hole).collect(),
            entries: stored.entries.rows().map(entry).collect(),
            retags: stored.retags.rows().map(|[at, kind]| (accumulate(c, at), Kind(kind as u16))).collect(),
        })
    }
}
