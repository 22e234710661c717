//! Laws 2, 3 and 5 for the grammars that choose from left to right. The reference tries every reading of the rules as
//! written, so it checks the inferred restrictions too.

use std::cell::Cell;
use std::collections::HashMap;

use fastrand::Rng;

use super::earley::Earley;
use super::parsing::a_range_is_part_of_the_whole;
use super::{for_seeds, generate, parse_regrouped, shape};
use crate::grammar::{self, Item, Order, Rule};
use crate::workbench::Transformation;
use crate::{Database, Options, Version};

/// Checks the lowest reading of some sentences under several groupings, and counts those that have another.
fn check(rng: &mut Rng, source: &str, order: Order) -> usize {
    let db = Options::default().threads(1).open().unwrap();
    let (Ok(grammar), Ok(mut rules)) = (db.load_grammar("random", source), grammar::read(source)) else { return 0 };
    assert_eq!(rules.order, order, "{source}");
    let start = rules.start;
    grammar::keep_useful(&mut rules, &[start]);
    // A grammar with a cycle has no lowest reading. An LR parser can also go round a link that may be empty for ever.
    let nullable = grammar::nullable(&rules);
    let can_spin = |rule: &Rule| matches!(&rule.body[..], [first, rest @ ..] if *first == Item::Category(rule.head) && grammar::can_be_empty(rest, &nullable));
    let has_lowest =
        grammar.compiled.tables.normal.is_ordered && !(order == Order::Shift && rules.rules.iter().any(can_spin));
    let mut ambiguous = 0;
    for _ in 0..6 {
        let longest = rng.usize(3..16);
        let Some(tokens) = generate::sentence(rng, &rules, longest) else { continue };
        let (earley, start) = (Earley::new(&rules, &tokens), Item::Category(start));
        let text: String = tokens.iter().map(|kind| &*rules.vocabulary.kinds[kind.index()].name).collect();
        let lowest = has_lowest.then(|| {
            ambiguous += usize::from(earley.only_tree(start, 0, tokens.len()).is_none());
            earley.lowest(start, [0, tokens.len()], &mut HashMap::new()).1.join(" ").replace(" )", ")")
        });
        let whole = shape(&db.parse(&grammar, &*text).unwrap().tree().unwrap());
        assert_eq!(whole, *lowest.as_ref().unwrap_or(&whole), "{text:?} with\n{source}");
        for _ in 0..3 {
            let version = parse_regrouped(rng, &db, &grammar, text.as_bytes());
            assert!(version.diagnostics().is_empty(), "{text:?} with\n{source}");
            assert_eq!(shape(&version.tree().expect(source)), whole, "{text:?} with\n{source}");
            a_range_is_part_of_the_whole(rng, &version);
        }
    }
    ambiguous
}

fn sequence(rng: &mut Rng, depth: u8) -> String {
    let mut elements = Vec::new();
    for _ in 0..rng.u8(1..=2) {
        let atom = match depth > 0 && rng.u8(..4) == 0 {
            true => format!("({} | {})", sequence(rng, depth - 1), sequence(rng, depth - 1)),
            false => rng.choice(["'a'", "'b'", "'c'", "'a'", "x", "y"]).unwrap().into(),
        };
        elements.push(atom + rng.choice(["", "", "", "", "", "?", "*", "+", "??", "*?", "+?"]).unwrap());
    }
    elements.join(" ")
}

/// Each alternative that is no operator begins with a token, so there is no hidden left recursion.
fn antlr_grammar(rng: &mut Rng) -> String {
    let mut rule = |name: &str| {
        let alternative = |nth| {
            let (token, rest) = (rng.choice(["'a'", "'b'", "'c'"]).unwrap(), sequence(rng, 1));
            let body = match rng.u8(..8) {
                0 => format!("{name} {token} {name}"),
                1 => format!("<assoc=right> {name} {token} {name}"),
                2 => format!("{name} {token} {rest}"),
                3 => format!("{token} {name}"),
                4 => token.into(),
                _ => format!("{token} {rest}"),
            };
            format!("{body} # {name}{nth}")
        };
        format!(
            "{name}: {} | 'a'{} # {name}3;",
            Vec::from_iter((0..3).map(alternative)).join(" | "),
            rng.choice(["", "", "?"]).unwrap()
        )
    };
    let rules = [rule("x"), rule("y")].join(" ");
    format!("grammar G; s: {} x {}; {rules}", sequence(rng, 1), sequence(rng, 1))
}

#[test]
fn law_5_an_antlr_grammar_takes_the_first_alternative_that_can_succeed() {
    let ambiguous = Cell::new(0);
    for_seeds(300, |rng| {
        let source = antlr_grammar(rng);
        ambiguous.set(ambiguous.get() + check(rng, &source, Order::FirstAlternative));
    });
    assert!(ambiguous.get() > 200, "{ambiguous:?}");
}

