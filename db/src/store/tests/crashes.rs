//! A process that dies, or a disk that refuses, at each step of a commit or a collection.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

use parking_lot::Mutex;

use super::*;

/// Runs `work`, and returns the folder as a kill at each step would have left it, with the
/// number that `work` had acknowledged by then.
pub(super) fn crashes(
    dir: &Path,
    budget: Option<u64>,
    work: impl Fn(&Store, &AtomicU64),
) -> Vec<(&'static str, u64, Image)> {
    let state = Arc::new((AtomicU64::new(0), Mutex::new(Vec::new())));
    let (shared, path) = (state.clone(), dir.to_owned());
    let tuning = probed(move |step| {
        let acknowledged = shared.0.load(SeqCst);
        // The store's other thread goes on meanwhile, which it would not after a kill.
        let image = std::iter::repeat_with(|| image(&path)).find(|copy| *copy == image(&path)).unwrap();
        shared.1.lock().push((step, acknowledged, image));
        Ok(())
    });
    work(&try_open(dir, budget, Tuning { journal_bytes: 300, ..tuning }).unwrap(), &state.0);
    std::mem::take(&mut state.1.lock())
}

#[test]
fn a_kill_during_commits_and_merges_loses_nothing_acknowledged() {
    const BATCHES: u64 = 11;
    let images = crashes(scratch().path(), None, |store, acknowledged| {
        for b in 0..BATCHES {
            put_batch(store, b);
            store.flush().unwrap();
            acknowledged.store(b + 1, SeqCst);
        }
    });
    for step in ["pack written", "pack installed", "names appended", "names being replaced", "pack deleted"] {
        assert!(images.iter().any(|(own, ..)| *own == step), "{step}");
    }
    for (step, batches, image) in images {
        let dir = restore(&image);
        let store = open(dir.path());
        let named = store.names(b"batch/").len() as u64;
        assert!(named >= batches && !store.damage_seen(), "{step}");
        assert_has(&store, 0..named * BATCH);
        put_batch(&store, BATCHES);
        assert_eq!(store.verify().unwrap().damaged, [], "{step}");
        drop(store);
        let (left, listed) = (super::image(dir.path()), open(dir.path()).stats().segments as usize);
        assert_eq!((files(&left, ".pack").len(), files(&left, ".tmp").len()), (listed, 0), "{step}");
    }
}

#[test]
fn a_power_cut_that_tears_the_last_names_anywhere_loses_only_those() {
    let (dir, mut rng) = (filled(), Rng::with_seed(2));
    let before = image(dir.path());
    open(dir.path()).set_name(b"late", Some(&[7; 100]));
    let after = image(dir.path());
    for round in 0..40 {
        let mut image = after.clone();
        for path in files(&after, "versions.") {
            let (start, bytes) = (before[&path].len(), image.get_mut(&path).unwrap());
            let at = rng.usize(start..bytes.len() - 16);
            if round % 2 == 0 { bytes.truncate(at) } else { bytes[at..at + 16].fill(0xEE) }
        }
        let dir = restore(&image);
        let store = open(dir.path());
        assert_eq!((store.name(b"late"), store.names(b"batch/").len()), (None, 8));
        store.set_name(b"later", Some(b""));
        assert_sound(&store);
        assert!(open(dir.path()).name(b"later").is_some());
    }
}

#[test]
fn a_kill_during_collection_leaves_the_old_store_or_the_new() {
    let images = crashes(filled().path(), Some(0), |store, _| _ = store.collect().unwrap());
    for step in ["pack written", "manifest replaced", "pack deleted"] {
        assert!(images.iter().any(|(own, ..)| *own == step), "{step}");
    }
    for (step, _, image) in images {
        let dir = restore(&image);
        let store = open(dir.path());
        let texts = (0..FILLED).step_by(FAMILY as usize).filter(|&n| has_text(&store, n)).count();
        assert_eq!(texts, if matches!(step, "manifest replaced" | "pack deleted") { 8 } else { 40 }, "{step}");
        assert_eq!(store.names(b"batch/").len(), 8);
        assert!(store.verify().unwrap().damaged.is_empty() && !store.damage_seen(), "{step}");
    }
}

/// A store whose disk is full while the flag is set.
fn open_fillable(dir: &Path) -> (Store, Arc<AtomicBool>) {
    let full = Arc::new(AtomicBool::new(true));
    let shared = full.clone();
    let tuning = probed(move |_| if shared.load(SeqCst) { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) });
    (try_open(dir, None, tuning).unwrap(), full)
}

#[test]
fn a_full_disk_is_reported_and_writing_resumes_once_it_has_room() {
    let dir = filled();
    let (store, full) = open_fillable(dir.path());
    assert!(store.collect().is_err());
    put(&store, FILLED..FILLED + 100);
    let message = store.flush().unwrap_err().to_string();
    assert!(message.contains(dir.path().to_str().unwrap()) && message.contains("no storage space"), "{message}");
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
