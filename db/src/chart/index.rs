//! Finds a grammar's rules by one of their symbols.

use super::bits::has;
use super::rules::{Binary, Normal, Open, Role, Symbol, Unit};

/// Values grouped by symbol, each group in the order in which the rules were written.
pub(super) struct Groups<T> {
    starts: Vec<u32>,
    values: Vec<T>,
}

impl<T: Copy> Groups<T> {
    pub(super) fn new(symbols: usize, entries: impl Iterator<Item = (Symbol, T)>) -> Self {
        let (entries, mut starts) = (entries.collect::<Vec<_>>(), vec![0; symbols + 1]);
        entries.iter().for_each(|(symbol, _)| starts[symbol.index()] += 1);
        (0..symbols).for_each(|symbol| starts[symbol + 1] += starts[symbol]);
        let mut values: Vec<T> = entries.iter().map(|entry| entry.1).collect();
        for &(symbol, value) in entries.iter().rev() {
            starts[symbol.index()] -= 1;
            values[starts[symbol.index()] as usize] = value;
        }
        Self { starts, values }
    }

    #[inline]
    pub(super) fn of(&self, symbol: Symbol) -> &[T] {
        &self.values[self.starts[symbol.index()] as usize..self.starts[symbol.index() + 1] as usize]
    }
}

/// What the operations on sets read of a binary rule. It is a third the size of the rule.
#[derive(Clone, Copy)]
pub(super) struct Production {
    pub(super) head: Symbol,
    pub(super) left: Symbol,
    pub(super) right: Symbol,
    pub(super) role: Role,
    /// Whether it has a follow restriction.
    pub(super) is_restricted: bool,
    /// Its index among the binary rules.
    pub(super) rule: u32,
}

impl Production {
    /// Like `Role::builds`, given the symbols of the right child. In an ordered grammar those have a chain's anchor if
    /// they start at one. A run stops there, and the row takes the next. So where a chain may have been left at any
    /// step, there are as many runs as steps, and not their square.
    #[inline]
    pub(super) fn builds(&self, open: Open, right: &[u64], normal: &Normal) -> bool {
        match self.role {
            Role::Run(chain)
                if let chain = &normal.chains[usize::from(chain)]
                    && has(right, chain.anchor.index()) =>
            {
                self.head == chain.whole
            }
            role => role.builds(open),
        }
    }
}

pub(super) struct RuleIndex {
    pub(super) by_left: Groups<Production>,
    pub(super) by_right: Groups<Production>,
    /// Indexes of unit rules.
    pub(super) units_by_head: Groups<u32>,
    pub(super) units_by_child: Groups<u32>,
    /// For each symbol, bounds on the preferences of its rules.
    pub(super) preferences: Vec<[i8; 2]>,
}

impl RuleIndex {
    pub(super) fn new(normal: &Normal) -> Self {
        let symbols = normal.reach.len();
        let production = |(&Binary { ref common, left, right, role }, rule)| Production {
            head: common.head,
            left,
            right,
            role,
            is_restricted: !common.listed.is_empty(),
            rule,
        };
        let binaries = |key: fn(&Production) -> Symbol| {
            Groups::new(symbols, normal.binaries.iter().zip(0..).map(production).map(|rule| (key(&rule), rule)))
        };
        let units = |key: fn(&Unit) -> Symbol| Groups::new(symbols, normal.units.iter().map(key).zip(0..));
        let mut preferences = vec![[0, 0]; symbols];
        for rule in normal.binaries.iter().map(|rule| &rule.common).chain(normal.units.iter().map(|rule| &rule.common))
        {
            let [least, most] = &mut preferences[rule.head.index()];
            (*least, *most) = (rule.preference.min(*least), rule.preference.max(*most));
        }
        Self {
            preferences,
            by_left: binaries(|rule| rule.left),
            by_right: binaries(|rule| rule.right),
            units_by_head: units(|rule| rule.common.head),
            units_by_child: units(|rule| rule.child),
        }
    }
}
