//! Whole files beside tree-sitter: from cold, from a warm store, and after a small change.

#[allow(dead_code)]
#[path = "../cli/allocator.rs"]
mod allocator;
mod common;
#[allow(dead_code)]
#[path = "../cli/process.rs"]
mod process;

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use common::{File, cold, medians, report, timed};

const ROUNDS: usize = 7;
/// Makes this program one of the processes that are timed.
const ROLE: &str = "PARSEDB_BENCH_ROLE";

fn main() {
    for path in common::arguments("parse -- FILE_OR_FOLDER...") {
        if let Ok(role) = std::env::var(ROLE) {
            act(&role, &path);
        }
        let files = common::files(&path);
        let bytes: usize = files.iter().map(|file| file.bytes.len()).sum();
        println!("{}: {} files, {bytes} bytes", path.display(), files.len());
        in_process(&files);
        if let [file] = &files[..] {
            in_new_processes(file);
        }
    }
}

/// Each round has a new database, so the chart memo starts empty. Grammars are compiled before the
/// clock starts, as tree-sitter's are.
fn in_process(files: &[File]) {
    let mut clean = [0; 2];
    let [theirs_clean, ours_clean] = &mut clean;
    let mut theirs = || {
        *theirs_clean = 0;
        let parse = |file: &File| {
            let mut parser = common::tree_sitter(&file.grammar).unwrap();
            let (time, tree) = timed(|| parser.parse(&file.bytes, None).unwrap());
            *theirs_clean += usize::from(!tree.root_node().has_error());
            time
        };
        files.iter().map(parse).sum()
    };
    let mut verdicts = || {
        let db = cold();
        *ours_clean = 0;
        let parse = |file: &File| {
            let bytes = file.bytes.clone();
            let (time, version) = timed(|| db.parse(&file.grammar, bytes));
            *ours_clean += usize::from(version.is_ok_and(|version| version.diagnostics().is_empty()));
            time
        };
        files.iter().map(parse).sum()
    };
    let mut trees = || {
        let db = cold();
        let parse = |file: &File| {
            let bytes = file.bytes.clone();
            timed(|| db.parse(&file.grammar, bytes).and_then(|version| version.tree())).0
        };
        files.iter().map(parse).sum()
    };
    let [theirs, verdicts, trees] = medians(ROUNDS, [&mut theirs, &mut verdicts, &mut trees]);
    println!("  files with no error: tree-sitter {}, parsedb {}", clean[0], clean[1]);
    report("tree-sitter", theirs, theirs);
    report("verdict, one thread, no store", verdicts, theirs);
    report("the same with every tree node", trees, theirs);
}

/// Reads a file and builds its whole tree. Neither parser has to free it.
fn act(role: &str, path: &Path) -> ! {
    let bytes = std::fs::read(path).unwrap();
    if let Some(mut parser) = common::tree_sitter_for(role) {
        std::mem::forget(parser.parse(&bytes, None).unwrap());
    } else {
        let db = cold();
        let version = db.parse(&db.grammar_for(path).unwrap().unwrap(), bytes).unwrap();
        std::mem::forget((version.tree().unwrap(), version, db));
    }
    process::exit(0)
}

/// The role is a language for tree-sitter, or else parsedb.
fn whole_tree(role: &str, path: &Path) -> Duration {
    let mut command = Command::new(std::env::current_exe().unwrap());
    let (time, status) = timed(|| command.env(ROLE, role).arg(path).status().unwrap());
    assert!(status.success());
    time
}

/// Runs `parsedb check`, and returns its time and its work.
fn check(path: &Path, store: Option<&Path>, threads: &str) -> (Duration, serde_json::Value) {
    let mut command = common::parsedb();
    command.args(["check", "--json", "--threads", threads]).arg(path);
    match store {
        Some(store) => command.arg("--store").arg(store),
        None => command.arg("--no-store"),
    };
    let (time, output) = timed(|| command.output().unwrap());
    let line: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    (time, line["work"].clone())
}

fn in_new_processes(file: &File) {
    let scratch = tempfile::tempdir().unwrap();
    let (path, store) = (&file.path, scratch.path().join("store"));
    let (_, first) = check(path, Some(&store), "2");
    let times @ [theirs, one, _, two, empty, _] = medians(
        ROUNDS,
        [
            &mut || whole_tree(file.grammar.name(), path),
            &mut || check(path, None, "1").0,
            &mut || whole_tree("parsedb", path),
            &mut || check(path, None, "2").0,
            &mut || check(path, Some(tempfile::tempdir().unwrap().path()), "2").0,
            &mut || check(path, Some(&store), "2").0,
        ],
    );
    let names = [
        "tree-sitter",
        "no store, one thread",
        "the same with every tree node",
        "no store, two threads",
        "empty store, two threads",
        "warm store, two threads",
    ];
    names.iter().zip(times).for_each(|(name, time)| report(&format!("new process: {name}"), time, theirs));
    let (gain, cost) = (one.div_duration_f64(two), empty.div_duration_f64(two));
    println!("  two threads are {gain:.2}x as fast as one; an empty store takes {cost:.2}x the time of none");

    println!("  work of the first parse: {first}");
    let changed = scratch.path().join(path.file_name().unwrap());
    for (what, bytes) in changes(file) {
        std::fs::write(&changed, bytes).unwrap();
        println!("  work after {what}: {}", check(&changed, Some(&store), "2").1);
    }
}

/// The file with an element of a comma-separated list doubled, and with a name or string made
/// longer, both near its middle.
fn changes(file: &File) -> Vec<(&'static str, Vec<u8>)> {
    let version = cold().parse(&file.grammar, &file.bytes[..]).unwrap();
    let middle = version.text().len() / 2;
    let tree = version.tree_in(middle..version.text().len().min(middle + 20_000)).unwrap();
    let insert = |at: u32, new: &[u8]| [&file.bytes[..at as usize], new, &file.bytes[at as usize..]].concat();
    let byte = |at: u32| file.bytes.get(at as usize).copied();
    let element = tree
        .nodes()
        .map(|node| node.range())
        .find(|at| at.start > middle && byte(at.start - 1) == Some(b',') && byte(at.end) == Some(b','));
    let name = tree.tokens().find(|token| {
        !token.is_trivia() && !token.is_literal() && token.text().get(1).is_some_and(u8::is_ascii_lowercase)
    });
    let changes = [
        element.map(|at| ("inserting an element", insert(at.start, &file.bytes[at.start as usize..=at.end as usize]))),
        name.map(|name| ("a rename", insert(name.range().start + 2, b"renamed"))),
    ];
    changes.into_iter().flatten().collect()
}
