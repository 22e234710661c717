//! The lexer's second stage, for grammars in which layout matters. It adds tokens that have no
//! bytes and marks pieces that touch. All that it remembers is in a `LayoutState`, which is part of the
//! state at a cut, so its tokens do not depend on the cuts either.
//!
//! An added token stands right after the token before it, and has that token's end. If that one is
//! in an earlier chunk, the added token comes first and its end is 0.

use rkyv::{Archive, Deserialize, Serialize};

use super::Token;
use super::offside::{Blocks, MAX_DEPTH, Resolver};
use crate::grammar::{Kind, Layout, Lines, Offside};

/// Columns stop counting here, so that an edit in a very long line leaves later chunks alone.
const MAX_COLUMN: u32 = 10_000;

/// A place in a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
struct Column {
    /// With a tab stop at every eighth column.
    wide: u32,
    /// How many tabs and spaces there are.
    narrow: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
pub(crate) struct LayoutState {
    /// The last token that was not trivia, where it matters.
    last: Option<Kind>,
    /// Whether trivia, and a line end among them, have come since.
    is_apart: bool,
    is_new_line: bool,
    /// The column now, and at the start of the token in progress.
    column: Column,
    start_column: Column,
    /// Where an indented line without tokens was joined to the next.
    joined_at: Option<Column>,
    /// Whether the token in progress has a line end in it so far.
    spans_lines: bool,
    /// The columns of the open blocks.
    blocks: Vec<Column>,
    /// The open brackets, and how many more there are than fit.
    brackets: Vec<i8>,
    more_brackets: u32,
    offside: Blocks,
}

impl LayoutState {
    pub(crate) fn bytes(&self) -> usize {
        size_of::<Column>() * self.blocks.capacity() + self.brackets.capacity() + self.offside.bytes()
    }

    /// The column of the innermost block.
    fn block(&self) -> Column {
        self.blocks.last().copied().unwrap_or_default()
    }
}

fn add(out: &mut Vec<Token>, kind: Kind) {
    out.push(Token { end: out.last().map_or(0, |last| last.end), kind });
}

/// One chunk's run of the second stage.
pub(crate) struct Stage<'a> {
    pub(crate) layout: &'a Layout,
    /// Whether any sentence has the second token right after the first.
    pub(crate) can_follow: &'a dyn Fn(Kind, Kind) -> bool,
    pub(crate) state: LayoutState,
    pub(crate) out: &'a mut Vec<Token>,
}

