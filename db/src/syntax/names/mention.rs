//! What a stretch of text says about names, as it is kept in memory. It knows nothing of how a tree
//! yields it.

use std::sync::Arc;

use crate::cache::Heap;

/// One thing that the guessed tree of a stretch says. It holds wherever the same tokens stand, since
/// no name has been looked up. Names are hashed, and tokens are counted from the stretch's start.
#[derive(Clone)]
pub(super) enum Mention {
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
    /// Units that were left out, by their index in the resolver's list.
    Unread(u32),
    /// The same, once they have been read.
    Read {
        start: u32,
        inside: Arc<Mentions>,
    },
}

/// The start of a text that can be read again.
#[derive(Clone, Copy, Default)]
pub(super) struct UnitMention {
    /// Its index among the grammar's units.
    pub(super) unit: u16,
    pub(super) start: u32,
    pub(super) end: u32,
    /// How many of the next mentions are inside it, and how many lead up to its own last use.
    pub(super) len: u32,
    pub(super) own: u32,
    /// Its node's index among the assembled nodes.
    pub(super) node: u32,
}

/// All the mentions of a stretch, with none unread.
pub(super) struct Mentions {
    pub(super) list: Box<[Mention]>,
    /// How deeply lists nest in it, and how many mentions they have in all.
    pub(super) height: u32,
    pub(super) total: usize,
}

/// The mentions of a stretch as they are cached. `None` means that its tokens have no such reading.
pub(super) struct Summary(pub(super) Option<Arc<Mentions>>);

impl Heap for Summary {
    /// The lists inside have entries of their own, but outlive those as long as this one stays.
    fn heap(&self) -> usize {
        self.0.as_ref().map_or(0, |mentions| 48 + (mentions.list.len() + mentions.total / 16) * size_of::<Mention>())
    }
}
