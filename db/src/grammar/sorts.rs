//! Reads and compiles the pragmas by which declared names settle ambiguity: `declares`, `refers`, `scope` and `reread`.

use super::ast::NameDeclarations;
use super::names::{Beginning, Names, Reads, Unit};
use super::parse::{Parsed, Parser};
use super::scan::Token;
use super::{Category, Effect, GrammarError, Guard, Kind, Label, Paths, Rules, Step, StepId, Subject, paths};

/// A set of sorts fits in a byte.
const MAX_SORTS: usize = 8;

impl Parser<'_> {
    /// What follows the pragma's word.
    pub(super) fn name_pragma(&mut self, pragma: &str, at: usize) -> Parsed<()> {
        let is_none = pragma != "reread" && self.eat("none");
        let sort = (!is_none && pragma != "scope").then(|| self.sort()).transpose()?;
        let effect = match (pragma, sort) {
            ("reread", Some(sort)) => loop {
                let category = self.category()?;
                self.ast.names.units.push((category, sort));
                if !matches!(self.peek(), Token::Name(_) | Token::Symbol("[")) || self.at_rule() {
                    return Ok(());
                }
            },
            ("declares", _) => Effect::Declares(sort),
            ("refers", _) => Effect::Refers(sort),
            _ => Effect::Scope(!is_none),
        };
        let declaration = self.paths(effect, at)?;
        self.ast.names.paths.push(declaration);
        Ok(())
    }

    fn sort(&mut self) -> Parsed<u8> {
        let name = self.name("a token to stand for the names")?;
        let sorts = &mut self.ast.names.sorts;
        let index = sorts.iter().position(|sort| sort.text == name.text).unwrap_or(sorts.len());
        if index == MAX_SORTS {
            return Err(GrammarError::new(name.at, format!("a grammar has at most {MAX_SORTS} sorts of name")));
        }
        sorts.extend((index == sorts.len()).then_some(name));
        Ok(index as u8)
    }
}

/// `categories` has one for each of the written units.
pub(super) fn compile(
    rules: &Rules,
    written: &NameDeclarations,
    sorts: Vec<Kind>,
    categories: &[Category],
) -> Result<Names, GrammarError> {
    for (name, sort) in written.sorts.iter().zip(0..) {
        if written.paths.iter().all(|path| path.effect != Effect::Declares(Some(sort))) {
            return Err(GrammarError::new(name.at, format!("no `declares` has the token `{}`", name.text)));
        }
    }
    let Some(first) = written.paths.first() else { return Ok(Names::default()) };
    if categories.is_empty() {
        return Err(GrammarError::new(first.at, "declared names have no effect without a `reread`"));
    }
    let mut all: Vec<Unit> = categories
        .iter()
        .zip(&written.units)
        .map(|(&category, (_, sort))| Unit { category, sorts: 1 << sort })
        .collect();
    all.sort_by_key(|unit| unit.category.index());
    let merged = |same: &[Unit]| Unit { sorts: same.iter().fold(0, |sorts, unit| sorts | unit.sorts), ..same[0] };
    let units = all.chunk_by(|a, b| a.category == b.category).map(merged).collect();

    let paths = paths::compile_exactly(rules, &written.paths)?;
    let mut scopes = vec![false; rules.vocabulary.labels.len()];
    for step in paths.steps.iter().filter(|step| step.is_final && step.effect == Effect::Scope(true)) {
        step.subjects.iter().filter_map(|subject| subject.label()).for_each(|label| scopes[label.index()] = true);
    }
    let reads = paths.steps.iter().map(|step| reads(&paths, step)).collect();
    let starts = (0..scopes.len()).map(|label| paths.starts(Label::at(label).into()));
    let beginnings = starts.clone().map(|starts| beginning(&paths, starts)).collect();
    let mut guards = starts.flatten().flat_map(|id| &paths.steps[id.index()].guards);
    let needs_parents = guards.any(|guard| matches!(guard, Guard::Last));
    Ok(Names { sorts, units, paths, scopes, beginnings, reads, needs_parents })
}

fn beginning(paths: &Paths, starts: &[StepId]) -> Beginning {
    let Some(step) = starts.first().map(|first| &paths.steps[first.index()]) else { return Beginning::Nothing };
    let is_plain = starts.len() == 1 && step.next.is_empty() && step.guards.is_empty() && step.children.is_empty();
    match step.effect {
        Effect::Refers(Some(sort)) if is_plain => Beginning::Use(sort),
        _ => Beginning::Other,
    }
}

fn reads(paths: &Paths, step: &Step) -> Reads {
    let is_token = |subject: &Subject| subject.label().is_none();
    let is_first = |guard: &Guard| matches!(guard, Guard::First);
    let mut next = step.next.iter().map(|next| &paths.steps[next.index()]);
    if matches!(step.effect, Effect::Scope(_)) {
        Reads::Nothing
    } else if step.is_final {
        Reads::Tokens
    } else if next.clone().all(|next| next.subjects.iter().all(is_token) && next.guards.iter().any(is_first)) {
        Reads::FirstToken
    } else if next.any(|next| next.subjects.iter().any(is_token)) {
        Reads::Tokens
    } else {
        Reads::Nothing
    }
}
