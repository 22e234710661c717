//! How the derivation passes one place in a text. Between two places, the tree follows from the
//! tokens, their repairs, and the symbols that the two derivations ask for there.

use super::frame::At;
use super::names::Rereading;
use super::parsed::{NoTree, Parsed};
use super::tree::Tree;
use super::window::Window;
use crate::measure::{Measurer, Part, Place};
use crate::store::Key;

pub(crate) struct Crossing {
    /// The tree of the byte there.
    pub(crate) tree: Tree,
    /// The first token that ends after the place, among the file's own and among the repaired.
    own: At,
    repaired: At,
    /// Each symbol that was asked for, with its start and end.
    wants: Vec<[u32; 3]>,
    offset: u32,
    /// For each part that starts there, where it ends, and the hash of its tokens' kinds.
    parts: Vec<(u32, Key)>,
}

impl Parsed {
    pub(crate) fn crossing(&self, measurer: &mut Measurer, offset: u32, opaque: &[bool]) -> Result<Crossing, NoTree> {
        let own = Window::read(measurer, &self.root, offset..offset).before + 1;
        measurer.wants = Some(Vec::new());
        let (tree, wants) = (self.tree(measurer, offset..offset, opaque), measurer.wants.take().unwrap_or_default());
        let parts = parts_at(measurer, &self.root, offset);
        Ok(Crossing { tree: tree?, own, repaired: self.splices().before_insertions(own), wants, offset, parts })
    }

    /// The kinds of token, symbols, repairs and rereadings between the two ends of a subtree of the text,
    /// as numbers that stay the same when both move.
    pub(crate) fn between(&self, left: &Crossing, right: &Crossing, rereadings: &[Rereading]) -> Vec<u32> {
        let is_inside = |[_, start, end]: &&[u32; 3]| left.repaired <= *start && *end <= right.repaired + 1;
        let wants = left.wants.iter().chain(&right.wants).filter(is_inside);
        let mut numbers: Vec<u32> =
            wants.flat_map(|[symbol, start, end]| [*symbol, start - left.repaired, end - left.repaired]).collect();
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
        let kinds = left.parts.iter().find(|(end, _)| *end == right.offset);
        numbers.extend(kinds.into_iter().flat_map(|(_, key)| key.0.map(u32::from)));
        numbers
    }
}

fn parts_at(measurer: &mut Measurer, root: &Part, offset: u32) -> Vec<(u32, Key)> {
    let (mut parts, mut next, mut place) = (Vec::new(), Some(root), Place::default());
    while let Some(part) = next.take() {
        parts.extend((place.byte == offset).then(|| (place.after(part).byte, part.key)));
        for child in measurer.children(part) {
            if place.after(child).byte > offset {
                next = Some(child);
                break;
            }
            place = place.after(child);
        }
    }
    parts
}
