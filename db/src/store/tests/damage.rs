//! Flipped bytes, and files that are cut short or lost.

use super::super::marker::MARKER;
use super::*;

/// Damages one of the files with `word` in their path, and returns whether it was only a flip.
pub(super) fn damage(image: &mut Image, word: &str, rng: &mut Rng) -> bool {
    let path = rng.choice(files(image, word)).unwrap();
    let bytes = image.get_mut(&path).unwrap();
    let (at, how) = (rng.usize(..bytes.len()), rng.u8(..8));
    match how {
        0 => drop(image.remove(&path)),
        1 | 2 => bytes.truncate(at),
        _ => bytes[at] ^= 1 << rng.u8(..8),
    }
    how > 2
}

#[test]
fn a_damaged_index_loses_nothing_and_is_written_again() {
    let source = filled();
    let (pristine, view) = (image(source.path()), open(source.path()).shared.view());
    for seed in 0..60 {
        let (mut image, mut rng) = (pristine.clone(), Rng::with_seed(seed));
        let pack = rng.choice(&view.packs).unwrap();
        let file = &files(&pristine, &format!("{:016x}", pack.id))[0];
        let bytes = image.get_mut(file).unwrap();
        let at = rng.usize(pack.footer().block_bytes as usize + 32..bytes.len());
        if seed % 4 == 0 {
            bytes.truncate(at)
        } else {
            bytes[at] ^= 1 << rng.u8(..8)
        }
        let dir = restore(&image);
        let store = open(dir.path());
        if rng.bool() {
            assert_has(&store, 0..FILLED);
            store.verify().unwrap();
        } else {
            // The store's own thread may have replaced the pack already.
            assert!(store.verify().unwrap().index_repaired || !dir.path().join(file).exists(), "seed {seed}");
        }
        drop(store);
        let store = open(dir.path());
        assert_has(&store, 0..FILLED);
        assert_sound(&store);
    }
}

#[test]
fn damaged_packs_give_no_wrong_bytes_and_heal() {
    let source = filled();
    let (pristine, view, mut losses) = (image(source.path()), open(source.path()).shared.view(), 0);
    for seed in 0..100 {
        let (mut image, mut rng) = (pristine.clone(), Rng::with_seed(seed));
        let flip = damage(&mut image, ".pack", &mut rng);
        let dir = restore(&image);
        let store = open(dir.path());
        let lost = missing(&store, 0..FILLED);
        let block = |&n: &u64| (view.locate(key(n).prefix()).unwrap().0, flip.then_some(class(n)));
        assert!(lost.iter().all(|n| block(n) == block(&lost[0])), "seed {seed}, flip {flip}: {lost:?}");
        assert!(store.damage_seen() || lost.is_empty(), "seed {seed}");
        drop(store);

        let store = open(dir.path());
        assert!(store.damage_seen() || lost.is_empty(), "seed {seed}");
        assert!(lost.iter().all(|&n| !store.contains(key(n))), "seed {seed}");
        if rng.bool() {
            assert!(lost.is_empty() || !store.verify().unwrap().damaged.is_empty(), "seed {seed}");
        }
        lost.iter().for_each(|&n| put(&store, n..n + 1));
        drop(store);

        let store = open(dir.path());
        assert_has(&store, 0..FILLED);
        assert_eq!(store.collect().unwrap().roots_kept, 40, "seed {seed}");
        assert_has(&store, 0..FILLED);
        assert_sound(&store);
        losses += usize::from(!lost.is_empty());
    }
    assert!(losses > 50, "{losses}");
}

#[test]
fn a_collection_that_is_first_to_meet_damage_keeps_no_partial_text() {
    let source = filled();
    let (mut image, pack) = (image(source.path()), open(source.path()).shared.view().packs[0].clone());
    let (text, _) = pack.blocks().into_iter().find(|&(_, class)| class == Class::Data).unwrap();
    image.get_mut(&files(&image, &format!("{:016x}", pack.id))[0]).unwrap()[text as usize + 100] ^= 1;
    let dir = restore(&image);
    let store = open(dir.path());
    assert_eq!(store.collect().unwrap().roots_dropped, 5);
    assert_eq!((0..FILLED).step_by(FAMILY as usize).filter(|&n| has_text(&store, n)).count(), 35);
    assert_sound(&store);
}

#[test]
fn one_damaged_copy_of_the_names_or_the_manifest_loses_nothing() {
    let source = filled();
    let unsorted = image(source.path());
    open(source.path()).collect().unwrap();
    let images = [unsorted, image(source.path())];
    for seed in 0..80 {
        let (mut image, mut rng) = (images[seed as usize % 2].clone(), Rng::with_seed(seed));
        let word = if seed % 4 < 2 { "versions." } else { "manifest" };
        let flip = damage(&mut image, word, &mut rng);
        let dir = restore(&image);
        let store = open(dir.path());
        assert_has(&store, 0..FILLED);
        assert!(!flip || !store.damage_seen(), "seed {seed}");
        put_batch(&store, 8);
        let report = store.verify().unwrap();
        assert_eq!((report.damaged.len(), report.index_repaired), (0, word == "versions."), "seed {seed}");
        store.collect().unwrap();
        assert_eq!(open(dir.path()).names(b"batch/").len(), 9, "seed {seed}");
        assert_sound(&store);
    }
}

#[test]
fn verify_names_the_place_where_both_copies_are_damaged() {
    let mut image = image(filled().path());
    files(&image, "versions.").iter().for_each(|path| image.get_mut(path).unwrap()[20] ^= 1);
    let dir = restore(&image);
    let store = open(dir.path());
    let places: Vec<_> = store.verify().unwrap().damaged.into_iter().map(|place| (place.file, place.offset)).collect();
    assert_eq!(places, [(dir.path().join("data/versions.a"), 0)]);
    assert_eq!((store.name(b"batch/0"), store.names(b"batch/").len()), (None, 7));
    store.collect().unwrap();
    assert_sound(&store);
}

#[test]
fn a_damaged_marker_is_mended() {
    let pristine = image(filled().path());
    let marker = &pristine[Path::new(MARKER)];
    for at in 0..marker.len() {
        let flipped =
            |bit: u8| (0..).zip(marker).map(|(own, byte)| if own == at { byte ^ bit } else { *byte }).collect();
        for damaged in [flipped(1), flipped(2), marker[..at].to_vec()] {
            let mut image = pristine.clone();
            image.insert(MARKER.into(), damaged);
            let dir = restore(&image);
            assert_has(&open(dir.path()), 0..10);
            assert_eq!(&fs::read(dir.path().join(MARKER)).unwrap(), marker);
        }
    }
}
