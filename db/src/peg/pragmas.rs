//! Reads the comment lines that begin with `#@`. They shape trees, and never change what matches.

use foldhash::HashMap;

use super::{Program, Role};
use crate::grammar::{self, GrammarError};

const ROLES: [(&str, Role); 3] = [("token", Role::Token), ("trivia", Role::Trivia), ("collapse", Role::Collapse)];
/// These are written as in LBNF, whose reader reads them.
const SHARED: [&str; 10] =
    ["extensions", "files", "interpreters", "claims", "outline", "owner", "signature", "opaque", "highlight", "fold"];

/// What follows each `#@`, up to any further comment.
fn pragmas(source: &str) -> impl Iterator<Item = &str> {
    let lines = source.split(['\r', '\n']).map(|line| line.trim_start_matches([' ', '\t', '\u{FEFF}']));
    lines.filter_map(|line| line.strip_prefix("#@")?.split(" #").next())
}

fn offset(source: &str, part: &str) -> usize {
    part.as_ptr().addr() - source.as_ptr().addr()
}

/// The rule that the last `entry` pragma names, and its offset.
pub(super) fn entry(source: &str) -> Option<(&str, usize)> {
    let name = pragmas(source).filter(|pragma| words(pragma).next() == Some("entry")).last()?;
    words(name).nth(1).map(|name| (name, offset(source, name)))
}

fn words(pragma: &str) -> impl Iterator<Item = &str> {
    pragma.split(|c: char| c.is_whitespace() || c == ';').filter(|word| !word.is_empty())
}

/// The shared pragmas as LBNF statements, each at the offset that it has in the source.
fn as_lbnf(source: &str) -> String {
    let mut statements = String::new();
    for pragma in pragmas(source).filter(|pragma| SHARED.contains(&pragma.split_whitespace().next().unwrap_or(""))) {
        statements.extend(std::iter::repeat_n(' ', offset(source, pragma) - statements.len()));
        statements.extend([pragma, ";\n"]);
    }
    statements
}

/// What a grammar declares about its files, found without reading its rules.
pub(crate) fn files(source: &str) -> grammar::Files {
    grammar::files(&as_lbnf(source))
}

/// Gives the rules their roles, and returns the other pragmas as LBNF.
pub(super) fn apply(Program { source, rules, .. }: &mut Program) -> Result<String, GrammarError> {
    let indexes: HashMap<String, usize> = rules.iter().map(|rule| rule.name.clone()).zip(0..).collect();
    for pragma in pragmas(source) {
        let mut words = words(pragma);
        let Some(first) = words.next().filter(|first| *first != "entry" && !SHARED.contains(first)) else { continue };
        let mistake =
            |word: &str, why: &str| GrammarError::new(offset(source, word), format!("`{}` {why}", word.escape_debug()));
        let Some((_, role)) = ROLES.into_iter().find(|(word, _)| *word == first) else {
            let known = [&ROLES.map(|(word, _)| word)[..], &["entry"], &SHARED].concat().join(", ");
            return Err(mistake(first, &format!("is no pragma; there are {known}")));
        };
        for name in words {
            let index = *indexes.get(name).ok_or_else(|| mistake(name, "is not defined: no rule has that name"))?;
            if index == 0 && role != Role::Collapse {
                return Err(mistake(name, "is the start rule, which makes the root node"));
            }
            if std::mem::replace(&mut rules[index].role, role) != Role::Node {
                return Err(mistake(name, "is in a `token`, `trivia` or `collapse` pragma already"));
            }
        }
    }
    Ok(as_lbnf(source))
}
