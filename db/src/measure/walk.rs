//! Goes through a part's leaves from left to right, passing over whole subtrees.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::{Measurer, Part};
use crate::prefetch::prefetch;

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
        let &Part { settled, solid, .. } = part;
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
    stack: SmallVec<[&'p [Arc<Part>]; 24]>,
    at: Place,
}

impl<'p> Walk<'p> {
    pub(crate) fn new(root: &'p Arc<Part>) -> Self {
        Self { stack: smallvec![std::slice::from_ref(root)], at: Place::default() }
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
            } else if part.is_leaf {
                self.at = end;
                return Some((part, start));
            } else {
                let children = measurer.children(part);
                for child in children {
                    prefetch(&child.tokens);
                    prefetch(&child.all_tokens);
                }
                self.stack.push(children);
            }
        }
    }
}
