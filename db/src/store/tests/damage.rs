//! Flipped bytes, and files that are cut short or lost.

use super::super::folder;
use super::*;

/// Damages one of the files with `word` in their path, and returns whether it was only a flip.
fn damage(image: &mut Image, word: &str, rng: &mut Rng) -> bool {
    let path = rng.choice(files(image, word)).unwrap();
    let bytes = image.get_mut(&path).unwrap();
    // sled's files are mostly padding, where a flip would test nothing.
    let used = (0..1000).map(|_| rng.usize(..bytes.len())).find(|&i| bytes[i] > 1);
    let at = used.unwrap_or(0);
    let how = rng.u8(..8);
    match how {
        0 => drop(image.remove(&path)),
        1 | 2 => bytes.truncate(at),
        _ => bytes[at] ^= 1 << rng.u8(..8),
    }
    how > 2
}

#[test]
fn a_lost_index_is_rebuilt_once() {
    let mut image = image(filled().path());
    lose_index(&mut image);
    let dir = restore(&image);
    for expected in [1, 0] {
        let store = open(dir.path());
        assert_has(&store, 0..FILLED);
        assert_eq!((store.stats().names, store.roots().len()), (8, 40));
        assert_eq!(rebuilds(&store), expected);
    }
}

#[test]
fn a_garbled_index_loses_nothing() {
    let source = filled();
    // A second start makes sled write a snapshot, and so read most pages only on demand.
    let images = [image(source.path()), {
        drop(open(source.path()));
        image(source.path())
    }];
    let mut rebuilt = 0;
    for seed in 0..120 {
        let mut rng = Rng::with_seed(seed);
        let mut image = images[seed as usize % 2].clone();
        // With its copies of the pages, most damage to sled's files is never met.
        image.retain(|path, _| seed % 4 == 0 || !path.ends_with(crate::store::hot::FILE));
        for word in &["index-", "/db"][..rng.usize(1..=2)] {
            if !files(&image, word).is_empty() {
                damage(&mut image, word, &mut rng);
            }
        }
        let dir = restore(&image);
        let store = open(dir.path());
        assert_has(&store, 0..FILLED);
        assert_eq!((store.stats().names, store.roots().len()), (8, 40));
        put(&store, FILLED..FILLED + 1000);
        store.flush().unwrap();
        assert_has(&store, FILLED..FILLED + 1000);
        assert!(rebuilds(&store) <= 1 && !store.damage_seen(), "seed {seed}");
        rebuilt += rebuilds(&store);
    }
    assert!(rebuilt > 30, "{rebuilt}");
}

#[test]
fn damaged_segments_give_no_wrong_bytes_and_heal() {
    let pristine = image(filled().path());
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let mut image = pristine.clone();
        let flip = damage(&mut image, "segment-", &mut rng);
        let indexed = rng.bool();
        if !indexed {
            lose_index(&mut image);
        }
        let dir = restore(&image);
        let store = open(dir.path());
        let lost = missing(&store, 0..FILLED);
        if flip {
            let block = |&n: &u64| (n / BATCH, class(n));
            assert!(lost.iter().all(|n| block(n) == block(&lost[0])), "seed {seed}");
        }
        // Without an index, the end of the log cannot be told from a commit that never finished.
        let seen = store.damage_seen();
        assert!(seen || lost.is_empty() || !indexed && lost.contains(&(FILLED - 1)), "seed {seed}");
        drop(store);

        let store = open(dir.path());
        assert_eq!(store.damage_seen(), seen);
        assert!(lost.iter().all(|&n| !store.contains(key(n))), "seed {seed}");
        if rng.bool() {
            let report = store.verify().unwrap();
            assert!(!seen || !report.damaged.is_empty(), "seed {seed}");
            assert!(!report.index_repaired, "seed {seed}");
        }
        assert!(!indexed || store.stats().names == 8, "seed {seed}");
        lost.iter().for_each(|&n| put(&store, n..n + 1));
        drop(store);

        let store = open(dir.path());
        assert_has(&store, 0..FILLED);
        let report = store.collect(keep(0..FILLED, u64::MAX)).unwrap();
        assert_eq!(report.records_kept, FILLED, "seed {seed}");
        assert!(!indexed || store.stats().names == 8, "seed {seed}");
        assert!(!store.damage_seen());
    }
}

#[test]
fn verify_names_the_place_and_logs_again_the_names_that_were_there() {
    let dir = scratch();
    let store = open(dir.path());
    store.set_name(b"gone", Some(b"old"));
    store.flush().unwrap();
    let offset = store.stats().data_bytes;
    store.set_name(b"gone", None);
    store.set_name(b"kept", Some(b"new"));
    drop(store);
    let mut damaged = image(dir.path());
    let segment = files(&damaged, "segment-").remove(0);
    damaged.get_mut(&segment).unwrap()[offset as usize + 50] ^= 1;

    let dir = restore(&damaged);
    let report = open(dir.path()).verify().unwrap();
    let places: Vec<_> = report.damaged.iter().map(|p| (p.file.clone(), p.offset)).collect();
    assert_eq!(places, [(dir.path().join(segment), offset)]);
    let mut repaired = image(dir.path());
    lose_index(&mut repaired);
    let dir = restore(&repaired);
    assert_eq!(open(dir.path()).names(b""), [(b"kept".to_vec(), "new".into())]);
}

#[test]
fn verify_finds_an_index_that_does_not_match() {
    let (dir, other) = (scratch(), scratch());
    open(dir.path()).put(Class::Data, key(0), &value(0));
    open(other.path()).put(Class::Data, key(1), &value(0));
    let mut mixed = image(dir.path());
    lose_index(&mut mixed);
    mixed.extend(image(other.path()).into_iter().filter(|(path, _)| mentions(path, "index-")));
    let dir = restore(&mixed);
    let store = open(dir.path());
    assert_eq!(store.get(key(1)), None);
    assert!(store.verify().unwrap().index_repaired);
    assert_eq!(missing(&store, 0..2), [1]);
}

#[test]
fn damage_that_a_collection_is_first_to_meet_is_still_seen_after_it() {
    let mut image = image(filled().path());
    let segment = files(&image, "segment-").remove(0);
    image.get_mut(&segment).unwrap()[100] ^= 1;
    let dir = restore(&image);
    let store = open(dir.path());
    let report = store.collect(keep(0..2, 0)).unwrap();
    assert_eq!(report.records_missing, 2);
    drop(store);
    assert!(open(dir.path()).damage_seen());
}

#[test]
fn a_damaged_marker_is_mended() {
    let pristine = image(filled().path());
    let marker = &pristine[Path::new(folder::MARKER)];
    for at in 0..marker.len() {
        let mut flipped = marker.clone();
        flipped[at] ^= 2;
        for damaged in [flipped, marker[..at].to_vec()] {
            let mut image = pristine.clone();
            image.insert(folder::MARKER.into(), damaged);
            let dir = restore(&image);
            assert_has(&open(dir.path()), 0..10);
            assert_eq!(&fs::read(dir.path().join(folder::MARKER)).unwrap(), marker);
        }
    }
}
