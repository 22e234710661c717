//! The measurement behind the figures in `docs/store.md`.

use std::time::Instant;

use super::*;

/// The middle of seven timings in milliseconds, with the least and the greatest.
fn report(what: &str, mut timed: impl FnMut() -> Instant) {
    let mut times = [(); 7].map(|()| timed().elapsed().as_secs_f64() * 1e3);
    times.sort_by(f64::total_cmp);
    println!("{what}: {:.2} ms ({:.2} to {:.2})", times[3], times[0], times[6]);
}

#[test]
#[ignore = "a measurement: run it with --release and --nocapture"]
fn timings() {
    const RECORDS: usize = 90_000;
    // This module's own source stands in for text and measures.
    let text = include_bytes!("../generation.rs").repeat(2);
    let text = [&text[..], include_bytes!("../index.rs"), include_bytes!("../block.rs")].concat();
    let keys: Vec<Key> = (0..6 * RECORDS as u64).map(key).collect();
    let write = |store: &Store, keys: &[Key]| {
        let mut rng = Rng::with_seed(0);
        for (i, &key) in keys.iter().enumerate() {
            let (class, length) = [(Class::Data, 640), (Class::Derived, 50), (Class::Derived, 150)][i % 3];
            store.put(class, key, &text[rng.usize(..text.len() - length)..][..length]);
        }
        store.flush().unwrap();
    };
    let (present, absent) = (&keys[..RECORDS], &keys[5 * RECORDS..]);

    let mut dirs = Vec::new();
    let mut stores = Vec::new();
    report("create, put 90,000 records (25 MB), flush", || {
        dirs.push(TempDir::new().unwrap());
        let start = Instant::now();
        let store = Store::open(dirs.last().unwrap().path()).unwrap();
        write(&store, present);
        stores.push(store);
        start
    });
    drop(stores);
    report("the same, and close", || {
        dirs.push(TempDir::new().unwrap());
        let start = Instant::now();
        write(&Store::open(dirs.last().unwrap().path()).unwrap(), present);
        start
    });
    let dir = dirs[0].path();
    for batches in [1, 5] {
        let store = Store::open(dir).unwrap();
        keys[RECORDS..batches * RECORDS].chunks(RECORDS / 4).for_each(|keys| write(&store, keys));
        drop(store);
        println!("{:?}", Store::open(dir).unwrap().stats());
        report("open, 5 gets, close", || {
            let start = Instant::now();
            let store = Store::open(dir).unwrap();
            assert!(present.iter().step_by(RECORDS / 5).all(|&key| store.get(key).is_some()));
            start
        });
        report("open, 90,000 misses, close", || {
            let start = Instant::now();
            let store = Store::open(dir).unwrap();
            assert!(!absent.iter().any(|&key| store.contains(key)));
            start
        });
        let store = Store::open(dir).unwrap();
        for (what, keys, expected) in [("hits", present, true), ("misses", absent, false)] {
            report(&format!("90,000 {what} of contains"), || {
                let start = Instant::now();
                assert!(keys.iter().all(|&key| store.contains(key) == expected));
                start
            });
        }
        report("90,000 gets in write order", || {
            let start = Instant::now();
            assert!(present.iter().all(|&key| store.get(key).is_some()));
            start
        });
    }
    let mut n = 0;
    report("open, put 20 records, close", || {
        let start = Instant::now();
        n += 20;
        write(&Store::open(dir).unwrap(), &absent[n..n + 20]);
        start
    });
    let store = Store::open(dirs[1].path()).unwrap();
    report("set 100,000 names, flush", || {
        let start = Instant::now();
        keys[..100_000].iter().for_each(|key| store.set_name(&key.0, Some(&key.0)));
        store.flush().unwrap();
        start
    });
}
