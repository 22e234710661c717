//! Seeded tests of the store through its API and its files, and the helpers they share.

mod basics;
mod crashes;
mod damage;
mod timings;

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use tempfile::TempDir;

use super::tuning::Tuning;
use super::{Class, CollectPlan, Key, Store};

fn key(n: u64) -> Key {
    Key(super::block::checksum(&[&n.to_le_bytes()]))
}

fn class(n: u64) -> Class {
    match n % 50 {
        49 => Class::Root,
        n if n % 3 == 2 => Class::Derived,
        _ => Class::Data,
    }
}

fn value(n: u64) -> Vec<u8> {
    let mut rng = Rng::with_seed(n);
    (0..rng.usize(..200)).map(|_| rng.u8(b'a'..b'h')).collect()
}

fn put(store: &Store, records: Range<u64>) {
    records.for_each(|n| store.put(class(n), key(n), &value(n)));
}

/// Whether record `n` is there. Wrong bytes fail the test.
fn has(store: &Store, n: u64) -> bool {
    let found = store.get(key(n));
    assert!(found.as_ref().is_none_or(|bytes| *bytes == value(n)), "record {n} is wrong");
    assert_eq!(store.contains(key(n)), found.is_some(), "record {n}");
    found.is_some()
}

fn missing(store: &Store, records: Range<u64>) -> Vec<u64> {
    records.filter(|&n| !has(store, n)).collect()
}

#[track_caller]
fn assert_has(store: &Store, records: Range<u64>) {
    assert_eq!(missing(store, records), [0; 0]);
}

#[track_caller]
fn assert_sound(store: &Store) {
    let report = store.verify().unwrap();
    assert!(report.damaged.is_empty() && !report.index_repaired, "{report:?}");
    assert!(!store.damage_seen());
}

fn keep(records: impl Iterator<Item = u64>, derived_budget: u64) -> CollectPlan {
    CollectPlan { keep: records.map(key).collect(), derived_budget }
}

/// Reaches several segments, saved runs and evicted pages with a few thousand records.
fn small() -> Tuning {
    Tuning {
        segment_bytes: 60_000,
        fresh_bytes: 16_000,
        pinned_bytes: 24_000,
        sled_bytes: 400_000,
        ..Tuning::default()
    }
}

fn open(dir: &Path) -> Store {
    Store::open_tuned(dir, small()).unwrap()
}

fn rebuilds(store: &Store) -> u64 {
    store.engine.generation.lock().rebuilds
}

/// In memory where the system offers that, because these tests sync thousands of times.
fn scratch() -> TempDir {
    TempDir::new_in("/dev/shm").or_else(|_| TempDir::new()).unwrap()
}

const BATCH: u64 = 250;
const FILLED: u64 = 8 * BATCH;

/// Puts batch `b` and a name for it.
fn put_batch(store: &Store, b: u64) {
    put(store, b * BATCH..(b + 1) * BATCH);
    store.set_name(format!("batch/{b}").as_bytes(), Some(&value(b)));
}

/// A closed store of `FILLED` records, one commit per batch.
fn filled() -> TempDir {
    let dir = scratch();
    let store = open(dir.path());
    for b in 0..FILLED / BATCH {
        put_batch(&store, b);
        store.flush().unwrap();
    }
    dir
}

/// The files under a folder, by relative path.
type Image = BTreeMap<PathBuf, Vec<u8>>;

fn image(root: &Path) -> Image {
    let mut files = Image::new();
    let mut folders = vec![root.to_owned()];
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let path = entry.path();
            if path.is_dir() {
                folders.push(path);
            } else if let Ok(bytes) = fs::read(&path) {
                files.insert(path.strip_prefix(root).unwrap().to_owned(), bytes);
            }
        }
    }
    files
}

fn restore(image: &Image) -> TempDir {
    let dir = scratch();
    for (path, bytes) in image {
        let path = dir.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    dir
}

fn mentions(path: &Path, word: &str) -> bool {
    path.to_string_lossy().contains(word)
}

/// The paths of the non-empty files that have `word` in them, in order.
fn files(image: &Image, word: &str) -> Vec<PathBuf> {
    let matching = image.iter().filter(|(path, bytes)| mentions(path, word) && !bytes.is_empty());
    matching.map(|(path, _)| path.clone()).collect()
}

fn lose_index(image: &mut Image) {
    image.retain(|path, _| !mentions(path, "index-"));
}
