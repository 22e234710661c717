//! The patterns that others can call, and what is known of each without following the calls.

use regex_syntax::hir::{Class, HirKind};

use super::Pattern;

/// What a fragment is like shows through at most so many calls.
const ROUNDS: usize = 32;

#[derive(Clone, Debug, Default)]
pub(crate) struct Fragments {
    patterns: Vec<Pattern>,
    can_be_empty: Vec<bool>,
    is_blank: Vec<bool>,
    /// The ASCII characters that each can begin with.
    firsts: Vec<u128>,
}

impl Fragments {
    pub(super) fn new(patterns: Vec<Pattern>) -> Self {
        let count = patterns.len();
        let mut all =
            Self { patterns, can_be_empty: vec![false; count], is_blank: vec![false; count], firsts: vec![0; count] };
        for _ in 0..ROUNDS {
            let mut has_grown = false;
            for (index, pattern) in all.patterns.iter().enumerate().rev() {
                let new = (pattern.can_be_empty(&all), pattern.is_blank(&all), pattern.firsts(&all));
                has_grown |= new != (all.can_be_empty[index], all.is_blank[index], all.firsts[index]);
                (all.can_be_empty[index], all.is_blank[index], all.firsts[index]) = new;
            }
            if !has_grown {
                break;
            }
        }
        all
    }

    pub(crate) fn get(&self, index: usize) -> &Pattern {
        &self.patterns[index]
    }
}

impl Pattern {
    /// Whether it matches empty text that is not at the end.
    pub(super) fn can_be_empty(&self, fragments: &Fragments) -> bool {
        match self {
            Self::Plain(regex) => regex.properties().minimum_len() == Some(0),
            Self::Sequence(parts) => parts.iter().all(|part| part.can_be_empty(fragments)),
            Self::Choice(choices) => choices.iter().any(|choice| choice.can_be_empty(fragments)),
            Self::Repeat { min, of, .. } => *min == 0 || of.can_be_empty(fragments),
            Self::Minus(..) | Self::End => false,
            Self::Call(index) => fragments.can_be_empty[*index],
        }
    }

    /// Whether it is written with nothing but spaces and control characters.
    pub(super) fn is_blank(&self, fragments: &Fragments) -> bool {
        let is_blank = |own: char| own.is_whitespace() || own.is_control() || matches!(own, '\u{FEFF}' | '\u{180E}');
        match self {
            Self::Plain(regex) => match regex.kind() {
                HirKind::Literal(bytes) => String::from_utf8_lossy(&bytes.0).chars().all(is_blank),
                HirKind::Class(Class::Unicode(class)) => {
                    class.iter().flat_map(|own| own.start()..=own.end()).all(is_blank)
                }
                _ => false,
            },
            Self::Sequence(parts) | Self::Choice(parts) => parts.iter().all(|part| part.is_blank(fragments)),
            Self::Repeat { of, .. } | Self::Minus(of, _) => of.is_blank(fragments),
            Self::End => true,
            Self::Call(index) => fragments.is_blank[*index],
        }
    }

    /// The ASCII characters that its first part can begin with. It is a guess, which skips no optional part.
    pub(super) fn firsts(&self, fragments: &Fragments) -> u128 {
        fn of(regex: &regex_syntax::hir::Hir) -> u128 {
            let bits = |first: u32, last: u32| u128::MAX.unbounded_shl(first) & !u128::MAX.unbounded_shl(last + 1);
            match regex.kind() {
                HirKind::Literal(bytes) => bits(bytes.0[0].into(), bytes.0[0].into()),
                HirKind::Class(Class::Unicode(class)) => {
                    class.iter().fold(0, |all, own| all | bits(own.start().into(), own.end().into()))
                }
                HirKind::Class(Class::Bytes(class)) => {
                    class.iter().fold(0, |all, own| all | bits(own.start().into(), own.end().into()))
                }
                HirKind::Alternation(choices) => choices.iter().fold(0, |all, one| all | of(one)),
                other => other.subs().first().map_or(0, of),
            }
        }
        match self {
            Self::Plain(regex) => of(regex),
            Self::Sequence(parts) => parts.first().map_or(0, |first| first.firsts(fragments)),
            Self::Choice(choices) => choices.iter().fold(0, |all, one| all | one.firsts(fragments)),
            Self::Repeat { of, .. } | Self::Minus(of, _) => of.firsts(fragments),
            Self::End => 0,
            Self::Call(index) => fragments.firsts[*index],
        }
    }

    /// Its one text, if it is written as a literal. A letter that may be in either case is in upper case. It follows
    /// a call only if `fragments` is given, and then no further ones.
    pub(super) fn spelling(&self, fragments: Option<&Fragments>) -> Option<String> {
        match self {
            Self::Plain(regex) if let HirKind::Literal(bytes) = regex.kind() => {
                String::from_utf8(bytes.0.to_vec()).ok()
            }
            Self::Sequence(parts) => parts.iter().map(|part| part.spelling(fragments)).collect(),
            Self::Choice(choices) if let [only] = &choices[..] => only.spelling(fragments),
            Self::Call(index) => fragments?.get(*index).spelling(None),
            _ => {
                let class = self.as_class()?;
                let mut all = class.iter().flat_map(|own| own.start()..=own.end());
                let (upper, lower) = (all.next()?, all.next()?);
                (all.next().is_none() && upper.to_lowercase().eq([lower])).then(|| upper.into())
            }
        }
    }
}
