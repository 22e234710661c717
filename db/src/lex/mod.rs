//! A longest-match lexer that can start and stop at any byte. It knows no rules and no store.

mod automaton;
mod chunk;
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
pub(crate) use chunk::{ChunkLexer, CutState, LexScratch};
pub(crate) use compile::compile;
pub(crate) use layout::Stage;
pub(crate) use scan::{Lexer, Probe, Scratch, Token};
