//! Picks the rules that derive a wanted symbol over one stretch of tokens. This is where the rule
//! for ambiguous text lives; docs/grammars.md states it. In an ordered grammar a route is found only if the rules
//! settle it by themselves, and `derive` compares the readings otherwise.

use smallvec::SmallVec;

use super::algebra::{Algebra, Source};
use super::bits::add;
use super::results::Value;
use super::rules::{Action, Class, Normal, Omitted, Reach, Role, Symbol};
use super::tables::Tables;
use super::ways::{Way, Ways};
use crate::grammar::Label;

/// How a wanted symbol derives an item: some unit rules, and then a binary rule or a token. It is one value of the
/// memo, and has all that deriving usually needs, so that no rule has to be read.
///
/// Its words are the binary rule's index, its two children, its effect, and the effects of two unit rules. A route
/// with more such unit rules goes on over further pages.
#[derive(Clone, Copy)]
pub(crate) struct Route(pub(super) [u32; 5]);

/// In place of the binary rule: the route ends in a token, or there is no route.
const TOKEN: u32 = u32::MAX;
const NO_ROUTE: u32 = u32::MAX - 1;
/// Are added to the index of a binary rule that adds a step to a chain, or a run of steps.
const ADDS_STEP: u32 = 1 << 29;
const ADDS_RUN: u32 = 2 * ADDS_STEP;

/// What a rule does to the tree, in one word.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Effect(u32);

impl Effect {
    const NONE: Self = Self(u32::MAX);
    /// From here on, it is the index of a rule that does more than to make a node.
    const RULE: u32 = 1 << 31;

    fn of(action: Action, omits_nodes: bool, rule: u32) -> Self {
        match action {
            Action::None if !omits_nodes => Self::NONE,
            Action::Node(label) | Action::Reread(label) if !omits_nodes => Self(label.0),
            _ => Self(Self::RULE + rule),
        }
    }

    fn of_unit(normal: &Normal, rule: u32) -> Self {
        let unit = &normal.units[rule as usize];
        let omits_nodes = matches!(unit.omitted, Omitted::Before(other) | Omitted::After(other)
            if !normal.empty[other.index()].is_empty());
        Self::of(unit.common.action, omits_nodes, rule)
    }

    #[inline(always)]
    pub(crate) fn is_none(self) -> bool {
        self == Self::NONE
    }

    /// The label of the node that the rule makes, if that is all that it does, and otherwise the rule's index.
    #[inline(always)]
    pub(crate) fn node(self) -> Result<Label, usize> {
        if self.0 < Self::RULE { Ok(Label(self.0)) } else { Err((self.0 - Self::RULE) as usize) }
    }
}

impl Route {
    /// Whoever asks for a second page reads them all, so `later` then gets the rest.
    pub(super) fn find(
        algebra: &mut Algebra,
        symbol: Symbol,
        source: Source,
        after: Class,
        page: usize,
        later: &mut Vec<Value>,
    ) -> Self {
        let path = match algebra.tables.normal.is_ordered {
            true => only_path(algebra, symbol, source, after),
            false => search(algebra, symbol, source, after),
        };
        let Some(path) = path else { return Self([NO_ROUTE; 5]) };
        let (normal, last) = (&algebra.tables.normal, if page == 0 { 0 } else { path.units.len() / 2 });
        later.extend((page + 1..=last).map(|page| Self::page(normal, &path, page).0));
        Self::page(normal, &path, page)
    }

    fn page(normal: &Normal, path: &Path, page: usize) -> Self {
        let [first, second] = [0, 1].map(|nth| path.units.get(2 * page + nth));
        let [first, second] = [first, second].map(|unit| unit.unwrap_or(&Effect::NONE).0);
        let Some(index) = path.binary else { return Self([TOKEN, 0, Effect::NONE.0, first, second]) };
        let rule = &normal.binaries[index as usize];
        let child = |symbol: Symbol| u32::from(symbol.0) * u32::from(normal.reach[symbol.index()] != Reach::Barren);
        let (children, effect) =
            (child(rule.left) | child(rule.right) << 16, Effect::of(rule.common.action, false, index));
        let adds = match rule.role {
            _ if normal.is_ordered => 0,
            Role::Run(chain) if rule.right == normal.chains[usize::from(chain)].run => ADDS_RUN,
            Role::Run(_) | Role::Step(_) => ADDS_STEP,
            Role::Plain | Role::Anchor(_) => 0,
        };
        Self([index + adds, children, effect.0, first, second])
    }

    #[inline(always)]
    pub(super) fn found(self) -> Option<Self> {
        (self.0[0] != NO_ROUTE).then_some(self)
    }

    /// The effects of the unit rules on this page, from the top. If there are two, the next page may have more.
    #[inline(always)]
    pub(crate) fn units(&self) -> [Effect; 2] {
        [Effect(self.0[3]), Effect(self.0[4])]
    }

