//! The language server as an editor sees it.

mod client;
mod project;

use client::{Editor, range};
use parsedb_db::Database;
use serde_json::{Value, json};

#[test]
fn edits_count_columns_in_the_agreed_encoding() {
    for (encoding, column) in [("utf-8", 9), ("utf-16", 5), ("utf-32", 4)] {
        let mut editor = Editor::connect(Database::in_memory(), None);
        assert_eq!(editor.initialize(encoding)["positionEncoding"], encoding);
        editor.open("a.json", "\u{FEFF}{\"😀\": 1}");
        assert!(editor.edit([0, column, 0, column], "x").is_empty());
        let symbol = &editor.ask("documentSymbol", json!({}))[0];
        assert_eq!(
            (&symbol["name"], &symbol["selectionRange"]["end"]["character"]),
            (&json!("😀x"), &json!(column + 2))
        );
    }
}

#[test]
fn positions_are_clamped() {
    let mut editor = Editor::with("a.json", "{\"😀\": 1\r\n");
    editor.edit([0, 99, 0, 99], ", \"b\": 2");
    editor.edit([0, 3, 0, 3], "a");
    assert!(editor.edit([u32::MAX, 0, 7, u32::MAX], "}").is_empty());
    assert_eq!(editor.names(), ["a😀", "b"]);
}

#[test]
fn a_quick_fix_mends_its_error() {
    let mut editor = Editor::with("a.json", "[1,\n2]");
    let diagnostics = editor.edit([0, 2, 0, 3], "");
    assert_eq!((diagnostics.len(), &diagnostics[0]["range"]), (1, &range([0, 2, 0, 2])));
    let actions = editor.ask("codeAction", json!({ "range": range([0, 0, 0, 0]), "context": {} }));
    let edit = &actions[0]["edit"]["changes"][&editor.uri][0];
    assert!(editor.change(json!([{ "range": edit["range"], "text": edit["newText"] }])).is_empty());
}

#[test]
fn tokens_are_relative_and_split_at_line_ends() {
    let mut editor = Editor::connect(Database::in_memory(), None);
    let legend = editor.initialize("utf-16")["semanticTokensProvider"]["legend"]["tokenTypes"].take();
    editor.open("a.jll", "/* 😀\r\n*/ int f() {\n}");
    let mut tokens = |method, params| {
        let data: Vec<usize> = serde_json::from_value(editor.ask(method, params)["data"].take()).unwrap();
        data.chunks(5)
            .map(|t| format!("{} {} {} {}", t[0], t[1], t[2], legend[t[3]].as_str().unwrap()))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        tokens("semanticTokens/full", json!({})),
        ["0 0 5 comment", "1 0 2 comment", "0 3 3 type", "0 4 1 function"]
    );
    assert_eq!(tokens("semanticTokens/range", json!({ "range": range([1, 7, 2, 0]) })), ["1 7 1 function"]);
}

#[test]
fn symbols_folds_selections_and_completions() {
    let mut editor = Editor::with("a.json", "{\"a\": {\n\"b\": 1, \"c\": [\n2\n], \"d\": [\nt\n]\n}, \"e\": 3}");
    assert_eq!(
        editor.ask("completion", json!({ "position": { "line": 4, "character": 1 } }))["items"][0]["label"],
        "true"
    );
    editor.edit([4, 1, 4, 1], "rue");
    let symbols = editor.ask("documentSymbol", json!({}));
    assert_eq!(
        [&symbols[0]["children"][0]["name"], &symbols[0]["children"][2]["name"], &symbols[1]["name"]],
        ["b", "d", "e"]
    );
    let folds = [(0, 6), (1, 2), (3, 5)].map(|(start, end)| json!({ "startLine": start, "endLine": end }));
    assert_eq!(editor.ask("foldingRange", json!({})), json!(folds));
    let selection = &editor.ask("selectionRange", json!({ "positions": [{ "line": 2, "character": 0 }] }))[0];
    assert_eq!([&selection["range"], &selection["parent"]["range"]], [&range([2, 0, 2, 1]), &range([1, 13, 3, 1])]);
}

#[test]
fn deep_and_long_answers_are_bounded() {
    let mut editor = Editor::with("a.json", &format!("{}1{}", "{\"a\":".repeat(3000), "}".repeat(3000)));
    assert_eq!(editor.names(), ["a"]);
    let selection = editor.ask("selectionRange", json!({ "positions": [{ "line": 0, "character": 15_000 }] }));
    assert_eq!(std::iter::successors(Some(&selection[0]), |inner| inner.get("parent")).count(), 100);
    editor.open("b.json", &format!("{{{}\"z\":0}}", "\"k\":{\"i\":1},".repeat(15_000)));
    let symbols = editor.ask("documentSymbol", json!({}));
    let inner: usize =
        symbols.as_array().unwrap().iter().map(|symbol| symbol["children"].as_array().unwrap().len()).sum();
    assert_eq!((&symbols[15_000]["name"], inner), (&json!("z"), 4999));
}

