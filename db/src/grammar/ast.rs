//! An LBNF grammar as it is written, with its macros expanded.

use foldhash::{HashMap, HashSet};

use super::capture::Capture;
use super::{Effect, KindClass, Pattern};

/// A word of the source and its offset. A list category is spelled `[C]`.
#[derive(Clone, Debug)]
pub(super) struct Name {
    pub(super) text: String,
    pub(super) at: usize,
}

impl Name {
    pub(super) fn with(&self, text: String) -> Self {
        Self { text, at: self.at }
    }

    pub(super) fn is_list(&self) -> bool {
        self.text.starts_with('[')
    }

    /// The category's one spelling: `Exp01` is `Exp1`, though `Exp0` is not `Exp`.
    pub(super) fn canonical(&self) -> String {
        let inner = self.text.trim_end_matches(']');
        let (stem, level) = inner.split_at(inner.trim_end_matches(|c: char| c.is_ascii_digit()).len());
        let zeros = (level.len() - level.trim_start_matches('0').len()).min(level.len().saturating_sub(1));
        [stem, &self.text[stem.len() + zeros..]].concat()
    }

    /// The category without its precedence level.
    pub(super) fn base(&self) -> String {
        let inner = self.text.trim_end_matches(']');
        let closers = &self.text[inner.len()..];
        format!("{}{closers}", inner.trim_end_matches(|c: char| c.is_ascii_digit()))
    }
}

#[derive(Clone, Debug)]
pub(super) enum Element {
    Terminal(Name),
    /// One piece of a split terminal, whatever touches it.
    Piece(Name),
    Category(Name),
    Choice(Vec<Vec<Element>>),
    Optional(Vec<Element>),
    /// One or more.
    Repeat(Vec<Element>),
}

/// Visits the terminals, pieces and categories.
pub(super) fn each_element(elements: &mut [Element], visit: &mut impl FnMut(&mut Element)) {
    for element in elements {
        match element {
            Element::Choice(choices) => choices.iter_mut().for_each(|choice| each_element(choice, visit)),
            Element::Optional(part) | Element::Repeat(part) => each_element(part, visit),
            _ => visit(element),
        }
    }
}

/// Something that must be one token.
#[derive(Clone, Debug)]
pub(super) enum Single {
    Terminal(Name),
    Named(Name),
}

#[derive(Clone, Debug)]
pub(super) struct Production {
    /// `_` and the list labels make no node.
    pub(super) label: Option<Name>,
    pub(super) head: Name,
    pub(super) body: Vec<Element>,
    pub(super) unless: Vec<Forbidden>,
}

