//! A second reader, for ANTLR 4's grammars. It gives the same plain rules as LBNF's, and runs no code.

mod ast;
mod characters;
mod elements;
mod fields;
mod frame;
mod gather;
mod lexer;
mod parse;
mod parser;
mod scan;
mod side;
mod unit;

use super::mode_tables::Resolved;
use super::{GrammarError, Order, Rules, lower};
pub(crate) use frame::Frame;
pub(crate) use unit::{file_at, is_antlr, is_only_lexer, join, parts, pragmas, with_pragma};

/// The rules of a source that `join` has made, or of one combined grammar.
pub(super) fn read(source: &str) -> Result<Rules, GrammarError> {
    let mut side = side::read(source)?;
    let grammar = gather::gather(source, &side)?;
    let mut lexer = lexer::Lexer::new(&grammar, &mut side)?;
    let mut out = parser::lower(&grammar, &side, &mut lexer)?;
    let modes = Resolved::new(&side.modes, &mut lexer.tokens)?;
    (out.order, out.fragments, out.vocabulary.notice) =
        (Order::FirstAlternative, lexer.fragments, grammar.notice(&side));
    lower::finish(&mut out, lexer.tokens, modes, &side)?;
    lexer::allow_empty_tokens(&mut out, &lexer.empty);
    Ok(out)
}
