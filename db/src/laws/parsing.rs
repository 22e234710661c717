//! Laws 2 and 5: any grouping of the tokens gives Earley's verdict, and one tree.

use std::cell::Cell;

use fastrand::Rng;

use super::earley::Earley;
use super::{for_seeds, generate, parse_regrouped, shape};
use crate::grammar::{self, Item, Kind, Rules};
use crate::{Database, Element, Grammar, Options, Version};

fn database() -> Database {
    Options::default().threads(1).open().unwrap()
}

/// Checks one text under several groupings, and says whether it had just one tree.
fn agree(rng: &mut Rng, db: &Database, grammar: &Grammar, rules: &Rules, tokens: &[Kind]) -> Option<bool> {
    let (text, earley) = (generate::spell(rng, rules, tokens), Earley::new(rules, tokens));
    let case = format!("{text:?} with\n{}", grammar.compiled.source);
    let whole = db.parse(grammar, text.as_str()).unwrap();
    let tree = shape(&whole.tree().expect(&case));
    assert_eq!(whole.diagnostics().is_empty(), earley.accepts(), "{case}");
    for _ in 0..4 {
        let version = parse_regrouped(rng, db, grammar, text.as_bytes());
        assert_eq!(version.diagnostics().is_empty(), earley.accepts(), "{case}");
        assert_eq!(shape(&version.tree().expect(&case)), tree, "{case}");
        assert_eq!(version.diagnostics(), whole.diagnostics(), "{case}");
        a_range_is_part_of_the_whole(rng, &version);
    }
    if !earley.accepts() {
        if rules.rules.iter().all(|rule| rule.unless.is_empty()) {
            assert_eq!(whole.parsed().unwrap().repairs.first_error(), Some(earley.progress() as u32 + 1), "{case}");
            assert!(!whole.tree().unwrap().root().is_error(), "{case}");
            each_node_follows_its_rule(rules, &whole);
        }
        return None;
    }
    let only = earley.only_tree(Item::Category(rules.start), 0, tokens.len());
    only.iter().for_each(|words| assert_eq!(tree, words.join(" ").replace(" )", ")"), "{case}"));
    each_node_follows_its_rule(rules, &whole);
    Some(only.is_some())
}

pub(super) fn a_range_is_part_of_the_whole(rng: &mut Rng, version: &Version) {
    let start = rng.u32(..=version.text().len());
    let range = start..rng.u32(start..=version.text().len().min(start + 9));
    let (whole, part) = (version.tree().unwrap(), version.tree_in(range.clone()).unwrap());
    let overlaps =
        |other: std::ops::Range<u32>| other.start < range.end.max(start + 1) && start < other.end && !other.is_empty();
    let seen = |tree: &crate::Tree| -> Vec<String> {
        let word = |event| match event {
            crate::Event::Enter(node) => overlaps(node.range()).then(|| format!("{node:?} {:?}", node.positions())),
            crate::Event::Token(token) => overlaps(token.range()).then(|| format!("{token:?}")),
            crate::Event::Leave(node) => overlaps(node.range()).then(|| ")".into()),
        };
        tree.root().walk().filter_map(word).collect()
    };
    assert_eq!(seen(&part), seen(&whole), "{range:?}");
    assert!(part.tokens().all(|token| token.range().is_empty() || overlaps(token.range())));
}

/// The tree of ambiguous or repaired text must be one of its trees. Rules with generated parts are passed over.
fn each_node_follows_its_rule(rules: &Rules, version: &Version) {
    if rules.rules.iter().any(|rule| rule.label.is_none() && !rules.categories[rule.head.index()].is_empty()) {
        return;
    }
    let name = |item: &Item| match item {
        Item::Token(kind) => &*rules.vocabulary.kinds[kind.index()].name,
        Item::Category(category) => &*rules.categories[category.index()],
    };
    for node in version.tree().unwrap().nodes().filter(|node| !node.is_error()) {
        let child = |child| match child {
            Element::Node(node) => (!node.is_error()).then(|| node.category()),
            Element::Token(token) => (!token.is_trivia()).then(|| token.kind()),
        };
        let children: Vec<&str> = node.children().filter_map(child).collect();
        let mut own = rules
            .rules
            .iter()
            .filter(|rule| rule.label.is_some_and(|label| rules.vocabulary.labels[label.index()].name == node.label()));
        let fits = |rule: &grammar::Rule| {
            rule.body.iter().any(|item| name(item).is_empty())
                || rule.body.iter().map(name).eq(children.iter().copied())
        };
        assert!(own.any(fits), "{node:?} has {children:?}");
    }
}

