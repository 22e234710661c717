//! Reads a `define` and its expression.

use super::KindClass;
use super::ast::{Definition, Term};
use super::parse::{Parsed, Parser};
use super::scan::Token;

impl Parser<'_> {
    pub(super) fn definition(&mut self) -> Parsed<Definition> {
        let (name, mut parameters) = (self.name("a label")?, Vec::new());
        while !self.eat("=") {
            parameters.push(self.name("a parameter or `=`")?);
        }
        Ok(Definition { name, parameters, body: self.term(0)? })
    }

    /// Applications with `:` between them.
    fn term(&mut self, depth: usize) -> Parsed<Term> {
        let (at, mut elements) = (self.at(), Vec::new());
        let mut last = self.application(depth)?;
        while self.eat(":") {
            elements.push(std::mem::replace(&mut last, self.application(depth)?));
        }
        Ok(if elements.is_empty() { last } else { Term::List { at, elements, rest: Some(Box::new(last)) } })
    }

    fn application(&mut self, depth: usize) -> Parsed<Term> {
        if !matches!(self.peek(), Token::Name(_)) {
            return self.operand(depth);
        }
        let (name, mut arguments) = (self.name("a label")?, Vec::new());
        while !matches!(self.peek(), Token::Symbol(";" | ":" | "," | ")" | "]") | Token::End) && !self.at_rule() {
            arguments.push(self.operand(depth)?);
        }
        Ok(Term::Apply(name, arguments))
    }

    fn operand(&mut self, depth: usize) -> Parsed<Term> {
        let at = self.at();
        let (class, text) = match self.peek().clone() {
            Token::Name(name) => return Ok(Term::Apply(self.take(name.into()), Vec::new())),
            Token::Number(digits) if digits.contains('.') => (KindClass::Double, digits.into()),
            Token::Number(digits) => (KindClass::Integer, digits.into()),
            Token::Char(character) => (KindClass::Char, character.into()),
            Token::String(text) => (KindClass::String, text),
            _ if self.eat("(") => {
                let term = self.term(self.deeper(depth)?)?;
                return self.expect(")").map(|()| term);
            }
            _ if self.eat("[") => {
                let mut elements = Vec::new();
                while !self.eat("]") {
                    elements.push(self.term(self.deeper(depth)?)?);
                    if !self.eat(",") {
                        self.expect("]")?;
                        break;
                    }
                }
                return Ok(Term::List { at, elements, rest: None });
            }
            _ => return self.unexpected("a parameter, a label, a literal or a list"),
        };
        Ok(Term::Literal(class, self.take(text)))
    }
}
