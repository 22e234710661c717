//! Shapes of input that break naive parsers. Each must give its result, or a clear refusal, with
//! work that follows the size of the change.

use crate::{Database, Error, Format, Options, Version};

fn parse(source: &str, text: &str) -> Result<Version, Error> {
    let db = Options::default().threads(1).open()?;
    db.parse(&db.grammar(source).or_else(|_| db.load_grammar("scale", source))?, text)
}

/// The number of vertices in the fragment of the text's second quarter to its third.
fn carried(version: &Version) -> usize {
    let (text, len) = (version.text(), version.text().len());
    let middle = text.split(len / 4 * 3).0.split(len / 4).1;
    let mut measurer = version.measurer();
    let root = measurer.measure(&middle, None, None);
    let fragment = measurer.fragment(&root);
    assert!(fragment.is_live());
    fragment.vertices()
}

#[test]
fn a_list_contracts_however_it_is_spelled() {
    let spellings = [
        r#"S. S ::= [X] ; separator X "," ;"#,
        r#"S. S ::= [X] ; (:[]). [X] ::= X ; (:). [X] ::= X "," [X] ;"#,
        r#"S. S ::= X ("," X)* ;"#,
        r#"One. S ::= X ; More. S ::= S "," X ;"#,
        r#"One. S ::= X ; More. S ::= X "," S ;"#,
        r#"S. S ::= X T ; End. T ::= ; More. T ::= "," X T ;"#,
        r#"One. S ::= X ; More. S ::= S "," S ; priorities right More ;"#,
    ];
    for spelling in spellings {
        let version = parse(&format!(r#"{spelling} X. X ::= "x" ;"#), &("x,".repeat(40_000) + "x")).unwrap();
        assert!(version.diagnostics().is_empty() && carried(&version) <= 6, "{spelling}: {}", carried(&version));
        assert_eq!(version.tree().unwrap().nodes().filter(|node| node.label() == "X").count(), 40_001);
    }
}

#[test]
fn a_long_else_if_chain_contracts_with_no_restriction_written() {
    let source = r#"If. S ::= "i" "c" S ; Else. S ::= "i" "c" S "e" S ; X. S ::= "x" ;"#;
    let version = parse(source, &("icxe".repeat(5000) + "x")).unwrap();
    assert!(carried(&version) < 12);
    assert_eq!(version.tree().unwrap().nodes().len(), 10_001);
}

#[test]
fn text_with_one_sensible_reading_contracts() {
    let arms = r#"Pick. E ::= "pick" [Arm] ; X. E ::= "x" ; Arm. Arm ::= "x" "=" E ; separator nonempty Arm "|" ;"#;
    let antlr = |rules| format!("grammar G; {rules}");
    let cases = [
        (arms.into(), "pick x=x", "|x=x"),
        (antlr("e: 'pick' arm ('|' arm)* | 'x'; arm: 'x' '=' e;"), "pickx=x", "|x=x"),
        // The last operand could be a function's body, and that could end at any term.
        (antlr("e: e '*' e | e '+' e | '+' e | 'x' | f; f: 'x' '->' e;"), "x", "+x"),
        (antlr("s: group* EOF; group: 'go' | line+ 'go'*; line: 'x' ';'? | ';';"), "x;", "x;"),
    ];
    for (source, first, next) in cases {
        let version = parse(&source, &(first.to_owned() + &next.repeat(50_000))).unwrap();
        assert!(version.diagnostics().is_empty() && carried(&version) < 12, "{source}: {}", carried(&version));
        assert!(version.tree().unwrap().nodes().len() > 50_000);
    }
}

#[test]
fn a_sum_that_could_end_at_any_term_has_one_edge_for_each() {
    // The next statement can begin with `+`, so no restriction is inferred.
    let source = "grammar G; s: (e | '+' 'y')+ EOF; e: e '+' e | 'x' | f; f: '->' e;";
    let version = parse(source, &("x".to_owned() + &"+x".repeat(20_000))).unwrap();
    assert!(version.diagnostics().is_empty() && carried(&version) < 10_020, "{}", carried(&version));
    assert_eq!(version.tree().unwrap().nodes().len(), 40_003);
}

#[test]
fn a_refusal_names_the_rule_and_a_declaration_that_settles_it() {
    let source = "grammar G; s: pair* EOF; pair: list list; list: 'x'+;";
    let text = "x".repeat(20_000);
    let Err(Error::Limit(message)) = parse(source, &text) else { panic!("it is refused") };
    assert!(message.contains("`greedy ") && message.contains("list"), "{message}");
    let settled = crate::grammar::with_pragma(&source.replace("list list", "list list?"), "greedy list");
    assert!(carried(&parse(&settled, &text).unwrap()) < 12);

    let Err(Error::Limit(message)) =
        parse(r#"extensions "s" ; P. Sum ::= Sum "+" Sum ; X. Sum ::= "x" ;"#, &("x+".repeat(9000) + "x"))
    else {
        panic!("it is refused")
    };
    assert!(message.contains("where `Sum` can end") && message.contains(r#"`!"+"`"#), "{message}");
}

#[test]
fn deep_nesting_goes_through_every_printer() {
    let depth = 100_000;
    let text = "[".repeat(depth) + &"]".repeat(depth);
    for (text, errors) in [(&text[..], 0), (&text[..depth], 1)] {
        let version = parse("json", text).unwrap();
        let tree = version.tree().unwrap();
        assert_eq!((version.diagnostics().len(), tree.nodes().len()), (errors, 2 * depth));
        for format in [Format::Sexp, Format::Json, Format::Bnfc] {
            let mut printed = Vec::new();
            tree.print(format, &mut printed).unwrap();
            assert!((depth..1000 * depth).contains(&printed.len()));
        }
    }
}

#[test]
fn real_ambiguity_is_refused_with_its_place() {
    let source = r#"T. T ::= "b"* S ; Two. S ::= S S ; One. S ::= "a" ;"#;
    assert!(parse(source, &"a".repeat(60)).unwrap().tree().is_ok());
    let error = parse(source, &("b\n".repeat(9000) + &"a".repeat(100_000))).unwrap_err();
    assert!(
        matches!(&error, Error::Limit(message) if message.contains("near line 9001,") || message.contains("near line 8")),
        "{error}"
    );
}

#[test]
fn unclosed_comments_are_not_scanned_again_and_again() {
    let text: String = (0..30_000).map(|n| format!("/* {n}\n")).collect();
    let version = parse(r#"S. S ::= Integer* ; comment "/*" "*/" ;"#, &text).unwrap();
    assert!(version.diagnostics()[0].message.contains("never closed"));
    assert_eq!(version.work().lexed_bytes, text.len() as u64);
}

#[test]
fn a_rename_costs_no_chart_work_and_a_new_element_little() {
    let db = Database::in_memory();
    let lines: String = (0..60_000u32)
        .map(|n| {
            format!(
                "{{\"k{n}\": [{}]}},\n",
                ["1", "", "[null]", "\"s\", 2"][(n.wrapping_mul(2_654_435_761) >> 30) as usize]
            )
        })
        .collect();
    let parse = |lines: &str| db.parse(&db.grammar("json").unwrap(), format!("[{lines}0]")).unwrap().work();
    let first = parse(&lines);
    // A rename just before a line end can move a chunk's end.
    let renames: Vec<_> =
        (1..11).map(|n| parse(&lines.replace(&format!("\"k{}\"", 5000 * n), &format!("\"q{}\"", 5000 * n)))).collect();
    assert!(renames.iter().all(|work| work.lexed_bytes <= 8192), "{renames:?}");
    assert!(renames.iter().filter(|work| work.fragments_computed == 0).count() >= 7, "{renames:?}");
    let grown = parse(&lines.replace("{\"k30000\"", "true, {\"k30000\""));
    assert!(
        grown.lexed_bytes <= 8192 && grown.fragments_computed * 50 < first.fragments_computed,
        "{grown:?} {first:?}"
    );
}
