//! Declarations that are renamed or moved, `--follow`, and `diff`.

use serde_json::json;

use crate::git::{Repo, lines};

/// A function of 30 lines, whose numbers begin at `first` and end in `last`.
fn long(name: &str, first: u32, last: u32) -> String {
    format!(
        "fn {name} {{\n{}  {last}\n}}\n",
        (first..first + 27).map(|number| format!("  {number}\n")).collect::<String>()
    )
}

/// `f` of a.toy becomes `g`, goes into a class of b.toy, and that file becomes c.toy.
fn wandering() -> Repo {
    let (repo, stays, other) = (Repo::new(), long("stays", 100, 0), long("other", 200, 0));
    let inside = |last| format!("{other}class C {{\n{}}}\n", long("g", 1, last));
    repo.commit("born", &[("a.toy", &(long("f", 1, 0) + &stays + &long("g", 300, 0))), ("b.toy", &other)]);
    repo.commit("namesake", &[("a.toy", &(long("f", 1, 0) + &stays))]);
    repo.commit("edited", &[("a.toy", &(long("f", 1, 1) + &stays))]);
    repo.commit("renamed", &[("a.toy", &(long("g", 1, 1) + &stays))]);
    repo.commit("moved", &[("a.toy", &stays), ("b.toy", &inside(2))]);
    repo.commit("unrelated", &[("a.toy", &long("stays", 100, 1))]);
    repo.commit("file", &[("b.toy", ""), ("c.toy", &inside(2))]);
    repo.commit("last", &[("c.toy", &inside(3))]);
    repo
}

#[test]
fn a_removed_declaration_is_linked_to_the_added_one_that_it_became() {
    let repo = wandering();
    let commit = repo.walk("repo HEAD~3^! --symbol g").json();
    let [removed, added] = [0, 1].map(|index| &commit["files"][index]["declarations"][0]);
    assert_eq!(json!([removed["status"], removed["lines"], removed["old_lines"]]), json!(["removed", null, [1, 30]]));
    assert_eq!(json!([added["status"], added["lines"], added["old_lines"]]), json!(["added", [32, 61], null]));
    let (from, to) = (&added["from"], &removed["to"]);
    assert_eq!(
        json!([from["path"], from["name"], from["line"], from["moved"], from["renamed"]]),
        json!(["a.toy", "g", 1, true, false])
    );
    assert_eq!(json!([to["path"], to["within"], to["qualified_name"], to["line"]]), json!(["b.toy", ["C"], "C.g", 32]));
    assert!((80..100).contains(&to["similarity"].as_u64().unwrap()));
    let text = repo.sandbox.run("history repo HEAD~4^! --grammar toy.cf").out;
    assert!(text.contains("    + function g:1 renamed from f:1\n    - function f:1 renamed to g:1\n"), "{text}");

    // What was stored for all paths must not show through a pathspec.
    repo.walk("repo");
    for paths in ["a.toy", "b.toy", "c.toy", "a.toy b.toy", "b.toy c.toy"] {
        assert_eq!(repo.walk(&format!("repo -- {paths}")).out, repo.walk(&format!("repo --no-store -- {paths}")).out);
    }
}

#[test]
fn follow_traces_a_symbol_and_shows_how_it_changed() {
    let repo = wandering();
    let trace = [
        "last: changed c.toy ~C.g",
        "file: renamed b.toy>c.toy",
        "moved: changed b.toy +C.g",
        "renamed: changed a.toy +g",
        "edited: changed a.toy ~f",
        "born: added a.toy +f",
    ];
    let run = repo.walk("repo --follow --symbol g -- c.toy");
    assert_eq!(lines(&run), trace);
    let patches: Vec<_> =
        run.json_lines().iter().map(|commit| commit["files"][0]["declarations"][0]["patch"].clone()).collect();
    assert_eq!(patches[2], "@@ -26,5 +57,5 @@\n   25\n   26\n   27\n-  1\n+  2\n }\n");
    assert_eq!(patches[3], "@@ -1,4 +1,4 @@\n-fn f {\n+fn g {\n   1\n   2\n   3\n");
    repo.walk("repo");
    assert_eq!(repo.walk("repo --follow --symbol g -- c.toy").says(" 0 computed").out, run.out);
    assert_eq!(repo.log("repo --follow --symbol g -n 2 --reverse -- c.toy"), [trace[1], trace[0]]);
    let anywhere = repo.log("repo --follow --symbol g");
    assert!(
        anywhere.contains(&trace[4].into()) && !anywhere.iter().any(|line| line.starts_with("namesake")),
        "{anywhere:?}"
    );

    let files = ["last: changed c.toy ~C ~C.g", trace[1], "moved: changed b.toy +C +C.g", "born: added b.toy +other"];
    assert_eq!(repo.log("repo --follow c.toy"), files);
    repo.sandbox.run("history repo --follow").fails("name a symbol or a file");
}