    /// The effect of the binary rule.
    #[inline(always)]
    pub(crate) fn effect(&self) -> Effect {
        Effect(self.0[2])
    }

    /// Those children of the binary rule that make nodes. Symbol 0 is whitespace, which no rule has.
    #[inline(always)]
    pub(crate) fn children(&self) -> [Option<Symbol>; 2] {
        [self.0[1] as u16, (self.0[1] >> 16) as u16].map(|symbol| (symbol != 0).then_some(Symbol(symbol)))
    }

    /// The index of the binary rule, if it adds a step or a run to a chain.
    #[inline(always)]
    pub(crate) fn chain_rule(&self) -> Option<usize> {
        matches!(self.0[0] / ADDS_STEP, 1 | 2).then_some((self.0[0] % ADDS_STEP) as usize)
    }

    #[inline(always)]
    pub(crate) fn adds_one_step(&self) -> bool {
        self.0[0] / ADDS_STEP == 1
    }
}

pub(super) fn rank(algebra: &mut Algebra, symbol: Symbol, source: Source, after: Class) -> u32 {
    if algebra.tables.normal.is_ordered {
        return if Ways::new(algebra, source, after).has(symbol) { 0 } else { u32::MAX };
    }
    search(algebra, symbol, source, after).map_or(u32::MAX, |path| path.rank)
}

struct Path {
    /// Of the unit rules that leave a mark on the tree.
    units: SmallVec<[Effect; 4]>,
    /// The binary rule, unless it ends in a token.
    binary: Option<u32>,
    /// How early the search came to it.
    rank: u32,
}

/// Follows the rules of an ordered grammar down for as long as each symbol has one way.
fn only_path(algebra: &mut Algebra, mut symbol: Symbol, source: Source, after: Class) -> Option<Path> {
    let (normal, ways, mut units) = (&algebra.tables.normal, Ways::new(algebra, source, after), SmallVec::new());
    while algebra.rules_of(source).is_some() || symbol.index() != source.index() {
        match ways.of(algebra, symbol)[..] {
            [Way::Binary(rule)] => return Some(Path { units, binary: Some(rule), rank: 0 }),
            [Way::Unit(rule)] => {
                units.extend(Some(Effect::of_unit(normal, rule)).filter(|effect| !effect.is_none()));
                symbol = normal.units[rule as usize].child;
            }
            _ => return None,
        }
    }
    Some(Path { units, binary: None, rank: 0 })
}

enum Choice {
    /// A unit rule's effect and its child.
    Unit(Effect, Symbol),
    /// A symbol's binary rules that have this preference.
    Binaries(Symbol, i8),
}

/// Searches depth first through the unit rules, best choice first, and never returns to a symbol. The order of
/// the search does not depend on `source`, which is what makes ranks comparable.
fn search(algebra: &Algebra, symbol: Symbol, source: Source, after: Class) -> Option<Path> {
    let (Tables { normal, masks, index, .. }, rules) = (algebra.tables, algebra.rules_of(source));
    let (seen, mut units): (&mut [u64], _) =
        (&mut SmallVec::<[u64; 32]>::from_elem(0, algebra.tables.words()), SmallVec::new());
    let (mut stack, mut rank) = (Vec::with_capacity(64), 0);
    stack.push((Choice::Unit(Effect::NONE, symbol), 0));
    while let Some((choice, depth)) = stack.pop() {
        units.truncate(depth);
        rank += 1;
        match choice {
            Choice::Binaries(head, preference) => {
                let fits = |&&rule: &&u32| {
                    let common = &normal.binaries[rule as usize].common;
                    (common.head, common.preference) == (head, preference)
                };
                if let Some(&rule) = rules.unwrap_or_default().iter().filter(fits).min() {
                    return Some(Path { units, binary: Some(rule), rank });
                }
            }
            Choice::Unit(effect, child) if add(seen, child.index()) => {
                units.extend((!effect.is_none()).then_some(effect));
                if rules.is_none() && child.index() == source.index() {
                    return Some(Path { units, binary: None, rank });
                }
                // The best choice goes on the stack last: by preference, then unit rules, then as written.
                let (own, preferences) = (index.units_by_head.of(child), index.preferences[child.index()]);
                for preference in preferences[0]..=preferences[1] {
                    stack.push((Choice::Binaries(child, preference), units.len()));
                    for (rule, unit) in own.iter().rev().map(|&rule| (rule, &normal.units[rule as usize])) {
                        if unit.common.preference == preference && masks.permits(after, &unit.common) {
                            stack.push((Choice::Unit(Effect::of_unit(normal, rule), unit.child), units.len()));
                        }
                    }
                }
            }
            Choice::Unit(..) => {}
        }
    }
    None
}
