//! Laws 1 and 6: neither what was parsed before nor the state of the store changes a result.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use fastrand::Rng;

use super::{everything, for_seeds, generate, ranges};
use crate::{Database, Options};

/// Compiles each grammar once.
static GRAMMARS: LazyLock<Database> = LazyLock::new(Database::in_memory);

fn parse(db: &Database, grammar: &str, text: &[u8]) -> String {
    everything(&db.parse(&GRAMMARS.grammar(grammar).unwrap(), text).unwrap())
}

/// Versions of one file, of which many are broken, each with its result in a new database.
fn versions(rng: &mut Rng, bytes: usize, count: usize) -> (&'static str, Vec<(Vec<u8>, String)>) {
    let (name, original) = generate::file(rng, bytes);
    let mut text = original.clone().into_bytes();
    let compiled = GRAMMARS.grammar(name).unwrap();
    let version = |_| {
        if rng.u8(..3) == 0 {
            text = original.clone().into_bytes();
        }
        let (range, new) = generate::edit(rng, &text);
        text.splice(range, new);
        let fresh = Options::default().threads(1).open().unwrap().parse(&compiled, &text[..]).unwrap();
        (text.clone(), everything(&fresh))
    };
    (name, (0..count).map(version).collect())
}

#[test]
fn law_1_edits_restarts_threads_and_caches_change_nothing() {
    for_seeds(64, |rng| {
        // Threads start only on large files.
        let bytes = if rng.u8(..32) == 0 { 300_000 } else { rng.usize(2000..12_000) };
        let ((name, versions), folder) = (versions(rng, bytes, 8), tempfile::tempdir().unwrap());
        for run in versions.chunks(3) {
            let options =
                Options::default().threads(rng.usize(1..5)).cache_bytes(rng.choice([0, 40_000, 1 << 26]).unwrap());
            let db = if rng.u8(..4) > 0 { options.store(folder.path()) } else { options }.open().unwrap();
            // The first of them may be in the store, with its tree, from the run before.
            let earlier = rng.choice(&versions).into_iter().chain(run);
            earlier.for_each(|(text, fresh)| assert!(parse(&db, name, text) == *fresh));
        }
    });
}

/// Errors pile up here, so most edits take over repairs from the version before.
#[test]
fn law_1_a_script_of_edits_through_broken_states_gives_fresh_results() {
    let db = Database::in_memory();
    for_seeds(64, |rng| {
        let bytes = rng.choice([3000, 3000, 8000, 25_000]).unwrap();
        let (name, text) = generate::file(rng, bytes);
        let (grammar, mut text) = (db.grammar(name).unwrap(), text.into_bytes());
        let mut version = db.parse(&grammar, &text[..]).unwrap();
        for _ in 0..12 {
            let (range, new) = generate::edit(rng, &text);
            let edited = version.text().replace(range.start as u32..range.end as u32, &new).unwrap();
            version = db.reparse(&version, edited).unwrap();
            text.splice(range, new);
            let fresh = Database::in_memory().parse(&grammar, &text[..]).unwrap();
            assert_eq!(version.diagnostics(), fresh.diagnostics());
            // A viewport comes first, so that the whole tree meets subtrees of several versions.
            let start = rng.u32(..=version.bytes());
            ranges::check(&version, &fresh.tree().unwrap(), start..version.bytes().min(start + 1000));
            assert!(everything(&version) == everything(&fresh));
        }
    });
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect();
    files.sort();
    files
}

/// Flips bytes in, cuts short or deletes one of the store's files, other than its format marker.
fn damage(rng: &mut Rng, folder: &Path) {
    let files = files(folder).into_iter().filter(|file| fs::metadata(file).unwrap().len() > 200);
    let Some(file) = rng.choice(files.collect::<Vec<_>>()) else { return };
    let mut bytes = fs::read(&file).unwrap();
    let len = bytes.len();
    match rng.u8(..4) {
        0 => return fs::remove_file(file).unwrap(),
        1 => bytes.truncate(rng.usize(..len)),
        _ => (0..4).for_each(|_| bytes[rng.usize(..len)] ^= 1 << rng.u8(..8)),
    }
    fs::write(file, bytes).unwrap();
}

#[test]
fn law_6_an_empty_warm_or_damaged_store_gives_the_same_results() {
    for_seeds(6, |rng| {
        let ((name, versions), folder) = (versions(rng, 30_000, 3), tempfile::tempdir().unwrap());
        for round in 0..5 {
            if round >= 2 {
                damage(rng, folder.path());
            }
            let hashes: Vec<_> = {
                let db = Database::open(folder.path()).unwrap();
                versions.iter().for_each(|(text, fresh)| assert!(parse(&db, name, text) == *fresh, "round {round}"));
                versions.iter().map(|(_, fresh)| fresh[..64].parse().unwrap()).collect()
            };
            // By hash, a version is either whole or reported lost, and never lost without damage.
            let db = Database::open(folder.path()).unwrap();
            for (hash, (_, fresh)) in hashes.into_iter().zip(&versions) {
                match db.version(hash) {
                    Ok(version) => assert!(everything(&version) == *fresh),
                    Err(error) => assert!(round >= 2, "{error}"),
                }
            }
        }
    });
}
