//! Lexes one chunk for a grammar with modes, in which each token can change what the next may be.
//!
//! The fast lexer guesses tokens as if the context were always the plainest one. A guess is right if it starts where
//! the true token does, and the first byte leads to the same state from the true start state. Other tokens are
//! scanned one at a time.

use std::ops::Range;

use rkyv::{Archive, Deserialize, Serialize};

use super::automaton::LexState;
use super::scan::{Lexer, Probe, Scratch, Token};
use super::stack::Stack;
use crate::grammar::{Becomes, Context, Kind, Modes, Move, Trigger};

/// A delimiter is looked for only in a token of at most so many bytes.
const MAX_TEXT: usize = 255;
/// Guessing starts again only this near to where it last stopped, so no text is scanned over and over.
const OVERLAP: usize = 80;
/// Tokens without bytes may go round in a circle of modes.
const MAX_EMPTY: usize = 16;

/// What modes remember at a cut. The default is the state at the start of a file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
pub(crate) struct ModeState {
    stack: Stack,
    context: Context,
    /// While `more` has begun a token: what `is_mid_line` was before its first piece.
    joining: Option<bool>,
    /// Whether the token in progress has a line break so far.
    spans_lines: bool,
    /// The bytes of the token in progress, if delimiters matter: all of them, or one too many.
    text: Vec<u8>,
}

impl ModeState {
    pub(super) fn bytes(&self) -> usize {
        self.stack.bytes() + self.text.capacity()
    }
}

#[inline]
fn is_break(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

#[inline]
fn has_break(text: &[u8]) -> bool {
    if text.len() < 16 { text.iter().any(is_break) } else { memchr::memchr2(b'\n', b'\r', text).is_some() }
}

/// One chunk's run.
pub(super) struct Modal<'a, F> {
    pub(super) lexer: &'a Lexer,
    pub(super) modes: &'a Modes,
    pub(super) bytes: &'a [u8],
    /// As for `Lexer::lex`.
    pub(super) goes_on: F,
    pub(super) state: &'a mut ModeState,
    pub(super) out: &'a mut Vec<Token>,
}

