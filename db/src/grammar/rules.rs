//! A grammar as plain context-free rules, and the names that trees and messages use.

use rkyv::{Archive, Deserialize, Serialize};

use super::{Definitions, Layout, Names, Paths, Pattern, Tail};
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
    pub(super) const TRIVIA: u16 = 16;
    pub(crate) const SPACE: Self = Self(0);
    pub(crate) const COMMENT: Self = Self(1);
    /// Stands before a file's first token.
    pub(crate) const BOF: Self = Self(Self::TRIVIA);
    /// Stands after a file's last token.
    pub(crate) const EOF: Self = Self(Self::TRIVIA + 1);
    /// A character that starts no token.
    pub(crate) const STRAY: Self = Self(Self::TRIVIA + 2);
    /// The opener of a comment that never ends.
    pub(crate) const UNCLOSED: Self = Self(Self::TRIVIA + 3);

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
}

/// What a grammar calls things.
#[derive(Clone, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Vocabulary {
    pub(crate) kinds: Vec<KindInfo>,
    pub(crate) labels: Vec<LabelInfo>,
    pub(crate) paths: Paths,
    pub(crate) names: Names,
    pub(crate) definitions: Definitions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Item {
    Token(Kind),
    Category(Category),
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) head: Category,
    pub(crate) body: Vec<Item>,
    /// A rule without a label makes no node: its items go to the node above.
    pub(crate) label: Option<Label>,
    /// For a rule of one contextual keyword: the kind that the tree gives it.
    pub(crate) retag: Option<Kind>,
    /// Tokens that may not come right after this rule's text.
    pub(crate) unless: Vec<Kind>,
    /// 1 if preferred and -1 if avoided.
    pub(crate) preference: i8,
    /// Where the source has it.
    pub(crate) at: usize,
}

impl Rule {
    pub(crate) fn unlabelled(head: Category, body: Vec<Item>, at: usize) -> Self {
        Self { head, body, label: None, retag: None, unless: Vec::new(), preference: 0, at }
    }
}

/// One way to spell a kind of token.
#[derive(Clone, Debug)]
pub(crate) struct Lexeme {
    pub(crate) kind: Kind,
    pub(crate) pattern: Pattern,
    pub(crate) tail: Option<Tail>,
    pub(crate) at: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Rules {
    pub(crate) vocabulary: Vocabulary,
    /// Of two matches of one length, the earlier lexeme wins.
    pub(crate) lexemes: Vec<Lexeme>,
    pub(crate) layout: Layout,
    /// The categories' names. A generated category has none.
    pub(crate) categories: Vec<String>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) start: Category,
    /// Where the source chooses the start category.
    pub(crate) start_at: usize,
}

impl Rules {
    pub(crate) fn generate_category(&mut self) -> Category {
        self.categories.push(String::new());
        Category::at(self.categories.len() - 1)
    }
}
