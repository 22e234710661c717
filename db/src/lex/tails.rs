//! The rest of a token that runs from its opener to a closing mark, such as a block comment. A
//! regular expression for that can be huge, but its automaton is plain to write down.

use crate::grammar::Tail;

/// A comment that nests deeper than this ends there, and counts as unclosed. If only its opener
/// did, each opener in it would start the same scan again.
const MAX_DEPTH: u8 = 255;

/// A mark that is looked for as by Knuth, Morris and Pratt. With fences it can have 2,000 bytes.
struct Mark<'t> {
    bytes: &'t [u8],
    /// For each byte, the one to compare next if that one differs.
    fallback: Vec<Option<usize>>,
}

impl<'t> Mark<'t> {
    fn new(text: &'t str) -> Self {
        let (mut mark, mut border) = (Self { bytes: text.as_bytes(), fallback: vec![None] }, None);
        for pair in text.as_bytes().windows(2) {
            let seen = border.map_or(0, |seen| mark.advance(seen, pair[0]));
            mark.fallback.push(if mark.bytes[seen] == pair[1] { mark.fallback[seen] } else { Some(seen) });
            border = Some(seen);
        }
        mark
    }

    /// How much of the mark a text ends in after one more byte.
    fn advance(&self, seen: usize, byte: u8) -> usize {
        let mut places = std::iter::successors(Some(seen), |&at| self.fallback[at]);
        places.find(|&at| self.bytes[at] == byte).map_or(0, |at| at + 1)
    }
}

pub(super) struct Marks<'t> {
    close: Mark<'t>,
    reopen: Option<Mark<'t>>,
}

impl<'t> Marks<'t> {
    pub(super) fn of(Tail { close, reopen }: &'t Tail) -> Self {
        Self { close: Mark::new(close), reopen: reopen.as_deref().map(Mark::new) }
    }
}

/// How far a tail has got.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) enum Progress {
    #[default]
    NotBegun,
    /// `seen` is how much of the closing and of the reopening mark the text ends in.
    Inside {
        lexeme: usize,
        depth: u8,
        seen: [usize; 2],
    },
    Closed {
        lexeme: usize,
    },
    TooDeep,
    Over,
}

impl Progress {
    pub(super) fn begin(lexeme: usize) -> Self {
        Self::Inside { lexeme, depth: 1, seen: [0; 2] }
    }

    pub(super) fn step(&self, byte: u8, tails: &[Option<Marks>]) -> Self {
        let Self::Inside { lexeme, depth, seen } = *self else {
            return if *self == Self::NotBegun { Self::NotBegun } else { Self::Over };
        };
        let Some(Marks { close, reopen }) = &tails[lexeme] else { return Self::Over };
        let seen = [close.advance(seen[0], byte), reopen.as_ref().map_or(0, |open| open.advance(seen[1], byte))];
        let inside = |depth, seen| Self::Inside { lexeme, depth, seen };
        if seen[0] == close.bytes.len() {
            return if depth == 1 { Self::Closed { lexeme } } else { inside(depth - 1, [0; 2]) };
        }
        if reopen.as_ref().is_some_and(|open| seen[1] == open.bytes.len()) {
            return if depth == MAX_DEPTH { Self::TooDeep } else { inside(depth + 1, [0; 2]) };
        }
        inside(depth, seen)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mark_finds_the_longest_end_that_begins_it() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let text: String = (0..rng.usize(1..14)).map(|_| ['a', 'a', 'b'][rng.usize(..3)]).collect();
            let mark = Mark::new(&text);
            for (seen, byte) in (0..text.len()).flat_map(|seen| b"abc".map(|byte| (seen, byte))) {
                let read = [&mark.bytes[..seen], &[byte]].concat();
                let longest = (0..=read.len()).rfind(|&len| read.ends_with(&mark.bytes[..len]));
                assert_eq!(Some(mark.advance(seen, byte)), longest, "{text} {seen} {byte}");
            }
        }
    }

    #[test]
    fn a_long_fence_costs_a_few_comparisons_for_each_transition() {
        let text = format!("]{}]", format!("={}", "9".repeat(63)).repeat(32));
        for mark in [&text[..], &text[1..], &"9".repeat(2000)].map(Mark::new) {
            let comparisons = |seen| std::iter::successors(Some(seen), |&at| mark.fallback[at]).count();
            assert!((0..mark.bytes.len()).all(|seen| comparisons(seen) <= 3));
        }
    }
}
