//! Reads the statements about lexer modes, and the conditions on tokens.

use super::ast::{Action, ModeDeclaration, Name, On, Requirement, Single, Test, TokenList};
use super::capture::Capture;
use super::lexical::MODE_WORDS;
use super::parse::{Parsed, Parser};
use super::scan::Token;
use super::{GrammarError, Pattern};

impl Parser<'_> {
    pub(super) fn mode_pragma(&mut self, word: &str, at: usize) -> Parsed<()> {
        match word {
            "tokens" => {
                let name = self.name("a name for the list")?;
                self.expect("=")?;
                let list = self.list()?;
                self.ast.modes.lists.push((name, list));
            }
            "mode" => {
                let name = self.name("a mode's name")?;
                let like = self.eat("like").then(|| self.name("a mode")).transpose()?;
                let tokens = TokenList { items: self.items(), except: self.exceptions()? };
                self.ast.modes.modes.push(ModeDeclaration { name, like, tokens });
            }
            _ => {
                let (tokens, requirements, mut actions) = (self.list()?, self.requirements(true)?, Vec::new());
                while let Some(action) = self.action()? {
                    actions.push(action);
                }
                if actions.is_empty() {
                    return self.unexpected("a condition, or an action such as `push`, `pop`, `as` or `insert`");
                }
                self.ast.modes.triggers.push(On { tokens, requirements, actions, at });
            }
        }
        Ok(())
    }

    /// Reads the conditions at the end of a token's declaration, if it has any.
    pub(super) fn restrict(&mut self, token: Single) -> Parsed<()> {
        let requirements = self.requirements(false)?;
        if !requirements.is_empty() {
            self.ast.modes.restricted.push((token, requirements));
        } else if matches!(token, Single::Terminal(_)) {
            return self.unexpected("`in`, `after` or `first`, which say where this terminal is lexed");
        }
        Ok(())
    }

    fn at_name(&self) -> bool {
        matches!(self.peek(), Token::Name(word) if !MODE_WORDS.contains(word)) && !self.at_rule()
    }

    fn items(&mut self) -> Vec<Single> {
        std::iter::from_fn(|| match self.peek() {
            Token::Symbol("_") => Some(Single::Named(self.take("_".into()))),
            _ if self.at_string() || self.at_name() => self.token().ok(),
            _ => None,
        })
        .collect()
    }

    fn some_items(&mut self) -> Parsed<Vec<Single>> {
        Some(self.items())
            .filter(|items| !items.is_empty())
            .map_or_else(|| self.unexpected("a terminal or a token"), Ok)
    }

    fn exceptions(&mut self) -> Parsed<Vec<Single>> {
        if self.eat("except") { self.some_items() } else { Ok(Vec::new()) }
    }

    fn list(&mut self) -> Parsed<TokenList> {
        Ok(TokenList { items: self.some_items()?, except: self.exceptions()? })
    }

    fn mode(&mut self) -> Parsed<Name> {
        if self.at_name() { self.name("a mode") } else { self.unexpected("a mode") }
    }

    /// `has_token` says that the token has been found, so that its text and the text after it can be tested.
    fn requirements(&mut self, has_token: bool) -> Parsed<Vec<Requirement>> {
        let mut all = Vec::<Requirement>::new();
        loop {
            let (at, holds) = (self.at(), !self.eat("not"));
            let test = if self.eat("in") {
                if holds && all.iter().any(|other| other.holds && matches!(other.test, Test::In(_))) {
                    return Err(GrammarError::new(at, "list all the modes after one `in`"));
                }
                let mut modes = vec![self.mode()?];
                while self.at_name() {
                    modes.push(self.mode()?);
                }
                Test::In(modes)
            } else if self.eat("after") {
                Test::After(self.list()?)
            } else if self.eat("first") {
                Test::First
            } else if !has_token && matches!(self.peek(), Token::Name("before" | "matches")) {
                return Err(GrammarError::new(at, format!("only `on` can have {}", self.peek())));
            } else if self.eat("before") {
                Test::Before(self.pattern(0)?)
            } else if self.eat("matches") {
                Test::Matches(self.capture()?)
            } else if holds {
                return Ok(all);
            } else {
                return self.unexpected("`in`, `after`, `first`, `before` or `matches`");
            };
            all.push(Requirement { test, holds, at });
        }
    }

    pub(super) fn capture(&mut self) -> Parsed<Capture> {
        let (&Token::Regex(source), at) = (self.peek(), self.at()) else {
            return self.unexpected("a regular expression in backquotes");
        };
        self.next += 1;
        // The other reader of regexes says better what is wrong, but it refuses anchors.
        Capture::new(source).map_err(|_| match Pattern::regex(source) {
            Err((offset, message)) => GrammarError::new(at + 1 + offset, message),
            Ok(_) => GrammarError::new(at, "this regular expression is too large"),
        })
    }

    fn token_or_none(&mut self) -> Parsed<Option<Single>> {
        (!self.eat("none")).then(|| self.token()).transpose()
    }

    fn action(&mut self) -> Parsed<Option<Action>> {
        let words = ["push", "set", "pop", "reset", "stay", "more", "as", "counts", "insert", "mark"];
        let Some(word) = words.into_iter().find(|word| self.eat(word)) else { return Ok(None) };
        Ok(Some(match word {
            "push" | "set" => Action::Push {
                mode: self.mode()?,
                capture: self.eat("capture").then(|| self.capture()).transpose()?,
                replaces: word == "set",
            },
            "pop" => Action::Pop,
            "reset" => Action::Reset,
            "stay" => Action::Stay,
            "more" => Action::More,
            "mark" => Action::Mark(!self.eat("none")),
            "as" => Action::As(self.token_or_none()?),
            "counts" => Action::Counts(self.token_or_none()?),
            _ => Action::Insert(self.token_or_none()?),
        }))
    }
}
