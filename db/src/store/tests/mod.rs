//! Seeded tests of the store through its API and its files, and the helpers they share.

mod basics;
mod crashes;
mod damage;
mod eviction;
mod migration;
mod remote;
mod sharing;

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use fastrand::Rng;
use tempfile::TempDir;

use super::key::checksum;
use super::tuning::Tuning;
use super::{Class, Key, Settings, Store};

/// Records come in families of this many, each a little text. The last is its root, which refers to the
/// family's Data records. Every third record is Derived.
const FAMILY: u64 = 50;

fn key(n: u64) -> Key {
    Key(checksum(&[&n.to_le_bytes()]))
}

fn class(n: u64) -> Class {
    match n % FAMILY {
        49 => Class::Root,
        member if member % 3 == 2 => Class::Derived,
        _ => Class::Data,
    }
}

fn root_of(n: u64) -> u64 {
    n / FAMILY * FAMILY + FAMILY - 1
}

fn value(n: u64) -> Vec<u8> {
    if class(n) == Class::Root {
        return (n + 1 - FAMILY..n).filter(|&n| class(n) == Class::Data).flat_map(|n| key(n).0).collect();
    }
    let mut rng = Rng::with_seed(n);
    (0..rng.usize(..200)).map(|_| rng.u8(b'a'..b'h')).collect()
}

fn references(class: Class, value: &[u8], visit: &mut dyn FnMut(Key)) {
    if class == Class::Root {
        value.as_chunks().0.iter().for_each(|&key| visit(Key(key)));
    }
}

fn put(store: &Store, records: Range<u64>) {
    records.for_each(|n| store.put(class(n), key(n), &value(n)));
}

/// Whether record `n` is there. Wrong bytes fail the test.
fn has(store: &Store, n: u64) -> bool {
    let found = store.get(key(n));
    assert!(found.as_ref().is_none_or(|bytes| *bytes == value(n)), "record {n} is wrong");
    found.is_some()
}

fn missing(store: &Store, records: Range<u64>) -> Vec<u64> {
    records.filter(|&n| !has(store, n)).collect()
}

#[track_caller]
fn assert_has(store: &Store, records: Range<u64>) {
    assert_eq!(missing(store, records), [0; 0]);
}

/// Whether the store has the root of record `n`'s family. If so it must have all its Data.
#[track_caller]
fn has_text(store: &Store, n: u64) -> bool {
    let (root, is_there) = (root_of(n), has(store, root_of(n)));
    let lost: Vec<u64> = (root + 1 - FAMILY..root).filter(|&n| class(n) == Class::Data && !has(store, n)).collect();
    assert!(!is_there || lost.is_empty(), "root {root} has lost {lost:?}");
    is_there
}

#[track_caller]
fn assert_sound(store: &Store) {
    let report = store.verify().unwrap();
    assert!(report.damaged.is_empty() && !report.index_repaired, "{report:?}");
    assert!(!store.damage_seen());
}

/// Reaches many packs and sorted journals with a few thousand records.
fn small() -> Tuning {
    Tuning { commit_bytes: 100_000, pending_bytes: 400_000, journal_bytes: 2000, ..Tuning::within(256 << 20) }
}

fn try_open(dir: &Path, budget: Option<u64>, tuning: Tuning) -> Result<Store, super::StoreError> {
    Store::open_tuned(dir, Settings { references, memory_bytes: 0, budget, remote: None }, tuning)
}

fn open(dir: &Path) -> Store {
    try_open(dir, None, small()).unwrap()
}

fn open_within(dir: &Path, budget: u64) -> Store {
    try_open(dir, Some(budget), small()).unwrap()
}

fn probed(probe: impl Fn(&'static str) -> io::Result<()> + Send + Sync + 'static) -> Tuning {
    Tuning { probe: Some(Arc::new(probe)), ..small() }
}

/// In memory where the system offers that, because these tests sync thousands of times.
fn scratch() -> TempDir {
    TempDir::new_in("/dev/shm").or_else(|_| TempDir::new()).unwrap()
}

const BATCH: u64 = 250;
const FILLED: u64 = 8 * BATCH;

/// Puts batch `b`, and names its last root.
fn put_batch(store: &Store, b: u64) {
    put(store, b * BATCH..(b + 1) * BATCH);
    store.set_name(format!("batch/{b}").as_bytes(), Some(&key((b + 1) * BATCH - 1).0));
}

/// A closed store of `FILLED` records, with a commit for each batch.
fn filled() -> TempDir {
    let dir = scratch();
    let store = try_open(dir.path(), None, Tuning::within(256 << 20)).unwrap();
    for b in 0..FILLED / BATCH {
        put_batch(&store, b);
        store.flush().unwrap();
    }
    dir
}

fn size(dir: &Path) -> u64 {
    image(dir).values().map(|bytes| bytes.len() as u64).sum()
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
