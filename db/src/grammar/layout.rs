//! How tokens depend on the layout and on the tokens before them.

use rkyv::{Archive, Deserialize, Serialize};

use super::Kind;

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
    /// The kind that it stands for, if it is such a piece.
    pub(crate) unglued: Option<Kind>,
}

#[derive(Clone, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Layout {
    pub(crate) lines: Lines,
    /// Neighbouring pieces of split terminals.
    pub(crate) joints: Vec<(Kind, Kind)>,
    /// For each kind.
    pub(crate) traits: Vec<Traits>,
}

impl Layout {
    /// Whether tokens are just what the automaton finds.
    pub(crate) fn is_plain(&self) -> bool {
        matches!(self.lines, Lines::Nothing) && self.joints.is_empty()
    }

    pub(super) fn traits_of(&mut self, kind: Kind) -> &mut Traits {
        self.traits.resize(self.traits.len().max(kind.index() + 1), Traits::default());
        &mut self.traits[kind.index()]
    }
}
