//! A stretch of tokens with their layout, and what their spelling says of them.

use std::ops::Range;
use std::sync::Arc;

use regex_automata::meta::Regex;

use crate::cache::{Heap, Retention, Table};
use crate::chart::{Action, Unit};
use crate::grammar::{Kind, KindClass, Lines};
use crate::measure::{Engine, Measurer, Part, Parts, Walk};
use crate::syntax::tokens::append_spans;
use crate::text::Text;

/// What a kind of token is, as far as spelling tells. The three pairs of brackets are numbered,
/// indents and dedents are a fourth, and keywords such as `begin` and `end` follow.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Look {
    Opener(u8),
    Closer(u8),
    /// `,` or `;`.
    Pause,
    Operator,
    Keyword,
    /// A name, a number or a string.
    Value,
    /// What the lexer could not read.
    Junk,
    /// No repair inserts it by itself: the end of the file, or a glued piece.
    End,
}

pub(super) const INDENTS: u8 = 3;

/// A count for each pair of brackets.
pub(super) type Balance = [i32; 8];

pub(super) struct Looks {
    looks: Vec<Look>,
    /// Contextual keywords, in order, each with a token that it can be read as.
    aliases: Vec<(Kind, Kind)>,
    /// For each kind, whether it is the glued or marked twin of another.
    is_twin: Vec<bool>,
    /// `;` and then `,`, as far as the grammar has them.
    pub(super) pauses: Vec<Kind>,
    /// The patterns of the grammar's slips.
    pub(super) slips: Option<Regex>,
    /// What opens and closes each kind of comment that has an end.
    pub(super) comment_marks: Vec<(Vec<u8>, Vec<u8>)>,
}

impl Heap for Looks {
    fn heap(&self) -> usize {
        size_of_val(&self.looks[..]) + size_of_val(&self.aliases[..]) + self.is_twin.len()
    }
}

impl Looks {
    pub(super) fn of_grammar(engine: &Engine) -> Arc<Self> {
        let id = engine.id_of(Table::Repairs, engine.compiled.hash);
        engine
            .cache
            .get(&id)
            .unwrap_or_else(|| engine.cache.keep(id, Retention::Memory, Self::new(&engine.compiled), |_, _| {}))
    }

    fn new(Parts { vocabulary, layout, tables, .. }: &Parts) -> Self {
        let look = |(index, info): (usize, &crate::grammar::KindInfo)| match (info.class, info.name.as_bytes()) {
            (KindClass::Reserved, _) if matches!(Kind::at(index), Kind::STRAY | Kind::UNCLOSED) => Look::Junk,
            (KindClass::Reserved, _) => Look::End,
            _ if layout.is_glued(Kind::at(index)) => Look::End,
            (KindClass::Literal, &[only]) if let Some(at) = b"()[]{}".iter().position(|&bracket| bracket == only) => {
                if at % 2 == 0 {
                    Look::Opener(at as u8 / 2)
                } else {
                    Look::Closer(at as u8 / 2)
                }
            }
            (KindClass::Literal, b"," | b";") => Look::Pause,
            (KindClass::Literal, _) if info.name.contains(char::is_alphanumeric) => Look::Keyword,
            (KindClass::Literal, _) => Look::Operator,
            _ => Look::Value,
        };
        let mut looks: Vec<Look> = vocabulary.kinds.iter().enumerate().map(look).collect();
        let pairs = vocabulary.habits.pairs.iter().zip(INDENTS + 1..Balance::default().len() as u8);
        for ((openers, closer), pair) in pairs {
            openers.iter().for_each(|opener| looks[opener.index()] = Look::Opener(pair));
            looks[closer.index()] = Look::Closer(pair);
        }
        if let Lines::Indentation { newline, indent, dedent } = layout.lines {
            for (kind, look) in
                [(newline, Look::Pause), (indent, Look::Opener(INDENTS)), (dedent, Look::Closer(INDENTS))]
            {
                looks[kind.index()] = look;
            }
        }
        let alias = |rule: &Unit| {
            if let Action::Retag(token) = rule.common.action { Some((Kind(rule.child.0), token)) } else { None }
        };
        let is_twin = layout.traits.iter().map(|traits| traits.plain.is_some()).collect();
        let spelled =
            |name| vocabulary.kinds.iter().position(|info| info.class == KindClass::Literal && info.name == name);
        let pauses = [";", ","].into_iter().filter_map(spelled).map(Kind::at).collect();
        let (slips, comment_marks) = (vocabulary.habits.regex(), vocabulary.habits.comment_marks.clone());
        let mut aliases = Vec::from_iter(tables.normal.units.iter().filter_map(alias));
        aliases.sort_by_key(|&(word, _)| word);
        Self { looks, is_twin, pauses, slips, comment_marks, aliases }
    }

