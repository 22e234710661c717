//! A grammar as plain context-free rules, and the names that trees and messages use.

use std::sync::OnceLock;

use rkyv::{Archive, Deserialize, Serialize};

use super::capture::Capture;
use super::{
    Category, Definitions, Fragments, Item, Kind, KindClass, KindInfo, Label, LabelInfo, Layout, Names, Paths, Pattern,
    Schema, Shape, Tail, Types,
};

/// What to say of a text that has an error on a line with some sign of another language.
#[derive(Clone, Debug, Archive, Serialize, Deserialize)]
pub(crate) struct Foreign {
    pub(crate) message: String,
    pub(crate) sign: Capture,
}

/// What a grammar calls things.
#[derive(Clone, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Vocabulary {
    pub(crate) kinds: Vec<KindInfo>,
    pub(crate) labels: Vec<LabelInfo>,
    pub(crate) paths: Paths,
    pub(crate) names: Names,
    pub(crate) definitions: Definitions,
    pub(crate) schema: Schema,
    pub(crate) habits: super::habits::Habits,
    pub(crate) foreign: Vec<Foreign>,
    /// What of the source has no effect, if anything.
    pub(crate) notice: String,
    #[rkyv(with = rkyv::with::Skip)]
    pub(crate) types: OnceLock<Types>,
}

impl Vocabulary {
    #[inline]
    pub(crate) fn types(&self) -> &Types {
        self.types.get_or_init(|| Types::new(&self.schema, &self.kinds, self.labels.len()))
    }

    pub(crate) fn shape(&self, label: Label) -> &Shape {
        self.types().shape(&self.schema, label)
    }

    /// Whether a tree can have a token of this kind, and no kind before it has its name.
    pub(crate) fn is_shown(&self, kind: Kind) -> bool {
        match &self.kinds[kind.index()] {
            KindInfo { class: KindClass::Reserved, name } if kind.is_trivia() => !name.is_empty(),
            KindInfo { class: KindClass::Reserved, .. } => kind == Kind::STRAY || kind == Kind::UNCLOSED,
            _ => self.types().of_kind(kind) == kind.index(),
        }
    }

    /// The root's label is left out of lists if a rule has the same.
    pub(crate) fn is_listed(&self, label: Label) -> bool {
        label != Label::ROOT || self.labels[2..].iter().all(|other| other.name != self.labels[label.index()].name)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) head: Category,
    /// If it is just `EOF`, the rule matches the empty text at the end of a file.
    pub(crate) body: Vec<Item>,
    /// A rule without a label makes no node: its items go to the node above.
    pub(crate) label: Option<Label>,
    /// For a rule of one contextual keyword: the kind that the tree gives it.
    pub(crate) retag: Option<Kind>,
    /// Tokens that may not come right after this rule's text.
    pub(crate) unless: Vec<Kind>,
    /// 1 if preferred and -1 if avoided, as the link of a lazy loop is.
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

/// The start states of a lexer with modes, in the order of their numbers.
#[derive(Clone, Debug)]
pub(crate) struct Starts {
    /// The indexes of the lexemes that each looks for. The first is for the plainest context, and the second for
    /// the start of a file.
    pub(crate) sets: Vec<Vec<usize>>,
    /// The patterns of `before`, with their places in the source.
    pub(crate) guards: Vec<(Pattern, usize)>,
}

/// Which reading ambiguous text gets.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Order {
    /// From the top down, by preferences and then by the longest last item.
    #[default]
    FromRight,
    /// From left to right, the first rule that can succeed: ANTLR's choice. Its tokens are tried in order, too.
    FirstAlternative,
    /// From left to right, a shift before any reduction, and then the first rule: Happy's choice.
    Shift,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Rules {
    pub(crate) order: Order,
    /// The categories that are declared to go on whenever the next token lets them.
    pub(crate) greedy: Vec<Category>,
    pub(crate) fragments: Fragments,
    pub(crate) vocabulary: Vocabulary,
    /// Of two matches of one length, the earlier lexeme wins.
    pub(crate) lexemes: Vec<Lexeme>,
    pub(crate) starts: Option<Starts>,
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
