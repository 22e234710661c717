//! `parsedb parse`: its formats, and output that cannot be written.

use serde_json::json;

use crate::support::{Run, Sandbox, records};

#[test]
fn it_prints_each_format() {
    let sandbox = Sandbox::with(&[("a.json", " [true]")]);
    assert_eq!(
        sandbox.run("parse a.json").exits(0).out,
        "(Array\n  \"[\"\n  ([Value]\n    (True \"true\"))\n  \"]\")\n"
    );
    let bnfc = sandbox.feed("parse - --grammar json --format bnfc", "[true]");
    assert_eq!(bnfc, Run { code: 0, out: "Array [True]\n".into(), err: String::new() });
    let tree = sandbox.run("parse a.json --format json").exits(0).json();
    assert_eq!(json!([tree["label"], tree["end"], tree["children"][0]["trivia"]]), json!(["Array", 7, true]));
}

#[test]
fn a_broken_file_has_a_tree_but_no_abstract_syntax() {
    let sandbox = Sandbox::with(&[("a.json", "[1 2]")]);
    let run = |format| sandbox.run_on("parse a.json --format", format).exits(1).says("a.json:1:4: error: ");
    assert!(run("sexp").out.contains("(Number \"1\")"));
    assert_eq!(run("json").json()["end"], 5);
    assert_eq!(run("bnfc").out, "");
}

#[test]
fn what_cannot_be_parsed_gets_a_clear_message() {
    let sandbox = Sandbox::with(&[("a.txt", "1"), ("folder.json/a", "")]);
    sandbox.write("half.json", b"\xFF\xFE1\0 ");
    sandbox.run("parse gone.json").fails("gone.json: No such file");
    sandbox.run("parse folder.json").fails("folder.json: Is a directory");
    sandbox.run("parse a.txt").fails("a.txt: no grammar is known for the extension .txt");
    sandbox.run("parse half.json").fails("half.json: this starts with a UTF-16 byte-order mark");
}

#[test]
fn deep_nesting_is_printed() {
    let depth = 20_000;
    let sandbox = Sandbox::with(&[("a.json", &("[".repeat(depth) + &"]".repeat(depth)))]);
    assert_eq!(sandbox.run("parse a.json --format bnfc").exits(0).out.matches("Array").count(), depth);
}

#[test]
fn a_closed_pipe_ends_quietly_and_the_work_is_stored() {
    for command in ["parse a.json", "check --json a.json a.json"] {
        let sandbox = Sandbox::with(&[("a.json", &records(100_000))]);
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(Run::of(sandbox.command(command).stdout(writer)).exits(0).err, "");
        assert_eq!(sandbox.run("check --json a.json").json()["work"]["fragments_computed"], 0);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn output_to_a_full_disk_is_a_failure() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    Run::of(Sandbox::with(&[("a.json", "1")]).command("parse a.json").stdout(full)).fails("cannot write the output");
}
