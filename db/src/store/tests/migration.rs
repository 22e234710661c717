//! Stores of format 1: whole, killed at each step, damaged, and held by the release that wrote them.

use super::super::StoreError;
use super::super::marker::MARKER;
use super::*;

const SEGMENT: &str = "gen-1/segment-00000";

fn fixture() -> Image {
    image(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures/store-1"))
}

/// The names, and the numbers of Data and Root records.
fn contents(store: &Store) -> (Vec<(Vec<u8>, bytes::Bytes)>, u64, u64) {
    let stats = store.stats();
    ([store.names(b"grammar/"), store.names(b"version/")].concat(), stats.data_records, stats.root_records)
}

#[test]
fn a_kill_or_a_full_disk_at_any_step_leaves_the_old_store_or_the_new() {
    let expected = contents(&open(restore(&fixture()).path()));
    assert_eq!((expected.0.len(), expected.2), (3, 2));
    let images = crashes::crashes(restore(&fixture()).path(), None, |_, _| {});
    assert!(images.len() > 8 && images.last().unwrap().0 == "marker rewritten");
    for (step, _, image) in images {
        assert!(step == "marker rewritten" || fixture().iter().all(|(path, bytes)| image[path] == *bytes));
        let dir = restore(&image);
        let store = open(dir.path());
        assert_eq!(contents(&store), expected, "{step}");
        assert!(!dir.path().join("gen-1").exists());
        assert_sound(&store);

        let dir = restore(&fixture());
        let full = probed(move |own| if own == step { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) });
        assert!(try_open(dir.path(), None, full).err().unwrap().to_string().starts_with("cannot migrate"));
        assert_eq!(contents(&open(dir.path())), expected, "{step}");
    }
}

#[test]
fn damage_is_carried_over_and_an_unfinished_commit_is_not_damage() {
    let expected = contents(&open(restore(&fixture()).path()));
    let mut torn = fixture();
    let start = torn[Path::new(SEGMENT)][..100].to_vec();
    torn.get_mut(Path::new(SEGMENT)).unwrap().extend(start);
    torn.insert("gen-2/segment-00000".into(), b"an unfinished collection".to_vec());
    torn.insert(MARKER.into(), b"garbled".to_vec());
    let dir = restore(&torn);
    let store = open(dir.path());
    assert_eq!((contents(&store), store.damage_seen()), (expected.clone(), false));

    for at in [10, 100] {
        let mut flipped = fixture();
        flipped.get_mut(Path::new(SEGMENT)).unwrap()[at] ^= 1;
        let dir = restore(&flipped);
        let store = open(dir.path());
        let (names, data_records, roots) = contents(&store);
        assert!(store.damage_seen() && names == expected.0 && data_records < expected.1 && roots == expected.2);
    }
}

#[test]
fn a_store_that_the_old_release_has_open_is_left_alone() {
    let dir = restore(&fixture());
    let marker = fs::File::open(dir.path().join(MARKER)).unwrap();
    marker.lock().unwrap();
    assert!(matches!(try_open(dir.path(), None, small()), Err(StoreError::Busy { .. })));
    assert!(image(dir.path()) == fixture());
}
