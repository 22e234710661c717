//! The packrat parser: it finds where an expression's match ends. It builds no tree.
//!
//! A call of a rule, or the rest of a repetition, goes into the memo if doing it again would take
//! more than `CHEAP` steps. So each is either done once for its place or costs a constant, which
//! makes the time linear, and the memo stays far smaller than one that has every call.

use foldhash::HashMap;

use super::{Expr, ExprId, Op, Program, Role};
use crate::cancel;

const CHEAP: u32 = 32;
const MAX_TEXT_BYTES: usize = 256 << 20;
pub(super) const MAX_STEPS: u64 = 500_000_000;
/// Of the memo and the stack together. They fit in a table of 2^24 slots.
const MAX_ENTRIES: usize = 14_000_000;
const STEPS_BETWEEN_LOOKS: u64 = 1 << 14;
/// In the frame of a repetition whose rest has a frame of its own.
const HANDED_ON: u32 = u32::MAX;
const NO_MATCH: u32 = u32::MAX;

/// A limit that a parse has passed, and the offset at which it did.
#[derive(Debug)]
pub(crate) struct Overrun {
    pub(crate) at: u32,
    pub(crate) limit: String,
}

/// What one parse cost.
#[derive(Clone, Debug, Default)]
pub(crate) struct Profile {
    /// How many expressions were tried.
    pub(crate) steps: u64,
    pub(crate) memo_entries: u64,
    /// In the grammar's order.
    pub(crate) rules: Vec<RuleProfile>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct RuleProfile {
    pub(crate) name: String,
    pub(crate) calls: u64,
    /// The calls that were answered from an earlier one at the same place.
    pub(crate) memo_hits: u64,
}

/// An expression that waits for one of its parts.
#[derive(Clone, Copy)]
struct Frame {
    id: ExprId,
    start: u32,
    /// The index of the next part, or for a repetition, where its last round ended.
    next: u32,
    /// The machine's `cost` at the start.
    cost: u32,
}

/// A rule's latest result, which spares the usual backtracking even its constant.
#[derive(Clone, Copy)]
struct Latest {
    start: u32,
    end: Option<u32>,
    cost: u32,
}

enum Next {
    Enter(ExprId, u32),
    Return(Option<u32>),
}

pub(super) struct Machine<'a> {
    program: &'a Program,
    text: &'a [u8],
    stack: Vec<Frame>,
    /// Failures are noted only while the stack is lower than this. They are not inside predicates,
    /// tokens and trivia.
    quiet_from: usize,
    /// By key and start.
    memo: HashMap<(u32, u32), u32>,
    /// For each offset, a bit for each class of keys that the memo has there.
    has_memo: Vec<u8>,
    /// By rule, with and without failures noted.
    latest: Vec<[Option<Latest>; 2]>,
    /// The steps that doing everything so far again would take, given the memo. It wraps.
    cost: u32,
    next_look: u64,
    max_steps: u64,
    profile: Profile,
    /// The greatest offset at which something failed, and what did.
    pub(super) farthest: u32,
    pub(super) failed: Vec<ExprId>,
    /// By expression, the offset at which it was last put in `failed`.
    failed_at: Vec<Option<u32>>,
}

impl<'a> Machine<'a> {
    pub(super) fn new(program: &'a Program, text: &'a [u8]) -> Result<Self, Overrun> {
        if text.len() > MAX_TEXT_BYTES {
            return Err(Overrun { at: MAX_TEXT_BYTES as u32, limit: format!("{} MiB of text", MAX_TEXT_BYTES >> 20) });
        }
        let rules = program.rules.iter().map(|rule| RuleProfile { name: rule.name.clone(), ..Default::default() });
        Ok(Self {
            program,
            text,
            stack: Vec::new(),
            quiet_from: usize::MAX,
            memo: HashMap::default(),
            has_memo: vec![0; text.len() + 1],
            latest: vec![[None; 2]; program.rules.len()],
            cost: 0,
            next_look: 0,
            max_steps: MAX_STEPS,
            profile: Profile { rules: rules.collect(), ..Profile::default() },
            farthest: 0,
            failed: Vec::new(),
            failed_at: vec![None; program.exprs.len()],
        })
    }

