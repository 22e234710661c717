//! A grammar's nullable, FIRST and FOLLOW sets and its LL(1) table. It parses nothing.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;

use super::names::Named;
use super::report::Source;
use super::shape;
use super::{Place, fault, require_lbnf};
use crate::grammar::{self, Kind, Rule, Sets, Written};
use crate::{Error, Grammar};

/// In all the sets and the table together.
const MAX_ENTRIES: usize = 1_000_000;

/// What a predictive parser with one token of lookahead would know of a grammar.
///
/// Tokens are spelled as in rules, and `$` is the end of the file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Analysis {
    /// The category that files are parsed as.
    pub start: String,
    /// The rules, with macros, repetitions and priorities expanded.
    pub rules: Vec<PlainRule>,
    /// The categories of those rules.
    pub categories: Vec<CategorySets>,
    /// The written categories that were left out because they are unreachable or unproductive.
    pub useless: Vec<String>,
}

/// A rule that is just a sequence of tokens and categories.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PlainRule {
    /// `_` if it has none.
    pub label: String,
    /// Its category.
    pub head: String,
    /// Its items.
    pub body: Vec<String>,
    /// The rule in the source that it comes from.
    pub place: Place,
}

/// What is known of one category.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CategorySets {
    /// As written, or invented for a part of a rule or a level of priority.
    pub name: String,
    /// Whether empty text matches it.
    pub nullable: bool,
    /// Whether it can begin with itself, directly or not.
    pub left_recursive: bool,
    /// The tokens that can begin it.
    pub first: Vec<String>,
    /// The tokens that can come right after it.
    pub follow: Vec<String>,
    /// Its row of the LL(1) table, without the empty cells.
    pub actions: Vec<Action>,
}

/// A cell of the LL(1) table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Action {
    /// The next token.
    pub token: String,
    /// Indexes into [`Analysis::rules`]. More than one is a conflict.
    pub rules: Vec<u32>,
}

impl Analysis {
    /// The cells with more than one rule. The grammar is LL(1) if there are none.
    pub fn conflicts(&self) -> impl Iterator<Item = (&CategorySets, &Action)> {
        let cells = self.categories.iter().flat_map(|sets| sets.actions.iter().map(move |action| (sets, action)));
        cells.filter(|(_, action)| action.rules.len() > 1)
    }
}

impl Grammar {
    /// Computes the sets and the LL(1) table. Follow restrictions and preferences have no part in them.
    pub fn analyze(&self) -> Result<Analysis, Error> {
        require_lbnf(self, "analyzed")?;
        let Written { mut rules, entrypoints, .. } = grammar::written(self.source()).map_err(fault)?;
        grammar::keep_useful(&mut rules, &entrypoints);
        let is_useless = |(name, own): &(&String, Vec<usize>)| !name.is_empty() && own.is_empty();
        let useless = rules.categories.iter().zip(shape::by_head(&rules)).filter(is_useless);
        let useless = useless.map(|(name, _)| name.clone()).collect();
        let mut named = Named::new(rules);
        named.sort();

        let (rules, source) = (&named.rules, Source::new(self.source()));
        let sets = Sets::new(rules, &entrypoints);
        let cycles = shape::graph(rules.categories.len(), &rules.rules, |body| sets.corners(body));
        let (cycles, token) = (cycles.leaders(), |kind| named.token(Kind::at(kind)));
        let tokens = |set: &FixedBitSet| set.ones().map(token).collect::<Vec<_>>();
        let (mut categories, mut numbers, mut entries) = (Vec::new(), 0u32.., 0);
        for own in rules.rules.chunk_by(|a, b| a.head == b.head) {
            let (head, mut row) = (own[0].head.index(), BTreeMap::<_, Vec<u32>>::new());
            entries += sets.first[head].count_ones(..) + sets.follow[head].count_ones(..);
            for (rule, number) in own.iter().zip(&mut numbers) {
                let lookahead = lookahead(&sets, rule);
                lookahead.ones().for_each(|kind| row.entry(kind).or_default().push(number));
                entries += lookahead.count_ones(..);
                if entries > MAX_ENTRIES {
                    return Err(Error::Limit(format!("the sets and the table have more than {MAX_ENTRIES} entries")));
                }
            }
            categories.push(CategorySets {
                name: rules.categories[head].clone(),
                nullable: sets.nullable[head],
                left_recursive: cycles[head].is_some(),
                first: tokens(&sets.first[head]),
                follow: tokens(&sets.follow[head]),
                actions: row.into_iter().map(|(kind, rules)| Action { token: token(kind), rules }).collect(),
            });
        }
        let plain = |rule: &Rule| PlainRule {
            label: rule.label.map_or("_", |label| &rules.vocabulary.labels[label.index()].name).into(),
            head: rules.categories[rule.head.index()].clone(),
            body: named.body(rule),
            place: source.place(rule.at),
        };
        let start = rules.categories[rules.start.index()].clone();
        Ok(Analysis { start, rules: rules.rules.iter().map(plain).collect(), categories, useless })
    }
}

/// The tokens on which a predictive parser takes a rule.
fn lookahead(sets: &Sets, rule: &Rule) -> FixedBitSet {
    let is_nullable = grammar::can_be_empty(&rule.body, &sets.nullable);
    let mut tokens = if is_nullable { sets.follow[rule.head.index()].clone() } else { sets.none() };
    sets.add_first(&rule.body, &mut tokens);
    tokens
}
