//! The workbench against the reference parser and the engine: transformations keep the language,
//! the LL(1) table parses it, and what is reported as ambiguous is.

use std::cell::Cell;
use std::collections::{HashMap, HashSet};

use fastrand::Rng;

use super::earley::Earley;
use super::{for_seeds, generate};
use crate::grammar::{self, Item, Kind, Rules};
use crate::workbench::{Analysis, Problem, Transformation};
use crate::{Database, Grammar, Options};

fn random_grammar(rng: &mut Rng) -> (Database, Grammar, Rules) {
    let db = Options::default().threads(1).open().unwrap();
    loop {
        let source = if rng.bool() { generate::grammar(rng) } else { generate::tangle(rng) };
        if let Ok(grammar) = db.load_grammar("random", &source) {
            return (db, grammar, useful_rules(&source));
        }
    }
}

fn useful_rules(source: &str) -> Rules {
    let mut rules = grammar::read(source).unwrap();
    let start = rules.start;
    grammar::keep_useful(&mut rules, &[start]);
    rules
}

/// A sentence, or at times nearly one, if every token is a terminal.
fn text(rng: &mut Rng, rules: &Rules, longest: usize) -> Option<String> {
    let longest = rng.usize(2..=longest);
    let mut tokens = generate::sentence(rng, rules, longest)?;
    if rng.u8(..3) == 0 {
        generate::mutate(rng, rules, &mut tokens);
    }
    Some(tokens.iter().map(|kind| format!("{} ", rules.vocabulary.kinds[kind.index()].name)).collect())
}

/// Whether the reference parser finds a text to have just one derivation, if it finds any.
fn is_unique(rules: &Rules, text: &str) -> Option<bool> {
    let kind = |word| rules.vocabulary.kinds.iter().position(|info| info.name == word).map(Kind::at);
    let tokens: Vec<Kind> = text.split_whitespace().map(kind).collect::<Option<_>>()?;
    let earley = Earley::new(rules, &tokens);
    earley.accepts().then(|| earley.only_tree(Item::Category(rules.start), 0, tokens.len()).is_some())
}

fn bump<const N: usize>(counts: &Cell<[u32; N]>, index: usize) {
    let mut all = counts.get();
    all[index] += 1;
    counts.set(all);
}

#[test]
fn each_transformation_keeps_the_language_and_does_its_job() {
    use Transformation::*;
    let counts = Cell::new([0; 5]);
    for_seeds(150, |rng| {
        let (db, grammar, rules) = random_grammar(rng);
        let recurs = |analysis: &Analysis| analysis.categories.iter().any(|sets| sets.left_recursive);
        let shares = |analysis: &Analysis| {
            let mut seen = HashSet::new();
            analysis.rules.iter().any(|rule| rule.body.first().is_some_and(|first| !seen.insert((&rule.head, first))))
        };
        let before = grammar.analyze().unwrap();
        for (index, has_fault) in [recurs(&before), shares(&before), !before.useless.is_empty()].into_iter().enumerate()
        {
            has_fault.then(|| bump(&counts, 2 + index));
        }
        for wanted in [&[RemoveUseless], &[RemoveLeftRecursion], &[LeftFactor], Transformation::ALL] {
            let source = db.transform(&grammar, wanted).unwrap_or_else(|error| panic!("{error}\n{}", grammar.source()));
            let case = format!("{wanted:?} of\n{}\ngave\n{source}", grammar.source());
            let (new, new_rules) = (db.load_grammar("new", &source).expect(&case), useful_rules(&source));
            let after = new.analyze().unwrap();
            assert!(after.useless.is_empty(), "{case}");
            assert!(!wanted.contains(&RemoveLeftRecursion) || !recurs(&after), "{case}");
            assert!(!wanted.contains(&LeftFactor) || source.contains('!') || !shares(&after), "{case}");
            for of in [&rules, &new_rules].repeat(5) {
                let Some(text) = text(rng, of, 10) else { continue };
                let accepts = is_unique(&rules, &text).is_some();
                assert_eq!(
                    db.parse(&new, text.as_str()).unwrap().diagnostics().is_empty(),
                    accepts,
                    "{text:?}: {case}"
                );
                bump(&counts, accepts.into());
            }
        }
    });
    assert!(
        counts.get().iter().all(|&count| count > 50),
        "rejected, accepted, recursive, unfactored, useless: {counts:?}"
    );
}

