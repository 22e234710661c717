//! Law 1 for documents: no script of edits leads to other answers than a fresh parse gives.

use super::*;
use crate::query::tests::program;
use crate::{Format, Unit, Version};

fn printed(version: &Version) -> Vec<u8> {
    let mut out = Vec::new();
    version.tree().unwrap().print(Format::Sexp, &mut out).unwrap();
    out
}

fn assert_fresh(snapshot: &Snapshot, grammar: &str, bytes: &[u8]) {
    let db = Database::in_memory();
    let fresh = db.parse(&db.grammar(grammar).or_else(|_| db.load_grammar("test", grammar)).unwrap(), bytes).unwrap();
    let all = 0..fresh.text().len();
    assert_eq!(snapshot.version().hash(), fresh.hash());
    assert_eq!(&*snapshot.diagnostics().unwrap(), fresh.diagnostics());
    assert!(printed(snapshot.version()) == printed(&fresh));
    assert!(*snapshot.outline().unwrap() == fresh.outline().unwrap());
    assert!(*snapshot.folds().unwrap() == fresh.folds(all).unwrap());
}

/// Edits that pile up a few faults and then undo them, by bytes and by positions in each unit.
fn run_script(seed: u64, grammar: &str, start: &str, insertions: &[&str], steps: usize) {
    let mut random = fastrand::Rng::with_seed(seed);
    let (workspace, mut snapshot) = open_with(&Database::in_memory(), grammar, start);
    let (mut model, mut undo, mut broken) = (start.to_owned(), Vec::new(), 0);
    for _ in 0..steps {
        let is_undo = undo.len() > random.usize(..3);
        let (range, new): (std::ops::Range<usize>, String) = undo.pop_if(|_| is_undo).unwrap_or_else(|| {
            let from = model.floor_char_boundary(random.usize(..=model.len()));
            let (landmark, into) = [("😀", 0), ("😀", 4), ("\r\n", 1), ("", 0), ("\n", 1)][random.usize(..5)];
            let at = model[from..].find(landmark).map_or(from, |found| from + found + into);
            let end = model.floor_char_boundary(at + random.usize(..6) * random.usize(..2));
            (at..end, insertions[random.usize(..insertions.len())].into())
        });
        if !is_undo {
            undo.push((range.start..range.start + new.len(), model[range.clone()].into()));
        }
        let (text, bytes) = (snapshot.version().text(), range.start as u32..range.end as u32);
        let unit = [Unit::Utf8, Unit::Utf16, Unit::Char][random.usize(..3)];
        let positions = Span::Positions(text.position(bytes.start, unit)..text.position(bytes.end, unit), unit);
        // The place between CR and LF has no position.
        let splits_line_end = |at: usize| model[..at].ends_with('\r') && model[at..].starts_with('\n');
        let span =
            if splits_line_end(range.start) || splits_line_end(range.end) { Span::Bytes(bytes) } else { positions };
        snapshot = workspace.edit("doc", snapshot.version().hash(), &[Edit::new(span, new.as_str())]).unwrap();
        model.replace_range(range, &new);
        assert_fresh(&snapshot, grammar, model.as_bytes());
        broken += usize::from(!snapshot.version().diagnostics().is_empty());
    }
    assert!(0 < broken && broken < steps, "{broken} of {steps} states were broken");
}

#[test]
fn short_json() {
    let start = "{\"😀\": [1,\r\n \"é😀\"],\r\n \"b\": {\r\n\"c\": null}}\r\n";
    for seed in 0..4 {
        run_script(seed, "json", start, &["", "😀", "\"", "\r", "\n", "{", "]", ",", " ", "\"k\": 1,"], 100);
    }
}

#[test]
fn a_program_of_many_pieces() {
    let start = program(&mut fastrand::Rng::with_seed(4)).replace('\n', "\r\n");
    let insertions = ["", "😀", "\"", "\r", "/*", "*/", "}", "class Z {", "fun z() {", "var z;", " ", "\n"];
    run_script(5, &format!("{PLAIN}{DECLARATIONS}"), &start, &insertions, 40);
}

#[test]
fn a_distant_edit_changes_pieces_whose_bytes_and_edges_look_the_same() {
    let grammar = r#"S. S ::= "a" (Key | Plain)* | "b" (Other | Plain)* ; Plain. Plain ::= Integer ";" ;
        Key. Key ::= Ident ";" ; Other. Other ::= Ident ";" ; outline key Key Ident ;"#;
    let lines: String = (0..40_000).map(|n| if n % 4000 == 77 { "x;\n".into() } else { format!("{n};\n") }).collect();
    let (workspace, first) = open_with(&Database::in_memory(), grammar, &format!("a {lines}"));
    assert_eq!(first.outline().unwrap().len(), 10);
    assert_eq!(replace(&workspace, "a", "b").outline().unwrap().len(), 0);
}

#[test]
fn editing_hardly_reads_the_store_and_every_version_is_in_it() {
    let folder = tempfile::tempdir().unwrap();
    let db = Database::open(folder.path()).unwrap();
    let lines: String = (0..1500).map(|n| format!("\"k{n}\",\n")).collect();
    let (workspace, first) = open_with(&db, "json", &format!("[{lines}0]"));
    // An undo leads back to this version, whose tree belongs in the store.
    first.version().tree().unwrap();
    let (before, mut random, mut texts) = (db.store().unwrap().reads(), fastrand::Rng::with_seed(1), Vec::new());
    for _ in 0..40 {
        let key = format!("\"k{}\",", random.u32(..1500));
        let [open, more] = ["\"half", "[1],"].map(|new| format!("{new}{key}"));
        for (old, new) in [(&key, &open), (&open, &key), (&key, &more)] {
            let snapshot = replace(&workspace, old, new);
            snapshot.version().tree().unwrap();
            texts.push(text(&snapshot));
        }
    }
    let reads = db.store().unwrap().reads() - before;
    assert!(reads < 5, "{reads} reads for 120 edits");

    drop((first, workspace, db));
    let workspace = Workspace::new(Database::open(folder.path()).unwrap());
    for (expected, number) in texts.iter().zip(2..) {
        assert!(text(&workspace.reopen("doc", Some(number)).unwrap()) == *expected, "version {number}");
    }
}
