//! Picks the rules that derive a wanted symbol over one stretch of tokens. This is where the rule
//! for ambiguous text lives; docs/grammars.md states it.

use foldhash::{HashMap, HashSet};

use super::algebra::Open;
use super::masks::Class;
use super::tables::Binary;
use super::{Action, Cells, Omitted, SetId, Symbol, Tables, bits};
use crate::grammar::Kind;

/// A way down from a symbol: unit rules, then a binary rule or a token.
#[derive(Clone, Copy, Default)]
pub(crate) struct Route {
    /// The unit rules that leave a mark on the tree, as a range of `Routes::units`.
    units: [u32; 2],
    /// The binary rule's index, or `TOKEN`, and which of the offered pairs it joins.
    rule: u32,
    pub(crate) pair: u32,
}

const TOKEN: u32 = u32::MAX;
/// So many routes are kept in front of the map, one for each slot.
const RECENT: usize = 4096;

impl Route {
    /// The index of the binary rule at its end, unless it ends in a token.
    pub(crate) fn rule(self) -> Option<usize> {
        (self.rule != TOKEN).then_some(self.rule as usize)
    }

    /// Handles for `Routes::unit`, from the top.
    pub(crate) fn units(self) -> std::ops::Range<u32> {
        self.units[0]..self.units[1]
    }
}

/// One thread's routes.
#[derive(Default)]
pub(crate) struct Routes {
    known: HashMap<u128, Option<Route>>,
    recent: Vec<(u128, Route)>,
    units: Vec<u32>,
    /// How much of `units` belongs to `known`.
    lasting: usize,
}

enum Way {
    /// A unit rule's index, unless the route starts here, and its child.
    Unit(Option<u32>, Symbol),
    Last {
        rule: u32,
        pair: u32,
    },
}

impl Routes {
    /// The index of one of a route's unit rules. Valid until the next route is asked for.
    pub(crate) fn unit(&self, handle: u32) -> usize {
        self.units[handle as usize] as usize
    }

    /// The route from a symbol down to a single token.
    #[inline(always)]
    pub(crate) fn token(&mut self, cells: &Cells, symbol: Symbol, token: Kind, after: Kind) -> Option<Route> {
        self.remembered(cells, symbol, [SetId::EMPTY, SetId(token.0.into())], after)
    }

    /// The route from a symbol down to a left and a right cell.
    #[inline(always)]
    pub(crate) fn pair(&mut self, cells: &Cells, symbol: Symbol, pair: [SetId; 2], after: Kind) -> Option<Route> {
        self.remembered(cells, symbol, pair, after)
    }

    /// The best route to any of several pairs, which come by increasing split.
    pub(crate) fn best(&mut self, cells: &Cells, symbol: Symbol, pairs: &[[SetId; 2]], after: Kind) -> Option<Route> {
        self.search(cells, symbol, pairs, cells.class(after))
    }

    /// An empty left cell means that the right one is a token's kind.
    #[inline(always)]
    fn remembered(&mut self, cells: &Cells, symbol: Symbol, [left, right]: [SetId; 2], after: Kind) -> Option<Route> {
        let after = cells.class(after);
        let (sets, rest) =
            (u64::from(left.0) << 32 | u64::from(right.0), u64::from(symbol.0) << 16 | u64::from(after.0));
        let key = u128::from(sets) << 64 | u128::from(rest | u64::from(cells.tag) << 32);
        let slot = ((sets ^ rest << 20).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - RECENT.ilog2())) as usize;
        if self.recent.get(slot).is_none_or(|recent| recent.0 != key) {
            let route = self.recall(cells, key, symbol, [left, right], after)?;
            self.recent.resize(RECENT, Default::default());
            self.recent[slot] = (key, route);
        }
        Some(self.recent[slot].1)
    }

    #[inline(never)]
    fn recall(&mut self, cells: &Cells, key: u128, symbol: Symbol, pair: [SetId; 2], after: Class) -> Option<Route> {
        if let Some(route) = self.known.get(&key) {
            return *route;
        }
        let route = self.search(cells, symbol, &[pair], after);
        self.lasting = self.units.len();
        self.known.insert(key, route);
        route
    }

    /// Depth first through the unit rules, best way first, never back to a symbol already met.
    #[cold]
    fn search(&mut self, cells: &Cells, symbol: Symbol, pairs: &[[SetId; 2]], after: Class) -> Option<Route> {
        self.units.truncate(self.lasting);
        cells.memo.with_sets(|algebra| {
            let tables = algebra.tables;
            let has = |set: SetId, symbol: Symbol| bits::has(&algebra.sets[set.index()], symbol.index());
            let joins = |rule: &Binary, [left, right]: [SetId; 2]| has(left, rule.left) && has(right, rule.right);
            let token = pairs.first().filter(|[left, _]| left.is_empty()).map(|[_, kind]| Symbol(kind.0 as u16));
            let (mut stack, mut seen) = (vec![(Way::Unit(None, symbol), self.lasting)], HashSet::default());
            while let Some((way, depth)) = stack.pop() {
                self.units.truncate(depth);
                match way {
                    Way::Last { rule, pair } => {
                        return Some(Route { units: [self.lasting as u32, depth as u32], rule, pair });
                    }
                    Way::Unit(rule, child) if seen.insert(child) => {
                        self.units.extend(rule.filter(|&rule| {
                            let unit = &tables.normal.units[rule as usize];
                            unit.common.action != Action::None || unit.omitted != Omitted::None
                        }));
                        let ways = match token {
                            Some(token) if token == child => vec![Way::Last { rule: TOKEN, pair: 0 }],
                            _ => ways(tables, child, after, |rule| pairs.iter().position(|&pair| joins(rule, pair))),
                        };
                        stack.extend(ways.into_iter().rev().map(|way| (way, self.units.len())));
                    }
                    Way::Unit(..) => {}
                }
            }
            None
        })
    }
}

/// The ways on from a symbol, best first: by preference, then unit rules before binary ones, then
/// by the earliest split, then as written.
fn ways(tables: &Tables, symbol: Symbol, after: Class, first_pair: impl Fn(&Binary) -> Option<usize>) -> Vec<Way> {
    let Tables { normal, masks, by_head, units_by_head, .. } = tables;
    let mut ways = Vec::new();
    for &index in units_by_head.indexes(symbol) {
        let rule = &normal.units[index as usize];
        if masks.permits(after, &rule.common) {
            ways.push((-rule.common.preference, None, Way::Unit(Some(index), rule.child)));
        }
    }
    for &index in by_head.indexes(symbol) {
        let rule = &normal.binaries[index as usize];

        if rule.builds(Open::Neither)
            && masks.permits(after, &rule.common)
            && let Some(pair) = first_pair(rule)
        {
            ways.push((-rule.common.preference, Some(pair), Way::Last { rule: index, pair: pair as u32 }));
        }
    }
    ways.sort_by_key(|&(rank, split, _)| (rank, split));
    ways.into_iter().map(|(.., way)| way).collect()
}
