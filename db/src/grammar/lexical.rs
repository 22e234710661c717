//! Reads the statements that are about tokens, and their regular expressions.

use super::ast::{Comment, LinesDeclaration, Single, TokenDeclaration};
use super::parse::{Parsed, Parser};
use super::scan::Token;
use super::{GrammarError, Pattern};

/// The words of the notation for modes, which end a list of tokens or a regular expression.
pub(super) const MODE_WORDS: [&str; 18] = [
    "except", "not", "in", "after", "first", "before", "matches", "push", "set", "capture", "pop", "reset", "stay",
    "more", "as", "counts", "insert", "mark",
];

impl Parser<'_> {
    pub(super) fn lexical(&mut self, word: &str, at: usize) -> Parsed<()> {
        match word {
            "comment" => {
                let open = self.string()?;
                let close = self.at_string().then(|| self.string()).transpose()?;
                let nests = close.is_some() && self.eat("nested");
                self.ast.comments.push(Comment { open, close, nests });
            }
            "trivia" => {
                let trivia = (self.name("a name")?, self.pattern(0)?);
                self.restrict(Single::Named(trivia.0.clone()))?;
                self.ast.trivia.push(trivia);
            }
            "whitespace" => self.ast.whitespace = Some((at, self.pattern(0)?)),
            "split" => {
                let splits = self.strings()?;
                self.ast.splits.extend(splits);
            }
            "contextual" => {
                let contextual = (self.name("a token")?, self.token_list()?);
                self.ast.contextual.push(contextual);
            }
            "token" if self.at_string() => {
                let terminal = self.token()?;
                self.restrict(terminal)?;
            }
            _ => {
                let positioned = word == "position";
                if positioned {
                    self.expect("token")?;
                }
                let (name, pattern) = (self.name("a token's name")?, self.pattern(0)?);
                let fence = if word == "fenced" { self.strings()? } else { Vec::new() };
                self.restrict(Single::Named(name.clone()))?;
                self.ast.tokens.push(TokenDeclaration { name, pattern, positioned, fence });
            }
        }
        Ok(())
    }

    pub(super) fn lines(&mut self, word: &str, at: usize) -> Parsed<()> {
        let declaration = if word == "semicolons" {
            let mark = self.string()?;
            self.expect("after")?;
            LinesDeclaration::Semicolons { mark, after: self.token_list()? }
        } else {
            let mut name = || self.name("names for the end of a line, an indent and a dedent");
            let names = [name()?, name()?, name()?];
            LinesDeclaration::Indentation {
                names,
                checks_tabs: self.eat("consistent"),
                resume: if self.eat("resume") { self.token_list()? } else { Vec::new() },
            }
        };
        match self.ast.lines.replace(declaration) {
            Some(_) => Err(GrammarError::new(at, "the grammar has said already what its line breaks mean")),
            None => Ok(()),
        }
    }

    pub(super) fn layout(&mut self, at: usize) -> Parsed<()> {
        if self.eat("toplevel") {
            self.ast.layout.toplevel = Some(at);
            return Ok(());
        }
        let (stops, mut words) = (self.eat("stop"), vec![self.string()?]);
        while self.eat(",") {
            words.push(self.string()?);
        }
        if stops { &mut self.ast.layout.stops } else { &mut self.ast.layout.keywords }.extend(words);
        Ok(())
    }

    fn token_list(&mut self) -> Parsed<Vec<Single>> {
        let mut tokens = vec![self.token()?];
        while matches!(self.peek(), Token::String(_) | Token::Name(_)) && !self.at_rule() {
            tokens.push(self.token()?);
        }
        Ok(tokens)
    }

    /// From the loosest to the tightest: `|`, `-`, juxtaposition, and `* + ?`.
    pub(super) fn pattern(&mut self, depth: usize) -> Parsed<Pattern> {
        let mut choices = Vec::new();
        loop {
            let (kept, mut removed) = (self.pattern_sequence(depth)?, Vec::new());
            while self.eat("-") {
                removed.push(self.pattern_sequence(depth)?);
            }
            choices.push(if removed.is_empty() { kept } else { kept.minus(Pattern::Choice(removed)) });
            if !self.eat("|") {
                return Ok(if choices.len() == 1 { choices.remove(0) } else { Pattern::Choice(choices) });
            }
        }
    }

    fn pattern_sequence(&mut self, depth: usize) -> Parsed<Pattern> {
        let mut parts = Vec::new();
        loop {
            let (mut part, mut depth) = (self.pattern_atom(depth)?, depth);
            let operators = [("*", 0, None), ("+", 1, None), ("?", 0, Some(1))];
            while let Some((_, min, max)) = operators.into_iter().find(|(symbol, ..)| self.eat(symbol)) {
                depth = self.deeper(depth)?;
                part = Pattern::Repeat { min, max, is_lazy: false, of: Box::new(part) };
            }
            parts.push(part);
            let opens = matches!(
                self.peek(),
                Token::Name(_) | Token::Char(_) | Token::Regex(_) | Token::Symbol("(" | "[" | "{")
            );
            if !opens || self.at_rule() || matches!(self.peek(), Token::Name(word) if MODE_WORDS.contains(word)) {
                return Ok(if parts.len() == 1 { parts.remove(0) } else { Pattern::Sequence(parts) });
            }
        }
    }

    fn pattern_atom(&mut self, depth: usize) -> Parsed<Pattern> {
        let (token, at) = self.tokens[self.next].clone();
        self.next += 1;
        let (pattern, closer) = match token {
            Token::Char(character) => (Pattern::literal(&character.to_string()), None),
            Token::Regex(regex) => {
                let located = |(offset, message)| GrammarError::new(at + 1 + offset, message);
                (Pattern::regex(regex).map_err(located)?, None)
            }
            Token::Name("eps") => (Pattern::literal(""), None),
            Token::Name("digit") => (Pattern::builtin("[0-9]"), None),
            Token::Name("letter") => (Pattern::builtin("[A-Za-zÀ-ÖØ-öø-ÿ]"), None),
            Token::Name("upper") => (Pattern::builtin("[A-ZÀ-ÖØ-Þ]"), None),
            Token::Name("lower") => (Pattern::builtin("[a-zß-öø-ÿ]"), None),
            Token::Name("char") => (Pattern::builtin("(?s:.)"), None),
            Token::Symbol("[") => (Pattern::one_of(&self.string()?.text), Some("]")),
            Token::Symbol("{") => (Pattern::literal(&self.string()?.text), Some("}")),
            Token::Symbol("(") => (self.pattern(self.deeper(depth)?)?, Some(")")),
            _ => {
                self.next -= 1;
                return self.unexpected(r#"a regular expression, such as 'a', ["abc"], {"abc"}, letter or digit"#);
            }
        };
        closer.map_or(Ok(()), |closer| self.expect(closer))?;
        Ok(pattern)
    }
}
