//! An editor's keystroke beside tree-sitter's incremental reparse, and memory over a long session.
//!
//! `PARSEDB_BENCH_ONLY=time` or `memory` runs one half, and `PARSEDB_BENCH_PERCENT` scales all counts.

mod common;
#[path = "edit/editors.rs"]
mod editors;
#[path = "edit/memory.rs"]
mod memory;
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

/// The binary's allocator. It also keeps parsedb from tidying up the heap that tree-sitter has used.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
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
            compare_sizes(&file, &edits);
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

fn compare_sizes(whole: &File, edits: &[Step]) {
    let tenth = script::tenth(whole);
    let fewer = script::steps(&tenth, &script::sites(&tenth, edits.len()), false);
    let (mut on_whole, mut on_tenth) = (editors::in_process(whole, &cold()), editors::in_process(&tenth, &cold()));
    let (mut large, mut small): (Vec<_>, Vec<_>) =
        edits.iter().zip(&fewer).map(|(a, b)| (on_whole(a), on_tenth(b))).unzip();
    let (count, large, small) = (large.len(), percentile(&mut large, 50), percentile(&mut small, 50));
    println!("  {count} elements repeated, no store, beside a tenth of the file ({})", describe(&tenth));
    println!("    median: whole {large:.1?}, tenth {small:.1?}; the whole costs {:.2}x", ratio(large, small));
}
