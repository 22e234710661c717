//! Brings together the rules of a grammar, its imports and its lexer.

use foldhash::HashSet;

use super::ast::{Atom, File, Rule, Sort, each_element, is_token};
use super::parse::parse;
use super::unit;
use crate::grammar::GrammarError;
use crate::grammar::ast::{Ast, Name};
use crate::grammar::parse::Parsed;

/// So many predicates, and so many rules with actions, are named in the notice.
const MAX_LISTED: usize = 40;

#[derive(Default)]
pub(super) struct Grammar {
    pub(super) at: usize,
    /// In their order of precedence. Each says whether it ignores case.
    pub(super) lexer: Vec<Rule>,
    pub(super) parser: Vec<Rule>,
    pub(super) modes: Vec<Name>,
    pub(super) tokens: Vec<Name>,
    /// Whether the literals that only the parser has ignore case.
    pub(super) ignores_case: bool,
}

pub(super) fn gather(source: &str, side: &Ast) -> Parsed<Grammar> {
    let files = unit::files(source);
    let find = |name: &Name| {
        let missing = || GrammarError::new(name.at, format!("there is no file {}.g4 beside the grammar", name.text));
        let found = files.iter().find(|(own, _)| own.strip_suffix(".g4") == Some(&name.text)).ok_or_else(missing)?;
        parse(source, found.1.clone(), true)
    };
    let root = parse(source, files[0].1.clone(), true)?;
    if root.sort == Sort::Lexer {
        return Err(GrammarError::new(
            root.at,
            "this is only a lexer; name the parser grammar whose `tokenVocab` it is",
        ));
    }
    let usual = (root.sort == Sort::Parser).then(|| Name { text: unit::usual_lexer(&root.name), at: root.at });
    let (vocabulary, mut grammar) = (root.vocabulary.clone().or(usual), Grammar { at: root.at, ..Grammar::default() });
    grammar.add(root, find)?;
    if let Some(vocabulary) = vocabulary.filter(|_| grammar.lexer.is_empty()) {
        let parser = std::mem::take(&mut grammar.parser);
        grammar.add(find(&vocabulary)?, find)?;
        grammar.parser = parser;
    }
    let mut written = HashSet::default();
    grammar.each_atom(|_, atom| {
        if let Atom::Predicate(code) = atom {
            written.insert(compact(code));
        }
    });
    match side.predicates.iter().find(|(code, _)| !written.contains(&compact(&code.text))) {
        Some((code, _)) => Err(GrammarError::new(code.at, "the grammar has no such predicate")),
        None => Ok(grammar),
    }
}

pub(super) fn compact(code: &str) -> String {
    code.split_whitespace().collect()
}

/// What the side file fixes a predicate to.
pub(super) fn value(side: &Ast, code: &str) -> Option<bool> {
    side.predicates.iter().rfind(|(own, _)| compact(&own.text) == compact(code)).map(|(_, value)| *value)
}

impl Grammar {
    /// Adds a file and then its imports, depth first. Of rules with one name, the first counts.
    fn add(&mut self, root: File, find: impl Fn(&Name) -> Parsed<File>) -> Parsed<()> {
        self.ignores_case = root.ignores_case;
        let (mut seen, mut defined) = (HashSet::from_iter([root.name.clone()]), HashSet::default());
        let (mut next, mut imports) = (Some(root), Vec::new());
        while let Some(file) = next {
            let mut own = HashSet::default();
            for mut rule in file.rules {
                if !own.insert(rule.name.text.clone()) {
                    return Err(GrammarError::new(rule.name.at, format!("`{}` is defined twice", rule.name.text)));
                } else if defined.insert(rule.name.text.clone()) {
                    rule.ignores_case.get_or_insert(self.ignores_case);
                    if is_token(&rule.name.text) { &mut self.lexer } else { &mut self.parser }.push(rule);
                }
            }
            self.tokens.extend(file.tokens);
            self.modes.extend(file.modes);
            imports.extend(file.imports.into_iter().rev());
            next = std::iter::from_fn(|| imports.pop())
                .find(|name| seen.insert(name.text.clone()))
                .as_ref()
                .map(&find)
                .transpose()?;
        }
        Ok(())
    }

    fn each_atom<'g>(&'g self, mut visit: impl FnMut(&'g Rule, &'g Atom)) {
        for rule in self.parser.iter().chain(&self.lexer) {
            each_element(&rule.alternatives, &mut |_, atom| visit(rule, atom));
        }
    }

    /// Lists the code that is not run. It is empty if there is none.
    pub(super) fn notice(&self, side: &Ast) -> String {
        let [mut predicates, mut actions] =
            [(); 2].map(|()| indexmap::IndexSet::<_, foldhash::fast::RandomState>::default());
        self.each_atom(|rule, atom| match atom {
            Atom::Predicate(code) if value(side, code).is_none() => {
                let code = code.split_whitespace().collect::<Vec<_>>().join(" ");
                predicates.insert(format!("{{{}}}?", code.replace(char::is_control, " ")));
            }
            Atom::Action => _ = actions.insert(rule.name.text.clone()),
            _ => {}
        });
        let lists =
            [("these predicates are taken as true", predicates), ("the actions in these rules are ignored", actions)];
        let sentences = lists.into_iter().filter(|(_, all)| !all.is_empty()).map(|(what, all)| {
            let more = all.len().checked_sub(MAX_LISTED + 1).map(|more| format!("and {} more", more + 1));
            format!("{what}: {}", all.into_iter().take(MAX_LISTED).chain(more).collect::<Vec<_>>().join(", "))
        });
        sentences.collect::<Vec<_>>().join("; ")
    }
}
