//! Which chunks of a text cost work. It reads the marks that lexing and charting leave on parts.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::HashSet;

use super::part::Part;

/// What was done for one chunk of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChunkWork {
    /// Its tokens and its chart fragment were known.
    Reused,
    /// It was lexed, and needed no new fragment.
    Lexed,
    /// Its fragment was computed.
    Parsed,
}

impl Part {
    /// The leaves that were lexed or charted for this text, in order. Those that it took over from `earlier` were not.
    pub(crate) fn effort(self: &Arc<Self>, earlier: Option<&Arc<Self>>) -> Vec<(Range<u32>, ChunkWork)> {
        let old =
            HashSet::from_iter(earlier.into_iter().flat_map(Self::opened_leaves).map(|(_, leaf)| Arc::as_ptr(leaf)));
        let work = |(start, leaf): (u32, &Arc<Self>)| {
            let work = if leaf.was_charted.load(Relaxed) { ChunkWork::Parsed } else { ChunkWork::Lexed };
            (work == ChunkWork::Parsed || leaf.was_lexed).then_some((start..start + leaf.bytes, work))
        };
        self.opened_leaves()
            .into_iter()
            .filter(|(_, leaf)| !old.contains(&Arc::as_ptr(leaf)))
            .filter_map(work)
            .collect()
    }

    /// Each with its offset. A branch that was found whole has none.
    fn opened_leaves(self: &Arc<Self>) -> Vec<(u32, &Arc<Self>)> {
        let (mut leaves, mut stack, mut offset) = (Vec::new(), vec![self], 0);
        while let Some(part) = stack.pop() {
            stack.extend(part.opened().iter().rev());
            leaves.extend(part.is_leaf.then_some((offset, part)));
            offset += if part.opened().is_empty() { part.bytes } else { 0 };
        }
        leaves
    }
}
