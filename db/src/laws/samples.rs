//! The bundled grammars on their samples: as they are, as other editors save them, cut anywhere,
//! and edited.

use std::fs;
use std::path::{Path, PathBuf};

use super::{everything, for_seeds, generate, parse_regrouped, shape};
use crate::{Database, Grammar};

pub(super) fn paths() -> Vec<PathBuf> {
    let folder = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../grammars/samples")).unwrap();
    let mut paths: Vec<PathBuf> = folder.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn samples(db: &Database) -> Vec<(Grammar, String)> {
    let sample = |path: PathBuf| Some((db.grammar_for(&path).unwrap()?, fs::read_to_string(path).unwrap()));
    paths().into_iter().filter_map(sample).collect()
}

#[test]
fn every_sample_parses_however_it_is_saved() {
    let db = Database::in_memory();
    let samples = samples(&db);
    assert!(db.grammars().iter().all(|info| samples.iter().any(|(grammar, _)| grammar.name() == info.name)));
    for (grammar, text) in samples {
        let seen = |bytes: Vec<u8>| {
            let version = db.parse(&grammar, bytes).unwrap();
            assert_eq!(version.diagnostics(), [], "{grammar:?}");
            let tree = version.tree().unwrap();
            (shape(&tree), tree.nodes().skip(1).map(|node| node.positions().start).collect::<Vec<_>>())
        };
        let utf16 = "\u{FEFF}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_be_bytes).collect();
        let forms =
            [text.replace('\n', "\r\n"), text.replace('\n', "\r"), format!("\u{FEFF}{text}"), text.trim_end().into()];
        let clean = seen(text.into());
        for (form, bytes) in forms.map(Vec::from).into_iter().chain([utf16]).enumerate() {
            assert!(seen(bytes) == clean, "{grammar:?}, form {form}");
        }
    }
}

/// Each line of `NAME-rejected.txt` is a file, with `\n` for its line ends.
#[test]
fn every_rejected_sample_has_an_error_and_a_tree() {
    let (db, mut count) = (Database::in_memory(), 0);
    for path in paths() {
        let Some(name) = path.file_name().unwrap().to_str().unwrap().strip_suffix("-rejected.txt") else { continue };
        for line in fs::read_to_string(&path).unwrap().lines() {
            let version = db.parse(&db.grammar(name).unwrap(), line.replace("\\n", "\n")).unwrap();
            assert!(!version.diagnostics().is_empty() && version.tree().is_ok(), "{name}: {line}");
            count += 1;
        }
    }
    assert!(count > 200);
}

#[test]
fn laws_1_to_5_hold_for_edited_samples() {
    let db = Database::in_memory();
    let samples = samples(&db);
    for_seeds(40, |rng| {
        let (grammar, text) = rng.choice(&samples).unwrap();
        let (mut text, mut version) = (text.clone().into_bytes(), db.parse(grammar, text.as_str()).unwrap());
        for _ in 0..3 {
            let cut = parse_regrouped(rng, &db, grammar, &text).tree().unwrap();
            assert!(shape(&cut) == shape(&version.tree().unwrap()), "{grammar:?}");
            assert!(cut.tokens().flat_map(|token| token.text()).eq(&text));

            let (range, new) = generate::edit(rng, &text);
            version = db
                .reparse(&version, version.text().replace(range.start as u32..range.end as u32, &new).unwrap())
                .unwrap();
            text.splice(range, new);
            assert!(
                everything(&version) == everything(&Database::in_memory().parse(grammar, &text[..]).unwrap()),
                "{grammar:?}"
            );
        }
    });
}
