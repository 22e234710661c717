//! Sorts the kinds of token into classes that filter the items before them alike.

use foldhash::HashMap;

use super::bits::{self, Matrix};
use super::rules::{Class, Normal};

/// For each kind, its class, and the first class that the same follow restrictions name. Classes are numbered in
/// the order of their first kinds, and `Kind::ANY` has one of its own.
pub(super) fn find(normal: &Normal) -> Vec<[Class; 2]> {
    let (symbols, kinds) = (normal.reach.len(), usize::from(normal.kinds));
    let units = || normal.units.iter().map(|rule| (rule.child.index(), rule.common.head.index()));
    let lefts = normal.binaries.iter().map(|rule| (rule.left.index(), rule.common.head.index()));
    let mut first = Matrix::new(symbols, kinds);
    (0..kinds).for_each(|kind| _ = bits::add(first.row_mut(kind), kind));
    first.propagate(lefts.chain(units()));

    // What a token can follow is settled by the right children that it starts.
    let mut is_right = vec![false; symbols];
    normal.binaries.iter().for_each(|rule| is_right[rule.right.index()] = true);
    let (mut starts, mut named) = (vec![Vec::new(); kinds], vec![Vec::new(); kinds]);
    let rows = (0..symbols).filter(|&symbol| is_right[symbol]).map(|symbol| first.row(symbol));
    for (row, index) in rows.collect::<foldhash::HashSet<_>>().into_iter().zip(0u32..) {
        bits::members(row).for_each(|kind| starts[kind].push(index));
    }
    starts[0].push(u32::MAX);
    let commons = normal.binaries.iter().map(|rule| &rule.common).chain(normal.units.iter().map(|rule| &rule.common));
    for (rule, index) in commons.zip(0u32..) {
        rule.listed.iter().for_each(|kind| named[kind.index()].push(index));
    }
    let (mut classes, mut restrictions) = (HashMap::default(), HashMap::default());
    let of_kind = |(starts, named)| {
        let next = Class::at(classes.len());
        let class = *classes.entry((starts, named)).or_insert(next);
        [class, *restrictions.entry(named).or_insert(class)]
    };
    starts.iter().zip(&named).map(of_kind).collect()
}
