//! Tools for the authors of grammars: checks, LL(1) analysis, transformations and profiles.
//! No parse depends on them, and they know nothing of the terminal or the wire.
//!
//! ```
//! use parsedb_db::Database;
//! use parsedb_db::workbench::Problem;
//!
//! let source = r#"Add. Exp ::= Exp "+" Exp ; Int. Exp ::= Integer ;"#;
//! let report = Database::in_memory().check_source(source, None)?;
//! assert_eq!(report.findings[0].problem, Problem::Ambiguity);
//! assert_eq!(report.findings[0].input.as_deref(), Some("1 + 1 + 1"));
//! # Ok::<(), parsedb_db::Error>(())
//! ```

mod ambiguity;
mod analyze;
mod check;
mod graph;
mod names;
mod profile;
mod report;
mod shape;
mod symbols;
#[cfg(test)]
mod tests;
mod tokens;
mod transform;

pub use analyze::{Action, Analysis, CategorySets, PlainRule};
pub use check::MAX_SEARCH_STEPS;
pub use profile::{Profile, RangeCost, RuleCost};
pub use report::{Finding, Place, Problem, Report, Search, Severity};
pub use transform::Transformation;

use crate::grammar::GrammarError;
use crate::{Error, Grammar};

/// Refuses a job that only makes sense for a context-free grammar.
fn require_lbnf(grammar: &Grammar, job: &str) -> Result<(), Error> {
    match grammar.is_peg() {
        true => Err(Error::Invalid(format!("it is a PEG, whose choices are ordered, and only LBNF can be {job}"))),
        false => Ok(()),
    }
}

/// For a mistake in a grammar that has loaded.
fn fault(mistake: GrammarError) -> Error {
    Error::Internal(format!("the grammar cannot be read again: {}", mistake.message))
}
