//! `parsedb grammar`, and how `--grammar` is read.

use parsedb_proto::v1::{self, grammar_choice::By};
use prost::Message;
use serde_json::json;

use crate::support::{MISTAKEN, SUMS, Sandbox, by, records};

/// Ambiguous on line 2, and with a useless rule on line 4.
const NAIVE: &str =
    "extensions \"e\" ; entrypoints E ;\nAdd. E ::= E \"+\" E ;\nInt. E ::= Integer ;\nFar. F ::= \"f\" ;\n";

fn workbench() -> Sandbox {
    Sandbox::with(&[
        ("naive.cf", NAIVE),
        ("s/a.e", "\n  1 + 2 + 3"),
        ("s/b.e", "1 + 2"),
        ("s/c.e", "1 +"),
        ("s/d.txt", "?"),
    ])
}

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

#[test]
fn check_shows_witnesses_and_the_ambiguous_places_of_samples() {
    let sandbox = workbench();
    let out = sandbox.run("grammar check naive.cf s").exits(1).says("naive.cf: 2 warnings; searched").out;
    let parts = [
        "naive.cf:2:1: warning: ",
        "= input: 1 + 1 + 1",
        "= tree 2: (Add",
        "naive.cf:4:1: ",
        "s/a.e:2:3: warning: ",
        " ^^^^^^^^^\n",
    ];
    assert!(parts.iter().all(|part| out.contains(part)) && out.contains("s/c.e:1:4: error: "), "{out}");

    let run = sandbox.run("grammar check --json --grammar naive.cf s gone.e").exits(2);
    assert_eq!(run.paths(), ["naive.cf", "s/a.e", "s/b.e", "s/c.e", "gone.e"]);
    let lines = run.json_lines();
    let (witness, place) = (&lines[0]["findings"][0], &lines[1]["findings"][0]);
    assert_eq!(
        json!([witness["kind"], witness["input"], place["start"], place["end"]]),
        json!(["ambiguity", "1 + 1 + 1", 3, 12])
    );
    assert!(lines[0]["search"]["exhaustive_tokens"].as_u64() > Some(5) && lines[2]["findings"] == json!([]));

    sandbox.write("settled.cf", "A. S ::= \"a\" ; B. S ::= \"a\" ; prefer B ;");
    assert!(sandbox.run("grammar check settled.cf").exits(0).out.contains("note: "));
    sandbox.write("escape.cf", "A. S ::= \"\x1B[2J\" ; B. S ::= \"\x1B[2J\" ;");
    for command in ["check escape.cf", "check escape.cf --json", "analyze escape.cf"] {
        let out = sandbox.run(&format!("grammar {command}")).out;
        assert!(out.contains("[2J") && !out.contains('\x1B'), "{out}");
    }
}

#[test]
fn a_transformed_grammar_loads_again_and_is_ll1() {
    let sandbox = Sandbox::with(&[("a.imp", "begin (* sum *) x := 1 + 2 * 3 end"), ("bad.cf", MISTAKEN)]);
    assert!(sandbox.run("grammar analyze imp").exits(0).out.contains("Stm on \"if\": rules "));
    sandbox.write("ll1.cf", sandbox.run("grammar transform imp").exits(0).out);
    sandbox.run("check a.imp --grammar ll1.cf").exits(0);
    sandbox.run("grammar check ll1.cf").exits(0);
    assert_eq!(sandbox.run("grammar analyze ll1.cf --json").exits(0).json()["ll1"], true);
    sandbox.write("half.cf", sandbox.run("grammar transform imp --left-factor").exits(0).out);
    assert!(sandbox.run("grammar analyze half.cf").exits(0).out.contains(", left recursive"));
    sandbox.run("grammar transform bad.cf").fails("bad.cf:2:10: error: ");
}

#[test]
fn a_profile_shows_what_the_store_saved() {
    let sandbox = workbench();
    let [cold, warm] = [(); 2].map(|()| sandbox.run("grammar profile naive.cf s/a.e").exits(0).out);
    assert!(
        cold.contains("  Add, line 2\n") && cold.contains("  s/a.e:2:3\n") && cold.contains("lexing 0 of 12 bytes"),
        "{cold}"
    );
    assert!(warm.contains("lexing 12 of 12 bytes"), "{warm}");
    sandbox.run("grammar profile naive.cf s").exits(1).says("s/c.e: 1 syntax error");
}

#[test]
fn a_server_gives_the_same_answers() {
    let (near, far) = (workbench(), Sandbox::new());
    near.write("large.json", records(300_000));
    near.write("empty.json", "");
    let server = far.serve_with("--no-store --threads 1", "127.0.0.1:0");
    for command in [
        "check naive.cf s --steps 50000",
        "check ml-like-naive --steps 50000",
        "check naive.cf s --json --steps 50000",
        "analyze imp --json",
        "transform imp --remove-left-recursion",
        "profile json large.json empty.json --json --threads 1",
    ] {
        let run = |flags: &str| near.run(&format!("grammar {command} {flags}"));
        let local = run("--no-store");
        assert!(local.code < 2 && local == run(&format!("--server {}", server.address)), "{command}");
    }
}

#[tokio::test]
async fn registering_a_grammar_gives_its_findings() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve();
    let mut client = server.client().await;
    let request = |source: &str| v1::RegisterGrammarRequest { name: "e".into(), source: source.into() };
    let problems = |report: &v1::GrammarReport| report.findings.iter().map(v1::Finding::problem).collect::<Vec<_>>();
    let report = client.register_grammar(request(NAIVE)).await.unwrap().into_inner().report.unwrap();
    assert_eq!(problems(&report), [v1::Problem::Ambiguity, v1::Problem::Unreachable]);
    let checked = client.check_grammar(v1::CheckGrammarRequest { grammar: by(By::Name("e".into())), steps: None });
    assert_eq!(checked.await.unwrap().into_inner().report, Some(report));

    let undefined: String = (0..200).map(|n| format!("Missing{n} ")).collect();
    let status = client.register_grammar(request(&format!("A. S ::= {undefined};"))).await.unwrap_err();
    let trailer = status.metadata().get_bin("parsedb-report-bin").unwrap().to_bytes().unwrap();
    let report = v1::GrammarReport::decode(trailer).unwrap();
    assert!(problems(&report).starts_with(&[v1::Problem::Undefined; 20]));
    assert_eq!(report.findings.len() + report.omitted as usize, 200);
}

#[test]
fn a_peg_is_checked_and_profiled_but_not_analyzed() {
    let peg = "Sum <- Group '+' Sum / Group\nGroup <- '(' Sum ')' / [0-9]\n";
    let sandbox = Sandbox::with(&[("g.peg", peg), ("bad.peg", "A <- A 'a' / 'a'\n"), ("a", "((((((1+2))))))")]);
    sandbox.run("grammar check g.peg a").exits(0);
    assert!(sandbox.run("grammar check bad.peg").exits(1).out.starts_with("bad.peg:1:"));
    sandbox.run("grammar analyze g.peg").fails("it is a PEG");
    sandbox.run("grammar transform g.peg").fails("it is a PEG");
    let group = &sandbox.run("grammar profile g.peg a --json").exits(0).json()["rules"][0];
    assert!(group["name"] == "Group" && group["memo_hits"].as_u64() > Some(0), "{group}");
    assert!(sandbox.run("grammar profile g.peg a").exits(0).out.contains("Memo hits"));
}
