//! A grammar as plain context-free rules, and the names that trees and messages use.

use rkyv::{Archive, Deserialize, Serialize};

use super::{Category, Definitions, Kind, KindInfo, Label, LabelInfo, Layout, Names, Paths, Pattern, Tail};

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
