//! Whether two versions have the same tokens in the text that they share.
//!
//! Where the lexer remembers something between tokens, such as indentation or a stack of modes, a change can
//! alter how text far from it is read.

use std::ops::Range;
use std::sync::Arc;

use super::repair::Repaired;
use super::tokens::Window;
use crate::grammar::Kind;
use crate::measure::{Measurer, Part, Place};

/// Parts that are still to come with their offsets, the next one last.
type Pending<'p> = Vec<(&'p Arc<Part>, u32)>;

impl Repaired {
    /// `shared` has ranges of this text, in order, and `moved` gives their offsets in the other, which the same
    /// engine measured. Whitespace and comments do not count. The cost follows the parts that differ.
    pub(crate) fn lexes_like(
        &self,
        other: &Self,
        measurer: &mut Measurer,
        shared: &[Range<u32>],
        moved: impl Fn(u32) -> u32,
    ) -> bool {
        let unlike = self.unlike_leaves(other, measurer, &moved);
        let mut tokens = |root: &Arc<Part>, [start, end]: [u32; 2]| {
            let all = Window::read(measurer, root, start.saturating_sub(1)..end).tokens.into_iter();
            all.filter(move |token| {
                (start..=end).contains(&token.end) && ![Kind::SPACE, Kind::COMMENT].contains(&token.kind)
            })
        };
        // An offset that ends something moves with the byte before it.
        let moved_end = |end: u32| end.checked_sub(1).map_or(0, |last| moved(last) + 1);
        unlike.iter().all(|leaves| {
            let from = shared.partition_point(|range| range.end < leaves.start);
            shared[from..].iter().take_while(|range| range.start <= leaves.end).all(|range| {
                let ends = [range.start.max(leaves.start), range.end.min(leaves.end)];
                let own = tokens(&self.root, ends).map(|token| (moved_end(token.end), token.kind));
                own.eq(tokens(&other.root, ends.map(moved_end)).map(|token| (token.end, token.kind)))
            })
        })
    }

    /// The runs of leaves that the other text does not have at that place in the same context. Each starts at the
    /// end of the token before, where a layout may add one.
    fn unlike_leaves(&self, other: &Self, measurer: &mut Measurer, moved: impl Fn(u32) -> u32) -> Vec<Range<u32>> {
        let (mut own, mut others): (Pending, Pending) = (vec![(&self.root, 0)], vec![(&other.root, 0)]);
        let (mut unlike, mut solid) = (Vec::<Range<u32>>::new(), 0);
        while let Some(&(part, start)) = own.last() {
            let place = Place { byte: start, solid, ..Place::default() };
            match others.last() {
                Some(&(twin, at)) if at + twin.bytes() <= moved(start) => _ = others.pop(),
                Some(&(twin, at)) if at == moved(start) && part.lexes_like(twin) => {
                    solid = place.after(part).solid;
                    own.pop();
                }
                Some(&(twin, _)) if !twin.is_leaf && (part.is_leaf || twin.bytes() > part.bytes()) => {
                    open(measurer, &mut others);
                }
                _ if !part.is_leaf => open(measurer, &mut own),
                _ => {
                    match unlike.last_mut().filter(|last| solid <= last.end) {
                        Some(last) => last.end = start + part.bytes(),
                        None => unlike.push(solid..start + part.bytes()),
                    }
                    solid = place.after(part).solid;
                    own.pop();
                }
            }
        }
        unlike
    }
}

/// Puts the next part's children in its place.
fn open(measurer: &mut Measurer, pending: &mut Pending) {
    let Some((part, start)) = pending.pop() else { return };
    let mut end = start + part.bytes();
    for child in measurer.children(part).iter().rev() {
        end -= child.bytes();
        pending.push((child, end));
    }
}
