//! A measured text with its repairs: what trees are read from.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::Expected;
use super::derive::{Derived, derive};
use super::frame::At;
use super::names::{Page, Usage};
use super::repair::{self, Overflow, Repairs};
use super::size;
use super::splices::{Origin, Splices};
use super::tree::{NodeData, Tree};
use super::window::{Window, locate_any};
use crate::grammar::{Kind, KindClass, Label};
use crate::measure::{Measurer, Part, Splice};
use crate::text::Text;

/// The closures of a range this short are remembered. Those of a longer one would push each other out.
const LOCAL_BYTES: usize = 16 << 10;

pub(crate) struct Parsed {
    pub(crate) text: Text,
    pub(crate) root: Arc<Part>,
    pub(crate) repairs: Repairs,
    repaired: OnceLock<Arc<Part>>,
    pub(super) usage: Usage,
}

/// A repair, placed by bytes.
#[derive(PartialEq)]
pub(crate) struct Mend<'p> {
    /// From the token before it to the one after it, or to the text's ends.
    pub(crate) bytes: Range<u32>,
    deleted: u32,
    inserted: &'p [Kind],
}

/// Why there is no tree.
pub(crate) enum NoTree {
    Overflow(Overflow),
    /// It is past a limit, which this message names.
    TooLarge(String),
    /// The charts contradict each other.
    Fault,
}

impl Parsed {
    pub(crate) fn new(text: Text, root: Arc<Part>, repairs: Repairs) -> Self {
        Self { text, root, repairs, repaired: OnceLock::new(), usage: Usage::default() }
    }

