//! A second reader, for ANTLR 4's grammars. It gives the same plain rules as LBNF's, and runs no code.

mod ast;
mod characters;
mod elements;
mod fields;
mod gather;
mod lexer;
mod parse;
mod parser;
mod scan;
mod side;
mod unit;

use super::habits::Habits;
use super::mode_tables::Resolved;
use super::{Foreign, GrammarError, Order, Rules, defaults};
pub(crate) use unit::{file_at, is_antlr, is_only_lexer, join, parts, pragmas, with_pragma};

/// The rules of a source that `join` has made, or of one combined grammar.
pub(super) fn read(source: &str) -> Result<Rules, GrammarError> {
    let mut side = side::read(source)?;
    let grammar = gather::gather(source, &side)?;
    let mut lexer = lexer::Lexer::new(&grammar, &mut side)?;
    let mut out = parser::lower(&grammar, &side, &mut lexer)?;
    let modes = Resolved::new(&side.modes, &mut lexer.tokens)?;
    (out.vocabulary.kinds, out.lexemes, out.layout) = lexer.tokens.finish();
    (out.order, out.fragments, out.vocabulary.notice) =
        (Order::FirstAlternative, lexer.fragments, grammar.notice(&side));
    modes.map_or(Ok(()), |modes| modes.compile(&mut out))?;
    lexer::allow_empty_tokens(&mut out, &lexer.empty);
    out.vocabulary.paths = defaults::compile(&out, &side.declarations)?;
    out.vocabulary.habits = Habits { slips: side.slips, pairs: defaults::keyword_pairs(&out), ..Habits::default() };
    out.vocabulary.foreign =
        side.foreign.into_iter().map(|(message, sign)| Foreign { message: message.text, sign }).collect();
    Ok(out)
}
