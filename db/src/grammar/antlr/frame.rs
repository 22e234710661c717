//! Takes the parser rules out of a source, and writes other plain rules in their place. All else stays as it is.

use foldhash::HashSet;

use super::ast::{Atom, Sort, each_element, is_token};
use super::gather::compact;
use super::parse::parse;
use super::{gather, lexer, parser, side, unit};
use crate::grammar::parse::Parsed;
use crate::grammar::{GrammarError, Item, Kind, Rule, Rules, Topic, statements};

/// A source less its parser rules.
pub(crate) struct Frame {
    /// What comes before the first rule of the first file, and all the rest.
    before: String,
    after: String,
    is_combined: bool,
    /// How a parser rule writes each kind of token.
    spellings: Vec<String>,
    /// The tokens that exist only because a parser rule has their literal.
    implicit: Vec<Kind>,
}

fn quoted(points: &[u32]) -> String {
    let escaped = |&point: &u32| match char::from_u32(point) {
        Some(mark @ ('\'' | '\\')) => format!("\\{mark}"),
        Some(own) if own == ' ' || own.is_ascii_graphic() || own.is_alphanumeric() => own.into(),
        _ if point > 0xFFFF => format!("\\u{{{point:X}}}"),
        _ => format!("\\u{point:04X}"),
    };
    format!("'{}'", points.iter().map(escaped).collect::<String>())
}

impl Frame {
    /// The rules have `EOF` as a token, and no inferred restrictions.
    pub(crate) fn take_apart(source: &str) -> Parsed<(Self, Rules)> {
        let mut side = side::read(source)?;
        if let Some(rule) = side.greedy.first() {
            return Err(GrammarError::new(rule.at, "what `greedy` forbids would be lost with the rule's loops"));
        }
        let grammar = gather::gather(source, &side)?;
        let mut lexer = lexer::Lexer::new(&grammar, &mut side)?;
        let mut rules = parser::lower(&grammar, &side, &mut lexer)?;
        let end = rules.rules.extract_if(.., |rule| rule.label == Some(parser::END)).last();
        for item in rules.rules.iter_mut().flat_map(|rule| &mut rule.body) {
            if end.as_ref().is_some_and(|end| *item == Item::Category(end.head)) {
                *item = Item::Token(Kind::EOF);
            }
        }

        let mut spellings = vec![String::new(); lexer.tokens.kinds().len()];
        spellings[Kind::EOF.index()] = "EOF".into();
        let names = lexer.tokens.names().filter(|(name, _)| is_token(name));
        names.for_each(|(name, kind)| spellings[kind.index()] = name.into());
        let mut implicit = Vec::new();
        for (points, &kind) in &lexer.literals {
            implicit.extend(spellings[kind.index()].is_empty().then_some(kind));
            if spellings[kind.index()].is_empty() {
                spellings[kind.index()] = quoted(points);
            }
        }
        implicit.sort_unstable();
        rules.vocabulary.kinds = lexer.tokens.kinds().to_vec();

        let mut predicates = HashSet::default();
        for rule in &grammar.lexer {
            each_element(&rule.alternatives, &mut |_, atom| {
                if let Atom::Predicate(code) = atom {
                    predicates.insert(compact(code));
                }
            });
        }
        let mut are_kept = side.predicates.iter().map(|(code, _)| predicates.contains(&compact(&code.text)));
        let (before, after, is_combined) = Default::default();
        let mut frame = Self { before, after, is_combined, spellings, implicit };
        let mut done = 0;
        for (index, (name, bytes)) in unit::files(source).into_iter().enumerate() {
            frame.after += &source[done..bytes.start];
            done = bytes.start;
            if name.ends_with(unit::SIDE) {
                for (topic, own) in statements(&source[bytes.clone()]) {
                    let text = &source[bytes.clone()][own];
                    if topic == Topic::Text || text.starts_with("predicate") && are_kept.next() == Some(true) {
                        frame.after += &format!("{text};\n");
                    }
                }
                done = bytes.end;
                continue;
            }
            let file = parse(source, bytes.clone(), true)?;
            if index == 0 {
                (frame.before, frame.is_combined) = (source[..file.rules_at].into(), file.sort == Sort::Combined);
                done = file.rules_at;
            }
            for rule in file.rules.iter().filter(|rule| !is_token(&rule.name.text)) {
                frame.after += &source[done..rule.bytes.start];
                done = rule.bytes.end;
            }
        }
        frame.after += &source[done..];
        Ok((frame, rules))
    }

    /// The source with these rules. Every category has a name, and its rules are together.
    pub(crate) fn around(&self, rules: &Rules) -> String {
        let word = |item: &Item| match item {
            Item::Token(kind) => format!(" {}", self.spellings[kind.index()]),
            Item::Category(category) => format!(" {}", rules.categories[category.index()]),
        };
        let mut text = format!("{}\n\n", self.before.trim_end());
        for own in rules.rules.chunk_by(|a, b| a.head == b.head) {
            let bodies = Vec::from_iter(own.iter().map(|rule: &Rule| rule.body.iter().map(word).collect::<String>()));
            text += &format!("{}\n    :{}\n    ;\n\n", rules.categories[own[0].head.index()], bodies.join("\n    |"));
        }
        let used: HashSet<_> = rules.rules.iter().flat_map(|rule| &rule.body).collect();
        let lost = self.implicit.iter().filter(|&&kind| !used.contains(&Item::Token(kind)));
        let mut lost = lost.peekable();
        if lost.peek().is_some() {
            text += "// No rule has these any more, but they are lexed as before.\n";
        }
        // A parser grammar cannot have a lexer rule.
        let stem = if self.is_combined { "Reserved" } else { "reserved" };
        let is_free = |name: &String| !self.after.contains(name) && !rules.categories.contains(name);
        for (kind, name) in lost.zip((1..).map(|number| format!("{stem}{number}")).filter(is_free)) {
            text += &format!("{name} : {} ;\n\n", self.spellings[kind.index()]);
        }
        text += &self.after;
        let start = &rules.categories[rules.start.index()];
        match super::read(&text).is_ok_and(|new| new.categories[new.start.index()] == *start) {
            true => text,
            false => unit::with_pragma(&text, &format!("entry {start}")),
        }
    }
}
