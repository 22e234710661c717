//! What a transformed grammar keeps besides its language, and its limits.

use std::path::Path;

use super::{bundled, load, parse};
use crate::workbench::Transformation::{self, *};
use crate::{Database, Error};

pub(super) fn transform(source: &str, wanted: &[Transformation]) -> Result<String, Error> {
    Database::in_memory().transform(&load(source), wanted)
}

#[test]
fn the_result_is_the_usual_one() {
    let source = r#"Add. E ::= E "+" T ; _. E ::= T ; Var. T ::= Ident ; Call. T ::= Ident "(" E ")" ;
        Dead. T ::= "@" Loop ; Loop. Loop ::= Loop "@" ; comment "//" ; fold Call ;"#;
    let expected = r#"entrypoints E ;

_. E ::= T ERest ;

Add. ERest ::= "+" T ERest ;
_.   ERest ::= ;

_. T ::= Ident TTail ;

Var.  TTail ::= ;
Call. TTail ::= "(" E ")" ;

comment "//" ;

-- The trees have changed, so the declarations about them are left out.
"#;
    assert_eq!(transform(source, Transformation::ALL).unwrap(), expected);
    assert_eq!(transform(expected, Transformation::ALL).unwrap(), expected[..expected.find("\n--").unwrap()]);
    assert!(transform(source, &[RemoveUseless]).unwrap().ends_with("fold Call ;\n"));
}

#[test]
fn texts_are_lexed_as_before() {
    let cases: [(&str, &[&str]); 6] = [
        (r#"A. S ::= Ident ; B. Dead ::= "goto" ;"#, &["go", "goto"]),
        (r#"A. S ::= "+" "+" "if" "x" ; B. Dead ::= "++" Ident ;"#, &["+ + if x", "++ if x", "+ + ifx"]),
        (
            r#"A. S ::= S '>' | S ">>" "\"" | "\\" ; split "> >" ; comment "-" -- ;
            "#,
            &["\\ > > >>\" - c", "\\ > >\""],
        ),
        (r#"A. S ::= S Ident | "in" ; contextual Ident "in" ; B. D ::= "on" ;"#, &["in in a", "in on"]),
        (r#"A. S ::= Ident ; B. Dead ::= "of" "{" ";" "}" ; layout "of" ;"#, &["a", "of"]),
        (r#"Eq. E ::= E "=" E ; N. E ::= Integer ; priorities nonassoc Eq ;"#, &["1 = 1", "1 = 1 = 1"]),
    ];
    for (source, texts) in cases {
        let result = transform(source, Transformation::ALL).unwrap();
        for grammar in [load(source), load(&result)] {
            let accepted = texts.iter().filter(|text| parse(&grammar, text).diagnostics().is_empty());
            assert!(accepted.eq(&texts[..1]), "{}", grammar.source());
        }
    }
}

#[test]
fn a_real_language_keeps_its_tokens_and_its_layout() {
    let new = load(&transform(bundled("python").source(), Transformation::ALL).unwrap());
    assert!(new.analyze().unwrap().categories.iter().all(|sets| !sets.left_recursive));
    assert_eq!(new.extensions(), bundled("python").extensions());
    let read = |name| {
        std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../grammars/samples").join(name)).unwrap()
    };
    let db = Database::in_memory();
    let is_valid = |text: String| db.parse(&new, text).unwrap().diagnostics().is_empty();
    assert!(is_valid(read("statements.py")) && is_valid(read("expressions.py")));
    assert!(!read("python-rejected.txt").lines().any(|line| is_valid(line.replace("\\n", "\n"))));
}

#[test]
fn a_loop_grows_by_its_square_at_most_and_past_a_limit_is_refused() {
    let ring = |size: usize, after: &str| -> String {
        let rules = |n: usize| {
            format!(
                "_. C{n} ::= C{0} \"a\" {1} | C{0} \"b\" | \"c\" ;\n",
                (n + 1) % size,
                after.replace('#', &n.to_string())
            )
        };
        (0..size).map(rules).collect()
    };
    // Substituting each category into the next would make 2^40 rules.
    assert!(transform(&ring(40, ""), &[RemoveLeftRecursion]).unwrap().lines().count() < 200);
    let refusal = transform(&ring(400, "C#"), &[RemoveLeftRecursion]).unwrap_err();
    assert!(matches!(&refusal, Error::Limit(why) if why.contains("left recursion of `C")), "{refusal}");
    assert!(matches!(transform(&ring(120, "C#"), &[RemoveLeftRecursion]), Err(Error::Limit(_))));
}
