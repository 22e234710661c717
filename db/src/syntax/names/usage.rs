//! The two ways to resolve a text's names, and what they have done so far.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::context::Context;
use super::resolve::{Rereading, Resolver};
use super::spelling::Page;
use super::summary::Reader;
use crate::derive::At;
use crate::measure::Measurer;
use crate::syntax::assemble::{Assembled, Site};
use crate::syntax::repair::Repaired;

/// What the trees of one text have done about names.
#[derive(Default)]
pub(crate) struct Usage {
    /// Whether one of them had a place where names matter.
    has_looked: AtomicBool,
    /// The nodes that were assembled only to learn what they declare.
    nodes_read: AtomicU64,
}

impl Usage {
    fn resolve<'a, T>(
        &self,
        repaired: &'a Repaired,
        measurer: &'a mut Measurer,
        page: Page<'a>,
        job: impl FnOnce(&mut Resolver) -> T,
    ) -> T {
        let mut resolver = Resolver::new(Reader::new(Context::new(repaired, measurer, page)));
        let result = job(&mut resolver);
        self.has_looked.fetch_or(resolver.has_looked, Relaxed);
        self.nodes_read.fetch_add(resolver.reader.nodes_read, Relaxed);
        result
    }

    /// Like `assemble`, for a grammar that declares names. `page` has the window's tokens.
    pub(in crate::syntax) fn tree(
        &self,
        (repaired, file): (&Repaired, &Site),
        measurer: &mut Measurer,
        page: Page,
        window: Range<At>,
        opaque: &[bool],
    ) -> Option<Assembled> {
        self.resolve(repaired, measurer, page, |resolver| resolver.tree(file, window, opaque))
    }

    /// The units whose tree is not the guess, in order. Some under `opaque` nodes are left out.
    pub(in crate::syntax) fn rereadings(
        &self,
        (repaired, file): (&Repaired, &Site),
        measurer: &mut Measurer,
        opaque: &[bool],
    ) -> Option<Vec<Rereading>> {
        self.resolve(repaired, measurer, Page::default(), |resolver| resolver.rereadings(file, opaque))
    }

    #[cfg(test)]
    pub(crate) fn nodes_read(&self) -> u64 {
        self.nodes_read.load(Relaxed)
    }

    /// Whether a tree of this text or of an earlier one has had a place where names matter. This
    /// text then counts as having had one.
    pub(crate) fn inherit_looks(&self, earlier: &Self) -> bool {
        let earlier = earlier.has_looked.load(Relaxed);
        self.has_looked.fetch_or(earlier, Relaxed) || earlier
    }
}
