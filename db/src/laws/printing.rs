//! What `Format::Source` prints parses to the same abstract syntax, and prints as itself.

use std::cell::Cell;

use fastrand::Rng;

use super::{for_seeds, generate, samples};
use crate::grammar::{self, Kind, KindClass, Rules};
use crate::{Database, Format, Grammar, Version};

fn printed(version: &Version, format: Format) -> String {
    let mut out = Vec::new();
    version.tree().unwrap().print(format, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

/// The printed source, unless the text has a syntax error.
fn round_trip(db: &Database, grammar: &Grammar, text: &str) -> Option<String> {
    let version = db.parse(grammar, text).ok().filter(|version| version.diagnostics().is_empty())?;
    let source = printed(&version, Format::Source);
    let again = db.parse(grammar, source.as_str()).unwrap();
    assert_eq!(again.diagnostics(), [], "{text:?} became {source:?}");
    assert_eq!(printed(&again, Format::Bnfc), printed(&version, Format::Bnfc), "{text:?} became {source:?}");
    Some(source)
}

/// Levels, lists, a `define`, and symbols that make other tokens when they touch.
const LANGUAGE: &str = r#"
    Top. Top ::= [Stm] ; separator Stm ";" ;
    Set. Stm ::= Ident "=" Exp ;
    Block. Stm ::= "do" "{" [Stm] "}" ;
    unless. Stm ::= "unless" Exp1 Stm ;
    If. Stm ::= "if" Exp1 Stm ;
    define unless e s = If (Not e) (Block (s : [])) ;
    Let. Exp ::= "let" "{" [Stm] "}" "in" Exp ;
    Sub. Exp ::= Exp "-" Exp1 ;
    Div. Exp1 ::= Exp1 "/" Exp2 ;
    Neg. Exp2 ::= "-" Exp2 ; Not. Exp2 ::= "!" Exp2 ; Star. Exp2 ::= "*" Exp2 ;
    Member. Exp3 ::= Exp3 "." Integer ; Call. Exp3 ::= Ident "(" [Exp] ")" ;
    Int. Exp3 ::= Integer ; Real. Exp3 ::= Double ; Text. Exp3 ::= String ;
    coercions Exp 3 ; separator Exp "," ;
    comment "--" ; comment "(*" "*)" ;
"#;

/// A sentence with comments and ragged lines. With `is_laid_out`, some of its braces and semicolons are left out.
fn ragged(rng: &mut Rng, rules: &Rules, tokens: &[Kind], is_laid_out: bool) -> String {
    let (mut text, mut implicit) = (String::new(), Vec::new());
    for kind in tokens {
        let info = &rules.vocabulary.kinds[kind.index()];
        let word = match info.class {
            KindClass::Ident => "x",
            KindClass::Integer => "1",
            KindClass::Double => "2.5",
            KindClass::String => "\"a ; b\"",
            _ => &info.name,
        };
        if word == "{" {
            implicit.push(is_laid_out && rng.u8(..4) > 0);
        }
        let is_implicit = implicit.last().copied().unwrap_or(is_laid_out);
        let line = |depth: usize| format!("\n{}", "    ".repeat(depth));
        text += &match word {
            "{" | ";" if is_implicit => line(implicit.len()),
            "}" if is_implicit => line(implicit.len() - 1) + " ",
            _ if is_laid_out => format!("{word}{}", rng.choice([" ", "  ", " (* c *) "]).unwrap()),
            _ => format!("{word}{}", rng.choice([" ", "\t", "\n", " -- c\n", " (* c *) "]).unwrap()),
        };
        implicit.pop_if(|_| word == "}");
    }
    text
}

#[test]
fn printed_source_keeps_levels_lists_definitions_and_layout() {
    let db = Database::in_memory();
    for layout in ["", r#"layout "do", "let" ; layout stop "in" ; layout toplevel ;"#] {
        let source = format!("{LANGUAGE}{layout}");
        let (grammar, rules) = (db.load_grammar("language", &source).unwrap(), grammar::read(&source).unwrap());
        let long = Cell::new(0);
        for_seeds(600, |rng| {
            let Some(tokens) = generate::sentence(rng, &rules, 60) else { return };
            let Some(once) = round_trip(&db, &grammar, &ragged(rng, &rules, &tokens, !layout.is_empty())) else {
                return;
            };
            assert!(!once.contains("(* c") && !once.contains("-- c"), "{once}");
            assert_eq!(round_trip(&db, &grammar, &once).as_ref(), Some(&once));
            long.set(long.get() + usize::from(tokens.len() > 10));
        });
        assert!(long.get() > 40, "only {} long texts had no error under {layout:?}", long.get());
    }
}

#[test]
fn printed_source_keeps_the_trees_of_random_grammars() {
    let (db, count) = (Database::in_memory(), Cell::new(0));
    for_seeds(200, |rng| {
        let source = generate::grammar(rng);
        let (Ok(grammar), Ok(rules)) = (db.load_grammar("random", &source), grammar::read(&source)) else { return };
        let Some(tokens) = generate::sentence(rng, &rules, 20) else { return };
        count.set(count.get() + round_trip(&db, &grammar, &generate::spell(rng, &rules, &tokens)).iter().count());
    });
    assert!(count.get() > 50, "only {} texts had no error", count.get());
}

#[test]
fn every_sample_is_laid_out_afresh() {
    let db = Database::in_memory();
    for path in samples::paths() {
        let Some(grammar) = db.grammar_for(&path).unwrap() else { continue };
        let text = std::fs::read_to_string(&path).unwrap() + "\n\n";
        let source = round_trip(&db, &grammar, &text).unwrap();
        assert_eq!(source == text, grammar.is_peg(), "{}", path.display());
    }
}

#[test]
fn strings_with_code_in_them_leave_the_indentation_regular() {
    let db = Database::in_memory();
    let text = "def f():\n    if a:\n        g(f'a={len(b)}')\n    if c:\n        g(f'c={len(d)}')\n    return f'<e{h}>' # i\n";
    let source = round_trip(&db, &db.grammar("python").unwrap(), text).unwrap();
    assert_eq!(source, text.replace("    ", "  ").replace(" # i", ""));
}
