//! `parsedb search` beside ast-grep, which must be on the PATH, in processor time: the patterns of
//! `search/patterns.txt` over folders of one language each.

mod common;

use std::collections::BTreeSet;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use serde_json::Value;

/// Each line has a language and a pattern. If ast-grep reads that pattern as something else, a context and the
/// node to select in it follow.
const PATTERNS: &str = include_str!("search/patterns.txt");
const RUNS: [&str; 3] = ["no store", "new pattern, warm store", "the same again"];

fn main() {
    for folder in common::arguments("search -- FOLDER...") {
        let Some(file) = common::files(&folder).into_iter().next() else { continue };
        let (language, store) = (file.grammar.name(), tempfile::tempdir().unwrap());
        let ours = |flags: &[&str], has_store: bool| {
            let mut command = common::parsedb();
            command.args(["search", "--json", "--grammar", language]).arg(&folder).args(flags);
            if has_store {
                command.arg("--store").arg(store.path())
            } else {
                command.arg("--no-store")
            };
            run(command, |found| (found["path"].to_string(), found["start"].as_u64(), found["end"].as_u64()))
        };
        // A query has no words to rule files out, so this stores every tree.
        ours(&["--query", "(ERROR)"], true);
        println!(
            "{}: times as fast with {}; matches: both, only ours, only theirs",
            folder.display(),
            RUNS.join(" / ")
        );
        let mut totals = [Duration::ZERO; 4];
        for line in PATTERNS.lines().filter_map(|line| line.strip_prefix(language)?.strip_prefix('\t')) {
            let columns = Vec::from_iter(line.split('\t'));
            let (peer, theirs) = theirs(language, &columns, &folder);
            let [(cold, found), (warm, stored), (again, repeated)] =
                [false, true, true].map(|has_store| ours(&["--pattern", columns[0]], has_store));
            assert!(found == stored && found == repeated, "the store changed the matches of {}", columns[0]);
            let times = [peer, cold, warm, again];
            totals.iter_mut().zip(times).for_each(|(total, time)| *total += time);
            let both = found.intersection(&theirs).count();
            println!(
                "  {:<36} {} {both:>6} {:>5} {:>5}",
                columns[0],
                ratios(times),
                found.len() - both,
                theirs.len() - both
            );
        }
        println!("  {:<36} {}", "all", ratios(totals));
    }
}

fn ratios([peer, ours @ ..]: [Duration; 4]) -> String {
    format!("{peer:>8.2?}{}", String::from_iter(ours.map(|time| format!(" {:>6.1}x", peer.div_duration_f64(time)))))
}

type Place = (String, Option<u64>, Option<u64>);

fn theirs(language: &str, columns: &[&str], folder: &Path) -> (Duration, BTreeSet<Place>) {
    let mut command = Command::new("ast-grep");
    command.args(["run", "--json=stream", "--lang", language]).arg(folder);
    match columns {
        [_, context, selector] => command.args(["--pattern", context, "--selector", selector]),
        _ => command.args(["--pattern", columns[0]]),
    };
    run(command, |found| {
        let bytes = &found["range"]["byteOffset"];
        (found["file"].to_string(), bytes["start"].as_u64(), bytes["end"].as_u64())
    })
}

fn run(mut command: Command, place: impl Fn(Value) -> Place) -> (Duration, BTreeSet<Place>) {
    let spent = || {
        let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
        Duration::from_micros((usage.user_time() + usage.system_time()).num_microseconds() as u64)
    };
    let (before, output) = (spent(), command.stderr(Stdio::piped()).output().expect("the program is on the PATH"));
    let time = spent() - before;
    assert!(matches!(output.status.code(), Some(0 | 1)), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    let lines = serde_json::Deserializer::from_slice(&output.stdout).into_iter();
    (time, lines.map(|found| place(found.unwrap())).collect())
}
