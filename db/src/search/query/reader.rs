//! Reads a query's S-expressions.

use regex::bytes::RegexBuilder;

use super::names::Names;
use super::terms::{Check, Clause, Predicate, Sequence, Shape, Term, Test};
use crate::grammar::Vocabulary;
use crate::search::fault::Fault;
use crate::syntax::quote_str;

/// These bound the recursion of the reader and of the matcher.
const MAX_NESTING: usize = 64;
const MAX_TERMS: usize = 250;
const MAX_REGEX_BYTES: usize = 4 << 20;
const MAX_REGEXES: usize = 100;
const PREDICATES: &str = "eq? not-eq? any-eq? any-not-eq? match? not-match? any-match? any-not-match? any-of? \
                          not-any-of? inside? not-inside? has? not-has?";

struct Reader<'s> {
    source: &'s str,
    at: usize,
    grammar: Names<'s>,
    captures: Vec<String>,
    regexes: usize,
    /// Of the pattern being read: its predicates, the captures that it makes, those that they use, and its size.
    predicates: Vec<Predicate>,
    made: Vec<u32>,
    used: Vec<(u32, usize)>,
    terms: usize,
}

pub(super) fn read(vocabulary: &Vocabulary, source: &str) -> Result<(Vec<Clause>, Vec<String>), Fault> {
    let (grammar, (captures, predicates, made, used)) = (Names(vocabulary), Default::default());
    let mut reader = Reader { source, at: 0, grammar, captures, regexes: 0, predicates, made, used, terms: 0 };
    let mut clauses = Vec::new();
    while clauses.is_empty() || !reader.rest().is_empty() {
        let term = reader.term(None, 0)?;
        // A predicate may also come right after its pattern.
        while reader.eat_predicate() {
            reader.predicate(0)?;
        }
        if let Some(&(capture, at)) = reader.used.iter().find(|(capture, _)| !reader.made.contains(capture)) {
            let made = reader.made.iter().map(|&made| &*reader.captures[made as usize]);
            return Err(Fault::unknown(at, "capture", &reader.captures[capture as usize], made));
        }
        clauses.push(Clause { term, predicates: std::mem::take(&mut reader.predicates) });
        (reader.made, reader.used, reader.terms) = Default::default();
    }
    Ok((clauses, reader.captures))
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || "_-'".contains(c)
}

