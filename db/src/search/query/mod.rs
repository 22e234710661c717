//! Queries in tree-sitter's syntax.

mod matcher;
mod names;
mod reader;
mod terms;

use super::fault::Fault;
use super::found::{Budget, Spent};
use super::scope::{Findings, Scope};
use crate::grammar::Vocabulary;

pub(super) struct Query {
    clauses: Vec<terms::Clause>,
    pub(super) names: Vec<String>,
}

impl Query {
    pub(super) fn new(vocabulary: &Vocabulary, source: &str) -> Result<Self, Fault> {
        reader::read(vocabulary, source).map(|(clauses, names)| Self { clauses, names })
    }

    pub(super) fn find(&self, scope: Scope, budget: Budget) -> Result<Findings, Spent> {
        matcher::find(&self.clauses, scope, budget)
    }
}