#[test]
fn malformed_messages_cost_only_themselves() {
    let mut editor = Editor::connect(Database::in_memory(), None);
    assert_eq!(editor.call("shutdown", Value::Null)["error"]["code"], -32002);
    editor.initialize("utf-16");
    assert!(editor.open("a.unknown", "")["message"].as_str().unwrap().contains("no grammar"));
    editor.open("a.json", "{\"a\": 1}");
    for (body, code) in [("{", -32700), (&"[".repeat(9999), -32700), ("[]", -32600), ("{\"id\":1}", -32600)] {
        editor.send(body.as_bytes());
        assert_eq!(editor.receive()["error"]["code"], code);
    }
    assert_eq!(editor.call("textDocument/hover", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.call("textDocument/completion", json!(7))["error"]["code"], -32602);

    let change = json!({ "textDocument": { "uri": editor.uri }, "contentChanges": [{ "range": range([0, 2, 0, 2]), "text": "@" }] });
    let message = json!({ "method": "textDocument/didChange", "params": change }).to_string();
    let (before, after) = message.split_once('@').unwrap();
    editor.send(&[before.as_bytes(), b"\\ud83d\xFF\\ud83d\\ude00", after.as_bytes()].concat());
    editor.receive();
    assert_eq!(editor.names(), ["\u{FFFD}?😀a"]);

    assert!(editor.change(json!([{ "range": 1 }]))[0]["message"].as_str().unwrap().contains("malformed"));
    assert_eq!(editor.ask("documentSymbol", json!({})), Value::Null);
    assert!(editor.change(json!([{ "text": "{\"b\": 1}" }])).is_empty());
    assert!(matches!(editor.exit(), Err(parsedb_lsp::Error::NoShutdown)));
}

#[test]
fn a_text_past_a_limit_stays_in_step() {
    let db = Database::in_memory();
    let grammar = db.load_grammar("cubic", "Two. E ::= E E ; One. E ::= Ident ; outline item One Ident ;").unwrap();
    let mut editor = Editor::connect(db, Some(grammar));
    editor.initialize("utf-8");
    let opened = editor.open("any", &format!("{}\nlast", "a ".repeat(2000)));
    assert!(opened["diagnostics"][0]["message"].as_str().unwrap().contains("limit"), "{opened}");
    assert!(editor.edit([0, 0, 1, 0], "first ").is_empty());
    assert_eq!(editor.names(), ["first", "last"]);
}

#[test]
fn a_long_request_ends_on_cancellation_or_a_change() {
    let text = format!("[{}0]", (0..250_000).map(|n| format!("{n},\n")).collect::<String>());
    let mut editor = Editor::with("a.json", &text);
    let params = json!({ "textDocument": { "uri": editor.uri } });
    editor.request(5, "textDocument/semanticTokens/full", params.clone());
    editor.notify("$/cancelRequest", json!({ "id": 5 }));
    assert_eq!(editor.receive()["error"]["code"], -32800);
    editor.request(6, "textDocument/semanticTokens/full", params.clone());
    editor.notify("textDocument/didClose", params);
    assert!([editor.receive(), editor.receive()].iter().any(|message| message["error"]["code"] == -32801));
}

#[test]
fn a_session_names_no_versions_and_ends_cleanly() {
    let folder = tempfile::tempdir().unwrap();
    let db = Database::open(folder.path()).unwrap();
    let mut editor = Editor::connect(db.clone(), None);
    editor.initialize("utf-8");
    editor.open("a.json", "[]");
    editor.edit([0, 1, 0, 1], "1");
    assert_eq!(editor.call("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(editor.call("textDocument/foldingRange", json!({}))["error"]["code"], -32600);
    editor.exit().unwrap();
    assert_eq!(db.named_versions(None), []);
}

#[test]
fn a_file_gets_the_grammar_of_its_settings_and_of_what_is_typed() {
    let (db, folder) = (Database::in_memory(), tempfile::tempdir().unwrap());
    db.register_grammar("words", r#"claims "json" `^word` ; Words. S ::= "word"+ ;"#).unwrap();
    std::fs::create_dir(folder.path().join("a b")).unwrap();
    std::fs::write(folder.path().join("a b/.parsedb-files"), "*.txt jsonc").unwrap();
    let mut editor = Editor::connect(db, None);
    editor.initialize("utf-16");
    let uri = format!("file://{}/a%20b/c.txt", folder.path().display());
    editor.notify("textDocument/didOpen", json!({ "textDocument": { "uri": uri, "text": "[1,] // note" } }));
    assert_eq!(editor.receive()["params"]["diagnostics"], json!([]));

    assert_eq!(editor.open("a.json", "wor")["diagnostics"].as_array().unwrap().len(), 1);
    assert!(editor.edit([0, 3, 0, 3], "d").is_empty());
    assert!(editor.edit([0, 0, 0, 4], "[]").is_empty());
}
