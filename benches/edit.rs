//! An editor's keystroke beside tree-sitter's incremental reparse, and memory over a long session.
//!
//! `PARSEDB_BENCH_ONLY=time` or `memory` runs one half, and `PARSEDB_BENCH_PERCENT` scales all counts.
//! `PARSEDB_BENCH_PLOT` names an SVG file for the time of an edit against the size of the file.

/// The binary's allocator, which also keeps parsedb from tidying up the heap that tree-sitter has used.
#[path = "../cli/allocator.rs"]
mod allocator;
mod common;
#[path = "edit/editors.rs"]
mod editors;
#[path = "edit/memory.rs"]
mod memory;
#[path = "edit/plot.rs"]
mod plot;
#[path = "edit/script.rs"]
mod script;

use std::time::Duration;

use common::{File, cold, percentile};
use parsedb_db::Options;
use script::Step;

const EDITS: usize = 500;
const TYPED_ELEMENTS: usize = 30;
/// Steps in one turn: enough that an editor does not run on caches that the others have just emptied.
const TURN: usize = 25;
const SMALLEST_BYTES: usize = 15_000;

fn main() {
    allocator::refuse_huge_pages();
    let wants = |half| !std::env::var("PARSEDB_BENCH_ONLY").is_ok_and(|only| only != half);
    for file in common::arguments("edit -- FILE_OR_FOLDER...").iter().flat_map(|path| common::files(path)) {
        if let Ok(run) = std::env::var(memory::RUN) {
            return memory::run(&file, &run);
        }
        println!("{}: {}", file.path.display(), describe(&file));
        if wants("time") {
            let sites = script::sites(&file, scaled(EDITS));
            let edits = script::steps(&file, &sites, false);
            compare(&file, "elements repeated, each at a new place", &edits);
            let typed = &sites[..sites.len().min(scaled(TYPED_ELEMENTS))];
            compare(
                &file,
                &format!("characters typed, of {} elements", typed.len()),
                &script::steps(&file, typed, true),
            );
            compare_sizes(&file, edits.len());
        }
        if wants("memory") {
            memory::report(&file);
        }
    }
}

fn scaled(count: usize) -> usize {
    let percent =
        std::env::var("PARSEDB_BENCH_PERCENT").map_or(100, |percent| percent.parse().expect("a whole number"));
    (count * percent).div_ceil(100).max(1)
}

fn describe(file: &File) -> String {
    let errors = cold().parse(&file.grammar, &file.bytes[..]).unwrap().diagnostics().len();
    format!("{} bytes, {errors} syntax errors", file.bytes.len())
}

fn ratio(a: Duration, b: Duration) -> f64 {
    a.as_secs_f64() / b.as_secs_f64()
}

/// The editors take turns, so that a slow spell slows them all.
fn compare(file: &File, what: &str, steps: &[Step]) {
    let store = tempfile::tempdir().unwrap();
    let stored = Options::default().threads(1).store(store.path()).open().unwrap();
    let mut rows = [
        ("tree-sitter, reparse alone", editors::tree_sitter(file)),
        ("edit, diagnostics and tree, no store", editors::in_process(file, &cold())),
        ("the same with a store", editors::in_process(file, &stored)),
        ("the same over gRPC, with a store", editors::over_grpc(file)),
        ("no store, the place on screen beforehand", editors::after_a_look(file, &cold())),
        ("no store, 60 lines as if formatted", editors::as_if_formatted(file, &cold())),
    ]
    .map(|(name, editor)| (name, editor, Vec::new()));
    for turn in steps.chunks(TURN) {
        rows.iter_mut().for_each(|(_, editor, times)| times.extend(turn.iter().map(editor)));
    }
    println!("  {:<48} {:>10} {:>8} {:>10} {:>8}", format!("{} {what}", steps.len()), "median", "", "99th", "");
    let rows = rows.map(|(name, _, mut times)| (name, [50, 99].map(|percent| percentile(&mut times, percent))));
    let (_, [their_median, their_tail]) = rows[0];
    for (name, [median, tail]) in rows {
        let (usual, worst) = (ratio(their_median, median), ratio(their_tail, tail));
        println!("    {name:<46} {median:>10.1?} {usual:>7.1}x {tail:>10.1?} {worst:>7.1}x");
    }
}

/// The file, its first tenth, that one's, and so on.
fn compare_sizes(whole: &File, edits: usize) {
    let smaller = |file: &File| (file.bytes.len() >= SMALLEST_BYTES * 10).then(|| script::tenth(file)).flatten();
    let parts: Vec<File> = std::iter::successors(smaller(whole), smaller).collect();
    let mut sizes: Vec<_> = (parts.iter().rev().chain([whole]))
        .map(|file| {
            let editors = [editors::tree_sitter(file), editors::in_process(file, &cold())];
            (file, script::steps(file, &script::sites(file, edits), false), editors.map(|editor| (editor, Vec::new())))
        })
        .collect();
    for turn in 0..edits.div_ceil(TURN) {
        for (_, steps, editors) in &mut sizes {
            let steps = steps.chunks(TURN).nth(turn).unwrap_or_default();
            editors.iter_mut().for_each(|(editor, times)| times.extend(steps.iter().map(editor)));
        }
    }
    let medians = |(file, _, editors): (&File, _, [(_, Vec<_>); 2])| {
        (file.bytes.len(), editors.map(|(_, mut times)| percentile(&mut times, 50)))
    };
    let points: Vec<_> = sizes.into_iter().map(medians).collect();
    println!("  elements repeated in the file's first bytes, no store; medians");
    for (bytes, [theirs, ours]) in &points {
        println!("    {bytes:>10} bytes: tree-sitter {theirs:>10.1?}, parsedb {ours:>10.1?}");
    }
    if let [.., (_, [_, tenth]), (_, [_, whole])] = points[..] {
        println!("    the whole costs {:.2}x as much as its tenth", ratio(whole, tenth));
    }
    if let Some(path) = std::env::var_os("PARSEDB_BENCH_PLOT") {
        std::fs::write(path, plot::svg(&points)).unwrap();
    }
}
