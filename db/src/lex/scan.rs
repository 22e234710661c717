//! Lexes one chunk. A token belongs to the chunk that it ends in.
//!
//! Longest match looks ahead, perhaps past the chunk. All that it can ask about the text there is
//! whether the token in progress will accept again, so that is what a chunk's tokens depend on,
//! besides its bytes and its entry state.

use std::sync::OnceLock;

use foldhash::HashSet;

use super::shortcut::Shortcut;
use super::table::Table;
use super::{Compact, LexState};
use crate::grammar::{Kind, Mode, Modes};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Token {
    pub(crate) end: u32,
    pub(crate) kind: Kind,
}

/// What becomes of a token in progress over a stretch of text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Probe {
    Accepts,
    Dies,
    Leaves(LexState),
}

#[derive(Default)]
pub(crate) struct Scratch {
    pub(super) tokens: Vec<Token>,
    /// Places and states from which no token will accept.
    doomed: HashSet<(usize, LexState)>,
    trail: Vec<(usize, LexState)>,
}

impl Scratch {
    pub(super) fn prepare(&mut self, bytes: usize) {
        if self.tokens.len() <= bytes {
            self.tokens.resize(bytes + 1, Token::default());
        }
        self.doomed.clear();
    }

    /// Whether scans may still ignore where earlier ones have failed.
    pub(super) fn is_fast(&self) -> bool {
        self.doomed.is_empty()
    }
}

/// A scan that looks further than this past its token's end makes the rest of the chunk remember
/// where scans fail, at one place in this many. That keeps `/* /* /* ...` linear.
const FAR: usize = 32;
/// So many bytes are lexed between two looks at whether the lexer is stuck or can skip ahead.
const BLOCK: usize = 64;
/// A skip often stops at a byte that only might end the comment, such as the star that heads a line.
const AFTER_SKIP: usize = 4;

pub(crate) struct Lexer {
    pub(super) table: Table,
    /// For each mode, made when it is first entered.
    shortcuts: OnceLock<Box<[OnceLock<Shortcut>]>>,
}

impl Lexer {
    pub(crate) fn new(automaton: impl Into<Compact>) -> Self {
        Self { table: Table::new(automaton.into()), shortcuts: OnceLock::new() }
    }

    /// `modes` are those that the automaton was made for.
    #[inline]
    pub(super) fn shortcut(&self, modes: &Modes, mode: Mode) -> &Shortcut {
        let all = self.shortcuts.get_or_init(|| (0..modes.count()).map(|_| OnceLock::new()).collect());
        all[mode.index()].get_or_init(|| Shortcut::new(&self.table, modes, mode))
    }

