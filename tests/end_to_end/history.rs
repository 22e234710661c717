//! `history` on every form of repository, and what it pays for.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use parsedb_db::Database;

use crate::git::{Repo, functions, lines, roots};
use crate::support::Run;

const STORY: [&str; 5] = [
    "five: removed a.toy -f -C -C.m -h",
    "four: changed a.toy",
    "three: changed a.toy ~C ~C.m +h -g",
    "two: changed a.toy",
    "one: added a.toy +f +g +C +C.m",
];

fn story(format: &str) -> Repo {
    let repo = Repo::with_format(format);
    repo.commit("one", &[("a.toy", "fn f { 1 }\nfn g { 2 }\nclass C { fn m { 3 } }\n")]);
    repo.commit("two", &[("a.toy", "fn g {2}\n/* moved */ fn f {\n 1 }\nclass C { fn m { 3 } }\n")]);
    repo.commit("three", &[("a.toy", "fn f { 1 }\nclass C { fn m { 4 } }\nfn h { }\n")]);
    repo.commit("four", &[("a.toy", "fn f { 1 }\nclass C { fn m { 4 } }\nfn h { } }\n")]);
    repo.commit("five", &[("a.toy", "")]);
    repo
}

#[test]
fn a_walk_reports_declarations_and_errors_and_writes_nothing() {
    let repo = story("sha1");
    let before = repo.sandbox.files("repo");
    let run = repo.walk("repo").says("5 commits, 5 changed files");
    assert_eq!(lines(&run), STORY);
    let commits = run.json_lines();
    assert_eq!(commits[0]["commit"], repo.git("rev-parse HEAD"));
    assert_eq!(commits[0]["parents"][0], commits[1]["commit"]);
    assert_eq!(commits[1]["files"][0]["errors"][0]["line"], 3);
    assert_eq!(commits[1]["files"][0]["old_root"], commits[2]["files"][0]["root"]);
    assert_eq!(
        repo.log("repo --symbol m"),
        ["five: removed a.toy -C.m", "three: changed a.toy ~C.m", "one: added a.toy +C.m"]
    );
    assert_eq!(repo.log("repo --symbol C.m"), repo.log("repo --symbol m"));
    assert!(repo.log("repo --symbol f.m").is_empty());

    let log = repo.sandbox.run("history repo HEAD~2^! --grammar toy.cf").exits(0).out;
    let (id, root) = (repo.git("rev-parse HEAD~2"), commits[2]["files"][0]["root"].as_str().unwrap());
    let changes = "    ~ class C:2\n    ~ function C.m:2\n    + function h:3\n    - function g:1\n";
    assert_eq!(log, format!("commit {id} 2023-11-14T22:13:26Z Ada\n  three\n  changed a.toy {root}\n{changes}\n"));
    assert!(repo.sandbox.files("repo") == before);
}

#[test]
fn bare_shallow_linked_empty_and_sha256_repositories() {
    let repo = story("sha1");
    repo.git("clone -q --bare --no-local . ../bare");
    repo.git("clone -q --depth 3 --no-local . ../shallow");
    repo.git("clone -q --shared . ../borrowing");
    repo.git("worktree add -q --detach ../linked HEAD~1");
    for place in ["bare", "borrowing", "repo/.git"] {
        assert_eq!(repo.log(place), STORY);
    }
    assert_eq!(repo.log("linked"), STORY[1..]);
    assert_eq!(repo.log("shallow"), [STORY[0], STORY[1], "three: added a.toy +f +C +C.m +h"]);
    let (long, short) = (story("sha256").walk("repo"), repo.walk("repo"));
    assert_eq!(long.json_lines()[0]["commit"].as_str().unwrap().len(), 64);
    assert_eq!((lines(&long), roots(&long)), (lines(&short), roots(&short)));
    assert_eq!(Repo::new().walk("repo").says("0 commits").out, "");
}

#[test]
fn what_cannot_be_walked_is_refused_with_the_reason() {
    let repo = story("sha1");
    let run = |arguments: &str| repo.sandbox.run(&format!("history {arguments}"));
    run("nowhere").fails("there is no folder nowhere");
    run(".").fails("as the top of a git repository");
    run("repo nothing").fails("cannot find the revision \"nothing\"");
    run("repo HEAD^{tree}").fails("cannot find the revision");
    run("repo -- ../x").fails("pathspec");
    run("repo -- :(nonsense)x").fails("the pathspec \":(nonsense)x\"");
    let tree = repo.lose("HEAD~1^{tree}");
    run("repo").fails(&format!("lacks the tree {tree}"));
}

#[test]
fn pathspecs_choose_the_files_that_git_would() {
    let repo = Repo::new();
    let names = ["a.toy", "src/b.toy", "src/deep/c.toy", "src2/d.toy", "Test/e.toy"];
    repo.commit("all", &names.map(|name| (name, "fn f { }")));
    for specs in [
        "src",
        "src/",
        ".",
        "*/?.toy",
        "src/*",
        "*c.toy a.toy",
        ":!src",
        "src :!src/deep",
        ":(glob)*/*.toy",
        ":(icase)test",
        "sr",
    ] {
        let paths: Vec<_> = repo
            .log(&format!("repo -- {specs}"))
            .iter()
            .map(|line| line.split(' ').nth(2).unwrap().to_owned())
            .collect();
        assert_eq!(paths.join("\n"), repo.git(&format!("ls-files -- {specs}")), "{specs}");
    }
}

