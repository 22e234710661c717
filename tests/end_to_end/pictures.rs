//! `parse --format dot` and `latex`. `.ci/pictures` has Graphviz and pdflatex compile them.

use crate::support::Sandbox;

const HOSTILE: &str = "[\"\\\\input{x} $%#_^~&amp; \\\" \u{3bb}\u{202e}\" 2]";

#[test]
fn dot_has_an_edge_to_each_node_and_token_and_keeps_text_as_text() {
    let sandbox = Sandbox::with(&[("a.json", HOSTILE)]);
    let dot = sandbox.run("parse a.json --format dot").exits(1).out;
    assert!(dot.contains(r#"[label="\"\\\\input{x} $%#_^~&amp;amp; \\\" λ\\u{202e}\"", shape=box"#), "{dot}");
    assert!(dot.contains(r#"[label="MISSING ,""#), "{dot}");
    assert_eq!([dot.matches("[label=").count(), dot.matches(" -> ").count()], [9, 8]);
}

#[test]
fn latex_has_no_command_from_the_text_and_turns_to_a_listing_when_no_page_is_large_enough() {
    let deep = "[".repeat(3000) + &"]".repeat(3000);
    let sandbox = Sandbox::with(&[("a.json", HOSTILE), ("deep.json", &deep)]);
    let small = sandbox.run("parse a.json --format latex").exits(1).out;
    assert!(small.contains(r"\symbol{92}input\symbol{123}x\symbol{125}\ \symbol{36}\symbol{37}"), "{small}");
    assert!(small.is_ascii() && small.contains(r"\begin{picture}") && !small.contains(r"\input"));
    let large = sandbox.run("parse deep.json --format latex").exits(0).out;
    assert_eq!(large.matches(r"\node{Array}").count(), 3000);
    assert!(!large.contains(r"\begin{picture}") && large.lines().all(|line| line.len() < 500));
}