#[test]
fn follow_finds_a_later_edit_under_the_old_name_on_another_branch() {
    let repo = Repo::new();
    repo.commit("born", &[("a.toy", &long("f", 1, 0))]);
    repo.git("branch side");
    repo.commit("renamed", &[("a.toy", &long("g", 1, 0))]);
    repo.git("checkout -q side");
    repo.commit("side", &[("a.toy", &long("f", 1, 1))]);
    repo.git("checkout -q main");
    repo.git("merge -q -m merge side");
    let subjects: Vec<_> =
        repo.walk("repo --follow --symbol g").json_lines().iter().map(|commit| commit["subject"].clone()).collect();
    assert_eq!(subjects[subjects.len() - 3..], ["side", "renamed", "born"]);
}

#[test]
fn diff_gives_the_net_change_between_revisions() {
    let repo = wandering();
    let diff = |arguments: &str| repo.sandbox.run(&format!("diff repo --json --grammar toy.cf {arguments}"));
    let run = diff("HEAD~6 HEAD").exits(0);
    assert_eq!(lines(&run), ["changed a.toy ~stays -f", "renamed b.toy>c.toy +C +C.g"]);
    assert_eq!(
        json!([run.json()["old"], run.json()["new"]]),
        json!([repo.git("rev-parse HEAD~6"), repo.git("rev-parse HEAD")])
    );
    assert_eq!(run.json()["files"][0]["declarations"][1]["to"]["qualified_name"], "C.g");
    assert_eq!(diff("HEAD~6..").out, run.out);
    assert_eq!(lines(&diff("HEAD~6 HEAD --symbol f")), ["changed a.toy -f"]);
    assert_eq!(lines(&diff("HEAD~6^{tree} HEAD a.toy")), lines(&run)[..1]);
    assert_eq!(diff("HEAD^!").json()["files"], repo.walk("repo HEAD^!").json()["files"]);
    diff("HEAD HEAD HEAD").fails("compares two revisions");
    diff("HEAD nothing").fails("cannot find the revision \"nothing\"");

    repo.git("checkout -q -b side HEAD~1");
    repo.commit("side", &[("d.toy", "fn d { }")]);
    assert_eq!(lines(&diff("main...side")), ["added d.toy +d"]);
    repo.git("merge -q -m merge main");
    assert_eq!(lines(&diff("HEAD^2 HEAD")), ["added d.toy +d"]);
    assert_eq!(lines(&diff("HEAD^1 HEAD")), ["changed c.toy ~C ~C.g"]);

    let server = repo.sandbox.serve_with("--repositories repo --no-store", "127.0.0.1:0");
    let remote = format!("--server {}", server.address);
    assert_eq!(diff(&format!("{remote} main~6 main")).exits(0).out, run.out);
    for arguments in ["--follow --symbol g", "--all --reverse -n 5 --first-parent --author Ada --since 2020-01-01"] {
        assert_eq!(repo.walk(&format!("repo {remote} {arguments}")).out, repo.walk(&format!("repo {arguments}")).out);
    }
    repo.git("clone -q . ../outside");
    repo.sandbox.run(&format!("diff outside {remote}")).fails("wholly under an allowed folder");
}

#[test]
fn diff_compares_a_revision_with_the_tracked_files_on_disk() {
    let repo = Repo::new();
    repo.commit(
        "one",
        &[("a.toy", "fn a { 1 }"), ("b.toy", "class B { }"), ("sub/c.toy", "fn c { 7 }"), ("d.toy", "fn d { 8 }")],
    );
    let diff = |arguments: &str| repo.sandbox.run(&format!("diff --json --grammar toy.cf {arguments}"));
    assert_eq!(diff("repo").exits(0).json(), json!({ "old": repo.git("rev-parse HEAD"), "new": null, "files": [] }));
    for (path, text) in [("a.toy", "fn a { 2 }"), ("staged.toy", "fn s { }"), ("untracked.toy", "fn u { }")] {
        repo.sandbox.write(format!("repo/{path}"), text);
    }
    repo.git("add staged.toy");
    repo.git("mv d.toy e.toy");
    std::fs::remove_file(repo.sandbox.path("repo/b.toy")).unwrap();
    // A link to a folder leads out of the work tree.
    std::fs::rename(repo.sandbox.path("repo/sub"), repo.sandbox.path("away")).unwrap();
    repo.sandbox.write("away/c.toy", "fn secret { }");
    std::os::unix::fs::symlink("../away", repo.sandbox.path("repo/sub")).unwrap();
    let before = repo.sandbox.files("repo");
    let expected =
        ["changed a.toy ~a", "removed b.toy -B", "renamed d.toy>e.toy", "added staged.toy +s", "removed sub/c.toy -c"];
    assert_eq!(lines(&diff("repo").exits(0)), expected);
    assert_eq!(lines(&diff("repo HEAD -- a.toy")), expected[..1]);
    assert!(repo.sandbox.files("repo") == before);
    diff("repo/.git").fails("no work tree");
}
