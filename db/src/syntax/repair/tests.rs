use crate::{Database, Diagnostic, Error, Format, Version};

const BLOCKS: &str = r#"
    File.   File ::= Fun* ;
    Fun.    Fun  ::= "fn" Ident "(" ")" Block ;
    Block.  Block ::= "{" Stm* "}" ;
    Do.     Stm  ::= Exp ";" ;
    Let.    Stm  ::= "let" Ident "=" Exp ";" ;
    If.     Stm  ::= "if" Exp1 Block ;
    Add.    Exp  ::= Exp "+" Exp1 ;
    Call.   Exp1 ::= Ident "(" (Exp ("," Exp)*)? ")" ;
    Var.    Exp1 ::= Ident ;
    Lit.    Exp1 ::= Integer | String | Char | Double | "true" | "false" | "nil" ;
    coercions Exp 1 ;
    comment "/*" "*/" ;
"#;

fn parse(db: &Database, text: &str) -> Version {
    let grammar = if text.starts_with("fn") { db.load_grammar("blocks", BLOCKS) } else { db.grammar("json") };
    db.parse(&grammar.unwrap(), text).unwrap()
}

fn describe(diagnostic: &Diagnostic) -> String {
    format!("{}:{}: {}", diagnostic.position.line + 1, diagnostic.position.column + 1, diagnostic.message)
}

/// Checks the diagnostics, and the text after all their fixes. An empty text says that there is no fix.
#[track_caller]
fn check(text: &str, diagnostics: &[&str], mended: &str) {
    let db = Database::in_memory();
    let version = parse(&db, text);
    assert_eq!(version.diagnostics().iter().map(describe).collect::<Vec<_>>(), diagnostics);
    if mended.is_empty() {
        return assert!(version.diagnostics().iter().all(|diagnostic| diagnostic.fix.is_none()));
    }
    let mut text = text.to_owned();
    for fix in version.diagnostics().iter().rev().map(|diagnostic| diagnostic.fix.as_ref().unwrap()) {
        text.replace_range(fix.range.start as usize..fix.range.end as usize, &fix.text);
    }
    assert_eq!(text, mended);
    assert_eq!(parse(&db, mended).diagnostics(), []);
}

#[test]
fn one_wrong_token() {
    check("[1 2]", &["1:4: expected `,` or `]`, found `2`"], "[1, 2]");
    check("[1,]", &["1:3: JSON has no trailing commas"], "[1]");
    check(
        r#"{"a" 1, "b": 2]"#,
        &["1:6: expected `:`, found `1`", "1:15: expected `,` or `}`, found `]`"],
        r#"{"a": 1, "b": 2}"#,
    );
    check("fn f() {\n  a\n  b;\n}", &["2:4: expected `;`, `(` or `+`, found end of line"], "fn f() {\n  a;\n  b;\n}");
    check("fn f() { a @ + b; }", &["1:12: expected `;`, `(` or `+`, found `@`"], "fn f() { a  + b; }");
}

