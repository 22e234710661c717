//! `history` against git itself: revisions, options, pathspecs and people.

use crate::git::{Repo, lines};

/// Each commit, merges included, adds a file of its own, so that all are reported.
fn branching() -> Repo {
    let repo = Repo::new();
    let commit = |name: &str| repo.commit(name, &[(&format!("{name}.toy"), &format!("fn {name} {{ }}"))]);
    let merge = |name: &str, branches: &str| {
        repo.git(&format!("merge -q --no-ff --no-commit {branches}"));
        commit(name);
    };
    ["root", "base"].into_iter().for_each(commit);
    repo.git("checkout -q -b side");
    commit("side1");
    repo.git("checkout -q main");
    commit("main1");
    repo.git("tag -a -m tagged v1");
    // The two branches merge each other, and so have two merge bases.
    merge("cross1", "side");
    repo.git("checkout -q side");
    merge("cross2", "v1");
    repo.git("commit -q --amend --no-edit --author=Bo+b<bob@example.org>");
    commit("side2");
    repo.git("checkout -q -b loose");
    commit("loose1");
    repo.git("checkout -q main");
    merge("merged", "side");
    ["fixA", "fixB"].into_iter().for_each(commit);
    repo.git("tag blob HEAD:root.toy");
    repo.git("remote add -f origin .");
    repo.git("branch -q -u origin/loose");
    repo.git("branch -q -u side loose");
    repo
}

#[test]
fn revisions_and_options_choose_the_commits_that_git_lists() {
    let repo = branching();
    let time = repo.git("log -1 --format=%ct side");
    let (short, described) = (repo.git("rev-parse --short HEAD~1"), repo.git("describe HEAD~1"));
    let cases = format!(
        "HEAD~2^-, HEAD~2^-2, HEAD^-1, HEAD~2^2, HEAD~2^2^^2, HEAD~2^@, HEAD~2^!, @~3, HEAD^0, v1^{{}}, v1^{{commit}}~, \
         :/^fix, :/^side[12], :/side1, :/(root|base), HEAD^{{/^main}}, HEAD^{{/!-fix}}~1, :/^cross1..main, :/f..A, {short}, \
         {described}, main@{{1}}, @{{-1}}, @{{u}}.., loose@{{u}}, heads/side, loose ^main, main loose ^v1, side HEAD~2^! v1, ^main, \
         HEAD~3...side, ...loose, ..loose, --all, --all ^main, --first-parent, --first-parent side..main, \
         --first-parent --all, -n 3, -n 0, -n3 --reverse, --reverse, --reverse -n 100, --since=@{time}, --until=@{time}, \
         --all --after=@{time} --before=2023-11-14T22:13:45Z, --since=2.weeks.ago, --until=yesterday, --author=Bo+b, \
         --author=^Ada, --author=x\\|org>$, --author=nobody --author=bob@, --author=Ada -n 2 --reverse"
    );
    for arguments in cases.split(", ") {
        let commits = repo.walk(&format!("repo {arguments}")).json_lines();
        let ids: Vec<_> = commits.iter().map(|commit| commit["commit"].as_str().unwrap()).collect();
        assert_eq!(ids.join("\n"), repo.git(&format!("log --format=%H --date-order {arguments} --")), "{arguments}");
    }
    let merged =
        ["merged: added cross2.toy +cross2", "merged: added merged.toy +merged", "merged: added side2.toy +side2"];
    assert_eq!(repo.log("repo HEAD~2^! --first-parent"), merged);
    assert_eq!(repo.log("repo HEAD~2^!"), merged[1..2]);
    let run = |arguments: &str| repo.sandbox.run(&format!("history repo {arguments}"));
    run("HEAD^3").fails("has no parent 3");
    run(":/absent").fails("no commit's message matches");
    run("blob").fails("it is a blob");
    run("--since=whenever").fails("is no date");
    run("--author=\\(").fails("the pattern");
}

