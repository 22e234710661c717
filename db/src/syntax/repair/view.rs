//! A stretch of tokens with their layout, and what their spelling says of them.

use std::ops::Range;
use std::sync::Arc;

use crate::chart::{Action, Unit};
use crate::grammar::{Kind, KindClass, Lines};
use crate::measure::{Measurer, Part, Parts, Walk};
use crate::syntax::window::spans;
use crate::text::Text;

/// What a kind of token is, as far as spelling tells. The three pairs of brackets are numbered,
/// and indents and dedents are a fourth.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Look {
    Opener(usize),
    Closer(usize),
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

pub(super) const INDENTS: usize = 3;

pub(super) struct Looks {
    looks: Vec<Look>,
    /// Contextual keywords, each with a token that it can be read as.
    aliases: Vec<(Kind, Kind)>,
}

impl Looks {
    pub(super) fn new(Parts { vocabulary, layout, tables, .. }: &Parts) -> Self {
        let look = |(index, info): (usize, &crate::grammar::KindInfo)| match (info.class, info.name.as_bytes()) {
            (KindClass::Reserved, _) if matches!(Kind::at(index), Kind::STRAY | Kind::UNCLOSED) => Look::Junk,
            (KindClass::Reserved, _) => Look::End,
            _ if layout.traits[index].unglued.is_some() => Look::End,
            (KindClass::Literal, &[only]) if let Some(at) = b"()[]{}".iter().position(|&bracket| bracket == only) => {
                if at % 2 == 0 {
                    Look::Opener(at / 2)
                } else {
                    Look::Closer(at / 2)
                }
            }
            (KindClass::Literal, b"," | b";") => Look::Pause,
            (KindClass::Literal, _) if info.name.contains(char::is_alphanumeric) => Look::Keyword,
            (KindClass::Literal, _) => Look::Operator,
            _ => Look::Value,
        };
        let mut looks: Vec<Look> = vocabulary.kinds.iter().enumerate().map(look).collect();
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
        Self { looks, aliases: tables.normal.units.iter().filter_map(alias).collect() }
    }

    pub(super) fn of(&self, kind: Kind) -> Look {
        self.looks[kind.index()]
    }

    pub(super) fn find(&self, look: Look) -> Option<Kind> {
        self.looks.iter().position(|&other| other == look).map(Kind::at)
    }

    /// Leaves out glued pieces, and the contextual keywords whose token is there too.
    pub(super) fn plain(&self, kinds: &[Kind]) -> Vec<Kind> {
        let is_covered = |kind: Kind| self.aliases.iter().any(|(word, token)| *word == kind && kinds.contains(token));
        kinds
            .iter()
            .copied()
            .filter(|&kind| (kind == Kind::EOF || self.of(kind) != Look::End) && !is_covered(kind))
            .collect()
    }

    /// For each pair of brackets, how many more the tokens open than they close.
    pub(super) fn balance(&self, kinds: &[Kind]) -> [i32; 4] {
        let mut balance = [0; 4];
        for &kind in kinds {
            match self.of(kind) {
                Look::Opener(pair) => balance[pair] += 1,
                Look::Closer(pair) => balance[pair] -= 1,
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
    /// For a token that is the first on its line, how far that line is indented.
    indents: Vec<Option<u32>>,
    /// Those tokens.
    lines: Vec<u32>,
    /// From the first token's start to the last one's end.
    text: Vec<u8>,
}

impl View {
    /// The tokens of `range` that the file has. The first one's layout is not looked at.
    pub(super) fn new(measurer: &mut Measurer, text: &Text, root: &Arc<Part>, range: Range<u32>) -> Self {
        // `EOF` is placed by the token before it.
        let room = range.len().min(root.tokens as usize) + 2;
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
            let wanted = spans(measurer.tokens(leaf), place).take((range.end - place.token - 1) as usize);
            for (kind, bytes) in wanted.skip((view.end() - place.token - 1) as usize) {
                view.kinds.push(kind);
                view.bytes.push(bytes);
            }
        }
        let (first, last) = (view.bytes[0].start, view.bytes[view.bytes.len() - 1].end);
        view.text = text.slice(first..last).into_owned();
        let gaps = view
            .bytes
            .windows(2)
            .map(|pair| indent(&view.text[(pair[0].end - first) as usize..(pair[1].start - first) as usize]));
        view.indents = [None].into_iter().chain(gaps).collect();
        if let (0, Some(first @ None)) = (view.start, view.indents.get_mut(1)) {
            *first = Some(0);
        }
        if view.end() < range.end {
            view.kinds.push(Kind::EOF);
            view.bytes.push(last..last);
            view.indents.push(Some(0));
        }
        view.lines = (view.start..).zip(&view.indents).filter_map(|(at, indent)| indent.map(|_| at)).collect();
        view
    }

    pub(super) fn end(&self) -> u32 {
        self.start + self.kinds.len() as u32
    }

    /// The kinds of those tokens of `range` that it has.
    pub(super) fn kinds(&self, range: Range<u32>) -> &[Kind] {
        let inside = |at: u32| (at.clamp(self.start, self.end()) - self.start) as usize;
        &self.kinds[inside(range.start)..inside(range.end.max(range.start))]
    }

    pub(super) fn kind(&self, at: u32) -> Kind {
        self.kinds[(at - self.start) as usize]
    }

    pub(super) fn bytes(&self, at: u32) -> Range<u32> {
        self.bytes[(at - self.start) as usize].clone()
    }

    /// The byte at an offset of the text, if it is in view.
    pub(super) fn byte(&self, offset: u32) -> Option<u8> {
        self.text.get(offset.checked_sub(self.bytes[0].start)? as usize).copied()
    }

    /// A token's bytes.
    pub(super) fn text(&self, at: u32) -> &[u8] {
        let bytes = self.bytes(at);
        &self.text[(bytes.start - self.bytes[0].start) as usize..][..bytes.len()]
    }

    pub(super) fn indent(&self, at: u32) -> Option<u32> {
        *self.indents.get(at.checked_sub(self.start)? as usize)?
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
    Some(blanks.fold(
        0,
        |width: u32, &byte| if byte == b'\t' { (width | 7).saturating_add(1) } else { width.saturating_add(1) },
    ))
}
