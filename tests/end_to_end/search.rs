//! `parsedb search`, searches of a history, and the calls that read nodes.

use std::os::unix::fs::PermissionsExt;

use parsedb_proto::v1::{self, ColumnUnit, sought::By};
use serde_json::json;

use crate::editor::{all, connect, document, open_json, show};
use crate::git::Repo;
use crate::support::{Run, Sandbox};

fn search(sandbox: &Sandbox, flags: &str, pattern: &str, template: Option<&str>) -> Run {
    let rewrite = template.into_iter().flat_map(|template| ["--rewrite", template]);
    Run::of(sandbox.command(&format!("search {flags}")).args(["--pattern", pattern]).args(rewrite))
}

#[test]
fn matches_print_as_grep_does_and_as_json_near_and_far() {
    let sandbox = Sandbox::with(&[
        ("src/a.py", "def f(x):\n    é = old(x, 1)\n\n\n\nold(\n  2,\n)\n"),
        ("src/b.c", "int x = old(3); // \x1B[2J\n"),
        ("src/c.json", "{}"),
    ]);
    let run = |flags: &str| search(&sandbox, flags, "old($A, $$$B)", None);
    let lines = "src/a.py:2:    é = old(x, 1)\nsrc/a.py:6:old(\nsrc/a.py:7:  2,\nsrc/a.py:8:)\nsrc/b.c:1:int x = old(3); // \\u{1b}[2J\n";
    assert_eq!(run("src").exits(0).says("3 matches in 2 of 2 files; 1 in grammars").out, lines);
    assert!(run("src -B1").out.starts_with("src/a.py-1-def f(x):\nsrc/a.py:2:    é = old(x, 1)\n--\nsrc/a.py-5-\n"));
    assert_eq!([run("src -c").out, run("src -l --exclude *.py").out], ["src/a.py:2\nsrc/b.c:1\n", "src/b.c\n"]);
    assert!(run("src/b.c --color always").out.contains("= \x1B[1;31mold(3)\x1B[0m;"));
    assert_eq!(run("src --sarif").json()["runs"][0]["results"].as_array().unwrap().len(), 3);

    let found = run("src --json").json_lines();
    let captures =
        json!({ "A": [{ "start": 23, "end": 24, "text": "x" }], "B": [{ "start": 26, "end": 27, "text": "1" }] });
    let first = json!({ "path": "src/a.py", "start": 19, "end": 28, "line": 2, "column": 9, "text": "old(x, 1)", "pattern": 0, "captures": captures });
    assert_eq!((&found[0], &found[1]["captures"]["B"]), (&first, &json!([])));
    let server = sandbox.serve();
    assert_eq!(run(&format!("src --json --server {}", server.address)).json_lines(), found);

    assert_eq!(search(&sandbox, "src", "new($A)", None).exits(1).out, "");
    search(&sandbox, "src/a.py", "old($A", None)
        .fails("pattern:1:7: the pattern ends in the middle of a rule (in python)");
    run("src missing.py").exits(2).says("missing.py");
    sandbox.write("q.scm", "; numbers\n(Num) @n");
    assert_eq!(sandbox.feed("search - --grammar json --query-file q.scm -c", "[1, [2]]").exits(0).out, "-:2\n");
}

#[test]
fn a_rewrite_shows_a_diff_and_writes_each_file_as_it_was_saved() {
    let sandbox = Sandbox::with(&[("a.py", "\u{FEFF}x = old(1)\r\ny = 2\r\nold(old(3))")]);
    let utf16 = |text: &str| Vec::from_iter(format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes));
    sandbox.write("b.py", utf16("old('é')\n"));
    sandbox.write("c.c", b"int x = old(1); /* \xE9 */\n");
    std::fs::set_permissions(sandbox.path("a.py"), PermissionsExt::from_mode(0o751)).unwrap();
    std::os::unix::fs::symlink("a.py", sandbox.path("link.py")).unwrap();
    let read = |name| std::fs::read(sandbox.path(name)).unwrap();

    let diff = "--- a.py\n+++ a.py\n@@ -1,3 +1,3 @@\n-\u{FEFF}x = old(1)\r\n+\u{FEFF}x = new(1)\r\n y = 2\r\n-old(old(3))\n\
                \\ No newline at end of file\n+new(old(3))\n\\ No newline at end of file\n";
    assert_eq!(search(&sandbox, "a.py", "old($A)", Some("new($A)")).exits(0).out, diff);
    let before = read("a.py");
    search(&sandbox, "a.py --write", "old($A)", Some("new($A"))
        .exits(2)
        .says("not rewritten: it would get a syntax error");
    assert_eq!(read("a.py"), before);

    search(&sandbox, "link.py a.py b.py c.c --write -l", "old($A)", Some("new($A)")).exits(0).says("3 rewritten");
    assert_eq!(read("a.py"), "\u{FEFF}x = new(1)\r\ny = 2\r\nnew(old(3))".as_bytes());
    assert_eq!((read("b.py"), &read("c.c")[..]), (utf16("new('é')\n"), &b"int x = new(1); /* \xE9 */\n"[..]));
    assert_eq!(sandbox.path("a.py").metadata().unwrap().permissions().mode() & 0o777, 0o751);
    assert!(sandbox.path("link.py").is_symlink());
}

