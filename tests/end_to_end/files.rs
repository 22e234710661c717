//! How a file finds its grammar, in every command.

use serde_json::{Value, json};

use crate::git::Repo;
use crate::support::{MISTAKEN, Run, SUMS, Sandbox};

const COMMENTED: &str = "{\n  // a note\n  \"a\": 1,\n}\n";

/// Sums that declare their files in each way, and claim some of JSON's.
fn greedy_sums() -> String {
    let files = r##"files "Sumfile" "conf/*.txt" ; interpreters "sum" "add*" ; comment "#!" ;"##;
    format!("{files}\nclaims \"json\" `^\\w+ =` skipping `/\\*(?s:.)*?\\*/` ;\n{SUMS}")
}

fn root_label(sandbox: &Sandbox, arguments: &str) -> Value {
    sandbox.run(&format!("parse --format json {arguments}")).json()["label"].take()
}

#[test]
fn only_json_files_of_known_names_may_have_comments() {
    let lenient = ["a.jsonc", "tsconfig.json", "web/tsconfig.build.json", ".vscode/tasks.json"];
    let strict = ["a.json", "my-tsconfig.json", "vscode/tasks.json", ".vscode/deeper/a.json"];
    let sandbox = Sandbox::new();
    for (names, code) in [(lenient, 0), (strict, 1)] {
        for name in names {
            sandbox.write(name, COMMENTED);
            sandbox.run(&format!("check {name}")).exits(code);
        }
    }
    Run::of(sandbox.command("check tasks.json").current_dir(sandbox.path(".vscode"))).exits(0);
    sandbox.write("p/.vscode/settings.json", "// fine\n{ 1 }");
    sandbox.write("p/.other/settings.json", "]");
    assert_eq!(sandbox.run("check --json p").exits(1).paths(), ["p/.vscode/settings.json"]);
    sandbox.write("events.jsonl", "{\"a\": 1}\n\n[2] 3\n4\n");
    assert!(sandbox.run("check events.jsonl").exits(1).out.starts_with("events.jsonl:3:5: "));
}

#[tokio::test]
async fn names_scripts_and_claims_count_near_and_far() {
    let sandbox = Sandbox::with(&[
        ("p/Sumfile", "a = 1;"),
        ("p/claimed.json", "a = 1;"),
        ("p/conf/a.txt", "a = 1;"),
        ("p/direct", "#!/opt/bin/sum3.12 -x\na = 1;"),
        ("p/notes.txt", "#!/bin/sum\na = 1;"),
        ("p/other", "#!/bin/summary\n"),
        ("p/plain.json", "[1]"),
        ("p/through-env", "\u{FEFF}#! /usr/bin/env -S -u A B=c adder --fast\r\na = 1;"),
        ("skipped.json", "/*\na = 1; */ b = 2;"),
    ]);
    let server = sandbox.serve();
    let request = parsedb_proto::v1::RegisterGrammarRequest { name: "sums".into(), source: greedy_sums().into() };
    server.client().await.register_grammar(request).await.unwrap();
    sandbox.run(&format!("store flush --server {}", server.address)).exits(0);
    for place in [String::new(), format!("--server {}", server.address)] {
        let run = sandbox.run(&format!("check --json p {place}")).exits(0).says("2 without a grammar");
        let sums = ["p/Sumfile", "p/claimed.json", "p/conf/a.txt", "p/direct", "p/through-env"];
        assert_eq!(run.paths(), [&sums[..4], &["p/plain.json"], &sums[4..]].concat());
        assert_eq!(sandbox.run(&format!("check --json p --grammar sums {place}")).exits(0).paths(), sums);
        assert_eq!(sandbox.run(&format!("search --json --query (Set) p {place}")).exits(0).paths(), sums);
        assert_eq!(root_label(&sandbox, &format!("p/notes.txt {place}")), "Program");
        sandbox.run(&format!("check skipped.json {place}")).exits(1);
        sandbox.run(&format!("check p/other {place}")).fails("no file extension or known `#!` line");
        sandbox.feed(&format!("check - {place}"), "#!/bin/sum\na = 1;").exits(0);
    }
}

#[test]
fn a_mistake_in_a_claim_has_its_place() {
    let sandbox = Sandbox::with(&[("g.cf", "A. S ::= \"a\" ;\nclaims \"h\" `a(b` ;")]);
    assert!(sandbox.run("grammar check g.cf").exits(1).out.starts_with("g.cf:2:14: error: unclosed group"));
}

const SETTINGS: &str = "# Ours\n*.txt  tools/sums.cf\n/data/ jsonc\n\nodd name.json none\ndata/strict.json json\n";