#[test]
fn a_transformed_antlr_grammar_accepts_the_same_texts() {
    let (db, counts) = (Options::default().threads(1).open().unwrap(), Cell::new([0; 2]));
    for_seeds(40, |rng| {
        let source = antlr_grammar(rng).replacen(';', "; unused: 'ab' x;", 1) + " entry: s ('c' | EOF) EOF;";
        let (Ok(old), Ok(rules)) = (db.load_grammar("old", &source), grammar::read(&source)) else { return };
        let new = db.load_grammar("new", db.transform(&old, Transformation::ALL).expect(&source)).unwrap();
        assert!(new.analyze().unwrap().categories.iter().all(|sets| !sets.left_recursive), "{}", new.source());
        for _ in 0..12 {
            let tokens = generate::sentence(rng, &rules, 12).unwrap_or_default();
            let names = tokens.iter().map(|kind| &*rules.vocabulary.kinds[kind.index()].name);
            let text: String = names.filter(|name| name.len() == 1).collect();
            let [before, after] = [&old, &new].map(|own| db.parse(own, &*text).unwrap().diagnostics().is_empty());
            assert_eq!(before, after, "{text:?} with\n{source}\n{}", new.source());
            counts.update(|mut all| {
                all[usize::from(before)] += 1;
                all
            });
        }
    });
    assert!(counts.get().iter().all(|&count| count > 30), "refused, accepted: {counts:?}");
}

/// An LR parser reduces the empty `B` before it could shift the `a`, and that reduction comes after the one to `A`.
#[test]
fn law_5_a_tail_that_begins_with_empty_text_is_not_preferred() {
    let source = r#"S. S ::= A B ; A0. A ::= "c" ; A2. A ::= "c" B ; B1. B ::= B "a" ; B2. B ::= ;"#;
    assert!((0..8).map(|seed| check(&mut Rng::with_seed(seed), source, Order::Shift)).sum::<usize>() > 8);
}

/// No rule ends in its own category. Such a rule is a link, which is reduced at another place than in an LR parser.
#[test]
fn law_5_a_plain_bnfc_grammar_shifts_before_it_reduces() {
    let ambiguous = Cell::new(0);
    for_seeds(300, |rng| {
        let mut source = String::from("S. S ::= A B ;\n");
        for (head, nth) in ["A", "B", "C"].into_iter().flat_map(|head| (0..3).map(move |nth| (head, nth))) {
            let items = [r#""a""#, r#""b""#, r#""c""#, "A", "B", "C"];
            let len = rng.usize(usize::from(nth < 2)..4);
            let mut body = Vec::from_iter((0..len).map(|_| items[rng.usize(..if nth == 0 { 3 } else { 6 })]));
            body.extend((body.last() == Some(&head)).then_some(items[0]));
            source += &format!("{head}{nth}. {head} ::= {} ;\n", body.join(" "));
        }
        ambiguous.set(ambiguous.get() + check(rng, &source, Order::Shift));
    });
    assert!(ambiguous.get() > 100, "{ambiguous:?}");
}

/// Long texts have chains that pass through many children, and anchors at which they could have been left.
#[test]
fn law_5_long_ambiguous_chains_have_one_tree_under_any_grouping() {
    let db = Database::in_memory();
    let sources = [
        "grammar G; s: g* EOF; g: 'b'? l+ 'c'*; l: 'a' 'b'? | 'c' 'a' | 'b' 'b' | 'c' | 'b';",
        "grammar G; s: (e | 'b' 'c')+ EOF; e: e 'b' e | e 'c' | 'a' | 'c' e | 'b';",
        "grammar G; s: l+? ('a' l*)* EOF; l: 'a' 'a' 'b'? | 'a' | 'b' l | 'c' | 'b';",
        r#"S. S ::= [L] ; terminator L "" ; A. L ::= "a" ; B. L ::= "b" [L] ; C. L ::= "c" ; D. L ::= "c" "a" ;"#,
    ];
    for_seeds(24, |rng| {
        let grammar = db.load_grammar("chains", rng.choice(sources).unwrap()).unwrap();
        let text: String = (0..rng.usize(20..70)).map(|_| rng.char('a'..='c')).collect();
        let tree = |version: Version| shape(&version.tree().unwrap());
        let whole = tree(db.parse(&grammar, &*text).unwrap());
        (0..3).for_each(|_| assert_eq!(tree(parse_regrouped(rng, &db, &grammar, text.as_bytes())), whole, "{text}"));
    });
}

#[test]
fn law_3_an_antlr_lexer_gives_the_same_tokens_under_any_cut() {
    let lexer = r#"lexer grammar L;
        NESTED: '/*' (NESTED | .)*? '*/' -> skip;  LINE: '#' ~[\n]* ('\n' | EOF);  WORD: [a-zé]+;  LONG: 'ab' 'c'*? 'd' EOF;
        SPACE: [ \n]+ -> skip;  OPEN: '"' -> more, pushMode(Text);  AT: '@' -> pushMode(Tag);
        mode Text;  CLOSE: '"' -> popMode;  PIECE: ~["\n] -> more;  CUT: -> popMode;
        mode Tag;  NAME: 'ab' 'é';  GAP: ' ' -> skip;  END: -> popMode;"#;
    let source = grammar::join("parser grammar P; options { tokenVocab = L; } s: .* EOF;".into(), "P", |name| {
        if name == "L.g4" { Ok(lexer.into()) } else { Err(std::io::ErrorKind::NotFound.into()) }
    });
    let db = Database::in_memory();
    let grammar = db.load_grammar("soup", source.unwrap()).unwrap();
    for_seeds(200, |rng| {
        let pieces = ["/*", "*/", "#", "\n", " ", "ab", "c", "d", "é", "\"", "@", "@abé"];
        let text: String = (0..rng.usize(1..24)).map(|_| rng.choice(pieces).unwrap()).collect();
        let seen = |version: Version| {
            Vec::from_iter(version.tree().unwrap().tokens().map(|token| (token.id(), token.range())))
        };
        let whole = seen(db.parse(&grammar, &*text).unwrap());
        assert_eq!(seen(parse_regrouped(rng, &db, &grammar, text.as_bytes())), whole, "{text:?}");
    });
}