impl<F: FnMut(LexState) -> bool> Modal<'_, F> {
    /// Finds the tokens that end in the chunk, and returns the automaton's state at its end.
    pub(super) fn run(mut self, entry: LexState, scratch: &mut Scratch) -> LexState {
        let (lexer, bytes) = (self.lexer, self.bytes);
        self.out.clear();
        scratch.prepare(bytes.len());
        // The guesses that are left, where the first of them starts, and how far guessing has looked.
        let (mut guesses, mut guess_start, mut scanned) = (0..0, 0, 0);
        let (mut at, mut line_end) = (0, 0);
        if entry == LexState::START {
            self.take_empty(0);
        }
        while at < bytes.len() {
            let start = if at == 0 && entry != LexState::FRESH { entry } else { self.start(self.state.context) };
            while guess_start < at && !guesses.is_empty() {
                (guess_start, guesses.start) = (scratch.tokens[guesses.start].end as usize, guesses.start + 1);
            }
            let is_plain = lexer.begins_plainly(start, bytes[at]);
            if is_plain && guesses.is_empty() && scanned <= at + OVERLAP && scratch.is_fast() {
                let (count, _, stop) = lexer.run(bytes, at, LexState::FRESH, &mut scratch.tokens);
                (guesses, guess_start, scanned) = (0..count, at, stop);
            }
            if is_plain && guess_start == at && !guesses.is_empty() {
                guesses.start += self.take_guesses(at, &scratch.tokens[guesses.clone()], &mut line_end);
                at = scratch.tokens[guesses.start - 1].end as usize;
                guess_start = at;
                self.take_empty(at);
                continue;
            }
            match lexer.one(bytes, at, start, &mut self.goes_on, scratch) {
                Ok(token) => self.take(std::mem::replace(&mut at, token.end as usize), token),
                Err(exit) => {
                    self.carry(at);
                    return exit;
                }
            }
            self.take_empty(at);
        }
        if (self.goes_on)(LexState::END) {
            self.at_end();
        }
        LexState::FRESH
    }

    #[inline]
    fn start(&self, context: Context) -> LexState {
        LexState::start(self.modes.start(context))
    }

    /// Takes the tokens without bytes that some modes find where no other token starts.
    #[inline]
    fn take_empty(&mut self, at: usize) {
        for _ in 0..MAX_EMPTY {
            let Some(&Some(kind)) = self.modes.empty.get(self.state.context.mode.index()) else { return };
            if self.matches(self.start(self.state.context), at)
                || at == self.bytes.len() && (self.goes_on)(LexState::END)
            {
                return;
            }
            let (len, is_joined) = (self.out.len(), self.state.joining.is_some());
            self.take(at, Token { end: at as u32, kind });
            let own = (!is_joined && self.out.len() > len).then(|| self.out.pop()).flatten();
            if let Some(own) = own.filter(|own| !own.kind.is_trivia()) {
                self.insert(own.kind);
            }
        }
    }

    /// Whether the text from a place on begins with a match of a start state.
    fn matches(&mut self, start: LexState, at: usize) -> bool {
        match self.lexer.probe(&self.bytes[at..], start) {
            Probe::Accepts => true,
            Probe::Dies => false,
            Probe::Leaves(state) => (self.goes_on)(state),
        }
    }

    /// A token without bytes stands right after the token before. If that is in an earlier chunk, its end is 0.
    fn insert(&mut self, kind: Kind) {
        let place = self.out.iter().rposition(|token| !token.kind.is_trivia());
        let end = place.map_or(0, |place| self.out[place].end);
        self.out.insert(place.map_or(0, |place| place + 1), Token { end, kind });
    }

    /// Takes the first guess, which is right, and those after it for as long as they are. Returns how many.
    /// `line_end` is where a line was last found to end.
    fn take_guesses(&mut self, mut at: usize, guesses: &[Token], line_end: &mut usize) -> usize {
        let (lexer, bytes, mut taken) = (self.lexer, self.bytes, 0);
        while let Some(&token) = guesses.get(taken) {
            self.take(at, token);
            (at, taken) = (token.end as usize, taken + 1);
            let context = self.state.context;
            // A guess ends before the chunk does.
            if !lexer.begins_plainly(self.start(context), bytes[at]) {
                break;
            }
            let shortcut = lexer.shortcut(self.modes, context.mode);
            if self.state.joining.is_some() || shortcut.stops_at_lines && !context.is_mid_line {
                continue;
            }
            if shortcut.stops_at_lines && *line_end < at {
                *line_end = memchr::memchr2(b'\n', b'\r', &bytes[at..]).map_or(bytes.len(), |len| at + len);
            }
            let limit = if shortcut.stops_at_lines { *line_end } else { bytes.len() };
            let stops =
                |token: &Token| token.end as usize > limit || shortcut.stops(token.kind, bytes[token.end as usize]);
            let rest = &guesses[taken..];
            if let quiet @ [.., last] = &rest[..rest.iter().position(stops).unwrap_or(rest.len())] {
                self.take_quiet(at, quiet);
                (at, taken) = (last.end as usize, taken + quiet.len());
            }
        }
        taken
    }

    /// Takes tokens that trigger nothing. The context after them follows from their last few.
    fn take_quiet(&mut self, start: usize, tokens: &[Token]) {
        self.out.extend_from_slice(tokens);
        let (modes, context) = (self.modes, &mut self.state.context);
        let solid = tokens.iter().rposition(|token| !token.kind.is_trivia());
        let mut at = solid.map_or(start, |solid| tokens[solid].end as usize);
        if let Some(solid) = solid {
            context.before = modes.classes[tokens[solid].kind.index()];
            context.is_mid_line = modes.sees_lines && !is_break(&self.bytes[at - 1]);
        }
        for trivium in &tokens[solid.map_or(0, |solid| solid + 1)..] {
            let text = &self.bytes[std::mem::replace(&mut at, trivium.end as usize)..trivium.end as usize];
            context.is_mid_line = context.is_mid_line && !(trivium.kind <= Kind::COMMENT && has_break(text));
        }
    }

    /// Remembers what matters of a token that starts here and goes on past the chunk.
    fn carry(&mut self, start: usize) {
        let (state, rest) = (&mut *self.state, &self.bytes[start..]);
        state.spans_lines |= self.modes.sees_lines && has_break(rest);
        if self.modes.sees_text {
            state.text.extend(rest.iter().take(MAX_TEXT + 1));
            if state.text.len() > MAX_TEXT {
                state.text = vec![0; MAX_TEXT + 1];
            }
        }
    }

    /// Does all that a token does. `start` is 0 for one that began in an earlier chunk.
    fn take(&mut self, start: usize, token: Token) {
        let (modes, own) = (self.modes, &self.bytes[start..token.end as usize]);
        let (becomes, counts_as, marks) = match modes.triggers(self.state.context, token.kind).next() {
            Some(_) => self.fire(token.kind, start..token.end as usize),
            None => (Becomes::Itself, None, false),
        };
        let state = &mut *self.state;
        let was_mid_line = state.joining.take().unwrap_or(state.context.is_mid_line);
        let is_mid_line = modes.sees_lines && !own.last().is_some_and(is_break);
        let spans_lines = std::mem::take(&mut state.spans_lines);
        state.text.clear();
        let kind = match becomes {
            Becomes::Itself => token.kind,
            Becomes::Other(kind) => kind,
            Becomes::More => {
                (state.joining, state.context.is_mid_line) = (Some(was_mid_line), is_mid_line);
                state.spans_lines = spans_lines || modes.sees_lines && has_break(own);
                return;
            }
        };
        self.out.push(Token { kind: if marks { modes.marked[kind.index()] } else { kind }, ..token });
        if kind.is_trivia() {
            // A grammar's own trivia can join lines, as a backslash does.
            state.context.is_mid_line = was_mid_line && !(kind <= Kind::COMMENT && (spans_lines || has_break(own)));
        } else {
            state.context.before = modes.classes[counts_as.unwrap_or(kind).index()];
            state.context.is_mid_line = is_mid_line;
        }
    }

    /// Moves the stack and inserts a token as the triggers say, and returns their other effects.
    fn fire(&mut self, kind: Kind, range: Range<usize>) -> (Becomes, Option<Kind>, bool) {
        let (mut moves, mut becomes, mut counts_as, mut inserts, mut marks) = (None, None, None, None, None);
        let modes = self.modes;
        for trigger in modes.triggers(self.state.context, kind) {
            let adds = moves.is_none() && trigger.moves.is_some()
                || becomes.is_none() && trigger.becomes.is_some()
                || counts_as.is_none() && trigger.counts_as.is_some()
                || inserts.is_none() && trigger.inserts.is_some()
                || marks.is_none() && trigger.marks.is_some();
            if adds && self.holds(trigger, &range) {
                (moves, becomes) = (moves.or(trigger.moves.as_ref()), becomes.or(trigger.becomes));
                (counts_as, inserts) = (counts_as.or(trigger.counts_as), inserts.or(trigger.inserts));
                marks = marks.or(trigger.marks);
            }
        }
        if let Some(Some(kind)) = inserts {
            self.insert(kind);
        }
        if let Some(moves) = moves {
            let fits = moves.iter().all(|step| self.make(step, &range));
            self.state.context.mode = self.state.stack.mode();
            if !fits {
                return (Becomes::Other(Kind::STRAY), None, false);
            }
        }
        (becomes.unwrap_or(Becomes::Itself), counts_as.flatten(), marks == Some(true))
    }

    /// The whole text of a token that ends with these bytes of the chunk, unless it is too long.
    fn text(&self, range: &Range<usize>) -> Option<Vec<u8>> {
        let parts = [&self.state.text[..], &self.bytes[range.clone()]];
        (parts[0].len() + parts[1].len() <= MAX_TEXT).then(|| parts.concat())
    }

    #[inline]
    fn holds(&mut self, Trigger { matches, ahead, .. }: &Trigger, range: &Range<usize>) -> bool {
        matches.iter().all(|(capture, wanted)| {
            self.text(range).is_some_and(|text| capture.find(&text) == Some(self.state.stack.delimiter())) == *wanted
        }) && ahead.iter().all(|&(start, wanted)| self.matches(LexState::start(start), range.end) == wanted)
    }

    /// Returns whether the stack had room.
    fn make(&mut self, step: &Move, range: &Range<usize>) -> bool {
        match step {
            Move::Push(mode, None) => return self.state.stack.push(*mode, &[]),
            Move::Push(mode, Some(capture)) => {
                let Some(text) = self.text(range) else { return false };
                return self.state.stack.push(*mode, capture.find(&text).unwrap_or_default());
            }
            Move::Pop => self.state.stack.pop(),
            Move::Reset => self.state.stack = Stack::default(),
        }
        true
    }

    /// What `more` has begun and nothing has ended is one stray token.
    fn at_end(&mut self) {
        let end = self.bytes.len();
        if self.state.joining.take().is_some() {
            self.out.push(Token { end: end as u32, kind: Kind::STRAY });
            self.state.context.before = self.modes.classes[Kind::STRAY.index()];
        }
        self.fire(Kind::EOF, end..end);
    }
}
