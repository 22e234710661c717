//! What the targets check of any version. It knows no grammar.

use std::fmt::Write;

use parsedb_db::ide::Snapshot;
use parsedb_db::{Error, Format};

/// A job may be refused for its input, but not fail in any other way.
pub fn allowed<T>(result: Result<T, Error>) -> Option<T> {
    match result {
        Ok(value) => Some(value),
        Err(Error::Grammar { .. } | Error::Limit(_) | Error::NotText(_)) => None,
        Err(other) => panic!("{other}"),
    }
}

/// All that a user can see of a document, whole and around an offset. Its tree must be lossless.
pub fn observe(snapshot: &Snapshot, offset: u32) -> String {
    let (version, len) = (snapshot.version(), snapshot.version().text().len());
    let mut seen = format!("{} {:?}\n", version.hash(), version.diagnostics());
    let Some(tree) = allowed(version.tree()) else { return seen };
    assert!(tree.tokens().flat_map(|token| token.text()).eq(&*version.text().slice(0..len)), "the tree lost text");
    assert!(version.diagnostics().iter().all(|error| error.range.start <= error.range.end && error.range.end <= len));

    let (at, mut printed) = (offset % (len + 1), Vec::new());
    let near = at..len.min(at + 20);
    tree.print(Format::Json, &mut printed).unwrap();
    version.tree_in(near.clone()).unwrap().print(Format::Sexp, &mut printed).unwrap();
    // It is refused if `define`s make it too large.
    let _ = version.diagnostics().is_empty().then(|| tree.print(Format::Bnfc, &mut std::io::sink()));
    seen += &String::from_utf8(printed).unwrap();

    let (outline, folds) = (snapshot.outline().unwrap(), snapshot.folds().unwrap());
    assert_eq!(*outline, version.outline().unwrap());
    assert_eq!(*folds, version.folds(0..len).unwrap());
    let (highlights, path) = (version.highlights(near).unwrap(), version.ancestors_at(at).unwrap());
    write!(seen, "{outline:?} {folds:?} {highlights:?} {path:?} {:?}", allowed(version.expected_at(at))).unwrap();
    seen
}
