//! Compiles the paths of some declarations into one automaton that reads a tree from the root down.
//! Its states are the steps as they are written (Glushkov's construction).

use foldhash::{HashMap, HashSet};

use super::ast::{Condition, Declaration, Path, Target};
use super::steps::{Effect, Guard, MAX_STEPS, Paths, Step, StepId, Subject};
use super::{Category, GrammarError, Item, Kind, KindClass, Label, Rule, Rules};

pub(super) fn compile_exactly(rules: &Rules, declarations: &[Declaration]) -> Result<Paths, GrammarError> {
    compiler(rules, declarations).map(|compiler| compiler.paths)
}

pub(super) fn compiler<'r>(rules: &'r Rules, declarations: &[Declaration]) -> Result<Compiler<'r>, GrammarError> {
    let paths = Paths::new(rules.vocabulary.labels.len(), rules.vocabulary.kinds.len());
    let mut by_head: HashMap<Category, Vec<&Rule>> = HashMap::default();
    rules.rules.iter().for_each(|rule| by_head.entry(rule.head).or_default().push(rule));
    let mut compiler = Compiler { rules, by_head, paths };
    for declaration in declarations {
        compiler.declaration(declaration)?;
    }
    Ok(compiler)
}

pub(super) struct Compiler<'r> {
    pub(super) rules: &'r Rules,
    by_head: HashMap<Category, Vec<&'r Rule>>,
    pub(super) paths: Paths,
}

/// The steps at the two ends of a part of a path.
#[derive(Default)]
struct Ends {
    first: Vec<StepId>,
    last: Vec<StepId>,
    optional: bool,
}

impl<'r> Compiler<'r> {
    pub(super) fn rules_of(&self, category: Category) -> &[&'r Rule] {
        self.by_head.get(&category).map_or(&[], Vec::as_slice)
    }

    fn declaration(&mut self, declaration: &Declaration) -> Result<(), GrammarError> {
        let context = declaration.context.as_ref().map(|context| self.path(context, declaration)).transpose()?;
        let mut ends = self.path(&declaration.path, declaration)?;
        if ends.optional {
            return Err(GrammarError::new(
                declaration.at,
                "this path can be empty; it needs a step without `?` or `*`",
            ));
        }
        ends.first.iter().for_each(|id| self.paths.steps[id.index()].is_origin = true);
        ends.last.iter().for_each(|id| self.paths.steps[id.index()].is_final = true);
        if let Some(context) = context {
            ends = self.join(context, ends);
        }
        for id in ends.first {
            self.paths.start(id);
            let step = &self.paths.steps[id.index()];
            if step.effect.is_about_names() && step.subjects.iter().all(|subject| subject.label().is_none()) {
                return Err(GrammarError::new(declaration.at, "this path must begin at a node, and not at a token"));
            }
            if step.effect == Effect::Opaque && step.is_final && step.guards.is_empty() {
                let labels = step.subjects.iter().filter_map(|subject| subject.label());
                labels.for_each(|label| self.paths.opaque[label.index()] = true);
            }
        }
        Ok(())
    }

    fn path(&mut self, path: &Path, of: &Declaration) -> Result<Ends, GrammarError> {
        match path {
            Path::Step(target, conditions) => {
                if self.paths.steps.len() == MAX_STEPS {
                    return Err(GrammarError::new(of.at, format!("a grammar's paths have at most {MAX_STEPS} steps")));
                }
                if conditions.len() > 4 {
                    return Err(GrammarError::new(of.at, "a step has at most 4 conditions"));
                }
                let (id, subjects) = (StepId::at(self.paths.steps.len()), self.subjects(target)?);
                let (guards, children, next, is_origin, is_final) = Default::default();
                let mut step = Step { subjects, guards, children, next, effect: of.effect, is_origin, is_final };
                conditions.iter().try_for_each(|condition| self.restrict(&mut step, condition, of.at))?;
                self.paths.steps.push(step);
                Ok(Ends { first: vec![id], last: vec![id], optional: false })
            }
            Path::Sequence(parts) => parts.iter().try_fold(Ends { optional: true, ..Ends::default() }, |ends, part| {
                let part = self.path(part, of)?;
                Ok(self.join(ends, part))
            }),
            Path::Choice(choices) => choices.iter().try_fold(Ends::default(), |mut ends, choice| {
                let choice = self.path(choice, of)?;
                ends.first.extend(choice.first);
                ends.last.extend(choice.last);
                Ok(Ends { optional: ends.optional || choice.optional, ..ends })
            }),
            Path::Repeat { of: part, optional, many } => {
                let ends = self.path(part, of)?;
                if *many {
                    self.link(&ends.last, &ends.first);
                }
                Ok(Ends { optional: ends.optional || *optional, ..ends })
            }
        }
    }

