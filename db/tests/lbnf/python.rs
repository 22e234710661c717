//! What the Python grammar makes of f-strings, indentation, encodings and Python 2.

use std::sync::LazyLock;

use parsedb_db::search::Search;
use parsedb_db::{Database, Version};

static DB: LazyLock<Database> = LazyLock::new(Database::in_memory);

fn parse(text: impl AsRef<[u8]>) -> Version {
    DB.parse(&DB.grammar("python").unwrap(), text.as_ref()).unwrap()
}

/// The text of each node with one of some labels, in a text without errors.
fn nodes(text: &str, labels: &str) -> Vec<String> {
    let version = parse(text);
    assert_eq!(version.diagnostics(), [], "{text}");
    let tree = version.tree().unwrap();
    let wanted = tree.nodes().filter(|node| labels.split(' ').any(|label| label == node.label()));
    wanted.map(|node| text[node.range().start as usize..node.range().end as usize].to_owned()).collect()
}

fn errors(text: impl AsRef<[u8]>) -> Vec<String> {
    parse(text).diagnostics().iter().map(|error| format!("{}: {}", error.position.line + 1, error.message)).collect()
}

#[test]
fn the_fields_of_an_f_string_are_expressions() {
    let cases: &[(&str, &str, &[&str])] = &[
        (r#"f"{p[len(r):].split("/")[0]}""#, "Call BinOp", &[r#"p[len(r):].split("/")"#, "len(r)"]),
        (r#"f"{" ".join(f"{x:{w}}" for x in y)}""#, "FormatSpec Name", &["x", ":{w}", "w", "x", "y"]),
        (r#"f"{d({"a": {"b": 1}})}""#, "Dict", &[r#"{"a": {"b": 1}}"#, r#"{"b": 1}"#]),
        (r#"f"{{a}} \N{BULLET} \\N{b}" rf"\N{c}\{d}""#, "FormattedValue", &["{b}", "{c}", "{d}"]),
        ("f'{a:=5} {(b:=5)} {c!=d!r}'", "FormatSpec NamedExpr Compare", &[":=5", "b:=5", "c!=d"]),
        (r#"f"""a""{b}"\"""" f''"#, "FString", &[r#"f"""a""{b}"\"""""#, "f''"]),
        ("t'{a:{b}}' Rt'{c}'", "Interpolation TemplateStr", &["t'{a:{b}}' Rt'{c}'", "{a:{b}}", "{c}"]),
        ("f + t + rf(fr)", "Name FString", &["f", "t", "rf", "fr"]),
    ];
    for &(text, labels, expected) in cases {
        assert_eq!(nodes(text, labels), expected, "{text}");
    }
    assert_eq!(nodes(&format!("{}a{}", "f'{".repeat(400), "}'".repeat(400)), "FString").len(), 400);
}

#[test]
fn a_search_finds_names_and_calls_in_f_strings() {
    let version = parse("old(1)\nf'old(2) {old(3)} {x:{old(4)}}'\n");
    let count = |pattern| Search::pattern(version.grammar(), pattern).unwrap().matches(&version).unwrap().len();
    assert_eq!([count("old($A)"), count("old"), count("f'old(2) {$A} {x:{$B}}'")], [3, 3, 1]);
}

#[test]
fn a_mistake_in_an_f_string_is_one_error_on_its_line() {
    let lines = [
        r#"print(f"total: {n")"#,
        r#"x = f"{a +}""#,
        r#"x = f"{a} b"#,
        r#"x = f'{a:>5'"#,
        r#"x = f"{g(a}""#,
        r#"x = f"{g(h(a}""#,
        r#"x = f"a } b""#,
        r#"x = f"{}""#,
        r#"x = f"{a!x}""#,
    ];
    for line in lines {
        let errors = errors(format!("a = 1\n{line}\nif a:\n    b = {{'c': f\"{{d}}\"}}\n"));
        assert!(errors.len() == 1 && errors[0].starts_with("2:"), "{line}: {errors:?}");
    }
}

#[test]
fn backslashes_and_form_feeds_indent_as_in_cpython() {
    let cases = [
        ("if a:\n    \\\nb\n", "b"),
        ("if a:\n    b\n    \\\nc\n", "b\n    \\\nc"),
        ("if a:\n    b\n\\\n    c\n", "b\n\\\n    c"),
        ("if a:\n    b\n    \\\n  \\\n      c\n", "b\n    \\\n  \\\n      c"),
        ("if a:\n    b\n    \\\n\nc\n", "b"),
        ("if a:\n    b\n    \x0Cc\n", "b"),
        ("if a:\n    b\n\x0C    c\n", "b\n\x0C    c"),
    ];
    for (text, block) in cases {
        assert_eq!(nodes(text, "Block")[0].trim_start_matches([' ', '\n', '\\']), block, "{text:?}");
    }
}

#[test]
fn an_indentation_must_not_depend_on_the_width_of_a_tab() {
    for text in ["if a:\n        b\n\tc\n", "if a:\n  if b:\n\tc\n"] {
        let errors = errors(text);
        assert!(
            errors.len() == 1 && errors[0].starts_with("3:") && errors[0].contains("tabs and spaces"),
            "{errors:?}"
        );
    }
    assert_eq!(nodes("if a:\n\tif b:\n\t  c\n\t  d\n\te\n", "Block").len(), 2);
}

#[test]
fn names_are_in_the_declared_encoding() {
    let code = b"caf\xE9 = f'{caf\xE9}'\n";
    for (head, is_valid) in [
        ("# -*- coding: latin-1 -*-\n", true),
        ("#!/usr/bin/env python\n# vim: fileencoding=cp1252\n", true),
        ("# coding: UTF-8\n", false),
        ("# latin-1\n", false),
        ("a = 1\n# coding: latin-1\n", false),
    ] {
        assert_eq!(errors([head.as_bytes(), code].concat()).is_empty(), is_valid, "{head}");
    }
}

#[test]
fn a_python_2_file_is_told_so_once() {
    let told = |line: u32| format!("{line}: this is Python 2, and only Python 3 is read");
    let old = "import os\nprint 'a'\nif a <> 0777:\n    print b, `c`\nraise E, 'd'\nexec code in e\n";
    assert_eq!(errors(old), [told(2)]);
    // A few such lines do not hide other mistakes, and one without an error says nothing.
    let mixed = errors("a = = 1\nprint 'a'\nb = = 2\nprint 'c'\nd = = 3\n");
    assert!(mixed.len() == 4 && mixed[1] == told(2), "{mixed:?}");
    assert!(!errors("'''\nprint 'a'\n'''\na = = 1\n")[0].contains("Python 2"));
}
