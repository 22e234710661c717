//! Infers the follow restriction that settles a dangling `else`. Without it, the chart of an
//! `else if` chain is quadratic.
//!
//! Take rules `X → α` and `X → α t β`, where `α` ends in a category. If every `t` in the grammar
//! stands in such a pair, with one `X` and one `β`, then a tree in which `t` follows a short rule
//! can hand `t β` to that rule instead. So forbidding `t` there loses no sentence.

use foldhash::HashMap;

use super::analysis::{can_be_empty, nullable};
use super::{Item, Kind, Rules};

pub(super) fn restrict(rules: &mut Rules) {
    // Handing `t β` down changes what follows the nodes in between, which a restriction could
    // forbid. So a grammar that has restrictions, other than on single tokens, is left as it is,
    // and at most one is inferred.
    if rules.rules.iter().any(|rule| !rule.unless.is_empty() && !matches!(rule.body[..], [Item::Token(_)])) {
        return;
    }
    if let Some((kind, short)) = find(rules) {
        short.into_iter().for_each(|rule| rules.rules[rule].unless.push(kind));
    }
}

/// The dangling token and its short rules.
fn find(rules: &Rules) -> Option<(Kind, Vec<usize>)> {
    let nullable = nullable(rules);
    let mut by_body: HashMap<_, Vec<usize>> = HashMap::default();
    let mut places = vec![Vec::new(); rules.vocabulary.kinds.len()];
    for (index, rule) in rules.rules.iter().enumerate() {
        by_body.entry((rule.head, &rule.body[..])).or_default().push(index);
        for (at, item) in rule.body.iter().enumerate() {
            if let Item::Token(kind) = item {
                places[kind.index()].push((rule, at));
            }
        }
    }
    places.iter().enumerate().find_map(|(kind, places)| {
        let &(first, first_at) = places.first()?;
        let mut short = Vec::new();
        for &(rule, at) in places {
            let (before, after) = rule.body.split_at(at);
            let alike = rule.head == first.head && after == &first.body[first_at..];
            let nests = before.len() > 1 && before.last() == Some(&Item::Category(rule.head));
            if !alike || !nests || can_be_empty(before, &nullable) {
                return None;
            }
            short.extend(by_body.get(&(rule.head, before))?);
        }
        Some((Kind::at(kind), short))
    })
}
