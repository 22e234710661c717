//! Lexes a text in which some stretches stand for names, as the metavariables of a pattern do. It follows modes, but
//! no layout.

use std::ops::Range;

use super::automaton::LexState;
use super::modal::{Modal, ModeState};
use super::scan::{Lexer, Probe, Scratch, Token};
use crate::grammar::{Kind, Layout};

pub(crate) struct PieceLexer<'a> {
    lexer: &'a Lexer,
    layout: &'a Layout,
    text: &'a [u8],
    /// Where the last skipped stretch ends, and the state there.
    at: usize,
    state: ModeState,
}

impl<'a> PieceLexer<'a> {
    pub(crate) fn new(lexer: &'a Lexer, layout: &'a Layout, text: &'a [u8]) -> Self {
        Self { lexer, layout, text, at: 0, state: ModeState::default() }
    }

    /// The kind and the end of each token with bytes that comes after the last skipped stretch.
    pub(crate) fn rest(&self) -> Vec<(Kind, usize)> {
        let mut tokens = self.lex(&self.text[self.at..], &[], &mut self.state.clone());
        tokens.dedup_by_key(|token| token.end);
        tokens
            .iter()
            .filter(|token| token.end > 0)
            .map(|token| (self.layout.plain(token.kind), self.at + token.end as usize))
            .collect()
    }

    /// Goes on after a stretch that starts where a token of `rest` does, as if it were a word of one letter.
    pub(crate) fn skip_word(&mut self, word: Range<usize>) {
        if self.layout.modes.is_some() {
            let mut state = std::mem::take(&mut self.state);
            self.lex(&self.text[self.at..word.start], &self.text[word.start..], &mut state);
            self.lex(b"x", &[], &mut state);
            self.state = state;
        }
        self.at = word.end;
    }

    fn lex(&self, bytes: &[u8], ahead: &[u8], state: &mut ModeState) -> Vec<Token> {
        let (lexer, mut scratch, mut out) = (self.lexer, Scratch::default(), Vec::new());
        let goes_on = |state| lexer.probe(ahead, state) == Probe::Accepts;
        match &self.layout.modes {
            Some(modes) => {
                Modal { lexer, modes, bytes, goes_on, state, out: &mut out }.run(LexState::FRESH, &mut scratch);
            }
            None => out.extend(lexer.lex(bytes, LexState::FRESH, goes_on, &mut scratch).0),
        }
        out
    }
}
