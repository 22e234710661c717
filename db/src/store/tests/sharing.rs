//! Several handles on one folder. They share nothing but the files, as processes do.

use std::sync::{Barrier, OnceLock};
use std::thread;

use super::*;

#[test]
fn all_who_race_to_create_a_store_get_it() {
    for _ in 0..30 {
        let dir = scratch();
        let (path, barrier) = (dir.path().join("new/store"), Barrier::new(4));
        thread::scope(|scope| {
            for b in 0..4 {
                let (path, barrier) = (&path, &barrier);
                scope.spawn(move || {
                    barrier.wait();
                    put_batch(&open(path), b);
                });
            }
        });
        let store = open(&path);
        assert_has(&store, 0..4 * BATCH);
        assert_eq!(store.names(b"batch/").len(), 4);
        assert_sound(&store);
    }
}

#[test]
fn open_handles_see_what_others_commit() {
    let dir = scratch();
    let stores = [open(dir.path()), open(dir.path())];
    for b in 0..30 {
        let (writer, reader) = (&stores[b as usize % 2], &stores[1 - b as usize % 2]);
        assert!(!has(reader, b * BATCH));
        put_batch(writer, b);
        writer.flush().unwrap();
        assert_eq!(reader.names(b"batch/").len() as u64, b + 1);
        assert_has(reader, b * BATCH..(b + 1) * BATCH);
    }
}

#[test]
fn a_writer_restores_what_it_relied_on_and_another_has_evicted() {
    let dir = scratch();
    let writer = open(dir.path());
    put(&writer, 0..2 * FAMILY - 1);
    writer.flush().unwrap();

    let pin = writer.pin();
    assert!(writer.contains(key(FAMILY - 1)) && writer.contains(key(FAMILY)));
    assert_eq!(open_within(dir.path(), 0).collect().unwrap().roots_dropped, 1);
    // Neither seeing the eviction nor committing lets go of the old packs while the pin is held.
    // It is a lookup that fails which looks for a new manifest.
    assert!(!writer.contains(key(2 * FAMILY - 1)) && !writer.contains(key(FAMILY)));
    (0..3).for_each(|_| writer.flush().unwrap());
    writer.set_name(b"first", Some(&key(FAMILY - 1).0));
    put(&writer, 2 * FAMILY - 1..2 * FAMILY);
    drop(pin);
    writer.flush().unwrap();
    assert!(writer.shared.state.read().retired.is_empty());

    let store = open(dir.path());
    assert!(has_text(&store, 0) && has_text(&store, FAMILY));
    assert_sound(&store);
}

#[test]
fn a_collector_keeps_what_was_named_or_referred_to_while_it_copied() {
    let dir = scratch();
    put(&open(dir.path()), 0..3 * FAMILY - 1);
    let (path, once) = (dir.path().to_owned(), OnceLock::new());
    let tuning = probed(move |step| {
        if step == "survivors copied" && once.set(()).is_ok() {
            let other = open(&path);
            other.set_name(b"first", Some(&key(FAMILY - 1).0));
            put(&other, 3 * FAMILY - 1..3 * FAMILY);
        }
        Ok(())
    });
    try_open(dir.path(), Some(0), tuning).unwrap().collect().unwrap();
    let store = open(dir.path());
    assert_eq!([0, 1, 2].map(|family| has_text(&store, family * FAMILY)), [true, false, true]);
    assert_sound(&store);
}

#[test]
fn reservations_take_turns() {
    let dir = scratch();
    let count = |old: Option<Vec<u8>>| old.map_or(0, |old| u32::from_le_bytes(old.try_into().unwrap()));
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                let store = open(dir.path());
                for round in 0..200 {
                    store.reserve(b"count", |old| Some((count(old) + 1).to_le_bytes().into())).unwrap();
                    if round % 50 == 0 {
                        store.collect().unwrap();
                    }
                }
            });
        }
    });
    let mut total = 0;
    open(dir.path()).reserve(b"count", |old| old.inspect(|old| total = count(Some(old.clone())))).unwrap();
    assert_eq!(total, 800);
}