#[test]
fn a_history_lists_what_added_or_removed_a_match_but_not_what_moved_it() {
    let repo = Repo::new();
    repo.commit("add", &[("a.c", "void f() { free(p); }\n"), ("b.c", "int x;\n")]);
    repo.commit("reformat", &[("a.c", "int y;\nvoid f() {\n  free( p ); // gone\n}\n")]);
    repo.commit("move", &[("a.c", "int y;\n"), ("b.c", "void g() { free(p); }\n")]);
    repo.commit("change", &[("b.c", "void g() { free(q); }\n")]);
    let walk = |flags: &str| {
        Run::of(repo.sandbox.command(&format!("history repo --json {flags}")).args(["--pattern", "free($P)"]))
    };
    let commits = walk("").json_lines();
    assert_eq!(Vec::from_iter(commits.iter().map(|commit| &commit["subject"])), ["change", "add"]);
    let seen =
        |status, text| json!({ "status": status, "line": 1, "column": 12, "start": 11, "end": 18, "text": text });
    assert_eq!(commits[0]["files"][0]["matches"], json!([seen("added", "free(q)"), seen("removed", "free(p)")]));
    assert_eq!(commits[1]["files"].as_array().unwrap().len(), 1);
    assert_eq!(walk("-n 2").json_lines(), commits);
    let server = repo.sandbox.serve_with("--no-store --repositories .", "127.0.0.1:0");
    assert_eq!(walk(&format!("--server {}", server.address)).json_lines(), commits);
    repo.sandbox.run("history repo --query (Nothing)").fails("query:1:2: there is no label");

    repo.sandbox.write("repo/b.c", "void g() { free(r);\n free(q); }\n");
    let new = search(&repo.sandbox, "repo --json --new-since HEAD", "free($P)", None).json();
    assert_eq!(new["text"], "free(r)");
}

#[tokio::test]
async fn a_server_searches_documents_and_lists_children_and_names() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve();
    let (mut editor, unit) = (connect(&server).await, ColumnUnit::Utf16.into());
    let state = open_json(&mut editor, "a", "{\"😀\": [1], \"b\": [2, 3]}").await;

    let sought = Some(v1::Sought { by: Some(By::Pattern("[$A]".into())) });
    let request =
        v1::SearchRequest { source: document("a"), unit, sought, template: Some("$A".into()), ..Default::default() };
    let [found] = &all(editor.search(request).await, |message| message.matches).await.unwrap()[..] else { panic!() };
    assert_eq!((&*show(found.span), found.replacement.as_deref()), ("9..12 1:8-1:11", Some(&b"1"[..])));

    let range = crate::editor::between(crate::editor::at(1, 2), crate::editor::at(1, 11));
    let request = v1::GetChildrenRequest { source: document("a"), unit, range, with_text: true, ..Default::default() };
    let children = all(editor.get_children(request).await, |message| message.children).await.unwrap();
    let shown =
        Vec::from_iter(children.iter().map(|own| format!("{}={}", own.field, String::from_utf8_lossy(own.text()))));
    assert_eq!(shown, ["key=\"😀\"", "=:", "= ", "value=[1]"]);

    let request = v1::GetTreeRequest { version: state.version.unwrap().hash, range: None, unit };
    let elements = all(server.client().await.get_tree(request).await, |message| message.elements).await.unwrap();
    assert_eq!(elements.iter().find(|own| own.field == "value").map(|own| own.column), Some(8));

    let names = sandbox.run(&format!("grammar nodes json --json --server {}", server.address)).json();
    assert_eq!(
        (&names["fields"], &names),
        (&json!(["key", "value"]), &sandbox.run("grammar nodes json --json").json())
    );
    let tree = sandbox.feed(&format!("parse - --grammar json --fields --server {}", server.address), "{\"a\": 1}");
    assert!(tree.out.contains("key: (String"), "{}", tree.out);
}
