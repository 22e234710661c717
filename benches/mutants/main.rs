//! Real files with one token deleted, inserted or replaced: how well they are repaired, beside
//! tree-sitter, and how often the verdict is that of the language's own parser.

#[path = "../common/mod.rs"]
mod common;
mod oracle;

use std::ops::Range;

use common::File;
use fastrand::Rng;
use parsedb_db::{Database, Version};

const MUTANTS: usize = 2000;

struct Mutant {
    /// The index of its original.
    of: usize,
    /// The bytes of the original that it lacks.
    gone: Range<u32>,
    version: Version,
}

fn main() {
    for path in common::arguments("mutants -- FOLDER_OF_ONE_LANGUAGE...") {
        let db = Database::in_memory();
        let parse = |file: &File| {
            db.parse(&file.grammar, &file.bytes[..]).ok().filter(|version| version.diagnostics().is_empty())
        };
        let (files, originals): (Vec<File>, Vec<Version>) =
            common::files(&path).into_iter().filter_map(|file| parse(&file).map(|version| (file, version))).unzip();
        println!("{}: {} files with no error", path.display(), originals.len());
        if originals.is_empty() {
            continue;
        }
        let rng = &mut Rng::with_seed(1);
        let mutants: Vec<Mutant> = (0..MUTANTS).filter_map(|_| mutate(rng, &db, &originals)).collect();
        repairs(&db, &originals, &mutants);
        oracle::rejections(&files[0], &mutants.iter().map(|mutant| &mutant.version).collect::<Vec<_>>());
        oracle::structure(&files, &originals);
    }
}

/// Files are drawn evenly, and the new token comes from the same file.
fn mutate(rng: &mut Rng, db: &Database, originals: &[Version]) -> Option<Mutant> {
    let of = rng.usize(..originals.len());
    let tree = originals[of].tree().unwrap();
    let tokens: Vec<_> = tree.tokens().filter(|token| !token.is_trivia() && !token.range().is_empty()).collect();
    let (place, other) = (rng.choice(&tokens)?.range(), rng.choice(&tokens)?.text());
    let (gone, new) = match rng.u8(..3) {
        0 => (place, &b""[..]),
        1 => (place.start..place.start, other),
        _ => (place, other),
    };
    // Spaces keep tokens apart, without changing any indentation.
    let text = originals[of].text();
    let is_blank = |at: u32| text.slice(at..at.saturating_add(1)).iter().all(u8::is_ascii_whitespace);
    let before = if is_blank(gone.start.wrapping_sub(1)) { "" } else { " " };
    let after = if new.is_empty() || is_blank(gone.end) { "" } else { " " };
    let changed = text.replace(gone.clone(), &[before.as_bytes(), new, after.as_bytes()].concat())?;
    Some(Mutant { of, gone, version: db.reparse(&originals[of], changed).unwrap() })
}

fn share(what: &str, count: usize, all: usize) {
    println!("  {what:<58} {count:>6} of {all:<6} {:>6.2}%", 100.0 * count as f64 / all as f64);
}

fn repairs(db: &Database, originals: &[Version], mutants: &[Mutant]) {
    let failing: Vec<&Mutant> = mutants.iter().filter(|mutant| !mutant.version.diagnostics().is_empty()).collect();
    let count = |what: &str, holds: &dyn Fn(&Mutant) -> bool| {
        share(what, failing.iter().filter(|mutant| holds(mutant)).count(), failing.len())
    };
    share("mutants that fail", failing.len(), mutants.len());
    count("with exactly one diagnostic", &|mutant| mutant.version.diagnostics().len() == 1);
    count("that keep all other top-level outline entries", &|Mutant { of, gone, version }| {
        let [old, new] =
            [&originals[*of], version].map(|version| version.outline_in(0..version.text().len(), 0).unwrap());
        let (mut others, mut new) =
            (old.iter().filter(|entry| entry.range.end < gone.start || gone.end < entry.range.start), new.iter());
        others.all(|entry| new.any(|other| (&other.name, other.kind) == (&entry.name, entry.kind)))
    });
    count("that parse after the first diagnostic's fix", &|Mutant { version, .. }| {
        let fixed = version.diagnostics()[0]
            .fix
            .as_ref()
            .and_then(|fix| version.text().replace(fix.range.clone(), fix.text.as_bytes()));
        fixed.is_some_and(|text| db.reparse(version, text).unwrap().diagnostics().is_empty())
    });

    // tree-sitter finds errors in some originals, so only the others show what one fault does.
    let in_originals: Vec<usize> = originals.iter().map(error_nodes).collect();
    let theirs: Vec<usize> = failing
        .iter()
        .filter(|mutant| in_originals[mutant.of] == 0)
        .map(|mutant| error_nodes(&mutant.version))
        .collect();
    let with = |nodes: fn(usize) -> bool| theirs.iter().filter(|&&count| nodes(count)).count();
    share("tree-sitter, where it reads the original: one error node", with(|count| count == 1), theirs.len());
    share("tree-sitter, where it reads the original: none", with(|count| count == 0), theirs.len());
    println!("  tree-sitter's error and missing nodes in those: {}", theirs.iter().sum::<usize>());
}

fn error_nodes(version: &Version) -> usize {
    let text = version.text().slice(0..version.text().len());
    let tree = common::tree_sitter(version.grammar()).unwrap().parse(text, None).unwrap();
    let (mut count, mut stack) = (0, vec![tree.root_node()]);
    while let Some(node) = stack.pop() {
        count += usize::from(node.is_error() || node.is_missing());
        stack.extend(node.children(&mut node.walk()).filter(|child| child.has_error() || child.is_error()));
    }
    count
}
