//! Witnesses, what settles them, and the ambiguous places in samples.

use super::{brief, bundled, check, load, parse, tree};
use crate::Database;
use crate::workbench::{Finding, Severity};

/// The open ambiguity between two labels. Its input must parse, to one of its two trees.
fn witness(source: &str, labels: [&str; 2]) -> Finding {
    let report = check(source);
    let names = |finding: &&Finding| labels.iter().all(|label| finding.message.contains(&format!("`{label}`")));
    let finding = report.findings.iter().find(names).unwrap_or_else(|| panic!("{report:#?}")).clone();
    assert!(finding.severity == Severity::Warning && finding.trees[0] != finding.trees[1], "{finding:?}");
    assert!(finding.trees.contains(&tree(&load(source), finding.input.as_ref().unwrap())), "{finding:?}");
    finding
}

#[test]
fn the_naive_ml_grammar_is_ambiguous_for_its_operators_and_its_else() {
    let naive = bundled("ml-like-naive");
    let operators = witness(naive.source(), ["EAdd", "EMul"]);
    assert_eq!(operators.input.as_deref(), Some("1 + 1 * 1"));
    let expected = [r#"(EAdd 1 "+" (EMul 1 "*" 1))"#, r#"(EMul (EAdd 1 "+" 1) "*" 1)"#];
    assert_eq!(operators.trees, expected.map(|tree| tree.replace('1', r#"(EInt (Integer "1"))"#)));
    assert_eq!(witness(naive.source(), ["EIf", "EIfElse"]).input.as_deref(), Some("if 1 then if 1 then 1 else 1"));
}

#[test]
fn a_dangling_else_is_found_however_it_is_written() {
    let cases = [
        (r#"If. S ::= "if" "(" Ident ")" S ; Else. S ::= "if" "(" Ident ")" S "else" S ;"#, "Else"),
        (r#"If. S ::= "if" "(" Ident ")" S ("else" S)? ;"#, "If"),
        (r#"If. S ::= "if" Ident S Tail ; No. Tail ::= ; Yes. Tail ::= "else" S ;"#, "If"),
        (
            r#"_. S ::= I ; If. I ::= "if" Ident Body ; Else. I ::= "if" Ident Body "else" Body ; B. Body ::= S ;"#,
            "Else",
        ),
    ];
    for (rules, other) in cases {
        let source =
            format!(r#"Main. P ::= "main" "{{" [S] "}}" ; terminator S "" ; Skip. S ::= "skip" ";" ; {rules}"#);
        let input = witness(&source, ["If", other]).input.unwrap();
        assert_eq!(["if", "else", "skip"].map(|word| input.matches(word).count()), [2, 1, 2], "{input}");
    }
}

#[test]
fn a_dangling_else_is_found_deep_in_a_large_grammar_within_the_steps() {
    let source = bundled("java").source().replace("!\"else\"", "");
    let report = Database::in_memory().check_source(&source, Some(8_000_000)).unwrap();
    assert!(report.findings.iter().any(|finding| finding.message.contains("dangling")), "{report:#?}");
    assert!((8_000_000..8_500_000).contains(&report.search.unwrap().steps));
}

#[test]
fn a_witness_is_spelled_for_the_lexer_and_the_layout() {
    let sums = r#"Add. E ::= E "+" E ; Var. E ::= Ident ;"#;
    let cases = [
        (r#"Do. S ::= "do" Nl In E Nl Out ; indentation Nl In Out ;"#, "do\n  a + a + a\n"),
        (r#"Do. S ::= E ";" ; semicolons ";" after Ident ;"#, "a + a + a ;"),
        (r#"Do. S ::= E ";" ; layout toplevel ;"#, "a + a + a ;"),
        (r#"Do. S ::= ">>" E ; split "> >" ;"#, ">> a + a + a"),
        (r#"Do. S ::= E ; whitespace '~' ;"#, "a~+~a~+~a"),
    ];
    for (rules, input) in cases {
        assert_eq!(witness(&format!("{rules} {sums}"), ["Add"; 2]).input.as_deref(), Some(input));
    }
    // Only a token that no text gives would make it ambiguous.
    assert_eq!(brief(&check(r#"A. S ::= T | "t" ; B. S ::= T ; token T 't' ;"#)), ["warning shadowed 1"]);
}

#[test]
fn what_the_grammar_settles_is_at_most_a_note() {
    let cases: [(&str, &[&str]); 7] = [
        (r#"Add. E ::= E "+" E ; Mul. E ::= E "*" E ; priorities Mul > Add ;"#, &[]),
        (r#"If. E ::= "if" E !"else" ; Else. E ::= "if" E "else" E ;"#, &[]),
        (r#"B. E ::= "a" ;"#, &["warning ambiguity 1"]),
        (r#"B. E ::= "a" ; prefer B ;"#, &["note ambiguity 1"]),
        (r#"B. E ::= "a" ; C. E ::= "a" ; avoid C ;"#, &["warning ambiguity 1"]),
        (r#"Add. E ::= E "+" E ; prefer Add ;"#, &["warning ambiguity 1"]),
        (r#"Bs. E ::= "b"* "b"* "c" ;"#, &["note ambiguity 1"]),
    ];
    for (rules, expected) in cases {
        assert_eq!(brief(&check(&format!(r#"A. E ::= "a" ; {rules}"#))), expected, "{rules}");
    }
    let loose = check(r#"A. E ::= "a" ; Mul. E ::= E "*" E ; Not. E ::= "not" E ; priorities Mul > Not ;"#);
    assert!(loose.is_clean(), "{loose:#?}");
}

#[test]
fn the_search_says_how_far_it_looked() {
    let finite = check(r#"A. S ::= "a" "b"? | "c" "d" "e" ;"#).search.unwrap();
    assert_eq!((finite.is_complete, finite.inputs, finite.exhaustive_tokens), (true, 3, 3));
    let json = bundled("json");
    let [none, near, far] = [0, 20_000, 400_000]
        .map(|steps| Database::in_memory().check_source(json.source(), Some(steps)).unwrap().search);
    let (near, far) = (near.unwrap(), far.unwrap());
    assert!(
        none.is_none() && !far.is_complete && near.exhaustive_tokens < far.exhaustive_tokens && near.steps < 21_000
    );
}

#[test]
fn a_sample_shows_its_ambiguous_places() {
    let places = |grammar, text: &'static str| -> Vec<&str> {
        let found = parse(grammar, text).ambiguities().unwrap().findings;
        found.iter().map(|finding| &text[finding.place.start as usize..finding.place.end as usize]).collect()
    };
    let naive = bundled("ml-like-naive");
    let text = "let x = (1 + 2 + 3 + 4) in\n(if x then if y then (5 * 6 + 7) else 8)";
    assert_eq!(places(&naive, text), ["1 + 2 + 3 + 4", "if x then if y then (5 * 6 + 7) else 8", "5 * 6 + 7"]);
    assert_eq!(places(&naive, "f (1 + 2)"), [""; 0]);
    for list in [r#"terminator T "" ;"#, "_. [T] ::= T* ;"] {
        let grammar = load(&format!(r#"P. S ::= [T] ; One. T ::= "a" | "b" | "x" ; Two. T ::= "a" "b" ; {list}"#));
        let found = parse(&grammar, "x x a b x x a b x").ambiguities().unwrap().findings;
        assert_eq!(
            found.iter().map(|finding| [finding.place.start, finding.place.end]).collect::<Vec<_>>(),
            [[4, 7], [12, 15]]
        );
    }
}
