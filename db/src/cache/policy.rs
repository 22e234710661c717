//! How long the results for a piece of text are worth keeping.

/// Measuring a shorter node costs little more than looking it up in the store.
const SMALL_BYTES: u32 = 8 << 10;
/// A token takes four bytes to keep, which a longer text of short tokens could not afford.
const MAX_TOKENS_KEPT_BYTES: u32 = 32 << 20;

/// Where a result is looked for, and where it is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Retention {
    /// It stems from an edit, and the next keystroke is likely to outdate it. It stays in a small queue of
    /// its own, in case of an undo, and the store is neither asked nor told.
    Transient,
    /// It stays in memory for as long as the budget allows.
    Memory,
    /// The same, and it is also read from the store and written to it, if there is one.
    Stored,
}

/// The retention of the results for one text.
#[derive(Clone, Copy)]
pub(crate) struct Policy {
    text_bytes: u32,
    is_edit: bool,
    wants_whole_tree: bool,
}

impl Policy {
    pub(crate) fn for_text(text_bytes: u32) -> Self {
        Self { text_bytes, is_edit: false, wants_whole_tree: false }
    }

    pub(crate) fn for_edit(text_bytes: u32) -> Self {
        Self { is_edit: true, ..Self::for_text(text_bytes) }
    }

    /// The same while the text's whole tree is derived.
    pub(crate) fn for_whole_tree(self) -> Self {
        Self { wants_whole_tree: true, ..self }
    }

    /// Storing a chunk's measures costs about as much as making them, so a large text stores only those of
    /// its larger nodes. A change then costs a few thousandths of it.
    pub(crate) fn least_stored(self) -> u32 {
        (self.text_bytes / 2048).min(SMALL_BYTES)
    }

    /// For the measures of a node of so many bytes that an earlier parse may have had.
    pub(crate) fn of_old(self, bytes: u32) -> Retention {
        if bytes >= self.least_stored() { Retention::Stored } else { Retention::Memory }
    }

    /// For those of a node that is measured for the first time.
    pub(crate) fn of_new(self, bytes: u32) -> Retention {
        if self.is_edit { Retention::Transient } else { self.of_old(bytes) }
    }

    /// For what is computed from the whole text.
    pub(crate) fn of_text(self) -> Retention {
        self.of_new(self.text_bytes)
    }

    /// For reading and for writing the subtree of a node, given the retention of its other measures. Most of a
    /// tree is in its leaves, so size does not count. Only a text whose whole tree is asked for writes any.
    pub(crate) fn of_subtree(self, node: Retention) -> [Retention; 2] {
        match node {
            Retention::Transient => [node; 2],
            _ if self.wants_whole_tree && !self.is_edit => [Retention::Stored; 2],
            _ if self.is_edit => [Retention::Memory; 2],
            _ => [Retention::Stored, Retention::Memory],
        }
    }

    /// Whether a leaf keeps its tokens from the start, or only once a tree has asked for them.
    pub(crate) fn keeps_tokens(self) -> bool {
        self.text_bytes <= MAX_TOKENS_KEPT_BYTES
    }
}
