//! Both stages of the lexer over one chunk, as a plain function from the state before it to its tokens
//! and the state after it.

use std::sync::Arc;

use rkyv::{Archive, Deserialize, Serialize};

use super::automaton::LexState;
use super::layout::{LayoutState, Stage};
use super::scan::{Lexer, Scratch, Token};
use crate::grammar::{Kind, Layout};

/// The lexer's whole state at a cut between chunks.
#[derive(Clone, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
pub(crate) struct CutState {
    pub(crate) token: LexState,
    /// `None` at the start, and wherever layout does not matter.
    pub(crate) layout: Option<Arc<LayoutState>>,
}

impl CutState {
    pub(crate) const START: Self = Self { token: LexState::START, layout: None };

    /// The memory that it takes beyond its own size.
    pub(crate) fn heap(&self) -> usize {
        self.layout.as_deref().map_or(0, LayoutState::bytes)
    }
}

/// Reusable space.
#[derive(Default)]
pub(crate) struct LexScratch {
    scan: Scratch,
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
        LexScratch { scan, laid_out }: &'s mut LexScratch,
    ) -> (&'s [Token], CutState) {
        let (tokens, token) = self.lexer.lex(bytes, entry.token, &mut goes_on, scan);
        if self.layout.is_plain() {
            return (tokens, CutState { token, layout: None });
        }
        let state = entry.layout.as_deref().cloned().unwrap_or_default();
        let stage = Stage { layout: self.layout, can_follow: self.can_follow, state, out: laid_out };
        let state = stage.run(bytes, tokens, goes_on(LexState::END));
        let layout = entry.layout.clone().filter(|same| **same == state).unwrap_or_else(|| Arc::new(state));
        (laid_out, CutState { token, layout: Some(layout) })
    }
}
