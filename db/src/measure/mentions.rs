//! What a stretch of text says about names, as it is kept in memory. It knows nothing of how a tree
//! yields it.

use std::sync::Arc;

use super::{Engine, Heap, Part};
use crate::chart::Symbol;
use crate::hash::Hash;

/// One thing that the guessed tree of a stretch says. It holds wherever the same tokens stand, since
/// no name has been looked up. Names are hashed, and tokens are counted from the stretch's start.
#[derive(Clone)]
pub(crate) enum Mention {
    /// A name that the guess takes for one sort, where the sorts in `others` could stand too.
    Use {
        name: u64,
        at: u32,
        others: u8,
    },
    Declare {
        name: u64,
        sort: u8,
    },
    /// A scope begins.
    Open,
    Close,
    Unit(UnitMention),
    /// A row of units that was not derived.
    Unread {
        symbol: Symbol,
        start: u32,
        end: u32,
    },
    /// The same, once it has been.
    Read {
        start: u32,
        inside: Arc<Mentions>,
    },
}

/// The start of a text that can be read again.
#[derive(Clone, Copy, Default)]
pub(crate) struct UnitMention {
    /// Its index among the grammar's units.
    pub(crate) unit: u16,
    pub(crate) start: u32,
    pub(crate) end: u32,
    /// How many of the next mentions are inside it, and how many lead up to its own last use.
    pub(crate) len: u32,
    pub(crate) own: u32,
    /// Its node's index in the derivation.
    pub(crate) node: u32,
}

/// All the mentions of a stretch, with none unread.
pub(crate) struct Mentions {
    pub(crate) list: Box<[Mention]>,
    /// How deeply lists nest in it, and how many mentions they have in all.
    pub(crate) height: u32,
    pub(crate) total: usize,
}

/// `None` means that the tokens have no such reading.
pub(crate) type Summary = Option<Arc<Mentions>>;

impl Heap for Summary {
    /// The lists inside have entries of their own, but outlive those as long as this one stays.
    fn heap(&self) -> usize {
        self.as_ref().map_or(0, |mentions| 48 + (mentions.list.len() + mentions.total / 16) * size_of::<Mention>())
    }
}

impl Engine {
    pub(crate) fn known_summary(&self, content: Hash) -> Option<Summary> {
        self.caches.summaries.get(&(self.id, content))
    }

    pub(crate) fn remember_summary(&self, content: Hash, summary: Summary, is_passing: bool) {
        self.caches.summaries.keep((self.id, content), summary, is_passing);
    }
}

impl Part {
    /// Appends bytes that are the same only for the same tokens with the same text.
    pub(crate) fn identify(&self, out: &mut Vec<u8>) {
        out.extend(self.key.0);
        if let Some(source) = &self.source {
            out.extend(source.node.hash().short());
            out.extend(source.entry.token.0.to_le_bytes());
        }
    }
}
