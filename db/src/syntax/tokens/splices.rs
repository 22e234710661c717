//! Maps between a file's own tokens and its repaired ones. Inserted tokens have no bytes, and stand
//! right after the last token before them, even if that one is skipped.

use std::ops::Range;

use super::window::Window;
use crate::derive::At;
use crate::lex::Token;
use crate::measure::Splice;

/// Each splice, with the repaired index of its start.
pub(in crate::syntax) struct Splices<'a>(Vec<(&'a Splice, At)>);

/// Where a repaired token is among the file's own.
#[derive(Clone, Copy)]
pub(in crate::syntax) enum Origin {
    Token(At),
    After(At),
}

/// Skipped tokens that a window has some of.
pub(in crate::syntax) struct Skip {
    /// The repaired token that they come before.
    pub(in crate::syntax) at: At,
    pub(in crate::syntax) tokens: Range<At>,
    pub(in crate::syntax) in_window: Range<u32>,
    pub(in crate::syntax) is_cut: bool,
}

/// How a window's tokens are repaired.
#[derive(Default)]
pub(in crate::syntax) struct TokenMap {
    /// The index of its first repaired token.
    pub(in crate::syntax) first: At,
    /// For each of its repaired tokens, the index in the window.
    pub(in crate::syntax) tokens: Vec<u32>,
    pub(in crate::syntax) skips: Vec<Skip>,
}

impl TokenMap {
    /// The window's repaired tokens.
    pub(in crate::syntax) fn range(&self) -> Range<At> {
        self.first..self.first + self.tokens.len() as u32
    }

    /// Adds tokens that no repair touches, the first of which has some index in the window, and counts those that
    /// are no trivia. It takes no branch, since nothing predicts which those are.
    fn add_plain(&mut self, tokens: &[Token], first: u32) -> u32 {
        let (before, mut count) = (self.tokens.len(), 0);
        self.tokens.resize(before + tokens.len(), 0);
        let indexes = &mut self.tokens[before..];
        for (token, index) in tokens.iter().zip(first..) {
            indexes[count] = index;
            count += usize::from(!token.kind.is_trivia());
        }
        self.tokens.truncate(before + count);
        count as u32
    }
}

fn end_of((splice, start): (&Splice, At)) -> At {
    start + splice.inserted.len() as u32
}

impl<'a> Splices<'a> {
    pub(in crate::syntax) fn new(splices: impl Iterator<Item = &'a Splice>) -> Self {
        let mut all = Self(Vec::new());
        splices.for_each(|splice| all.0.push((splice, all.after(all.0.len(), splice.at))));
        all
    }

    pub(in crate::syntax) fn iter(&self) -> impl Iterator<Item = &'a Splice> {
        self.0.iter().map(|(splice, _)| *splice)
    }

    /// The repaired index of a token that has so many splices before it.
    fn after(&self, splices: usize, at: At) -> At {
        let own = self.0[..splices].last().map_or(at, |&last| end_of(last) + (at - last.0.end()));
        self.0.get(splices).map_or(own, |&(_, next)| own.min(next))
    }

    /// The repaired index of the boundary before a token, not counting what is inserted just there.
    pub(in crate::syntax) fn before_insertions(&self, at: At) -> At {
        self.after(self.0.partition_point(|(splice, _)| splice.end() < at), at)
    }

    pub(in crate::syntax) fn origin(&self, repaired: At) -> Origin {
        match self.0[..self.0.partition_point(|&(_, start)| start <= repaired)].last() {
            None => Origin::Token(repaired),
            Some(&last) if repaired < end_of(last) => Origin::After(last.0.end() - 1),
            Some(&last) => Origin::Token(last.0.end() + (repaired - end_of(last))),
        }
    }

    /// Adds the missing tokens to a window.
    pub(in crate::syntax) fn apply(&self, window: &mut Window) -> TokenMap {
        let mut at = window.before + 1;
        let done = if window.start == 0 { 0 } else { self.0.partition_point(|(splice, _)| splice.end() <= at) };
        let mut map = TokenMap { first: self.after(done, at), ..TokenMap::default() };
        let mut rest = &self.0[done..];
        map.tokens.reserve(window.tokens.len() + 16);
        if rest.first().is_none_or(|(splice, _)| splice.at as usize > at as usize + window.tokens.len()) {
            map.add_plain(&window.tokens, 0);
            return map;
        }
        let lexed = std::mem::take(&mut window.tokens);
        window.tokens.reserve(lexed.len() + 64);
        let mut unread = &lexed[..];
        // The first round has no token: it stands for those before the window.
        let mut next = Some(None::<Token>);
        while let Some(token) = next {
            let index = window.tokens.len() as u32;
            window.tokens.extend(token);
            if token.is_some_and(|token| token.kind.is_trivia()) {
                next = unread.split_off_first().copied().map(Some);
                continue;
            }
            let own = at - u32::from(token.is_none());
            match rest.first().filter(|(splice, _)| (splice.at..splice.end()).contains(&own)) {
                Some(&(splice, start)) => {
                    if token.is_none() || own == splice.at {
                        let (tokens, in_window) = (splice.at..splice.end(), index..u32::MAX);
                        map.skips.push(Skip { at: start, tokens, in_window, is_cut: true });
                    }
                    if let Some(skip) = map.skips.last_mut().filter(|_| own + 1 == splice.end()) {
                        (skip.in_window.end, skip.is_cut) = (index + 1, splice.at <= window.before);
                    }
                }
                None => map.tokens.extend(token.map(|_| index)),
            }
            at += u32::from(token.is_some());
            while let Some((&(splice, _), later)) = rest.split_first().filter(|((splice, _), _)| splice.end() == at) {
                for &kind in &splice.inserted {
                    map.tokens.push(window.tokens.len() as u32);
                    window.missing.push(window.tokens.len() as u32);
                    window.tokens.push(Token { end: token.map_or(0, |token| token.end), kind });
                }
                rest = later;
            }
            // So many tokens, trivia or not, stop short of the next repair.
            let clear = rest.first().map_or(usize::MAX, |(splice, _)| splice.at.saturating_sub(at + 1) as usize);
            let plain = unread.split_off(..clear.min(unread.len())).unwrap_or_default();
            at += map.add_plain(plain, window.tokens.len() as u32);
            window.tokens.extend_from_slice(plain);
            next = unread.split_off_first().copied().map(Some);
        }
        map.skips.iter_mut().for_each(|skip| skip.in_window.end = skip.in_window.end.min(window.tokens.len() as u32));
        map
    }
}
