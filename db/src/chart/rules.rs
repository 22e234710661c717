//! A grammar in the form that charts use: binary rules, unit rules and chains, with no empty rule.

use rkyv::{Archive, Deserialize, Serialize};

use crate::grammar::{Kind, Label};
use crate::id::id;

id! {
    /// A token kind, a category, a rule's prefix or a part of a chain. Token kinds come first.
    Symbol(u16)
}

id! {
    /// Token kinds that filter the items before them alike. Memo keys hold classes, not kinds.
    Class(u16)
}

/// A step in a reading of an ordered grammar, as `order.rs` numbers them. 0 is none.
pub(crate) type Event = u32;

impl From<Kind> for Symbol {
    fn from(kind: Kind) -> Self {
        Self(kind.0)
    }
}

/// What a rule does to the tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Archive, Serialize, Deserialize)]
pub(crate) enum Action {
    #[default]
    None,
    /// A node over the rule's text.
    Node(Label),
    /// The text of a `reread` category, which has a node only while names are resolved.
    Reread(Label),
    /// A link of a left-recursive chain: a node from the chain's start to the link's end.
    LeftLink(Label),
    /// A link of a right-recursive chain: a node from the link's start to the chain's end.
    RightLink(Label),
    /// The rule's one token counts as this kind.
    Retag(Kind),
    /// The rule's text is the chain that the links inside it mean.
    LeftChain,
    RightChain,
}

/// The parts that unit rules and binary rules share.
#[derive(Clone, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Common {
    pub(crate) head: Symbol,
    pub(crate) action: Action,
    /// Its follow restriction, in order: the tokens that may not follow, or if `is_required` those that alone may.
    pub(super) listed: Vec<Kind>,
    pub(super) is_required: bool,
    pub(super) preference: i8,
    /// Before and after its text.
    pub(crate) events: [Event; 2],
}

#[derive(Clone, Debug, Archive, Serialize, Deserialize)]
pub(crate) struct Binary {
    pub(crate) common: Common,
    pub(crate) left: Symbol,
    pub(crate) right: Symbol,
    pub(crate) role: Role,
}

/// Which of an item's ends lie outside the lattice. An open item stands for any text beyond that end.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Open {
    Neither,
    Left,
    Right,
}

/// A chain's rules apply only in some of `reduce`'s passes; that is what makes a chain contract.
/// Each names its chain by index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Archive, Serialize, Deserialize)]
pub(crate) enum Role {
    Plain,
    /// `whole → whole step`: never with a left-open `whole`.
    Step(u16),
    /// `whole → whole run`, `run → run step` and `run → run run`: closed items only, but see `Production::builds`.
    Run(u16),
    /// `whole → base run`: only with a left-open `base`.
    Anchor(u16),
}

impl Role {
    /// Whether the rule builds an item that is open in this way from a child that is open likewise.
    pub(super) fn builds(self, open: Open) -> bool {
        match self {
            Self::Plain => true,
            Self::Step(_) => open != Open::Left,
            Self::Run(_) => open == Open::Neither,
            Self::Anchor(_) => open == Open::Left,
        }
    }
}

#[derive(Clone, Debug, Archive, Serialize, Deserialize)]
pub(crate) struct Unit {
    pub(crate) common: Common,
    pub(crate) child: Symbol,
    pub(crate) omitted: Omitted,
    /// Whether it is `run → step`, which holds for closed items only.
    pub(super) starts_run: bool,
}

/// The symbol that a unit rule leaves out because its text is empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Archive, Serialize, Deserialize)]
pub(crate) enum Omitted {
    None,
    Before(Symbol),
    After(Symbol),
}

/// A `whole` is a `base` and any number of `step`s. A `run` is one or more steps, counted from an
/// anchor: a place where a base or a step ends that began before the node.
#[derive(Clone, Copy, Debug, Archive, Serialize, Deserialize)]
pub(crate) struct Chain {
    pub(crate) whole: Symbol,
    pub(crate) base: Symbol,
    pub(crate) step: Symbol,
    pub(crate) run: Symbol,
    /// A marker in the predicted set at an anchor. It lets a run begin there, and is the symbol after `run`.
    pub(super) anchor: Symbol,
    /// Whether an ambiguous chain is read with short steps rather than long ones.
    pub(crate) short_steps: bool,
}

/// How far the nodes under a symbol can stretch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Archive, Serialize, Deserialize)]
pub(crate) enum Reach {
    /// The symbol makes no nodes, so deriving skips it.
    #[default]
    Barren,
    /// Its nodes lie within its own tokens.
    Inside,
    /// Like `Inside`, and every node and name under it is in a unit: the text of a `reread` category.
    Sealed,
    /// It has links of a left-recursive chain, whose nodes start where the chain does.
    Leftward,
    /// It has links of a right-recursive chain, whose nodes end where the chain does.
    Rightward,
}

/// A node of the tree of empty text, and its number of descendants.
pub(crate) type EmptyNode = (Label, u32);

/// The rule by which a symbol is empty.
#[derive(Clone, Copy, Default, Archive, Serialize, Deserialize)]
pub(crate) struct EmptyRule {
    pub(crate) events: [Event; 2],
    pub(crate) children: [Option<Symbol>; 2],
}

#[derive(Clone, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Normal {
    pub(super) kinds: u16,
    /// For each kind, its class and the first class that the same follow restrictions name.
    pub(super) classes: Vec<[Class; 2]>,
    /// Whether events choose between readings.
    pub(crate) is_ordered: bool,
    /// What stands between `BOF` and `EOF`.
    pub(crate) start: Symbol,
    /// The symbol whose empty text is a file without tokens.
    pub(crate) empty_file: Symbol,
    /// The symbols of the `reread` categories.
    pub(crate) reread: Vec<Symbol>,
    /// The kinds that stand for declared names. No text has them, so none may be expected.
    pub(super) sorts: Vec<Kind>,
    pub(crate) binaries: Vec<Binary>,
    pub(crate) units: Vec<Unit>,
    pub(crate) chains: Vec<Chain>,
    /// For each symbol.
    pub(crate) reach: Vec<Reach>,
    /// For each symbol: the nodes that it makes of empty text, in preorder.
    pub(crate) empty: Vec<Vec<EmptyNode>>,
    /// For each symbol of an ordered grammar.
    pub(crate) empty_rules: Vec<EmptyRule>,
    /// The written categories other than lists, with their names less any precedence level.
    pub(crate) names: Vec<(Symbol, String)>,
}

impl Normal {
    /// Whether it is a run that stops at anchors. Which steps it has then depends on the chart.
    pub(crate) fn is_short_run(&self, symbol: Symbol) -> bool {
        self.is_ordered && self.chains.binary_search_by_key(&symbol, |chain| chain.run).is_ok()
    }

    pub(crate) fn is_token(&self, symbol: Symbol) -> bool {
        symbol.0 < self.kinds
    }
}