/// What may not follow a rule's text.
#[derive(Clone, Debug)]
pub(super) enum Forbidden {
    Token(Single),
    /// `!^`: any marked token.
    Marked(usize),
    /// `!~`: any token that could be marked and is not.
    Unmarked(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Associativity {
    Left,
    Right,
    None,
}

/// Labels that bind equally tightly.
#[derive(Clone, Debug)]
pub(super) struct Level {
    pub(super) associativity: Option<Associativity>,
    pub(super) labels: Vec<Name>,
}

#[derive(Debug)]
pub(super) struct TokenDeclaration {
    pub(super) name: Name,
    pub(super) pattern: Pattern,
    pub(super) positioned: bool,
    /// For a fenced token, whose pattern is its prefix: the fence, the opener, the closer, and
    /// perhaps what comes after the closing fence.
    pub(super) fence: Vec<Name>,
}

#[derive(Debug)]
pub(super) struct Comment {
    pub(super) open: Name,
    /// A line comment has none.
    pub(super) close: Option<Name>,
    pub(super) nests: bool,
}

#[derive(Debug)]
pub(super) enum LinesDeclaration {
    Semicolons { mark: Name, after: Vec<Single> },
    Indentation { names: [Name; 3], checks_tabs: bool, resume: Vec<Single> },
}

impl LinesDeclaration {
    pub(super) fn listed(&self) -> &[Single] {
        let (Self::Semicolons { after: listed, .. } | Self::Indentation { resume: listed, .. }) = self;
        listed
    }
}

/// All the `layout` statements together.
#[derive(Debug, Default)]
pub(super) struct LayoutDeclaration {
    pub(super) keywords: Vec<Name>,
    pub(super) stops: Vec<Name>,
    /// Where `layout toplevel` stands.
    pub(super) toplevel: Option<usize>,
}

/// Tokens, lists of them and `_`, less some others.
#[derive(Clone, Debug, Default)]
pub(super) struct TokenList {
    pub(super) items: Vec<Single>,
    pub(super) except: Vec<Single>,
}

#[derive(Clone, Debug)]
pub(super) enum Test {
    In(Vec<Name>),
    After(TokenList),
    First,
    Before(Pattern),
    Matches(Capture),
}

/// A condition on a token, or with `not` its opposite.
#[derive(Clone, Debug)]
pub(super) struct Requirement {
    pub(super) test: Test,
    pub(super) holds: bool,
    pub(super) at: usize,
}

/// `None` is the word `none`.
#[derive(Debug)]
pub(super) enum Action {
    Push { mode: Name, capture: Option<Capture>, replaces: bool },
    Pop,
    Reset,
    Stay,
    More,
    As(Option<Single>),
    Counts(Option<Single>),
    Insert(Option<Single>),
    Mark(bool),
}

#[derive(Debug)]
pub(super) struct On {
    pub(super) tokens: TokenList,
    pub(super) requirements: Vec<Requirement>,
    pub(super) actions: Vec<Action>,
    pub(super) at: usize,
}

#[derive(Debug)]
pub(super) struct ModeDeclaration {
    pub(super) name: Name,
    pub(super) like: Option<Name>,
    pub(super) tokens: TokenList,
}

/// All that a grammar says about lexer modes.
#[derive(Debug, Default)]
pub(super) struct ModeDeclarations {
    pub(super) lists: Vec<(Name, TokenList)>,
    pub(super) modes: Vec<ModeDeclaration>,
    /// The declarations of tokens, trivia and terminals that have conditions.
    pub(super) restricted: Vec<(Single, Vec<Requirement>)>,
    pub(super) triggers: Vec<On>,
}

impl ModeDeclarations {
    /// Where one of them stands, if there are any.
    pub(super) fn place(&self) -> Option<usize> {
        let mode = self.modes.first().map(|mode| mode.name.at);
        let restricted = self.restricted.first().map(|(_, requirements)| requirements[0].at);
        mode.or(self.triggers.first().map(|on| on.at)).or(restricted).or(self.lists.first().map(|(name, _)| name.at))
    }

    pub(super) fn is_list(&self, word: &Single) -> bool {
        matches!(word, Single::Named(word) if self.lists.iter().any(|(name, _)| name.text == word.text))
    }

    /// Whether some declaration of a token has conditions.
    pub(super) fn restricts(&self, token: &Name) -> bool {
        self.restricted.iter().any(|(own, _)| matches!(own, Single::Named(own) if own.text == token.text))
    }

    /// Every terminal and name that stands for tokens.
    pub(super) fn mentioned(&self) -> impl Iterator<Item = &Single> {
        let requirements =
            self.restricted.iter().map(|(_, all)| all).chain(self.triggers.iter().map(|on| &on.requirements));
        let afters = requirements.flatten().filter_map(|requirement| match &requirement.test {
            Test::After(list) => Some(list),
            _ => None,
        });
        let lists = self.lists.iter().map(|(_, list)| list).chain(self.modes.iter().map(|mode| &mode.tokens));
        let lists = lists.chain(self.triggers.iter().map(|on| &on.tokens)).chain(afters);
        let made = self.triggers.iter().flat_map(|on| &on.actions).filter_map(|action| match action {
            Action::As(token) | Action::Counts(token) | Action::Insert(token) => token.as_ref(),
            _ => None,
        });
        let listed = lists.flat_map(|list| list.items.iter().chain(&list.except));
        listed.chain(made).chain(self.restricted.iter().map(|(token, _)| token))
    }
}

/// An expression in a `define`.
#[derive(Debug)]
pub(super) enum Term {
    /// A parameter, or a label or token with its arguments.
    Apply(Name, Vec<Term>),
    /// `[a, b]`, or `a : b : rest`.
    List {
        at: usize,
        elements: Vec<Term>,
        rest: Option<Box<Term>>,
    },
    Literal(KindClass, Name),
}

#[derive(Debug)]
pub(super) struct Definition {
    pub(super) name: Name,
    pub(super) parameters: Vec<Name>,
    pub(super) body: Term,
}

#[derive(Debug, Default)]
pub(super) struct Ast {
    /// Whether it has nothing but what BNFC reads.
    pub(super) is_plain: bool,
    pub(super) productions: Vec<Production>,
    /// Rules that belong to the abstract syntax only.
    pub(super) internal: Vec<Production>,
    /// The field of each item that has one, by the item's offset.
    pub(super) fields: HashMap<usize, Name>,
    /// The offsets of the terminals that have `~` before them.
    pub(super) unmarked: HashSet<usize>,
    pub(super) entrypoints: Vec<Name>,
    pub(super) tokens: Vec<TokenDeclaration>,
    pub(super) trivia: Vec<(Name, Pattern)>,
    pub(super) whitespace: Option<(usize, Pattern)>,
    pub(super) comments: Vec<Comment>,
    pub(super) slips: Vec<super::habits::Slip>,
    pub(super) lines: Option<LinesDeclaration>,
    pub(super) layout: LayoutDeclaration,
    pub(super) modes: ModeDeclarations,
    pub(super) foreign: Vec<(Name, Capture)>,
    pub(super) definitions: Vec<Definition>,
    /// The numbered labels of `rules`, each with the name that BNFC gives it.
    pub(super) bnfc_labels: Vec<(Name, String)>,
    pub(super) splits: Vec<Name>,
    /// A token, and the terminals and tokens that can be read as it too.
    pub(super) contextual: Vec<(Name, Vec<Single>)>,
    /// Each declaration lists its levels from the tightest to the loosest.
    pub(super) priorities: Vec<Vec<Level>>,
    pub(super) preferences: Vec<(Name, i8)>,
    pub(super) declarations: Vec<Declaration>,
    pub(super) names: NameDeclarations,
    /// Only the side file of an ANTLR grammar has these two.
    pub(super) predicates: Vec<(Name, bool)>,
    pub(super) greedy: Vec<Name>,
}

/// A path with what it declares.
#[derive(Debug)]
pub(super) struct Declaration {
    pub(super) effect: Effect,
    /// What stands before `>`.
    pub(super) context: Option<Path>,
    pub(super) path: Path,
    pub(super) at: usize,
}

/// A regular expression over the steps from a node down to a descendant.
#[derive(Debug)]
pub(super) enum Path {
    Step(Target, Vec<Condition>),
    Sequence(Vec<Path>),
    Choice(Vec<Path>),
    Repeat { of: Box<Path>, optional: bool, many: bool },
}

#[derive(Debug)]
pub(super) enum Target {
    Any,
    Terminal(Name),
    Named(Name),
}

#[derive(Debug)]
pub(super) enum Condition {
    First,
    Last,
    After(Target),
    Before(Target),
    Has(Target),
}

/// The pragmas about names as they are written.
#[derive(Debug, Default)]
pub(super) struct NameDeclarations {
    /// The tokens that stand for declared names, in the order of their first mention.
    pub(super) sorts: Vec<Name>,
    pub(super) paths: Vec<Declaration>,
    /// Each category of a `reread`, with its sort.
    pub(super) units: Vec<(Name, u8)>,
}