fn project() -> Repo {
    let repo = Repo::new();
    repo.sandbox.write(".parsedb-files", "* no-such-grammar");
    let files = [
        (".parsedb-files", SETTINGS),
        ("tools/sums.cf", SUMS),
        ("src/a.txt", "a = 1;"),
        ("data/b.json", COMMENTED),
        ("data/strict.json", "[1]"),
        ("src/odd name.json", "]"),
        ("inner/.parsedb-files", "*.txt json"),
        ("inner/c.txt", "{\"c\": 1}"),
    ];
    repo.commit("first", &files);
    repo
}

/// The files of a commit or a diff, none of which may have an error.
fn sound_files(report: &Value) -> Vec<&str> {
    let files = report["files"].as_array().unwrap().iter();
    files.inspect(|file| assert_eq!(file["errors"], json!([]))).map(|file| file["path"].as_str().unwrap()).collect()
}

#[test]
fn every_command_reads_the_nearest_settings() {
    let repo = project();
    let (sandbox, all) = (&repo.sandbox, ["data/b.json", "data/strict.json", "inner/c.txt", "src/a.txt"]);
    let server = sandbox.serve_with("--repositories repo", "127.0.0.1:0");
    sandbox.write("repo/src/a.txt", "b = 2;");
    for place in [String::new(), format!("--server {}", server.address)] {
        let run = |arguments: &str| sandbox.run(&format!("{arguments} {place}")).exits(0);
        assert_eq!(run("check --json repo").paths(), all.map(|path| format!("repo/{path}")));
        assert_eq!(run("check --json repo --grammar repo/tools/sums.cf").paths(), ["repo/src/a.txt"]);
        assert_eq!(run("search --json --query (Set) repo").paths(), ["repo/src/a.txt"]);
        assert_eq!(root_label(sandbox, &format!("repo/data/../src/a.txt {place}")), "Program");
        assert_eq!(sound_files(&run("history repo --json").json()), all);
        assert_eq!(sound_files(&run("diff repo --json").json()), ["src/a.txt"]);
        assert_eq!(sound_files(&run("history repo --json --query (Set)").json()), ["src/a.txt"]);
    }
    sandbox.run_on("check", "repo/src/odd name.json").fails(".parsedb-files gives it no grammar");
}

#[test]
fn a_stored_history_follows_the_settings_of_today_or_of_a_bare_head() {
    let repo = project();
    let files =
        |folder: &str| sound_files(&repo.sandbox.run(&format!("history {folder} --json")).exits(0).json()).join(" ");
    assert_eq!(files("repo"), "data/b.json data/strict.json inner/c.txt src/a.txt");
    repo.sandbox.write("repo/.parsedb-files", "*.json none");
    assert_eq!(files("repo"), "inner/c.txt");
    repo.git("clone -q --bare . ../bare");
    let bare = repo.sandbox.run("history bare --json -- src").exits(0).json();
    assert_eq!(sound_files(&bare), ["src/a.txt"]);
}

#[test]
fn a_history_knows_a_file_by_its_content() {
    let repo = Repo::new();
    repo.sandbox.write("sums.cf", greedy_sums());
    repo.commit("first", &[("run", "#!/bin/sum\na = 1;"), ("README", "a"), ("a.json", "a = 1;"), ("b.json", "1")]);
    repo.commit("second", &[("run", "")]);
    let commits = repo.sandbox.run("history repo --json --grammar sums.cf").exits(0).json_lines();
    assert_eq!(Vec::from_iter(commits.iter().map(sound_files)), [vec!["run"], vec!["a.json", "run"]]);
}

#[test]
fn a_mistake_in_the_settings_is_reported_once_with_its_line() {
    let repo = Repo::new();
    repo.commit("first", &[("a.txt", "1"), ("b.txt", "2"), ("bad.cf", MISTAKEN)]);
    std::os::unix::fs::symlink("../toy.cf", repo.sandbox.path("repo/link.cf")).unwrap();
    for (settings, why) in [
        ("\n*.txt", ".parsedb-files:2: a line is a glob and then a grammar"),
        ("*.txt jsn", ".parsedb-files:1: no grammar is named \"jsn\""),
        ("*.txt ./gone.cf", ".parsedb-files:1: the grammar ./gone.cf: No such file"),
        ("*.txt ../toy.cf", "within the folder of the settings"),
        ("*.txt link.cf", "within the folder of the settings"),
        ("*.txt bad.cf", "bad.cf:2:10: "),
    ] {
        repo.sandbox.write("repo/.parsedb-files", settings);
        for command in ["check repo", "check repo/a.txt repo/b.txt", "search --query (_) repo", "history repo"] {
            assert_eq!(repo.sandbox.run(command).fails(why).err.matches(why).count(), 1, "{command}");
        }
        repo.sandbox.run("check repo/a.txt --grammar json").exits(0);
    }
}
