//! An LBNF grammar as it is written, with its macros expanded.

use super::Pattern;
use super::declare::Declaration;

/// A word of the source and its offset. A list category is spelled `[C]`.
#[derive(Clone, Debug)]
pub(super) struct Name {
    pub(super) text: String,
    pub(super) at: usize,
}

impl Name {
    pub(super) fn with(&self, text: String) -> Self {
        Self { text, at: self.at }
    }

    pub(super) fn is_list(&self) -> bool {
        self.text.starts_with('[')
    }

    /// The category without its precedence level.
    pub(super) fn base(&self) -> String {
        let inner = self.text.trim_end_matches(']');
        let closers = &self.text[inner.len()..];
        format!("{}{closers}", inner.trim_end_matches(|c: char| c.is_ascii_digit()))
    }
}

#[derive(Clone, Debug)]
pub(super) enum Element {
    Terminal(Name),
    /// One piece of a split terminal, whatever touches it.
    Piece(Name),
    Category(Name),
    Choice(Vec<Vec<Element>>),
    Optional(Vec<Element>),
    /// One or more.
    Repeat(Vec<Element>),
}

/// Something that must be one token.
#[derive(Clone, Debug)]
pub(super) enum Single {
    Terminal(Name),
    Named(Name),
}

#[derive(Clone, Debug)]
pub(super) struct Production {
    /// `_` and the list labels make no node.
    pub(super) label: Option<Name>,
    pub(super) head: Name,
    pub(super) body: Vec<Element>,
    /// Terminals and token categories that may not follow.
    pub(super) unless: Vec<Single>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Associativity {
    Left,
    Right,
    None,
}

/// Labels that bind equally tightly.
#[derive(Clone, Debug)]
pub(super) struct Level {
    pub(super) associativity: Option<Associativity>,
    pub(super) labels: Vec<Name>,
}

#[derive(Debug)]
pub(super) struct TokenDeclaration {
    pub(super) name: Name,
    pub(super) pattern: Pattern,
    pub(super) positioned: bool,
    /// For a fenced token, whose pattern is its prefix: the fence, the opener, the closer, and
    /// perhaps what comes after the closing fence.
    pub(super) fence: Vec<Name>,
}

#[derive(Debug)]
pub(super) struct Comment {
    pub(super) open: Name,
    /// A line comment has none.
    pub(super) close: Option<Name>,
    pub(super) nests: bool,
}

#[derive(Debug)]
pub(super) enum LinesDeclaration {
    Semicolons { mark: Name, after: Vec<Single> },
    Indentation { names: [Name; 3], resume: Vec<Single> },
}

#[derive(Debug, Default)]
pub(super) struct Ast {
    pub(super) productions: Vec<Production>,
    /// Rules that belong to the abstract syntax only.
    pub(super) internal: Vec<Production>,
    pub(super) entrypoints: Vec<Name>,
    pub(super) tokens: Vec<TokenDeclaration>,
    pub(super) trivia: Vec<(Name, Pattern)>,
    pub(super) whitespace: Option<(usize, Pattern)>,
    pub(super) comments: Vec<Comment>,
    pub(super) lines: Option<LinesDeclaration>,
    pub(super) splits: Vec<Name>,
    /// A token, and the terminals and tokens that can be read as it too.
    pub(super) contextual: Vec<(Name, Vec<Single>)>,
    /// Each declaration lists its levels from the tightest to the loosest.
    pub(super) priorities: Vec<Vec<Level>>,
    pub(super) preferences: Vec<(Name, i8)>,
    pub(super) declarations: Vec<Declaration>,
}
