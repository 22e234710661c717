//! One `.g4` file as it is written, less what is only for the generated code.

use std::ops::Range;

use regex_syntax::hir::ClassUnicode;

use crate::grammar::ast::Name;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Sort {
    #[default]
    Combined,
    Lexer,
    Parser,
}

#[derive(Default)]
pub(super) struct File {
    pub(super) sort: Sort,
    pub(super) name: String,
    pub(super) at: usize,
    pub(super) vocabulary: Option<Name>,
    pub(super) ignores_case: bool,
    pub(super) imports: Vec<Name>,
    /// Those of `tokens { ... }`.
    pub(super) tokens: Vec<Name>,
    pub(super) modes: Vec<Name>,
    /// Where the first rule or mode starts.
    pub(super) rules_at: usize,
    pub(super) rules: Vec<Rule>,
}

pub(super) struct Rule {
    pub(super) name: Name,
    /// Up to the next rule.
    pub(super) bytes: Range<usize>,
    pub(super) is_fragment: bool,
    /// `None` is the default mode.
    pub(super) mode: Option<Name>,
    pub(super) ignores_case: Option<bool>,
    pub(super) alternatives: Vec<Alternative>,
}

pub(super) fn is_token(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

pub(super) struct Alternative {
    pub(super) at: usize,
    pub(super) elements: Vec<Element>,
    pub(super) label: Option<Name>,
    pub(super) is_right_associative: bool,
    pub(super) commands: Vec<Command>,
}

#[derive(Clone, PartialEq)]
pub(super) enum Command {
    Skip,
    More,
    /// Whether it is any but the parser's.
    Channel(bool),
    Type(String),
    Mode(String),
    PushMode(String),
    PopMode,
}

pub(super) struct Element {
    pub(super) at: usize,
    pub(super) field: Option<Name>,
    pub(super) atom: Atom,
    pub(super) repeat: Option<Repeat>,
}

/// `?`, `*` or `+`, and the `?` after it.
#[derive(Clone, Copy)]
pub(super) struct Repeat {
    pub(super) is_optional: bool,
    pub(super) is_many: bool,
    pub(super) is_lazy: bool,
}

pub(super) enum Atom {
    /// A rule, a token or `EOF`.
    Reference(String),
    /// Code points, which may be halves of surrogate pairs.
    Literal(Vec<u32>),
    Set(Set),
    Any,
    Not(Box<Atom>),
    Block(Vec<Alternative>),
    Action,
    Predicate(String),
}

/// The characters of `[...]` or `'a'..'z'`.
#[derive(Clone)]
pub(super) struct Set {
    pub(super) ranges: Vec<[u32; 2]>,
    /// Those of `\p{...}`, whose case is never ignored.
    pub(super) properties: ClassUnicode,
}

/// Visits each element, and those in it. Blocks nest only as deep as the reader allows.
pub(super) fn each_element<'a>(alternatives: &'a [Alternative], visit: &mut impl FnMut(&'a Element, &'a Atom)) {
    for element in alternatives.iter().flat_map(|alternative| &alternative.elements) {
        let atom = if let Atom::Not(inner) = &element.atom { inner } else { &element.atom };
        visit(element, atom);
        if let Atom::Block(inner) = atom {
            each_element(inner, visit);
        }
    }
}

pub(super) fn spelling(literal: &[u32]) -> String {
    literal.iter().map(|&point| char::from_u32(point).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

impl Alternative {
    /// Its elements without actions and predicates.
    pub(super) fn solid(&self) -> Vec<&Element> {
        self.elements.iter().filter(|element| !matches!(element.atom, Atom::Action | Atom::Predicate(_))).collect()
    }
}

impl Element {
    /// Whether it is this rule or token, exactly once.
    pub(super) fn is(&self, name: &str) -> bool {
        matches!(&self.atom, Atom::Reference(own) if own == name && self.repeat.is_none())
    }
}
