//! The words and marks of ANTLR's notation. What `[` and `{` begin depends on the place, so the reader asks for each.

use std::ops::Range;

use regex_syntax::hir::ClassUnicode;

use super::ast::Set;
use super::characters::property;
use crate::grammar::GrammarError;
use crate::grammar::ast::Name;
use crate::grammar::parse::Parsed;

/// It always stands at the start of a word or mark, or at the end.
#[derive(Clone)]
pub(super) struct Scanner<'a> {
    /// Up to the end of the file in hand.
    source: &'a str,
    pub(super) at: usize,
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

impl<'a> Scanner<'a> {
    pub(super) fn new(source: &'a str, file: Range<usize>) -> Self {
        let mut scanner = Self { source: &source[..file.end], at: file.start };
        scanner.advance(0);
        scanner
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.source[self.at..]
    }

    /// Passes over so many bytes, and then over spaces and comments.
    fn advance(&mut self, len: usize) {
        self.at += len;
        loop {
            let rest = self.rest().trim_start_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}');
            self.at = self.source.len() - rest.len();
            let Some(len) = comment(rest) else { return };
            self.at += len;
        }
    }

    pub(super) fn word(&self) -> &'a str {
        let rest = self.rest();
        &rest[..rest.find(|character| !is_word(character)).unwrap_or(rest.len())]
    }

    pub(super) fn sees(&self, text: &str) -> bool {
        if text.starts_with(is_word) { self.word() == text } else { self.rest().starts_with(text) }
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let is_there = self.sees(text);
        if is_there {
            self.advance(text.len());
        }
        is_there
    }

    /// Takes two words or marks, or neither.
    pub(super) fn eat_both(&mut self, first: &str, second: &str) -> bool {
        let mut ahead = self.clone();
        let is_there = ahead.eat(first) && ahead.eat(second);
        if is_there {
            *self = ahead;
        }
        is_there
    }

    pub(super) fn unexpected<T>(&self, wanted: &str) -> Parsed<T> {
        let found = match (self.word(), self.rest().chars().next()) {
            (_, None) => "the end of the grammar".into(),
            ("", Some(mark)) => format!("`{}`", mark.escape_debug()),
            (word, _) => format!("`{word}`"),
        };
        Err(GrammarError::new(self.at, format!("expected {wanted}, found {found}")))
    }

    pub(super) fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { self.unexpected(&format!("`{text}`")) }
    }

    pub(super) fn name(&mut self, wanted: &str) -> Parsed<Name> {
        let name = Name { text: self.word().into(), at: self.at };
        if name.text.is_empty() {
            return self.unexpected(wanted);
        }
        self.advance(name.text.len());
        Ok(name)
    }

    /// Code between brackets that nest, without the outermost, if such a bracket is next.
    pub(super) fn code(&mut self, [open, close]: [u8; 2]) -> Parsed<Option<&'a str>> {
        let (rest, mut depth, mut at) = (self.rest(), 0, 0);
        let bytes = rest.as_bytes();
        if bytes.first() != Some(&open) {
            return Ok(None);
        }
        while let Some(&byte) = bytes.get(at) {
            depth += i32::from(byte == open) - i32::from(byte == close);
            if depth == 0 {
                self.advance(at + 1);
                return Ok(Some(&rest[1..at]));
            }
            at += match byte {
                b'\\' => 2,
                b'/' => comment(&rest[at..]).unwrap_or(1),
                b'"' | b'\'' => quoted(&bytes[at..]).unwrap_or(1),
                _ => 1,
            };
        }
        Err(GrammarError::new(self.at, format!("this `{}` is never closed", char::from(open))))
    }

    /// One character of a literal or a set. `start` is where that began.
    fn character(&mut self, start: usize) -> Parsed<u32> {
        let (rest, opener) = (self.rest(), &self.source[start..=start]);
        let mut characters = rest.chars().take_while(|character| !matches!(character, '\n' | '\r'));
        let unclosed = || GrammarError::new(start, format!("this {opener} is not closed on its line"));
        let first = characters.next().ok_or_else(unclosed)?;
        if first != '\\' {
            self.at += first.len_utf8();
            return Ok(first.into());
        }
        let escaped = characters.next().ok_or_else(unclosed)?;
        let (point, len) = match escaped {
            'u' => {
                let braced = rest[2..].strip_prefix('{').and_then(|digits| digits.split_once('}'));
                let (digits, marks) = braced.map_or((rest.get(2..6).unwrap_or_default(), 2), |(digits, _)| (digits, 4));
                let point = u32::from_str_radix(digits, 16).ok().filter(|point| *point <= char::MAX.into());
                let wrong = || GrammarError::new(self.at, r"`\u` takes four hex digits, or a code point in braces");
                (point.ok_or_else(wrong)?, digits.len() + marks)
            }
            _ => {
                let named = "nrtbf".find(escaped).map(|index| b"\n\r\t\x08\x0C"[index].into());
                (named.unwrap_or(escaped.into()), 1 + escaped.len_utf8())
            }
        };
        self.at += len;
        Ok(point)
    }

    /// The literal that is next.
    pub(super) fn literal(&mut self) -> Parsed<Vec<u32>> {
        let (start, mut points) = (self.at, Vec::new());
        if !self.sees("'") {
            return self.unexpected("a literal in single quotes");
        }
        self.at += 1;
        while !self.eat("'") {
            points.push(self.character(start)?);
        }
        if points.is_empty() { Err(GrammarError::new(start, "a literal cannot be empty")) } else { Ok(points) }
    }

    /// The set in square brackets that is next.
    pub(super) fn set(&mut self) -> Parsed<Set> {
        let (start, mut set) = (self.at, Set { ranges: Vec::new(), properties: ClassUnicode::empty() });
        self.at += 1;
        while !self.eat("]") {
            let rest = self.rest();
            if let Some((name, _)) =
                rest.strip_prefix(r"\p{").or(rest.strip_prefix(r"\P{")).and_then(|it| it.split_once('}'))
            {
                let unknown = || GrammarError::new(self.at, format!("the Unicode property {name:?} is not known"));
                let mut class = property(name).ok_or_else(unknown)?;
                if rest.starts_with(r"\P") {
                    class.negate();
                }
                set.properties.union(&class);
                self.at += name.len() + 4;
                continue;
            }
            let first = self.character(start)?;
            let is_range = self.sees("-") && !self.sees("-]");
            self.at += usize::from(is_range);
            set.ranges.push([first, if is_range { self.character(start)? } else { first }]);
        }
        Ok(set)
    }
}

/// The length of the comment that starts a text. One that is never closed has all the rest.
fn comment(text: &str) -> Option<usize> {
    match text.as_bytes() {
        [b'/', b'/', ..] => Some(text.find(['\n', '\r']).unwrap_or(text.len())),
        [b'/', b'*', ..] => Some(text[2..].find("*/").map_or(text.len(), |len| len + 4)),
        _ => None,
    }
}

/// The length of the string that starts some code, if it ends on its line.
fn quoted(code: &[u8]) -> Option<usize> {
    /// Looking no further keeps a line of lone quotes linear.
    const LONGEST: usize = 1000;
    let mut at = 1;
    while *code.get(at).filter(|byte| **byte != b'\n' && at < LONGEST)? != code[0] {
        at += 1 + usize::from(code[at] == b'\\');
    }
    Some(at + 1)
}
