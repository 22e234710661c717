//! A grammar in the form that charts use: binary rules, unit rules and chains, with no empty rule.

use std::sync::OnceLock;

use rkyv::{Archive, Deserialize, Serialize};

use super::completion::Yields;
use super::masks::Masks;
use crate::grammar::{Kind, Label};
use crate::id::id;

id! {
    /// A token kind, a category, a rule's prefix or a part of a chain. Token kinds come first.
    Symbol(u16)
}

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

/// What all rules have.
#[derive(Clone, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Common {
    pub(crate) head: Symbol,
    pub(crate) action: Action,
    /// Tokens that may not follow.
    pub(super) unless: Vec<Kind>,
    pub(super) preference: i8,
}

#[derive(Clone, Debug, Archive, Serialize, Deserialize)]
pub(crate) struct Binary {
    pub(crate) common: Common,
    pub(crate) left: Symbol,
    pub(crate) right: Symbol,
    pub(crate) role: Role,
}

/// A chain's rules apply only in some of `reduce`'s passes; that is what makes a chain contract.
/// Each names its chain by index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Archive, Serialize, Deserialize)]
pub(crate) enum Role {
    Plain,
    /// `whole → whole step`: never with a left-open `whole`.
    Step(u16),
    /// `whole → whole run`, `run → run step` and `run → run run`: closed items only.
    Run(u16),
    /// `whole → base run`: only with a left-open `base`.
    Anchor(u16),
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
    /// Is in the context of an anchor, and lets a run begin there.
    pub(super) anchor: Symbol,
    /// Whether an ambiguous chain is read with short steps rather than long ones.
    pub(crate) short_steps: bool,
}

/// How far the nodes under a symbol can stretch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Archive, Serialize, Deserialize)]
pub(crate) enum Reach {
    /// There are none.
    #[default]
    Barren,
    Inside,
    /// Inside too, and all of them, and all names, are in the texts of `reread` categories.
    Sealed,
    /// Back to the start of the chain.
    Leftward,
    /// On to the end of the chain.
    Rightward,
}

/// A node of the tree of empty text, and its number of descendants.
pub(crate) type EmptyNode = (Label, u32);

#[derive(Clone, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Normal {
    pub(super) kinds: u16,
    /// What stands between `BOF` and `EOF`.
    pub(crate) start: Symbol,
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
    /// The written categories other than lists, with their names less any precedence level.
    pub(crate) names: Vec<(Symbol, String)>,
}

/// For each symbol, the indexes of some rules.
pub(super) struct Index(Vec<Vec<u32>>);

impl Index {
    fn new(symbols: usize, keys: impl Iterator<Item = Symbol>) -> Self {
        let mut rules = vec![Vec::new(); symbols];
        keys.zip(0..).for_each(|(key, rule)| rules[key.index()].push(rule));
        Self(rules)
    }

    pub(super) fn of<'a, T>(&'a self, symbol: usize, rules: &'a [T]) -> impl DoubleEndedIterator<Item = &'a T> {
        self.0[symbol].iter().map(|&rule| &rules[rule as usize])
    }

    pub(super) fn indexes(&self, symbol: Symbol) -> &[u32] {
        &self.0[symbol.index()]
    }
}

/// The normal form with its indexes. Immutable, and shared between threads.
pub(crate) struct Tables {
    pub(crate) normal: Normal,
    pub(super) masks: Masks,
    pub(super) by_head: Index,
    pub(super) by_left: Index,
    pub(super) by_right: Index,
    pub(super) units_by_head: Index,
    pub(super) units_by_child: Index,
    /// Only repairs need them.
    yields: OnceLock<Yields>,
}

impl Tables {
    pub(crate) fn new(normal: Normal) -> Self {
        let symbols = normal.reach.len();
        let binaries = |key: fn(&Binary) -> Symbol| Index::new(symbols, normal.binaries.iter().map(key));
        let units = |key: fn(&Unit) -> Symbol| Index::new(symbols, normal.units.iter().map(key));
        Self {
            masks: Masks::new(&normal),
            by_head: binaries(|rule| rule.common.head),
            by_left: binaries(|rule| rule.left),
            by_right: binaries(|rule| rule.right),
            units_by_head: units(|rule| rule.common.head),
            units_by_child: units(|rule| rule.child),
            yields: OnceLock::new(),
            normal,
        }
    }

    pub(super) fn yields(&self) -> &Yields {
        self.yields.get_or_init(|| Yields::new(self))
    }

    /// Whether some sentence has the second token right after the first, follow restrictions aside.
    pub(crate) fn can_follow(&self, first: Kind, second: Kind) -> bool {
        super::bits::has(self.masks.follows(self.masks.classes[second.index()]), first.index())
    }

    pub(super) fn symbols(&self) -> usize {
        self.normal.reach.len()
    }
}
