//! Token patterns: LBNF's regular expressions, and those in Rust's syntax between backquotes.

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};

#[derive(Clone, Debug)]
pub(crate) enum Pattern {
    Plain(Hir),
    Sequence(Vec<Pattern>),
    Choice(Vec<Pattern>),
    Repeat {
        min: u32,
        max: Option<u32>,
        /// Only tokens that are tried in order have lazy loops, calls and `End`.
        is_lazy: bool,
        of: Box<Pattern>,
    },
    /// What the first matches and the second does not.
    Minus(Box<Pattern>, Box<Pattern>),
    /// One of the grammar's `Fragments`.
    Call(usize),
    /// The end of the text.
    End,
}

/// What follows a token's opener: any bytes, up to and including a closing mark.
#[derive(Clone, Debug)]
pub(crate) struct Tail {
    pub(crate) close: String,
    /// Each of these on the way takes one more `close`.
    pub(crate) reopen: Option<String>,
}

impl Pattern {
    pub(crate) fn literal(text: &str) -> Self {
        Self::Plain(Hir::literal(text.as_bytes()))
    }

    pub(super) fn one_of(characters: &str) -> Self {
        Self::class(ClassUnicode::new(characters.chars().map(|c| ClassUnicodeRange::new(c, c))))
    }

    pub(super) fn class(class: ClassUnicode) -> Self {
        Self::Plain(Hir::class(Class::Unicode(class)))
    }

    /// Reads Rust's regex syntax. An error comes with its offset in `regex`.
    pub(super) fn regex(regex: &str) -> Result<Self, (usize, String)> {
        let mut parser = regex_syntax::ParserBuilder::new().utf8(false).nest_limit(64).build();
        match parser.parse(regex) {
            Ok(hir) if hir.properties().look_set().is_empty() => Ok(Self::Plain(hir)),
            Ok(_) => Err((0, "a token cannot use anchors or word boundaries".into())),
            Err(regex_syntax::Error::Parse(e)) => Err((e.span().start.offset, e.kind().to_string())),
            Err(regex_syntax::Error::Translate(e)) => Err((e.span().start.offset, e.kind().to_string())),
            Err(other) => Err((0, other.to_string())),
        }
    }

    /// A regex that this crate spells out.
    pub(super) fn builtin(regex: &str) -> Self {
        Self::regex(regex).expect("the built-in patterns are valid")
    }

    /// A difference of character classes is a class; any other is left to the automaton.
    pub(super) fn minus(self, other: Self) -> Self {
        match (self.as_class(), other.as_class()) {
            (Some(mut class), Some(removed)) => {
                class.difference(&removed);
                Self::class(class)
            }
            _ => Self::Minus(Box::new(self), Box::new(other)),
        }
    }

    pub(super) fn as_class(&self) -> Option<ClassUnicode> {
        match self {
            Self::Plain(hir) => match hir.kind() {
                HirKind::Class(Class::Unicode(class)) => Some(class.clone()),
                HirKind::Literal(bytes) => {
                    let only: char = str::from_utf8(&bytes.0).ok()?.parse().ok()?;
                    Some(ClassUnicode::new([ClassUnicodeRange::new(only, only)]))
                }
                _ => None,
            },
            Self::Sequence(parts) if let [only] = &parts[..] => only.as_class(),
            Self::Choice(choices) => choices.iter().try_fold(ClassUnicode::empty(), |mut all, choice| {
                all.union(&choice.as_class()?);
                Some(all)
            }),
            _ => None,
        }
    }
}
