//! What the tokens and items around a place allow there. These filters keep cells few and small.

use std::sync::Arc;

use indexmap::IndexSet;

use super::bits::{self, Matrix};
use super::rules::{Common, Normal, Symbol};
use crate::grammar::Kind;
use crate::id::id;

id! {
    /// Token kinds that filter the items before them alike. Memo keys hold classes, not kinds.
    Class(u16)
}

pub(super) struct Masks {
    /// For each kind, its class and that class's `restriction`.
    pub(super) classes: Arc<[[Class; 2]]>,
    /// A kind of each class.
    examples: Vec<Kind>,
    /// For each kind, the symbols that it can follow.
    follows: Matrix,
    /// For each kind, the right children that can start with it.
    starts: Matrix,
    /// For each kind, the left children whose right sibling can start with it.
    awaits: Matrix,
    /// For each class, the first that the same follow restrictions name. If none does, that is the class of `ANY`.
    restrictions: Vec<Class>,
    /// For each symbol, those that can begin where it begins, as its leftmost descendants.
    corners: Matrix,
}

impl Masks {
    /// Stands for any token: it filters nothing out. No lattice has trivia, so this kind is free.
    pub(super) const ANY: Kind = Kind::SPACE;

    pub(super) fn new(normal: &Normal) -> Self {
        let (symbols, kinds) = (normal.reach.len(), usize::from(normal.kinds));
        let units = || normal.units.iter().map(|rule| (rule.child.index(), rule.common.head.index()));
        let lefts = normal.binaries.iter().map(|rule| (rule.left.index(), rule.common.head.index()));
        let rights = normal.binaries.iter().map(|rule| (rule.right.index(), rule.common.head.index()));

        let mut corners = Matrix::new(symbols, symbols);
        (0..symbols).for_each(|symbol| _ = bits::add(corners.row_mut(symbol), symbol));
        corners.propagate(lefts.chain(units()));
        let mut first = Matrix::new(symbols, kinds);
        for symbol in 0..symbols {
            let tokens = bits::members(corners.row(symbol)).take_while(|&corner| corner < kinds);
            tokens.for_each(|kind| _ = bits::add(first.row_mut(symbol), kind));
        }
        // A predicted run admits only a child's finished run. A new one may begin only at an anchor.
        for chain in &normal.chains {
            corners.row_mut(chain.run.index()).fill(0);
            bits::add(corners.row_mut(chain.anchor.index()), chain.run.index());
        }

        let (mut follow, mut starts) = (Matrix::new(symbols, kinds), Matrix::new(symbols, kinds));
        for rule in &normal.binaries {
            let first = first.row(rule.right.index());
            starts.row_mut(rule.right.index()).copy_from_slice(first);
            follow.row_mut(rule.left.index()).iter_mut().zip(first).for_each(|(to, from)| *to |= from);
        }
        let mut awaits = follow.transposed(symbols, kinds);
        follow.propagate(rights.chain(units()).map(|(child, head)| (head, child)));
        let (mut follows, mut starts) = (follow.transposed(symbols, kinds), starts.transposed(symbols, kinds));
        for mask in [&mut follows, &mut starts, &mut awaits] {
            mask.row_mut(Self::ANY.index()).fill(u64::MAX);
        }

        let commons =
            normal.binaries.iter().map(|rule| &rule.common).chain(normal.units.iter().map(|rule| &rule.common));
        // For each kind, the follow restrictions that name it.
        let mut named = vec![Vec::new(); kinds];
        for (index, rule) in commons.enumerate() {
            rule.unless.iter().for_each(|kind| named[kind.index()].push(index));
        }
        let (mut seen, mut examples) = (IndexSet::<_, foldhash::fast::RandomState>::default(), Vec::new());
        let class = |kind: Kind| {
            let (index, new) =
                seen.insert_full((follows.row(kind.index()), starts.row(kind.index()), &named[kind.index()]));
            examples.extend(new.then_some(kind));
            Class::at(index)
        };
        let classes: Vec<Class> = (0..kinds).map(Kind::at).map(class).collect();
        let mut first_alike = foldhash::HashMap::default();
        first_alike.insert(&named[Self::ANY.index()], classes[Self::ANY.index()]);
        let restriction = |kind: &Kind| *first_alike.entry(&named[kind.index()]).or_insert(classes[kind.index()]);
        let restrictions: Vec<Class> = examples.iter().map(restriction).collect();
        let classes = classes.iter().map(|&class| [class, restrictions[class.index()]]).collect();
        Self { classes, examples, follows, starts, awaits, restrictions, corners }
    }

    pub(super) fn follows(&self, class: Class) -> &[u64] {
        self.follows.row(self.examples[class.index()].index())
    }

    pub(super) fn starts(&self, class: Class) -> &[u64] {
        self.starts.row(self.examples[class.index()].index())
    }

    pub(super) fn awaits(&self, class: Class) -> &[u64] {
        self.awaits.row(self.examples[class.index()].index())
    }

    /// A class that the follow restrictions treat like this one. Most classes share it.
    pub(super) fn restriction(&self, class: Class) -> Class {
        self.restrictions[class.index()]
    }

    pub(super) fn corners(&self, symbol: Symbol) -> &[u64] {
        self.corners.row(symbol.index())
    }

    /// Whether a rule's follow restriction lets this class come after it.
    pub(super) fn permits(&self, class: Class, rule: &Common) -> bool {
        rule.unless.is_empty() || !rule.unless.contains(&self.examples[class.index()])
    }
}