#[test]
fn law_2_and_5_random_grammars_agree_with_earley_under_any_grouping() {
    let outcomes = Cell::new([0; 3]);
    for_seeds(400, |rng| {
        let (source, db) = (generate::grammar(rng), database());
        let (grammar, rules) = (db.load_grammar("random", &source).unwrap(), grammar::read(&source).unwrap());
        for _ in 0..8 {
            let longest = rng.usize(4..36);
            let Some(mut tokens) = generate::sentence(rng, &rules, longest) else { continue };
            if rng.u8(..3) == 0 {
                generate::mutate(rng, &rules, &mut tokens);
            }
            let mut counts = outcomes.get();
            counts[agree(rng, &db, &grammar, &rules, &tokens).map_or(0, |unique| 1 + usize::from(unique))] += 1;
            outcomes.set(counts);
        }
    });
    assert!(outcomes.get().iter().all(|&count| count > 100), "rejected, ambiguous, unambiguous: {outcomes:?}");
}

#[test]
fn law_2_bundled_grammars_agree_with_earley_under_any_grouping() {
    let db = database();
    for_seeds(12, |rng| {
        let (name, text) = generate::file(rng, 300);
        let grammar = db.grammar(name).unwrap();
        let rules = grammar::read(&grammar.compiled.source).unwrap();
        let mut text = text.into_bytes();
        for _ in 0..3 {
            let whole = db.parse(&grammar, &text[..]).unwrap();
            let tree = whole.tree().unwrap();
            let kinds: Vec<Kind> = tree
                .tokens()
                .filter(|token| !token.is_trivia() && !token.range().is_empty())
                .map(|token| token.id())
                .collect();
            let earley = Earley::new(&rules, &kinds);
            let version = parse_regrouped(rng, &db, &grammar, &text);
            assert_eq!([&whole, &version].map(|version| version.diagnostics().is_empty()), [earley.accepts(); 2]);
            if earley.accepts() {
                assert_eq!(shape(&version.tree().unwrap()), shape(&tree));
                let only = earley.only_tree(Item::Category(rules.start), 0, kinds.len());
                assert!(only.is_none_or(|words| words.join(" ").replace(" )", ")") == shape(&tree)));
            }
            text.remove(rng.usize(..text.len()));
        }
    });
}

#[test]
fn law_5_ambiguous_text_follows_the_documented_rule() {
    let atoms = r#"extensions "e" ; A. E ::= "a" ; "#;
    let cases = [
        (r#"Sub. E ::= E "-" E ;"#, "a-a-a", "(Sub (A a) - (Sub (A a) - (A a)))"),
        (r#"Sub. E ::= E "-" E ; Mul. E ::= E "*" E ;"#, "a*a-a", "(Mul (A a) * (Sub (A a) - (A a)))"),
        (r#"Sub. E ::= E "-" E ; Mul. E ::= E "*" E ; prefer Sub ;"#, "a*a-a", "(Sub (Mul (A a) * (A a)) - (A a))"),
        (r#"B. E ::= "a" ;"#, "a", "(A a)"),
        (r#"B. E ::= "a" ; avoid A ;"#, "a", "(B a)"),
        (r#"Loop. E ::= E ;"#, "a", "(A a)"),
        (r#"If. E ::= "i" E ; Else. E ::= "i" E "e" E ;"#, "iiaea", "(If i (Else i (A a) e (A a)))"),
        (r#"If. E ::= "i" E ; Else. E ::= "i" E "e" E ; X. E ::= "x" "e" ;"#, "iiaea", "(If i (Else i (A a) e (A a)))"),
        (r#"If. E ::= "i" E T ; No. T ::= ; Yes. T ::= "e" E ;"#, "iiaea", "(If i (If i (A a) (Yes e (A a))) (No))"),
        (r#"Neg. E ::= "-" E ; Add. E ::= E "+" E ;"#, "-a+a", "(Neg - (Add (A a) + (A a)))"),
        (r#"Neg. E ::= "-" E ; Fact. E ::= E "!" ;"#, "-a!", "(Neg - (Fact (A a) !))"),
        (r#"One. E ::= E "b" ; Two. E ::= E "b" "b" ;"#, "abbb", "(Two (One (A a) b) b b)"),
        (r#"One. E ::= E "b" ; Two. E ::= E "b" "b" ; prefer One ;"#, "abbb", "(One (One (One (A a) b) b) b)"),
    ];
    let db = database();
    for_seeds(20, |rng| {
        for (rules, text, tree) in cases {
            let grammar = db.load_grammar("ambiguous", [atoms, rules].concat()).unwrap();
            assert_eq!(shape(&parse_regrouped(rng, &db, &grammar, text.as_bytes()).tree().unwrap()), tree, "{rules}");
        }
    });
}
