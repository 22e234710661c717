//! Reads Ford's notation, and resolves the names of rules. It does not judge what they mean.

use foldhash::HashMap;
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::{Expr, ExprId, Op, Program, Role, Rule};
use crate::grammar::{self, GrammarError};

const ARROWS: [&str; 2] = ["<-", "←"];
/// Bounds all recursion on a grammar.
const MAX_NESTING: usize = 64;
const MAX_RULES: usize = 10_000;

/// Whether a source is meant as a PEG, even a malformed one. No source that loads as LBNF is.
pub(crate) fn is_peg(source: &str) -> bool {
    let mut reader = Reader::new(source);
    let has_sign =
        |at: usize| source[at..].starts_with(['#', '/', '&', '<']) || ARROWS.iter().any(|a| source.contains(a));
    let has_misfit = || !source.contains("::=") && grammar::first_misfit(source).is_some_and(has_sign);
    !grammar::is_antlr(source) && (reader.head().is_some() || has_misfit())
}

pub(super) fn read(source: &str) -> Result<Program, GrammarError> {
    let (mut reader, mut rules, mut indexes) = (Reader::new(source), Vec::new(), HashMap::default());
    while !reader.rest().is_empty() || rules.is_empty() {
        let at = reader.at;
        let Some(name) = reader.head() else {
            return Err(match (rules.is_empty(), reader.name()) {
                (true, Some(name)) => reader.unexpected(&format!("`<-` after `{name}`")),
                (true, None) => reader.unexpected("a rule, such as `Name <- expression`"),
                (false, _) => reader.unexpected("an expression, `/` or the next rule"),
            });
        };
        if indexes.insert(name, rules.len()).is_some() {
            return Err(GrammarError::new(at, format!("`{name}` has a rule already; join the two with `/`")));
        }
        if rules.len() == MAX_RULES {
            return Err(GrammarError::new(at, format!("a grammar has at most {MAX_RULES} rules")));
        }
        let (body, label, kind) = (reader.choice(0)?, Default::default(), Default::default());
        rules.push(Rule { name: name.into(), at, body, role: Role::Node, label, kind });
    }
    if let Some((name, at)) = super::pragmas::entry(source) {
        let undefined = || GrammarError::new(at, format!("`{name}` is not defined: no rule has that name"));
        let index = *indexes.get(name).ok_or_else(undefined)?;
        rules.swap(0, index);
        indexes.values_mut().filter(|own| [0, index].contains(own)).for_each(|own| *own = index - *own);
    }
    for expr in reader.exprs.iter_mut().filter(|expr| matches!(expr.op, Op::Call(_))) {
        let name = &source[expr.span.clone()];
        let undefined =
            || GrammarError::new(expr.span.start, format!("`{name}` is not defined: no rule has that name"));
        let index = *indexes.get(name).ok_or_else(undefined)?;
        (expr.op, expr.parts) = (Op::Call(index), vec![rules[index].body]);
    }
    let end = reader.end;
    let (start, any) = (reader.add(Op::Call(0), vec![rules[0].body], end), reader.class(Vec::new(), true, end));
    let nothing_more = reader.add(Op::Not(None), vec![any], end);
    let top = reader.add(Op::Sequence, vec![start, nothing_more], end);
    Ok(Program { source: source.into(), exprs: reader.exprs, rules, top })
}

struct Reader<'s> {
    source: &'s str,
    /// Where the last word or sign ends, and where the next begins.
    end: usize,
    at: usize,
    exprs: Vec<Expr>,
}

impl<'s> Reader<'s> {
    fn new(source: &'s str) -> Self {
        let mut reader = Self { source, end: 0, at: 0, exprs: Vec::new() };
        reader.advance(0);
        reader
    }

