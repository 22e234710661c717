//! Reads one `.g4` file.

use std::ops::Range;

use regex_syntax::hir::ClassUnicode;

use super::ast::{Alternative, Atom, Command, Element, File, Repeat, Rule, Set, Sort, is_token, spelling};
use super::scan::Scanner;
use crate::grammar::GrammarError;
use crate::grammar::ast::Name;
use crate::grammar::parse::{MAX_NESTING, Parsed};

const BRACES: [u8; 2] = *b"{}";
const BRACKETS: [u8; 2] = *b"[]";

/// `is_whole` is false if only what comes before the rules is wanted.
pub(super) fn parse(source: &str, bytes: Range<usize>, is_whole: bool) -> Parsed<File> {
    let mut scanner = Scanner::new(source, bytes);
    let (mut file, mut mode) = (scanner.header()?, None);
    while scanner.prequel(&mut file)? {}
    file.rules_at = scanner.at;
    while is_whole && !scanner.rest().is_empty() {
        if scanner.eat("mode") {
            mode = Some(scanner.name("a mode's name")?).filter(|name| name.text != "DEFAULT_MODE");
            scanner.expect(";")?;
            file.modes.extend(mode.clone());
        } else {
            file.rules.push(scanner.rule(mode.clone())?);
        }
    }
    Ok(file)
}

