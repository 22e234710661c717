//! The file whose names are being resolved, and what its tokens are.

use std::sync::Arc;

use super::spelling::{Page, Speller};
use crate::derive::At;
use crate::grammar::{Kind, Names};
use crate::measure::{Measurer, Part, Parts};
use crate::syntax::assemble::Unread;
use crate::syntax::repair::Repaired;

pub(super) struct Context<'a, 'e> {
    pub(super) repaired: &'a Repaired,
    pub(super) measurer: &'a mut Measurer<'e>,
    pub(super) compiled: &'e Parts,
    pub(super) names: &'e Names,
    pub(super) file: &'a Arc<Part>,
    pub(super) speller: Speller<'a>,
    /// The units that the current assemblies have left out.
    pub(super) unread: Vec<Unread>,
}

impl<'a, 'e> Context<'a, 'e> {
    pub(super) fn new(repaired: &'a Repaired, measurer: &'a mut Measurer<'e>, page: Page<'a>) -> Self {
        let (compiled, file) = (&*measurer.engine.compiled.parts, repaired.file(measurer));
        let (names, speller) = (&compiled.vocabulary.names, Speller::new(repaired, page, file.tokens - 1));
        Self { repaired, measurer, compiled, names, file, speller, unread: Vec::with_capacity(64) }
    }

    #[inline(always)]
    pub(super) fn kind(&mut self, at: At) -> Kind {
        self.speller.kind(self.measurer, at)
    }

    #[inline(always)]
    pub(super) fn name(&mut self, at: At) -> Option<u64> {
        self.speller.name(self.measurer, at)
    }

    /// Those of some sorts whose tokens could stand between a token's neighbours.
    #[inline(always)]
    pub(super) fn sorts_fitting(&mut self, at: At, sorts: u8) -> u8 {
        let (tables, mut rest, mut fitting) = (&self.compiled.tables, sorts, 0);
        while rest != 0 {
            let (bit, kind) = (rest & rest.wrapping_neg(), self.names.sorts[rest.trailing_zeros() as usize]);
            if tables.can_follow(self.kind(at - 1), kind) && tables.can_follow(kind, self.kind(at + 1)) {
                fitting |= bit;
            }
            rest ^= bit;
        }
        fitting
    }
}
