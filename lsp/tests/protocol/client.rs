//! An editor at the other end of two pipes.

use std::io::{BufRead, BufReader, PipeReader, PipeWriter, Read, Write, pipe};
use std::thread::JoinHandle;

use parsedb_db::{Database, Grammar};
use serde_json::{Value, json};

pub(crate) struct Editor {
    input: BufReader<PipeReader>,
    output: PipeWriter,
    server: JoinHandle<Result<(), parsedb_lsp::Error>>,
    pub(crate) uri: String,
}

impl Editor {
    pub(crate) fn connect(db: Database, grammar: Option<Grammar>) -> Self {
        let ((input, their_output), (their_input, output)) = (pipe().unwrap(), pipe().unwrap());
        let serve = move || parsedb_lsp::serve_on(db, grammar, BufReader::new(their_input), their_output);
        Self { input: BufReader::new(input), output, server: std::thread::spawn(serve), uri: String::new() }
    }

    /// Returns the server's capabilities.
    pub(crate) fn initialize(&mut self, encoding: &str) -> Value {
        let capabilities = json!({
            "general": { "positionEncodings": ["other", encoding] },
            "textDocument": {
                "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
                "codeAction": { "codeActionLiteralSupport": {} },
            },
        });
        self.call("initialize", json!({ "capabilities": capabilities }))["result"]["capabilities"].take()
    }

    pub(crate) fn with(name: &str, text: &str) -> Self {
        let mut editor = Self::connect(Database::in_memory(), None);
        editor.initialize("utf-16");
        editor.open(name, text);
        editor
    }

    pub(crate) fn send(&mut self, body: &[u8]) {
        write!(self.output, "Content-Length: {}\r\n\r\n", body.len()).unwrap();
        self.output.write_all(body).unwrap();
    }

    pub(crate) fn receive(&mut self) -> Value {
        let mut header = String::new();
        (0..2).for_each(|_| assert!(self.input.read_line(&mut header).unwrap() > 0));
        let mut body = vec![0; header["Content-Length:".len()..].trim().parse().unwrap()];
        self.input.read_exact(&mut body).unwrap();
        serde_json::from_slice(&body).unwrap()
    }

    pub(crate) fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string().as_bytes());
    }

    pub(crate) fn request(&mut self, id: u32, method: &str, params: Value) {
        self.send(json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params }).to_string().as_bytes());
    }

    pub(crate) fn call(&mut self, method: &str, params: Value) -> Value {
        self.request(1, method, params);
        self.receive()
    }

    /// The result of a request about the open file.
    pub(crate) fn ask(&mut self, method: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({ "uri": self.uri });
        let mut response = self.call(&format!("textDocument/{method}"), params);
        assert!(response.get("result").is_some(), "{response}");
        response["result"].take()
    }

    /// Returns the parameters of the notification that follows.
    pub(crate) fn open(&mut self, name: &str, text: &str) -> Value {
        self.uri = format!("file:///some folder/{name}");
        self.notify("textDocument/didOpen", json!({ "textDocument": { "uri": self.uri, "version": 1, "text": text } }));
        self.receive()["params"].take()
    }

    /// Returns the diagnostics.
    pub(crate) fn change(&mut self, changes: Value) -> Vec<Value> {
        let document = json!({ "uri": self.uri, "version": 2 });
        self.notify("textDocument/didChange", json!({ "textDocument": document, "contentChanges": changes }));
        self.receive()["params"]["diagnostics"].as_array().unwrap().clone()
    }

    pub(crate) fn edit(&mut self, place: [u32; 4], text: &str) -> Vec<Value> {
        self.change(json!([{ "range": range(place), "text": text }]))
    }

    /// The names of the outermost symbols.
    pub(crate) fn names(&mut self) -> Vec<Value> {
        self.ask("documentSymbol", json!({})).as_array().unwrap().iter().map(|symbol| symbol["name"].clone()).collect()
    }

    pub(crate) fn exit(mut self) -> Result<(), parsedb_lsp::Error> {
        self.notify("exit", Value::Null);
        self.server.join().unwrap()
    }
}

pub(crate) fn range([line, character, end_line, end_character]: [u32; 4]) -> Value {
    json!({ "start": { "line": line, "character": character }, "end": { "line": end_line, "character": end_character } })
}
