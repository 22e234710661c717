//! Law 1: after any script of edits, a document is what a fresh parse of its text is.
//!
//! The input's first byte chooses a sample. Each edit is then an offset of two bytes, how many bytes
//! to delete, and how many to insert: from the input, or if the number is over 127, from the text.
#![no_main]

use std::sync::LazyLock;

use parsedb_db::ide::{Edit, Snapshot, Span, Workspace};
use parsedb_db::{Database, Grammar};
use parsedb_fuzz::{allowed, observe};

const MAX_EDITS: usize = 6;

macro_rules! samples {
    ($($name:literal),*) => { [$(($name, include_bytes!(concat!("../../grammars/samples/", $name)).as_slice())),*] };
}

static SAMPLES: LazyLock<Vec<(Grammar, &[u8])>> = LazyLock::new(|| {
    let db = Database::in_memory();
    let samples = samples!(
        "values.json",
        "fibonacci.jll",
        "extensions.c",
        "statements.py",
        "statements.go",
        "editions.rs",
        "Unnamed.java",
        "formula.arith",
        "tour.c99"
    );
    samples.into_iter().map(|(name, text)| (db.grammar_for(name).unwrap().unwrap(), text)).collect()
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, mut script)) = input.split_first() else { return };
    let (grammar, sample) = &SAMPLES[usize::from(choice) % SAMPLES.len()];
    let (db, mut text) = (Database::in_memory(), sample.to_vec());
    let workspace = Workspace::new(db.clone());
    let mut snapshot = workspace.open_scratch("fuzz", db.parse(grammar, *sample).unwrap()).unwrap();
    let mut last = 0;
    for _ in 0..MAX_EDITS {
        let Some((&[low, high, deleted, inserted], rest)) = script.split_first_chunk() else { break };
        let start = usize::from(u16::from_le_bytes([low, high])) % (text.len() + 1);
        let range = start..text.len().min(start + usize::from(deleted));
        let (given, rest) = rest.split_at(rest.len().min(usize::from(inserted % 16)));
        let from = given.iter().map(|&byte| 16 * usize::from(byte)).sum::<usize>() % (text.len() + 1);
        // A copy can be long enough to add chunks.
        let copied = &text[from..text.len().min(from + usize::from(inserted / 16 % 8).pow(4))];
        let new = if inserted < 128 { given } else { copied }.to_vec();
        script = rest;

        // Queries leave answers behind that the next version might wrongly reuse.
        let _ = (snapshot.outline(), snapshot.folds());
        let edit = Edit::new(Span::Bytes(range.start as u32..range.end as u32), new.clone());
        let edited = workspace.edit("fuzz", snapshot.version().hash(), &[edit]);
        text.splice(range, new);
        // A file that starts with one of these is UTF-16, but an edit cannot change a document's encoding.
        if text.starts_with(&[0xFF, 0xFE]) || text.starts_with(&[0xFE, 0xFF]) {
            return;
        }
        match edited {
            Ok(edited) => (snapshot, last) = (edited, start as u32),
            Err(refusal) => return assert!(allowed(Database::in_memory().parse(grammar, text)).is_none(), "{refusal}"),
        }
    }
    let fresh = Snapshot::detached(Database::in_memory().parse(grammar, &text[..]).unwrap());
    let [edited, fresh] = [snapshot, fresh].map(|snapshot| observe(&snapshot, last));
    let differs = edited.lines().zip(fresh.lines()).find(|(edited, fresh)| edited != fresh);
    assert!(edited == fresh, "{grammar:?} on {:?}: {differs:#?}", String::from_utf8_lossy(&text));
});