    #[inline]
    pub(super) fn of(&self, kind: Kind) -> Look {
        self.looks[kind.index()]
    }

    /// Whether a kind has a look, and is no twin of another.
    pub(super) fn is_plain(&self, kind: Kind, look: Look) -> bool {
        self.of(kind) == look && !self.is_twin[kind.index()]
    }

    pub(super) fn find(&self, look: Look) -> Option<Kind> {
        self.looks.iter().position(|&other| other == look).map(Kind::at)
    }

    /// The tokens that a contextual keyword can be read as.
    pub(super) fn read_as(&self, kind: Kind) -> impl Iterator<Item = Kind> {
        let from = self.aliases.partition_point(|&(word, _)| word < kind);
        self.aliases[from..].iter().take_while(move |(word, _)| *word == kind).map(|(_, token)| *token)
    }

    /// Leaves out glued and marked tokens, and the contextual keywords whose token is there too.
    pub(super) fn plain(&self, kinds: &[Kind]) -> Vec<Kind> {
        let is_covered = |kind: Kind| self.read_as(kind).any(|token| kinds.contains(&token));
        kinds
            .iter()
            .copied()
            .filter(|&kind| {
                (kind == Kind::EOF || self.of(kind) != Look::End) && !self.is_twin[kind.index()] && !is_covered(kind)
            })
            .collect()
    }

    /// For each pair of brackets, how many more the tokens open than they close.
    pub(super) fn balance(&self, kinds: &[Kind]) -> Balance {
        let mut balance = Balance::default();
        for &kind in kinds {
            match self.of(kind) {
                Look::Opener(pair) => balance[usize::from(pair)] += 1,
                Look::Closer(pair) => balance[usize::from(pair)] -= 1,
                _ => {}
            }
        }
        balance
    }
}

/// Consecutive tokens of a file.
#[derive(Default)]
pub(super) struct View {
    pub(super) start: u32,
    kinds: Vec<Kind>,
    bytes: Vec<Range<u32>>,
    /// For a token that is the first on its line, how far that line is indented, and otherwise `NOT_FIRST`.
    indents: Vec<u32>,
    /// The tokens that are the first on their lines.
    lines: Vec<u32>,
    /// From the first token's start to the last one's end.
    text: Vec<u8>,
}

const NOT_FIRST: u32 = u32::MAX;

impl View {
    /// The tokens of `range` that the file has. The first one's layout is not looked at.
    pub(super) fn new(measurer: &mut Measurer, text: &Text, root: &Arc<Part>, range: Range<u32>) -> Self {
        // `EOF` is placed by the token before it. The last leaf may bring more tokens than are wanted.
        let room = range.len().min(root.tokens as usize) + 1024;
        let (kinds, bytes) = (Vec::with_capacity(room), Vec::with_capacity(room));
        let mut view = Self { start: range.start.min(root.tokens), kinds, bytes, ..Self::default() };
        if view.start == 0 {
            view.kinds.push(Kind::BOF);
            view.bytes.push(0..0);
        }
        let mut walk = Walk::new(root);
        while view.end() < range.end
            && let Some((leaf, place)) = walk.next(measurer, |end| end.token >= view.end())
        {
            let early = (view.end() - place.token - 1) as usize;
            append_spans(measurer.tokens(leaf), place, &mut view.kinds, &mut view.bytes);
            // Only the first leaf has tokens before the range.
            view.kinds.drain(..early);
            view.bytes.drain(..early);
        }
        view.kinds.truncate((range.end - view.start) as usize);
        view.bytes.truncate(view.kinds.len());
        let (first, last) = (view.bytes[0].start, view.bytes[view.bytes.len() - 1].end);
        view.text = text.slice(first..last).into_owned();
        view.find_lines();
        if view.end() < range.end {
            view.lines.push(view.end());
            view.kinds.push(Kind::EOF);
            view.bytes.push(last..last);
            view.indents.push(0);
        }
        view
    }

