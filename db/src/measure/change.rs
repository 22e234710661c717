//! Finds the one stretch of chunks outside which two measured texts lex alike.

use std::sync::Arc;

use super::measurer::Measurer;
use super::part::Part;

/// An amount of text.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    pub(crate) bytes: u32,
    pub(crate) tokens: u32,
}

impl Measurer<'_> {
    /// What two texts have in common at their starts, and after that at their ends.
    pub(crate) fn common_ends(&mut self, old: &Arc<Part>, new: &Arc<Part>) -> [Extent; 2] {
        let room = old.bytes().min(new.bytes());
        let head = self.common([old, new], false, room);
        [head, self.common([old, new], true, room - head.bytes)]
    }

    fn common(&mut self, roots: [&Arc<Part>; 2], from_end: bool, room: u32) -> Extent {
        let (mut stacks, mut same) = (roots.map(|root| vec![root]), Extent::default());
        while let [Some(&a), Some(&b)] = [stacks[0].last(), stacks[1].last()] {
            if a.lexes_like(b) && same.bytes + a.bytes() <= room {
                same = Extent { bytes: same.bytes + a.bytes(), tokens: same.tokens + a.tokens };
                stacks.iter_mut().for_each(|stack| _ = stack.pop());
                continue;
            }
            let branches = [a, b].into_iter().zip(&mut stacks).filter(|(part, _)| !part.is_leaf);
            let Some((larger, stack)) = branches.max_by_key(|(part, _)| part.bytes()) else { break };
            stack.pop();
            let children = self.children(larger).iter();
            if from_end { stack.extend(children) } else { stack.extend(children.rev()) }
        }
        same
    }
}