    /// One that notes no failures, and may take so many steps.
    pub(super) fn quiet(self, max_steps: u64) -> Self {
        Self { quiet_from: 0, max_steps, ..self }
    }

    /// Where parsing starts: after a byte-order mark.
    pub(super) fn origin(&self) -> u32 {
        if self.text.starts_with("\u{FEFF}".as_bytes()) { 3 } else { 0 }
    }

    pub(super) fn into_profile(self) -> Profile {
        Profile { memo_entries: self.memo.len() as u64, ..self.profile }
    }

    /// Where the match of an expression at an offset ends, if there is one.
    pub(super) fn run(&mut self, id: ExprId, at: u32) -> Result<Option<u32>, Overrun> {
        let mut next = Next::Enter(id, at);
        loop {
            next = match next {
                Next::Enter(id, at) => {
                    if self.profile.steps >= self.next_look {
                        self.look_at_limits(at)?;
                    }
                    self.enter(id, at)
                }
                Next::Return(end) => match self.stack.pop() {
                    Some(frame) => self.resume(frame, end),
                    None => return Ok(end),
                },
            };
        }
    }

    #[cold]
    fn look_at_limits(&mut self, at: u32) -> Result<(), Overrun> {
        cancel::checkpoint();
        self.next_look = self.profile.steps + STEPS_BETWEEN_LOOKS;
        let limit = if self.profile.steps > self.max_steps {
            format!("{} steps", self.max_steps)
        } else if self.memo.len() + self.stack.len() > MAX_ENTRIES {
            format!("{MAX_ENTRIES} remembered and unfinished matches")
        } else {
            return Ok(());
        };
        Err(Overrun { at, limit })
    }

    fn spend(&mut self, steps: u32) {
        self.profile.steps += u64::from(steps);
        self.cost = self.cost.wrapping_add(steps);
    }

    fn enter(&mut self, id: ExprId, at: u32) -> Next {
        self.spend(1);
        let Expr { op, parts, .. } = self.program.expr(id);
        let rest = &self.text[at as usize..];
        match op {
            Op::Literal(literal) => {
                self.spend(literal.len() as u32 / 256);
                let is_there = rest.first() == literal.as_bytes().first() && rest.starts_with(literal.as_bytes());
                return self.finish(id, at, is_there.then(|| at + literal.len() as u32));
            }
            Op::Class(class, ascii) => {
                let len = match rest.first() {
                    Some(byte @ ..0x80) => (ascii >> byte & 1 == 1).then_some(1),
                    _ => character(rest).and_then(|(character, len)| {
                        let from = class.ranges().partition_point(|range| range.end() < character);
                        class.ranges().get(from).is_some_and(|range| range.start() <= character).then_some(len)
                    }),
                };
                return self.finish(id, at, len.map(|len| at + len));
            }
            Op::Sequence if parts.is_empty() => return Next::Return(Some(at)),
            Op::Sequence | Op::Choice => {}
            Op::Star => {
                if let Some(end) = self.recall(id, self.is_quiet(), at) {
                    return Next::Return(end);
                }
            }
            Op::And | Op::Not(_) => self.hush(),
            &Op::Call(rule) => {
                let is_lexical = matches!(self.program.rules[rule].role, Role::Token | Role::Trivia);
                let is_quiet = is_lexical || self.is_quiet();
                self.profile.rules[rule].calls += 1;
                let latest = self.latest[rule][usize::from(is_quiet)].filter(|latest| latest.start == at);
                // It may be gone the next time, so it does not make its caller cheaper.
                self.cost = self.cost.wrapping_add(latest.map_or(0, |latest| latest.cost));
                if let Some(end) = latest.map(|latest| latest.end).or_else(|| self.recall(parts[0], is_quiet, at)) {
                    self.profile.rules[rule].memo_hits += 1;
                    return if is_lexical { self.finish(id, at, end) } else { Next::Return(end) };
                }
                if is_lexical {
                    self.hush();
                }
            }
        }
        self.stack.push(Frame { id, start: at, next: if matches!(op, Op::Star) { at } else { 1 }, cost: self.cost });
        Next::Enter(parts[0], at)
    }

