//! `parsedb grammar`, and how `--grammar` is read.

use serde_json::json;

use crate::support::{MISTAKEN, SUMS, Sandbox};

#[test]
fn the_list_has_the_bundled_grammars() {
    let sandbox = Sandbox::new();
    let table = sandbox.run("grammar list").exits(0).out;
    assert!(table.lines().any(|line| line.split_whitespace().eq(["json", "bundled", ".json"])), "{table}");
    let lines = sandbox.run("grammar list --json").exits(0).json_lines();
    let entry = lines.iter().find(|entry| entry["name"] == "json").unwrap();
    assert_eq!(json!([entry["extensions"], entry["bundled"]]), json!([["json"], true]));
}

#[test]
fn a_mistake_is_a_finding_for_grammar_check_and_a_failure_elsewhere() {
    let sandbox = Sandbox::with(&[("good.cf", SUMS), ("bad.cf", MISTAKEN), ("a.json", "1")]);
    sandbox.run("grammar check good.cf").exits(0);
    sandbox.run("grammar check json").exits(0);
    let finding = sandbox.run("grammar check bad.cf").exits(1).out;
    assert!(finding.starts_with("bad.cf:2:10: error: ") && finding.contains("2 | B. S ::= Missing ;"), "{finding}");
    sandbox.run("check a.json --grammar bad.cf").fails(&finding);
    sandbox.run("grammar check ./gone.cf").fails("./gone.cf: No such file");
}

#[test]
fn a_name_comes_before_a_file_and_a_slash_means_a_file() {
    let sandbox = Sandbox::with(&[("json", SUMS), ("a", "a = 1;")]);
    sandbox.run("check a --grammar json").exits(1);
    sandbox.run("check a --grammar ./json").exits(0);
    sandbox.run("check a --grammar jsno").fails("no grammar is named \"jsno\"").says("known grammars are").says("json");
}
