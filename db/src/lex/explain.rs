//! Questions about the automaton that messages and quick fixes ask.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};

use super::{LexState, Lexer};
use crate::grammar::Kind;

impl Lexer {
    /// For text that starts no token: how many of its bytes could still have begun one, and that
    /// token's kind if only one was possible.
    pub(crate) fn attempt(&self, bytes: impl Iterator<Item = u8>) -> (usize, Option<Kind>) {
        let (mut state, mut len) = (LexState::FRESH, 0);
        for byte in bytes {
            match self.automaton.step(state, byte) {
                LexState::DEAD => break,
                next => (state, len) = (next, len + 1),
            }
        }
        let (mut seen, mut work) = (HashSet::default(), vec![state]);
        let mut kinds = HashSet::default();
        while let Some(state) = work.pop() {
            kinds.extend(self.automaton.accepts[state.index()].filter(|kind| *kind != Kind::STRAY));
            work.extend(self.automaton.row(state).iter().filter(|next| seen.insert(**next)));
        }
        (len, kinds.iter().next().copied().filter(|_| kinds.len() == 1))
    }

    /// The shortest printable text that makes `start` a token of some kind. Letters and digits are
    /// tried first.
    pub(crate) fn finish(&self, start: &[u8], kind: Kind) -> Option<String> {
        let from = start.iter().fold(LexState::FRESH, |state, &byte| self.automaton.step(state, byte));
        let (mut queue, mut came_from) = (VecDeque::from([from]), HashMap::default());
        while let Some(state) = queue.pop_front() {
            for byte in b"x0X".iter().copied().chain(b'!'..=b'~').chain([b' ']) {
                let next = self.automaton.step(state, byte);
                if self.automaton.accepts[next.index()] == Some(kind) {
                    let path = std::iter::successors(Some((state, byte)), |(state, _)| came_from.get(state).copied());
                    return Some(
                        path.map(|(_, byte)| char::from(byte)).collect::<Vec<_>>().into_iter().rev().collect(),
                    );
                }
                if next != LexState::DEAD && next != from && !came_from.contains_key(&next) {
                    came_from.insert(next, (state, byte));
                    queue.push_back(next);
                }
            }
        }
        None
    }
}
