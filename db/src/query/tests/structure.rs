use std::ops::Range;

use super::{DB, bundled, declared, program};
use crate::{Event, Version};

fn edited(version: &Version, old: &str, new: &str) -> Version {
    let text = version.text();
    let at = String::from_utf8_lossy(&text.slice(0..text.len())).find(old).unwrap() as u32;
    DB.reparse(version, text.replace(at..at + old.len() as u32, new.as_bytes()).unwrap()).unwrap()
}

/// The old and the new text of each structural change.
fn changes(old: &Version, new: &Version) -> Vec<[String; 2]> {
    let text = |version: &Version, range| String::from_utf8_lossy(&version.text().slice(range)).into_owned();
    old.structural_changes(new)
        .unwrap()
        .into_iter()
        .map(|change| [text(old, change.old), text(new, change.new)])
        .collect()
}

fn hash_of_last(version: &Version, label: &str) -> [crate::Hash; 2] {
    let range = version.nodes_labelled(label, 0..version.bytes(), usize::MAX).unwrap().pop().unwrap().range;
    [version.node_hash(label, range.clone()).unwrap(), version.structural_hash(label, range).unwrap()]
}

#[test]
fn a_far_typedef_changes_the_tree_and_its_hash_but_not_the_bytes() {
    let filler: String = (0..3000).map(|n| format!("int filler{n};\n")).collect();
    let old = bundled("c", &format!("typedef int T;\n{filler}int f(int x) {{ return (T)-x; }}\n{filler}"));
    let new = edited(&old, "typedef", "extern");
    assert_eq!(changes(&old, &new), [["typedef int T;", "extern int T;"], ["(T)-x", "(T)-x"]]);
    let [before, after] = [&old, &new].map(|version| hash_of_last(version, "FunctionDefinition"));
    assert!(before[0] == after[0] && before[1] != after[1]);
}

#[test]
fn an_opened_comment_removes_all_that_it_swallows() {
    let old = bundled("c", "int a;\nint b;\nint c; /* note */\nint d;\n");
    assert_eq!(changes(&old, &edited(&old, "int b", "/* int b")), [["int b;\nint c;", ""]]);
}

#[test]
fn layout_and_comments_change_nothing_and_a_new_statement_only_itself() {
    let old = bundled("python", "def f(a):\n    g(a, 1)\n    return a\n");
    let spaced = edited(&old, "g(a, 1)", "g( a,  # why\n      1)");
    assert!(changes(&old, &spaced).is_empty());
    let [before, after] = [&old, &spaced].map(|version| hash_of_last(version, "FunctionDef"));
    assert!(before[0] != after[0] && before[1] == after[1]);
    assert_eq!(changes(&old, &edited(&old, "    return", "    h()\n    return")), [["", "h()"]]);
    assert_eq!(changes(&old, &edited(&old, "1", "2")), [["1", "2"]]);
    assert!(changes(&old, &edited(&old, "    return", "return"))[0][1].ends_with("return a"));
}

#[test]
fn a_node_that_is_not_there_and_another_grammar_are_refused() {
    let version = bundled("json", "[1, 2]");
    assert!(version.structural_hash("Array", 0..6).is_ok() && version.structural_hash("Array", 0..5).is_err());
    assert!(version.structural_changes(&bundled("python", "[1, 2]")).is_err());
}

/// Each token outside some ranges, with the labels above it.
fn outside(version: &Version, ranges: Vec<Range<u32>>) -> Vec<String> {
    let (tree, mut labels, mut tokens) = (version.tree().unwrap(), Vec::new(), Vec::new());
    let is_changed = |at: Range<u32>| ranges.iter().any(|range| range.start < at.end && at.start < range.end);
    for event in tree.root().walk() {
        match event {
            Event::Enter(node) => labels.push(node.id().0),
            Event::Leave(_) => _ = labels.pop(),
            Event::Token(token) if token.is_trivia() || token.range().is_empty() || is_changed(token.range()) => {}
            Event::Token(token) => tokens.push(format!("{labels:?} {} {}", token.kind(), token.text().escape_ascii())),
        }
    }
    tokens
}

#[test]
fn outside_the_changes_both_trees_are_the_same() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut old = declared(&program(&mut random));
    for round in 0..12 {
        let mut text = old.text().clone();
        for _ in 0..random.u32(1..3) {
            let at = text.line(random.u32(..text.lines())).unwrap().start;
            let new = random.choice(["var v;\n", "class K {\n", "}\n", "/* ", "// ", "\"", "  "]).unwrap();
            text = text.replace(at..at, new.as_bytes()).unwrap();
        }
        let new = DB.reparse(&old, text).unwrap();
        let (olds, news) =
            old.structural_changes(&new).unwrap().into_iter().map(|change| (change.old, change.new)).unzip();
        assert!(outside(&old, olds) == outside(&new, news), "round {round}");
        old = if round % 3 == 0 { new } else { old };
    }
}
