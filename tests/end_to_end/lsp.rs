//! `parsedb lsp` as a command: its flags and exit codes. The protocol has its tests in `lsp/`.

use serde_json::{Value, json};

use crate::support::{MISTAKEN, SUMS, Sandbox};

pub(crate) fn session(methods: &[&str]) -> String {
    let frame = |(id, method): (usize, &&str)| {
        let mut message = json!({ "jsonrpc": "2.0", "method": method });
        match *method {
            "initialize" => (message["id"], message["params"]) = (id.into(), json!({ "capabilities": {} })),
            "shutdown" => message["id"] = id.into(),
            "textDocument/didOpen" => {
                let file = json!({ "uri": "file:///a.txt", "languageId": "text", "version": 1, "text": "a = ;" });
                message["params"] = json!({ "textDocument": file });
            }
            _ => {}
        }
        let body = Value::to_string(&message);
        format!("Content-Length: {}\r\n\r\n{body}", body.len())
    };
    methods.iter().enumerate().map(frame).collect()
}

#[test]
fn the_grammar_flag_decides_and_the_store_is_shared_with_a_server() {
    let sandbox = Sandbox::with(&[("sums.cf", SUMS), ("bad.cf", MISTAKEN)]);
    let _holder = sandbox.serve();
    let input = session(&["initialize", "initialized", "textDocument/didOpen", "shutdown", "exit"]);
    let run = sandbox.feed("lsp --grammar sums.cf --threads 1", &input).exits(0);
    assert!(run.out.contains("expected Integer") && run.err.is_empty(), "{run:?}");
    assert_ne!(sandbox.run("store stats --json").exits(0).json()["versions"], 0);
    sandbox.run("lsp --no-store --grammar bad.cf").fails("bad.cf:2:10");
    sandbox.run("lsp --no-store --grammar -").fails("standard input");
}

#[test]
fn an_exit_without_a_shutdown_gives_code_1() {
    Sandbox::new().feed("lsp", &session(&["initialize", "initialized", "exit"])).exits(1).says("without `shutdown`");
}
