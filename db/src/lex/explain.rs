//! Questions about the automaton that messages and quick fixes ask.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};

use super::scan::Scratch;
use super::{LexState, Lexer};
use crate::grammar::Kind;

impl Lexer {
    /// For text that starts no token: how many of its bytes could still have begun one, and that
    /// token's kind if only one was possible. After a quote it is the kind that is soonest complete.
    pub(crate) fn attempt(&self, bytes: impl Iterator<Item = u8>) -> (usize, Option<Kind>) {
        let (mut state, mut len, mut bytes) = (LexState::FRESH, 0, bytes.peekable());
        let is_quoted = bytes.peek().is_some_and(|first| b"\"'`".contains(first));
        for byte in bytes {
            match self.table.step(state, byte) {
                LexState::DEAD => break,
                next => (state, len) = (next, len + 1),
            }
        }
        let (mut seen, mut work) = (HashSet::default(), VecDeque::from([state]));
        let mut kinds = HashSet::default();
        while let Some(state) = work.pop_front().filter(|_| !is_quoted || kinds.is_empty()) {
            kinds.extend(self.table.accepts[state.index()].filter(|kind| *kind != Kind::STRAY));
            work.extend(self.table.row(state).filter(|next| seen.insert(*next)));
        }
        (len, kinds.iter().next().copied().filter(|_| kinds.len() == 1))
    }

    /// The kind of a text's first token, in the first mode that makes it longest.
    pub(crate) fn first_kind(&self, bytes: &[u8]) -> Option<Kind> {
        let first = |start| self.one(bytes, 0, start, &mut |_| false, &mut Scratch::default()).ok();
        let tokens = self.table.starts().filter(|start| *start != LexState::START).filter_map(first);
        tokens.min_by_key(|token| std::cmp::Reverse(token.end)).map(|token| token.kind)
    }

    /// The shortest printable text that makes `start` a token of some kind. Letters and digits are
    /// tried first.
    pub(crate) fn finish(&self, start: &[u8], kind: Kind) -> Option<String> {
        let after_start = |state| start.iter().fold(state, |state, &byte| self.table.step(state, byte));
        let from: Vec<_> = self.table.starts().filter(|state| *state != LexState::START).map(after_start).collect();
        let (mut queue, mut came_from) = (VecDeque::from(from.clone()), HashMap::default());
        while let Some(state) = queue.pop_front() {
            for byte in b"x0X".iter().copied().chain(b'!'..=b'~').chain([b' ']) {
                let next = self.table.step(state, byte);
                if self.table.accepts[next.index()] == Some(kind) {
                    let path = std::iter::successors(Some((state, byte)), |(state, _)| came_from.get(state).copied());
                    return Some(
                        path.map(|(_, byte)| char::from(byte)).collect::<Vec<_>>().into_iter().rev().collect(),
                    );
                }
                if next != LexState::DEAD && !from.contains(&next) && !came_from.contains_key(&next) {
                    came_from.insert(next, (state, byte));
                    queue.push_back(next);
                }
            }
        }
        None
    }
}