#[test]
fn one_commit_is_found_without_its_distant_ancestors() {
    let repo = Repo::new();
    let commit = |n: usize| {
        format!(
            "commit refs/heads/main\ncommitter A <a> {n} +0000\ndata 0\nM 644 inline a.toy\ndata <<.\nfn f {{ {n} }}\n.\n"
        )
    };
    repo.import((1..=300).map(commit).collect::<String>(), "-c fastimport.unpackLimit=10000");
    repo.lose("HEAD~250");
    assert_eq!(repo.log("repo HEAD^!").len(), 1);
    assert_eq!(repo.log("repo HEAD~5..").len(), 5);
    repo.sandbox.run("history repo").fails("lacks the commit");
}

#[test]
fn pathspecs_choose_the_files_that_git_log_does_from_any_folder() {
    let repo = Repo::new();
    let names = ["a.toy", "src/b.toy", "src/deep/c.toy", "src2/d.toy", "Test/e.toy", "app/[id]/f.toy", "app/i/g.toy"];
    repo.commit("all", &names.map(|name| (name, "fn f { }")));
    std::os::unix::fs::symlink("repo", repo.sandbox.path("link")).unwrap();
    let [top, link] = ["repo", "link"].map(|name| repo.sandbox.path(name).display().to_string());
    let cases = format!(
        "app/[id]/, app/[id], app/[id]/*, app/[id]/f.toy, :(literal)app/[id], ./src/../a.toy, {top}/src, {top}, \
         {link}/src/*.toy, ., *.toy, deep, b.toy, :/a.toy, :(top)src/deep, :!deep, . :^*c.toy, :(glob)**/c.toy, s*c, \
         :(icase)SRC/*.TOY, a.toy/, :(exclude,glob)*/*.toy, f.toy"
    );
    for is_warm in [false, true] {
        for (folder, specs) in
            ["", "src", "app/[id]"].iter().flat_map(|folder| cases.split(", ").map(move |specs| (folder, specs)))
        {
            let commits = repo.walk(&format!("repo/{folder} -- {specs}")).json_lines();
            let files = commits.iter().flat_map(|commit| commit["files"].as_array().unwrap());
            let paths: Vec<_> = files.map(|file| file["path"].as_str().unwrap()).collect();
            let expected = repo.git(&format!("-C ./{folder} log --format= --name-only -- {specs}"));
            assert_eq!(paths.join("\n"), expected, "{specs} from {folder:?}, warm: {is_warm}");
        }
        repo.walk("repo");
    }
    assert_eq!(repo.log("repo/src -- ../src2"), ["all: added src2/d.toy +f"]);
    for place in ["repo/src", "repo/.git/refs/heads"] {
        assert_eq!(repo.log(place), repo.log("repo"));
    }
    for (without, with) in [("src", "-- src"), ("HEAD a.toy src/*", "HEAD -- a.toy src/*")] {
        assert_eq!(repo.log(&format!("repo {without}")), repo.log(&format!("repo {with}")));
    }
    repo.sandbox.run("history repo gone.toy").fails("if it is a path, put `--` before it");
    repo.sandbox.run("history repo a.toy HEAD").fails("revisions come first");
    repo.sandbox.run("history repo -- /elsewhere").fails("leads outside the repository");
}

