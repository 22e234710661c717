//! Goes through a part's leaves from left to right, passing over whole subtrees.

use std::sync::Arc;

use super::{Measurer, Part};

/// How much comes before a boundary between parts.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    pub(crate) byte: u32,
    /// Tokens, without trivia.
    pub(crate) token: u32,
    /// Where the last token or trivium before the boundary ends, and so where the next one starts.
    pub(crate) settled: u32,
    /// Where the last token before the boundary ends.
    pub(crate) solid: u32,
}

impl Place {
    pub(crate) fn after(self, part: &Part) -> Self {
        let (settled, solid) = part.source.as_ref().map_or((0, 0), |source| (source.row.settled, source.row.solid));
        Self {
            byte: self.byte + part.bytes(),
            token: self.token + part.tokens,
            settled: if settled > 0 { self.byte + settled } else { self.settled },
            solid: if solid > 0 { self.byte + solid } else { self.solid },
        }
    }
}

pub(crate) struct Walk<'p> {
    /// At each level, the parts that are still to come.
    stack: Vec<&'p [Arc<Part>]>,
    at: Place,
}

impl<'p> Walk<'p> {
    pub(crate) fn new(root: &'p Arc<Part>) -> Self {
        Self { stack: vec![std::slice::from_ref(root)], at: Place::default() }
    }

    /// The next leaf whose end is `far_enough`, and its start.
    pub(crate) fn next(
        &mut self,
        measurer: &mut Measurer,
        far_enough: impl Fn(Place) -> bool,
    ) -> Option<(&'p Part, Place)> {
        loop {
            let Some(part) = self.stack.last_mut()?.split_off_first() else {
                self.stack.pop();
                continue;
            };
            let (start, end) = (self.at, self.at.after(part));
            if !far_enough(end) {
                self.at = end;
            } else if part.is_leaf() {
                self.at = end;
                return Some((part, start));
            } else {
                self.stack.push(measurer.children(part));
            }
        }
    }
}
