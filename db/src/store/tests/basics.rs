//! An undamaged store: records, names, roots, collection and the folder.

use std::os::unix::fs::PermissionsExt;
use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use super::super::append::Batch;
use super::super::block::{Draft, Kind, Location, frame};
use super::super::generation::Generation;
use super::super::{StoreError, folder};
use super::*;

#[test]
fn records_are_readable_when_pending_committed_and_reopened() {
    let dir = scratch();
    let large: Vec<u8> = (0..30_000).flat_map(value).collect();
    let check = |store: &Store| {
        assert_has(store, 0..3000);
        assert_eq!(missing(store, 3000..4000).len(), 1000);
        assert_eq!(store.get(key(9000)).unwrap(), large);
        assert_eq!(store.get(key(9001)).unwrap(), [].as_slice());
    };
    let store = open(dir.path());
    put(&store, 0..3000);
    store.put(Class::Derived, key(9000), &large);
    store.put(Class::Data, key(9001), &[]);
    check(&store);
    store.flush().unwrap();
    check(&store);
    drop(store);

    let store = open(dir.path());
    check(&store);
    let stats = store.stats();
    let counts = (stats.data_records, stats.derived_records, stats.root_records);
    assert_eq!(counts, (1981, 961, 60));
    assert_eq!(stats.data_bytes + stats.derived_bytes + stats.index_bytes, store.disk_bytes());
    assert_eq!(rebuilds(&store), 0);
    assert_sound(&store);
}

#[test]
fn keys_that_are_not_uniform_or_share_a_prefix_get_their_own_bytes() {
    let dir = scratch();
    let skewed = |n: u16, at: usize| {
        let mut key = [0xFF; 20];
        key[at..at + 2].copy_from_slice(&n.to_be_bytes());
        Key(key)
    };
    let keys: Vec<Key> = (0..1500).flat_map(|n| [skewed(n, 8), skewed(n, 18)]).collect();
    let store = open(dir.path());
    keys.iter().for_each(|&key| store.put(Class::Data, key, &key.0));
    drop(store);
    let store = open(dir.path());
    assert!(keys.iter().all(|&key| store.get(key).unwrap() == key.0[..]));
    assert_eq!(store.get(skewed(2000, 18)), None);
}

#[test]
fn the_frame_encoding_is_pinned() {
    let mut draft = Draft::default();
    draft.push(Some(Key([7; 20])), b"abc");
    let raw = draft.finish();
    let fields = [-27, 1, -15, 1, -19, 3].map(i32::to_le_bytes).concat();
    assert_eq!(raw, [&[7; 20][..], &[3, 0, 0, 0], b"abc", &fields].concat());
    let mark = frame(Kind::Commit, &[], Location::new(1, 2));
    let hex: String = mark.iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(hex, "f5706431040000000000000000000000af1349b9f5f9a1a6a0404dea36dcc949a69b059071acc6d4");
}

#[test]
fn many_sessions_leave_few_runs_and_a_bounded_index() {
    let dir = scratch();
    for session in 0..150 {
        let store = open(dir.path());
        put(&store, session * 200..(session + 1) * 200);
        assert_eq!(rebuilds(&store), 0);
    }
    let store = open(dir.path());
    let saved = store.engine.generation.lock().view.index.saved.clone().unwrap();
    assert!(saved.key_runs.len() <= 5, "{} runs", saved.key_runs.len());
    assert!(saved.written < 3 * 16 * 30_000, "{} bytes", saved.written);
    drop(saved);
    assert_has(&store, 0..30_000);
    assert_eq!(files(&image(dir.path()), "/conf").len(), 1);
    assert_sound(&store);
}

#[test]
fn names_agree_with_a_map_through_flushes_restarts_rebuilds_and_collections() {
    let dir = scratch();
    let mut rng = Rng::with_seed(1);
    let mut model = BTreeMap::new();
    let mut store = open(dir.path());
    let name = |rng: &mut Rng, longest| -> Vec<u8> {
        (0..rng.usize(..=longest)).map(|_| [0, 1, b'a', 0xFF][rng.usize(..4)]).collect()
    };
    for _ in 0..150 {
        for _ in 0..1 << rng.u32(..10) {
            let name = name(&mut rng, 7);
            let value = (rng.u8(..4) > 0).then(|| value(rng.u64(..)));
            store.set_name(&name, value.as_deref());
            match value {
                Some(value) => model.insert(name, value),
                None => model.remove(&name),
            };
        }
        match rng.u8(..20) {
            0 => drop(store.collect(keep(0..0, 0)).unwrap()),
            1 => assert_sound(&store),
            2..8 => {
                drop(store);
                store = open(dir.path());
            }
            8..14 => store.flush().unwrap(),
            _ => {}
        }
        for _ in 0..5 {
            let prefix = name(&mut rng, 4);
            let matching = model.iter().filter(|(name, _)| name.starts_with(&prefix));
            let expected: Vec<_> = matching.map(|(n, v)| (n.clone(), v.clone().into())).collect();
            assert_eq!(store.names(&prefix), expected);
            assert_eq!(store.last_name(&prefix).as_ref(), expected.last());
            assert_eq!(store.name(&prefix).as_deref(), model.get(&prefix).map(|v| &v[..]));
        }
    }
    assert_eq!(store.stats().names, model.len() as u64);
}

#[test]
fn roots_are_listed_by_their_latest_put() {
    let dir = filled();
    let store = open(dir.path());
    put(&store, 49..50);
    let order = (99..FILLED).step_by(50).chain([49]);
    let expected: Vec<Key> = order.clone().map(key).collect();
    assert_eq!(store.roots(), expected);
    store.collect(keep(order.skip(1), 0)).unwrap();
    assert_eq!(store.roots(), expected[1..]);
    drop(store);
    assert_eq!(open(dir.path()).roots(), expected[1..]);
}

