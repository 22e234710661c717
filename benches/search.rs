//! `parsedb search` beside ast-grep, which must be on the PATH, in processor time: the patterns of
//! `search/patterns.txt` over folders of one language each, or over the C files of a repository's history.

mod common;

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Read, Write};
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
    let arguments = common::arguments("search -- FOLDER... | history REPO");
    if let [mode, repository] = &arguments[..]
        && mode == "history"
    {
        return history(repository);
    }
    for folder in arguments {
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
                ratios(&times),
                found.len() - both,
                theirs.len() - both
            );
        }
        println!("  {:<36} {}", "all", ratios(&totals));
    }
}

/// ast-grep reads each distinct version from a file of its own.
fn history(repository: &Path) {
    let [versions, store] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let listing = common::git(repository, &["rev-list", "--objects", "HEAD"]).output().unwrap().stdout;
    let blobs = str::from_utf8(&listing).unwrap().lines().filter(|line| line.ends_with(".c") || line.ends_with(".h"));
    let mut git =
        common::git(repository, &["cat-file", "--batch"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut asks, mut answers) = (git.stdin.take().unwrap(), BufReader::new(git.stdout.take().unwrap()));
    for id in blobs.filter_map(|line| line.split(' ').next()) {
        let mut header = String::new();
        writeln!(asks, "{id}").and_then(|()| answers.read_line(&mut header)).unwrap();
        let mut text = vec![0; header.trim().rsplit(' ').next().unwrap().parse::<usize>().unwrap() + 1];
        answers
            .read_exact(&mut text)
            .and_then(|()| std::fs::write(versions.path().join(id).with_extension("c"), text))
            .unwrap();
    }
    drop(asks);
    git.wait().unwrap();
    let ours = |flags: &[&str]| {
        let mut command = common::parsedb();
        command.args(["history", "--json", "--store"]).arg(store.path()).arg(repository).args(flags);
        run(command, |_| Place::default()).0
    };
    ours(&[]);
    println!(
        "{}: times as fast with a new pattern on a store that has the walk / the same again",
        repository.display()
    );
    for line in PATTERNS.lines().filter_map(|line| line.strip_prefix("c\t")).step_by(5) {
        let columns = Vec::from_iter(line.split('\t'));
        let (peer, _) = theirs("c", &columns, versions.path());
        println!(
            "  {:<36} {}",
            columns[0],
            ratios(&[peer, ours(&["--pattern", columns[0]]), ours(&["--pattern", columns[0]])])
        );
    }
}

fn ratios(times: &[Duration]) -> String {
    let ratio = |&time: &Duration| format!(" {:>6.1}x", times[0].div_duration_f64(time));
    format!("{:>8.2?}{}", times[0], String::from_iter(times[1..].iter().map(ratio)))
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
