//! Files as editors and systems save them give the clean file's tree and line numbers.

use serde_json::{Value, json};

use crate::support::{SUMS, Sandbox};

/// `?` marks where the odd bytes go.
const CLEAN: &str = "a = 1; // one ?\n/* two ?\n */ b = 2;\n\n  c = 3;\n";

fn forms(clean: &str) -> [(&'static str, Vec<u8>); 9] {
    let utf16 = |unit: fn(u16) -> [u8; 2]| format!("\u{FEFF}{clean}").encode_utf16().flat_map(unit).collect();
    let with_byte = |odd| clean.bytes().map(|byte| if byte == b'?' { odd } else { byte }).collect();
    [
        ("a byte-order mark", format!("\u{FEFF}{clean}").into()),
        ("CRLF", clean.replace('\n', "\r\n").into()),
        ("CR", clean.replace('\n', "\r").into()),
        ("a mark and CRLF", format!("\u{FEFF}{}", clean.replace('\n', "\r\n")).into()),
        ("no final newline", clean.trim_end().into()),
        ("UTF-16LE", utf16(u16::to_le_bytes)),
        ("UTF-16BE", utf16(u16::to_be_bytes)),
        ("Latin-1 in a comment", with_byte(0xE9)),
        ("NUL in a comment", with_byte(0)),
    ]
}

/// The tokens that rules see, each with its line and column.
fn tokens(element: &Value) -> Vec<Value> {
    match element["children"].as_array() {
        Some(children) => children.iter().flat_map(tokens).collect(),
        None if element["trivia"] == true => Vec::new(),
        None => vec![json!([element["text"], element["line"], element["column"]])],
    }
}

/// Asserts that every form of a text gives the same observation, and returns it.
fn same_in_every_form(name: &str, clean: &str, observe: impl Fn(&Sandbox) -> Value) -> Value {
    let sandbox = Sandbox::with(&[("sums.cf", SUMS), (name, clean)]);
    let expected = observe(&sandbox);
    for (form, bytes) in forms(clean) {
        sandbox.write(name, bytes);
        assert_eq!(observe(&sandbox), expected, "{name} with {form}");
    }
    expected
}

#[test]
fn every_form_gives_the_same_tree_and_positions() {
    let c = "int a; // one ?\n/* two ?\n */\n#define N 1\n  int c = N;\n";
    for (name, flags, clean, last) in [
        ("a.sum", "--grammar sums.cf", CLEAN, json!([";", 5, 8])),
        ("a.json", "", "{\n  \"é\": [1,\n 2]\n}\n", json!(["}", 4, 1])),
        ("a.c", "", c, json!([";", 5, 12])),
    ] {
        let seen = same_in_every_form(name, clean, |sandbox| {
            let print = |format| sandbox.run(&format!("parse {name} {flags} --format {format}")).exits(0);
            json!([print("sexp").out, tokens(&print("json").json())])
        });
        assert_eq!(seen[1].as_array().unwrap().last(), Some(&last));
    }
}

#[test]
fn every_form_shows_an_error_on_its_line() {
    let seen = same_in_every_form("a.sum", &CLEAN.replace("c =", "c = ="), |sandbox| {
        sandbox.run("check a.sum --grammar sums.cf").exits(1).out.lines().take(4).collect()
    });
    assert!(seen[0].as_str().unwrap().starts_with("a.sum:5:7: "), "{seen}");
    assert_eq!(json!([seen[2], seen[3]]), json!(["5 |   c = = 3;", "  |       ^"]));
}

#[test]
fn an_empty_file_is_judged_by_its_grammar() {
    let program = same_in_every_form("a.sum", "", |sandbox| {
        sandbox.run("parse a.sum --grammar sums.cf --format bnfc").exits(0).out.into()
    });
    assert_eq!(program, "Program []\n");
    let error = same_in_every_form("a.json", "", |sandbox| sandbox.run("check a.json").exits(1).out.into());
    assert!(error.as_str().unwrap().starts_with("a.json:1:1: "), "{error}");
}

#[test]
fn every_form_of_a_grammar_shows_its_mistake() {
    let seen = same_in_every_form("g.cf", "-- ?\nA. S ::= Missing ;\n", |sandbox| {
        sandbox.run("grammar check g.cf").exits(1).out.lines().collect()
    });
    assert!(seen[0].as_str().unwrap().starts_with("g.cf:2:10: error: "), "{seen}");
    assert_eq!(json!([seen[2], seen[3]]), json!(["2 | A. S ::= Missing ;", "  |          ^"]));
}
