//! What BNFC's users look for: other entry points, the abstract syntax as JSON, and the pretty-printer.

use serde_json::json;

use crate::support::{MISTAKEN, Sandbox};

const CALC: &str = r#"extensions "calc" ;
entrypoints Prog, Exp ;
Prog. Prog ::= [Stm] ;
Print. Stm ::= "print" value:Exp ;
Block. Stm ::= "{" [Stm] "}" ;
terminator Stm ";" ;
Add. Exp ::= Exp "+" Exp1 ;
twice. Exp1 ::= "twice" Exp2 ;
Int. Exp2 ::= Integer ;
Text. Exp2 ::= String ;
define twice e = Add e (Int 2) ;
coercions Exp 2 -- and no semicolon"#;

fn sandbox() -> Sandbox {
    Sandbox::with(&[("calc.cf", CALC), ("a.calc", "7"), ("b.calc", "print 7;"), ("bad.cf", MISTAKEN)])
}

#[test]
fn an_entry_chooses_the_category_here_and_on_a_server() {
    let sandbox = sandbox();
    sandbox.write("a.c", "f(x) + 1");
    sandbox.write("list.peg", "List <- Item (',' Item)*\nItem <- [a-z]+ # last");
    let server = sandbox.serve();
    for place in ["--no-store".into(), format!("--server {}", server.address)] {
        let run = |command: &str| sandbox.run(&format!("{command} {place}"));
        run("check a.calc --grammar calc.cf").exits(1);
        assert_eq!(run("parse a.calc --grammar calc.cf --entry Exp --format bnfc").exits(0).out, "Int 7\n");
        assert_eq!(run("parse b.calc --grammar calc.cf --entry [Stm] --format bnfc").exits(0).out, "[Print (Int 7)]\n");
        run("search --pattern 7 a.calc --grammar calc.cf --entry Exp").exits(0);
        assert_eq!(run("grammar analyze calc.cf --entry Exp --json").exits(0).json()["start"], "Exp");
        run("grammar check calc.cf a.calc --entry Exp --steps 0").exits(0);
        run("check a.c").exits(1);
        run("parse a.c --entry Expr").exits(0);
        run("parse a.c --grammar c --entry Expr").exits(0);
        let item = sandbox.feed(&format!("parse - --grammar list.peg --entry Item {place}"), "ab").exits(0);
        assert!(item.out.starts_with("(Item"), "{item:?}");

        run("parse a.calc --grammar calc.cf --entry Lost").fails("the entry \"Lost\": `Lost` is not defined");
        run("parse a.calc --grammar calc.cf --entry Exp;").fails("an entry is the name of a category");
        run("parse a.calc --grammar bad.cf --entry S").fails("bad.cf:2:10");
        assert!(run("grammar check bad.cf --entry S").exits(1).out.contains("bad.cf:2:10"));
    }
    sandbox.run("lsp --entry Exp").fails("--entry only with --grammar");
}

#[test]
fn settings_give_entries() {
    let sandbox = sandbox();
    sandbox.write(".parsedb-files", "*.calc calc.cf\na.calc calc.cf --entry Exp\n*.member json --entry Member\n");
    sandbox.write("a.member", r#""key": 7"#);
    assert_eq!(sandbox.run("check --json .").exits(0).paths().len(), 3);
    assert_eq!(sandbox.run("search --pattern 7 . --json").exits(0).paths().len(), 3);
    sandbox.write(".parsedb-files", "*.calc calc.cf --entry Lost\n");
    sandbox.run("check .").fails("`Lost` is not defined");
}

#[test]
fn the_abstract_syntax_has_definitions_expanded_and_positions() {
    let run = sandbox().feed("parse - --grammar calc.cf --format ast", "print\n(twice 007) + \"a\\n\";");
    let tree = run.exits(0).json();
    let sum = &tree["arguments"][0]["elements"][0]["arguments"][0];
    assert_eq!(json!([tree["label"], sum["label"], sum["field"], sum["line"]]), json!(["Prog", "Add", "value", 2]));
    let twice = &sum["arguments"][0];
    assert_eq!(json!([twice["label"], twice["start"], twice["end"]]), json!(["Add", 7, 16]));
    let seven = json!({ "kind": "Integer", "value": 7, "start": 13, "end": 16, "line": 2, "column": 8,
        "end_line": 2, "end_column": 11 });
    assert_eq!(twice["arguments"][0]["arguments"], json!([seven]));
    assert_eq!(twice["arguments"][1]["arguments"][0]["value"], 2);
    assert_eq!(sum["arguments"][1]["arguments"][0]["value"], "a\n");
}

#[test]
fn source_is_laid_out_afresh() {
    let sandbox = sandbox();
    let run = sandbox.feed("parse - --grammar calc.cf --format source", "{print twice( 1+2 ) ;{ }\n\n;};print\n3;");
    assert_eq!(run.exits(0).out, "{\n  print twice (1 + 2);\n  {};\n};\nprint 3;\n");
    for format in ["source", "ast"] {
        assert_eq!(sandbox.run_on("parse a.calc --grammar calc.cf --format", format).exits(1).out, "");
    }
}
