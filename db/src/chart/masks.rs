//! Which symbols can stand next to which tokens. These filters keep cells few and small.

use indexmap::IndexSet;

use super::bits::{self, Matrix};
use super::tables::Common;
use super::{Normal, Symbol};
use crate::grammar::Kind;
use crate::id::id;

id! {
    /// Token kinds that filter alike on one side of an item. Memo keys hold classes, not kinds.
    Class(u16)
}

/// The filters that a neighbouring token applies to an item.
pub(super) struct Side {
    classes: Vec<Class>,
    /// A kind of each class.
    examples: Vec<Kind>,
    /// For each kind, the symbols that it can stand next to.
    allowed: Matrix,
    /// For each kind, the symbols that a binary rule can join to text on that side.
    joinable: Matrix,
}

impl Side {
    fn new(allowed: Matrix, joinable: Matrix, kinds: usize, is_special: impl Fn(Kind) -> bool) -> Self {
        let (mut seen, mut examples) = (IndexSet::<_, foldhash::fast::RandomState>::default(), Vec::new());
        let class = |kind: Kind| {
            let (index, new) = seen.insert_full((
                allowed.row(kind.index()),
                joinable.row(kind.index()),
                is_special(kind).then_some(kind),
            ));
            examples.extend(new.then_some(kind));
            Class::at(index)
        };
        Self { classes: (0..kinds).map(Kind::at).map(class).collect(), examples, allowed, joinable }
    }

    pub(super) fn class(&self, kind: Kind) -> Class {
        self.classes[kind.index()]
    }

    pub(super) fn allowed(&self, class: Class) -> &[u64] {
        self.allowed.row(self.examples[class.index()].index())
    }

    pub(super) fn joinable(&self, class: Class) -> &[u64] {
        self.joinable.row(self.examples[class.index()].index())
    }

    /// Whether a rule's follow restriction lets this class come after it.
    pub(super) fn permits(&self, class: Class, rule: &Common) -> bool {
        rule.unless.is_empty() || !rule.unless.contains(&self.examples[class.index()])
    }
}

pub(super) struct Masks {
    pub(super) before: Side,
    pub(super) after: Side,
    /// For each symbol, the kinds that it can start with.
    pub(super) first: Matrix,
}

impl Masks {
    pub(super) fn new(normal: &Normal) -> Self {
        let (symbols, kinds) = (normal.reach.len(), usize::from(normal.kinds));
        // One side's filters; the other's are their mirror image. `near` is the child on the side
        // of the neighbouring token's text, so for `after` it is the right one.
        let side = |children: fn(Symbol, Symbol) -> (Symbol, Symbol)| {
            let binaries = || normal.binaries.iter().map(|rule| (rule.common.head, children(rule.left, rule.right)));
            let units = || normal.units.iter().map(|rule| (rule.common.head, (rule.child, rule.child)));
            let mut ends = Matrix::new(symbols, kinds);
            (0..kinds).for_each(|kind| _ = bits::add(ends.row_mut(kind), kind));
            ends.propagate(binaries().chain(units()).map(|(head, (far, _))| (far.index(), head.index())));
            let mut joinable = Matrix::new(symbols, kinds);
            for (_, (far, near)) in binaries() {
                joinable.row_mut(far.index()).iter_mut().zip(ends.row(near.index())).for_each(|(to, from)| *to |= from);
            }
            let mut allowed = joinable.clone();
            let inherited = binaries().chain(units()).map(|(head, (_, near))| (head.index(), near.index()));
            allowed.propagate(inherited);
            (allowed.transposed(symbols, kinds), joinable.transposed(symbols, kinds), ends)
        };
        let commons =
            normal.binaries.iter().map(|rule| &rule.common).chain(normal.units.iter().map(|rule| &rule.common));
        let restricted: Vec<Kind> = commons.flat_map(|rule| rule.unless.iter().copied()).collect();
        let (allowed, joinable, first) = side(|left, right| (left, right));
        let after = Side::new(allowed, joinable, kinds, |kind| restricted.contains(&kind));
        let (allowed, joinable, _) = side(|left, right| (right, left));
        Self { before: Side::new(allowed, joinable, kinds, |_| false), after, first }
    }
}
