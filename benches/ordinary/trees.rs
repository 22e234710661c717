//! Every file of a folder, once. Grammars are compiled before the clock starts, as tree-sitter's are,
//! and each round has a new database, so its caches and its chart memo start empty.

use std::time::Duration;

use parsedb_db::{Database, Options};

use crate::common::{self, File, cold, medians, report, timed};
use crate::visit;

const ROUNDS: usize = 3;

pub(crate) fn compare(files: &[File], is_wanted: &dyn Fn(&str) -> bool) {
    if is_wanted("verdict") {
        let times = medians(ROUNDS, [&mut || theirs(files, false), &mut || ours(&cold(), files, false)]);
        report("verdicts, nothing cached", times[1], times[0]);
    }
    if is_wanted("cold") || is_wanted("warm") {
        let folder = tempfile::tempdir().unwrap();
        let open = || Options::default().threads(1).store(folder.path()).open().unwrap();
        if is_wanted("warm") {
            ours(&open(), files, true);
        }
        let mut from_cold = || if is_wanted("cold") { ours(&cold(), files, true) } else { Duration::ZERO };
        let mut from_store = || {
            let opened = is_wanted("warm").then(|| timed(open));
            opened.map_or(Duration::ZERO, |(opening, db)| opening + ours(&db, files, true))
        };
        let [peer, cold, warm] = medians(ROUNDS, [&mut || theirs(files, true), &mut from_cold, &mut from_store]);
        let rows = [("every node, nothing cached", cold), ("every node, from a reopened store", warm)];
        rows.into_iter().filter(|(_, time)| !time.is_zero()).for_each(|(row, time)| report(row, time, peer));
    }
}

/// Neither parser is charged for freeing its tree.
fn theirs(files: &[File], visits: bool) -> Duration {
    let mut parsers = std::collections::HashMap::new();
    let parse = |file: &File| {
        let parser = parsers.entry(file.grammar.hash()).or_insert_with(|| common::tree_sitter(&file.grammar).unwrap());
        timed(|| {
            let tree = parser.parse(&file.bytes, None).unwrap();
            (visits.then(|| visit::theirs(&tree, 0..usize::MAX)), tree)
        })
        .0
    };
    files.iter().map(parse).sum()
}

fn ours(db: &Database, files: &[File], visits: bool) -> Duration {
    let parse = |file: &File| {
        timed(|| {
            let version = db.parse(&file.grammar, &file.bytes[..]).unwrap();
            let tree = visits.then(|| version.tree().unwrap());
            (tree.as_ref().map(visit::ours), tree, version)
        })
        .0
    };
    files.iter().map(parse).sum()
}
