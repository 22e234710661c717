//! One call's handle on an engine.

use std::ops::AddAssign;

use super::engine::Engine;
use super::scratch::Scratch;
use crate::cache::Policy;
use crate::chart::Operations;

/// What one call really did. Work that was found in a cache or the store is not counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// Bytes lexed because their chunk had no known transition. Trees and diagnostics may
    /// lex the chunks that they show again, which is not counted.
    pub lexed_bytes: u64,
    /// Chart fragments that were computed, for chunks and for the nodes above them.
    pub fragments_computed: u64,
    /// Chart fragments that were found. One stands for all those beneath it.
    pub fragments_reused: u64,
    /// Syntax errors whose repair had to be searched for.
    pub repairs_computed: u64,
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.lexed_bytes += other.lexed_bytes;
        self.fragments_computed += other.fragments_computed;
        self.fragments_reused += other.fragments_reused;
        self.repairs_computed += other.repairs_computed;
    }
}

pub(crate) struct Measurer<'e> {
    pub(crate) engine: &'e Engine,
    pub(crate) policy: Policy,
    pub(crate) work: Work,
    /// Subtrees that were derived, and not found.
    pub(crate) subtrees_derived: u64,
    /// Both are taken at their first use. A call that finds all its results needs neither.
    ops: Option<Operations>,
    scratch: Option<Box<Scratch>>,
}

impl<'e> Measurer<'e> {
    pub(crate) fn new(engine: &'e Engine, policy: Policy) -> Self {
        Self { engine, policy, work: Work::default(), subtrees_derived: 0, ops: None, scratch: None }
    }

    #[inline]
    pub(crate) fn ops(&mut self) -> &mut Operations {
        self.ops.get_or_insert_with(|| Operations::new(self.engine.memo().clone()))
    }

    #[inline]
    pub(super) fn scratch(&mut self) -> &mut Scratch {
        self.scratch.get_or_insert_with(|| self.engine.threads.scratch.take())
    }
}

impl Drop for Measurer<'_> {
    fn drop(&mut self) {
        if let Some(scratch) = self.scratch.take() {
            self.engine.threads.scratch.put(scratch);
        }
    }
}