    /// Goes from line end to line end, since those are far fewer than the tokens.
    fn find_lines(&mut self) {
        let Self { start, bytes, indents, lines, text, .. } = self;
        let (first, mut next) = (bytes[0].start, 1);
        indents.reserve(bytes.len() + 1);
        indents.resize(bytes.len(), NOT_FIRST);
        lines.reserve(bytes.len() / 4);
        if *start == 0 && bytes.len() > 1 {
            (indents[1], next) = (indent(&text[..bytes[1].start as usize]).unwrap_or(0), 2);
            lines.push(1);
        }
        let mut from = (bytes[next - 1].end - first) as usize;
        while let Some(found) = memchr::memchr2(b'\n', b'\r', &text[from..]) {
            let line_end = first + (from + found) as u32;
            next += bytes[next..].iter().take_while(|token| token.end <= line_end).count();
            let Some(token) = bytes.get(next) else { return };
            // Otherwise the line ends inside the token.
            if let Some(indent) = text.get(from + found..(token.start - first) as usize).and_then(indent) {
                indents[next] = indent;
                lines.push(*start + next as u32);
            }
            (from, next) = ((token.end - first) as usize, next + 1);
        }
    }

    #[inline]
    pub(super) fn end(&self) -> u32 {
        self.start + self.kinds.len() as u32
    }

    /// The kinds of those tokens of `range` that it has.
    pub(super) fn kinds(&self, range: Range<u32>) -> &[Kind] {
        let inside = |at: u32| (at.clamp(self.start, self.end()) - self.start) as usize;
        &self.kinds[inside(range.start)..inside(range.end.max(range.start))]
    }

    #[inline]
    pub(super) fn kind(&self, at: u32) -> Kind {
        self.kinds[(at - self.start) as usize]
    }

    #[inline]
    pub(super) fn bytes(&self, at: u32) -> Range<u32> {
        self.bytes[(at - self.start) as usize].clone()
    }

    /// The byte at an offset of the text, if it is in view.
    #[inline]
    pub(super) fn byte(&self, offset: u32) -> Option<u8> {
        self.text.get(offset.checked_sub(self.bytes[0].start)? as usize).copied()
    }

    /// As much of some bytes of the text as is in view.
    pub(super) fn text_in(&self, range: Range<u32>) -> &[u8] {
        let inside = |offset: u32| (offset.saturating_sub(self.bytes[0].start) as usize).min(self.text.len());
        &self.text[inside(range.start)..inside(range.end.max(range.start))]
    }

    /// A token's bytes.
    #[inline]
    pub(super) fn text(&self, at: u32) -> &[u8] {
        let bytes = self.bytes(at);
        &self.text[(bytes.start - self.bytes[0].start) as usize..][..bytes.len()]
    }

    #[inline]
    pub(super) fn indent(&self, at: u32) -> Option<u32> {
        self.indents.get(at.wrapping_sub(self.start) as usize).copied().filter(|&indent| indent != NOT_FIRST)
    }

    /// The first token of the line that a token is on, if it is in view.
    pub(super) fn line_start(&self, at: u32) -> Option<u32> {
        self.lines[..self.lines.partition_point(|&line| line <= at)].last().copied()
    }

    /// The first token of each later line.
    pub(super) fn lines_after(&self, at: u32) -> impl Iterator<Item = u32> {
        self.lines[self.lines.partition_point(|&line| line <= at)..].iter().copied()
    }
}

/// The indentation after the last line end in the trivia before a token, if it has a line end.
fn indent(gap: &[u8]) -> Option<u32> {
    let line = &gap[gap.iter().rposition(|&byte| byte == b'\n' || byte == b'\r')? + 1..];
    let blanks = line.iter().take_while(|&&byte| byte == b' ' || byte == b'\t');
    Some(blanks.fold(0, |width: u32, &byte| if byte == b'\t' { width | 7 } else { width }.min(NOT_FIRST - 2) + 1))
}