#[test]
fn people_and_dates_are_those_that_git_shows() {
    let repo = Repo::new();
    let commit = |encoding: &str, name: &[u8], number: u32| {
        let people = [
            b"author ",
            name,
            b" <old@example.com> 1000000000 +0530\ncommitter Cy <cy@example.com> 1100000000 -0800\n",
        ];
        let rest = format!("encoding {encoding}\ndata {}\n", name.len());
        let file = format!("\nM 644 inline a.toy\ndata <<.\nfn f {{ {number} }}\n.\n");
        [b"commit refs/heads/main\n", &people.concat()[..], rest.as_bytes(), name, file.as_bytes()].concat()
    };
    let commits = [
        commit("KOI8-R", b"\xf0\xa3\xd4\xd2", 1),
        commit("Shift_JIS", b"\x8eR\x93c", 2),
        commit("ISO-8859-2", b"\xa3ukasz", 3),
    ];
    repo.import(commits.concat(), "");
    repo.git("reset -q --hard");
    repo.commit("map", &[(".mailmap", "Cyril <cy@example.com>\nPeter <new@example.com> Пётр <old@example.com>\n")]);
    repo.git("clone -q --bare . ../bare");
    for (arguments, format) in
        [("repo", "%aN|%aE|%aI|%cN|%cE|%ct|%cI|%s"), ("repo --no-mailmap", "%an|%ae|%aI|%cn|%ce|%ct|%cI|%s")]
    {
        let keys =
            ["author", "email", "date", "committer", "committer_email", "committer_time", "committer_date", "subject"];
        let shown = |commit: &serde_json::Value| keys.map(|key| commit[key].to_string().replace('"', "")).join("|");
        let ours: Vec<_> = repo.walk(arguments).json_lines().iter().map(shown).collect();
        assert_eq!(ours.join("\n"), repo.git(&format!("log --format={format} HEAD~1")));
    }
    assert_eq!(repo.walk("bare").out, repo.walk("repo").out);
    assert_eq!(repo.log("repo --author=new@"), ["Пётр: added a.toy +f"]);
}

#[test]
fn unusual_repositories_are_walked_or_explained() {
    let repo = Repo::new();
    let pointer = format!("version https://git-lfs.github.com/spec/v1\noid sha256:{}\nsize 9\n", "0".repeat(64));
    repo.commit("one", &[("a.toy", "fn a { }")]);
    repo.commit("two", &[("big.toy", &pointer)]);
    let whole = repo.walk("repo").says("1 unparsed");
    let file = &whole.json_lines()[0]["files"][0];
    assert!(file["skipped"].as_str().unwrap().contains("Git LFS") && file["errors"][0].is_null());

    // Each alternate is relative to the folder that names it.
    repo.git("clone -q --bare --shared . ../a/b/middle");
    repo.git("clone -q --bare --shared . ../outer");
    repo.sandbox.write("a/b/middle/objects/info/alternates", "../../../../repo/.git/objects\n");
    repo.sandbox.write("outer/objects/info/alternates", "../../a/b/middle/objects\n");
    assert_eq!(repo.walk("outer --no-store").out, whole.out);
    let short = repo.git("rev-parse --short HEAD");
    assert_eq!(repo.log(&format!("outer {short}~1 --no-store")), ["one: added a.toy +a"]);

    repo.git("-C ../outer symbolic-ref HEAD refs/heads/master");
    repo.sandbox.run("history outer").fails("its branch has no commits yet; name another revision, such as main");
    assert_eq!(repo.walk("outer --all").out, whole.out);

    repo.git("clone -q --depth 1 --no-local . ../shallow");
    let shallow = repo.walk("shallow").says("notice: this is a shallow clone");
    assert_eq!((lines(&shallow).len(), &shallow.json()["shallow"]), (2, &true.into()));
    assert!(!whole.err.contains("shallow") && !whole.out.contains("shallow"));

    // Only git 2.45 and later can make one, so this is just its mark.
    repo.sandbox.write("repo/.git/reftable/tables.list", "");
    repo.sandbox.run("history repo").fails("keeps its references in a reftable");
}

#[test]
fn packs_of_either_kind_of_delta_are_read_and_damage_is_named() {
    let repo = Repo::new();
    repo.grow(0..9);
    let walk = || repo.sandbox.run("history repo --json --no-store --memory-budget 0");
    let before = walk().exits(0);
    repo.git("-c repack.useDeltaBaseOffset=false repack -adfq");
    assert_eq!(walk(), before);
    let (path, mut bytes) = repo
        .sandbox
        .files("repo/.git/objects/pack")
        .into_iter()
        .find(|(path, _)| path.extension().unwrap() == "pack")
        .unwrap();
    bytes.truncate(100);
    std::fs::remove_file(&path).unwrap();
    std::fs::write(path, bytes).unwrap();
    walk().fails("cannot read the");
}
