//! The operations on sets of symbols, computed the slow way. `cells` remembers their results.
//!
//! Each vertex has a *context*: the symbols that the items ending there can take as their right
//! child. An item is kept only if it can begin what its start's context expects, and if the token
//! after it can follow it.

use indexmap::IndexSet;

use super::bits::{add, has, members};
use super::masks::Class;
use super::tables::Binary;
use super::{Role, Symbol, Tables};
use crate::id::id;

id! {
    /// An interned set of symbols. It means nothing outside its interner.
    SetId(u32)
}

impl SetId {
    pub(crate) const EMPTY: Self = Self(0);

    pub(crate) fn is_empty(self) -> bool {
        self == Self::EMPTY
    }
}

/// The symbols of one stretch of tokens, and what they can be joined to.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cell {
    pub(super) set: SetId,
    /// Those that can be a left child here.
    pub(super) as_left: SetId,
    /// Those that the context expects.
    pub(super) as_right: SetId,
    /// What the cell adds to the context at its end.
    pub(super) expects: SetId,
}

/// Which of an item's ends lie outside the node.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Open {
    Neither,
    Left,
    Right,
}

impl Binary {
    /// Whether the rule builds an item that is open in this way from a child open likewise.
    pub(super) fn builds(&self, open: Open) -> bool {
        match self.role {
            Role::Plain => true,
            Role::Step(_) => open != Open::Left,
            Role::Run(_) => open == Open::Neither,
            Role::Anchor(_) => open == Open::Left,
        }
    }
}

pub(super) type Sets = IndexSet<Box<[u64]>, foldhash::fast::RandomState>;

/// A set being built. Sets of up to 2,048 symbols need no allocation.
pub(super) type Bits = smallvec::SmallVec<[u64; 32]>;
type Symbols = smallvec::SmallVec<[Symbol; 64]>;

pub(super) struct Algebra<'a> {
    pub(super) tables: &'a Tables,
    pub(super) sets: &'a mut Sets,
}

