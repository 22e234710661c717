//! Loads a grammar in LBNF, a PEG or ANTLR's notation, and parses a little text with it. The input is the grammar, and
//! after a NUL, the text.
#![no_main]

use parsedb_db::ide::Snapshot;
use parsedb_db::workbench::Transformation;
use parsedb_db::{Database, Error};
use parsedb_fuzz::{allowed, observe};

/// Ambiguous text takes cubic time, which is no finding.
const MAX_TEXT_BYTES: usize = 48;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut parts = input.splitn(2, |&byte| byte == 0);
    let (source, text) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
    let db = Database::in_memory();
    let Some(grammar) = allowed(db.load_grammar("fuzz", source)) else { return };
    grammar.extensions();
    if let Err(Error::Internal(cause)) = db.transform(&grammar, Transformation::ALL) {
        panic!("{cause}");
    }
    let parse = |text: &[u8]| allowed(db.parse(&grammar, text));
    let mut text = text[..text.len().min(MAX_TEXT_BYTES)].to_vec();
    parse(&text).map(|version| observe(&Snapshot::detached(version), input.len() as u32));

    // Few random texts get far in a grammar, so the same bytes also choose among what it expects.
    for choice in std::mem::take(&mut text).into_iter().take(8).map(usize::from) {
        let Some(expected) = parse(&text).and_then(|version| allowed(version.expected_at(version.text().len()))) else {
            return;
        };
        let Some(token) = expected.get(choice % expected.len().max(1)) else { break };
        text.extend(if token.is_literal { &token.name } else { ["a", "1", "\"s\"", "\n"][choice / 64] }.bytes());
        text.extend(b" ".iter().take(choice / 32 % 2));
    }
    parse(&text).map(|version| observe(&Snapshot::detached(version), input.len() as u32));
});
