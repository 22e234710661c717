//! The tokens of the leaves that one thread read last. A viewport, the ends of the nodes above it and
//! the surroundings of an error are mostly the same leaves from one keystroke to the next.

use super::part::Source;
use super::rows::{Entry, Row};
use crate::hash::Hash;
use crate::lex::Token;

#[derive(Default)]
pub(super) struct Lexed(Vec<Slot>);

#[derive(Clone, Default)]
struct Slot {
    of: Option<(Hash, Entry, Row)>,
    tokens: Vec<Token>,
}

fn index(source: &Source) -> usize {
    source.node.hash().0[0].into()
}

impl Lexed {
    pub(super) fn has(&self, source: &Source) -> bool {
        let of = self.0.get(index(source)).and_then(|slot| slot.of.as_ref());
        of.is_some_and(|(hash, entry, row)| hash == source.node.hash() && *entry == source.entry && *row == source.row)
    }

    /// Of a leaf that it has.
    pub(super) fn tokens(&self, source: &Source) -> &[Token] {
        &self.0[index(source)].tokens
    }

    pub(super) fn put(&mut self, source: &Source, tokens: &[Token]) {
        self.0.resize_with(256, Slot::default);
        let slot = &mut self.0[index(source)];
        slot.of = Some((*source.node.hash(), source.entry.clone(), source.row.clone()));
        tokens.clone_into(&mut slot.tokens);
    }
}
