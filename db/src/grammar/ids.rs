//! Token kinds, categories and labels.

use rkyv::{Archive, Deserialize, Serialize};

use crate::id::id;

id! {
    /// A kind of token. Trivia come first, so that one comparison tells them from the rest.
    Kind(u16)
}
id! {
    /// A nonterminal, written or generated.
    Category(u32)
}
id! {
    /// The name of a syntax node.
    Label(u32)
}

impl Kind {
    /// Room for whitespace, comments and a grammar's own trivia.
    pub(crate) const TRIVIA: u16 = 16;
    pub(crate) const SPACE: Self = Self(0);
    /// In a chart it stands for any token, and filters nothing out. No chart has trivia, so this kind is free.
    pub(crate) const ANY: Self = Self::SPACE;
    pub(crate) const COMMENT: Self = Self(1);
    /// Stands before a file's first token.
    pub(crate) const BOF: Self = Self(Self::TRIVIA);
    /// Stands after a file's last token.
    pub(crate) const EOF: Self = Self(Self::TRIVIA + 1);
    /// A character that starts no token.
    pub(crate) const STRAY: Self = Self(Self::TRIVIA + 2);
    /// The opener of a comment that never ends.
    pub(crate) const UNCLOSED: Self = Self(Self::TRIVIA + 3);

    #[inline]
    pub(crate) fn is_trivia(self) -> bool {
        self.0 < Self::TRIVIA
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Archive, Serialize, Deserialize)]
pub(crate) enum KindClass {
    /// Trivia, errors, the marks at a file's ends, and the sorts of declared names. No sentence is
    /// written with them.
    Reserved,
    /// A keyword or a symbol, named by its spelling.
    Literal,
    Ident,
    Integer,
    Double,
    Char,
    String,
    /// Declared with `token`.
    Token,
    /// Declared with `position token`.
    PositionToken,
    /// Added by the layout, with no bytes.
    Unspelled,
}

#[derive(Clone, Debug, Archive, Serialize, Deserialize)]
pub(crate) struct KindInfo {
    pub(crate) name: String,
    pub(crate) class: KindClass,
}

#[derive(Clone, Debug, Archive, Serialize, Deserialize)]
pub(crate) struct LabelInfo {
    pub(crate) name: String,
    /// The category without its precedence level.
    pub(crate) category: String,
    pub(crate) is_list: bool,
}

impl Label {
    /// Holds tokens that no rule accounts for.
    pub(crate) const ERROR: Self = Self(0);
    /// Names the root when the start category's rules make no single node.
    pub(crate) const ROOT: Self = Self(1);
    /// While names are resolved, a node with this label plus an index covers the text of that unit.
    pub(crate) const UNIT: u32 = 1 << 28;
}
