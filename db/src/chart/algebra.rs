//! The operations on sets of symbols, computed from the rules. `operations` remembers their results.
//!
//! Each vertex has a *predicted set*, as in Earley's algorithm: the symbols that the items ending there
//! can take as their right child. An item is kept only if it can begin one of the symbols predicted at
//! its start, and if the token after it can follow it.

use foldhash::HashMap;
use indexmap::IndexSet;
use smallvec::{SmallVec, smallvec};

use super::bits::{add, common, has, intersect, symbols, unite};
use super::rules::{Class, Open, Role, Symbol};
use super::sets::{SetId, Sets};
use super::tables::Tables;
use crate::id::id;

id! {
    /// How a cell came about: from a token, whose kind this is, or from an interned list of binary rules.
    Source(u32)
}

/// The symbols of one stretch of tokens, and what they can be joined to.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cell {
    pub(super) set: SetId,
    /// Those that can be a left child here.
    pub(super) as_left: SetId,
    /// Those that are predicted at its start, and so can be a right child.
    pub(super) as_right: SetId,
    /// What the cell adds to the predicted set at its end.
    pub(super) predicts: SetId,
    pub(super) source: Source,
}

/// A set being built. Sets of up to 2,048 symbols need no allocation.
pub(super) type Bits = SmallVec<[u64; 32]>;
type Symbols = SmallVec<[Symbol; 16]>;

/// All that the operations have interned.
pub(super) struct Interned {
    pub(super) sets: Sets,
    /// The binary rules of each `Source` that is no token.
    pub(super) sources: IndexSet<Box<[u32]>, foldhash::fast::RandomState>,
    /// The results of `Algebra::allowed`, by predicted set. They are empty until they are needed.
    allowed: Vec<SetId>,
    /// The results of `Algebra::ancestors` for one symbol.
    ancestors: HashMap<(Symbol, Open, Class), SetId>,
}

impl Interned {
    pub(super) fn new(tables: &Tables) -> Self {
        let (sources, allowed, ancestors) = Default::default();
        Self { sets: Sets::new(tables.words()), sources, allowed, ancestors }
    }

    pub(super) fn bytes(&self) -> usize {
        self.sets.bytes() + 80 * self.sources.len() + 4 * self.allowed.len() + 16 * self.ancestors.len()
    }
}

pub(super) struct Algebra<'a> {
    pub(super) tables: &'a Tables,
    pub(super) interned: &'a mut Interned,
}

