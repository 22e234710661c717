//! Examples of each tool. The properties over random grammars are in `laws`.

mod ambiguity;
mod check;
mod modes;
mod profile;
mod transform;

use super::{Finding, Report};
use crate::{Database, Format, Grammar, Version};

fn check(source: &str) -> Report {
    Database::in_memory().check_source(source, Some(400_000)).unwrap()
}

/// Each finding's severity, problem and line.
fn brief(report: &Report) -> Vec<String> {
    let line = |found: &Finding| format!("{} {} {}", found.severity.as_str(), found.problem.as_str(), found.place.line);
    report.findings.iter().map(line).collect()
}

fn load(source: &str) -> Grammar {
    Database::in_memory().load_grammar("test", source).unwrap()
}

fn bundled(name: &str) -> Grammar {
    Database::in_memory().grammar(name).unwrap()
}

fn parse(grammar: &Grammar, text: &str) -> Version {
    Database::in_memory().parse(grammar, text).unwrap()
}

/// The engine's tree of a text without errors, on one line.
fn tree(grammar: &Grammar, text: &str) -> String {
    let (version, mut printed) = (parse(grammar, text), Vec::new());
    assert_eq!(version.diagnostics(), [], "{text}");
    version.tree().unwrap().print(Format::Sexp, &mut printed).unwrap();
    String::from_utf8(printed).unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
}
