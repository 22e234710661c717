//! `parsedb check`: its output, its walk of folders and its exit codes.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use serde_json::json;

use crate::support::{SUMS, Sandbox};

#[test]
fn a_large_file_is_the_same_on_any_number_of_threads() {
    let sandbox = Sandbox::with(&[("a.json", &crate::support::records(3_300_000))]);
    let root =
        |threads| sandbox.run_on("check --json --no-store a.json --threads", threads).exits(0).json()["root"].clone();
    assert_eq!([root("2"), root("3")], [root("1"), root("1")]);
}

#[test]
fn a_clean_file_prints_only_a_summary() {
    let run = Sandbox::with(&[("a.json", "[1]")]).run("check a.json").exits(0);
    assert_eq!(run.out, "");
    assert!(run.err.starts_with("1 file checked, 0 with syntax errors; bytes: 3 read, 3 lexed;"), "{run:?}");
    assert_eq!(run.err.lines().count(), 1);
}

#[test]
fn an_error_shows_its_place_its_line_and_a_caret() {
    let run =
        Sandbox::with(&[("a.json", "[0,\n \"é\" 22]\n")]).run("check a.json").exits(1).says("1 with syntax errors");
    let lines: Vec<&str> = run.out.lines().collect();
    assert!(lines[0].starts_with("a.json:2:6: error: expected "), "{run:?}");
    assert_eq!(lines[2..4], ["2 |  \"é\" 22]", "  |      ^^"]);
}

#[test]
fn json_has_the_keys_of_the_contract() {
    let line = Sandbox::with(&[("a.json", "[1 2]")]).run("check --json a.json").exits(1).json();
    let error = &line["errors"][0];
    assert_eq!(json!([line["path"], line["bytes"]]), json!(["a.json", 5]));
    assert_eq!(json!([error["line"], error["column"], error["start"], error["end"]]), json!([1, 4, 3, 4]));
    assert!(error["message"].as_str().unwrap().contains("found `2`"));
    assert_eq!(line["root"].as_str().unwrap().len(), 64);
    assert!(["lexed_bytes", "fragments_computed", "fragments_reused"].iter().all(|key| line["work"][key].is_u64()));
}

#[test]
fn an_unclosed_bracket_has_a_related_place_and_a_fix_that_mends_it() {
    let text = "{\n  \"a\": [\n    1,\n    2\n}\n";
    let sandbox = Sandbox::with(&[("a.json", text)]);
    let line = sandbox.run("check --json a.json").exits(1).json();
    let (error, fix, related) = (&line["errors"][0], &line["errors"][0]["fix"], &line["errors"][0]["related"]);
    assert_eq!(json!([error["line"], error["column"], error["found"]]), json!([2, 8, "`}`"]));
    assert!(error["expected"].as_array().unwrap().contains(&"`]`".into()));
    assert_eq!(line["work"]["repairs_computed"], 1);

    let shown = sandbox.run("check a.json").exits(1);
    let [note, help] = [&related["message"], &fix["title"]].map(|words| words.as_str().unwrap());
    assert!(
        shown.out.contains(&format!("\na.json:{}:{}: note: {note}\n", related["line"], related["column"])),
        "{shown:?}"
    );
    assert!(shown.out.ends_with(&format!("\nhelp: {help} at 4:6\n\n")), "{shown:?}");
    let server = sandbox.serve();
    assert_eq!(sandbox.run_on("check a.json --server", &server.address).out, shown.out);

    let [start, end] = ["start", "end"].map(|key| fix[key].as_u64().unwrap() as usize);
    sandbox.write("a.json", [&text[..start], fix["text"].as_str().unwrap(), &text[end..]].concat());
    sandbox.run("check --no-store a.json").exits(0);
}

#[test]
fn a_long_line_is_windowed() {
    let half = "\"é\",".repeat(200_000);
    let run = Sandbox::with(&[("a.json", &format!("[{half}1 2,{half}3]"))]).run("check a.json").exits(1);
    let lines: Vec<&str> = run.out.lines().collect();
    assert!(lines[0].starts_with("a.json:1:800004: "), "{}", lines[0]);
    assert!(lines[2].starts_with("1 | …") && lines[2].ends_with('…') && lines[2].len() < 200);
    assert_eq!(lines[2].chars().nth(lines[3].find('^').unwrap()), Some('2'));
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let name = "a\x1b[2J\n\u{9b}\u{202e}.json";
    let sandbox = Sandbox::with(&[(name, "[\"\u{9b}\x7f\u{202e}\" \x1b[31m]")]);
    for (command, file) in [("check", name), ("check --json", name), ("parse", name), ("check", "\x1b[2J.json")] {
        let run = sandbox.run_on(command, file);
        let all = run.out + &run.err;
        assert!(all.contains("1b"), "{all:?}");
        assert!(!all.contains(|c: char| (c.is_control() && c != '\n') || c == '\u{202e}'), "{all:?}");
    }
    assert_eq!(sandbox.run_on("check --json", name).paths(), [name]);
}

