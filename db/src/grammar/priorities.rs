//! Turns a `priorities` declaration into one category for each level, so that the ambiguity is
//! gone before any chart is built.

use foldhash::HashMap;

use super::ast::{Associativity, Level, Name};
use super::{Category, GrammarError, Item, Label, Rule, Rules};

const MAX_LEVELS: usize = 100;

/// Stratum 0 holds the rules that the declaration leaves out, and stratum `n` adds level `n`.
struct Operator {
    rule: Rule,
    level: usize,
    /// The strata of the first and last items, where those are the category itself.
    left: Option<usize>,
    right: Option<usize>,
}

pub(super) fn stratify(
    rules: &mut Rules,
    levels: &[Level],
    find: impl Fn(&Name) -> Result<Label, GrammarError>,
) -> Result<(), GrammarError> {
    let (category, level_of) = resolve(rules, levels, find)?;
    let mut strata: Vec<Category> = levels.iter().map(|_| rules.generate_category()).collect();
    strata.push(category);
    let itself = Some(&Item::Category(category));

    let mut operators = Vec::new();
    for mut rule in rules.rules.extract_if(.., |rule| rule.head == category).collect::<Vec<_>>() {
        let level = rule.label.and_then(|label| level_of.get(&label)).copied().unwrap_or(0);
        rule.head = strata[level];
        if level == 0 || rule.body.len() < 2 {
            rules.rules.push(rule);
            continue;
        }
        let (left, right) = (rule.body.first() == itself, rule.body.last() == itself);
        let usual = if left { Associativity::Left } else { Associativity::Right };
        let associativity = levels[level - 1].associativity.unwrap_or(usual);
        let stratum = |side| if associativity == side { level } else { level - 1 };
        let (left, right) = (left.then(|| stratum(Associativity::Left)), right.then(|| stratum(Associativity::Right)));
        operators.push(Operator { rule, level, left, right });
    }
    for pair in strata.windows(2) {
        rules.rules.push(Rule::unlabelled(pair[1], vec![Item::Category(pair[0])], levels[0].labels[0].at));
    }

    // A prefix operator is never in doubt as a right operand, however loosely it binds, as in
    // `a * if b then c`; nor is a postfix operator as a left one. Each level of those gets a
    // category, which holds that level's and all looser ones.
    let prefixes = loose(rules, &operators, |operator| operator.left.is_none() && operator.right.is_some());
    let postfixes = loose(rules, &operators, |operator| operator.left.is_some() && operator.right.is_none());
    for operator in &operators {
        let operands = |stratum: Option<usize>, loose: &[(usize, Category)], as_written: Item| match stratum {
            None => vec![as_written],
            Some(stratum) => {
                let looser = loose.iter().find(|(level, _)| *level > stratum).map(|(_, category)| *category);
                [Some(strata[stratum]), looser].into_iter().flatten().map(Item::Category).collect()
            }
        };
        let own = match (operator.left, operator.right) {
            (None, Some(_)) => &prefixes[..],
            (Some(_), None) => &postfixes[..],
            _ => &[],
        };
        let also = own.iter().find(|(level, _)| *level == operator.level).map(|(_, category)| *category);
        let last = operator.rule.body.len() - 1;
        for head in [Some(operator.rule.head), also].into_iter().flatten() {
            for left in operands(operator.left, &postfixes, operator.rule.body[0]) {
                for right in operands(operator.right, &prefixes, operator.rule.body[last]) {
                    let mut rule = Rule { head, ..operator.rule.clone() };
                    (rule.body[0], rule.body[last]) = (left, right);
                    rules.rules.push(rule);
                }
            }
        }
    }
    Ok(())
}

/// A category for each level that has such operators, from the tightest, each including the next.
fn loose(rules: &mut Rules, operators: &[Operator], such: impl Fn(&Operator) -> bool) -> Vec<(usize, Category)> {
    let mut levels: Vec<usize> =
        operators.iter().filter(|operator| such(operator)).map(|operator| operator.level).collect();
    levels.sort_unstable();
    levels.dedup();
    let categories: Vec<_> = levels.into_iter().map(|level| (level, rules.generate_category())).collect();
    for pair in categories.windows(2) {
        rules.rules.push(Rule::unlabelled(pair[0].1, vec![Item::Category(pair[1].1)], operators[0].rule.at));
    }
    categories
}

/// The one category that the labels belong to, and each label's level, counted from 1.
fn resolve(
    rules: &Rules,
    levels: &[Level],
    find: impl Fn(&Name) -> Result<Label, GrammarError>,
) -> Result<(Category, HashMap<Label, usize>), GrammarError> {
    let (mut category, mut level_of) = (None, HashMap::default());
    for (index, level) in levels.iter().enumerate() {
        for name in &level.labels {
            let label = find(name)?;
            let mistake = |what: &str| Err(GrammarError::new(name.at, format!("`{}` {what}", name.text)));
            if index == MAX_LEVELS {
                return mistake(&format!("is past the limit of {MAX_LEVELS} levels"));
            }
            if level_of.insert(label, index + 1).is_some() {
                return mistake("has two priorities");
            }
            for rule in rules.rules.iter().filter(|rule| rule.label == Some(label)) {
                if rules.categories[rule.head.index()].is_empty() {
                    return mistake("belongs to a category that has its priorities already");
                }
                if *category.get_or_insert(rule.head) != rule.head {
                    return mistake("belongs to another category than the labels before it");
                }
            }
        }
    }
    Ok((category.unwrap_or_default(), level_of))
}
