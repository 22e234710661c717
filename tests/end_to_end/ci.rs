//! `check` as CI uses it: which files it takes in a repository, its formats, and what is new.

use serde_json::{Value, json};

use crate::git::Repo;
use crate::support::{Run, Sandbox};

#[test]
fn the_files_of_a_repository_are_those_that_git_does_not_ignore() {
    let repo = Repo::new();
    let write = |paths: &str| paths.split(' ').for_each(|path| repo.sandbox.write(format!("repo/{path}"), "1"));
    write("a.json gen/tracked.json sub/kept.min.json");
    repo.commit("first", &[]);
    write("new.json gen/new.json sub/new.min.json sub/back.min.json private.json global.json notes.txt");
    repo.sandbox.write("repo/.gitignore", "gen/\n*.min.json\n");
    repo.sandbox.write("repo/sub/.gitignore", "!back.*\n");
    repo.sandbox.write("repo/.git/info/exclude", "private*");
    repo.sandbox.write(".config/git/ignore", "global.json\n");
    repo.sandbox.write(".gitignore", "*\n");
    let listed = repo.git("-c core.excludesFile=../.config/git/ignore ls-files -co --exclude-standard *.json");
    let mut expected: Vec<_> = listed.lines().map(|path| format!("repo/{path}")).collect();
    expected.sort();
    let run = repo
        .sandbox
        .run("check --json repo")
        .exits(0)
        .says("5 files checked, 0 with syntax errors, 1 without a grammar;");
    assert_eq!(run.paths(), expected);
    assert_eq!(repo.sandbox.run("check --json repo/sub").paths(), expected[3..]);

    // Nor do a repository's rules reach into one inside it.
    write("inner/x.min.json");
    repo.git("init -q inner");
    assert!(repo.sandbox.run("check --json repo").paths().contains(&"repo/inner/x.min.json".into()));
}

#[test]
fn checking_no_file_is_a_warning_in_every_format() {
    let sandbox = Sandbox::with(&[("p/notes.txt", ""), ("p/.gitignore", "*.json"), ("p/a.json", "]")]);
    let warning = "no file was checked: 1 without a grammar, 2 ignored or hidden, 0 excluded";
    assert_eq!(sandbox.run("check p --quiet").exits(0).err, format!("warning: {warning}\n"));
    assert_eq!(sandbox.run("check p --github").out, format!("::warning title=parsedb::{warning}\n"));
    let log = sandbox.run("check p --sarif").json();
    assert_eq!(log["runs"][0]["invocations"][0]["toolExecutionNotifications"][0]["message"]["text"], warning);
}

#[test]
fn exclude_and_quiet() {
    let sandbox = Sandbox::with(&[
        ("p/a.json", "1"),
        ("p/vendor/b.json", "]"),
        ("p/x/vendor/c.json", "2"),
        ("p/d.min.json", "3"),
    ]);
    let paths = |arguments: &str| sandbox.run(&format!("check --json {arguments}")).paths().join(" ");
    assert_eq!(paths("p --exclude vendor --exclude *.min.json"), "p/a.json");
    for glob in ["p/vendor", "./p/vendor/", "vendor/**", "/vendor", "**/b.json"] {
        assert_eq!(paths(&format!("p --exclude {glob}")), "p/a.json p/d.min.json p/x/vendor/c.json", "{glob}");
    }
    assert_eq!(paths("p/a.json p/vendor/b.json ./p/x/vendor/c.json --exclude vendor/"), "p/a.json");
    assert_eq!(paths(&format!("{} --exclude p/vendor", sandbox.path("p/vendor/b.json").display())), "");
    sandbox.run("check p --exclude {a").fails("--exclude");

    assert_eq!(sandbox.run("check -q p/a.json"), Run { code: 0, out: String::new(), err: String::new() });
    let quiet = sandbox.run("check --quiet p").exits(1);
    assert_eq!((quiet.out, quiet.err), (sandbox.run("check p").out, String::new()));
}

/// The byte at a line and a column of a region.
fn offset(text: &str, region: &Value, end: &str) -> usize {
    let [line, column] = ["Line", "Column"].map(|key| region[format!("{end}{key}")].as_u64().unwrap() as usize - 1);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    start + text[start..].chars().take(column).map(char::len_utf8).sum::<usize>()
}

