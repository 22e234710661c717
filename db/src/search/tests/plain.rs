//! The matchers against plain ones that recurse over whole trees, on an empty and a warm store and after edits.

use std::collections::BTreeSet;
use std::ops::Range;

use fastrand::Rng;

use super::toy;
use crate::search::Search;
use crate::{Database, Element, Node, Version};

fn expression(rng: &mut Rng, depth: u32) -> String {
    match rng.u32(if depth == 0 { 0..2 } else { 0..5 }) {
        0 => ["a", "b"][rng.usize(..2)].into(),
        1 => "1".into(),
        2 => format!("{} + {}", expression(rng, depth - 1), expression(rng, depth - 1)),
        _ => format!(
            "{}({})",
            expression(rng, depth / 2),
            Vec::from_iter((0..rng.u32(..4)).map(|_| expression(rng, depth - 1))).join(", ")
        ),
    }
}

fn statement(rng: &mut Rng) -> String {
    match rng.u32(..4) {
        0 => format!("if {} {{ # c\n {} }}\n", expression(rng, 2), statement(rng)),
        _ => format!("{};\n", expression(rng, 3)),
    }
}

fn parts(node: Node<'_>) -> Vec<Element<'_>> {
    node.children_without_trivia().filter(|child| !child.range().is_empty()).collect()
}

/// Whether some elements in a row can be opened up until they read as the words. A `$` is any one operand.
fn reads_as(elements: &[Element], words: &[&str]) -> bool {
    let (Some((first, later)), Some((word, rest))) = (elements.split_first(), words.split_first()) else {
        return elements.is_empty() && words.is_empty();
    };
    let is_operand = first.node().map_or(first.is_named(), |node| !node.is_list());
    let is_taken =
        if *word == "$_" { is_operand } else { first.token().is_some() && *first.text() == *word.as_bytes() };
    is_taken && reads_as(later, rest)
        || first.node().is_some_and(|node| reads_as(&[&parts(node), later].concat(), words))
}

/// A node's own tokens, with some of the nodes in it left open.
fn pattern_of(rng: &mut Rng, node: Node) -> String {
    let word = |child: Element| match child.node() {
        _ if child.is_named() && !child.kind().starts_with('[') && rng.bool() => "$_".into(),
        Some(inner) => pattern_of(rng, inner),
        None => String::from_utf8_lossy(&child.text()).into_owned(),
    };
    Vec::from_iter(parts(node).into_iter().map(word)).join(" ")
}

/// A query of a node's label and some of its children, and the same as a plain test.
struct Plain {
    kind: String,
    field: Option<String>,
    children: Vec<Plain>,
}

impl Plain {
    fn of(rng: &mut Rng, element: Element, is_root: bool) -> Self {
        let named =
            Vec::from_iter(element.node().into_iter().flat_map(|node| node.named_children()).filter(|_| rng.bool()));
        let field = element.field().filter(|_| !is_root && rng.bool()).map(String::from);
        Self {
            kind: element.kind().into(),
            field,
            children: named.into_iter().map(|own| Self::of(rng, own, false)).collect(),
        }
    }

    fn query(&self) -> String {
        let field = self.field.as_ref().map(|field| format!("{field}: ")).unwrap_or_default();
        format!("{field}({} {})", self.kind, String::from_iter(self.children.iter().map(Self::query)))
    }

    fn fits(&self, element: Element) -> bool {
        let mut children = element.node().into_iter().flat_map(|node| node.children());
        element.kind() == self.kind
            && (self.field.is_none() || element.field() == self.field.as_deref())
            && self.children.iter().all(|own| children.any(|child| own.fits(child)))
    }
}

fn check(rng: &mut Rng, version: &Version) -> usize {
    let fresh = toy(&Database::in_memory(), std::str::from_utf8(&version.text().slice(0..version.bytes())).unwrap());
    let (tree, mut total) = (fresh.tree().unwrap(), 0);
    let mut agree = |source: &str, search: Search, fits: &dyn Fn(Node) -> bool| {
        let ends = |range: Range<u32>| [range.start, range.end];
        let found = BTreeSet::from_iter(search.matches(version).unwrap().into_iter().map(|own| ends(own.range)));
        assert_eq!(found, tree.nodes().filter(|&node| fits(node)).map(|node| ends(node.range())).collect(), "{source}");
        total += found.len();
    };
    let models = Vec::from_iter(tree.nodes().filter(|node| ["Add", "Call", "If"].contains(&node.label())));
    for _ in 0..6 {
        let model = *rng.choice(&models).unwrap();
        let (pattern, plain) = (pattern_of(rng, model), Plain::of(rng, model.into(), true));
        let words = Vec::from_iter(pattern.split_whitespace());
        agree(&pattern, Search::pattern(version.grammar(), &pattern).unwrap(), &|node| {
            node.parent().is_some() && reads_as(&parts(node), &words)
        });
        agree(&plain.query(), Search::query(version.grammar(), &plain.query()).unwrap(), &|node| {
            plain.fits(node.into())
        });
    }
    total
}

#[test]
fn the_matchers_agree_with_plain_ones() {
    for seed in 0..8 {
        let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(seed));
        let text = String::from_iter((0..120).map(|_| statement(&mut rng)));
        let totals = [(); 2].map(|()| {
            let (db, mut rng) = (Database::open(folder.path()).unwrap(), rng.clone());
            let mut version = toy(&db, &text);
            let mut total = check(&mut rng, &version);
            for _ in 0..3 {
                let at = version.text().line(rng.u32(..version.text().lines())).unwrap().start;
                version = db
                    .reparse(&version, version.text().replace(at..at, statement(&mut rng).as_bytes()).unwrap())
                    .unwrap();
                total += check(&mut rng, &version);
            }
            total
        });
        assert!(totals[0] == totals[1] && totals[0] > 48, "{totals:?}");
    }
}

#[test]
fn a_new_search_stores_only_its_matches_and_a_known_one_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let written = ["f($A)", "f($B)", "f($A)"].map(|pattern| {
        let db = Database::open(folder.path()).unwrap();
        let version = toy(&db, "f(1); g(f(2));");
        let search = Search::pattern(version.grammar(), pattern).unwrap();
        let before = db.stats().store.unwrap().derived_records;
        assert_eq!(search.matches(&version).unwrap().len(), 2);
        db.flush().unwrap();
        db.stats().store.unwrap().derived_records - before
    });
    assert!(written[0] > 2 && written[1..] == [1, 0], "{written:?}");
}
