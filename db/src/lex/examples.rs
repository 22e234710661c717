//! Texts that the automaton accepts, for the tools that explain a grammar. No parse depends on it.

use foldhash::{HashMap, HashSet};

use super::{Automaton, LexState};
use crate::grammar::Kind;

/// `begins_like` assumes the worst after this many pairs of states.
const MAX_PAIRS: usize = 100_000;

impl Automaton {
    /// A shortest text for each kind that any text is lexed as, in printable ASCII if there is one.
    pub(crate) fn examples(&self) -> HashMap<Kind, Vec<u8>> {
        let readable: Vec<u8> = (b'a'..=b'z').chain(b'1'..=b'9').chain(b'A'..=b'Z').chain(b' '..=b'~').collect();
        let all = readable.iter().copied().chain(0..=u8::MAX).collect();
        let mut examples = HashMap::default();
        for mut bytes in [readable, all] {
            let mut classes = HashSet::default();
            bytes.retain(|&byte| classes.insert(self.classes[usize::from(byte)]));
            let (mut queue, mut came_from) =
                (Vec::from_iter(self.starts().filter(|start| *start != LexState::START)), HashMap::default());
            let mut done = 0;
            while let Some(&state) = queue.get(done) {
                done += 1;
                for &byte in &bytes {
                    let next = self.step(state, byte);
                    let path = std::iter::successors(Some((state, byte)), |(state, _)| came_from.get(state).copied());
                    if let Some(kind) = self.accepts[next.index()] {
                        examples.entry(kind).or_insert_with(|| {
                            path.map(|(_, byte)| byte).collect::<Vec<_>>().into_iter().rev().collect()
                        });
                    }
                    if next != LexState::DEAD && !came_from.contains_key(&next) {
                        came_from.insert(next, (state, byte));
                        queue.push(next);
                    }
                }
            }
        }
        examples
    }

    /// Whether one of its tokens can begin with a whole token of another automaton.
    pub(crate) fn begins_like(&self, other: &Self) -> bool {
        let (mut pending, mut seen) = (vec![[LexState::FRESH; 2]], HashSet::default());
        while let Some([own, theirs]) = pending.pop() {
            for byte in 0..=u8::MAX {
                let next = [self.step(own, byte), other.step(theirs, byte)];
                if !next.contains(&LexState::DEAD) && seen.insert(next) {
                    if other.accepts[next[1].index()].is_some_and(|kind| kind != Kind::STRAY) || seen.len() > MAX_PAIRS
                    {
                        return true;
                    }
                    pending.push(next);
                }
            }
        }
        false
    }
}
