//! Says what an ambiguity is between, and what would settle it. It finds none.

use super::forest::{Forest, Reading};
use super::sites::{Site, Verdict, lead};
use crate::grammar::{Item, Order, Rule, Rules};
use crate::syntax::quote_str;
use crate::workbench::report::Source;
use crate::workbench::{Finding, Problem, Severity};

/// A finding at the first reading's rule, without its trees. `names` has each category's written name.
pub(super) fn describe(forest: &Forest, site: &Site, names: &[&str], source: &Source) -> Finding {
    let rules = forest.rules;
    // A `_` rule that leads to no label says more than the rule that it leads to.
    let telling = |reading: &Reading| {
        Some(&rules.rules[lead(forest, reading).rule])
            .filter(|rule| rule.label.is_some())
            .unwrap_or(&rules.rules[reading.rule])
    };
    let pair = site.readings.each_ref().map(telling);
    let places = pair.map(|rule| source.place(rule.at));
    let [first, second] = [0, 1].map(|side| match pair[side].label {
        Some(label) => quote_str(&rules.vocabulary.labels[label.index()].name),
        None => format!("the rule on line {}", places[side].line),
    });
    let category = quote_str(names[forest.rule(site.node).head.index()]);
    let between = match first == second {
        true => format!("{category} is ambiguous: {first} matches the same text in two ways"),
        false => format!("{category} is ambiguous: {first} and {second} match the same text"),
    };
    let (severity, outcome) = match site.verdict {
        Verdict::Open if rules.order == Order::FirstAlternative => {
            (Severity::Note, "the order of the alternatives settles it".into())
        }
        Verdict::Open => (Severity::Warning, remedy(rules, pair)),
        Verdict::Preference => (Severity::Note, "`prefer` or `avoid` settles it".into()),
        Verdict::Priorities => (Severity::Note, "both have `priorities`, and the last operand takes all it can".into()),
        Verdict::SameTree => (Severity::Note, "the tree is the same either way".into()),
    };
    let finding = source.finding(Problem::Ambiguity, pair[0].at, format!("{between}; {outcome}"));
    Finding { severity, rules: places.into(), ..finding }
}

fn remedy(rules: &Rules, mut pair: [&Rule; 2]) -> String {
    pair.sort_by_key(|rule| rule.body.len());
    let [short, long] = pair;
    let ends_open = |rule: &Rule| matches!(rule.body.last(), Some(Item::Category(_)));
    let is_operator = |rule: &Rule| {
        let ends = [rule.body.first(), rule.body.last()];
        rule.label.is_some() && rule.body.len() > 1 && ends.contains(&Some(&Item::Category(rule.head)))
    };
    match long.body.strip_prefix(&short.body[..]) {
        Some([Item::Token(kind), ..]) if ends_open(short) => {
            let token = rules.vocabulary.kinds[kind.index()].spelling();
            format!("this is a dangling {}, which `!{token}` after the shorter form settles", quote_str(&token))
        }
        _ if pair.into_iter().all(is_operator) => "`priorities` or precedence levels can settle it".into(),
        _ => "no declaration settles it".into(),
    }
}