    fn rest(&self) -> &'s str {
        &self.source[self.at..]
    }

    /// Passes so many bytes, and the blanks and comments after them.
    fn advance(&mut self, len: usize) {
        self.end = self.at + len;
        let mut rest = &self.source[self.end..];
        loop {
            rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}');
            let Some(comment) = rest.strip_prefix('#') else { break };
            rest = comment.trim_start_matches(|c| c != '\n' && c != '\r');
        }
        self.at = self.source.len() - rest.len();
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.rest().starts_with(sign).then(|| self.advance(sign.len())).is_some()
    }

    fn unexpected(&self, wanted: &str) -> GrammarError {
        let found = match self.rest().chars().next() {
            None => return GrammarError::new(self.end, format!("expected {wanted}, found the end of the grammar")),
            Some('|') => "`|`; a PEG's choice is `/`".into(),
            Some(sign) if sign.is_ascii_graphic() => format!("`{sign}`"),
            Some(other) => format!("{other:?}"),
        };
        GrammarError::new(self.at, format!("expected {wanted}, found {found}"))
    }

    fn name(&mut self) -> Option<&'s str> {
        let rest = self.rest();
        let is_inside = |c: char| c.is_alphanumeric() || c == '_';
        let ends = |&(at, c): &(usize, char)| !(is_inside(c) || c == '-' && rest[at + 1..].starts_with(is_inside));
        rest.starts_with(|c: char| c.is_alphabetic() || c == '_').then(|| {
            let len = rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at);
            self.advance(len);
            &rest[..len]
        })
    }

    /// A name and an arrow, or else nothing is passed.
    fn head(&mut self) -> Option<&'s str> {
        let before = (self.end, self.at);
        let name = self.name().filter(|_| ARROWS.iter().any(|arrow| self.eat(arrow)));
        if name.is_none() {
            (self.end, self.at) = before;
        }
        name
    }

    fn add(&mut self, op: Op, parts: Vec<ExprId>, start: usize) -> ExprId {
        let (span, kind) = (start.min(self.end)..self.end, Default::default());
        self.exprs.push(Expr { op, parts, span, kind, may_be_empty: false, may_hold_trivia: false });
        ExprId::at(self.exprs.len() - 1)
    }

    fn join(&mut self, op: Op, parts: Vec<ExprId>, start: usize) -> ExprId {
        if let [only] = parts[..] { only } else { self.add(op, parts, start) }
    }

    fn choice(&mut self, depth: usize) -> Result<ExprId, GrammarError> {
        let (start, mut choices) = (self.at, Vec::new());
        while choices.is_empty() || self.eat("/") {
            let (start, mut parts) = (self.at, Vec::new());
            while let Some(part) = self.term(depth)? {
                parts.push(part);
            }
            choices.push(self.join(Op::Sequence, parts, start));
        }
        Ok(self.join(Op::Choice, choices, start))
    }

    fn term(&mut self, depth: usize) -> Result<Option<ExprId>, GrammarError> {
        let start = self.at;
        if depth > MAX_NESTING {
            return Err(GrammarError::new(start, format!("this nests more than {MAX_NESTING} levels deep")));
        }
        for (sign, op) in [("&", Op::And), ("!", Op::Not(None))] {
            if self.eat(sign) {
                let part = self.term(depth + 1)?;
                let part = part.ok_or_else(|| self.unexpected(&format!("an expression after `{sign}`")))?;
                return Ok(Some(self.add(op, vec![part], start)));
            }
        }
        let Some(part) = self.primary(depth)? else { return Ok(None) };
        Ok(Some(match ["?", "*", "+"].into_iter().find(|sign| self.eat(sign)) {
            Some("?") => {
                let nothing = self.add(Op::Sequence, Vec::new(), self.end);
                self.add(Op::Choice, vec![part, nothing], start)
            }
            Some("*") => self.add(Op::Star, vec![part], start),
            Some(_) => {
                let more = self.add(Op::Star, vec![part], start);
                self.add(Op::Sequence, vec![part, more], start)
            }
            None => part,
        }))
    }

    fn primary(&mut self, depth: usize) -> Result<Option<ExprId>, GrammarError> {
        let (end, start) = (self.end, self.at);
        if self.head().is_some() {
            (self.end, self.at) = (end, start);
            return Ok(None);
        }
        Ok(Some(match self.rest().chars().next() {
            Some('(') => {
                self.advance(1);
                let inside = self.choice(depth + 1)?;
                if !self.eat(")") {
                    return Err(self.unexpected("`)`"));
                }
                inside
            }
            Some('.') => {
                self.advance(1);
                self.class(Vec::new(), true, start)
            }
            Some(quote @ ('\'' | '"')) => {
                let text: String = self.quoted(quote)?.into_iter().map(|(character, _)| character).collect();
                self.add(if text.is_empty() { Op::Sequence } else { Op::Literal(text) }, Vec::new(), start)
            }
            Some('[') => {
                let written = self.quoted(']')?;
                let (is_negated, written) = match &written[..] {
                    [('^', false), rest @ ..] if !rest.is_empty() => (true, rest),
                    all => (false, all),
                };
                self.class(ranges(written).map_err(|message| GrammarError::new(start, message))?, is_negated, start)
            }
            _ if self.name().is_some() => self.add(Op::Call(0), Vec::new(), start),
            _ => return Ok(None),
        }))
    }

    fn class(&mut self, ranges: Vec<ClassUnicodeRange>, is_negated: bool, start: usize) -> ExprId {
        let mut class = ClassUnicode::new(ranges);
        if is_negated {
            class.negate();
        }
        let ascii = class.iter().flat_map(|range| u32::from(range.start())..=u32::from(range.end()).min(127));
        let ascii = ascii.fold(0, |bits, code| bits | 1 << code);
        self.add(Op::Class(class, ascii), Vec::new(), start)
    }

    /// The characters between an opener and this closer, each with whether it is escaped.
    fn quoted(&mut self, closer: char) -> Result<Vec<(char, bool)>, GrammarError> {
        let (mut rest, mut characters) = (self.rest()[1..].chars(), Vec::new());
        loop {
            let at = self.source.len() - rest.as_str().len();
            match rest.next() {
                None | Some('\n' | '\r') => {
                    return Err(GrammarError::new(
                        self.at,
                        format!("this {} is not closed on its line", &self.rest()[..1]),
                    ));
                }
                Some('\\') => {
                    let known =
                        r#"the escapes are \n \r \t \f \v \a \b \e, \ before a sign, \101, \x41, \u0041 and \u{41}"#;
                    let (character, after) = escape(rest.as_str()).ok_or_else(|| GrammarError::new(at, known))?;
                    characters.push((character, true));
                    rest = after.chars();
                }
                Some(character) if character == closer => {
                    self.advance(at + 1 - self.at);
                    return Ok(characters);
                }
                Some(character) => characters.push((character, false)),
            }
        }
    }
}