impl Algebra<'_> {
    fn none(&self) -> Bits {
        smallvec![0; self.tables.words()]
    }

    pub(super) fn get(&self, set: SetId) -> &[u64] {
        self.interned.sets.get(set)
    }

    fn intern(&mut self, bits: &[u64]) -> SetId {
        self.interned.sets.intern(bits)
    }

    pub(super) fn set_of(&mut self, symbols: impl Iterator<Item = Symbol>) -> SetId {
        let bits = &mut self.none()[..];
        symbols.for_each(|symbol| _ = add(bits, symbol.index()));
        self.intern(bits)
    }

    /// The indexes of a source's binary rules, unless it is a token.
    pub(super) fn rules_of(&self, source: Source) -> Option<&[u32]> {
        Some(&self.interned.sources[source.index().checked_sub(self.tables.normal.kinds.into())?])
    }

    /// The symbols that can begin where these are predicted: their left corners.
    pub(super) fn allowed(&mut self, predicted: SetId) -> SetId {
        if let Some(&known) = self.interned.allowed.get(predicted.index()).filter(|known| !known.is_empty()) {
            return known;
        }
        let allowed = self.intern(&self.tables.masks.corners(symbols(self.get(predicted))));
        self.interned.allowed.resize(self.interned.sets.len(), SetId::EMPTY);
        self.interned.allowed[predicted.index()] = allowed;
        allowed
    }

    /// Calls `visit` with each head that covers just the text of `symbol` inside the lattice: by a
    /// unit rule, or by a binary rule whose other child lies wholly outside.
    fn each_parent(&self, symbol: Symbol, open: Open, after: Class, mut visit: impl FnMut(Symbol)) {
        let Tables { normal, masks, index, .. } = self.tables;
        for rule in index.units_by_child.of(symbol).iter().map(|&rule| &normal.units[rule as usize]) {
            if masks.permits(after, &rule.common) && (open == Open::Neither || !rule.starts_run) {
                visit(rule.common.head);
            }
        }
        let binaries = match open {
            Open::Neither => return,
            Open::Left => index.by_right.of(symbol),
            Open::Right => index.by_left.of(symbol),
        };
        for rule in binaries.iter().filter(|rule| self.tables.permits(after, rule)) {
            match rule.role {
                Role::Plain => visit(rule.head),
                // Where a left-open step ends, the chain goes on as from its base: an anchor.
                Role::Step(chain) if open == Open::Left => visit(normal.chains[usize::from(chain)].base),
                _ => {}
            }
        }
    }

    /// A symbol with its parents, their parents and so on.
    fn ancestors(&mut self, symbol: Symbol, open: Open, after: Class) -> SetId {
        let key = (symbol, open, self.tables.masks.restriction(after));
        if let Some(&known) = self.interned.ancestors.get(&key) {
            return known;
        }
        let (bits, mut work) = (&mut self.none()[..], vec![symbol]);
        while let Some(symbol) = work.pop() {
            if add(bits, symbol.index()) {
                self.each_parent(symbol, open, after, |parent| work.push(parent));
            }
        }
        let ancestors = self.intern(bits);
        self.interned.ancestors.insert(key, ancestors);
        ancestors
    }

    /// The ancestors of some heads. Callers filter the result once, and not each step of the way: their
    /// filters admit a parent only if they admit its child, so that gives the same set.
    pub(super) fn close(&mut self, heads: &[Symbol], open: Open, after: Class) -> Bits {
        let mut bits = self.none();
        for &head in heads {
            let ancestors = self.ancestors(head, open, after);
            unite(&mut bits, self.get(ancestors));
        }
        bits
    }

    fn cell(&mut self, bits: &[u64], predicted: SetId, after: Class, source: Source) -> Cell {
        let (Tables { masks, index, .. }, allowed) = (self.tables, self.allowed(predicted));
        let (as_left, predicts, as_right) = (&mut self.none()[..], &mut self.none()[..], &mut Bits::from_slice(bits));
        let (allowed, starts) = (self.get(allowed), masks.starts(after));
        for left in common(bits, masks.awaits(after)) {
            for rule in index.by_left.of(left) {
                if has(starts, rule.right.index()) && has(allowed, rule.head.index()) && rule.role.builds(Open::Neither)
                {
                    add(as_left, left.index());
                    add(predicts, rule.right.index());
                }
            }
        }
        intersect(as_right, self.get(predicted));
        if self.tables.normal.is_ordered {
            for run in common(bits, &masks.runs) {
                let anchor = run.index() + 1;
                if has(self.get(predicted), anchor) {
                    add(as_right, anchor);
                }
            }
        }
        let [set, as_left, as_right, predicts] = [bits, as_left, as_right, predicts].map(|bits| self.intern(bits));
        Cell { set, as_left, as_right, predicts, source }
    }

    fn closed(&mut self, heads: &[Symbol], predicted: SetId, after: Class, source: Source) -> Cell {
        let (allowed, mut bits) = (self.allowed(predicted), self.close(heads, Open::Neither, after));
        intersect(&mut bits, self.get(allowed));
        intersect(&mut bits, self.tables.masks.follows(after));
        self.cell(&bits, predicted, after, source)
    }

    pub(super) fn token(&mut self, token: Symbol, predicted: SetId, after: Class) -> Cell {
        self.closed(&[token], predicted, after, Source(token.0.into()))
    }

    /// The cell of the rules `X → A B` with `A` in `left` and `B` in `right`.
    pub(super) fn product(&mut self, left: SetId, right: SetId, predicted: SetId, after: Class) -> Cell {
        let (mut heads, mut rules, right) = (Symbols::new(), SmallVec::<[u32; 16]>::new(), self.get(right));
        for left in symbols(self.get(left)) {
            for rule in self.tables.index.by_left.of(left).iter().filter(|rule| has(right, rule.right.index())) {
                if rule.builds(Open::Neither, right, &self.tables.normal) && self.tables.permits(after, rule) {
                    heads.push(rule.head);
                    rules.push(rule.rule);
                }
            }
        }
        if heads.is_empty() {
            return Cell::default();
        }
        let sources = &mut self.interned.sources;
        let index = sources.get_index_of(&rules[..]).unwrap_or_else(|| sources.insert_full(rules[..].into()).0);
        self.closed(&heads, predicted, after, Source::at(usize::from(self.tables.normal.kinds) + index))
    }

    fn either(&self, a: SetId, b: SetId) -> Bits {
        let mut bits = Bits::from_slice(self.get(a));
        unite(&mut bits, self.get(b));
        bits
    }

    pub(super) fn union(&mut self, a: SetId, b: SetId) -> SetId {
        self.intern(&self.either(a, b))
    }

    /// The cell of those symbols of two sets that can stand where some others are predicted.
    pub(super) fn merge(&mut self, a: SetId, b: SetId, predicted: SetId, after: Class) -> Cell {
        let (mut bits, allowed) = (self.either(a, b), self.allowed(predicted));
        intersect(&mut bits, &self.either(allowed, predicted));
        self.cell(&bits, predicted, after, Source::default())
    }

    /// The left-open symbols above some heads, and what they predict.
    fn row(&mut self, heads: &[Symbol], after: Class) -> [SetId; 2] {
        let Tables { normal, masks, index, .. } = self.tables;
        let (row, predicts) = (&mut self.close(heads, Open::Left, after)[..], &mut self.none()[..]);
        intersect(row, masks.follows(after));
        let starts = masks.starts(after);
        for left in common(row, masks.awaits(after)) {
            for rule in index.by_left.of(left).iter().filter(|rule| has(starts, rule.right.index())) {
                match rule.role {
                    Role::Plain | Role::Step(_) => _ = add(predicts, rule.right.index()),
                    Role::Run(_) => {}
                    Role::Anchor(chain) => {
                        add(predicts, rule.right.index());
                        add(predicts, normal.chains[usize::from(chain)].anchor.index());
                    }
                }
            }
        }
        [self.intern(row), self.intern(predicts)]
    }

    /// The row and the predicted set after a lattice's first token.
    pub(super) fn first_row(&mut self, token: Symbol, after: Class) -> [SetId; 2] {
        self.row(&[token], after)
    }

    /// Calls `visit` with the head and children of each rule that extends a row by a closed cell.
    fn each_extension(&self, row: SetId, closed: SetId, after: Class, mut visit: impl FnMut([Symbol; 3])) {
        let (row, closed) = (self.get(row), self.get(closed));
        for right in symbols(closed) {
            for rule in self.tables.index.by_right.of(right).iter().filter(|rule| has(row, rule.left.index())) {
                if rule.builds(Open::Left, closed, &self.tables.normal) && self.tables.permits(after, rule) {
                    visit([rule.head, rule.left, right]);
                }
            }
        }
    }

    /// The row and the predicted set at the end of a closed cell that starts where `row` ends.
    pub(super) fn extend_row(&mut self, row: SetId, closed: SetId, after: Class) -> [SetId; 2] {
        let mut heads = Symbols::new();
        self.each_extension(row, closed, after, |[head, ..]| heads.push(head));
        self.row(&heads, after)
    }

    fn column(&mut self, heads: &[Symbol], allowed: SetId) -> SetId {
        // What follows a right-open item is not known, so no follow restriction applies.
        let mut bits = self.close(heads, Open::Right, Class::default());
        intersect(&mut bits, self.get(allowed));
        self.intern(&bits)
    }

    /// The right-open symbols before a lattice's last token.
    pub(super) fn last_column(&mut self, token: Symbol, predicted: SetId) -> SetId {
        let allowed = self.allowed(predicted);
        self.column(&[token], allowed)
    }

    /// For a closed cell that ends where `column` starts: the right-open symbols at its start, and
    /// its own symbols that they use. Since those are predicted, some sentence has them.
    pub(super) fn extend_column(&mut self, closed: SetId, column: SetId, predicted: SetId) -> [SetId; 2] {
        let (allowed, used, mut heads) = (self.allowed(predicted), &mut self.none()[..], Symbols::new());
        let (column, permitted) = (self.get(column), self.get(allowed));
        for left in symbols(self.get(closed)) {
            for rule in self.tables.index.by_left.of(left).iter().filter(|rule| has(column, rule.right.index())) {
                if has(permitted, rule.head.index()) && rule.role.builds(Open::Right) {
                    add(used, left.index());
                    heads.push(rule.head);
                }
            }
        }
        [self.column(&heads, allowed), self.intern(used)]
    }

    /// The left-open symbols that some rule joins to a right-open one at a vertex.
    pub(super) fn join(&mut self, row: SetId, column: SetId) -> SetId {
        let (need, column) = (&mut self.none()[..], self.get(column));
        for left in symbols(self.get(row)) {
            let mut rules = self.tables.index.by_left.of(left).iter();
            if rules.any(|rule| has(column, rule.right.index()) && rule.role.builds(Open::Right)) {
                add(need, left.index());
            }
        }
        self.intern(need)
    }

    /// The children that some needed left-open symbols have, directly or through their descendants, in a
    /// row and in the closed cell after it.
    pub(super) fn split(&mut self, need: SetId, row: SetId, closed: SetId, after: Class) -> [SetId; 2] {
        let (mut rules, left, right) = (SmallVec::<[_; 16]>::new(), &mut self.none()[..], &mut self.none()[..]);
        self.each_extension(row, closed, after, |rule| rules.push(rule));
        for [head, in_row, in_cell] in rules {
            let ancestors = self.ancestors(head, Open::Left, after);
            if common(self.get(ancestors), self.get(need)).next().is_some() {
                add(left, in_row.index());
                add(right, in_cell.index());
            }
        }
        [self.intern(left), self.intern(right)]
    }
}
