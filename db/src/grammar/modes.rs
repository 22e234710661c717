//! Lexer modes as tables: which tokens the lexer looks for in each context, and what a token does once it is found.

use rkyv::{Archive, Deserialize, Serialize};

use super::Kind;
use super::capture::Capture;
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
    /// For each mode, the token without bytes that is found where no other is. It is empty if no mode has one.
    pub(crate) empty: Vec<Option<Kind>>,
}

impl Modes {
    pub(crate) fn count(&self) -> usize {
        self.starts.len() / (2 * self.class_count as usize)
    }

    /// A mode's contexts, in the order of `starts`.
    pub(crate) fn contexts(&self, mode: Mode) -> impl Iterator<Item = Context> + use<> {
        (0..2 * self.class_count).map(move |index| Context {
            mode,
            before: (index / 2) as u8,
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

    /// The triggers for a kind in a context, whatever token is before it.
    #[inline]
    pub(crate) fn triggers_anywhere(&self, context: Context, kind: Kind) -> impl Iterator<Item = &Trigger> {
        self.lists[self.candidates(context)[kind.index()] as usize].iter().map(|&index| &self.triggers[index as usize])
    }

    /// The triggers for a kind whose conditions on the context hold.
    #[inline]
    pub(crate) fn triggers(&self, context: Context, kind: Kind) -> impl Iterator<Item = &Trigger> {
        self.triggers_anywhere(context, kind).filter(move |trigger| trigger.after[usize::from(context.before)])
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
