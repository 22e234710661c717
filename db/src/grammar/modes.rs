//! Lexer modes as tables: which tokens the lexer looks for in each context, and what a token does once it is found.

use std::sync::OnceLock;

use regex::bytes::Regex;
use rkyv::{Archive, Deserialize, Serialize};

use super::Kind;
use crate::id::id;

id! {
    /// A lexer mode.
    Mode(u8)
}

impl Mode {
    /// The mode of an empty stack.
    pub(crate) const MAIN: Self = Self(0);
}

/// All that decides which tokens are looked for. The default is the context at the start of a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
pub(crate) struct Context {
    pub(crate) mode: Mode,
    /// The class of the token before. Kinds that no `after` tells apart have one class.
    pub(crate) before: u8,
    /// The opposite of `first`. It is never set if no condition asks.
    pub(crate) is_mid_line: bool,
}

/// A regex that finds a delimiter in a token's text.
#[derive(Clone, Debug, Archive, Serialize, Deserialize)]
pub(crate) struct Capture {
    source: String,
    #[rkyv(with = rkyv::with::Skip)]
    regex: OnceLock<Option<Regex>>,
}

impl Capture {
    pub(super) fn new(source: &str) -> Result<Self, regex::Error> {
        Ok(Self { source: source.into(), regex: Some(Regex::new(source)?).into() })
    }

    /// The first group of the first match, or all of it if there is no such group.
    pub(crate) fn find<'t>(&self, text: &'t [u8]) -> Option<&'t [u8]> {
        let groups = self.regex.get_or_init(|| Regex::new(&self.source).ok()).as_ref()?.captures(text)?;
        groups.get(1).or(groups.get(0)).map(|found| found.as_bytes())
    }
}

#[derive(Clone, Debug, Archive, Serialize, Deserialize)]
pub(crate) enum Move {
    Push(Mode, Option<Capture>),
    Pop,
    Reset,
}

/// What the parser gets for a token.
#[derive(Clone, Copy, Debug, PartialEq, Archive, Serialize, Deserialize)]
pub(crate) enum Becomes {
    Itself,
    Other(Kind),
    /// Nothing yet: its bytes begin the next token.
    More,
}

/// An `on` statement, less the conditions that `Modes::triggers` settles. An effect that it lacks is `None`.
#[derive(Clone, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Trigger {
    /// For each class of the token before, whether it may apply.
    pub(crate) after: Vec<bool>,
    /// Start states that are run on the text ahead, and whether each must accept.
    pub(crate) ahead: Vec<(u32, bool)>,
    /// Each with whether it must find the current delimiter.
    pub(crate) matches: Vec<(Capture, bool)>,
    pub(crate) moves: Option<Vec<Move>>,
    pub(crate) becomes: Option<Becomes>,
    pub(crate) counts_as: Option<Option<Kind>>,
    pub(crate) inserts: Option<Option<Kind>>,
    pub(crate) marks: Option<bool>,
}

#[derive(Clone, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Modes {
    /// For each kind, its class as the token before.
    pub(crate) classes: Vec<u8>,
    /// For each kind, what `mark` makes of it.
    pub(crate) marked: Vec<Kind>,
    pub(crate) class_count: u32,
    /// For each context, the number of its start state.
    pub(super) starts: Vec<u32>,
    pub(crate) triggers: Vec<Trigger>,
    /// For each mode, place in the line and kind, an index into `lists`.
    pub(super) candidates: Vec<u32>,
    /// Indexes of triggers, in their order. The first list is empty.
    pub(super) lists: Vec<Vec<u32>>,
    /// Whether any condition asks for a line's start.
    pub(crate) sees_lines: bool,
    /// Whether any delimiter is captured or compared.
    pub(crate) sees_text: bool,
    /// Each kind that the lexer finds, with one that `as` can make of it.
    pub(crate) renamed: Vec<(Kind, Kind)>,
}

impl Modes {
    /// The contexts of so many modes, in the order of `starts`.
    pub(super) fn contexts(&self, modes: usize) -> impl Iterator<Item = Context> + use<> {
        let classes = self.class_count as usize;
        (0..modes * classes * 2).map(move |index| Context {
            mode: Mode::at(index / 2 / classes),
            before: (index / 2 % classes) as u8,
            is_mid_line: index % 2 == 1,
        })
    }

    #[inline]
    pub(crate) fn start(&self, Context { mode, before, is_mid_line }: Context) -> u32 {
        self.starts[(mode.index() * self.class_count as usize + usize::from(before)) * 2 + usize::from(is_mid_line)]
    }

    /// For each kind, 0 if no trigger can apply to it here.
    #[inline]
    pub(crate) fn candidates(&self, Context { mode, is_mid_line, .. }: Context) -> &[u32] {
        &self.candidates[(mode.index() * 2 + usize::from(is_mid_line)) * self.classes.len()..][..self.classes.len()]
    }

    /// The triggers for a kind whose conditions on the context hold.
    #[inline]
    pub(crate) fn triggers(&self, context: Context, kind: Kind) -> impl Iterator<Item = &Trigger> {
        let list = &self.lists[self.candidates(context)[kind.index()] as usize];
        let all = list.iter().map(|&index| &self.triggers[index as usize]);
        all.filter(move |trigger| trigger.after[usize::from(context.before)])
    }

    /// The kinds that `insert` adds.
    pub(crate) fn inserted(&self) -> impl Iterator<Item = Kind> {
        self.triggers.iter().filter_map(|trigger| trigger.inserts.flatten())
    }

    /// The kinds that `as` or `more` can keep from the parser, and that so need no rule.
    pub(crate) fn replaced(&self) -> impl Iterator<Item = Kind> {
        let replaces = |&index: &u32| self.triggers[index as usize].becomes.is_some_and(|new| new != Becomes::Itself);
        let places = self.candidates.iter().enumerate();
        let places = places.filter(move |(_, list)| self.lists[**list as usize].iter().any(replaces));
        places.map(|(place, _)| Kind::at(place % self.classes.len()))
    }

    /// The kinds that the lexer finds and `as` turns into this one.
    pub(crate) fn sources(&self, kind: Kind) -> impl Iterator<Item = Kind> {
        self.renamed.iter().filter(move |(_, new)| *new == kind).map(|(old, _)| *old)
    }
}
