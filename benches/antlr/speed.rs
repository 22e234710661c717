//! Whole trees beside ANTLR's generated Java parser, each on one thread.

use std::path::PathBuf;
use std::time::Duration;

use parsedb_db::{Database, Grammar, Options};

use crate::common::{cold, medians, parsedb, timed};
use crate::oracle::{Entry, Oracle, printed};

/// So many files are each parsed by a process of their own.
const PROCESSES: usize = 5;

pub(crate) fn run(oracle: &Oracle, entries: &[Entry]) {
    println!("| Grammar | Files | KB | New process | With its store | Warmed up | Load, ms | From the store, ms |");
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    for entry in entries {
        let (db, store) = (cold(), tempfile::tempdir().unwrap());
        let (grammar, read) = (entry.load(&db).unwrap(), |path: &PathBuf| std::fs::read(path).unwrap());
        let files: Vec<_> =
            entry.examples.iter().filter(|path| printed(db.parse(&grammar, read(path))).is_ok()).collect();
        let [warming, others] = [0, 1].map(|first| files.iter().copied().skip(first).step_by(2).collect::<Vec<_>>());
        let antlr = |warming: &[&PathBuf], others: &[&PathBuf]| {
            let mut command = oracle.command("time");
            command.arg(entry.folder.join("classes")).args([&entry.start, &warming.len().to_string()]);
            let (whole, output) = timed(|| command.args(warming).args(others).output().unwrap());
            (whole, Duration::from_secs_f64(String::from_utf8(output.stdout).unwrap().trim().parse().unwrap()))
        };
        let process = |file: &PathBuf, has_store: bool| {
            let mut command = parsedb();
            command
                .args(["parse", "--format", "antlr", "--entry", &entry.start, "--grammar"])
                .arg(&entry.parser)
                .arg(file);
            if has_store {
                command.arg("--store").arg(store.path())
            } else {
                command.arg("--no-store")
            };
            timed(|| assert!(command.output().unwrap().status.success())).0
        };
        // The store then has the grammar, and none of the files that are timed.
        process(warming[0], true);
        let mut sums = [Duration::ZERO; 3];
        for file in others.iter().step_by(others.len().div_ceil(PROCESSES)) {
            let times = [antlr(&[], &[file]).0, process(file, false), process(file, true)];
            sums.iter_mut().zip(times).for_each(|(sum, time)| *sum += time);
        }

        let trees = |db: &Database, grammar: &Grammar, files: &[&PathBuf]| {
            timed(|| files.iter().for_each(|path| drop(db.parse(grammar, read(path)).unwrap().tree().unwrap()))).0
        };
        let mut ours = || {
            let db = cold();
            let grammar = entry.load(&db).unwrap();
            trees(&db, &grammar, &warming);
            trees(&db, &grammar, &others)
        };
        let (theirs, [ours]) = (antlr(&warming, &others).1, medians(3, [&mut ours]));
        // Loading is put off where it can be, and the notice needs all of the tables.
        let load = |db: Database| timed(|| entry.load(&db).unwrap().notice().is_some()).0;
        let stored = || Options::default().threads(1).store(store.path()).open().unwrap();
        let loads = medians(5, [&mut || load(cold()), &mut || load(stored())]).map(|time| time.as_secs_f64() * 1e3);
        let kilobytes = others.iter().map(|path| read(path).len()).sum::<usize>() / 1000;
        let [new, stored, warmed] =
            [(sums[0], sums[1]), (sums[0], sums[2]), (theirs, ours)].map(|(a, b)| a.div_duration_f64(b));
        let (name, count, [load, reload]) = (&entry.name, others.len(), loads);
        println!(
            "| {name} | {count} | {kilobytes} | {new:.1}x | {stored:.1}x | {warmed:.1}x | {load:.0} | {reload:.0} |"
        );
        eprintln!("{name}: processes {sums:.2?}; warmed up, ANTLR {theirs:.1?} and parsedb {ours:.1?}");
    }
}
