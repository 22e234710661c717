//! Maps between a file's own tokens and its repaired ones. Inserted tokens have no bytes, and stand
//! right after the last token before them, even if that one is skipped.

use std::ops::Range;

use super::frame::At;
use super::window::Window;
use crate::lex::Token;
use crate::measure::Splice;

/// Each splice, with the repaired index of its start.
pub(super) struct Splices<'a>(Vec<(&'a Splice, At)>);

/// Where a repaired token is among the file's own.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Token(At),
    After(At),
}

/// Skipped tokens that a window has some of.
pub(super) struct Skip {
    /// The repaired token that they come before.
    pub(super) at: At,
    pub(super) tokens: Range<At>,
    pub(super) in_window: Range<u32>,
    pub(super) is_cut: bool,
}

/// How a window's tokens are repaired.
#[derive(Default)]
pub(super) struct Layout {
    /// The index of its first repaired token.
    pub(super) first: At,
    /// For each of its repaired tokens, the index in the window.
    pub(super) tokens: Vec<u32>,
    pub(super) skips: Vec<Skip>,
}

fn end_of((splice, start): (&Splice, At)) -> At {
    start + splice.inserted.len() as u32
}

impl<'a> Splices<'a> {
    pub(super) fn new(splices: impl Iterator<Item = &'a Splice>) -> Self {
        let mut all = Self(Vec::new());
        splices.for_each(|splice| all.0.push((splice, all.after(all.0.len(), splice.at))));
        all
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &'a Splice> {
        self.0.iter().map(|(splice, _)| *splice)
    }

    /// The repaired index of a token that has so many splices before it.
    fn after(&self, splices: usize, at: At) -> At {
        let own = self.0[..splices].last().map_or(at, |&last| end_of(last) + (at - last.0.end()));
        self.0.get(splices).map_or(own, |&(_, next)| own.min(next))
    }

    /// The repaired index of the boundary before a token, not counting what is inserted just there.
    pub(super) fn before_insertions(&self, at: At) -> At {
        self.after(self.0.partition_point(|(splice, _)| splice.end() < at), at)
    }

    pub(super) fn origin(&self, repaired: At) -> Origin {
        match self.0[..self.0.partition_point(|&(_, start)| start <= repaired)].last() {
            None => Origin::Token(repaired),
            Some(&last) if repaired < end_of(last) => Origin::After(last.0.end() - 1),
            Some(&last) => Origin::Token(last.0.end() + (repaired - end_of(last))),
        }
    }

    /// Adds the missing tokens to a window.
    pub(super) fn apply(&self, window: &mut Window) -> Layout {
        let mut at = window.before + 1;
        let done = if window.start == 0 { 0 } else { self.0.partition_point(|(splice, _)| splice.end() <= at) };
        let mut layout = Layout { first: self.after(done, at), ..Layout::default() };
        let mut rest = &self.0[done..];
        layout.tokens.reserve(window.tokens.len());
        if rest.first().is_none_or(|(splice, _)| splice.at as usize > at as usize + window.tokens.len()) {
            // Without a branch, since nothing predicts which tokens are trivia.
            layout.tokens.resize(window.tokens.len(), 0);
            let mut count = 0;
            for (token, index) in window.tokens.iter().zip(0..) {
                layout.tokens[count] = index;
                count += usize::from(!token.kind.is_trivia());
            }
            layout.tokens.truncate(count);
            return layout;
        }
        let lexed = std::mem::take(&mut window.tokens);
        window.tokens.reserve(lexed.len() + 64);
        for token in [None].into_iter().chain(lexed.into_iter().map(Some)) {
            let index = window.tokens.len() as u32;
            window.tokens.extend(token);
            if token.is_some_and(|token| token.kind.is_trivia()) {
                continue;
            }
            // The first round has no token: it stands for those before the window.
            let own = at - u32::from(token.is_none());
            match rest.first().filter(|(splice, _)| (splice.at..splice.end()).contains(&own)) {
                Some(&(splice, start)) => {
                    if token.is_none() || own == splice.at {
                        let (tokens, in_window) = (splice.at..splice.end(), index..u32::MAX);
                        layout.skips.push(Skip { at: start, tokens, in_window, is_cut: true });
                    }
                    if let Some(skip) = layout.skips.last_mut().filter(|_| own + 1 == splice.end()) {
                        (skip.in_window.end, skip.is_cut) = (index + 1, splice.at <= window.before);
                    }
                }
                None => layout.tokens.extend(token.map(|_| index)),
            }
            at += u32::from(token.is_some());
            while let Some((&(splice, _), later)) = rest.split_first().filter(|((splice, _), _)| splice.end() == at) {
                for &kind in &splice.inserted {
                    layout.tokens.push(window.tokens.len() as u32);
                    window.missing.push(window.tokens.len() as u32);
                    window.tokens.push(Token { end: token.map_or(0, |token| token.end), kind });
                }
                rest = later;
            }
        }
        layout
            .skips
            .iter_mut()
            .for_each(|skip| skip.in_window.end = skip.in_window.end.min(window.tokens.len() as u32));
        layout
    }
}
