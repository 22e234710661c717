//! The operations on sets of symbols, computed the slow way. `cells` remembers their results.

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

/// The symbols of one stretch of tokens, and those of them that can be joined to a neighbour.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cell {
    pub(crate) set: SetId,
    /// Those that can be a left child, given the token after.
    pub(crate) as_left: SetId,
    /// Those that can be a right child, given the token before.
    pub(crate) as_right: SetId,
}

/// The classes of the tokens on either side of an item.
#[derive(Clone, Copy, Default)]
pub(super) struct Around {
    pub(super) before: Class,
    pub(super) after: Class,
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
    fn builds(&self, open: Open) -> bool {
        match self.role {
            Role::Plain => true,
            Role::Step(_) => open != Open::Left,
            Role::Run(_) => open == Open::Neither,
            Role::Anchor => open == Open::Left,
        }
    }

    pub(super) fn builds_closed(&self) -> bool {
        self.builds(Open::Neither)
    }
}

pub(super) type Sets = IndexSet<Box<[u64]>, foldhash::fast::RandomState>;

/// A set being built. Sets of up to 2,048 symbols need no allocation.
type Bits = smallvec::SmallVec<[u64; 32]>;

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

    fn cell(&mut self, bits: &[u64], around: Around) -> Cell {
        let masks = &self.tables.masks;
        let within = |mask: &[u64]| -> Bits { bits.iter().zip(mask).map(|(a, b)| a & b).collect() };
        Cell {
            set: self.intern(bits),
            as_left: self.intern(&within(masks.after.joinable(around.after))),
            as_right: self.intern(&within(masks.before.joinable(around.before))),
        }
    }

    /// The heads of the rules `X → A B` with `A` in `left` and `B` in `right`.
    fn heads(&self, left: SetId, right: &[u64], open: Open, after: Class) -> Vec<Symbol> {
        let (Tables { normal, masks, by_left, by_right, .. }, left) = (self.tables, self.get(left));
        let mut heads = Vec::new();
        // The closed child is the smaller set.
        let (index, closed) = if open == Open::Right { (by_left, left) } else { (by_right, right) };
        for rule in members(closed).flat_map(|symbol| index.of(symbol, &normal.binaries)) {
            let fits = has(left, rule.left.index()) && has(right, rule.right.index()) && rule.builds(open);
            if fits && (open == Open::Right || masks.after.permits(after, &rule.common)) {
                heads.push(rule.common.head);
            }
        }
        heads
    }

    /// Calls `visit` with each head that covers just the text of `symbol` inside the node: by a
    /// unit rule, or by a binary rule whose other child lies wholly outside.
    fn each_parent(&self, symbol: usize, open: Open, after: Class, mut visit: impl FnMut(Symbol)) {
        let Tables { normal, masks, by_left, by_right, units_by_child, .. } = self.tables;
        let permitted = |rule| open == Open::Right || masks.after.permits(after, rule);
        units_by_child
            .of(symbol, &normal.units)
            .filter(|rule| permitted(&rule.common))
            .for_each(|rule| visit(rule.common.head));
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

    /// Those of `work` and of their parents that can stand between the tokens around.
    fn close(&self, mut work: Vec<Symbol>, open: Open, around: Around) -> Bits {
        let masks = &self.tables.masks;
        let (before, after) = (masks.before.allowed(around.before), masks.after.allowed(around.after));
        let mut bits = self.none();
        while let Some(symbol) = work.pop() {
            let symbol = symbol.index();
            let allowed = (open == Open::Left || has(before, symbol)) && (open == Open::Right || has(after, symbol));
            if allowed && add(&mut bits, symbol) {
                self.each_parent(symbol, open, around.after, |parent| work.push(parent));
            }
        }
        bits
    }

    pub(super) fn token(&mut self, token: Symbol, around: Around) -> Cell {
        self.cell(&self.close(vec![token], Open::Neither, around), around)
    }

    pub(super) fn product(&mut self, left: SetId, right: SetId, around: Around) -> Cell {
        let heads = self.heads(left, self.get(right), Open::Neither, around.after);
        self.cell(&self.close(heads, Open::Neither, around), around)
    }

    fn either(&self, a: SetId, b: SetId) -> Bits {
        self.get(a).iter().zip(self.get(b)).map(|(a, b)| a | b).collect()
    }

    pub(super) fn union(&mut self, a: SetId, b: SetId) -> SetId {
        self.intern(&self.either(a, b))
    }

    pub(super) fn merge(&mut self, a: SetId, b: SetId, around: Around) -> Cell {
        self.cell(&self.either(a, b), around)
    }

    /// The symbols that can end with a node's first token, or start with its last.
    pub(super) fn edge(&mut self, token: Symbol, open: Open, around: Around) -> SetId {
        self.intern(&self.close(vec![token], open, around))
    }

    /// A closed cell that starts where `row` ends: the cell with the runs that start at `row`'s
    /// anchors, and the left-open symbols at the cell's end.
    pub(super) fn extend_row(&mut self, row: SetId, set: SetId, around: Around) -> (Cell, SetId) {
        let mut bits: Bits = self.get(set).into();
        for chain in &self.tables.normal.chains {
            if has(&bits, chain.step.index()) && has(self.get(row), chain.base.index()) {
                add(&mut bits, chain.run.index());
            }
        }
        let heads = self.heads(row, &bits, Open::Left, around.after);
        (self.cell(&bits, around), self.intern(&self.close(heads, Open::Left, around)))
    }

    /// The right-open symbols at the start of a closed cell that ends where `column` starts.
    pub(super) fn extend_column(&mut self, set: SetId, column: SetId, around: Around) -> SetId {
        let heads = self.heads(set, self.get(column), Open::Right, around.after);
        self.intern(&self.close(heads, Open::Right, around))
    }

    /// The left-open and right-open symbols that some rule joins at a vertex.
    pub(super) fn join(&mut self, row: SetId, column: SetId) -> [SetId; 2] {
        let (mut left, mut right) = (self.none(), self.none());
        for rule in
            members(self.get(row)).flat_map(|symbol| self.tables.by_left.of(symbol, &self.tables.normal.binaries))
        {
            if rule.builds(Open::Right) && has(self.get(column), rule.right.index()) {
                add(&mut left, rule.left.index());
                add(&mut right, rule.right.index());
            }
        }
        [self.intern(&left), self.intern(&right)]
    }

    /// `need`, and the symbols of `open_set` that a needed one is a parent of.
    pub(super) fn spread(&mut self, need: SetId, open_set: SetId, open: Open, after: Class) -> SetId {
        let mut links = Vec::new();
        for symbol in members(self.get(open_set)) {
            self.each_parent(symbol, open, after, |parent| links.push((parent.index(), symbol)));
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

    /// The children, open and closed, that the needed symbols have in `open_set` and `closed`.
    pub(super) fn split(
        &mut self,
        need: SetId,
        open_set: SetId,
        closed: SetId,
        open: Open,
        after: Class,
    ) -> [SetId; 2] {
        let Tables { normal, masks, by_left, by_right, .. } = self.tables;
        let (mut outer, mut inner) = (self.none(), self.none());
        for symbol in members(self.get(closed)) {
            for rule in if open == Open::Left { by_right } else { by_left }.of(symbol, &normal.binaries) {
                let other = if open == Open::Left { rule.left } else { rule.right }.index();
                let fits = has(self.get(need), rule.common.head.index()) && has(self.get(open_set), other);
                if fits && rule.builds(open) && (open == Open::Right || masks.after.permits(after, &rule.common)) {
                    add(&mut outer, other);
                    add(&mut inner, symbol);
                }
            }
        }
        [self.intern(&outer), self.intern(&inner)]
    }
}
