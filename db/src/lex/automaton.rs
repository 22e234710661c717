//! The deterministic automaton of a grammar's tokens.

use foldhash::HashMap;

use crate::grammar::Kind;
use crate::id::id;

id! {
    /// What the lexer remembers at a cut: how far it is into the token that straddles the cut.
    LexState(u32)
}

impl LexState {
    /// No token can go on from here.
    pub(super) const DEAD: Self = Self(0);
    /// As a question about the text ahead, this asks whether there is none.
    pub(crate) const END: Self = Self::DEAD;
    /// Between two tokens.
    pub(crate) const FRESH: Self = Self(1);
    /// At the start of a file, where a byte-order mark is whitespace.
    pub(crate) const START: Self = Self(2);

    /// The start states come right after `DEAD`. Those past the first two are for modes.
    #[inline]
    pub(super) fn start(number: u32) -> Self {
        Self(number + 1)
    }
}

/// Every state but `DEAD` can reach one that accepts.
pub(crate) struct Automaton {
    /// Each byte's class.
    pub(super) classes: [u8; 256],
    pub(super) width: u32,
    /// A row of `width` states for each state.
    pub(super) next: Vec<LexState>,
    pub(super) accepts: Vec<Option<Kind>>,
    /// How many start states are for tokens. No transition leads to one.
    pub(super) starts: u32,
    /// Whether the last column is for the end of the text, which counts as one more byte.
    pub(super) reads_end: bool,
}

impl Automaton {
    pub(super) fn row(&self, state: LexState) -> &[LexState] {
        &self.next[state.index() * self.width as usize..][..self.width as usize]
    }

    pub(super) fn step(&self, state: LexState, byte: u8) -> LexState {
        self.next[state.index() * self.width as usize + usize::from(self.classes[usize::from(byte)])]
    }

    pub(super) fn states(&self) -> impl Iterator<Item = LexState> + use<> {
        (0..self.accepts.len()).map(LexState::at)
    }

    pub(super) fn starts(&self) -> impl Iterator<Item = LexState> + use<> {
        (0..self.starts).map(LexState::start)
    }

    /// Sends every transition to a state that can never accept to `DEAD` instead.
    pub(super) fn prune(&mut self) {
        let mut sources = vec![Vec::new(); self.accepts.len()];
        for state in self.states() {
            self.row(state).chunk_by(|a, b| a == b).for_each(|run| sources[run[0].index()].push(state));
        }
        let mut live = vec![false; sources.len()];
        let mut work: Vec<_> = self.states().filter(|state| self.accepts[state.index()].is_some()).collect();
        while let Some(state) = work.pop() {
            live[state.index()] = true;
            work.append(&mut sources[state.index()]);
        }
        self.next.iter_mut().filter(|next| !live[next.index()]).for_each(|next| *next = LexState::DEAD);
    }

    /// Merges states that behave alike, which shrinks the table and lets more chunks be entered in
    /// one state. The states up to `last_fixed` keep their ids. Each round costs a pass over the table, so
    /// an automaton that needs very many is left as it is, and states that count, which
    /// would need many, are given as distinct.
    pub(super) fn minimize(&mut self, last_fixed: LexState, is_distinct: &[bool]) {
        const ROUNDS: usize = 100;
        let dead = |state: LexState| {
            self.accepts[state.index()].is_none() && self.row(state).iter().all(|next| *next == LexState::DEAD)
        };
        let mut blocks = number(self.states().map(|state| match state.0 {
            own if own <= last_fixed.0 || is_distinct[state.index()] => (own, None),
            _ if dead(state) => (0, None),
            _ => (u32::MAX, self.accepts[state.index()]),
        }));
        let (mut signatures, mut ends) = (Vec::new(), Vec::new());
        for _ in 0..ROUNDS {
            let mut sizes = vec![0u32; blocks.len()];
            blocks.iter().for_each(|block| sizes[block.index()] += 1);
            signatures.clear();
            ends.clear();
            ends.push(0);
            for (state, block) in self.states().zip(&blocks) {
                signatures.push(block.0);
                // Most states are soon alone in their block, which cannot then be split.
                if sizes[block.index()] > 1 {
                    signatures.extend(self.row(state).iter().map(|next| blocks[next.index()].0));
                }
                ends.push(signatures.len());
            }
            let finer = number(ends.windows(2).map(|pair| &signatures[pair[0]..pair[1]]));
            if finer == blocks {
                let (mut next, mut accepts) = (Vec::new(), Vec::new());
                for state in self.states() {
                    if blocks[state.index()].index() == accepts.len() {
                        next.extend(self.row(state).iter().map(|next| blocks[next.index()]));
                        accepts.push(self.accepts[state.index()]);
                    }
                }
                (self.next, self.accepts) = (next, accepts);
                return;
            }
            blocks = finer;
        }
    }
}

/// Numbers the distinct values in the order of their first appearance.
fn number<T: Eq + std::hash::Hash>(values: impl Iterator<Item = T>) -> Vec<LexState> {
    let mut seen = HashMap::default();
    let id = |value| {
        let next = LexState::at(seen.len());
        *seen.entry(value).or_insert(next)
    };
    values.map(id).collect()
}
