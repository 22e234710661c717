//! A longest-match lexer that can start and stop at any byte. It knows no rules and no store.

mod automaton;
mod chunk;
mod compact;
mod compile;
mod eliminate;
mod examples;
mod explain;
mod layout;
mod modal;
mod offside;
mod pieces;
mod scan;
mod shortcut;
mod stack;
mod subsets;
mod table;
mod tails;
mod threads;

pub(crate) use automaton::{Automaton, LexState};
pub(crate) use chunk::{ChunkLexer, CutState, LexScratch};
pub(crate) use compact::Compact;
pub(crate) use compile::{compile, compile_together};
pub(crate) use pieces::PieceLexer;
pub(crate) use scan::{Lexer, Probe, Token};
