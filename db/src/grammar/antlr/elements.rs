//! Turns the elements of lexer rules into patterns.

use foldhash::HashMap;
use regex_syntax::hir::ClassUnicode;

use super::ast::{Alternative, Atom, Element, Repeat, Rule, spelling};
use super::{characters, gather};
use crate::grammar::ast::Ast;
use crate::grammar::parse::Parsed;
use crate::grammar::{GrammarError, Pattern};

pub(super) struct Patterns<'g> {
    /// Each lexer rule's index.
    indexes: HashMap<&'g str, usize>,
    side: &'g Ast,
    ignores_case: bool,
}

impl<'g> Patterns<'g> {
    pub(super) fn new(rules: &'g [Rule], side: &'g Ast) -> Self {
        Self { indexes: rules.iter().map(|rule| &*rule.name.text).zip(0..).collect(), side, ignores_case: false }
    }

    /// The pattern of each of a rule's alternatives.
    pub(super) fn of(&mut self, rule: &Rule) -> Parsed<Vec<Pattern>> {
        self.ignores_case = rule.ignores_case == Some(true);
        self.alternatives(&rule.alternatives)
    }

    fn alternatives(&self, all: &[Alternative]) -> Parsed<Vec<Pattern>> {
        let sequence =
            |own: &Alternative| own.elements.iter().map(|element| self.element(element)).collect::<Parsed<_>>();
        all.iter().map(|own| sequence(own).map(Pattern::Sequence)).collect()
    }

    fn element(&self, Element { at, atom, repeat, .. }: &Element) -> Parsed<Pattern> {
        let pattern = match atom {
            Atom::Reference(name) if name == "EOF" => Pattern::End,
            Atom::Reference(name) => {
                let unknown =
                    || GrammarError::new(*at, format!("`{name}` is not defined: no lexer rule has that name"));
                Pattern::Call(*self.indexes.get(&**name).ok_or_else(unknown)?)
            }
            Atom::Literal(points) => literal(points, self.ignores_case),
            Atom::Block(alternatives) => Pattern::Choice(self.alternatives(alternatives)?),
            Atom::Predicate(code) if gather::value(self.side, code) == Some(false) => Pattern::Choice(Vec::new()),
            Atom::Action | Atom::Predicate(_) => Pattern::Sequence(Vec::new()),
            Atom::Set(_) | Atom::Any | Atom::Not(_) => {
                let wrong = || GrammarError::new(*at, "`~` takes single characters, ranges and sets");
                Pattern::class(self.class(atom).ok_or_else(wrong)?)
            }
        };
        Ok(match *repeat {
            None => pattern,
            Some(Repeat { is_optional, is_many, is_lazy }) => Pattern::Repeat {
                min: (!is_optional).into(),
                max: (!is_many).then_some(1),
                is_lazy,
                of: Box::new(pattern),
            },
        })
    }

    fn class(&self, atom: &Atom) -> Option<ClassUnicode> {
        let mut class = ClassUnicode::empty();
        match atom {
            Atom::Literal(points) if let [only] = points[..] => class = characters::range([only; 2], self.ignores_case),
            Atom::Set(set) => class = set.class(self.ignores_case),
            Atom::Any => class.negate(),
            Atom::Not(inner) => {
                class = self.class(inner)?;
                class.negate();
            }
            Atom::Block(alternatives) => {
                for alternative in alternatives {
                    let [Element { atom, repeat: None, .. }] = &alternative.elements[..] else { return None };
                    class.union(&self.class(atom)?);
                }
            }
            _ => return None,
        }
        Some(class)
    }
}

pub(super) fn literal(points: &[u32], ignores_case: bool) -> Pattern {
    if !ignores_case && points.iter().all(|&point| char::from_u32(point).is_some()) {
        return Pattern::literal(&spelling(points));
    }
    Pattern::Sequence(points.iter().map(|&point| Pattern::class(characters::range([point; 2], ignores_case))).collect())
}
