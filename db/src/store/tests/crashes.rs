//! A process that dies, or a disk that refuses, at each step of a commit or a collection.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

use parking_lot::Mutex;

use super::super::block::HEADER_BYTES;
use super::*;

fn open_probed(dir: &Path, probe: impl Fn(&'static str) -> io::Result<()> + Send + Sync + 'static) -> Store {
    let tuning = Tuning { probe: Some(Arc::new(probe)), commit_bytes: 100_000, pending_bytes: 400_000, ..small() };
    Store::open_tuned(dir, tuning).unwrap()
}

/// Runs `work`, and returns the folder as a kill at each step would have left it, with the
/// number that `work` had acknowledged by then.
fn crashes(dir: &Path, work: impl Fn(&Store, &AtomicU64)) -> Vec<(&'static str, u64, Image)> {
    let state = Arc::new((AtomicU64::new(0), Mutex::new(Vec::new())));
    let (shared, path) = (state.clone(), dir.to_owned());
    let store = open_probed(dir, move |step| {
        shared.1.lock().push((step, shared.0.load(SeqCst), image(&path)));
        Ok(())
    });
    work(&store, &state.0);
    drop(store);
    std::mem::take(&mut state.1.lock())
}

/// Each class holds a prefix of its writes, and no root or name is ahead of its Data.
fn assert_ordered(store: &Store) {
    let lost = missing(store, 0..FILLED);
    let first = |wanted| lost.iter().copied().find(|&n| class(n) == wanted).unwrap_or(FILLED);
    for n in (0..FILLED).filter(|&n| has(store, n)) {
        assert!(n < first(class(n)));
        assert!(class(n) != Class::Root || n < first(Class::Data));
    }
    let named = store.names(b"batch/").len() as u64 * BATCH;
    assert!(named <= first(Class::Data).min(first(Class::Root)));
}

#[test]
fn a_kill_during_commits_loses_nothing_acknowledged() {
    let images = crashes(scratch().path(), |store, acknowledged| {
        for b in 0..FILLED / BATCH {
            put_batch(store, b);
            store.flush().unwrap();
            acknowledged.store(b + 1, SeqCst);
        }
    });
    assert!(images.iter().any(|(step, ..)| *step == "runs written"));
    for (_, batches, image) in images {
        let dir = restore(&image);
        let store = open(dir.path());
        assert_has(&store, 0..batches * BATCH);
        assert!(store.names(b"batch/").len() as u64 >= batches);
        assert_ordered(&store);
        put(&store, 0..FILLED);
        assert_sound(&store);
        assert_has(&store, 0..FILLED);
    }
}

#[test]
fn a_power_cut_that_tears_the_last_commit_anywhere_leaves_a_prefix() {
    let dir = filled();
    let mut rng = Rng::with_seed(2);
    let before = image(dir.path());
    let store = open(dir.path());
    put(&store, FILLED..FILLED + 100);
    store.set_name(b"late", Some(b""));
    store.flush().unwrap();
    let after = image(dir.path());
    let path = files(&after, "segment-").pop().unwrap();
    let mut tail = after[&path].clone();
    tail.truncate(tail.len() - HEADER_BYTES);
    let start = before.get(&path).map_or(0, Vec::len);
    for round in 0..40 {
        let (mut image, mut tail) = (before.clone(), tail.clone());
        image.extend(files(&after, "segment-").into_iter().map(|p| (p.clone(), after[&p].clone())));
        let at = rng.usize(start..tail.len() - 16);
        if round % 2 == 0 {
            tail.truncate(at);
        } else {
            tail[at..at + 16].fill(0xEE);
        }
        image.insert(path.clone(), tail);
        let dir = restore(&image);
        let store = open(dir.path());
        assert_has(&store, 0..FILLED);
        assert_eq!(store.name(b"late"), None);
        assert!(has(&store, FILLED) || !has(&store, FILLED + 49));
        put(&store, FILLED..FILLED + 100);
        assert_sound(&store);
    }
}

#[test]
fn a_kill_during_collection_leaves_the_old_store_or_the_new() {
    let kept = || (0..FILLED).filter(|&n| n >= 500 || class(n) == Class::Derived);
    let images = crashes(filled().path(), |store, _| {
        store.collect(keep(kept(), u64::MAX)).unwrap();
    });
    assert!(images.len() > 10);
    for (step, _, image) in images {
        let dir = restore(&image);
        let store = open(dir.path());
        assert!(kept().all(|n| has(&store, n)));
        let dropped = if step == "retired" { FILLED as usize - kept().count() } else { 0 };
        assert_eq!(missing(&store, 0..FILLED).len(), dropped, "{step}");
        assert_eq!(store.names(b"batch/").len(), 8);
        assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 2);
        assert_sound(&store);
    }
}

/// A store whose disk is full while the flag is set.
fn open_fillable(dir: &Path) -> (Store, Arc<AtomicBool>) {
    let full = Arc::new(AtomicBool::new(true));
    let shared = full.clone();
    let store = open_probed(dir, move |_| match shared.load(SeqCst) {
        true => Err(io::ErrorKind::StorageFull.into()),
        false => Ok(()),
    });
    (store, full)
}

#[test]
fn a_full_disk_is_reported_and_writing_resumes_once_it_has_room() {
    let dir = filled();
    let (store, full) = open_fillable(dir.path());
    assert!(store.collect(keep(0..10, 0)).is_err());
    put(&store, FILLED..FILLED + 100);
    let message = store.flush().unwrap_err().to_string();
    assert!(message.contains("segment-") && message.contains("no storage space"), "{message}");
    assert_has(&store, 0..FILLED + 100);
    full.store(false, SeqCst);
    store.flush().unwrap();
    drop(store);
    let store = open(dir.path());
    assert_has(&store, 0..FILLED + 100);
    assert_sound(&store);
}

#[test]
fn writes_beyond_what_a_full_disk_lets_wait_are_dropped_and_never_acknowledged() {
    let dir = filled();
    let (store, full) = open_fillable(dir.path());
    put(&store, FILLED..20_000);
    full.store(false, SeqCst);
    store.set_name(b"late", Some(b""));
    assert!(store.flush().unwrap_err().to_string().contains("dropped"));
    drop(store);
    let store = open(dir.path());
    assert_has(&store, 0..FILLED);
    assert!(!has(&store, 19_999) && store.name(b"late").is_none());
    assert_sound(&store);
}

#[test]
fn without_room_for_an_index_it_is_kept_in_memory() {
    let mut image = image(filled().path());
    lose_index(&mut image);
    let dir = restore(&image);
    let (store, _) = open_fillable(dir.path());
    assert_has(&store, 0..FILLED);
    assert_eq!((store.stats().index_bytes, store.stats().names), (0, 8));
    store.flush().unwrap();
}
