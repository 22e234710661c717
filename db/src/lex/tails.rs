//! The rest of a token that runs from its opener to a closing mark, such as a block comment. A
//! regular expression for that can be huge, but its automaton is plain to write down.

use crate::grammar::Tail;

/// A comment that nests deeper than this ends there, and counts as unclosed. If only its opener
/// did, each opener in it would start the same scan again.
const MAX_DEPTH: u8 = 255;

/// How far a tail has got.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) enum Progress {
    #[default]
    NotBegun,
    /// `partial` is the longest end of the text that may yet become a mark.
    Inside {
        lexeme: usize,
        depth: u8,
        partial: Vec<u8>,
    },
    Closed {
        lexeme: usize,
    },
    TooDeep,
    Over,
}

impl Progress {
    pub(super) fn begin(lexeme: usize) -> Self {
        Self::Inside { lexeme, depth: 1, partial: Vec::new() }
    }

    pub(super) fn step(&self, byte: u8, tails: &[Option<&Tail>]) -> Self {
        let Self::Inside { lexeme, depth, partial } = self else {
            return if *self == Self::NotBegun { Self::NotBegun } else { Self::Over };
        };
        let Some(Tail { close, reopen }) = tails[*lexeme] else { return Self::Over };
        let (lexeme, text) = (*lexeme, [partial, &[byte][..]].concat());
        let inside = |depth, partial: &[u8]| Self::Inside { lexeme, depth, partial: partial.into() };
        if text.ends_with(close.as_bytes()) {
            return if *depth == 1 { Self::Closed { lexeme } } else { inside(depth - 1, &[]) };
        }
        if reopen.as_ref().is_some_and(|open| text.ends_with(open.as_bytes())) {
            return if *depth == MAX_DEPTH { Self::TooDeep } else { inside(depth + 1, &[]) };
        }
        let begins_mark = |end: &&[u8]| reopen.iter().chain([close]).any(|mark| mark.as_bytes().starts_with(end));
        inside(*depth, (0..text.len()).map(|start| &text[start..]).find(begins_mark).unwrap_or_default())
    }
}
