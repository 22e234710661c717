//! Goes through a part's leaves from left to right, passing over whole subtrees.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::measurer::Measurer;
use super::part::{Part, Place};
use crate::prefetch::prefetch;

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