impl<'s> Reader<'s> {
    /// What is left after spaces and comments.
    fn rest(&mut self) -> &'s str {
        let mut rest = self.source[self.at..].trim_start_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}');
        while rest.starts_with(';') {
            rest = rest.trim_start_matches(|c| c != '\n').trim_start();
        }
        self.at = self.source.len() - rest.len();
        rest
    }

    fn eat(&mut self, mark: char) -> bool {
        let is_next = self.rest().starts_with(mark);
        self.at += usize::from(is_next);
        is_next
    }

    fn eat_predicate(&mut self) -> bool {
        let at = self.at;
        let is_next = self.eat('(') && self.eat('#');
        self.at = if is_next { self.at } else { at };
        is_next
    }

    fn unexpected<T>(&mut self, wanted: &str) -> Result<T, Fault> {
        let found = self.rest().chars().next().map_or("the end of the query".into(), |c| quote_str(&c.to_string()));
        Err(Fault::new(self.at, format!("expected {wanted}, found {found}")))
    }

    fn word(&mut self, wanted: &str, is_part: impl Fn(char) -> bool) -> Result<(usize, &'s str), Fault> {
        let rest = self.rest();
        match &rest[..rest.find(|c| !is_part(c)).unwrap_or(rest.len())] {
            "" => self.unexpected(wanted),
            word => {
                self.at += word.len();
                Ok((self.at - word.len(), word))
            }
        }
    }

    /// The length of the label of a list, such as `[Item]`, if one comes next.
    fn list_label(&mut self) -> Option<usize> {
        let (rest, inner) = (self.rest(), self.rest().trim_start_matches('['));
        let (depth, after) = (rest.len() - inner.len(), inner.trim_start_matches(is_word));
        let is_label = depth > 0 && inner.starts_with(char::is_alphabetic) && after.starts_with(&"]".repeat(depth));
        is_label.then(|| rest.len() - after.len() + depth)
    }

    fn label(&mut self) -> Result<(usize, &'s str), Fault> {
        let Some(len) = self.list_label() else { return self.word("a label", is_word) };
        self.at += len;
        Ok((self.at - len, &self.source[self.at - len..self.at]))
    }

    fn string(&mut self) -> Result<(usize, String), Fault> {
        if !self.eat('"') {
            return self.unexpected("a string");
        }
        let (start, mut text, mut characters) = (self.at - 1, String::new(), self.source[self.at..].chars());
        while let Some(character) = characters.next().filter(|&c| c != '\n') {
            text.push(match character {
                '"' => {
                    self.at = self.source.len() - characters.as_str().len();
                    return Ok((start, text));
                }
                '\\' => match characters.next() {
                    Some('n') => '\n',
                    Some('r') => '\r',
                    Some('t') => '\t',
                    Some('0') => '\0',
                    other => other.unwrap_or('\\'),
                },
                _ => character,
            });
        }
        Err(Fault::new(start, "this string is not closed on its line"))
    }

    /// After its `@`.
    fn capture(&mut self) -> Result<(u32, usize), Fault> {
        let (at, name) = self.word("a capture's name", |c| is_word(c) || c == '.')?;
        let index = self.captures.iter().position(|own| own == name).unwrap_or_else(|| {
            self.captures.push(name.into());
            self.captures.len() - 1
        });
        let fault = || Fault::new(at, "a query has at most 1000 names of captures");
        (index < 1000).then_some((index as u32, at)).ok_or_else(fault)
    }

    fn term(&mut self, parent: Option<&Test>, depth: usize) -> Result<Term, Fault> {
        self.terms += 1;
        if depth > MAX_NESTING || self.terms > MAX_TERMS {
            let message = format!("a pattern has at most {MAX_TERMS} parts, and nests at most {MAX_NESTING} deep");
            return Err(Fault::new(self.at, message));
        }
        let (rest, after_word) = (self.rest(), self.rest().trim_start_matches(is_word));
        if rest.starts_with(char::is_alphabetic) && after_word.trim_start().starts_with(':') {
            let (at, name) = self.word("a field", is_word)?;
            let field = self.grammar.field(at, name)?;
            parent.map_or(Ok(()), |parent| self.grammar.check_field(at, parent, field))?;
            self.eat(':');
            let mut term = self.term(None, depth + 1)?;
            term.set_field(field);
            return Ok(term);
        }
        let leaf = |test| Term::new(Shape::Element(test, Sequence::default()));
        let mut term = if rest.starts_with('"') {
            let (at, text) = self.string()?;
            let pieces = self.grammar.terminal(at, &text)?.into_iter().enumerate();
            let mut terms = Vec::from_iter(pieces.map(|(index, test)| Term { is_anchored: index > 0, ..leaf(test) }));
            if terms.len() == 1 {
                terms.remove(0)
            } else {
                Term::new(Shape::Group(Sequence { terms, ..Sequence::default() }))
            }
        } else if self.eat('_') {
            leaf(self.grammar.any(false))
        } else if self.eat('[') {
            let mut choices = vec![self.term(parent, depth + 1)?];
            while !self.eat(']') {
                // Only one choice is matched at a time, so a long list of keywords counts as one.
                self.terms -= usize::from(self.rest().starts_with('"'));
                choices.push(self.term(parent, depth + 1)?);
            }
            Term::new(Shape::Choice(choices))
        } else if self.eat('(') {
            self.parenthesized(parent, depth + 1)?
        } else {
            return self.unexpected("`(`, `[`, `_` or a string");
        };
        loop {
            if self.eat('@') {
                let (capture, _) = self.capture()?;
                term.captures.push(capture);
                self.made.push(capture);
            } else if let Some(mark) = ['?', '*', '+'].into_iter().find(|&mark| self.eat(mark)) {
                term.is_optional |= mark != '+';
                term.repeats |= mark != '?';
            } else {
                return Ok(term);
            }
        }
    }

    /// A node or a group, after its `(`.
    fn parenthesized(&mut self, parent: Option<&Test>, depth: usize) -> Result<Term, Fault> {
        let is_field = self.rest().trim_start_matches(is_word).trim_start().starts_with(':');
        if self.list_label().is_none() && (is_field || !self.rest().starts_with(is_word)) {
            let (at, sequence) = (self.at, self.sequence(parent, depth)?);
            let fault = || Fault::new(at, "a group needs a pattern in it, and takes no `!field`");
            let is_sound = !sequence.terms.is_empty() && sequence.absent.is_empty();
            return is_sound.then(|| Term::new(Shape::Group(sequence))).ok_or_else(fault);
        }
        let test = match self.label()? {
            (_, "_") => self.grammar.any(true),
            (_, "MISSING") if self.rest().starts_with(')') => Test { is_missing: true, ..self.grammar.any(false) },
            (_, "MISSING") => Test { is_missing: true, ..self.subtype()? },
            (at, name) if self.eat('/') => {
                let fault = || Fault::new(at, format!("`{name}` is no category, so `/` cannot follow it"));
                let mut test = self.grammar.category(name).ok_or_else(fault)?;
                test.types.intersect_with(&self.subtype()?.types);
                test
            }
            (at, name) => self.grammar.named(at, name)?,
        };
        let children = self.sequence(Some(&test), depth)?;
        Ok(Term::new(Shape::Element(test, children)))
    }

    fn subtype(&mut self) -> Result<Test, Fault> {
        if self.rest().starts_with('"') {
            let (at, text) = self.string()?;
            return Ok(self.grammar.terminal(at, &text)?.swap_remove(0));
        }
        self.label().and_then(|(at, name)| self.grammar.named(at, name))
    }

    /// Up to and with its `)`.
    fn sequence(&mut self, parent: Option<&Test>, depth: usize) -> Result<Sequence, Fault> {
        let mut sequence = Sequence::default();
        while !self.eat(')') {
            if self.rest().is_empty() {
                return self.unexpected("`)`");
            } else if self.eat_predicate() {
                self.predicate(depth)?;
            } else if self.eat('.') {
                sequence.is_anchored = true;
            } else if self.eat('!') {
                let (at, name) = self.word("a field", is_word)?;
                sequence.absent.push(self.grammar.field(at, name)?);
            } else {
                let is_anchored = std::mem::take(&mut sequence.is_anchored);
                sequence.terms.push(Term { is_anchored, ..self.term(parent, depth)? });
            }
        }
        Ok(sequence)
    }

    fn used_capture(&mut self) -> Result<u32, Fault> {
        if !self.eat('@') {
            return self.unexpected("a capture, such as `@name`");
        }
        let (capture, at) = self.capture()?;
        self.used.push((capture, at));
        Ok(capture)
    }

    fn text(&mut self) -> Result<(usize, String), Fault> {
        match self.rest().starts_with('"') {
            true => self.string(),
            false => self.word("a string", |c| is_word(c) || "@.".contains(c)).map(|(at, word)| (at, word.into())),
        }
    }

    /// After its `(#`. Directives, which end in `!`, are for other tools and are skipped.
    fn predicate(&mut self, depth: usize) -> Result<(), Fault> {
        let (at, name) = self.word("a predicate", |c| is_word(c) || "?!".contains(c))?;
        if name.ends_with('!') {
            while !self.eat(')') {
                self.text()?;
            }
            return Ok(());
        }
        if !PREDICATES.split_whitespace().any(|known| known == name) {
            return Err(Fault::unknown(at, "predicate", name, PREDICATES.split_whitespace()));
        }
        let capture = self.used_capture()?;
        let check = match name.rsplit('-').next() {
            Some("eq?") if self.rest().starts_with('@') => Check::Equals(self.used_capture()?),
            Some("eq?") => Check::Among(vec![self.text()?.1.into()]),
            Some("match?") => Check::Matches(self.regex()?),
            Some("of?") => Check::Among(self.arguments(|reader| Ok(reader.text()?.1.into()))?),
            Some("inside?") => Check::Inside(self.arguments(|reader| reader.relative(depth))?),
            _ => Check::Has(self.arguments(|reader| reader.relative(depth))?),
        };
        let is_any = name.starts_with("any-") && name != "any-of?";
        self.predicates.push(Predicate { capture, check, is_negated: name.contains("not-"), is_any });
        if self.eat(')') { Ok(()) } else { self.unexpected("`)`") }
    }

    fn arguments<T>(&mut self, read: impl Fn(&mut Self) -> Result<T, Fault>) -> Result<Vec<T>, Fault> {
        let mut all = vec![read(self)?];
        while !self.rest().starts_with(')') {
            all.push(read(self)?);
        }
        Ok(all)
    }

    /// A label, or a pattern of one node without captures.
    fn relative(&mut self, depth: usize) -> Result<Term, Fault> {
        if self.list_label().is_some() || self.rest().starts_with(char::is_alphabetic) {
            return Ok(Term::new(Shape::Element(self.subtype()?, Sequence::default())));
        }
        let (at, term) = (self.at, self.term(None, depth + 1)?);
        let fault = || Fault::new(at, "this takes labels, or patterns of one node without captures");
        (term.is_single() && !term.has_captures()).then_some(term).ok_or_else(fault)
    }

    fn regex(&mut self) -> Result<regex::bytes::Regex, Fault> {
        let (at, source) = self.text()?;
        self.regexes += 1;
        if self.regexes > MAX_REGEXES {
            return Err(Fault::new(at, format!("a query has at most {MAX_REGEXES} regexes")));
        }
        RegexBuilder::new(&source).size_limit(MAX_REGEX_BYTES).build().map_err(|error| {
            let cause = error.to_string();
            Fault::new(
                at,
                format!("in this regex: {}", cause.lines().last().unwrap_or("").trim_start_matches("error: ")),
            )
        })
    }
}