impl Algebra<'_> {
    fn none(&self) -> Bits {
        smallvec::smallvec![0; self.tables.symbols().div_ceil(64)]
    }

    fn get(&self, set: SetId) -> &[u64] {
        &self.sets[set.index()]
    }

    fn intern(&mut self, bits: &[u64]) -> SetId {
        if bits.iter().all(|&word| word == 0) {
            return SetId::EMPTY;
        }
        SetId::at(self.sets.get_index_of(bits).unwrap_or_else(|| self.sets.insert_full(bits.into()).0))
    }

    pub(super) fn set_of(&mut self, symbols: impl Iterator<Item = Symbol>) -> SetId {
        let mut bits = self.none();
        symbols.for_each(|symbol| _ = add(&mut bits, symbol.index()));
        self.intern(&bits)
    }

    /// The symbols that can begin in a context.
    pub(super) fn allowed(&self, context: SetId) -> Bits {
        let mut bits = self.none();
        for symbol in members(self.get(context)) {
            bits.iter_mut().zip(self.tables.masks.corners(symbol)).for_each(|(to, from)| *to |= from);
        }
        bits
    }

    fn with_left<'s>(&'s self, left: &'s [u64]) -> impl Iterator<Item = &'s Binary> {
        members(left).flat_map(|symbol| self.tables.by_left.of(symbol, &self.tables.normal.binaries))
    }

    fn with_right<'s>(&'s self, right: &'s [u64]) -> impl Iterator<Item = &'s Binary> {
        members(right).flat_map(|symbol| self.tables.by_right.of(symbol, &self.tables.normal.binaries))
    }

    fn cell(&mut self, bits: &[u64], context: SetId, allowed: &[u64], after: Class) -> Cell {
        let (mut as_left, mut expects) = (self.none(), self.none());
        for rule in self.with_left(bits) {
            if has(allowed, rule.common.head.index())
                && self.tables.masks.starts(after, rule.right)
                && rule.builds(Open::Neither)
            {
                add(&mut as_left, rule.left.index());
                add(&mut expects, rule.right.index());
            }
        }
        let as_right: Bits = bits.iter().zip(self.get(context)).map(|(a, b)| a & b).collect();
        let set = self.intern(bits);
        let [as_left, as_right] =
            [as_left, as_right].map(|part| if part.iter().eq(bits) { set } else { self.intern(&part) });
        Cell { set, as_left, as_right, expects: self.intern(&expects) }
    }

    /// The heads of the rules `X → A B` with `A` in `left` and a closed `B` in `right`.
    fn heads(&self, left: SetId, right: SetId, open: Open, after: Class) -> Symbols {
        let left = self.get(left);
        let fits = |rule: &&Binary| {
            has(left, rule.left.index()) && rule.builds(open) && self.tables.masks.permits(after, &rule.common)
        };
        self.with_right(self.get(right)).filter(fits).map(|rule| rule.common.head).collect()
    }

    /// Calls `visit` with each head that covers just the text of `symbol` inside the node: by a
    /// unit rule, or by a binary rule whose other child lies wholly outside.
    fn each_parent(&self, symbol: usize, open: Open, after: Class, mut visit: impl FnMut(Symbol)) {
        let Tables { normal, masks, by_left, by_right, units_by_child, .. } = self.tables;
        let permitted = |rule| open == Open::Right || masks.permits(after, rule);
        for rule in units_by_child.of(symbol, &normal.units) {
            if permitted(&rule.common) && (open == Open::Neither || !rule.starts_run) {
                visit(rule.common.head);
            }
        }
        let index = match open {
            Open::Neither => return,
            Open::Left => by_right,
            Open::Right => by_left,
        };
        for rule in index.of(symbol, &normal.binaries).filter(|rule| permitted(&rule.common)) {
            match rule.role {
                Role::Plain => visit(rule.common.head),
                // Where a left-open step ends, the chain goes on as from its base: an anchor.
                Role::Step(chain) if open == Open::Left => visit(normal.chains[usize::from(chain)].base),
                _ => {}
            }
        }
    }

    /// Those of `work` and of their parents that are in every filter.
    fn close(&self, mut work: Symbols, open: Open, after: Class, filters: &[&[u64]]) -> Bits {
        let mut bits = self.none();
        while let Some(symbol) = work.pop() {
            if filters.iter().all(|filter| has(filter, symbol.index())) && add(&mut bits, symbol.index()) {
                self.each_parent(symbol.index(), open, after, |parent| work.push(parent));
            }
        }
        bits
    }

    fn closed(&mut self, heads: Symbols, context: SetId, after: Class) -> Cell {
        if heads.is_empty() {
            return Cell::default();
        }
        let allowed = self.allowed(context);
        let bits = self.close(heads, Open::Neither, after, &[&allowed, self.tables.masks.follows(after)]);
        self.cell(&bits, context, &allowed, after)
    }

    pub(super) fn token(&mut self, token: Symbol, context: SetId, after: Class) -> Cell {
        self.closed([token].into_iter().collect(), context, after)
    }

    pub(super) fn product(&mut self, left: SetId, right: SetId, context: SetId, after: Class) -> Cell {
        self.closed(self.heads(left, right, Open::Neither, after), context, after)
    }

    fn either(&self, a: SetId, b: SetId) -> Bits {
        self.get(a).iter().zip(self.get(b)).map(|(a, b)| a | b).collect()
    }

    pub(super) fn union(&mut self, a: SetId, b: SetId) -> SetId {
        self.intern(&self.either(a, b))
    }

    /// The cell of those symbols of two sets that can stand in a context.
    pub(super) fn merge(&mut self, a: SetId, b: SetId, context: SetId, after: Class) -> Cell {
        let (mut bits, allowed) = (self.either(a, b), self.allowed(context));
        bits.iter_mut().zip(&allowed).zip(self.get(context)).for_each(|((bits, a), b)| *bits &= a | b);
        self.cell(&bits, context, &allowed, after)
    }

    /// The left-open symbols above some heads, and what they expect.
    fn row(&mut self, heads: Symbols, after: Class) -> [SetId; 2] {
        let Tables { normal, masks, .. } = self.tables;
        if heads.is_empty() {
            return [SetId::EMPTY; 2];
        }
        let (row, mut expects) = (self.close(heads, Open::Left, after, &[masks.follows(after)]), self.none());
        for rule in self.with_left(&row).filter(|rule| masks.starts(after, rule.right)) {
            match rule.role {
                Role::Plain | Role::Step(_) => _ = add(&mut expects, rule.right.index()),
                Role::Run(_) => {}
                Role::Anchor(chain) => {
                    add(&mut expects, rule.right.index());
                    add(&mut expects, normal.chains[usize::from(chain)].anchor.index());
                }
            }
        }
        [self.intern(&row), self.intern(&expects)]
    }

    /// The row and the context after a node's first token.
    pub(super) fn first_row(&mut self, token: Symbol, after: Class) -> [SetId; 2] {
        self.row([token].into_iter().collect(), after)
    }

    /// The row and the context at the end of a closed cell that starts where `row` ends.
    pub(super) fn extend_row(&mut self, row: SetId, closed: SetId, after: Class) -> [SetId; 2] {
        self.row(self.heads(row, closed, Open::Left, after), after)
    }

    fn column(&mut self, heads: Symbols, allowed: &[u64]) -> SetId {
        self.intern(&self.close(heads, Open::Right, Class::default(), &[allowed]))
    }

    /// The right-open symbols before a node's last token.
    pub(super) fn last_column(&mut self, token: Symbol, context: SetId) -> SetId {
        self.column([token].into_iter().collect(), &self.allowed(context))
    }

    /// For a closed cell that ends where `column` starts: the right-open symbols at its start, and
    /// its own symbols that they use. Since the context expects them, some sentence has them.
    pub(super) fn extend_column(&mut self, closed: SetId, column: SetId, context: SetId) -> [SetId; 2] {
        let (allowed, mut used, mut heads) = (self.allowed(context), self.none(), Symbols::new());
        for rule in self.with_left(self.get(closed)) {
            if has(self.get(column), rule.right.index())
                && has(&allowed, rule.common.head.index())
                && rule.builds(Open::Right)
            {
                add(&mut used, rule.left.index());
                heads.push(rule.common.head);
            }
        }
        [self.column(heads, &allowed), self.intern(&used)]
    }

    /// The left-open symbols that some rule joins to a right-open one at a vertex.
    pub(super) fn join(&mut self, row: SetId, column: SetId) -> SetId {
        let mut need = self.none();
        for rule in self.with_left(self.get(row)) {
            if rule.builds(Open::Right) && has(self.get(column), rule.right.index()) {
                add(&mut need, rule.left.index());
            }
        }
        self.intern(&need)
    }

    /// `need`, and the symbols of the row that a needed one is a parent of.
    pub(super) fn spread(&mut self, need: SetId, row: SetId, after: Class) -> SetId {
        let mut links = Vec::new();
        for symbol in members(self.get(row)) {
            self.each_parent(symbol, Open::Left, after, |parent| links.push((parent.index(), symbol)));
        }
        links.sort_unstable();
        let mut bits: Bits = self.get(need).into();
        let mut work: Vec<usize> = members(&bits).collect();
        while let Some(parent) = work.pop() {
            let children =
                links[links.partition_point(|link| link.0 < parent)..].iter().take_while(|link| link.0 == parent);
            work.extend(children.map(|link| link.1).filter(|&child| add(&mut bits, child)));
        }
        self.intern(&bits)
    }

    /// The children that the needed symbols have in a row and in the closed cell after it.
    pub(super) fn split(&mut self, need: SetId, row: SetId, closed: SetId, after: Class) -> [SetId; 2] {
        let (mut left, mut right) = (self.none(), self.none());
        for rule in self.with_right(self.get(closed)) {
            let fits = has(self.get(need), rule.common.head.index()) && has(self.get(row), rule.left.index());
            if fits && rule.builds(Open::Left) && self.tables.masks.permits(after, &rule.common) {
                add(&mut left, rule.left.index());
                add(&mut right, rule.right.index());
            }
        }
        [self.intern(&left), self.intern(&right)]
    }
}
