//! Matches that are put together from pieces equal those of the whole tree, whatever was searched before.

use std::fs;

use super::{for_seeds, generate, samples};
use crate::search::Search;
use crate::{Database, Version};

const PATTERNS: &[&str] = &[
    "$F($$$A)",
    "$A = $B",
    "return $A",
    "{ $$$A }",
    "[$$$A]",
    "$A, $B",
    "$A; $B;",
    "$A\n$B",
    "($A) - $B",
    "if $A: $$$B",
    "if ($A) $B else $C",
    "$A.$B",
    "$A",
    "1",
    "struct $A { $$$B }",
    "while ($A) $B",
];

const QUERIES: &[&str] = &[
    "_ @any",
    "(_ name: (_) @name)",
    "body: (_) @body",
    "((Comment)+ @doc . (_) @next)",
    "[(ERROR) (MISSING)] @fault",
    "(Expression) @own",
    "(Value) @own",
    "((_) @own (#inside? @own (_ body: (_))))",
    "((_) @own (#not-inside? @own ERROR) (#match? @own \"^[a-m]\"))",
];

fn searches(version: &Version) -> Vec<Search> {
    let patterns = PATTERNS.iter().map(|code| Search::pattern(version.grammar(), code));
    patterns.chain(QUERIES.iter().map(|source| Search::query(version.grammar(), source))).flatten().collect()
}

/// Compares the two ways before and after some edits, and counts the matches.
fn check(rng: &mut fastrand::Rng, db: &Database, mut version: Version) -> usize {
    let (searches, mut total) = (searches(&version), 0);
    for _ in 0..4 {
        for (index, search) in searches.iter().enumerate() {
            let ([pieces, whole], _) = search.both_ways(&version, 1500);
            let first = pieces.iter().zip(&whole).find(|(a, b)| a != b);
            assert!(pieces == whole, "search {index} in {:?}: {first:?}", version.grammar());
            assert!(search.matches(&version).unwrap() == whole, "search {index}, as it is usually run");
            total += whole.len();
        }
        let (range, new) = generate::edit(rng, &version.text().slice(0..version.bytes()));
        let text = version.text().replace(range.start as u32..range.end as u32, &new).unwrap();
        version = db.reparse(&version, text).unwrap();
    }
    total
}

#[test]
fn pieces_give_the_matches_of_the_whole_tree() {
    let db = Database::in_memory();
    for_seeds(8, |rng| {
        let (grammar, text) = generate::file(rng, 12_000);
        assert!(check(rng, &db, db.parse(&db.grammar(grammar).unwrap(), text).unwrap()) > 1000);
    });
    for path in samples::paths() {
        let Some(grammar) = db.grammar_for(&path).unwrap().filter(|grammar| !grammar.is_peg()) else { continue };
        let text = fs::read_to_string(path).unwrap();
        if text.len() > 1500 {
            assert!(check(&mut fastrand::Rng::with_seed(1), &db, db.parse(&grammar, text).unwrap()) > 100);
        }
    }
}

#[test]
fn an_edit_or_a_later_version_reads_little_more_than_its_piece() {
    let folder = tempfile::tempdir().unwrap();
    let text = String::from_iter((0..3000).map(|n| format!("int f{n}(int *p) {{\n  return g(p[{n}]) == 0;\n}}\n")));
    let read = |version: &Version| {
        let grammar = version.grammar();
        let all = [Search::pattern(grammar, "$A == 0"), Search::query(grammar, "(Call function: (_) @name)")];
        all.map(|search| {
            let ([pieces, whole], bytes) = search.unwrap().both_ways(version, 8000);
            assert!(pieces == whole && whole.len() >= 3000);
            bytes * 100 / text.len()
        })
    };
    let db = Database::open(folder.path()).unwrap();
    let first = db.parse(&db.grammar("c").unwrap(), text.clone()).unwrap();
    assert!(read(&first).iter().all(|&percent| percent >= 100));
    let edited = db.reparse(&first, first.text().replace(0..0, b"int x;\n").unwrap()).unwrap();
    assert!(read(&edited).iter().all(|&percent| percent < 25));
    drop((first, edited, db));

    let db = Database::open(folder.path()).unwrap();
    let later = db.parse(&db.grammar("c").unwrap(), text.replace("p[1500]", "p[1] + 2")).unwrap();
    assert!(read(&later).iter().all(|&percent| percent < 25));
}
