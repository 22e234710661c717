//! The tree at one place in a text. Between two places, the tree follows from the tokens, their repairs, and
//! the items that are wanted of the part there.

use std::ops::Range;

use super::names::Rereading;
use super::parsed::Parsed;
use super::size::NoTree;
use super::tokens::Window;
use super::tree::Tree;
use crate::derive::{At, Meaning, NodeData};
use crate::measure::{Measurer, Part};

pub(crate) struct Crossing {
    /// The tree of the byte there.
    pub(crate) tree: Tree,
    /// The first token that ends after the place, among the file's own and among the repaired.
    own: At,
    repaired: At,
    offset: u32,
}

impl Parsed {
    pub(crate) fn crossing(&self, measurer: &mut Measurer, offset: u32, opaque: &[bool]) -> Result<Crossing, NoTree> {
        let own = Window::read(measurer, &self.root, offset..offset).before + 1;
        let tree = self.tree(measurer, offset..offset, opaque)?;
        Ok(Crossing { tree, own, repaired: self.splices().before_insertions(own), offset })
    }

    /// The kinds of token, wanted items, repairs and rereadings between the two ends of a subtree of the text,
    /// as numbers that stay the same when both move.
    pub(crate) fn between(
        &self,
        measurer: &mut Measurer,
        [left, right]: [&Crossing; 2],
        rereadings: &[Rereading],
    ) -> Vec<u32> {
        let mut numbers = Vec::new();
        self.describe(measurer, left.offset..right.offset, &mut numbers);
        for splice in self.splices().iter().filter(|splice| left.own <= splice.end() && splice.at <= right.own + 1) {
            let ends = [splice.at, splice.end()].map(|at| (at + 1).clamp(left.own, right.own + 3) - left.own);
            numbers.extend([u32::MAX, splice.inserted.len() as u32].into_iter().chain(ends));
            numbers.extend(splice.inserted.iter().map(|kind| u32::from(kind.0)));
        }
        let overlaps = |unit: &&Rereading| left.repaired <= unit.tokens.end && unit.tokens.start <= right.repaired;
        for Rereading { tokens, content } in rereadings.iter().filter(overlaps) {
            numbers.extend([u32::MAX - 1, tokens.start.wrapping_sub(left.repaired)]);
            numbers.extend(content.short().map(u32::from));
        }
        numbers
    }

    /// The repaired part whose text has these bytes, and its first token. The repaired file has the text's shape,
    /// except where a repair replaces all the tokens of a branch.
    fn repaired_part(&self, measurer: &mut Measurer, bytes: Range<u32>) -> Option<(&Part, At)> {
        let file = self.file(measurer);
        let (mut own, mut twin, mut offset, mut start) = (&self.root, measurer.children(file).get(1)?, 0, 1);
        while own.bytes() as usize > bytes.len() {
            let mut pairs = measurer.children(own).iter().zip(measurer.children(twin));
            (own, twin) = pairs.find(|(own, twin)| {
                let is_before = offset + own.bytes() <= bytes.start;
                if is_before {
                    (offset, start) = (offset + own.bytes(), start + twin.tokens);
                }
                !is_before
            })?;
        }
        Some((twin, start))
    }

    /// Lists what settles the nodes inside the part with these bytes: its key, the items that are wanted of it, and
    /// the entries that the parts above it make of its first or last token.
    fn describe(&self, measurer: &mut Measurer, bytes: Range<u32>, numbers: &mut Vec<u32>) -> Option<()> {
        let (part, start) = self.repaired_part(measurer, bytes).filter(|(part, _)| part.tokens > 0)?;
        numbers.extend(part.key.0.map(u32::from));
        let (mut piece, mut above) = ((!self.repairs.is_stuck).then(|| self.site(measurer))??.piece, Vec::new());
        loop {
            let tokens = start - piece.start..start - piece.start + part.tokens;
            let is_inside = |entry: &&NodeData| tokens.start <= entry.start && entry.end <= tokens.end;
            let made =
                piece.subtree.entries.iter().filter(|entry| !matches!(Meaning::of(entry.label), Meaning::Hole(_)));
            above.extend(
                made.filter(is_inside).map(|made| [made.start - tokens.start, made.end - tokens.start, made.label.0]),
            );
            let mut ends = measurer.children(&piece.part).iter().scan(0, |end, child| {
                *end += child.tokens;
                Some((*end, child.tokens))
            });
            if ends.any(|child| child == (tokens.end, part.tokens)) {
                let wants = piece.subtree.holes[piece.subtree.holes_in(tokens.clone())].iter();
                numbers.extend(
                    wants.flat_map(|want| [want.symbol.0.into(), want.start - tokens.start, want.end - tokens.start]),
                );
                above.sort_by_key(|&[start, end, _]| (start, !end));
                numbers.extend(above.into_iter().flatten());
                return Some(());
            }
            piece = piece.child(measurer, start)?.0;
        }
    }
}
