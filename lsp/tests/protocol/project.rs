//! The whole project, and what depends on what the editor has announced.

use std::fs;

use parsedb_db::Database;
use serde_json::{Value, json};

use crate::client::{Editor, range};

fn until(editor: &mut Editor, method: &str) -> Value {
    std::iter::repeat_with(|| editor.receive()).find(|message| message["method"] == method).unwrap()["params"].take()
}

#[test]
fn a_folder_is_indexed_and_followed() {
    let folder = tempfile::Builder::new().prefix("a b").tempdir().unwrap();
    let root = format!("file://{}", folder.path().display()).replace(' ', "%20");
    fs::write(folder.path().join("lib.py"), "def area(): ...\n").unwrap();
    fs::write(folder.path().join("bad.py"), "x = = 1\n").unwrap();
    let mut editor = Editor::connect(Database::in_memory(), None);
    editor.call("initialize", json!({ "rootUri": root, "capabilities": { "window": { "workDoneProgress": true } } }));
    editor.notify("initialized", json!({}));
    assert_eq!(until(&mut editor, "$/progress")["value"]["kind"], "begin");
    let published = until(&mut editor, "textDocument/publishDiagnostics");
    assert_eq!(
        (&published["uri"], published["diagnostics"].as_array().unwrap().len()),
        (&json!(format!("{root}/bad.py")), 1)
    );

    let declared = json!({ "uri": format!("{root}/lib.py"), "range": range([0, 4, 0, 8]) });
    assert_eq!(editor.call("workspace/symbol", json!({ "query": "ar" }))["result"][0]["location"], declared);
    editor.open("unsaved.py", "area(); area()\n");
    let place = json!({ "position": { "line": 0, "character": 2 }, "context": { "includeDeclaration": false } });
    assert_eq!(editor.ask("definition", place.clone()), json!([declared]));
    let used = [[0, 0, 0, 4], [0, 8, 0, 12]].map(|at| json!({ "uri": editor.uri, "range": range(at) }));
    assert_eq!(editor.ask("references", place), json!(used));

    fs::write(folder.path().join("bad.py"), "x = 1\n").unwrap();
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    assert_eq!(until(&mut editor, "textDocument/publishDiagnostics")["diagnostics"], json!([]));
}

#[test]
fn folders_come_and_go() {
    let folder = tempfile::tempdir().unwrap();
    let listed = json!([{ "uri": format!("file://{}", folder.path().display()), "name": "a" }]);
    fs::write(folder.path().join("bad.py"), "def area(): ...\nx = = 1\n").unwrap();
    let mut editor = Editor::connect(Database::in_memory(), None);
    editor.call("initialize", json!({ "capabilities": {} }));
    editor.notify("initialized", json!({}));
    for (event, count) in [(json!({ "added": listed }), 1), (json!({ "removed": listed }), 0)] {
        editor.notify("workspace/didChangeWorkspaceFolders", json!({ "event": event }));
        let errors = until(&mut editor, "textDocument/publishDiagnostics")["diagnostics"].take();
        let symbols = editor.call("workspace/symbol", json!({ "query": "area" }))["result"].take();
        assert_eq!([errors, symbols].map(|all| all.as_array().unwrap().len()), [count; 2]);
    }
}

#[test]
fn an_old_editor_gets_only_what_it_knows() {
    let mut editor = Editor::connect(Database::in_memory(), None);
    editor.call("initialize", json!({ "capabilities": { "workspace": { "applyEdit": true } } }));
    editor.open("a.rs", "struct A; enum B { C }\nfn f() { g(1 }");
    let symbols = editor.ask("documentSymbol", json!({}));
    assert_eq!(
        Value::from_iter(symbols.as_array().unwrap().iter().map(|own| own["kind"].clone())),
        json!([5, 10, 14, 12])
    );
    let command = editor.ask("codeAction", json!({ "range": range([1, 0, 1, 0]), "context": {} }))[0].take();
    editor.request(2, "workspace/executeCommand", command);
    assert_eq!(until(&mut editor, "workspace/applyEdit")["edit"]["changes"][&editor.uri][0]["newText"], ")");
}

#[test]
fn the_editors_language_beats_an_extension_but_not_a_name() {
    let mut editor = Editor::with("first.json", "1");
    for (name, language, errors) in [("a.json", "jsonc", 0), ("b.json", "json", 1), ("tsconfig.json", "json", 0)] {
        let document = json!({ "uri": format!("file:///x/{name}"), "languageId": language, "text": "// note\n{}" });
        editor.notify("textDocument/didOpen", json!({ "textDocument": document }));
        assert_eq!(editor.receive()["params"]["diagnostics"].as_array().unwrap().len(), errors, "{name}");
    }
}
