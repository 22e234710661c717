//! Lets declared names settle ambiguity, as a grammar's `declares`, `refers`, `scope` and `reread`
//! ask. It knows no language, and changes no chart of the text.
//!
//! The tree is first derived by the rule for ambiguity: the *guess*. Its *mentions* of names are
//! then followed from left to right. Where a *unit*, the text of a `reread` category, takes a name
//! for what it is not, the unit is derived again with that token's kind replaced. For a range, the
//! units outside it are left unread until a use needs them, and their mentions are kept by content.

mod focus;
mod guards;
mod mentions;
mod resolve;
mod scopes;
mod spelling;
mod splice;
mod summary;

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

pub(super) use focus::Focus;
pub(super) use spelling::Page;

use super::derive::Derived;
use super::frame::At;
use super::parsed::{NoTree, Parsed};
use super::size::MAX_NODES;
use crate::hash::Hash;
use crate::measure::Measurer;
use resolve::Resolver;

/// What the trees of one text have done about names.
#[derive(Default)]
pub(super) struct Usage {
    /// Whether one of them had a place where names matter.
    has_looked: AtomicBool,
    /// The nodes that were derived only to learn what they declare.
    nodes_read: AtomicU64,
}

/// A unit whose tree is not the guess.
pub(crate) struct Rereading {
    pub(super) tokens: Range<At>,
    /// Names its text and how it was read.
    pub(super) content: Hash,
}

impl Parsed {
    /// Like `derive`, for a grammar that declares names. `page` has the window's tokens.
    pub(super) fn derive_with_names(
        &self,
        measurer: &mut Measurer,
        page: Page,
        window: Range<At>,
        opaque: &[bool],
    ) -> Option<Derived> {
        let mut resolver = Resolver::new(self, measurer, page);
        let guess = resolver.guess(window.clone(), opaque)?;
        if guess.nodes.len() > MAX_NODES {
            return Some(guess);
        }
        // A crossing describes the guess. What is derived later depends on the cache.
        let wants = resolver.measurer.wants.take();
        let derived = resolver.settle(guess, window, opaque);
        measurer.wants = wants;
        derived
    }

    /// The units whose tree is not the guess, in order. Some under `opaque` nodes are left out.
    pub(crate) fn rereadings(&self, measurer: &mut Measurer, opaque: &[bool]) -> Result<Vec<Rereading>, NoTree> {
        if measurer.engine.compiled.vocabulary.names.is_empty() || self.repairs.is_stuck {
            return Ok(Vec::new());
        }
        Resolver::new(self, measurer, Page::default()).rereadings(opaque).ok_or(NoTree::Fault)
    }

    #[cfg(test)]
    pub(crate) fn nodes_read_for_names(&self) -> u64 {
        self.usage.nodes_read.load(Relaxed)
    }

    /// Whether a tree of this text or of an earlier one has had a place where names matter. This
    /// text then counts as having had one.
    pub(crate) fn inherit_looks(&self, earlier: &Self) -> bool {
        let earlier = earlier.usage.has_looked.load(Relaxed);
        self.usage.has_looked.fetch_or(earlier, Relaxed) || earlier
    }
}