#[test]
fn sarif_has_places_and_fixes_that_mend_the_files() {
    let files = [("a b#.json", "[\"😀é\" 2]"), ("b.json", "{\n  \"a\": [\n    1,\n    2\n}\n"), ("c.json", "[1,,2]")];
    let sandbox = Sandbox::with(&files);
    sandbox.write("fine.json", "1");
    let log = sandbox.run("check --sarif . gone.json").exits(2).json();
    let run = &log["runs"][0];
    assert_eq!(json!([log["version"], run["columnKind"]]), json!(["2.1.0", "unicodeCodePoints"]));
    assert_eq!(run["results"].as_array().unwrap().len(), 3);
    for ((name, text), result) in files.iter().zip(run["results"].as_array().unwrap()) {
        assert_eq!(result["ruleId"], run["tool"]["driver"]["rules"][0]["id"]);
        let place = &result["locations"][0]["physicalLocation"];
        assert_eq!(place["artifactLocation"]["uri"], name.replace(" b#", "%20b%23"));
        let edit = &result["fixes"][0]["artifactChanges"][0]["replacements"][0];
        let [start, end] = ["start", "end"].map(|end| offset(text, &edit["deletedRegion"], end));
        sandbox.write(name, [&text[..start], edit["insertedContent"]["text"].as_str().unwrap(), &text[end..]].concat());
    }
    assert!(run["results"][1]["relatedLocations"][0]["message"]["text"].is_string());
    let invocation = &run["invocations"][0];
    assert_eq!(
        json!([invocation["executionSuccessful"], invocation["toolExecutionNotifications"][0]["level"]]),
        json!([false, "error"])
    );
    assert_eq!(sandbox.run("check --sarif .").exits(0).json()["runs"][0]["results"], json!([]));
}

#[test]
fn annotations_keep_names_and_messages_from_becoming_commands() {
    let sandbox = Sandbox::with(&[("p/a,b:\n::stop%.json", "[1 \"%0A\"]")]);
    let line =
        "::error file=p/a%2Cb%3A\\n%3A%3Astop%25.json,line=1,endLine=1,col=4,endColumn=9,title=parsedb syntax-error::";
    let run = sandbox.run("check --github .").exits(1);
    assert!(run.out.starts_with(line) && run.out.contains("%250A") && run.out.lines().count() == 1, "{run:?}");
    let mut inside = sandbox.command("check --github .");
    assert_eq!(Run::of(inside.current_dir(sandbox.path("p")).env("GITHUB_WORKSPACE", sandbox.path(""))).out, run.out);
}

#[test]
fn only_errors_that_a_revision_lacked_are_new() {
    let repo = Repo::new();
    let function = |name: &str| format!("int {name}(void) {{\n  return 1 +;\n}}\n");
    let long = function("moved") + &"int filler;\n".repeat(9);
    repo.commit("old", &[("a.c", &function("old")), ("b.c", &long), ("fine.c", "int a;\n")]);
    let check = |revision: &str| repo.sandbox.run(&format!("check repo --json --new-since {revision}"));
    check("HEAD").exits(0).says("3 files checked, 0 with syntax errors, 2 earlier errors not shown");

    repo.git("checkout -q -b topic");
    let a = format!("\n\n{}{}", function("above"), function("old").replace("  ", "\t"));
    repo.commit("topic", &[("a.c", &a), ("b.c", ""), ("sub/b2.c", &(long + "int more;\n")), ("new.c", "int = ;\n")]);
    repo.sandbox.write("repo/fine.c", "int a\n");
    let lines = |run: Run| {
        let of = |file: &Value| file["errors"].as_array().unwrap().iter().map(|error| error["line"].clone()).collect();
        run.exits(1).json_lines().iter().map(of).collect::<Vec<Value>>()
    };
    let new = lines(check("main"));
    assert_eq!(json!([new[0], new[1], new[2][0], new[3]]), json!([[4], [1], 1, []]));
    assert_eq!(lines(check("main...")), new);
    assert_eq!(json!(lines(check("HEAD"))), json!([[], [1], [], []]));
    repo.sandbox.run("check repo/sub --new-since nothing").fails("cannot find the revision \"nothing\"");
    repo.sandbox.run("check toy.cf --new-since HEAD").fails("is not in a git work tree");
}

#[test]
fn the_pre_commit_hook_runs_on_the_files_of_the_bundled_languages() {
    let hook = include_str!("../../.pre-commit-hooks.yaml");
    let value = |key: &str| hook.lines().find_map(|line| line.trim().strip_prefix(key)).unwrap();
    let sandbox = Sandbox::with(&[("a.json", "[1 2]")]);
    sandbox.run(&format!("{} a.json", value("entry: parsedb "))).exits(1);
    let listed = sandbox.run("grammar list --json").json_lines();
    let names = "c cpp go java javascript json jsonc jsonl python rust tsx typescript";
    let languages = listed.iter().filter(|grammar| names.split(' ').any(|name| grammar["name"] == name));
    let mut extensions: Vec<_> = languages
        .flat_map(|grammar| grammar["extensions"].as_array().unwrap())
        .map(|own| own.as_str().unwrap())
        .collect();
    extensions.sort_unstable();
    assert_eq!(value("files: "), format!(r"'(?i)\.({})$'", extensions.join("|").replace('+', r"\+")));
}
