//! What the pragmas about declared names compile to. It knows no tree; `syntax::names` follows it.

use rkyv::{Archive, Deserialize, Serialize};

use super::{Category, Kind, Paths};

/// A category whose text can be read again.
#[derive(Clone, Copy, Debug, Archive, Serialize, Deserialize)]
pub(crate) struct Unit {
    pub(crate) category: Category,
    /// A bit for each sort that its names may be read as.
    pub(crate) sorts: u8,
}

/// A *sort* is what a name is declared to be, such as a type. Sorts are numbered from 0.
#[derive(Clone, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Names {
    /// For each sort, the kind of token that stands for its names. No text has such a token.
    pub(crate) sorts: Vec<Kind>,
    pub(crate) units: Vec<Unit>,
    pub(crate) paths: Paths,
    /// By label, whether it can be a scope.
    pub(crate) scopes: Vec<bool>,
    /// By label and by step. These let a walk pass over most nodes.
    pub(crate) beginnings: Vec<Beginning>,
    pub(crate) reads: Vec<Reads>,
    /// Whether the first step of some path asks whether it ends its parent.
    pub(crate) needs_parents: bool,
}

/// The paths that begin at a label.
#[derive(Clone, Copy, Debug, Archive, Serialize, Deserialize)]
pub(crate) enum Beginning {
    Nothing,
    /// Just a `refers` of one step, with no conditions.
    Use(u8),
    Other,
}

/// Which of the tokens directly under a step's node can be names.
#[derive(Clone, Copy, Debug, PartialEq, Archive, Serialize, Deserialize)]
pub(crate) enum Reads {
    Nothing,
    /// The path leads nowhere else.
    FirstToken,
    Tokens,
}

impl Names {
    /// Whether the grammar leaves every choice to the rule for ambiguity.
    pub(crate) fn is_empty(&self) -> bool {
        self.units.is_empty()
    }
}
