use std::path::Path;

use crate::{Database, Error, Hash, Options};

/// About 100 KB of JSON that shares nothing with that of another seed, and hardly compresses.
fn document(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let strings: Vec<String> = (0..3000).map(|_| format!("\"{:032x}\"", random.u128(..))).collect();
    format!("[{}]", strings.join(",\n"))
}

fn open(folder: &Path, budget: u64) -> Database {
    Options::default().store(folder).store_bytes(budget).open().unwrap()
}

fn parse(db: &Database, text: &str, name: Option<&str>) -> Hash {
    let version = db.parse(&db.grammar("json").unwrap(), text).unwrap();
    name.inspect(|name| _ = db.name_version(name, &version).unwrap());
    version.hash()
}

fn text(db: &Database, hash: Hash) -> Result<String, Error> {
    Ok(String::from_utf8(db.version(hash)?.text().slice(0..u32::MAX).into()).unwrap())
}

fn size(db: &Database) -> u64 {
    let stats = db.stats().store.unwrap();
    stats.data_bytes + stats.derived_bytes + stats.index_bytes
}

/// Flips a bit in the first block of text in the store's oldest pack.
fn damage_first_text(folder: &Path) {
    let paths = std::fs::read_dir(folder.join("data")).unwrap().map(|entry| entry.unwrap().path());
    let packs = paths.filter(|path| path.extension().is_some_and(|extension| extension == "pack"));
    let pack = packs.min_by_key(|path| path.metadata().unwrap().modified().unwrap()).unwrap();
    let (mut bytes, mut at) = (std::fs::read(&pack).unwrap(), 0);
    // A frame's header has 32 bytes, and starts with its class and the length of its body.
    while bytes[at] != 0 {
        at += 32 + u32::from_le_bytes(*bytes[at + 4..].first_chunk().unwrap()) as usize;
    }
    bytes[at + 40] ^= 1;
    std::fs::write(&pack, bytes).unwrap();
}

#[test]
fn gc_keeps_what_is_named_and_then_the_newest() {
    let folder = tempfile::tempdir().unwrap();
    let db = open(folder.path(), u64::MAX);
    db.register_grammar("ones", "One. S ::= \"1\" ;").unwrap();
    let hashes: Vec<Hash> = (0..30).map(|seed| parse(&db, &document(seed), (seed == 0).then_some("first"))).collect();
    assert_eq!(db.gc().unwrap().versions_dropped, 0);
    drop(db);

    let collection = open(folder.path(), 2 << 20).gc().unwrap();
    assert!(
        collection.bytes_before > 3 << 20 && (1 << 20..2 << 20).contains(&collection.bytes_after),
        "{collection:?}"
    );
    let db = open(folder.path(), u64::MAX);
    let first_kept = 31 - collection.versions_kept;
    assert!((5..25).contains(&first_kept));
    for (seed, &hash) in (0..).zip(&hashes) {
        match text(&db, hash) {
            Ok(text) => assert!(text == document(seed)),
            // The last to be kept may be one that fitted after another was passed over.
            Err(error) => assert!(matches!(error, Error::UnknownVersion(_)) && (1..=first_kept).contains(&seed)),
        }
    }
    assert!(db.grammar("ones").is_ok() && db.verify().unwrap().is_sound());

    assert_eq!(db.forget_versions("first", ..), 1);
    drop(db);
    assert_eq!(open(folder.path(), 0).gc().unwrap().versions_kept, 0);
}

#[test]
fn short_runs_keep_the_budget_by_themselves() {
    let folder = tempfile::tempdir().unwrap();
    for seed in 0..30 {
        let db = open(folder.path(), 1 << 20);
        assert!(size(&db) <= 1 << 20, "{} bytes before run {seed}", size(&db));
        parse(&db, &document(seed), None);
    }
}

#[test]
fn collections_beside_writers_lose_no_named_text() {
    let folder = tempfile::tempdir().unwrap();
    let db = open(folder.path(), 1 << 20);
    std::thread::scope(|scope| {
        for thread in 0..3 {
            let db = &db;
            scope.spawn(move || {
                for round in 0..20 {
                    // Each shares its text with unnamed versions, which may be evicted meanwhile.
                    let shared = format!("[{}, {round}]", document(thread * 100 + round / 4));
                    parse(db, &shared, (round % 4 == 3).then_some("kept"));
                    db.flush().unwrap();
                }
            });
        }
        (0..10).for_each(|_| _ = db.gc().unwrap());
    });
    drop(db);
    let db = open(folder.path(), u64::MAX);
    assert_eq!(db.named_versions(None).iter().filter(|named| text(&db, named.hash).is_ok()).count(), 15);
}

