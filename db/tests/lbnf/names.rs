//! Declared names that settle ambiguity, in a language where `a[i]` indexes and `f[x]` calls.

use parsedb_db::{Database, Version};

use crate::check_with;

const LANGUAGE: &str = r#"
    Program. Program ::= [Item] ; terminator Item "" ;
    Fun.   Item ::= "fun" Ident "(" Param ")" Block ;
    Let.   Item ::= "let" Ident "=" Exp ";" ;
    Print. Item ::= "print" Exp ";" ;
    _.     Item ::= Block ;
    Param. Param ::= Ident ;
    Block. Block ::= "{" [Item] "}" ;
    Index. Exp ::= Ident "[" Exp "]" ;
    Call.  Exp ::= (Ident | Function) "[" Exp "]" ;
    Int.   Exp ::= Integer ;
    contextual Ident "print" ;

    declares Function Fun > Ident ;
    declares Array Let Ident | Param Ident ;
    refers Array Index Ident ;
    scope Fun | Block ;
    reread Function Item ;
"#;

fn uses(version: &Version) -> String {
    let tree = version.tree().unwrap();
    let labels = tree.nodes().map(|node| node.label()).filter(|label| ["Index", "Call"].contains(label));
    labels.collect::<Vec<_>>().join(" ")
}

#[test]
fn a_name_is_read_as_it_is_declared() {
    check_with(
        uses,
        LANGUAGE,
        &[
            ("print f[1];", "Index"),
            ("print f[1]; fun f(x) { print f[x[1]]; } print f[g[f[1]]];", "Index Call Index Call Index Call"),
            ("fun f(f) { print f[1]; } print f[1];", "Index Call"),
            ("fun f(x) {} let f = f[1]; print f[1];", "Call Index"),
            ("{ fun f(x) {} print f[1]; } print f[1];", "Call Index"),
            ("fun print(x) {} print print[1];", "Call"),
            ("fun f(x) {} print ; print f[1]", "Call"),
        ],
    );
}

#[test]
fn the_token_of_a_sort_is_never_shown() {
    let db = Database::in_memory();
    let version =
        db.parse(&db.load_grammar("test", LANGUAGE).unwrap(), "fun print(x) {} print print[1]; print").unwrap();
    let expected: Vec<String> = version.expected_at(21).unwrap().into_iter().map(|kind| kind.name).collect();
    assert!(expected.contains(&"Ident".into()) && !expected.contains(&"Function".into()), "{expected:?}");
    assert!(!version.diagnostics()[0].message.contains("Function"));
    let tree = version.tree().unwrap();
    let kinds: Vec<&str> = tree.tokens().filter(|token| token.text() == b"print").map(|token| token.kind()).collect();
    assert_eq!(kinds, ["Ident", "print", "Ident", "print"]);
}

#[test]
fn names_follow_the_blocks_of_a_layout() {
    let grammar = format!(r#"{LANGUAGE} Line. Item ::= Exp End | "do" End In Inner Out ; Inner. Inner ::= [Item] ;"#);
    let grammar = grammar + r#"Def. Item ::= "def" Ident End ; declares Function Def Ident ; scope Inner ;"#;
    let db = Database::in_memory();
    let grammar = db.load_grammar("test", grammar + "indentation End In Out ;").unwrap();
    let block: String = (0..400).map(|n| format!("do\n  def g{n}\n  f[g{n}[1]]\ng{n}[1]\n")).collect();
    let version = db.parse(&grammar, format!("def f\n{block}")).unwrap();
    assert_eq!(uses(&version), ["Call Call Index"; 400].join(" "));
    for node in version.tree().unwrap().nodes().filter(|node| node.category() == "Exp").step_by(7) {
        assert_eq!(version.ancestors_at(node.range().start).unwrap()[1].label, node.label());
    }
}
