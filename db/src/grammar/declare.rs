//! Reads paths, and the declarations for editors: `outline`, `owner`, `signature`, `opaque`,
//! `highlight` and `fold`.

use super::ast::{Condition, Declaration, Path, Target};
use super::parse::{Parsed, Parser};
use super::scan::Token;
use super::words::Word;
use super::{Class, Effect, EntryKind, GrammarError};

impl Parser<'_> {
    /// What follows the pragma's word.
    pub(super) fn declaration(&mut self, pragma: &str, at: usize) -> Parsed<Declaration> {
        let effect = match pragma {
            "outline" => Effect::Entry(self.word("kind of entry", EntryKind::ALL)?),
            "highlight" if self.eat("none") => Effect::Highlight(None),
            "highlight" => Effect::Highlight(Some(self.word("highlight class", Class::ALL)?)),
            "owner" => Effect::Owner,
            "signature" => Effect::Signature,
            "opaque" => Effect::Opaque,
            _ => Effect::Fold,
        };
        self.paths(effect, at)
    }

    /// A path, perhaps after a context.
    pub(super) fn paths(&mut self, effect: Effect, at: usize) -> Parsed<Declaration> {
        let (mut context, mut path) = (None, self.path(0)?);
        if matches!(effect, Effect::Entry(_) | Effect::Owner | Effect::Signature | Effect::Declares(_)) && self.eat(">")
        {
            context = Some(std::mem::replace(&mut path, self.path(0)?));
        }
        Ok(Declaration { effect, context, path, at })
    }

    fn word<T: Copy + ToString + Into<Word>>(&mut self, what: &str, all: &[T]) -> Parsed<Word> {
        let name = self.name(&format!("a {what}"))?;
        let words: Vec<String> = all.iter().map(T::to_string).collect();
        let found = words.iter().position(|word| *word == name.text).map(|index| all[index].into());
        found.ok_or_else(|| {
            GrammarError::new(name.at, format!("`{}` is no {what}; there are {}", name.text, words.join(", ")))
        })
    }

    fn path(&mut self, depth: usize) -> Parsed<Path> {
        let mut choices = Vec::new();
        loop {
            let mut parts = vec![self.path_part(depth)?];
            while matches!(self.peek(), Token::Name(_) | Token::String(_) | Token::Symbol("(" | "[" | "_"))
                && !self.at_rule()
            {
                parts.push(self.path_part(depth)?);
            }
            choices.push(Path::Sequence(parts));
            if !self.eat("|") {
                return Ok(Path::Choice(choices));
            }
        }
    }

    fn path_part(&mut self, depth: usize) -> Parsed<Path> {
        let part = if self.eat("(") {
            let inner = self.path(self.deeper(depth)?)?;
            self.expect(")")?;
            inner
        } else {
            let (target, mut conditions) = (self.target()?, Vec::new());
            while self.eat(":") {
                conditions.push(self.condition()?);
            }
            Path::Step(target, conditions)
        };
        let operators = [("?", true, false), ("*", true, true), ("+", false, true)];
        Ok(match operators.into_iter().find(|(symbol, ..)| self.eat(symbol)) {
            Some((_, optional, many)) => Path::Repeat { of: Box::new(part), optional, many },
            None => part,
        })
    }

    fn target(&mut self) -> Parsed<Target> {
        match self.peek() {
            Token::String(_) => Ok(Target::Terminal(self.string()?)),
            Token::Name(_) | Token::Symbol("[") => Ok(Target::Named(self.category()?)),
            Token::Symbol("_") => self.expect("_").map(|()| Target::Any),
            _ => self.unexpected("a label, a token, a category, a terminal or `_`"),
        }
    }

    fn condition(&mut self) -> Parsed<Condition> {
        match ["first", "last", "after", "before", "has"].into_iter().find(|word| self.eat(word)) {
            Some("first") => Ok(Condition::First),
            Some("last") => Ok(Condition::Last),
            Some("after") => Ok(Condition::After(self.target()?)),
            Some("has") => Ok(Condition::Has(self.target()?)),
            Some(_) => Ok(Condition::Before(self.target()?)),
            None => self.unexpected("`first`, `last`, `after`, `before` or `has`"),
        }
    }
}
