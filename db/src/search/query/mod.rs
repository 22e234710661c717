//! Queries in tree-sitter's syntax.

mod matcher;
mod names;
mod reader;
mod terms;

use super::fault::Fault;
use super::found::{Budget, Hit, Spent};
use crate::Tree;
use crate::grammar::Vocabulary;

pub(super) struct Query {
    clauses: Vec<terms::Clause>,
    pub(super) names: Vec<String>,
}

impl Query {
    pub(super) fn new(vocabulary: &Vocabulary, source: &str) -> Result<Self, Fault> {
        reader::read(vocabulary, source).map(|(clauses, names)| Self { clauses, names })
    }

    pub(super) fn find(&self, tree: &Tree, budget: Budget) -> Result<Vec<Hit>, Spent> {
        matcher::find(&self.clauses, tree, budget)
    }
}
