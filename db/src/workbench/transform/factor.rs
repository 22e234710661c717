//! Left-factors rules. It looks at their items only, never inside a category.

use foldhash::HashSet;
use indexmap::IndexMap;

use crate::grammar::{self, Item, Rule, can_be_empty};
use crate::workbench::names::Named;

pub(super) fn factor(named: &mut Named) {
    named.sort();
    let (nullable, rules) = (grammar::nullable(&named.rules), std::mem::take(&mut named.rules.rules));
    // A rule with a follow restriction must keep an item that cannot be empty.
    let movable = |rule: &Rule| match rule.unless.is_empty() {
        true => rule.body.len(),
        false => rule.body.iter().rposition(|item| !can_be_empty(&[*item], &nullable)).unwrap_or(0),
    };
    let mut pending: Vec<(usize, Vec<Rule>)> =
        rules.chunk_by(|a, b| a.head == b.head).rev().map(|own| (own[0].head.index(), own.to_vec())).collect();
    while let Some((origin, own)) = pending.pop() {
        let (mut seen, mut groups) =
            (HashSet::default(), IndexMap::<_, Vec<&Rule>, foldhash::fast::RandomState>::default());
        for (index, rule) in own.iter().enumerate().filter(|(_, rule)| seen.insert((&rule.body, &rule.unless))) {
            groups.entry(rule.body.first().filter(|_| movable(rule) > 0).ok_or(index)).or_default().push(rule);
        }
        for group in groups.into_values() {
            let first = group[0];
            if group.len() == 1 {
                named.rules.rules.push(first.clone());
                continue;
            }
            let shared =
                |rule: &&Rule| rule.body[..movable(rule)].iter().zip(&first.body).take_while(|(a, b)| a == b).count();
            let (len, head) = (group.iter().map(shared).min().unwrap_or(0), named.add(origin, "Tail"));
            let body = [&first.body[..len], &[Item::Category(head)]].concat();
            named.rules.rules.push(Rule::unlabelled(first.head, body, first.at));
            let rest = |rule: &Rule| Rule { head, body: rule.body[len..].to_vec(), ..rule.clone() };
            pending.push((origin, group.into_iter().map(rest).collect()));
        }
    }
}