#[test]
fn renames_are_followed_whether_exact_or_edited() {
    let repo = Repo::new();
    let text = |last| functions(&[("f", 1), ("g", 2), ("h", 3), ("i", last)]);
    repo.commit("one", &[("a.toy", &text(4)), ("other.toy", "fn other { 1 }")]);
    repo.commit("exact", &[("a.toy", ""), ("lib/b.toy", &text(4))]);
    repo.commit("edited", &[("lib/b.toy", ""), ("c.toy", &text(5)), ("other.toy", ""), ("new.toy", "class New { }")]);
    let expected = [
        "edited: renamed lib/b.toy>c.toy ~i",
        "edited: added new.toy +New",
        "edited: removed other.toy -other",
        "exact: renamed a.toy>lib/b.toy",
    ];
    assert_eq!(repo.log("repo HEAD~2.."), expected);
    assert_eq!(lines(&repo.walk("repo HEAD~2..").says("; 0 blobs")), expected);
}

#[test]
fn what_is_not_source_is_counted_and_text_stays_text() {
    let repo = Repo::new();
    let odd = OsStr::from_bytes(b"repo/caf\xE9\x1B[31m.toy");
    repo.sandbox.write(odd, "fn f { }");
    repo.sandbox.write("repo/image.toy", [0, 1, 2, 0xFF].repeat(100));
    repo.sandbox.write("repo/huge.toy", vec![b' '; (64 << 20) + 1]);
    std::os::unix::fs::symlink("image.toy", repo.sandbox.path("repo/link.toy")).unwrap();
    repo.commit("first", &[("notes.txt", "words"), ("lost.toy", "fn lost { }")]);
    repo.git(&format!("update-index --add --cacheinfo 160000,{},module.toy", repo.git("rev-parse HEAD")));
    assert!(repo.command("commit -q --amend -m").arg("\"quoted\" \u{1b}[2J\u{9b}").status().unwrap().success());
    repo.lose("HEAD:lost.toy");

    let run = repo.walk("repo").says("1 without a grammar, 1 links, 1 submodules, 1 binaries, 2 unparsed");
    let commit = run.json();
    assert_eq!(commit["subject"], "\"quoted\" \u{1b}[2J\u{9b}");
    assert_eq!(commit["files"][0]["path_hex"], "636166e91b5b33316d2e746f79");
    for (index, why) in [(1, "the limit is"), (2, "binary"), (3, "lacks the blob")] {
        assert!(commit["files"][index]["skipped"].as_str().unwrap().contains(why), "{commit}");
    }
    let log = repo.sandbox.run("history repo --grammar toy.cf").exits(0).out;
    assert!(log.contains(r"caf\xe9\u{1b}[31m.toy") && !(log + &run.out).contains(['\u{1b}', '\u{9b}']));

    // That a blob was missing is not remembered.
    repo.git("hash-object -w lost.toy");
    assert!(lines(&repo.walk("repo").says("1 computed")).last().unwrap().ends_with("lost.toy +lost"));
}

#[test]
fn a_later_walk_pays_only_for_what_is_new_or_evicted() {
    let repo = Repo::new();
    repo.grow(0..20);
    let walk = |flags: &str| repo.sandbox.run(&format!("history repo --json {flags}")).exits(0);
    let opens_all = |run: &Run| {
        let db = Database::open(repo.sandbox.path("s")).unwrap();
        assert!(roots(run).len() >= 37 && roots(run).iter().all(|root| db.version(root.parse().unwrap()).is_ok()));
    };
    let first = walk("--store s --threads 3").says("20 computed, 0 reused; 20 blobs");
    assert_eq!(walk("--no-store --threads 1 --memory-budget 0").out, first.out);
    assert_eq!(walk("--store s").says("0 computed, 20 reused; 0 blobs; bytes: 0 read, 0 lexed").out, first.out);
    opens_all(&first);

    repo.grow(20..22);
    let longer = walk("--store s").says("2 computed, 20 reused; 4 blobs");
    assert!(longer.out.ends_with(&first.out));
    for budget in ["200KB", "0"] {
        let collected = repo.sandbox.run(&format!("store gc --json --store s --store-budget {budget}")).exits(0);
        assert!(collected.json()["versions_dropped"].as_u64().unwrap() > 0 || budget != "0");
        assert_eq!(walk("--store s").out, longer.out);
        opens_all(&longer);
    }
}

#[test]
fn a_file_with_many_errors_has_those_of_a_fresh_parse() {
    let repo = Repo::new();
    let text = |edit: usize| -> String {
        let body = |n: usize| {
            if n % 40 == edit {
                "1 {"
            } else if n % 20 == 7 {
                "x"
            } else {
                "1 2 3 4 5 6 7 8 9"
            }
        };
        (0..200).map(|n| format!("fn f{n} {{\n  {} /* {} */\n}}\n", body(n), "words ".repeat(n % 30))).collect()
    };
    (0..3).for_each(|edit| repo.commit("edit", &[("a.toy", &text(edit))]));
    for (commit, edit) in repo.walk("repo").json_lines().iter().zip([2, 1, 0]) {
        let fresh = repo.sandbox.feed("check - --json --no-store --grammar toy.cf", &text(edit)).exits(1).json();
        assert_eq!(commit["files"][0]["root"], fresh["root"]);
        let places = |errors: &serde_json::Value| -> Vec<_> {
            errors.as_array().unwrap().iter().map(|error| (error["start"].clone(), error["message"].clone())).collect()
        };
        assert!(
            places(&fresh["errors"]).len() >= 10 && places(&commit["files"][0]["errors"]) == places(&fresh["errors"])
        );
    }
}
