//! The grammar format, tested through the public API.

mod ambiguity;
mod antlr;
mod c;
mod cpp;
mod define;
mod heavy;
mod javascript;
mod layout;
mod mistakes;
mod names;
mod peg;
mod priorities;
mod python;
mod recovery;
mod rules;
mod tokens;
mod typedefs;

use parsedb_db::{Database, Format, Version};

/// Stands in a table for a text with a syntax error.
const REJECTED: &str = "rejected";

fn parse(grammar: &str, text: &str) -> Version {
    let db = Database::in_memory();
    db.parse(&db.load_grammar("test", grammar).unwrap(), text).unwrap()
}

fn abstract_syntax(version: &Version) -> String {
    if !version.diagnostics().is_empty() {
        return REJECTED.into();
    }
    let mut out = Vec::new();
    version.tree().unwrap().print(Format::Bnfc, &mut out).unwrap();
    String::from_utf8(out).unwrap().trim_end().into()
}

/// Asserts what `show` makes of each text.
#[track_caller]
fn check_with(show: impl Fn(&Version) -> String, grammar: &str, cases: &[(&str, &str)]) {
    let db = Database::in_memory();
    let grammar = db.load_grammar("test", grammar).unwrap();
    let differs = |&(text, wanted): &(&str, &str)| {
        let found = show(&db.parse(&grammar, text).unwrap());
        (found != wanted).then(|| format!("{text:?}\n  wanted {wanted}\n  found  {found}\n"))
    };
    let differences: String = cases.iter().filter_map(differs).collect();
    assert!(differences.is_empty(), "{differences}");
}

/// Asserts each text's abstract syntax.
#[track_caller]
fn check(grammar: &str, cases: &[(&str, &str)]) {
    check_with(abstract_syntax, grammar, cases);
}
