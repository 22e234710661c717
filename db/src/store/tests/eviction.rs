//! The budget: what goes, what stays, and how much is copied for it.

use super::super::usage::sealed;
use super::*;

const BUDGET: u64 = 2 << 20;
/// About so many records fill the budget.
const ROOM: u64 = 14_000;

/// It commits when it is flushed, so that its packs are of one size.
fn open_calm(dir: &Path) -> Store {
    try_open(dir, None, Tuning::within(256 << 20)).unwrap()
}

/// A job that reads each family, and writes those that it does not find. Returns how many it wrote.
fn scan(dir: &Path, records: Range<u64>) -> u64 {
    let (store, mut written) = (open_calm(dir), 0);
    for first in records.step_by(FAMILY as usize) {
        let _pin = store.pin();
        if !(first..first + FAMILY).filter(|&n| class(n) != Class::Data).all(|n| has(&store, n)) {
            put(&store, first..first + FAMILY);
            written += FAMILY;
        }
        // Lets the collector keep up, so that the outcome does not depend on the threads' speeds.
        if first % 500 == 0 {
            store.flush().unwrap();
            store.shared.lock_collector().and_then(|_lock| store.shared.tidy()).unwrap();
        }
    }
    drop(store);
    assert!(written == 0 || size(dir) <= BUDGET + 30_000, "{} bytes", size(dir));
    written
}

fn empty() -> TempDir {
    let dir = scratch();
    drop(open_within(dir.path(), BUDGET));
    dir
}

#[test]
fn the_budget_is_remembered_unless_it_is_zero() {
    let dir = scratch();
    let running = open(dir.path());
    assert_eq!(running.budget(), 1 << 30);
    assert_eq!([5 << 30, 0].map(|budget| open_within(dir.path(), budget).budget()), [5 << 30, 0]);
    running.stats();
    assert_eq!([running.budget(), open(dir.path()).budget()], [5 << 30; 2]);
}

#[test]
fn what_is_in_use_outlives_what_was_written_later() {
    let dir = empty();
    assert_eq!(scan(dir.path(), 0..2000), 2000);
    for round in 1..=10 {
        scan(dir.path(), round * 5000..(round + 1) * 5000);
        assert_eq!(scan(dir.path(), 0..1000), 0, "round {round}");
    }
    let store = open(dir.path());
    assert!((0..1000).step_by(50).chain((50_000..55_000).step_by(50)).all(|n| has_text(&store, n)));
    // A few idle records share a pack with some that are in use.
    let idle = (5000..30_000).step_by(50).filter(|&n| has_text(&store, n)).count();
    assert!(idle < 25, "{idle} of 500");
    assert!(size(dir.path()) > BUDGET / 10 * 8);
    assert_sound(&store);
}

#[test]
fn a_scan_larger_than_the_budget_keeps_most_of_its_work() {
    let (dir, scanned) = (empty(), 0..ROOM / 500 * 550);
    scan(dir.path(), scanned.clone());
    for _ in 0..3 {
        let written = scan(dir.path(), scanned.clone());
        assert!((1..scanned.end * 2 / 5).contains(&written), "{written} of {}", scanned.end);
    }
}

#[test]
fn work_that_comes_back_wins_its_place_again() {
    let (dir, old) = (empty(), 0..ROOM / 2);
    scan(dir.path(), old.clone());
    scan(dir.path(), ROOM..ROOM * 5 / 2);
    let written = [(); 4].map(|()| scan(dir.path(), old.clone()));
    assert!(written[0] == old.end && written[3] == 0, "{written:?}");
}

#[test]
fn eviction_leaves_most_packs_alone_and_keeps_what_they_refer_to() {
    let dir = empty();
    let store = open_calm(dir.path());
    [0..FAMILY - 1, FAMILY..500].into_iter().for_each(|records| put(&store, records));
    store.flush().unwrap();
    scan(dir.path(), 500..ROOM * 3 / 4);
    [FAMILY - 1..FAMILY, ROOM - 500..ROOM].into_iter().for_each(|records| put(&store, records));
    drop(store);
    let before = files(&image(dir.path()), ".pack");
    scan(dir.path(), ROOM..ROOM * 3 / 2);
    let after = files(&image(dir.path()), ".pack");
    assert!(2 * before.iter().filter(|pack| after.contains(pack)).count() > before.len() * 2 / 3);
    let store = open(dir.path());
    assert_eq!([has_text(&store, 0), has(&store, 2), has_text(&store, FAMILY)], [true, false, false]);
}

#[test]
fn named_data_past_the_budget_is_not_collected_again_and_again() {
    let (dir, mut collections) = (scratch(), 0);
    for b in 0..40 {
        let store = open_within(dir.path(), 100 << 10);
        for first in (b * 1000..(b + 1) * 1000).step_by(FAMILY as usize) {
            put(&store, first..first + FAMILY);
            store.set_name(&first.to_be_bytes(), Some(&key(root_of(first)).0));
        }
        let shared = store.shared.clone();
        drop(store);
        collections += shared.collections.load(std::sync::atomic::Ordering::Relaxed);
    }
    assert!((2..16).contains(&collections), "{collections} collections");
    let store = open(dir.path());
    assert!((0..40_000).step_by(50).all(|n| has_text(&store, n)));
}

#[test]
fn damaged_times_of_use_are_dropped_unread() {
    let dir = empty();
    (0..2).for_each(|_| _ = scan(dir.path(), 0..1000));
    open(dir.path()).collect().unwrap();
    let pristine = image(dir.path());
    let known_uses = |dir: &Path| {
        let (store, mut count) = (open(dir), 0);
        let visit = |_, _| {
            count += 1;
            true
        };
        super::super::usage::with_usage(&store.shared.folder, |usage| usage.retain(visit)).unwrap();
        count
    };
    assert_eq!(known_uses(restore(&pristine).path()), 17 * 20);
    for seed in 0..20 {
        let (mut image, mut rng) = (pristine.clone(), Rng::with_seed(seed));
        damage::damage(&mut image, sealed::FOLDER, &mut rng);
        assert_eq!(known_uses(restore(&image).path()), 0, "seed {seed}");
    }
}
