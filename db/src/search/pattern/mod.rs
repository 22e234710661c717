//! Patterns written as code.
//!
//! A pattern is never given a tree of its own. It matches a node whose tokens are the pattern's, once each
//! metavariable has taken one node or a run of siblings. So the text's tree supplies the reading, and a pattern
//! with two readings matches both.

mod atoms;
mod matcher;
mod readable;

use memchr::memmem::Finder;

use super::fault::Fault;
use super::found::{Budget, Spent};
use super::scope::{Findings, Scope};
use crate::measure::Compiled;
use atoms::Atom;

pub(super) struct Pattern {
    atoms: Vec<Atom>,
    pub(super) names: Vec<String>,
    /// What each text with a match has, the longest first.
    pub(super) words: Vec<Finder<'static>>,
}

impl Pattern {
    pub(super) fn new(compiled: &Compiled, code: &str) -> Result<Self, Fault> {
        let (atoms, names) = atoms::read(compiled, code)?;
        readable::check(compiled, &atoms, code)?;
        let mut words = Vec::from_iter(atoms.iter().filter_map(Atom::word));
        words.sort_by_key(|word| (usize::MAX - word.len(), *word));
        words.dedup();
        let words = words.into_iter().take(8).map(|word| Finder::new(word).into_owned()).collect();
        Ok(Self { atoms, names, words })
    }

    /// The word that every match begins with, if there is one.
    pub(super) fn first_word(&self) -> Option<&[u8]> {
        self.atoms.first()?.word()
    }

    pub(super) fn find(&self, scope: Scope, budget: Budget) -> Result<Findings, Spent> {
        matcher::find(&self.atoms, scope, budget)
    }
}
