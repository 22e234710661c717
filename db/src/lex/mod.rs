//! A longest-match lexer that can start and stop at any byte. It knows no rules and no store.

mod automaton;
mod compile;
mod eliminate;
mod examples;
mod explain;
mod layout;
mod offside;
mod scan;
mod subsets;
mod tails;

pub(crate) use automaton::{Automaton, LexState};
pub(crate) use compile::compile;
pub(crate) use layout::{Memory, Stage};
pub(crate) use scan::{Lexer, Probe, Scratch, Token};