impl Scanner<'_> {
    pub(super) fn header(&mut self) -> Parsed<File> {
        let (at, sorts) = (self.at, [("lexer", Sort::Lexer), ("parser", Sort::Parser)]);
        let sort = sorts.into_iter().find(|(word, _)| self.eat(word)).map_or(Sort::Combined, |(_, sort)| sort);
        self.expect("grammar")?;
        let name = self.name("the grammar's name")?.text;
        self.expect(";").map(|()| File { sort, name, at, ..File::default() })
    }

    /// Reads one of the statements that come before the rules, if one is next.
    fn prequel(&mut self, file: &mut File) -> Parsed<bool> {
        if self.eat_both("options", "{") {
            for (name, value) in self.options()? {
                match &*name {
                    "tokenVocab" => file.vocabulary = Some(value),
                    "caseInsensitive" => file.ignores_case = value.text == "true",
                    _ => {}
                }
            }
        } else if self.eat_both("tokens", "{") {
            file.tokens.extend(self.names("}")?);
        } else if self.eat_both("channels", "{") {
            self.names("}")?;
        } else if self.eat("import") {
            file.imports.extend(self.names(";")?);
        } else {
            return self.named_action();
        }
        Ok(true)
    }

    /// Names between commas, up to a mark. Of `a = b` it gives the second.
    fn names(&mut self, end: &str) -> Parsed<Vec<Name>> {
        let mut names = Vec::new();
        while !self.eat(end) {
            let first = self.name("a name")?;
            names.push(if self.eat("=") { self.name("a name")? } else { first });
            if !self.eat(",") && !self.sees(end) {
                return self.unexpected(&format!("`,` or `{end}`"));
            }
        }
        Ok(names)
    }

    /// Passes over `@scope::name { ... }`, if that is next.
    fn named_action(&mut self) -> Parsed<bool> {
        if !self.eat("@") {
            return Ok(false);
        }
        self.name("the action's name")?;
        if self.eat("::") {
            self.name("the action's name")?;
        }
        self.code(BRACES)?.map_or_else(|| self.unexpected("`{`"), |_| Ok(true))
    }

    /// The rest of `options { ... }`.
    fn options(&mut self) -> Parsed<Vec<(String, Name)>> {
        let mut all = Vec::new();
        while !self.eat("}") {
            let name = self.name("an option or `}`")?.text;
            self.expect("=")?;
            all.push((name, self.value()?));
            self.expect(";")?;
        }
        Ok(all)
    }

    /// Of a dotted name it gives the last part.
    fn value(&mut self) -> Parsed<Name> {
        let at = self.at;
        if self.sees("'") {
            return Ok(Name { text: spelling(&self.literal()?), at });
        } else if self.code(BRACES)?.is_some() {
            return Ok(Name { text: String::new(), at });
        }
        let mut name = self.name("a value")?;
        while self.eat(".") {
            name = self.name("a name")?;
        }
        Ok(name)
    }

    /// Reads `<a = b, c>` if that is next, and returns whether it has `assoc = right`.
    fn element_options(&mut self) -> Parsed<bool> {
        let (mut is_right, mut has_more) = (false, self.eat("<"));
        while has_more {
            let name = self.value()?;
            is_right |= self.eat("=") && self.value()?.text == "right" && name.text == "assoc";
            has_more = self.eat(",");
            if !has_more {
                self.expect(">")?;
            }
        }
        Ok(is_right)
    }

    /// Passes over what stands between a rule's name and its colon, and returns its `caseInsensitive`.
    fn rule_prequel(&mut self) -> Parsed<Option<bool>> {
        let mut ignores_case = None;
        loop {
            if self.eat_both("options", "{") {
                let own = self.options()?.into_iter().find(|(name, _)| name == "caseInsensitive");
                ignores_case = own.map(|(_, value)| value.text == "true");
            } else if self.eat("throws") || self.eat(",") {
                self.value()?;
            } else if !(self.eat("returns")
                || self.eat("locals")
                || self.code(BRACKETS)?.is_some()
                || self.named_action()?)
            {
                return Ok(ignores_case);
            }
        }
    }

    fn rule(&mut self, mode: Option<Name>) -> Parsed<Rule> {
        let (start, is_fragment) = (self.at, self.eat("fragment"));
        let name = self.name("a rule")?;
        let ignores_case = self.rule_prequel()?;
        self.expect(":")?;
        let alternatives = self.alternatives(is_token(&name.text), 0)?;
        self.expect(";")?;
        while self.eat("catch") || self.eat("finally") {
            self.code(BRACKETS)?;
            self.code(BRACES)?;
        }
        Ok(Rule { name, bytes: start..self.at, is_fragment, mode, ignores_case, alternatives })
    }

    fn alternatives(&mut self, is_lexer: bool, depth: usize) -> Parsed<Vec<Alternative>> {
        let mut all = Vec::new();
        loop {
            let (at, is_right_associative, mut elements) = (self.at, self.element_options()?, Vec::new());
            while !["|", ";", ")", "#", "->"].iter().any(|end| self.sees(end)) {
                elements.push(self.element(is_lexer, depth)?);
            }
            let label = self.eat("#").then(|| self.name("a label")).transpose()?;
            let mut commands = Vec::new();
            while self.eat(if commands.is_empty() { "->" } else { "," }) {
                commands.push(self.command()?);
            }
            all.push(Alternative { at, elements, label, is_right_associative, commands });
            if !self.eat("|") {
                return Ok(all);
            }
        }
    }

    fn command(&mut self) -> Parsed<Command> {
        let (name, mut argument) = (self.name("a lexer command")?, None);
        if self.eat("(") {
            argument = Some(self.name("a name or a number")?.text);
            self.expect(")")?;
        }
        Ok(match (&*name.text.to_lowercase(), argument) {
            ("skip", None) => Command::Skip,
            ("more", None) => Command::More,
            ("popmode", None) => Command::PopMode,
            ("channel", Some(channel)) => Command::Channel(!["0", "DEFAULT_TOKEN_CHANNEL"].contains(&&*channel)),
            ("type", Some(token)) => Command::Type(token),
            ("mode", Some(mode)) => Command::Mode(mode),
            ("pushmode", Some(mode)) => Command::PushMode(mode),
            _ => {
                let all = "skip, more, popMode, channel(NAME), type(NAME), mode(NAME) and pushMode(NAME)";
                return Err(GrammarError::new(name.at, format!("the lexer commands are {all}")));
            }
        })
    }

    fn element(&mut self, is_lexer: bool, depth: usize) -> Parsed<Element> {
        let (word, label) = (self.word(), self.at);
        let is_named = !word.is_empty() && (self.eat_both(word, "=") || self.eat_both(word, "+="));
        let (field, at) = (is_named.then(|| Name { text: word.into(), at: label }), self.at);
        let atom = match self.code(BRACES)? {
            Some(code) if self.eat("?") => Atom::Predicate(code.into()),
            Some(_) => Atom::Action,
            None if self.eat("~") => Atom::Not(Box::new(self.atom(is_lexer, depth)?)),
            None => self.atom(is_lexer, depth)?,
        };
        self.element_options()?;
        let marks = [("?", true, false), ("*", true, true), ("+", false, true)];
        let repeat = marks.into_iter().find(|(mark, ..)| self.eat(mark));
        let repeat = repeat.map(|(_, is_optional, is_many)| Repeat { is_optional, is_many, is_lazy: self.eat("?") });
        Ok(Element { at, field, atom, repeat })
    }

    fn atom(&mut self, is_lexer: bool, depth: usize) -> Parsed<Atom> {
        let at = self.at;
        if self.eat("(") {
            if depth == MAX_NESTING {
                return Err(GrammarError::new(at, format!("this nests more than {MAX_NESTING} levels deep")));
            }
            if self.sees("options") || self.sees("@") || self.sees(":") {
                self.rule_prequel()?;
                self.expect(":")?;
            }
            let block = self.alternatives(is_lexer, depth + 1)?;
            self.expect(")").map(|()| Atom::Block(block))
        } else if self.sees("'") {
            let first = self.literal()?;
            if !self.eat("..") {
                return Ok(Atom::Literal(first));
            }
            match (&first[..], &self.literal()?[..]) {
                (&[first], &[last]) => {
                    Ok(Atom::Set(Set { ranges: vec![[first, last]], properties: ClassUnicode::empty() }))
                }
                _ => Err(GrammarError::new(at, "each end of a range is one character")),
            }
        } else if is_lexer && self.sees("[") {
            self.set().map(Atom::Set)
        } else if self.eat(".") {
            Ok(Atom::Any)
        } else {
            let name = self.name("an element, `|` or `;`")?;
            if !is_lexer {
                self.code(BRACKETS)?;
            }
            Ok(Atom::Reference(name.text))
        }
    }
}