/// What follows a backslash: the character that it means, and the rest.
fn escape(text: &str) -> Option<(char, &str)> {
    let code = |digits: &str, radix| {
        let is_plain = digits.chars().all(|digit| digit.is_digit(radix));
        char::from_u32(u32::from_str_radix(digits, radix).ok().filter(|_| is_plain)?)
    };
    let (first, rest) = text.split_at_checked(1)?;
    let ((digits, rest), radix) = match first.as_bytes()[0] {
        b'u' if rest.starts_with('{') => (rest[1..].split_once('}')?, 16),
        b'u' => (rest.split_at_checked(4)?, 16),
        b'x' => (rest.split_at_checked(2)?, 16),
        digit @ b'0'..=b'7' => {
            let digits = text.bytes().take(if digit < b'4' { 3 } else { 2 });
            (text.split_at(digits.take_while(|byte| matches!(byte, b'0'..=b'7')).count()), 8)
        }
        sign if sign.is_ascii_punctuation() => return Some((sign.into(), rest)),
        _ => return Some((b"\n\r\t\x0C\x0B\x07\x08\x1B"["nrtfvabe".find(first)?].into(), rest)),
    };
    Some((code(digits, radix)?, rest))
}

fn ranges(mut written: &[(char, bool)]) -> Result<Vec<ClassUnicodeRange>, String> {
    let mut ranges = Vec::new();
    loop {
        let (first, last);
        (first, last, written) = match written {
            [(first, _), ('-', false), (last, _), rest @ ..] => (*first, *last, rest),
            [(only, _), rest @ ..] => (*only, *only, rest),
            [] => return Ok(ranges),
        };
        if first > last {
            return Err(format!(r"the range from {first:?} to {last:?} runs backwards; a plain hyphen is `\-`"));
        }
        ranges.push(ClassUnicodeRange::new(first, last));
    }
}