    /// The tokens that end in `bytes`, and the state at its end. `goes_on` says whether a token
    /// that is in a given state at the end will accept again later. If `entry` is inside a token,
    /// `goes_on` said so of it for the chunk before.
    pub(crate) fn lex<'s>(
        &self,
        bytes: &[u8],
        entry: LexState,
        mut goes_on: impl FnMut(LexState) -> bool,
        scratch: &'s mut Scratch,
    ) -> (&'s [Token], LexState) {
        scratch.prepare(bytes.len());
        let (mut start, mut state, mut count) = (0, entry, 0);
        while start < bytes.len() {
            if scratch.is_fast() {
                let (found, exit, _) = self.run(bytes, start, state, &mut scratch.tokens[count..]);
                if found > 0 {
                    count += found;
                    (start, state) = (scratch.tokens[count - 1].end as usize, LexState::FRESH);
                }
                if self.at_cut(exit, &mut goes_on).is_err() {
                    return (&scratch.tokens[..count], exit);
                }
            }
            match self.longest(bytes, start, state, &mut goes_on, scratch) {
                Ok(token) => {
                    scratch.tokens[count] = token;
                    count += 1;
                    (start, state) = (token.end as usize, LexState::FRESH);
                }
                Err(exit) => return (&scratch.tokens[..count], exit),
            }
        }
        (&scratch.tokens[..count], state)
    }

    /// Takes tokens for as long as each ends right where the automaton stops, and counts them. It also returns the
    /// state at the chunk's end, which is `DEAD` if it did not get there, and how far it has looked.
    ///
    /// The inner loop stores to fixed places. With a place that depends on the state, it ran at half
    /// the speed on a processor that does not let loads pass such stores.
    pub(super) fn run(
        &self,
        bytes: &[u8],
        mut at: usize,
        state: LexState,
        tokens: &mut [Token],
    ) -> (usize, LexState, usize) {
        let Table { cells: ref table, ref classes, width, first_copy, .. } = self.table;
        let table = &table[..];
        let (mut row, mut count, mut rows) = (self.table.offset(state) as u32, 0, [0; BLOCK]);
        while at < bytes.len() && row != 0 {
            let mut len = BLOCK;
            if let [a, b, c, 1] = table[row as usize + width + 1].to_le_bytes() {
                at += memchr::memchr3(a, b, c, &bytes[at..]).unwrap_or(bytes.len() - at);
                len = AFTER_SKIP;
            }
            // A bit for each byte that starts a token, with the last byte's lowest.
            let (block, mut starts) = (&bytes[at..bytes.len().min(at + len)], 0u64);
            for (before, &byte) in rows.iter_mut().zip(block) {
                *before = row;
                // Only the last step waits for the byte before, which saves a fifth of the time.
                row = table[usize::from(classes[usize::from(byte)])..][row as usize];
                starts = starts << 1 | u64::from(row >= first_copy);
            }
            starts = starts.reverse_bits().unbounded_shr((BLOCK - block.len()) as u32);
            let found = &mut tokens[count..][..starts.count_ones() as usize];
            for token in found.iter_mut() {
                let index = starts.trailing_zeros() as usize % BLOCK;
                *token = Token { end: (at + index) as u32, kind: Kind(table[rows[index] as usize + width] as u16) };
                starts &= starts - 1;
            }
            (at, count) = (at + block.len(), count + found.len());
        }
        let copied = |offset| self.table.next(LexState::FRESH, self.table.row_at(offset) as usize);
        (count, row.checked_sub(first_copy).map_or(LexState(self.table.row_at(row)), copied), at)
    }

    /// Whether a token that is in some state goes on, from this byte, just as one that starts plainly with it.
    #[inline]
    pub(super) fn begins_plainly(&self, state: LexState, byte: u8) -> bool {
        state == LexState::FRESH || self.table.step(state, byte) == self.table.step(LexState::FRESH, byte)
    }

    /// Like `longest`, but quick for a token that ends right where the automaton stops.
    pub(super) fn one(
        &self,
        bytes: &[u8],
        start: usize,
        first: LexState,
        goes_on: &mut impl FnMut(LexState) -> bool,
        scratch: &mut Scratch,
    ) -> Result<Token, LexState> {
        if scratch.is_fast() {
            let (mut at, mut state) = (start, first);
            while let Some(next) = bytes.get(at).map(|&byte| self.table.step(state, byte))
                && next != LexState::DEAD
            {
                at += 1 + if next == state { self.skip(state, &bytes[at + 1..]) } else { 0 };
                state = next;
            }
            let last = if at == bytes.len() { self.at_cut(state, goes_on)? } else { None };
            if let Some(kind) = last.or(self.table.accepts[state.index()]).filter(|_| at > start) {
                return Ok(Token { end: at as u32, kind });
            }
        }
        self.longest(bytes, start, first, goes_on, scratch)
    }

    /// For a token that is in some state at the chunk's end: that state, as an error, if the token goes on. Otherwise
    /// its kind, if it matches the end of the text there.
    fn at_cut(&self, state: LexState, goes_on: &mut impl FnMut(LexState) -> bool) -> Result<Option<Kind>, LexState> {
        let last = self.table.at_end(state).filter(|_| goes_on(LexState::END));
        let can_go_on = || self.table.row(state).any(|next| next != LexState::DEAD);
        if last.is_none() && can_go_on() && goes_on(state) { Err(state) } else { Ok(last) }
    }

    /// What `goes_on` says at the end of the text.
    pub(crate) fn goes_on_at_end(&self, state: LexState) -> bool {
        state == LexState::END || self.table.at_end(state).is_some()
    }

    /// How many of some bytes leave a state as it is.
    fn skip(&self, state: LexState, bytes: &[u8]) -> usize {
        match self.table.cells[self.table.offset(state) + self.table.width + 1].to_le_bytes() {
            [a, b, c, 1] => memchr::memchr3(a, b, c, bytes).unwrap_or(bytes.len()),
            _ => bytes.iter().take_while(|&&byte| self.table.step(state, byte) == state).count(),
        }
    }

    /// The longest token from `start`, or the state in which it leaves the chunk.
    fn longest(
        &self,
        bytes: &[u8],
        start: usize,
        mut state: LexState,
        goes_on: &mut impl FnMut(LexState) -> bool,
        Scratch { doomed, trail, .. }: &mut Scratch,
    ) -> Result<Token, LexState> {
        let (mut best, mut at) = (Token { end: start as u32 + 1, kind: Kind::STRAY }, start);
        trail.clear();
        while state != LexState::DEAD {
            let Some(&byte) = bytes.get(at) else {
                if let Some(kind) = self.at_cut(state, goes_on)? {
                    return Ok(Token { end: at as u32, kind });
                }
                break;
            };
            state = self.table.step(state, byte);
            at += 1;
            if let Some(kind) = self.table.accepts[state.index()] {
                best = Token { end: at as u32, kind };
                trail.clear();
            } else if at.is_multiple_of(FAR) {
                if doomed.contains(&(at, state)) {
                    break;
                }
                trail.push((at, state));
            }
        }
        if at > best.end as usize + FAR {
            doomed.extend(trail.drain(..));
        }
        Ok(best)
    }

    /// Follows a token in progress until it accepts or dies.
    pub(crate) fn probe(&self, mut bytes: &[u8], mut state: LexState) -> Probe {
        while let Some(&byte) = bytes.split_off_first() {
            state = self.table.step(state, byte);
            if state == LexState::DEAD {
                return Probe::Dies;
            } else if self.table.accepts[state.index()].is_some() {
                return Probe::Accepts;
            }
            bytes = &bytes[self.skip(state, bytes)..];
        }
        Probe::Leaves(state)
    }
}
