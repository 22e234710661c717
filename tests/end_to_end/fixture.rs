//! A store of format 1, which every later release must open. It is never made again: a new format
//! gets a fixture of its own beside it.

use parsedb_db::Database;

use crate::support::Sandbox;

pub(crate) const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/store-1");
const GRAMMAR: &str = "5f9d15bc92dc20090e3286da5533d937b19c232c496e9195d8b95e407a6375c7";
const VERSIONS: [&str; 2] = [
    "202dab89d611112e5f9bb3ae396632dc78e7f763014bc891536e7ccf4e56d55b",
    "ce35175bfebf615597c65fb4ddd04dbdcd46375449c0f4a0b593d325949c208e",
];

/// The text of the named version with this number. It has several chunks.
fn text(number: usize) -> String {
    (0..400).map(|line| format!("value{line} = {};\n", if line == 200 { number } else { line * 7919 % 1000 })).collect()
}

#[test]
fn a_store_of_format_1_opens_and_its_hashes_hold() {
    let sandbox = Sandbox::new();
    sandbox.copy(FIXTURE, "s");
    for _ in 0..2 {
        let listed = format!("{}     1 settings\n{}     2 settings\n", VERSIONS[0], VERSIONS[1]);
        assert_eq!(sandbox.run("store names --store s").exits(0).out, listed);
        sandbox.run("store verify --store s").exits(0);
        let db = Database::open(sandbox.path("s")).unwrap();
        let grammar = db.grammar("sums").unwrap();
        assert_eq!(grammar.hash().to_string(), GRAMMAR);
        for (number, hash) in (1..).zip(VERSIONS) {
            let version = db.version(hash.parse().unwrap()).unwrap();
            assert!(*version.text().slice(0..u32::MAX) == *text(number).as_bytes());
            assert!(version.text().chunks(0..u32::MAX).count() > 3 && version.diagnostics().is_empty());
            assert_eq!(Database::in_memory().parse(&grammar, text(number)).unwrap().hash().to_string(), hash);
        }
        assert_eq!(db.gc().unwrap().versions_kept, 2);
    }
}

#[test]
fn a_store_of_a_later_format_is_refused_untouched() {
    let sandbox = Sandbox::new();
    sandbox.copy(FIXTURE, "s");
    sandbox.write("s/parsedb-store", "parsedb store format 999\n".repeat(2));
    let before = sandbox.files("s");
    sandbox.run("store gc --store s").fails("has format 999");
    assert!(sandbox.files("s") == before);
}
