//! Walks of a history that is in the store already, through the real binary on one thread, beside the
//! `git log` that answers the nearest question. Needs the `git` command.
//!
//! The first walk, which fills the store, must stay within the memory that docs/history-performance.md states. Its
//! budget is `$PARSEDB_BENCH_BUDGET` MiB, or the default. The store is `$PARSEDB_STORE` if that is set, which
//! saves that walk when this is run again.

mod common;

use std::collections::HashSet;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use common::git;
use nix::sys::resource::{UsageWho, getrusage};

const ROUNDS: usize = 3;
/// Of the first walk.
const THREADS: u64 = 2;
/// Set when the benchmark runs itself, to learn the peak memory of a single command.
const MEASURING: &str = "PARSEDB_BENCH_PEAK";

fn main() {
    if std::env::var_os(MEASURING).is_some() {
        let words: Vec<_> = std::env::args_os().skip(1).collect();
        run(Command::new(&words[0]).args(&words[1..]));
        let bytes =
            getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss() << if cfg!(target_os = "macos") { 0 } else { 10 };
        return print!("{}", bytes >> 20);
    }
    let arguments = common::arguments("log -- REPO FUNCTION FILE");
    let [repository, function, file] = &arguments[..] else { return };
    let [function, file] = [function, file].map(|word| word.to_str().unwrap());
    let scratch = tempfile::tempdir().unwrap();
    let store = std::env::var_os("PARSEDB_STORE").map_or(scratch.path().join("store"), Into::into);
    let history = |arguments: &[&str]| {
        let mut command = common::parsedb();
        command.args(["history", "--store-budget", "1TB", "--store"]).arg(&store).arg(repository).args(arguments);
        command
    };
    let budget = std::env::var("PARSEDB_BENCH_BUDGET").map_or(256, |budget| budget.parse().unwrap());
    let flags = ["--json", "--threads", &THREADS.to_string(), "--memory-budget", &format!("{budget}MiB")];
    let (first, most) = (peak(&history(&flags)), bound(repository, budget));
    println!("first walk with a budget of {budget} MiB: {first} MiB, and the bound is {most} MiB");
    assert!(first <= most, "the first walk took more memory than is documented");

    let lines = format!(r"-L:\b{function} *(:{file}");
    let last = git(repository, &["rev-list", "-1", "--no-merges", "HEAD", "--", file]).output().unwrap().stdout;
    let commit = format!("{}^!", str::from_utf8(&last).unwrap().trim());
    let races: [(&[&str], &[&str]); 5] = [
        (&["--json"], &["log", "--raw", "-c", "--no-renames"]),
        (&["--symbol", function], &["log", &lines]),
        (&["--symbol", function, "--", file], &["log", &lines]),
        (&["--follow", "--symbol", function, "--", file], &["log", &lines]),
        (&[&commit], &["log", "-p", &commit]),
    ];
    for (ours, theirs) in races {
        let ours = [&["--threads", "1"], ours].concat();
        let times =
            common::medians(ROUNDS, [&mut || run(&mut history(&ours)), &mut || run(&mut git(repository, theirs))]);
        let ratio = times[1].as_secs_f64() / times[0].as_secs_f64();
        println!("history {}: {:.3?}, {} MiB", ours[2..].join(" "), times[0], peak(&history(&ours)));
        println!("  git {}: {:.3?}, which is {ratio:.2} times as long", theirs.join(" "), times[1]);
    }
    let alone = || {
        let mut command = common::parsedb();
        command.args(["history", "--no-store"]).arg(repository).arg(&commit);
        command
    };
    let [time] = common::medians(ROUNDS, [&mut || run(&mut alone())]);
    println!("history {commit} --no-store: {time:.3?}, {} MiB", peak(&alone()));
}

fn run(command: &mut Command) -> Duration {
    let (time, output) = common::timed(|| command.stdout(Stdio::null()).output().unwrap());
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    time
}

/// In MiB.
fn bound(repository: &Path, budget: u64) -> u64 {
    let output = |arguments: &[&str]| String::from_utf8(git(repository, arguments).output().unwrap().stdout).unwrap();
    let commits: u64 = output(&["rev-list", "--count", "HEAD"]).trim().parse().unwrap();
    let counts = output(&["count-objects", "-v"]);
    let objects: u64 = counts.lines().find_map(|line| line.strip_prefix("in-pack: ")).unwrap().parse().unwrap();
    let (db, paths) = (common::cold(), output(&["ls-tree", "-r", "--name-only", "HEAD"]));
    let grammars = paths.lines().filter_map(|path| Some(db.grammar_for(path).unwrap()?.hash()));
    let grammars = grammars.collect::<HashSet<_>>().len() as u64;
    budget.max(64) * 7 / 4 + 32 + 5 * grammars + 12 * THREADS + (28 * objects + 200 * commits).div_ceil(1 << 20)
}

/// In MiB.
fn peak(command: &Command) -> u64 {
    let mut wrapper = Command::new(std::env::current_exe().unwrap());
    let output = wrapper.env(MEASURING, "1").arg(command.get_program()).args(command.get_args()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    str::from_utf8(&output.stdout).unwrap().parse().unwrap()
}
