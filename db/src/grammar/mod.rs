//! Reads LBNF or ANTLR's notation and lowers it to plain rules over token kinds. It knows no text to be parsed.

mod analysis;
mod antlr;
mod ast;
mod bnfc;
mod capture;
mod dangling;
mod declare;
mod defaults;
mod define;
mod error;
mod files;
mod forms;
mod fragments;
mod greedy;
mod habits;
mod ids;
mod layout;
mod lexical;
mod lines;
mod lower;
mod macros;
mod mode_syntax;
mod mode_tables;
mod modes;
mod names;
mod parse;
mod paths;
mod pattern;
mod priorities;
mod rules;
mod scan;
mod schema;
mod sets;
mod shape;
mod sorts;
mod steps;
mod term;
mod tokens;
mod topics;
mod types;
mod words;
mod written;

pub(crate) use analysis::{can_be_empty, keep_useful, nullable, productive};
pub(crate) use antlr::{Frame, file_at, is_antlr, is_only_lexer, join, parts, with_pragma};
pub(crate) use define::{Definitions, Piece, Template};
pub(crate) use error::GrammarError;
pub use files::Claim;
pub(crate) use files::{Files, files};
pub(crate) use fragments::Fragments;
pub(crate) use ids::{Category, Kind, KindClass, KindInfo, Label, LabelInfo};
pub(crate) use layout::{Layout, Lines, Offside, Traits};
pub(crate) use modes::{Becomes, Context, Mode, Modes, Move, Trigger};
pub(crate) use names::{Beginning, Names, Reads};
pub(crate) use pattern::{Pattern, Tail};
pub(crate) use rules::{Foreign, Lexeme, Order, Rule, Rules, Starts, Vocabulary};
pub(crate) use schema::{Field, Form, Item, Schema};
pub(crate) use sets::{Sets, corners};
pub(crate) use shape::{Role, Roles, Shape};
pub(crate) use steps::{Effect, Guard, Paths, Step, StepId, Subject};
pub(crate) use topics::{Topic, statements};
pub(crate) use types::Types;
pub use words::{Class, EntryKind};
pub(crate) use written::{Draft, Written, draft, unlexed, written};

/// The rules as written, with macros expanded and priorities turned into levels.
pub(crate) fn read(source: &str) -> Result<Rules, GrammarError> {
    if is_antlr(source) { antlr::read(source) } else { lower::lower(parse::parse(source)?) }
}

/// A grammar with no tokens, whose only sentence is empty.
pub(crate) const EMPTY: &str = "_. S ::= ;";

/// Where a source stops being made of LBNF's tokens, if it does.
pub(crate) fn first_misfit(source: &str) -> Option<usize> {
    scan::scan(source).err().map(|mistake| mistake.at)
}

/// The paths that a source declares for editors, over rules that were made in another way.
pub(crate) fn paths(source: &str, rules: &Rules) -> Result<Paths, GrammarError> {
    defaults::compile(rules, &parse::parse(source)?.declarations)
}

/// Rules with the same sentences that are cheaper to chart.
pub(crate) fn prepare(rules: &mut Rules) -> Result<(), GrammarError> {
    analysis::drop_useless(rules)?;
    if rules.order == Order::FromRight {
        dangling::restrict(rules)
    } else {
        greedy::restrict(rules)
    }
    Ok(())
}
