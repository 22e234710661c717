//! Reads LBNF's statements.

use foldhash::HashMap;

use super::GrammarError;
use super::ast::{Associativity, Ast, Element, Forbidden, Level, Name, Production, Single};
use super::habits::Slip;
use super::macros::{self, ListLabel, Punctuation};
use super::scan::{Token, scan};

/// Brackets and operators nest at most this deeply, which bounds all recursion on a grammar.
pub(super) const MAX_NESTING: usize = 64;
const MAX_LEVELS: u32 = 200;

pub(super) type Parsed<T> = Result<T, GrammarError>;

pub(super) fn parse(source: &str) -> Parsed<Ast> {
    let mut parser = Parser::new(scan(source)?);
    parser.statements(Parser::statement)?;
    parser.ast.is_plain = super::bnfc::is_plain(&parser.tokens);
    Ok(parser.ast)
}

pub(super) struct Parser<'a> {
    pub(super) tokens: Vec<(Token<'a>, usize)>,
    pub(super) next: usize,
    pub(super) ast: Ast,
    /// How many alternatives `rules` has given each category so far.
    alternatives: HashMap<String, macros::Counts>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(tokens: Vec<(Token<'a>, usize)>) -> Self {
        Self { tokens, next: 0, ast: Ast::default(), alternatives: HashMap::default() }
    }

    pub(super) fn peek(&self) -> &Token<'a> {
        &self.tokens[self.next].0
    }

    pub(super) fn at(&self) -> usize {
        self.tokens[self.next].1
    }

    /// Whether a label and its dot come next. No word is reserved: this tells rules from pragmas.
    pub(super) fn at_rule(&self) -> bool {
        self.tokens.get(self.next + 1).is_some_and(|(token, _)| *token == Token::Symbol("."))
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let found = matches!(self.peek(), Token::Symbol(t) | Token::Name(t) if *t == text);
        self.next += usize::from(found);
        found
    }

    pub(super) fn unexpected<T>(&self, wanted: &str) -> Parsed<T> {
        Err(GrammarError::new(self.at(), format!("expected {wanted}, found {}", self.peek())))
    }

    pub(super) fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { self.unexpected(&format!("`{text}`")) }
    }

    pub(super) fn take(&mut self, text: String) -> Name {
        self.next += 1;
        Name { text, at: self.tokens[self.next - 1].1 }
    }

    pub(super) fn name(&mut self, wanted: &str) -> Parsed<Name> {
        match *self.peek() {
            Token::Name(text) => Ok(self.take(text.into())),
            _ => self.unexpected(wanted),
        }
    }

    pub(super) fn string(&mut self) -> Parsed<Name> {
        match self.peek() {
            Token::String(text) => Ok(self.take(text.clone())),
            _ => self.unexpected("a string in double quotes"),
        }
    }

    pub(super) fn at_string(&self) -> bool {
        matches!(self.peek(), Token::String(_))
    }

    /// One or more strings.
    pub(super) fn strings(&mut self) -> Parsed<Vec<Name>> {
        let mut strings = vec![self.string()?];
        while self.at_string() {
            strings.push(self.string()?);
        }
        Ok(strings)
    }

    /// A terminal, or the name of a token.
    pub(super) fn token(&mut self) -> Parsed<Single> {
        if self.at_string() {
            self.string().map(Single::Terminal)
        } else {
            self.name("a terminal or a token").map(Single::Named)
        }
    }

    pub(super) fn deeper(&self, depth: usize) -> Parsed<usize> {
        if depth < MAX_NESTING {
            return Ok(depth + 1);
        }
        Err(GrammarError::new(self.at(), format!("this nests more than {MAX_NESTING} levels deep")))
    }

    /// Reads statements up to the end.
    pub(super) fn statements(&mut self, read: fn(&mut Self) -> Parsed<()>) -> Parsed<()> {
        while self.peek() != &Token::End {
            if !self.eat(";") {
                read(self)?;
                if self.peek() != &Token::End {
                    self.expect(";")?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn statement(&mut self) -> Parsed<()> {
        let (Token::Name(word), false) = (self.peek().clone(), self.at_rule()) else {
            let productions = self.rule()?;
            self.ast.productions.extend(productions);
            return Ok(());
        };
        let at = self.at();
        self.next += 1;
        match word {
            "separator" | "terminator" | "delimiters" | "coercions" | "rules" => {
                let productions = self.expansion(word)?;
                self.ast.productions.extend(productions);
            }
            "internal" => {
                let productions = self.rule()?;
                self.ast.internal.extend(productions);
            }
            "entrypoints" => {
                while !matches!(self.peek(), Token::Symbol(";") | Token::End) {
                    let category = self.category()?;
                    self.ast.entrypoints.push(category);
                    if !self.eat(",") {
                        break;
                    }
                }
            }
            "entry" => {
                let category = self.category()?;
                self.ast.entrypoints.insert(0, category);
            }
            "comment" | "token" | "position" | "fenced" | "trivia" | "whitespace" | "split" | "contextual" => {
                self.lexical(word, at)?
            }
            "mode" | "on" | "tokens" => self.mode_pragma(word, at)?,
            "semicolons" | "indentation" => self.lines(word, at)?,
            "extensions" | "files" | "interpreters" | "claims" => self.check_files(word)?,
            "foreign" => {
                let foreign = (self.string()?, self.capture()?);
                if foreign.0.text.is_empty() || foreign.0.text.contains(char::is_control) {
                    return Err(GrammarError::new(foreign.0.at, "a message is one line of printable text"));
                }
                self.ast.foreign.push(foreign);
            }
            "priorities" => {
                let mut levels = vec![self.level()?];
                while self.eat(">") {
                    levels.push(self.level()?);
                }
                self.ast.priorities.push(levels);
            }
            "prefer" | "avoid" => {
                let preference = if word == "prefer" { 1 } else { -1 };
                let labels = self.labels()?;
                self.ast.preferences.extend(labels.into_iter().map(|label| (label, preference)));
            }
            "outline" | "owner" | "signature" | "highlight" | "opaque" | "fold" => {
                let declaration = self.declaration(word, at)?;
                self.ast.declarations.push(declaration);
            }
            "declares" | "refers" | "scope" | "reread" => self.name_pragma(word, at)?,
            "slip" => {
                let Token::Regex(regex) = *self.peek() else { return self.unexpected("a regex between backquotes") };
                let (regex, message) = (self.take(regex.into()), self.string()?.text);
                let meant = self.eat("fix").then(|| self.string()).transpose()?.map(|meant| meant.text);
                let slip = Slip { regex: regex.text, meant, message };
                slip.check(self.ast.slips.len(), regex.at)?;
                self.ast.slips.push(slip);
            }
            "layout" => self.layout(at)?,
            "define" => {
                let definition = self.definition()?;
                self.ast.definitions.push(definition);
            }
            _ => {
                let message = format!(
                    "`{word}` is no pragma, and a rule starts with a label and a dot, as in `Label. Category ::= ...`"
                );
                return Err(GrammarError::new(at, message));
            }
        }
        Ok(())
    }

    fn expansion(&mut self, word: &str) -> Parsed<Vec<Production>> {
        Ok(match word {
            "delimiters" => {
                let (element, brackets) = (self.category()?, [self.string()?, self.string()?]);
                let separates = self.eat("separator");
                let mark = (separates || self.eat("terminator")).then(|| self.string()).transpose()?;
                let punctuation = mark.map(|mark| Punctuation { mark, separates });
                vec![macros::delimited(&element, brackets, punctuation, self.eat("nonempty"))]
            }
            "coercions" => {
                let category = self.name("a category")?;
                let levels = match self.peek() {
                    Token::Number(digits) => digits.parse().ok().filter(|&n| n <= MAX_LEVELS),
                    _ => None,
                };
                let Some(levels) = levels else {
                    return self.unexpected(&format!("a number of levels up to {MAX_LEVELS}"));
                };
                self.next += 1;
                macros::coercions(&category, levels)
            }
            "rules" => {
                let head = self.name("a category")?;
                self.expect("::=")?;
                let bodies = self.choices(0)?;
                let counts = self.alternatives.entry(head.text.clone()).or_default();
                macros::rules(&head, bodies, counts, &mut self.ast.bnfc_labels)
            }
            _ => {
                let (nonempty, element) = (self.eat("nonempty"), self.category()?);
                let punctuation = Punctuation { mark: self.string()?, separates: word == "separator" };
                macros::list(&element, &punctuation, nonempty)
            }
        })
    }

    pub(super) fn labels(&mut self) -> Parsed<Vec<Name>> {
        let mut labels = vec![self.name("a label")?];
        while matches!(self.peek(), Token::Name(_)) && !self.at_rule() {
            labels.push(self.name("a label")?);
        }
        Ok(labels)
    }

    fn level(&mut self) -> Parsed<Level> {
        let words = [("left", Associativity::Left), ("right", Associativity::Right), ("nonassoc", Associativity::None)];
        let associativity = words.into_iter().find(|(word, _)| self.eat(word)).map(|(_, found)| found);
        Ok(Level { associativity, labels: self.labels()? })
    }

    fn rule(&mut self) -> Parsed<Vec<Production>> {
        let at = self.at();
        let (mut label, mut list_label) = (None, None);
        if self.eat("[") {
            self.expect("]")?;
            list_label = Some(ListLabel::Nil);
        } else if self.eat("(") {
            self.expect(":")?;
            list_label = Some(ListLabel::Cons);
            if self.eat("[") {
                self.expect("]")?;
                list_label = Some(ListLabel::One);
            }
            self.expect(")")?;
        } else if !self.eat("_") {
            label = Some(self.name("a rule or a pragma")?);
        }
        self.expect(".")?;
        let head = self.category()?;
        if list_label.is_some() && !head.is_list() {
            return Err(GrammarError::new(
                at,
                format!("a list label needs a list category, such as `[{}]`", head.text),
            ));
        }
        self.expect("::=")?;
        let mut productions = Vec::new();
        loop {
            let (body, mut unless) = (self.sequence(0)?, Vec::new());
            while self.eat("!") {
                let at = self.at();
                unless.push(match () {
                    () if self.eat("^") => Forbidden::Marked(at),
                    () if self.eat("~") => Forbidden::Unmarked(at),
                    () => Forbidden::Token(self.token()?),
                });
            }
            list_label.map_or(Ok(()), |label| label.check(&head, &body, at))?;
            productions.push(Production { label: label.clone(), head: head.clone(), body, unless });
            if !self.eat("|") {
                return Ok(productions);
            }
        }
    }

    pub(super) fn category(&mut self) -> Parsed<Name> {
        let (at, mut depth) = (self.at(), 0);
        while self.eat("[") {
            depth = self.deeper(depth)?;
        }
        let name = self.name("a category")?.text;
        (0..depth).try_for_each(|_| self.expect("]"))?;
        Ok(Name { text: format!("{}{name}{}", "[".repeat(depth), "]".repeat(depth)), at })
    }

    fn choices(&mut self, depth: usize) -> Parsed<Vec<Vec<Element>>> {
        let mut choices = vec![self.sequence(depth)?];
        while self.eat("|") {
            choices.push(self.sequence(depth)?);
        }
        Ok(choices)
    }

    fn sequence(&mut self, depth: usize) -> Parsed<Vec<Element>> {
        let mut elements = Vec::new();
        loop {
            let is_named = matches!(self.tokens[self.next..], [(Token::Name(_), _), (Token::Symbol(":"), _), ..]);
            let field = is_named.then(|| self.name("a field")).transpose()?;
            self.next += usize::from(is_named);
            let first = self.next;
            let part = match self.peek() {
                Token::String(_) => vec![Element::Terminal(self.string()?)],
                Token::Symbol("~") => {
                    self.next += 1;
                    self.ast.unmarked.insert(self.at());
                    vec![Element::Terminal(self.string()?)]
                }
                Token::Char(piece) => vec![Element::Piece(self.take(piece.to_string()))],
                Token::Name(_) | Token::Symbol("[") if !self.at_rule() => vec![Element::Category(self.category()?)],
                Token::Symbol("(") => {
                    let depth = self.deeper(depth)?;
                    self.next += 1;
                    let mut choices = self.choices(depth)?;
                    self.expect(")")?;
                    if choices.len() == 1 { choices.remove(0) } else { vec![Element::Choice(choices)] }
                }
                _ if is_named => return self.unexpected("the item that this field names"),
                _ => return Ok(elements),
            };
            // A name on a group goes to each item in it that has none.
            for (field, (_, at)) in field.iter().cycle().zip(&self.tokens[first..self.next]) {
                self.ast.fields.entry(*at).or_insert_with(|| field.clone());
            }
            if self.eat("?") {
                elements.push(Element::Optional(part));
            } else if self.eat("*") {
                elements.push(Element::Optional(vec![Element::Repeat(part)]));
            } else if self.eat("+") {
                elements.push(Element::Repeat(part));
            } else {
                elements.extend(part);
            }
        }
    }
}