impl Stage<'_> {
    /// `tokens` are those that end in `bytes`.
    pub(crate) fn run(mut self, bytes: &[u8], tokens: &[Token], is_last: bool) -> LayoutState {
        self.out.clear();
        if matches!(self.layout.lines, Lines::Nothing) {
            self.glue(tokens);
            self.forget();
            return self.state;
        }
        // Trivia wait in `tokens` until the tokens that go before them are known.
        let (mut start, mut written) = (0, 0);
        for (index, token) in tokens.iter().enumerate() {
            let text = &bytes[start..token.end as usize];
            if token.kind.is_trivia() {
                self.pass(text);
                // A byte-order mark takes no column. Its first bytes may be in the chunk before.
                if token.kind == Kind::SPACE && self.state.last.is_none() && text.ends_with(&[0xBF]) {
                    self.state.column = Column::default();
                }
                if self.state.spans_lines {
                    self.end_line(token.kind);
                }
                self.state.is_apart = true;
            } else {
                let kind = self.before(token.kind);
                // There is seldom more than one, so a loop beats a copy.
                tokens[written..index].iter().for_each(|trivium| self.out.push(*trivium));
                self.out.push(Token { kind, ..*token });
                written = index + 1;
                if self.is_offside() {
                    // BNFC compares the lines on which tokens start.
                    self.pass(text);
                    self.state.is_new_line = self.state.spans_lines;
                }
            }
            (start, self.state.start_column, self.state.spans_lines) = (token.end as usize, self.state.column, false);
        }
        self.pass(&bytes[start..]);
        if is_last {
            self.at_end();
        }
        self.out.extend_from_slice(&tokens[written..]);
        self.forget();
        self.state
    }

    /// All that there is to do where lines mean nothing. Few tokens can be glued, so it passes over the others.
    fn glue(&mut self, tokens: &[Token]) {
        let (layout, state) = (self.layout, &mut self.state);
        self.out.extend_from_slice(tokens);
        for (index, token) in self.out.iter_mut().enumerate() {
            if let Some(glued) = layout.traits[token.kind.index()].glued {
                let touched =
                    index.checked_sub(1).map_or(state.last.filter(|_| !state.is_apart), |at| Some(tokens[at].kind));
                if touched.is_some_and(|last| layout.joints.contains(&(last, token.kind))) {
                    token.kind = glued;
                }
            }
        }
        state.last = tokens.iter().map(|token| token.kind).rfind(|kind| !kind.is_trivia()).or(state.last);
        state.is_apart = tokens.last().map_or(state.is_apart, |last| last.kind.is_trivia());
    }

    /// Notes a line end in a trivium. A grammar's own trivia join lines instead, as a backslash does.
    fn end_line(&mut self, trivium: Kind) {
        let state = &mut self.state;
        if trivium <= Kind::COMMENT {
            (state.is_new_line, state.joined_at) = (true, None);
        } else if matches!(self.layout.lines, Lines::Indentation { .. }) && (state.is_new_line || state.last.is_none())
        {
            state.joined_at = state.joined_at.or(Some(state.start_column).filter(|column| column.wide > 0));
        }
    }

    fn is_offside(&self) -> bool {
        matches!(self.layout.lines, Lines::Offside(_))
    }

    /// Indentation is made of spaces and tabs, but a `layout` block can begin after any character.
    #[inline]
    fn pass(&mut self, bytes: &[u8]) {
        let counts_all = self.is_offside();
        let LayoutState { column, spans_lines, .. } = &mut self.state;
        let line_end = bytes.iter().rposition(|byte| matches!(byte, b'\n' | b'\r'));
        if line_end.is_some() {
            (*column, *spans_lines) = (Column::default(), true);
        }
        for byte in &bytes[line_end.map_or(0, |at| at + 1)..] {
            match byte {
                b' ' => *column = Column { wide: column.wide + 1, narrow: column.narrow + 1 },
                b'\t' => *column = Column { wide: (column.wide | 7) + 1, narrow: column.narrow + 1 },
                b'\x0C' if !counts_all => *column = Column::default(),
                0x80..0xC0 => {}
                _ => column.wide += u32::from(counts_all),
            }
        }
        let narrow = if self.layout.checks_tabs { MAX_COLUMN.min(column.narrow) } else { 0 };
        *column = Column { wide: MAX_COLUMN.min(column.wide), narrow };
    }

    /// Drops what cannot matter, so that more chunks are entered in the same state.
    fn forget(&mut self) {
        let (layout, state) = (self.layout, &mut self.state);
        let is_indentation = matches!(layout.lines, Lines::Indentation { .. });
        if matches!(layout.lines, Lines::Offside(_)) {
            // The column of a token that spans lines, and so is no keyword, matters only here.
            if state.spans_lines && !state.is_new_line && !state.offside.awaits_block() {
                state.start_column = Column::default();
            }
        } else if !is_indentation || !(state.is_new_line || state.spans_lines || state.last.is_none()) {
            (state.column, state.start_column) = Default::default();
        }
        if let Some(last) = state.last {
            let may_glue = !state.is_apart && layout.joints.iter().any(|&(left, _)| left == last);
            let matters =
                may_glue || !state.brackets.is_empty() || (!is_indentation && layout.traits[last.index()].is_marked);
            state.last = Some(if matters { last } else { Kind::BOF });
        }
    }

    fn add(&mut self, kind: Kind) {
        add(self.out, kind);
    }

    fn resolver(&mut self, rules: Offside) -> Resolver<'_, impl FnMut(Kind)> {
        let out = &mut *self.out;
        Resolver { rules, blocks: &mut self.state.offside, add: move |kind| add(out, kind) }
    }

    /// Adds what goes before a token, and returns the token's own kind.
    fn before(&mut self, kind: Kind) -> Kind {
        let (layout, last) = (self.layout, self.state.last);
        let traits = layout.traits[kind.index()];
        match layout.lines {
            Lines::Nothing => {}
            Lines::Semicolons(_) if !self.state.is_new_line => {}
            Lines::Semicolons(_) => self.at_end(),
            Lines::Offside(rules) => {
                let LayoutState { start_column, is_new_line, .. } = self.state;
                self.resolver(rules).before(kind, traits, start_column.wide + 1, is_new_line);
            }
            Lines::Indentation { newline, indent, dedent } => {
                self.state.start_column = self.state.joined_at.take().unwrap_or(self.state.start_column);
                if (self.state.is_new_line || last.is_none()) && self.starts_statement(kind) {
                    last.inspect(|_| self.add(newline));
                    self.indent(indent, dedent);
                }
                self.track_bracket(traits.bracket);
            }
        }
        let is_glued =
            |_: &Kind| !self.state.is_apart && last.is_some_and(|last| layout.joints.contains(&(last, kind)));
        let own = traits.glued.filter(is_glued).unwrap_or(kind);
        (self.state.last, self.state.is_apart, self.state.is_new_line) = (Some(kind), false, false);
        own
    }

    /// Whether a line's first token starts a statement. Inside brackets it does only if the text
    /// is wrong anyway; the brackets are then forgotten, so one that is never closed does not
    /// swallow the rest of the file.
    fn starts_statement(&mut self, kind: Kind) -> bool {
        let (state, traits) = (&mut self.state, self.layout.traits[kind.index()]);
        let is_outdented = state.start_column.wide <= state.block().wide && traits.bracket >= 0;
        let starts = state.brackets.is_empty()
            || traits.is_marked
            || (is_outdented && kind != Kind::STRAY && state.last.is_some_and(|last| !(self.can_follow)(last, kind)));
        if starts {
            state.brackets.clear();
            state.more_brackets = 0;
        }
        starts
    }

    /// A line that matches no open block gets a `STRAY` token, and becomes the nearest one. So does one that
    /// would be in another block if tabs were one column wide, where that is checked.
    fn indent(&mut self, indent: Kind, dedent: Kind) {
        let column = self.state.start_column;
        while let Some(&block) = self.state.blocks.last().filter(|block| block.wide > column.wide) {
            self.state.blocks.pop();
            let outer = self.state.block().wide;
            if outer < column.wide && block.wide - column.wide <= column.wide - outer {
                self.state.blocks.push(column);
                return self.add(Kind::STRAY);
            }
            self.add(dedent);
            if outer < column.wide {
                return self.add(Kind::STRAY);
            }
        }
        let block = self.state.block();
        if self.layout.checks_tabs && column.wide.cmp(&block.wide) != column.narrow.cmp(&block.narrow) {
            self.add(Kind::STRAY);
        }
        if column.wide > block.wide && self.state.blocks.len() < MAX_DEPTH {
            self.state.blocks.push(column);
            self.add(indent);
        }
    }

    fn track_bracket(&mut self, bracket: i8) {
        let LayoutState { brackets, more_brackets, .. } = &mut self.state;
        match bracket {
            0 => {}
            1.. if brackets.len() < MAX_DEPTH => brackets.push(bracket),
            1.. => *more_brackets += 1,
            _ if *more_brackets > 0 => *more_brackets -= 1,
            // A closer that matches nothing closes nothing.
            _ => brackets.truncate(brackets.iter().rposition(|&open| open == -bracket).unwrap_or(brackets.len())),
        }
    }

    /// Adds what ends the last line.
    fn at_end(&mut self) {
        match (&self.layout.lines, self.state.last) {
            (&Lines::Semicolons(mark), Some(last)) if self.layout.traits[last.index()].is_marked => self.add(mark),
            (&Lines::Offside(rules), _) => self.resolver(rules).at_end(),
            (&Lines::Indentation { newline, dedent, .. }, Some(_)) => {
                self.add(newline);
                (0..self.state.blocks.len()).for_each(|_| self.add(dedent));
            }
            _ => {}
        }
    }
}
