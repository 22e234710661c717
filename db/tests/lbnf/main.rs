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

/// Each text goes in place of the frame's `@`, and must have no error in a bundled grammar. A node or token of the
/// kind must span what is between its backquotes.
#[track_caller]
fn check_spans(grammar: &str, frame: &str, cases: &[(&str, &str)]) {
    let db = Database::in_memory();
    let is_wrong = |(text, kind): &&(&str, &str)| {
        let marked = frame.replace('@', text);
        let range = marked.find('`').unwrap() as u32..marked.rfind('`').unwrap() as u32 - 1;
        let tree = valid(&db, grammar, &marked.replace('`', "")).tree().unwrap();
        let tokens = tree.tokens().map(|token| (token.kind(), token.range()));
        !tokens.chain(tree.nodes().map(|node| (node.label(), node.range()))).any(|own| own == (*kind, range.clone()))
    };
    let wrong = Vec::from_iter(cases.iter().filter(is_wrong));
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[track_caller]
fn valid(db: &Database, grammar: &str, text: &str) -> Version {
    let version = db.parse(&db.grammar(grammar).unwrap(), text).unwrap();
    assert_eq!(version.diagnostics(), [], "{text}");
    version
}

/// Each entry with its depth, kind, owner and signature.
fn outline(version: &Version) -> Vec<String> {
    let show = |entry: parsedb_db::query::Entry| {
        let owner = entry.owner.map(|owner| owner + ".").unwrap_or_default();
        let signature = entry.signature.map(|signature| format!(" {signature}")).unwrap_or_default();
        format!("{}{} {owner}{}{signature}", ">".repeat(entry.depth as usize), entry.kind, entry.name)
    };
    version.outline().unwrap().into_iter().map(show).collect()
}
