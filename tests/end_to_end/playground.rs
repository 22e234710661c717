//! `parsedb playground` as a server. Its page has its tests in `playground/tests`.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::support::{SUMS, Sandbox, Server, records};

struct Playground(Server);

impl Playground {
    fn start(sandbox: &Sandbox, arguments: &str) -> Self {
        Self(Server::start(&mut sandbox.command(&format!("playground --listen 127.0.0.1:0 {arguments}"))))
    }

    fn host(&self) -> &str {
        self.0.address.trim_start_matches("http://").trim_end_matches('/')
    }

    /// The status and the body.
    fn send(&self, start: &str, headers: &str, body: &str) -> (u16, String) {
        let (mut stream, mut reply) = (TcpStream::connect(self.host()).unwrap(), String::new());
        let length = body.len();
        let request =
            format!("{start} HTTP/1.1\r\n{headers}\r\ncontent-length: {length}\r\nconnection: close\r\n\r\n{body}");
        stream.write_all(request.as_bytes()).unwrap();
        stream.read_to_string(&mut reply).unwrap();
        (reply[9..12].parse().unwrap(), reply.split_once("\r\n\r\n").unwrap().1.into())
    }

    fn call(&self, call: Value) -> Value {
        let (_, body) = self.send("POST /call", "host: localhost\r\ncontent-type: application/json", &call.to_string());
        serde_json::from_str(&body).unwrap()
    }
}

#[test]
fn it_answers_only_its_own_page() {
    let sandbox = Sandbox::with(&[("secret.cf", SUMS)]);
    let playground = Playground::start(&sandbox, "");
    let own = playground.host();
    let post = |host: &str, origin: &str, media: &str| {
        let headers = format!("host: {host}\r\norigin: {origin}\r\ncontent-type: {media}");
        playground.send("POST /call", &headers, r#"{"call":"open"}"#).0
    };
    assert_eq!(post(own, &format!("http://{own}"), "application/json"), 200);
    assert_eq!(post("[::1]:9", "http://[::1]:9", "application/json"), 200);
    assert_eq!(post(own, &format!("http://{own}"), "text/plain"), 403);
    for origin in ["http://other.invalid", "http://127.0.0.1:1", "null"] {
        assert_eq!(post(own, origin, "application/json"), 403, "{origin}");
    }
    for host in ["other.invalid", "localhost.other.invalid", "127.0.0.1.other.invalid"] {
        assert_eq!(post(host, &format!("http://{host}"), "application/json"), 403, "{host}");
        assert_eq!(playground.send("GET /", &format!("host: {host}"), "").0, 403, "{host}");
    }

    assert_eq!(playground.send("GET /", "host: localhost", "").0, 200);
    for path in ["/secret.cf", "/../secret.cf"] {
        assert_eq!(playground.send(&format!("GET {path}"), "host: localhost", "").0, 404);
    }
    assert_eq!(
        playground.call(json!({ "call": "choose", "name": "secret.cf" }))["error"],
        "no grammar is named \"secret.cf\""
    );
    sandbox.run("playground --listen 0.0.0.0:0").fails("only on loopback");
    sandbox.run_on("playground --listen", own).fails("cannot listen on");
}

#[test]
fn it_opens_with_the_files_that_were_named() {
    let sandbox = Sandbox::with(&[("sums.cf", SUMS), ("a.sum", "a = 1"), ("a.txt", "")]);
    sandbox.write(".parsedb-files", "*.sum sums.cf --entry Stm");
    let opened = Playground::start(&sandbox, "a.sum").call(json!({ "call": "open" }));
    assert_eq!(
        json!([opened["first"]["source"], opened["first"]["text"], opened["entry"]]),
        json!([SUMS, "a = 1", "Stm"])
    );
    sandbox.run("playground a.txt").fails("a.txt: no grammar is known");
    sandbox.run("playground gone.json").fails("gone.json: No such file");
}

#[test]
fn an_edit_computes_only_its_own_chunks() {
    let playground = Playground::start(&Sandbox::new(), "");
    let source = &playground.call(json!({ "call": "choose", "name": "json" }))["source"];
    let text = records(200_000);
    let first = playground.call(json!({ "call": "parse", "source": source, "entry": "", "text": text }));
    let count = |parsed: &Value, state| parsed["chunks"]["states"].as_str().unwrap().matches(state).count();
    assert!(count(&first, 'r') == 0 && count(&first, 'p') > 100, "{first}");
    let sizes = first["chunks"]["sizes"].as_array().unwrap().iter().map(|size| size.as_u64().unwrap() as usize);
    assert_eq!(sizes.sum::<usize>(), text.encode_utf16().count());

    let edit = |span: [u32; 4], text| {
        playground.call(json!({ "call": "edit", "version": first["version"], "span": span, "text": text }))
    };
    let (renamed, extended) = (edit([500, 2, 500, 3], "x"), edit([500, 0, 500, 0], "[[],[[]]],"));
    assert_eq!([count(&renamed, 'l'), count(&renamed, 'p')], [1, 0]);
    assert_eq!([count(&extended, 'l'), count(&extended, 'p')], [0, 1]);

    assert!(edit([500, 9999, 500, 9999], "")["error"].as_str().unwrap().contains("no range of the text"));
    assert!(edit([0; 4], &" ".repeat(4 << 20))["error"].as_str().unwrap().contains("at most 4 MiB"));
}
