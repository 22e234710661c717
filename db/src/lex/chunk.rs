//! All stages of the lexer over one chunk, as a plain function from the state before it to its tokens
//! and the state after it.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::quality::FixedState;
use rkyv::{Archive, Deserialize, Serialize};

use super::automaton::LexState;
use super::layout::{LayoutState, Stage};
use super::modal::{Modal, ModeState};
use super::scan::{Lexer, Scratch, Token};
use crate::grammar::{Kind, Layout};

/// The lexer's whole state at a cut between chunks.
#[derive(Clone, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
pub(crate) struct CutState {
    pub(crate) token: LexState,
    /// `None` at the start, and wherever tokens depend on nothing before them.
    pub(crate) carried: Option<Arc<Carried>>,
}

/// What the lexer remembers of earlier tokens.
#[derive(Clone, Default, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
pub(crate) struct Carried {
    modes: ModeState,
    layout: LayoutState,
}

impl CutState {
    pub(crate) const START: Self = Self { token: LexState::START, carried: None };

    /// Appends bytes that differ for two states that can cut one text into the same kinds at other places.
    pub(crate) fn identify(&self, out: &mut Vec<u8>) {
        out.extend(self.token.0.to_le_bytes());
        let modes = self.carried.as_ref().map(|carried| &carried.modes).filter(|modes| **modes != ModeState::default());
        out.extend(modes.into_iter().flat_map(|modes| FixedState::default().hash_one(modes).to_le_bytes()));
    }

    /// The memory that it takes beyond its own size.
    pub(crate) fn heap(&self) -> usize {
        self.carried
            .as_deref()
            .map_or(0, |carried| size_of::<Carried>() + carried.modes.bytes() + carried.layout.bytes())
    }
}

/// Reusable space.
#[derive(Default)]
pub(crate) struct LexScratch {
    scan: Scratch,
    modal: Vec<Token>,
    laid_out: Vec<Token>,
}

/// What a grammar says about its tokens.
pub(crate) struct ChunkLexer<'g> {
    pub(crate) lexer: &'g Lexer,
    pub(crate) layout: &'g Layout,
    /// Whether any sentence has the second token right after the first.
    pub(crate) can_follow: &'g dyn Fn(Kind, Kind) -> bool,
}

impl ChunkLexer<'_> {
    /// The tokens that end in a chunk. `goes_on` says whether a token that is in some state at the chunk's
    /// end will accept again, and of `LexState::END` whether the text ends there.
    pub(crate) fn lex<'s>(
        &self,
        bytes: &[u8],
        entry: &CutState,
        mut goes_on: impl FnMut(LexState) -> bool,
        LexScratch { scan, modal, laid_out }: &'s mut LexScratch,
    ) -> (&'s [Token], CutState) {
        if self.layout.is_plain() {
            let (tokens, token) = self.lexer.lex(bytes, entry.token, &mut goes_on, scan);
            return (tokens, CutState { token, carried: None });
        }
        let mut carried = entry.carried.as_deref().cloned().unwrap_or_default();
        let (mut tokens, token) = match &self.layout.modes {
            Some(modes) => {
                let (lexer, goes_on, state) = (self.lexer, &mut goes_on, &mut carried.modes);
                let exit = Modal { lexer, modes, bytes, goes_on, state, out: modal }.run(entry.token, scan);
                (&modal[..], exit)
            }
            None => self.lexer.lex(bytes, entry.token, &mut goes_on, scan),
        };
        if self.layout.has_second_stage() {
            let stage =
                Stage { layout: self.layout, can_follow: self.can_follow, state: carried.layout, out: laid_out };
            carried.layout = stage.run(bytes, tokens, goes_on(LexState::END));
            tokens = laid_out;
        }
        let carried = entry.carried.clone().filter(|same| **same == carried).unwrap_or_else(|| Arc::new(carried));
        (tokens, CutState { token, carried: Some(carried) })
    }

    /// All the tokens of a text.
    pub(crate) fn lex_whole(&self, bytes: &[u8]) -> Vec<Token> {
        self.lex(bytes, &CutState::START, |state| state == LexState::END, &mut LexScratch::default()).0.to_vec()
    }
}
