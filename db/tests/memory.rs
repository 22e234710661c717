//! The heap's live bytes stay flat under the default budget. It is a program of its own, with one
//! test, because it counts every allocation of the process.

use std::alloc::System;

use parsedb_db::Database;
use parsedb_db::ide::{Edit, Span, Workspace};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// Asserts that a second round of so many steps adds less than so many bytes for each.
#[track_caller]
fn assert_flat(steps: u32, bytes: usize, mut step: impl FnMut(u32)) {
    let live = || Some(ALLOCATOR.stats()).map_or(0, |stats| stats.bytes_allocated - stats.bytes_deallocated);
    (0..steps).for_each(&mut step);
    let before = live();
    (steps..2 * steps).for_each(&mut step);
    let growth = live().saturating_sub(before) / steps as usize;
    assert!(growth < bytes, "{growth} bytes for each step");
}

/// Lines of ten bytes. Each has its own number, unless it is changed.
fn list(lines: u32, changed: impl Fn(u32) -> Option<u32>) -> String {
    let line = |line| format!("{:>8},\n", changed(line).unwrap_or(line));
    format!("[{}0]", (0..lines).map(line).collect::<String>())
}

#[test]
fn memory_stays_flat() {
    let db = Database::in_memory();
    let (json, workspace) = (db.grammar("json").unwrap(), Workspace::new(db.clone()));

    // Each text is new, and every other one is broken.
    let mut snapshot = workspace.open("edited", db.parse(&json, list(200, |_| None)).unwrap()).unwrap();
    let mut hashes = Vec::with_capacity(6000);
    assert_flat(3000, 1000, |step| {
        let (at, text) =
            (1 + step / 2 * 70 % 2000, if step % 2 == 0 { format!("{step:>7} x") } else { format!("{step:>8},") });
        let edit = Edit::new(Span::Bytes(at..at + 9), text);
        snapshot = workspace.edit("edited", snapshot.version().hash(), &[edit]).unwrap();
        snapshot.highlights(at..at + 9).unwrap();
        hashes.push(snapshot.version().hash());
    });
    assert!(workspace.history("edited").iter().all(|named| db.version(named.hash).is_ok()));
    assert!(db.version(hashes[0]).is_err());

    assert_flat(1500, 1000, |step| {
        let name = step.to_string();
        workspace.open(&name, db.parse(&json, list(300, |line| Some(step * 300 + line))).unwrap()).unwrap();
        workspace.close(&name).unwrap();
    });

    // Each text has one more changed line than the last. A version must not keep their buffers alive.
    let db = parsedb_db::Options::default().cache_bytes(2 << 20).open().unwrap();
    let mut latest = None;
    assert_flat(20, 20_000, |step| {
        let text = list(10_000, |line| (line % 250 == 0 && line / 250 <= step).then_some(line + 1));
        latest.replace(db.parse(&json, text).unwrap()).inspect(|old| drop(old.tree()));
    });
}
