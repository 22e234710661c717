//! What the categories of a grammar can derive.

use super::{Category, GrammarError, Item, Rule, Rules};

/// Marks each category with a rule whose categories are all marked, and whose tokens, if it has
/// any, are allowed. Each rule is visited once for each of its items.
fn fixpoint(rules: &Rules, allow_tokens: bool) -> Vec<bool> {
    let mut marked = vec![false; rules.categories.len()];
    let mut users = vec![Vec::new(); marked.len()];
    let mut missing = vec![0; rules.rules.len()];
    for (index, rule) in rules.rules.iter().enumerate() {
        for item in &rule.body {
            match item {
                Item::Category(category) => users[category.index()].push(index),
                Item::Token(_) if allow_tokens => continue,
                Item::Token(_) => {}
            }
            missing[index] += 1;
        }
    }
    let mut ready: Vec<usize> = (0..missing.len()).filter(|&rule| missing[rule] == 0).collect();
    while let Some(rule) = ready.pop() {
        let head = rules.rules[rule].head.index();
        if !std::mem::replace(&mut marked[head], true) {
            for &user in &users[head] {
                missing[user] -= 1;
                if missing[user] == 0 {
                    ready.push(user);
                }
            }
        }
    }
    marked
}

/// Which categories can derive no tokens.
pub(crate) fn nullable(rules: &Rules) -> Vec<bool> {
    fixpoint(rules, false)
}

/// Which categories can derive any text.
pub(crate) fn productive(rules: &Rules) -> Vec<bool> {
    fixpoint(rules, true)
}

pub(crate) fn can_be_empty(body: &[Item], nullable: &[bool]) -> bool {
    body.iter().all(|item| matches!(item, Item::Category(category) if nullable[category.index()]))
}

/// A chart has no item for empty text, and so no place to check what follows it.
pub(super) fn check_restrictions(rules: &Rules) -> Result<(), GrammarError> {
    let nullable = nullable(rules);
    let wrong = |rule: &&Rule| !rule.unless.is_empty() && can_be_empty(&rule.body, &nullable);
    match rules.rules.iter().find(wrong) {
        Some(rule) => Err(GrammarError::new(rule.at, "a rule that can be empty cannot have a `!` restriction")),
        None => Ok(()),
    }
}

/// Drops the rules that are part of no sentence. They would hide where a text first goes wrong.
pub(super) fn drop_useless(rules: &mut Rules) -> Result<(), GrammarError> {
    if !productive(rules)[rules.start.index()] {
        let name = &rules.categories[rules.start.index()];
        let message = format!("no text matches `{name}`: each of its rules needs a category that never ends");
        return Err(GrammarError::new(rules.start_at, message));
    }
    keep_useful(rules, &[rules.start]);
    Ok(())
}

/// Keeps the rules that are part of some text of a root.
pub(crate) fn keep_useful(rules: &mut Rules, roots: &[Category]) {
    let productive = productive(rules);
    let categories = |rule: &Rule| -> Vec<usize> {
        let index = |item: &Item| if let Item::Category(category) = item { Some(category.index()) } else { None };
        rule.body.iter().filter_map(index).collect()
    };
    rules.rules.retain(|rule| categories(rule).iter().all(|&category| productive[category]));

    let mut uses = vec![Vec::new(); productive.len()];
    rules.rules.iter().for_each(|rule| uses[rule.head.index()].extend(categories(rule)));
    let (mut reached, mut next) =
        (vec![false; productive.len()], Vec::from_iter(roots.iter().map(|root| root.index())));
    while let Some(category) = next.pop() {
        reached[category] = true;
        next.append(&mut uses[category]);
    }
    rules.rules.retain(|rule| reached[rule.head.index()]);
}
