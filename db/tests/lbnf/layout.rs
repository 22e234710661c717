//! `layout`, `layout stop` and `layout toplevel`.

use parsedb_db::{Database, Version};

use crate::{REJECTED, check, check_with, parse};

const ANYTHING: &str = r#"
    S. S ::= ("let" | "in" | "{" | "}" | ";" | "(" | ")" | "[" | "]" | Ident | Text)* ;
    token Text '`' (char - '`')* '`' ; comment "--" ;
"#;

const PROGRAM: &str = r#"
    P. P ::= [D] ; terminator D ";" ; D. D ::= Ident "=" [E] ; terminator nonempty E "" ;
    N. E ::= Integer ; Do. E ::= "do" "{" [Step] "}" ; _. E ::= "(" E ")" ; Step. Step ::= [E] ; separator Step ";" ;
    layout "do" ; layout toplevel ;
"#;

/// The tokens with spaces between them, added ones included.
fn resolved(version: &Version) -> String {
    let tree = version.tree().unwrap();
    let words = tree.tokens().filter(|token| !token.is_trivia()).map(|token| match token.is_literal() {
        true => token.kind(),
        false => str::from_utf8(token.text()).unwrap(),
    });
    words.collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn check_tokens(pragmas: &str, cases: &[(&str, &str)]) {
    check_with(resolved, &format!("{ANYTHING} {pragmas}"), cases);
}

#[test]
fn a_block_has_the_column_of_its_first_token() {
    let cases = [
        ("let a\n    b\n     c\nd", "let { a ; b c } d"),
        ("let\n  a -- note\n\n  b;\n  c", "let { a ; b ; c }"),
        ("let\na\nb", "let { a ; b }"),
        ("é let a\r\n      b", "é let { a ; b }"),
        ("let\ta\n        b\n  \tc", "let { a ; b ; c }"),
        ("let `\n  ` a", "let { `\n  ` ; a }"),
        ("let", "let { }"),
        ("let a let\n    b", "let { a let { } ; b }"),
    ];
    check_tokens(r#"layout "let" ;"#, &cases);
}

#[test]
fn keywords_stack_on_one_line() {
    let cases = [("let let\n  a\n  b", "let { let { a ; b } }"), ("let let a\n    b", "let { let { a } ; b }")];
    check_tokens(r#"layout "let" ;"#, &cases);
}

#[test]
fn written_brackets_suspend_the_layout_and_close_blocks() {
    let cases = [
        ("let\n{ a\n  b }", "let { a b }"),
        ("let a (b\n    c\nd)\n    e", "let { a ( b c d ) ; e }"),
        ("[(let let a) b]", "[ ( let { let { a } } ) b ]"),
        ("let a\n    (b)", "let { a ( b ) }"),
    ];
    check_tokens(r#"layout "let" ;"#, &cases);
}

#[test]
fn a_stop_word_closes_a_block_and_those_indented_past_it() {
    let cases = [
        ("let let a in b in c", "let { let { a } in b } in c"),
        ("let let a\nin b", "let { let { a } } in b"),
        ("let (a in b)", "let { ( a in b ) }"),
    ];
    check_tokens(r#"layout "let" ; layout stop "in", "unused" ;"#, &cases);
}

#[test]
fn the_top_level_is_a_block_without_braces() {
    let cases =
        [("", ""), ("a\n b\nc", "a b ; c ;"), ("a;\nb;", "a ; b ;"), ("let a\nin b\nin", "let { a } in b in ;")];
    check_tokens(r#"layout toplevel ; layout "let" ; layout stop "in" ;"#, &cases);
    check_tokens("layout toplevel ;", &[("a {\nb }", "a { ; b } ;")]);
}

#[test]
fn rules_see_the_added_tokens() {
    let cases = [
        ("a = do 1\n       2\nb = 3", r#"P [D (Ident "a") [Do [Step [N 1],Step [N 2]]],D (Ident "b") [N 3]]"#),
        ("a =\n1", REJECTED),
        ("a = 1)", REJECTED),
    ];
    check(PROGRAM, &cases);
}

#[test]
fn brackets_nest_without_limit_and_blocks_500_deep() {
    let errors = |text: String| parse(PROGRAM, &text).diagnostics().len();
    assert_eq!(errors(format!("a = {}do 1{}\nb = 2", "(".repeat(5000), ")".repeat(5000))), 0);
    assert_eq!(errors(format!("a = {}1", "do ".repeat(500))), 0);
    assert_eq!(errors(format!("a = {}1", "do ".repeat(501))), 1);
}

#[test]
fn an_edit_stays_local() {
    let db = Database::in_memory();
    let grammar = db.load_grammar("test", PROGRAM).unwrap();
    let lines: String = (0..40_000).map(|n| format!("  {n} do {n}\n")).collect();
    for body in [lines.clone(), lines.replace(" do", "").replace('\n', "")] {
        let old = db.parse(&grammar, format!("a = do\n{body}")).unwrap();
        for number in ["  7 ", "  20000 "] {
            let at = 9 + body.find(number).unwrap() as u32;
            let new = db.reparse(&old, old.text().replace(at..at, b"123").unwrap()).unwrap();
            assert!(new.diagnostics().is_empty());
            assert!(new.work().lexed_bytes < 20_000, "{:?}", new.work());
        }
    }
}
