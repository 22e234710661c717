//! Ordinary files beside tree-sitter, through the library and on one thread each: edits, and whole
//! trees from cold and from a store. Only files that both parsers read without an error count.

#[path = "../common/mod.rs"]
mod common;
mod edits;
mod trees;
mod visit;

use common::File;

/// Runs only the rows whose names it lists: `verdict`, `cold`, `warm`, `paste`, `unseen` and `type`.
const ONLY: &str = "PARSEDB_BENCH_ONLY";

fn main() {
    let only = std::env::var(ONLY).ok();
    let is_wanted = |row: &str| only.as_ref().is_none_or(|only| only.split(',').any(|wanted| wanted == row));
    for path in common::arguments("ordinary -- FOLDER...") {
        let mut files = common::files(&path);
        let (all, db) = (files.len(), common::cold());
        files.retain(|file| is_clean(&db, file));
        drop(db);
        let bytes: usize = files.iter().map(|file| file.bytes.len()).sum();
        println!("{}: {} of {all} files, {bytes} bytes", path.display(), files.len());
        trees::compare(&files, &is_wanted);
        edits::compare(&files, &is_wanted);
    }
}

fn is_clean(db: &parsedb_db::Database, file: &File) -> bool {
    let theirs = common::tree_sitter(&file.grammar).unwrap().parse(&file.bytes, None).unwrap();
    !theirs.root_node().has_error()
        && db.parse(&file.grammar, &file.bytes[..]).is_ok_and(|version| version.diagnostics().is_empty())
}
