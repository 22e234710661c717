//! An undamaged store in one process: records, names and the folder.

use std::os::unix::fs::PermissionsExt;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use super::super::StoreError;
use super::super::marker::MARKER;
use super::*;

#[test]
fn records_are_readable_when_pending_committed_and_reopened() {
    let dir = scratch();
    let large: Vec<u8> = (0..30_000).flat_map(value).collect();
    let check = |store: &Store| {
        assert_has(store, 0..3000);
        assert!((0..4000).all(|n| store.contains(key(n)) == (n < 3000)));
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
    assert_eq!((stats.data_records, stats.derived_records, stats.root_records), (1981, 961, 60));
    assert!(size(dir.path()).abs_diff(stats.data_bytes + stats.derived_bytes + stats.index_bytes) < 2000);
    assert_sound(&store);
}

#[test]
fn keys_that_are_not_uniform_get_their_own_bytes() {
    let dir = scratch();
    let skewed = |fill: u8, n: u16, at: usize| {
        let mut key = [fill; 20];
        key[at..at + 2].copy_from_slice(&n.to_be_bytes());
        Key(key)
    };
    let keys: Vec<Key> = (0..1500).flat_map(|n| [0, 0x80, 0xFF].map(|fill| skewed(fill, n, 8))).collect();
    let store = open(dir.path());
    keys.iter().for_each(|&key| store.put(Class::Data, key, &key.0));
    drop(store);
    let store = open(dir.path());
    assert!(keys.iter().all(|&key| store.get(key).unwrap() == key.0[..]));
    assert_eq!([store.get(skewed(0, 2000, 8)), store.get(skewed(0, 1, 18))], [None, None]);
}

#[test]
fn a_lookup_reads_as_little_in_a_large_store_as_in_a_small_one() {
    for records in [10_000, 160_000] {
        let dir = scratch();
        let tuning = Tuning { commit_bytes: 1 << 20, ..Tuning::within(256 << 20) };
        put(&try_open(dir.path(), Some(records * 200), tuning).unwrap(), 0..records);
        let store = open(dir.path());
        let packs = store.stats().segments;
        assert!((10..=56).contains(&packs), "{packs} packs");
        let page_reads = |keys: Range<u64>| {
            let before = store.shared.context.page_reads.load(Relaxed);
            keys.for_each(|n| assert_eq!(store.contains(key(n)), n < records));
            store.shared.context.page_reads.load(Relaxed) - before
        };
        assert!(page_reads(records..records + 1) <= 2 * packs);
        // By the end of these, each filter has been loaded.
        page_reads(records..records + 100);
        assert!(page_reads(records..records + 5000) < 500);
        assert!((5000..6500).contains(&page_reads(0..5000)));
    }
}

#[test]
fn many_sessions_leave_few_packs() {
    let dir = scratch();
    (0..150).for_each(|session| put(&open(dir.path()), session * 200..(session + 1) * 200));
    let store = open(dir.path());
    assert!(files(&image(dir.path()), ".pack").len() <= 8, "{:?}", store.stats());
    assert_has(&store, 0..30_000);
    assert_sound(&store);
}

#[test]
fn names_agree_with_a_map_through_flushes_restarts_and_collections() {
    let dir = scratch();
    let mut rng = Rng::with_seed(1);
    let mut model = BTreeMap::new();
    let mut store = open(dir.path());
    let name = |rng: &mut Rng, longest| -> Vec<u8> {
        [b'n'].into_iter().chain((0..rng.usize(..=longest)).map(|_| [0, 1, b'a', 0xFF][rng.usize(..4)])).collect()
    };
    for _ in 0..150 {
        for _ in 0..1 << rng.u32(..10) {
            let name = name(&mut rng, 7);
            let value = (rng.u8(..4) > 0).then(|| value(rng.u64(..1 << 40)));
            store.set_name(&name, value.as_deref());
            match value {
                Some(value) => model.insert(name, value),
                None => model.remove(&name),
            };
        }
        match rng.u8(..20) {
            0 => drop(store.collect().unwrap()),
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
    store.flush().unwrap();
    assert_eq!(store.stats().names, model.len() as u64);
}

#[test]
fn a_name_that_is_set_again_and_again_takes_no_more_room() {
    let dir = scratch();
    for n in 0..300 {
        open(dir.path()).set_name(b"latest", Some(&n.to_string().repeat(5).into_bytes()));
    }
    assert!(size(dir.path()) < 6000, "{} bytes", size(dir.path()));
    assert_eq!(open(dir.path()).name(b"latest").unwrap(), "299".repeat(5));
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
    let store = try_open(dir.path(), None, Tuning { commit_bytes: 20_000, pending_bytes: 60_000, ..small() }).unwrap();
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
fn foreign_and_newer_folders_are_refused_untouched() {
    let refusal = |before: Image| {
        let dir = restore(&before);
        let error = try_open(dir.path(), None, small()).err().unwrap();
        assert!(image(dir.path()) == before);
        assert!(error.to_string().contains(dir.path().to_str().unwrap()));
        error
    };
    for name in ["notes.txt", MARKER, "gen-1/segment-00000", "data/manifest", ".bashrc"] {
        let error = refusal([(name.into(), b"mine".to_vec())].into());
        assert!(matches!(error, StoreError::NotAStore { .. }), "{error}");
    }
    let mut newer = image(filled().path());
    newer.insert(MARKER.into(), b"parsedb store format 3\n".repeat(2));
    assert!(matches!(refusal(newer), StoreError::NewerFormat { found: 3, .. }));
}

#[test]
fn a_fresh_volume_becomes_a_private_store_and_keeps_what_it_had() {
    let litter: Image = [".gitkeep", "lost+found/#12"].map(|name| (name.into(), b"mine".to_vec())).into();
    let dir = restore(&litter);
    put(&open(dir.path()), 0..FAMILY);
    open(dir.path()).collect().unwrap();
    assert_has(&open(dir.path()), 0..FAMILY);
    assert!(litter.iter().all(|(path, bytes)| image(dir.path())[path] == *bytes));
    assert_eq!(fs::metadata(dir.path().join("data")).unwrap().permissions().mode() & 0o777, 0o700);
}