#[test]
fn what_is_reported_as_ambiguous_is_and_nothing_short_is_missed() {
    let counts = Cell::new([0; 3]);
    for_seeds(120, |rng| {
        let (db, grammar, rules) = random_grammar(rng);
        let (case, report) = (grammar.source(), db.check_source(grammar.source(), Some(30_000)).unwrap());
        let witnesses: Vec<&str> = report.findings.iter().filter_map(|finding| finding.input.as_deref()).collect();
        for witness in witnesses.iter().take(6) {
            assert_eq!(is_unique(&rules, witness), Some(false), "{witness:?} with\n{case}");
            bump(&counts, 2);
        }
        for _ in 0..8 {
            let Some(text) = text(rng, &rules, 8) else { continue };
            let Some(is_unique) = is_unique(&rules, &text) else { continue };
            let places = db.parse(&grammar, text.as_str()).unwrap().ambiguities().unwrap().findings;
            assert_eq!(places.is_empty(), is_unique, "{text:?} with\n{case}");
            let was_tried =
                (1..=report.search.unwrap().exhaustive_tokens as usize).contains(&text.split_whitespace().count());
            assert!(is_unique || !was_tried || !witnesses.is_empty(), "{text:?} with\n{case}");
            bump(&counts, is_unique.into());
        }
        assert!(
            report.findings.iter().all(|finding| finding.input.is_some() == (finding.problem == Problem::Ambiguity))
        );
    });
    assert!(counts.get().iter().all(|&count| count > 50), "ambiguous, unambiguous, witnesses: {counts:?}");
}

/// A predictive parser that knows nothing but the table.
fn table_accepts(analysis: &Analysis, tokens: &[String]) -> bool {
    let rows: HashMap<_, _> = analysis.categories.iter().map(|sets| (&*sets.name, &sets.actions)).collect();
    let (mut stack, mut input) =
        (vec!["$", &*analysis.start], tokens.iter().map(|token| &**token).chain(["$"]).peekable());
    while let Some(top) = stack.pop() {
        match rows.get(top).map(|row| row.iter().find(|action| input.peek() == Some(&&*action.token))) {
            Some(Some(action)) => {
                stack.extend(analysis.rules[action.rules[0] as usize].body.iter().rev().map(|item| &**item))
            }
            None if input.next() == Some(top) => {}
            _ => return false,
        }
    }
    true
}

#[test]
fn transformed_imp_is_ll1_and_its_table_gives_the_verdicts_of_the_chart() {
    let db = Database::in_memory();
    let imp = db.grammar("imp").unwrap();
    assert!(imp.analyze().unwrap().conflicts().count() > 0);
    let table = db.load_grammar("ll1", db.transform(&imp, Transformation::ALL).unwrap()).unwrap().analyze().unwrap();
    assert_eq!(table.conflicts().count(), 0);

    let agree = |text: &str| {
        let version = db.parse(&imp, text).unwrap();
        let tree = version.tree().unwrap();
        let spell =
            |token: crate::Token| if token.is_literal() { format!("{:?}", token.kind()) } else { token.kind().into() };
        let tokens: Vec<String> =
            tree.tokens().filter(|token| !token.is_trivia() && !token.is_missing()).map(spell).collect();
        assert_eq!(table_accepts(&table, &tokens), version.diagnostics().is_empty(), "{text}");
        version.diagnostics().is_empty()
    };
    let files =
        |suffix| super::samples::paths().into_iter().filter(move |path| path.to_str().unwrap().ends_with(suffix));
    let [good, bad] =
        [".imp", "imp-rejected.txt"].map(|suffix| Vec::from_iter(files(suffix).flat_map(std::fs::read_to_string)));
    assert!(good.len() >= 2 && good.iter().all(|sample| agree(sample)));
    assert!(!bad[0].lines().any(agree));

    let (rules, counts) = (useful_rules(imp.source()), Cell::new([0; 2]));
    for_seeds(1200, |rng| {
        let text = text(rng, &rules, 80).map(|text| text.replace("Integer", "7"));
        text.inspect(|text| bump(&counts, agree(text).into()));
    });
    assert!(counts.get().iter().all(|&count| count > 50), "rejected, accepted: {counts:?}");
}