#[test]
fn pending_writes_commit_without_a_flush() {
    let dir = scratch();
    let store = open(dir.path());
    put(&store, 0..1);
    let committed = (0..3000).any(|_| {
        thread::sleep(std::time::Duration::from_millis(10));
        store.stats().data_records == 1
    });
    assert!(committed);
    assert_has(&open(restore(&image(dir.path())).path()), 0..1);
}

#[test]
fn threads_see_their_writes_under_back_pressure() {
    let dir = scratch();
    let tuning = Tuning { commit_bytes: 20_000, pending_bytes: 60_000, ..small() };
    let store = Store::open_tuned(dir.path(), tuning).unwrap();
    thread::scope(|scope| {
        for t in 0..4 {
            let store = &store;
            scope.spawn(move || {
                for n in t * 3000..(t + 1) * 3000 {
                    put(store, n..n + 1);
                    assert!(has(store, n) && has(store, n - n % 3000 / 2));
                }
            });
        }
    });
    let stats = store.stats();
    assert!(stats.data_records + stats.derived_records + stats.root_records > 11_500);
    assert_has(&store, 0..12_000);
    assert_sound(&store);
}

#[test]
fn collection_keeps_the_plan_and_gives_space_back_while_others_read() {
    let dir = filled();
    let store = open(dir.path());
    put(&store, 0..100);
    store.flush().unwrap();
    let budget = store.stats().derived_bytes / 2;
    let kept = || (0..FILLED).filter(|&n| n % 4 == 1 && class(n) != Class::Derived);
    let done = AtomicBool::new(false);
    let report = thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(Ordering::Relaxed) {
                assert!(kept().all(|n| has(&store, n)));
            }
        });
        let report = store.collect(keep(kept().chain([FILLED]), budget));
        done.store(true, Ordering::Relaxed);
        report.unwrap()
    });
    let (derived, data): (Vec<u64>, Vec<u64>) =
        (0..FILLED).filter(|&n| has(&store, n)).partition(|&n| class(n) == Class::Derived);
    assert_eq!(data, kept().collect::<Vec<_>>());
    assert!(derived.contains(&2) && !derived.contains(&102) && derived.contains(&(FILLED - 3)));
    assert!((budget / 2..=budget).contains(&store.stats().derived_bytes));
    assert_eq!(report.records_kept as usize, data.len() + derived.len());
    assert_eq!(report.records_kept + report.records_dropped, FILLED + 100);
    assert_eq!(report.records_missing, 1);
    assert!(report.bytes_after < report.bytes_before);
    assert!(folder::size(dir.path()) < report.bytes_after + 1000);
    assert_eq!(store.names(b"batch/").len(), 8);
    assert_sound(&store);
}

#[test]
fn foreign_and_newer_folders_are_refused_untouched() {
    let refusal = |before: Image| {
        let dir = restore(&before);
        let error = Store::open(dir.path()).err().unwrap();
        assert!(image(dir.path()) == before);
        assert!(error.to_string().contains(dir.path().to_str().unwrap()));
        error
    };
    for name in ["notes.txt", folder::MARKER, "gen-1/segment-00000"] {
        let error = refusal([(name.into(), b"mine".to_vec())].into());
        assert!(matches!(error, StoreError::NotAStore { .. }), "{error}");
    }
    let mut newer = image(filled().path());
    newer.insert(folder::MARKER.into(), b"parsedb store format 2\n".repeat(2));
    assert!(matches!(refusal(newer), StoreError::NewerFormat { found: 2, .. }));
}

#[test]
fn of_those_who_race_to_create_a_store_one_gets_it_and_it_is_private() {
    for _ in 0..50 {
        let dir = scratch();
        let path = dir.path().join("new/store");
        let barrier = Barrier::new(4);
        let race = || {
            barrier.wait();
            Store::open(&path)
        };
        let results = thread::scope(|scope| [(); 4].map(|()| scope.spawn(race)).map(|thread| thread.join().unwrap()));
        let busy = |result: &&_| matches!(result, Err(StoreError::Busy { .. }));
        assert_eq!(results.iter().filter(busy).count(), 3);
        assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o700);
        drop(results);
        assert!(Store::open(&path).is_ok());
    }
}

#[test]
fn commits_made_during_a_save_of_the_index_are_found_after_it_and_after_a_kill() {
    const EARLY: u64 = 40_000;
    let (dir, tuning) = (scratch(), Tuning::default());
    let commit = |generation: &mut Generation, records: Range<u64>| {
        let mut batch = Batch::default();
        records.for_each(|n| batch.push_record(class(n), key(n), value(n).into()));
        generation.commit(&batch).unwrap();
    };
    let (mut generation, mut count) = (Generation::open(1, dir.path(), &tuning).unwrap(), EARLY);
    commit(&mut generation, 0..EARLY);
    generation.save_with(&mut |generation| {
        commit(generation, count..count + BATCH);
        count += BATCH;
    });
    assert!(count > EARLY && generation.view.index.fresh_slots.len() as u64 == count - EARLY);
    let check = |generation: Generation| {
        assert_eq!((generation.view.index.tally.records.iter().sum::<u64>(), generation.rebuilds), (count, 0));
        assert!((0..count).all(|n| generation.view.get(key(n)).unwrap().is_some_and(|found| found == value(n))));
    };
    check(generation);
    check(Generation::open(1, dir.path(), &tuning).unwrap());
}
