//! The tree of a range is the whole tree, cut down to the range.

use std::fs;
use std::ops::Range;

use super::{for_seeds, generate, parse_regrouped, samples};
use crate::{Database, Tree, Version};

fn nodes(tree: &Tree) -> Vec<(&str, Range<u32>)> {
    tree.nodes().skip(1).map(|node| (node.label(), node.range())).collect()
}

pub(super) fn check(version: &Version, whole: &Tree, range: Range<u32>) {
    let (part, end) = (version.tree_in(range.clone()).unwrap(), range.end.max(range.start + 1));
    let overlaps = |(_, bytes): &(&str, Range<u32>)| bytes.start < end && range.start < bytes.end && !bytes.is_empty();
    let (empty, filled): (Vec<_>, Vec<_>) = nodes(&part).into_iter().partition(|(_, bytes)| bytes.is_empty());
    let all = nodes(whole);
    assert_eq!(filled, Vec::from_iter(all.iter().filter(|node| overlaps(node)).cloned()), "{range:?}");
    assert_eq!(part.root().label(), whole.root().label(), "{range:?}");
    assert!(empty.iter().all(|node| all.contains(node)), "{range:?} has {empty:?}");
    let is_inside = |(_, bytes): &&(&str, Range<u32>)| bytes.is_empty() && range.start < bytes.start && bytes.end < end;
    assert!(all.iter().filter(is_inside).all(|node| empty.contains(node)), "{range:?} has only {empty:?}");
}

#[test]
fn trivia_at_either_end_of_a_file_are_under_the_root_alone() {
    let db = Database::in_memory();
    let version = db.parse(&db.grammar("c").unwrap(), "/* a */\n/* b */\nint x;\n/* c */\n").unwrap();
    for range in [0..3, 8..16, 23..31] {
        assert_eq!(nodes(&version.tree_in(range).unwrap()), []);
    }
}

#[test]
fn a_block_that_begins_after_a_range_is_not_in_it() {
    let db = Database::in_memory();
    let version = db.parse(&db.grammar("python").unwrap(), "if a:\n    b\nc\n").unwrap();
    let whole = version.tree().unwrap();
    (0..14).flat_map(|start| (start..=14).map(move |end| start..end)).for_each(|range| check(&version, &whole, range));
}

#[test]
fn a_range_has_just_the_nodes_that_overlap_it() {
    let (db, paths) = (Database::in_memory(), samples::paths());
    for_seeds(150, |rng| {
        let path = rng.choice(&paths).unwrap();
        let Some(grammar) = db.grammar_for(path).unwrap().filter(|grammar| !grammar.is_peg()) else { return };
        let mut text = fs::read(path).unwrap();
        if rng.u8(..3) == 0 {
            let (range, new) = generate::edit(rng, &text);
            text.splice(range, new);
        }
        let version = parse_regrouped(rng, &db, &grammar, &text);
        let (whole, len) = (version.tree().unwrap(), version.bytes());
        for _ in 0..20 {
            let start = rng.u32(..=len);
            let longest = rng.choice([3, 30, 300]).unwrap();
            check(&version, &whole, start..len.min(start + rng.u32(..longest)));
        }
    });
}
