//! How tokens depend on the layout and on the tokens before them.

use rkyv::{Archive, Deserialize, Serialize};

use super::{Kind, Modes};

/// What line breaks mean.
#[derive(Clone, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) enum Lines {
    #[default]
    Nothing,
    /// A line that ends in a marked token gets this one after it.
    Semicolons(Kind),
    /// Outside brackets, lines end and blocks open and close. A marked token at the start of a
    /// line shows that any bracket still open will never be closed.
    Indentation { newline: Kind, indent: Kind, dedent: Kind },
    /// LBNF's `layout`.
    Offside(Offside),
}

/// The tokens that LBNF's `layout` adds.
#[derive(Clone, Copy, Debug, Archive, Serialize, Deserialize)]
pub(crate) struct Offside {
    pub(crate) separator: Kind,
    /// There are none without a layout keyword.
    pub(crate) braces: Option<[Kind; 2]>,
    /// Whether the file is a block, which has no braces.
    pub(crate) is_toplevel: bool,
}

/// What the layout needs to know of one kind of token.
#[derive(Clone, Copy, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Traits {
    /// The declaration of `Lines` lists it.
    pub(crate) is_marked: bool,
    /// `layout` lists it, and `layout stop` does.
    pub(crate) opens_block: bool,
    pub(crate) stops_block: bool,
    /// 1, 2 or 3 for `(`, `[` or `{`, and the negative for its closer.
    pub(crate) bracket: i8,
    /// What it becomes when it touches the piece before it in a split terminal.
    pub(crate) glued: Option<Kind>,
    /// What it becomes when `mark` applies.
    pub(crate) marked: Option<Kind>,
    /// The kind that it stands for, if it is one of those two twins.
    pub(crate) plain: Option<Kind>,
}

#[derive(Clone, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Layout {
    pub(crate) lines: Lines,
    /// Whether an indentation is wrong if its meaning depends on the width of a tab.
    pub(crate) checks_tabs: bool,
    /// Neighbouring pieces of split terminals.
    pub(crate) joints: Vec<(Kind, Kind)>,
    /// For each kind.
    pub(crate) traits: Vec<Traits>,
    pub(crate) modes: Option<Modes>,
}

impl Layout {
    /// Whether tokens are just what the automaton finds.
    pub(crate) fn is_plain(&self) -> bool {
        !self.has_second_stage() && self.modes.is_none()
    }

    pub(crate) fn has_second_stage(&self) -> bool {
        !matches!(self.lines, Lines::Nothing) || !self.joints.is_empty()
    }

    /// Whether there can be tokens without bytes.
    pub(crate) fn adds_tokens(&self) -> bool {
        let inserts = |modes: &Modes| modes.inserted().next().is_some() || !modes.empty.is_empty();
        !matches!(self.lines, Lines::Nothing) || self.modes.as_ref().is_some_and(inserts)
    }

    /// The kind that trees and messages show.
    #[inline]
    pub(crate) fn plain(&self, kind: Kind) -> Kind {
        self.traits[kind.index()].plain.unwrap_or(kind)
    }

    pub(crate) fn has_twins(&self) -> bool {
        !self.joints.is_empty() || self.modes.iter().flat_map(|modes| &modes.triggers).any(|on| on.marks == Some(true))
    }

    /// Whether it is a piece of a split terminal that touches the one before.
    pub(crate) fn is_glued(&self, kind: Kind) -> bool {
        self.traits[self.plain(kind).index()].glued == Some(kind)
    }

    pub(super) fn traits_of(&mut self, kind: Kind) -> &mut Traits {
        self.traits.resize(self.traits.len().max(kind.index() + 1), Traits::default());
        &mut self.traits[kind.index()]
    }
}