#[test]
fn the_rest_of_the_file_decides() {
    let tail = r#""k": 0, "#.repeat(500);
    let [broken, whole] = ["", " {"].map(|opener| format!(r#"{{"a":{opener} "b": 1, {tail}"z": 0}}}}"#));
    check(&broken, &["1:10: expected `,` or `}`, found `:`"], &whole);
}

#[test]
fn many_tokens_go_by_their_category() {
    check("fn f() {\n  let a =\n  let b = 1;\n}", &["2:10: expected Exp, found end of line"], "");
}

#[test]
fn a_half_typed_statement_is_finished() {
    let text = "fn f() {\n  g(h(1,\n  let b = 1;\n}";
    check(text, &["2:6: this `(` is never closed: expected `)`, found end of line"], "");
}

#[test]
fn indentation_places_a_far_bracket() {
    let rest = "  c(1, 2);\n".repeat(300);
    let whole = format!("fn f() {{\n  if a {{\n    b;\n  }}\n{rest}}}\nfn g() {{\n}}\n");
    check(&whole.replacen("\n  }", "", 1), &["2:8: this `{` is never closed: expected `}`, found `c`"], &whole);
    let unopened = whole.replace("    b;\n", "    b; }\n    d;\n");
    check(
        &unopened,
        &["3:8: by its indentation, this `}` has no opener"],
        &whole.replace("    b;\n", "    b; \n    d;\n"),
    );
}

#[test]
fn unclosed_strings_and_comments() {
    check(
        "fn f() {\n  g(\"a b, c);\n  h;\n}",
        &["2:5: this String is not closed on its line"],
        "fn f() {\n  g(\"a b, c\");\n  h;\n}",
    );
    let message = "2:3: this comment is never closed: found `/*` and no end to it";
    check("fn f() {\n  /* it is so\n  h;\n}", &[message], "");
}

#[test]
fn a_bad_character_in_a_string_is_named() {
    let db = Database::in_memory();
    let message = |text: &[u8]| {
        db.parse(&db.grammar("json").unwrap(), text).unwrap().diagnostics().iter().map(describe).collect::<Vec<_>>()
    };
    assert_eq!(message(b"[\"caf\xE9\",\n1]"), ["1:2: this String cannot go on with the byte 0xE9, which is not UTF-8"]);
    assert_eq!(message(b"[\"a\x1Bb\",\n1]"), ["1:2: this String cannot go on with `\\u{1b}`"]);
}

#[test]
fn conflict_markers_are_skipped() {
    let conflict = |ours: &str, theirs: &str| {
        format!("fn f() {{\n<<<<<<< HEAD\n{ours}\n=======\n{theirs}\n>>>>>>> it's 1a2b\n  c; }}\n")
    };
    let marks = [
        "2:1: `<<<<<<<` marks a merge conflict",
        "4:1: `=======` marks a merge conflict",
        "6:1: `>>>>>>>` marks a merge conflict",
    ];
    check(&conflict("a;", "b;"), &marks, "fn f() {\n\na;\n\nb;\n\n  c; }\n");
    check(&(conflict("if a {", "if b {") + "}"), &marks[..2], "fn f() {\n\nif a {\n\n  c; }\n}");
}

#[test]
fn the_tree_shows_what_was_skipped_and_what_is_missing() {
    let mut sexp = Vec::new();
    parse(&Database::in_memory(), "[1 2, 3, 4, 5, : 6, 7, 8, 9")
        .tree()
        .unwrap()
        .print(Format::Sexp, &mut sexp)
        .unwrap();
    let sexp = String::from_utf8(sexp).unwrap().split_whitespace().collect::<Vec<_>>().join(" ");
    let sexp = (1..10)
        .fold(sexp, |sexp, n| sexp.replace(&format!("(Num (Number \"{n}\"))"), &n.to_string()))
        .replace(r#" "," "#, ",");
    assert_eq!(sexp, r#"(Array "[" ([Value] 1 (MISSING ",") 2,3,4,5,(ERROR ":") 6,7,8,9) (MISSING "]"))"#);
}

#[test]
fn another_language_gets_a_capped_list_and_a_whole_tree() {
    let text = "def f(x):\n    return [y for y in x if y > 'a']\n".repeat(5000);
    let version = parse(&Database::in_memory(), &text);
    assert!(version.diagnostics().len() <= 1001);
    assert!(version.diagnostics().last().unwrap().message.ends_with("it has too many errors"));
    assert!(version.tree().unwrap().tokens().flat_map(|token| token.text()).eq(text.as_bytes()));
}

#[test]
fn an_edit_repairs_again_only_the_errors_near_it() {
    let db = Database::in_memory();
    let function = |n: usize| {
        format!(
            "fn f{n}() {{\n{}  let a = 1{}\n}}\n",
            "  g(1, b + 2);\n".repeat(200 + n),
            if n.is_multiple_of(2) { "" } else { ";" }
        )
    };
    let text: String = (0..60).map(function).collect();
    let old = parse(&db, &text);
    assert_eq!((old.diagnostics().len(), old.work().repairs_computed), (30, 30));
    let at = text.find("fn f31").unwrap() as u32 + 1500;
    let at = at + text[at as usize..].find('\n').unwrap() as u32;
    let new = db.reparse(&old, old.text().replace(at..at, b"\n  h();").unwrap()).unwrap();
    assert!(new.diagnostics().len() == 30 && new.work().repairs_computed <= 2, "{:?}", new.work());
}

#[test]
fn the_tokens_that_may_come_next() {
    let version = parse(&Database::in_memory(), r#"{"a" 1, "b": [2  "#);
    let at = |offset| {
        version.expected_at(offset).unwrap().into_iter().map(|expected| expected.name).collect::<Vec<_>>().join(" ")
    };
    assert_eq!([at(1), at(4), at(8), at(17)], ["String }", ":", "String", "] ,"]);
    assert!(matches!(version.expected_at(18), Err(Error::Invalid(_))));
}

#[test]
fn a_quote_without_a_partner_does_not_turn_the_rest_inside_out() {
    let members = r#""key":{"a":"b"},"#.repeat(2000);
    let line = |middle: &str| format!(r#"{{{members}{middle}{members}"z":0}}"#);
    let at = |column: usize| format!("1:{}: this `\"` has no partner", members.len() + 1 + column);
    check(&line(r#""a_rather_long_key:1,"#), &[&at(1)], &line(r#""a_rather_long_key":1,"#));
    check(
        &line(r#"a_rather_long_key":1,"#),
        &[&at(1).replace("this `\"` has no partner", "`a_rather_long_key` needs double quotes")],
        &line(r#""a_rather_long_key":1,"#),
    );

    let (db, calls) = (Database::in_memory(), "    g(\"one\", \"two\");\n".repeat(300));
    let broken = format!("fn f() {{\n    let x = \"abc;\n{calls}}}\nfn h() {{}}\n");
    let version = db.parse(&db.grammar("rust").unwrap(), broken.as_str()).unwrap();
    assert_eq!(version.diagnostics().iter().map(describe).collect::<Vec<_>>(), ["2:13: this `\"` has no partner"]);
    let short = db.parse(version.grammar(), "fn f() {\n    let x = \"abc;\n    g(\"y\");\n}\nfn h() { p(\"z\"); }\n");
    assert_eq!(short.unwrap().diagnostics()[0].message, version.diagnostics()[0].message);
    let tree = version.tree().unwrap();
    assert_eq!(tree.tokens().filter(|token| token.text() == b"\"two\"").count(), 300);
    assert_eq!(tree.tokens().flat_map(|token| token.text()).copied().collect::<Vec<_>>(), broken.as_bytes());
}

#[test]
fn typing_a_string_into_one_long_line_agrees_with_a_fresh_parse_and_a_stored_one() {
    let (folder, members) = (tempfile::tempdir().unwrap(), r#""key":{"a":"b"},"#.repeat(600));
    let (db, mut text) = (Database::in_memory(), format!(r#"{{{members}{members}"z":0}}"#));
    let mut version = parse(&db, &text);
    let seen = |version: &Version| {
        let mut tree = Vec::new();
        version.tree().unwrap().print(Format::Json, &mut tree).unwrap();
        (version.diagnostics().to_vec(), tree, version.outline().unwrap())
    };
    for (at, typed) in (members.len() + 1..).zip(r#""ab":"c","#.chars()) {
        text.insert(at, typed);
        version = db.reparse(&version, version.text().replace(at as u32..at as u32, &[typed as u8]).unwrap()).unwrap();
        assert!(version.diagnostics().len() <= 3, "{:?}", version.diagnostics());
        for _ in 0..2 {
            assert!(seen(&version) == seen(&parse(&Database::open(folder.path()).unwrap(), &text)), "at {at}");
        }
    }
}
