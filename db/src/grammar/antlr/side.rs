//! Reads the side file: LBNF's pragmas, and those that only make sense for an ANTLR grammar.

use super::unit;
use crate::grammar::GrammarError;
use crate::grammar::ast::{Action, Ast};
use crate::grammar::parse::{Parsed, Parser};
use crate::grammar::scan::{Token, scan};

const WORDS: &str = "entry entrypoints extensions files interpreters claims outline owner signature opaque highlight fold slip \
                     foreign mode on tokens token semicolons indentation predicate greedy";

pub(super) fn read(source: &str) -> Parsed<Ast> {
    let mut ast = Ast::default();
    for bytes in unit::pragmas(source) {
        let tokens = scan(&source[bytes.clone()]).map_err(|own| GrammarError { at: bytes.start + own.at, ..own })?;
        let mut parser = Parser::new(tokens.into_iter().map(|(token, at)| (token, bytes.start + at)).collect());
        parser.ast = ast;
        parser.statements(Parser::side_statement)?;
        ast = parser.ast;
    }
    let marks = |actions: &[Action]| actions.iter().any(|action| matches!(action, Action::Mark(_)));
    match ast.modes.triggers.iter().find(|on| marks(&on.actions)) {
        Some(on) => Err(GrammarError::new(on.at, "an ANTLR grammar's rules cannot tell marked tokens from others")),
        None => Ok(ast),
    }
}

impl Parser<'_> {
    fn side_statement(&mut self) -> Parsed<()> {
        if self.at_rule() || !matches!(self.peek(), Token::Name(word) if WORDS.split(' ').any(|own| own == *word)) {
            return self.unexpected(&format!("one of the pragmas {}", WORDS.replace(' ', ", ")));
        } else if self.eat("predicate") {
            let code = self.string()?;
            let Some(value) = ["true", "false"].into_iter().find(|word| self.eat(word)) else {
                return self.unexpected("`true` or `false`");
            };
            self.ast.predicates.push((code, value == "true"));
        } else if self.eat("greedy") {
            let rules = self.labels()?;
            self.ast.greedy.extend(rules);
        } else if self.eat("token") {
            let (token, before) = (self.token()?, self.next);
            self.restrict(token)?;
            if self.next == before {
                return self.unexpected("`in`, `after` or `first`, which say where this token is lexed");
            }
        } else {
            self.statement()?;
        }
        Ok(())
    }
}