#[test]
fn a_path_need_not_be_utf8() {
    let (sandbox, name) = (Sandbox::new(), OsStr::from_bytes(b"caf\xe9.json"));
    sandbox.write(name, "[1 2]");
    assert!(sandbox.run_on("check", name).exits(1).out.starts_with("caf\\xe9.json:1:4: "));
    assert_eq!(sandbox.run("check --json .").exits(1).paths(), ["./caf\u{fffd}.json"]);
}

#[test]
fn folders_skip_what_is_ignored_or_has_no_grammar() {
    let ignored = [("p/.gitignore", "out/\n"), ("p/out/x.json", "]"), ("p/.hidden.json", "]"), ("p/notes.txt", "]")];
    let sandbox = Sandbox::with(&[&ignored[..], &[("p/z.json", "1"), ("p/a/b.JSON", "2")]].concat());
    std::os::unix::fs::symlink("..", sandbox.path("p/a/loop")).unwrap();
    assert_eq!(sandbox.run("check --json p").exits(0).paths(), ["p/a/b.JSON", "p/z.json"]);
    sandbox.run("check p/out/x.json").exits(1);
}

#[test]
fn a_chosen_grammar_takes_its_extensions_or_else_every_file() {
    let bare = SUMS.split_once('\n').unwrap().1;
    let sandbox = Sandbox::with(&[("sums.cf", SUMS), ("bare.cf", bare), ("p/a.sum", "a = 1;"), ("p/b", "b = 2;")]);
    assert_eq!(sandbox.run("check --json p --grammar sums.cf").exits(0).paths(), ["p/a.sum"]);
    assert_eq!(sandbox.run("check --json p --grammar bare.cf").exits(0).paths(), ["p/a.sum", "p/b"]);
}

#[test]
fn the_order_is_fixed_whatever_the_threads() {
    let sandbox = Sandbox::new();
    let names: Vec<String> = (0..200).map(|n| format!("p/{n:03}.json")).collect();
    for (n, name) in names.iter().enumerate() {
        sandbox.write(name, format!("[{}{n}]", "0,".repeat(if n % 50 == 0 { 150_000 } else { n })));
    }
    for threads in [1, 5] {
        assert_eq!(sandbox.run(&format!("check --json --no-store --threads {threads} p")).exits(0).paths(), names);
    }
}

#[test]
fn it_goes_on_after_files_that_cannot_be_checked() {
    let sandbox = Sandbox::with(&[("bad.json", "[1 2]"), ("good.json", "1"), ("notes.txt", "1")]);
    sandbox.write("binary.json", (0..=255).cycle().take(4096).collect::<Vec<u8>>());
    let run = sandbox
        .run("check --json gone.json binary.json notes.txt bad.json good.json")
        .exits(2)
        .says("error: gone.json: No such file")
        .says("error: binary.json: this is a binary file")
        .says("error: notes.txt: no grammar is known for the extension .txt; name one with --grammar")
        .says("2 files checked, 1 with syntax errors, 3 could not be checked");
    let has_error: Vec<bool> = run.json_lines().iter().map(|line| line["error"].is_string()).collect();
    assert_eq!(has_error, [true, true, true, false, false]);
}

#[test]
fn a_file_past_the_limit_is_refused_unread() {
    let sandbox = Sandbox::new();
    std::fs::File::create(sandbox.path("huge.json")).unwrap().set_len(2 << 30).unwrap();
    sandbox.run("check huge.json").fails("huge.json: it is longer than the limit of 1024 MiB");
}

#[test]
fn a_dash_is_standard_input() {
    let sandbox = Sandbox::new();
    assert!(sandbox.feed("check - --grammar json", "[1 2]").exits(1).out.starts_with("-:1:4: "));
    sandbox.feed("check -", "1").fails("name one with --grammar");
}

#[test]
fn a_wrong_command_line_is_exit_2() {
    let sandbox = Sandbox::new();
    sandbox.run("check").fails("PATH");
    sandbox.run("check a.json --store s --no-store").fails("cannot be used with");
    sandbox.run("check a.json --server nowhere").fails("an address is HOST:PORT or unix:PATH");
}