    fn resume(&mut self, frame: Frame, end: Option<u32>) -> Next {
        let Frame { id, start, next, cost } = frame;
        let Expr { op, parts, .. } = self.program.expr(id);
        match (op, end) {
            (Op::Sequence, Some(_)) | (Op::Choice, None) => {
                // The last part needs no frame: its result is that of the whole.
                if next as usize + 1 < parts.len() {
                    self.stack.push(Frame { next: next + 1, ..frame });
                }
                return Next::Enter(parts[next as usize], end.unwrap_or(start));
            }
            (Op::Sequence | Op::Choice, _) => return Next::Return(end),
            (Op::Star, _) => return self.repeat(frame, parts[0], end),
            _ => {}
        }
        let was_quiet = self.stack.len() + 1 >= self.quiet_from;
        if self.stack.len() + 1 == self.quiet_from {
            self.quiet_from = usize::MAX;
        }
        match *op {
            Op::Call(rule) => {
                let cost = self.remember(parts[0], was_quiet, start, cost, end);
                self.latest[rule][usize::from(was_quiet)] = Some(Latest { start, end, cost });
                // Failures inside a token or trivia are its own.
                if was_quiet { self.finish(id, start, end) } else { Next::Return(end) }
            }
            Op::Not(Some((literal, len))) if end.is_some() => self.finish(literal, start - len, None),
            Op::Not(_) => self.finish(id, start, end.is_none().then_some(start)),
            _ => self.finish(id, start, end.and(Some(start))),
        }
    }

    /// After a round of a repetition, which has read something if it has matched.
    fn repeat(&mut self, frame: Frame, part: ExprId, end: Option<u32>) -> Next {
        let is_quiet = self.is_quiet();
        let end = match end {
            _ if frame.next == HANDED_ON => end,
            None => Some(frame.next),
            Some(at) => match self.recall(frame.id, is_quiet, at) {
                Some(end) => end,
                None => {
                    let is_cheap = self.cost.wrapping_sub(frame.cost) <= CHEAP;
                    self.stack.push(Frame { next: if is_cheap { at } else { HANDED_ON }, ..frame });
                    return Next::Enter(if is_cheap { part } else { frame.id }, at);
                }
            },
        };
        self.remember(frame.id, is_quiet, frame.start, frame.cost, end);
        Next::Return(end)
    }

    fn is_quiet(&self) -> bool {
        self.stack.len() >= self.quiet_from
    }

    /// Notes no failures until the next frame is gone.
    fn hush(&mut self) {
        self.quiet_from = self.quiet_from.min(self.stack.len() + 1);
    }

    fn finish(&mut self, id: ExprId, at: u32, end: Option<u32>) -> Next {
        if end.is_none() && at >= self.farthest && !self.is_quiet() {
            if at > std::mem::replace(&mut self.farthest, at) {
                self.failed.clear();
            }
            if self.failed_at[id.index()].replace(at) != Some(at) {
                self.failed.push(id);
            }
        }
        Next::Return(end)
    }

    fn recall(&self, id: ExprId, is_quiet: bool, at: u32) -> Option<Option<u32>> {
        let found = (self.has_memo[at as usize] & bit(id) != 0).then(|| self.memo.get(&(key(id, is_quiet), at)))?;
        found.map(|&end| (end != NO_MATCH).then_some(end))
    }

    /// Keeps a result unless it is cheap, and says what it costs from now on.
    fn remember(&mut self, id: ExprId, is_quiet: bool, at: u32, cost_before: u32, end: Option<u32>) -> u32 {
        if self.cost.wrapping_sub(cost_before) > CHEAP {
            self.memo.insert((key(id, is_quiet), at), end.unwrap_or(NO_MATCH));
            self.has_memo[at as usize] |= bit(id);
            self.cost = cost_before;
        }
        self.cost.wrapping_sub(cost_before)
    }
}

/// A result whose failures were not noted is of no use where they must be.
fn key(id: ExprId, is_quiet: bool) -> u32 {
    id.0 * 2 + u32::from(is_quiet)
}

fn bit(id: ExprId) -> u8 {
    1 << (id.0 % 8)
}

/// The first character and its length. A byte that is not UTF-8 is read as Latin-1.
fn character(text: &[u8]) -> Option<(char, u32)> {
    let valid = text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next();
    Some(valid.map_or((text[0].into(), 1), |character| (character, character.len_utf8() as u32)))
}