    fn link(&mut self, from: &[StepId], to: &[StepId]) {
        for id in from {
            let next = &mut self.paths.steps[id.index()].next;
            next.extend(to);
            next.sort();
            next.dedup();
        }
    }

    fn join(&mut self, mut above: Ends, mut below: Ends) -> Ends {
        self.link(&above.last, &below.first);
        above.first.extend(below.first.iter().filter(|_| above.optional));
        below.last.extend(above.last.iter().filter(|_| below.optional));
        Ends { first: above.first, last: below.last, optional: above.optional && below.optional }
    }

    fn restrict(&self, step: &mut Step, condition: &Condition, at: usize) -> Result<(), GrammarError> {
        let tokens = |target: &Target| {
            let mut subjects = self.subjects(target)?;
            subjects.retain(|subject| subject.label().is_none());
            match target {
                Target::Named(name) if subjects.is_empty() => Err(GrammarError::new(
                    name.at,
                    format!("`after` and `before` take a token, and `{}` is none", name.text),
                )),
                _ => Ok(subjects),
            }
        };
        step.guards.push(match condition {
            Condition::First => Guard::First,
            Condition::Last => Guard::Last,
            Condition::After(target) => Guard::After(tokens(target)?),
            Condition::Before(target) => Guard::Before(tokens(target)?),
            Condition::Has(target) => {
                let labels: Vec<_> =
                    self.subjects(target)?.into_iter().filter(|child| child.label().is_some()).collect();
                // The tree of a range lacks the children outside it.
                if labels.is_empty() || !step.effect.is_about_names() {
                    return Err(GrammarError::new(
                        at,
                        "`has` takes a label, and only in `declares`, `refers` and `scope`",
                    ));
                }
                step.children.push(labels);
                return Ok(());
            }
        });
        Ok(())
    }

    fn subjects(&self, target: &Target) -> Result<Vec<Subject>, GrammarError> {
        let vocabulary = &self.rules.vocabulary;
        let labels = (0..).map(Label).zip(&vocabulary.labels);
        let kinds = (0..vocabulary.kinds.len()).map(Kind::at).zip(&vocabulary.kinds);
        let mut subjects: Vec<Subject> = match target {
            Target::Any => {
                let significant = kinds.filter(|(kind, _)| !kind.is_trivia());
                labels.map(|(label, _)| label.into()).chain(significant.map(|(kind, _)| kind.into())).collect()
            }
            Target::Terminal(name) => {
                let mut found = kinds.filter(|(_, info)| info.class == KindClass::Literal && info.name == name.text);
                let unknown = || GrammarError::new(name.at, format!("no rule has the terminal {:?}", name.text));
                vec![found.next().ok_or_else(unknown)?.0.into()]
            }
            Target::Named(name) => {
                let labels = labels.filter(|(label, info)| info.name == name.text && *label != Label::ROOT);
                let kinds = kinds.filter(|(_, info)| info.class != KindClass::Literal && info.name == name.text);
                let mut found: Vec<Subject> = labels.map(|(label, _)| label.into()).collect();
                found.extend(kinds.map(|(kind, _)| Subject::from(kind)));
                if found.is_empty() {
                    found = self.alternatives(&name.text);
                }
                if found.is_empty() {
                    let message = format!("`{}` is no label, no token, and no category of those", name.text);
                    return Err(GrammarError::new(name.at, message));
                }
                found
            }
        };
        subjects.sort_unstable();
        subjects.dedup();
        Ok(subjects)
    }

    /// The labels and tokens that can be the whole of a category.
    fn alternatives(&self, category: &str) -> Vec<Subject> {
        let start = self.rules.categories.iter().position(|name| name == category).map(Category::at);
        let (mut pending, mut seen, mut found) = (Vec::from_iter(start), HashSet::default(), Vec::new());
        while let Some(category) = pending.pop() {
            for rule in self.rules_of(category) {
                match (rule.label, &rule.body[..]) {
                    (Some(label), _) => found.push(label.into()),
                    (None, &[Item::Token(kind)]) => found.push(kind.into()),
                    (None, &[Item::Category(inner)]) if seen.insert(inner) => pending.push(inner),
                    _ => {}
                }
            }
        }
        found
    }
}
