use super::transform::transform;
use super::{brief, check, load, parse, tree};
use crate::Database;
use crate::search::Search;
use crate::workbench::Transformation;

const TEMPLATES: &str = r#"
File. File ::= Stm* ;
Do.   Stm  ::= Exp ";" | Exp !~ !";" ;
Div.  Exp  ::= Exp "/" Exp1 ;
Step. Exp1 ::= Exp1 ~"+" ;
Atom. Exp1 ::= Ident | Regex | Step Ident | Quote (Text | "{" Exp "}")* Quote ;
_.    Exp  ::= Exp1 ;
_.    Step ::= "+" ;
token Regex `/[a-z]+/` not after Ident ;
mode Quoted "<" "{" ;
token Text `[^<{]+` in Quoted ;
on "<" in Quoted pop as Quote ;
on "<" push Quoted as Quote ;
on "{" push Main ;
on "}" pop ;
on Ident "+" first mark ;
"#;

#[test]
fn tokens_of_other_modes_are_neither_shadowed_nor_unreachable() {
    assert_eq!(brief(&check(TEMPLATES)), [""; 0]);
    let shadowed = format!("{TEMPLATES} token Word `[a-z]+` in Quoted ; Word. Stm ::= Word \";\" ;");
    assert_eq!(brief(&check(&shadowed)), ["warning shadowed 17"]);
}

#[test]
fn a_transformed_grammar_keeps_its_modes_and_marks() {
    let result = transform(TEMPLATES, Transformation::ALL).unwrap();
    assert!(result.contains("!~") && result.contains("~\"+\""), "{result}");
    for grammar in [load(TEMPLATES), load(&result)] {
        let texts = ["<a {b / c / d} e<", "a\nb+\n+c", "a b", "a\n+;"];
        assert_eq!(texts.map(|text| parse(&grammar, text).diagnostics().len()), [0, 0, 1, 1]);
    }
}

#[test]
fn a_pattern_is_lexed_with_modes_and_a_metavariable_as_a_name() {
    let version = parse(&load(TEMPLATES), "a / b / c; <x {d}<;\ne / /f/");
    for (pattern, expected) in [("$A / b / $C", 0..9), ("<x {$A}<", 11..18), ("e / /f/", 20..27)] {
        let matches = Search::pattern(version.grammar(), pattern).unwrap().matches(&version).unwrap();
        assert_eq!(Vec::from_iter(matches.into_iter().map(|found| found.range)), [expected], "{pattern}");
    }
}

#[test]
fn a_repair_spells_a_token_that_as_makes_and_never_shows_a_mark() {
    let grammar = load(TEMPLATES);
    assert_eq!(tree(&grammar, "a\nb"), r#"(File (Do (Atom (Ident "a"))) (Do (Atom (Ident "b"))))"#);
    let version = parse(&grammar, "<a");
    assert_eq!(version.diagnostics()[0].fix.as_ref().unwrap().title, "insert `<`");
    assert_eq!(parse(&grammar, "a / ;").diagnostics()[0].expected, ["Regex", "Quote", "`+`", "Ident"]);
}

#[test]
fn a_mistake_in_modes_has_its_place() {
    let cases = [
        ("on 'a' pop ;", "'a'", "expected a terminal or a token"),
        ("on Ident first ;", " ;", "expected a condition, or an action"),
        ("on Ident push Other ;", "Other", "no mode `Other`"),
        ("mode A like B ; mode B ;", "B ; m", "no mode `B`"),
        ("mode Main ;", "Main", "already a mode"),
        ("on Other pop ;", "Other", "no token or earlier list"),
        ("tokens Ident = \"a\" ;", "Ident =", "already names"),
        ("token T 'a' before 'b' ;", "before", "only `on`"),
        ("token \"a\" ;", " ;", "where this terminal is lexed"),
        ("on Ident in Main in Main pop ;", "in Main pop", "after one `in`"),
        ("on Ident after Comment pop ;", "after", "passes over trivia"),
        ("on Ident before 'a'* pop ;", "before", "look-ahead can be empty"),
        ("on Ident matches `a(` pop ;", "(`", "unclosed group"),
        ("on Ident more as Other ;", "on", "at most one"),
        ("on Ident as EOF ;", "on", "`as` takes"),
        ("on Ident insert Comment ;", "on", "`insert` takes"),
        ("on Ident mark ; semicolons \";\" after Ident ;", "on", "cannot be combined"),
        ("T. T ::= Ident !^ ;", "^", "marks any token"),
        ("foreign \"a\\nb\" `x` ;", "\"a", "one line"),
    ];
    for (statement, culprit, message) in cases {
        let source = format!("S. S ::= Ident ;\n{statement}");
        let error = Database::in_memory().load_grammar("g", source).unwrap_err().to_string();
        let column = statement.find(culprit).unwrap() + 1 + usize::from(culprit.starts_with(' '));
        assert!(error.contains(&format!(":2:{column}:")) && error.contains(message), "{statement}: {error}");
    }
    let many: String = (0..300).map(|n| format!("on Ident after \"k{n}\" pop ;")).collect();
    let error = Database::in_memory().load_grammar("g", format!("S. S ::= Ident ; {many}")).unwrap_err();
    assert!(error.to_string().contains("too many combinations"), "{error}");
}