    pub(super) fn splices(&self) -> Splices<'_> {
        Splices::new(self.repairs.splices().filter(|_| !self.repairs.is_stuck))
    }

    /// The repaired tokens, between `BOF` and `EOF`.
    pub(super) fn repaired(&self, measurer: &mut Measurer) -> &Arc<Part> {
        self.repaired
            .get_or_init(|| measurer.patch(&measurer.file(&self.root), self.splices().iter().cloned().collect()))
    }

    /// The repairs, unless the tree is of other tokens than the text's own, or of none.
    pub(crate) fn mends(&self, measurer: &mut Measurer) -> Option<Vec<Mend<'_>>> {
        let last = self.repairs.is_plain().then(|| self.root.tokens.saturating_sub(1))?;
        let around = |splice: &Splice| [splice.at.saturating_sub(2), (splice.end() - 1).min(last)];
        let bytes_of = locate_any(measurer, &self.root, self.repairs.splices().flat_map(around).collect());
        let mends = self.repairs.splices().map(|splice| {
            let [before, after] = around(splice).map(&bytes_of);
            let start = if splice.at > 1 { before?.start } else { 0 };
            let end = if splice.end() - 1 <= last { after?.end } else { self.text.len() };
            Some(Mend { bytes: start..end, deleted: splice.deleted, inserted: &splice.inserted })
        });
        mends.collect()
    }

    /// The tokens that may follow those that end at or before an offset.
    pub(crate) fn expected_at(&self, measurer: &mut Measurer, offset: u32) -> Result<Vec<Expected>, Overflow> {
        let (next, repaired) = (Window::read(measurer, &self.root, offset..offset).before + 1, self.repaired(measurer));
        let kinds = repair::expected_after(measurer, &self.root, repaired, self.splices().before_insertions(next))?;
        let compiled = &measurer.engine.compiled;
        let is_written = |kind: &Kind| *kind != Kind::EOF && compiled.layout.traits[kind.index()].unglued.is_none();
        let infos = kinds.into_iter().filter(is_written).map(|kind| &compiled.vocabulary.kinds[kind.index()]);
        Ok(infos
            .map(|info| Expected { name: info.name.clone(), is_literal: info.class == KindClass::Literal })
            .collect())
    }

    /// Reads the tokens of a range, derives the nodes that overlap it, and ties the nodes to the tokens.
    pub(crate) fn tree(&self, measurer: &mut Measurer, range: Range<u32>, opaque: &[bool]) -> Result<Tree, NoTree> {
        measurer.is_local = range.len() <= LOCAL_BYTES;
        size::check_tokens(measurer, &self.root, &range)?;
        let (mut window, splices) = (Window::read(measurer, &self.root, range), self.splices());
        let layout = splices.apply(&mut window);
        let wanted = layout.first..layout.first + layout.tokens.len() as u32;

        let Derived { mut nodes, mut retags } = Derived::default();
        if !self.repairs.is_stuck {
            let file = self.repaired(measurer);
            // The root is wanted even if the range has no token.
            let around = wanted.start.min(file.tokens - 2)..wanted.end.max(2);
            let tokens = if wanted.is_empty() { around } else { wanted.clone() };
            let derived = match measurer.engine.compiled.vocabulary.names.is_empty() {
                true => derive(measurer, file, tokens, opaque),
                false => self.derive_with_names(measurer, Page::new(&window, &layout), tokens, opaque),
            };
            let overflow = || repair::expected_after(measurer, &self.root, file, file.tokens).err();
            Derived { nodes, retags } =
                derived.ok_or_else(overflow).map_err(|overflow| overflow.map_or(NoTree::Fault, NoTree::Overflow))?;
            size::check_nodes(nodes.len())?;
        }
        for (at, kind) in retags.into_iter().filter(|(at, _)| wanted.contains(at)) {
            window.tokens[layout.tokens[(at - wanted.start) as usize] as usize].kind = kind;
        }
        let glue = &measurer.engine.compiled.layout;
        for token in window.tokens.iter_mut().take_while(|_| !glue.joints.is_empty()) {
            token.kind = glue.traits[token.kind.index()].unglued.unwrap_or(token.kind);
        }
        if nodes.first().is_none_or(|top| top.descendants as usize + 1 < nodes.len()) {
            let label = if self.repairs.is_stuck { Label::ERROR } else { Label::ROOT };
            nodes.insert(0, NodeData { label, start: 0, end: 0, descendants: nodes.len() as u32 });
        }
        let errors = insert_errors(&mut nodes, layout.skips.iter().map(|skip| skip.at));

        // The nodes that reach outside the window, each with its first and last token.
        let is_cut = |node: &NodeData| node.start < node.end && (node.start < wanted.start || node.end > wanted.end);
        let (mut cut, reaching) = (Vec::with_capacity(64), (0..).zip(&nodes).skip(1).filter(|(_, node)| is_cut(node)));
        cut.extend(reaching.map(|(index, node)| (index, [node.start, node.end - 1].map(|at| splices.origin(at)))));
        let skips = errors.iter().zip(&layout.skips).filter(|(_, skip)| skip.is_cut);
        cut.extend(skips.map(|(&index, skip)| (index, [skip.tokens.start, skip.tokens.end - 1].map(Origin::Token))));
        cut.sort_unstable_by_key(|(index, _)| *index);
        let outer = self.extents(measurer, &cut).ok_or(NoTree::Fault)?;

        // From here on, nodes count the window's tokens, trivia included.
        let (len, index) = (window.tokens.len() as u32, |nth: u32| layout.tokens.get(nth as usize).copied());
        let start_of = |at: At| at.checked_sub(wanted.start).map_or(0, |nth| index(nth).unwrap_or(len));
        let end_of =
            |at: At| at.checked_sub(wanted.start + 1).map_or(0, |nth| index(nth).map_or(len, |index| index + 1));
        let (mut earliest, mut skips) = (0, layout.skips.iter());
        for node in &mut nodes[1..] {
            (node.start, node.end) = if node.start < node.end {
                (start_of(node.start), end_of(node.end))
            } else if let Some(skip) = (node.label == Label::ERROR).then(|| skips.next()).flatten() {
                (skip.in_window.start, skip.in_window.end)
            } else {
                // An empty node stands right after the token before it, unless its parent starts later.
                (end_of(node.end).max(earliest), end_of(node.end).max(earliest))
            };
            earliest = node.start;
        }
        (nodes[0].start, nodes[0].end) = (0, len);
        Ok(Tree::new(measurer.engine.compiled.clone(), self.text.clone(), window, nodes, outer))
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
