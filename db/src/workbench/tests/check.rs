//! Findings about symbols and tokens, and the sets of `analyze`.

use super::{brief, bundled, check, load, tree};

#[test]
fn all_findings_come_at_once_even_if_the_grammar_does_not_load() {
    let report = check(
        r#"Top. S ::= E | Lost | [E] Loop | Round | Word ;
        Add. E ::= E "+" E | Number ;
        More. Loop ::= Loop "x" ;
        Far. Island ::= "y" Gone ;
        There. Round ::= Back | "z" ;
        Again. Back ::= Round ;
        token Number digit+ ;
        token Word digit digit ;
        token Spare '%' ;
        fold Nothing ; entrypoints S ;"#,
    );
    let mut found = brief(&report);
    found.retain(|line| line != "warning ambiguity 5");
    let expected = [
        "error undefined 1",
        "error undefined 1",
        "error undefined 4",
        "error mistake 10",
        "warning ambiguity 2",
        "warning unproductive 3",
        "warning unreachable 4",
        "warning cycle 5",
        "warning shadowed 8",
        "warning unreachable 9",
    ];
    assert_eq!(found, expected, "{report:#?}");
    assert_eq!(report.findings[0].place.column, 16);
}

#[test]
fn each_kind_of_finding_has_its_edge_cases() {
    let cases: [(&str, &[&str]); 16] = [
        ("A. S ::= \"a\" ; B. T ::= \"b\" ;", &[]),
        ("A. S ::= Signed ; internal B. S ::= Integer ; token Signed '-'? digit+ ;", &[]),
        ("A. S ::= Signed | Integer ; internal B. S ::= Integer ; token Signed '-'? digit+ ;", &["warning shadowed 1"]),
        ("A. S ::= \"a\" Name ; token Name 'a' ; contextual Name \"a\" ;", &[]),
        ("A. S ::= \"a\" ; B. S", &["error mistake 1"]),
        ("", &["error mistake 1"]),
        ("A. S ::= S \"a\" ;", &["error mistake 1", "warning unproductive 1"]),
        ("A. S ::= T ;\ntoken T 'a'* ;\nB. U ::= ; entrypoints S ;", &["error mistake 2", "warning unreachable 3"]),
        (
            "A. S ::= \"a\" | T U ;\nB. T ::= T T ;\nC. U ::= \"u\" ; entrypoints S ;",
            &["warning unproductive 2", "warning unreachable 3"],
        ),
        ("entrypoints S, T ; A. S ::= \"a\" ; B. T ::= \"b\" ; internal C. U ::= S ;", &[]),
        ("A. S ::= Ident ; token Reserved {\"goto\"} | {\"const\"} ;", &[]),
        ("A. S ::= Ident ;\ntoken Big upper+ ;", &["warning unreachable 2"]),
        ("comment \"--\" ;\nA. S ::= \"a\" | \"-->\" ;", &["warning shadowed 2"]),
        ("A. S ::= \"a\" | End ;\ntoken End '\\n' ;", &["warning shadowed 2"]),
        ("A. S ::= \"yes\" | Answer ;\ntoken Answer {\"yes\"} ;", &["warning shadowed 2"]),
        ("A. S ::= Ident | Big | Greek ; token Big upper+ ; token Greek `\\p{Greek}` ;", &[]),
    ];
    for (source, expected) in cases {
        assert_eq!(brief(&check(source)), expected, "{source}");
    }
    let shadowed = &check("A. S ::= Word | Integer ; token Word (letter | digit)+ ;").findings[0];
    assert!(shadowed.message.ends_with("such as `1` as `Word`"), "{shadowed:?}");
    let through_empty = check("A. S ::= [T] ;\nB. T ::= \"t\"? ;\nterminator T \"\" ;");
    assert!(brief(&through_empty).contains(&"warning cycle 3".into()), "{through_empty:?}");
}

#[test]
fn a_long_chain_of_categories_needs_no_deep_stack() {
    let source: String = (0..20_000).map(|n| format!("_. C{n} ::= C{} ;\n", (n + 1) % 20_000)).collect();
    let report = check(&format!("entrypoints S ; A. S ::= \"a\" ;\n{source}"));
    assert_eq!((report.findings.len(), report.omitted), (500, 2 * 20_000 + 1 - 500));
}

#[test]
fn the_small_bundled_grammars_are_clean_and_parse_the_examples_of_their_sources() {
    for name in ["json", "imp", "scheme-like", "ml-like"] {
        assert_eq!(check(bundled(name).source()).findings, [], "{name}");
    }
    let examples = [
        ("scheme-like", "(let ((x (+ 10 20))) (* x x))", "ELet EAdd EInt EInt EMul EIdent EIdent"),
        ("ml-like", "let x = 10 + 20\nin x * x", "ELet EAdd EInt EInt EMul EIdent EIdent"),
        ("ml-like-naive", "let x = 10 + 20\nin x * x", "ELet EAdd EInt EInt EMul EIdent EIdent"),
        ("ml-like", "10 + 20 * 30", "EAdd EInt EMul EInt EInt"),
        ("ml-like", "if a then if b then c else d", "EIf EIdent EIfElse EIdent EIdent EIdent"),
        ("imp", "begin x := A + B * C end", "Program [Stm] Assign Add Var Mul Var Var"),
        ("imp", "begin x := (A + B) * C end", "Program [Stm] Assign Mul Add Var Var Var"),
        ("imp", "begin x := - A - B - C end", "Program [Stm] Assign Sub Sub Neg Var Var Var"),
    ];
    for (name, text, labels) in examples {
        let shown = tree(&bundled(name), text);
        let opened = shown.split(' ').filter_map(|word| word.strip_prefix('(')).filter(|word| !word.starts_with('I'));
        assert_eq!(opened.collect::<Vec<_>>().join(" "), labels, "{text}");
    }
}

#[test]
fn the_sets_are_those_of_the_textbook() {
    let source = r#"_. E ::= T Es ; _. Es ::= "+" T Es | ; _. T ::= F Ts ; _. Ts ::= "*" F Ts | ;
        _. F ::= "(" E ")" | Ident ; _. Unused ::= E "!" ;"#;
    let analysis = load(source).analyze().unwrap();
    let sets = analysis.categories.iter().map(|sets| {
        format!("{} {} {} / {}", sets.name, sets.nullable, sets.first.join(" "), sets.follow.join(" ")).replace('"', "")
    });
    let expected = [
        "E false ( Ident / $ )",
        "Es true + / $ )",
        "T false ( Ident / $ + )",
        "Ts true * / $ + )",
        "F false ( Ident / $ + * )",
    ];
    assert_eq!(sets.collect::<Vec<_>>(), expected);
    assert_eq!((analysis.conflicts().count(), &*analysis.useless), (0, &["Unused".to_owned()][..]));

    let dangling = load(r#"If. S ::= "if" S Else | "s" ; Yes. Else ::= "else" S ; No. Else ::= ;"#).analyze().unwrap();
    let conflicts: Vec<_> =
        dangling.conflicts().map(|(sets, cell)| (&*sets.name, &*cell.token, &*cell.rules)).collect();
    assert_eq!(conflicts, [("Else", "\"else\"", &[2, 3][..])]);
}
