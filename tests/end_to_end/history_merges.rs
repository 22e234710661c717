//! Ranges, the order of commits, and what a merge reports.

use crate::git::{Repo, functions};

fn text([f, g, h]: [u32; 3]) -> String {
    functions(&[("f", f), ("g", g), ("h", h)])
}

/// `side` and `main` each make one commit after `base`, and then a merge begins.
fn merging(side: &[(&str, &str)], main: &[(&str, &str)]) -> Repo {
    let repo = Repo::new();
    repo.commit("base", &[("a.toy", &text([1, 2, 3])), ("b.toy", "class B { }")]);
    repo.git("checkout -q -b side");
    repo.commit("side", side);
    repo.git("checkout -q main");
    repo.commit("main", main);
    // It fails if there is a conflict.
    repo.command("merge -q --no-commit side").output().unwrap();
    repo
}

fn merge(side: &[(&str, &str)], main: &[(&str, &str)], by_hand: &[(&str, &str)]) -> Vec<String> {
    let repo = merging(side, main);
    repo.commit("merge", by_hand);
    assert_eq!(repo.git("log -1 --format=%p").split(' ').count(), 2);
    repo.log("repo HEAD^!")
}

#[test]
fn a_clean_merge_repeats_nothing() {
    let (side, main) = (text([10, 2, 3]), text([1, 2, 30]));
    assert!(merge(&[("a.toy", &side), ("c.toy", "fn c { }")], &[("b.toy", "")], &[]).is_empty());
    assert!(merge(&[("a.toy", &side)], &[("a.toy", &side)], &[]).is_empty());
    assert!(merge(&[("a.toy", &side)], &[("a.toy", ""), ("moved.toy", &text([1, 2, 3]))], &[]).is_empty());
    // The merged file is a version that no other commit has.
    assert_eq!(merge(&[("a.toy", &side)], &[("a.toy", &main)], &[]), ["merge: changed a.toy"]);
}

#[test]
fn a_merge_reports_what_it_decided_itself() {
    let (side, main) = (text([10, 20, 3]), text([11, 2, 30]));
    for resolved in [10, 11, 12] {
        let merged = merge(&[("a.toy", &side)], &[("a.toy", &main)], &[("a.toy", &text([resolved, 20, 30]))]);
        assert_eq!(merged, ["merge: changed a.toy ~f"]);
    }
    let (side, main) = ([("a.toy", &*side)], [("c.toy", "fn c { }")]);
    assert_eq!(merge(&side, &main, &[("a.toy", &text([1, 2, 3]))]), ["merge: changed a.toy ~f ~g"]);
    assert_eq!(merge(&side, &main, &[("b.toy", "fn slipped { }")]), ["merge: changed b.toy +slipped -B"]);
    assert_eq!(merge(&side, &main, &[("c.toy", "")]), ["merge: removed c.toy -c"]);
    assert_eq!(merge(&side, &main, &[("b.toy", ""), ("d.toy", "class B { }")]), ["merge: renamed b.toy>d.toy"]);
}

#[test]
fn ranges_have_the_commits_that_git_lists_in_its_date_order() {
    let repo = merging(&[("s.toy", "fn s { }")], &[("m.toy", "fn m { }")]);
    repo.commit("merge", &[("e.toy", "fn e { }")]);
    repo.git("tag -a -m tagged v1");
    for branch in ["x", "y"] {
        repo.git(&format!("checkout -q -b {branch} side"));
        repo.commit(branch, &[(&format!("{branch}.toy"), "fn z { }")]);
    }
    repo.git("checkout -q main");
    repo.git("merge -q --no-commit x y");
    repo.commit("octopus", &[("o.toy", "class O { }")]);
    assert_eq!(repo.log("repo HEAD^!"), ["octopus: added o.toy +O"]);
    for revision in ["HEAD", "v1", "side..main", "main..side", "x..", "x...v1", "x...y", "v1^@", "v1^!", "HEAD~2"] {
        let commits = repo.walk(&format!("repo {revision}")).json_lines();
        let ids: Vec<_> = commits.iter().map(|commit| commit["commit"].as_str().unwrap()).collect();
        assert_eq!(ids.join("\n"), repo.git(&format!("rev-list --date-order {revision} --")), "{revision}");
    }
}

#[test]
fn unrelated_histories_merge_quietly() {
    let repo = Repo::new();
    repo.commit("ours", &[("a.toy", "fn a { }")]);
    repo.git("checkout -q --orphan theirs");
    repo.commit("theirs", &[("a.toy", ""), ("b.toy", "class B { }")]);
    repo.git("merge -q --allow-unrelated-histories -m merge main");
    assert_eq!(repo.log("repo"), ["theirs: added b.toy +B", "ours: added a.toy +a"]);
}
