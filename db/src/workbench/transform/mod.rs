//! Rewrites a grammar into another with the same language. It does not know how rules are parsed.

mod factor;
mod print;
mod recursion;

use super::names::Named;
use super::report::Source;
use super::{fault, require_lbnf};
use crate::grammar::{self, Category, Frame, Item, KindClass, Rules, Written};
use crate::syntax::quote_str;
use crate::{Database, Error, Grammar};

/// A way to rewrite a grammar that keeps its language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Transformation {
    /// Removes unproductive and unreachable categories. The others do this too.
    RemoveUseless,
    /// Removes left recursion: direct, indirect, behind empty text, and cycles.
    RemoveLeftRecursion,
    /// Gives the rules of a category that begin with the same items one rule for those items.
    LeftFactor,
}

impl Transformation {
    /// All of them, in the order in which they are applied.
    pub const ALL: &[Self] = &[Self::RemoveUseless, Self::RemoveLeftRecursion, Self::LeftFactor];
}

impl Database {
    /// The source of a grammar that accepts the same texts, in the same notation. It has been loaded to make sure
    /// that it can be; a result past a limit is an [`Error::Limit`].
    pub fn transform(&self, grammar: &Grammar, wanted: &[Transformation]) -> Result<String, Error> {
        require_lbnf(grammar, "transformed")?;
        let source = grammar.source();
        let loaded = |result: String| match self.load_grammar("the result", &result) {
            Err(Error::Grammar { message, .. }) => Err(Error::Limit(format!("the result would not load: {message}"))),
            other => other.map(|_| result),
        };
        if grammar::is_antlr(source) {
            let (frame, rules) = Frame::take_apart(source).map_err(|refusal| Error::Invalid(refusal.message))?;
            let mut roots = vec![rules.start];
            return loaded(frame.around(&reshape(rules, &mut roots, source, wanted)?.rules));
        }
        let written = grammar::unlexed(source).map_err(fault)?;
        let attempt = |keeps_trees| rewrite(&written, source, wanted, keeps_trees)?.map(loaded).transpose();
        // What a grammar says about its trees holds only while they keep their shape and their labels.
        attempt(true).ok().flatten().map_or_else(|| attempt(false).map(Option::unwrap_or_default), Ok)
    }
}

/// Gives `None` if the trees are to be kept, but would change.
fn rewrite(
    written: &Written,
    source: &str,
    wanted: &[Transformation],
    keeps_trees: bool,
) -> Result<Option<String>, Error> {
    let (mut rules, mut roots) = (written.rules.clone(), written.entrypoints.clone());
    // No text has the tokens that the declarations about trees bring with them.
    let kinds = &written.rules.vocabulary.kinds;
    let is_for_trees =
        |item: &Item| matches!(item, Item::Token(kind) if kinds[kind.index()].class == KindClass::Reserved);
    rules.rules.retain(|rule| keeps_trees || !rule.body.iter().any(is_for_trees));
    let mut named = reshape(rules, &mut roots, source, wanted)?;
    let is_reshaped = named.rules.categories.len() > written.rules.categories.len();
    (!keeps_trees || !is_reshaped).then(|| print::print(&mut named, &roots, source, keeps_trees)).transpose()
}

/// Drops the unproductive roots too.
fn reshape(
    mut rules: Rules,
    roots: &mut Vec<Category>,
    source: &str,
    wanted: &[Transformation],
) -> Result<Named, Error> {
    let productive = grammar::productive(&rules);
    roots.retain(|root| productive[root.index()]);
    grammar::keep_useful(&mut rules, roots);

    let mut named = Named::new(rules);
    if wanted.contains(&Transformation::RemoveLeftRecursion) {
        recursion::remove(&mut named, roots).map_err(|recursion::TooBig { category, at }| {
            let (name, line, limit) = (quote_str(&category), Source::new(source).place(at).line, recursion::MAX_ITEMS);
            Error::Limit(format!("removing the left recursion of {name}, on line {line}, takes over {limit} items"))
        })?;
        grammar::keep_useful(&mut named.rules, roots);
    }
    if wanted.contains(&Transformation::LeftFactor) {
        factor::factor(&mut named);
    }
    named.sort();
    Ok(named)
}