#[test]
fn lost_text_is_reported_by_name_and_parsing_restores_it_even_after_gc() {
    let folder = tempfile::tempdir().unwrap();
    parse(&open(folder.path(), u64::MAX), &document(1), Some("hurt"));
    damage_first_text(folder.path());
    parse(&open(folder.path(), u64::MAX), &document(2), Some("sound"));

    let db = open(folder.path(), u64::MAX);
    let lost = || db.verify().unwrap().lost_versions.into_iter().map(|named| named.name).collect::<Vec<_>>();
    // The collection is the first to meet the damage.
    assert_eq!(db.gc().unwrap().versions_dropped, 1);
    assert_eq!(lost(), ["hurt"]);
    let hash = parse(&db, &document(1), None);
    assert!(lost().is_empty());
    drop(db);
    assert_eq!(text(&open(folder.path(), u64::MAX), hash).unwrap(), document(1));
}

#[test]
fn a_named_text_outlives_the_loss_of_its_grammar() {
    const SOURCE: &str = "Words. S ::= [Ident] ; terminator Ident \"\" ;";
    let folder = tempfile::tempdir().unwrap();
    let db = open(folder.path(), u64::MAX);
    let grammar = db.register_grammar("words", SOURCE).unwrap();
    parse(&db, "0", None);
    db.flush().unwrap();
    // Some file systems keep coarse times.
    std::thread::sleep(std::time::Duration::from_millis(20));
    let own = db.name_version("own", &db.parse(&grammar, "a b").unwrap()).unwrap().unwrap().hash;
    let bundled = parse(&db, "[1]", Some("bundled"));
    drop(db);
    // The first block has both grammars.
    damage_first_text(folder.path());

    let db = open(folder.path(), 0);
    (0..2).for_each(|_| _ = db.gc().unwrap());
    let found = db.verify().unwrap();
    assert_eq!((found.lost_grammars, found.lost_versions), (vec!["words".into()], db.named_versions(Some("own"))));
    db.register_grammar("words", SOURCE).unwrap();
    assert_eq!([own, bundled].map(|hash| text(&db, hash).unwrap()), ["a b", "[1]"]);
}

#[test]
fn a_version_that_was_saved_is_saved_again_after_its_eviction_and_in_another_store() {
    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let (db, other) = (open(folders[0].path(), 0), open(folders[1].path(), u64::MAX));
    let version = db.parse(&db.grammar("json").unwrap(), "[1, 2]").unwrap();
    assert_eq!(db.gc().unwrap().versions_kept, 0);
    let edited = db.reparse(&version, version.text().replace(1..2, b"3").unwrap()).unwrap();
    for db in [&db, &other] {
        db.name_version("doc", &version).and_then(|_| db.name_version("doc", &edited)).unwrap();
    }
    let hashes = [version.hash(), edited.hash()];
    drop((db, other, version, edited));
    for db in folders.iter().map(|folder| open(folder.path(), u64::MAX)) {
        assert_eq!(hashes.map(|hash| text(&db, hash).unwrap()), ["[1, 2]", "[3, 2]"]);
    }
}

#[test]
fn databases_that_share_a_store_never_give_two_versions_one_number() {
    let folder = tempfile::tempdir().unwrap();
    let dbs = [(); 2].map(|()| open(folder.path(), u64::MAX));
    let name = |db: &Database, text: &str| {
        db.name_version("doc", &db.parse(&db.grammar("json").unwrap(), text).unwrap()).unwrap().unwrap()
    };
    let named: Vec<_> = (0..10).map(|n| name(&dbs[n % 2], &n.to_string())).collect();
    assert!(named.iter().map(|named| named.number).eq(1..=10));
    assert_eq!(name(&dbs[0], "9"), named[9]);
    dbs.iter().for_each(|db| db.flush().unwrap());
    assert_eq!(dbs[0].named_versions(None), named);

    assert_eq!(dbs[0].forget_versions("doc", 9..), 2);
    dbs[0].flush().unwrap();
    assert_eq!(name(&dbs[1], "[]").number, 9);
}
