//! A repository's whole history through the real binary, beside tree-sitter parsing each distinct
//! version once on one thread. Needs the `git` command.

mod common;

use std::collections::{BTreeMap, HashSet};
use std::ffi::OsStr;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, Instant};

use common::git;
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use parsedb_db::{Database, Version};
use serde_json::Value;

const SAMPLE: usize = 300;

fn main() {
    for repository in common::arguments("history -- REPO...") {
        measure(&repository);
    }
}

fn cpu(who: UsageWho) -> Duration {
    let usage = getrusage(who).unwrap();
    Duration::from_micros((usage.user_time() + usage.system_time()).num_microseconds() as u64)
}

/// The time on the clock and on the processors, and the summary.
fn walk(repository: &Path, store: &Path, log: &Path, threads: &str) -> (Duration, Duration, String) {
    let mut command = common::parsedb();
    command
        .args(["history", "--json", "--threads", threads, "--store-budget", "1TB", "--store"])
        .arg(store)
        .arg(repository);
    command.stdout(File::create(log).unwrap());
    let before = cpu(UsageWho::RUSAGE_CHILDREN);
    let (time, output) = common::timed(|| command.output().unwrap());
    let summary = String::from_utf8_lossy(&output.stderr).trim().to_owned();
    assert!(output.status.success(), "{summary}");
    (time, cpu(UsageWho::RUSAGE_CHILDREN) - before, summary)
}

fn measure(repository: &Path) {
    let scratch = tempfile::tempdir().unwrap();
    let [store, other_store, first_log, second_log, serial_log] =
        ["store", "other", "first", "second", "serial"].map(|name| scratch.path().join(name));
    // The walks come first, while no other child has counted towards the peak.
    let walks = [
        ("first walk, empty store, one thread", &other_store, &serial_log, "1"),
        ("first walk, empty store", &store, &first_log, "0"),
        ("second walk, new process", &store, &second_log, "0"),
    ]
    .map(|(what, store, log, threads)| (what, walk(repository, store, log, threads)));
    let peak = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss() as f64
        / if cfg!(target_os = "macos") { 1e6 } else { 1e6 / 1024.0 };
    let log = std::fs::read_to_string(first_log).unwrap();
    assert!(
        [second_log, serial_log].iter().all(|other| log == std::fs::read_to_string(other).unwrap()),
        "the walks differ"
    );

    let before = cpu(UsageWho::RUSAGE_SELF);
    let (versions, bytes, tree_sitter) = tree_sitter(repository);
    let tree_sitter_cpu = cpu(UsageWho::RUSAGE_SELF) - before;
    println!("{}: {versions} distinct versions, {:.1} MB", repository.display(), bytes as f64 / 1e6);
    common::report("tree-sitter, one thread, parsing alone", tree_sitter, tree_sitter);
    println!("    {tree_sitter_cpu:.2?} of processor time, with reading and freeing");
    for (what, (time, cpu, summary)) in walks {
        common::report(what, time, tree_sitter);
        println!("    {cpu:.2?} of processor time; {summary}");
    }
    let files = ignore::WalkBuilder::new(&store).standard_filters(false).build();
    let stored: u64 = files
        .map(|entry| entry.unwrap().metadata().unwrap())
        .filter(|file| file.is_file())
        .map(|file| file.len())
        .sum();
    println!("  peak memory {peak:.0} MB");
    println!("  store {:.1} MB, {:.1}% of the versions", stored as f64 / 1e6, 100.0 * stored as f64 / bytes as f64);
    println!("  {} changed files, chosen at random, equal a fresh parse", check_sample(repository, &store, &log));
}

/// How many distinct versions there are, their bytes, and the time that parsing them takes.
fn tree_sitter(repository: &Path) -> (usize, usize, Duration) {
    let listing =
        git(repository, &["log", "-m", "--raw", "--no-abbrev", "--no-renames", "--format=", "-z"]).output().unwrap();
    let fields: Vec<_> = listing.stdout.split(|&byte| byte == 0).collect();
    let mut blobs =
        git(repository, &["cat-file", "--batch"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut asks, mut answers) = (blobs.stdin.take().unwrap(), BufReader::new(blobs.stdout.take().unwrap()));
    let (db, mut parsers, mut seen) = (common::cold(), BTreeMap::new(), HashSet::new());
    let (mut bytes, mut time) = (0, Duration::ZERO);
    for [change, path] in fields.as_chunks().0 {
        let change: Vec<_> = str::from_utf8(change).unwrap().split(' ').collect();
        let path = OsStr::from_bytes(path);
        let has_peer = db.grammar_for(path).unwrap().is_some_and(|grammar| common::tree_sitter(&grammar).is_some());
        if !(has_peer && change[1].starts_with("100") && seen.insert(change[3])) {
            continue;
        }
        let mut header = String::new();
        writeln!(asks, "{}", change[3]).and_then(|()| answers.read_line(&mut header)).unwrap();
        let len: usize = header.trim().rsplit(' ').next().unwrap().parse().unwrap();
        let mut text = vec![0; len + 1];
        answers.read_exact(&mut text).unwrap();
        let grammar = db.grammar_for_text(path, &text).unwrap().unwrap();
        let parser = parsers.entry(grammar.hash()).or_insert_with(|| common::tree_sitter(&grammar).unwrap());
        let started = Instant::now();
        let _tree = parser.parse(&text[..len], None).unwrap();
        (bytes, time) = (bytes + len, time + started.elapsed());
    }
    drop(asks);
    blobs.wait().unwrap();
    (seen.len(), bytes, time)
}

/// By a declaration's names and kind, how many of its forms are only in the old version, and how
/// many only in the new.
type Surplus = BTreeMap<(Vec<String>, String), [usize; 2]>;

fn surplus(versions: &[Option<Version>; 2]) -> Surplus {
    let mut counts = BTreeMap::<_, isize>::new();
    for (version, weight) in
        versions.iter().zip([-1, 1]).filter_map(|(version, weight)| Some((version.as_ref()?, weight)))
    {
        let mut names = Vec::new();
        for entry in version.outline().unwrap() {
            names.truncate(entry.depth as usize);
            names.push([entry.owner, Some(entry.name)]);
            *counts
                .entry((
                    names.iter().flatten().flatten().cloned().collect(),
                    entry.kind.to_string(),
                    version.token_digest(entry.range).unwrap(),
                ))
                .or_default() += weight;
        }
    }
    let mut surplus = Surplus::new();
    for ((names, kind, _), count) in counts.into_iter().filter(|&(_, count)| count != 0) {
        surplus.entry((names, kind)).or_default()[usize::from(count > 0)] += count.unsigned_abs();
    }
    surplus
}

/// The names for which a digest of a node's tokens is no oracle: those that share a node, and those
/// whose tokens differ only in commas.
fn uncounted(versions: &[Option<Version>; 2]) -> HashSet<String> {
    let (mut names, mut digests) = (HashSet::new(), BTreeMap::new());
    for version in versions.iter().flatten() {
        let outline = version.outline().unwrap();
        let shared = outline.chunk_by(|a, b| a.range == b.range).filter(|node| node.len() > 1).flatten();
        names.extend(shared.map(|entry| entry.name.clone()));
        for entry in outline {
            let tree = version.tree_in(entry.range.clone()).unwrap();
            let words = tree.tokens().filter(|token| !token.is_trivia() && token.text() != b",");
            let words: Vec<u8> = words.flat_map(|token| token.text().to_vec()).collect();
            let digest = version.token_digest(entry.range).unwrap();
            names.extend((*digests.entry(words).or_insert(digest) != digest).then_some(entry.name));
        }
    }
    names
}

fn reported(file: &Value) -> Surplus {
    let mut surplus = Surplus::new();
    for found in file["declarations"].as_array().unwrap() {
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let names = found["within"].as_array().unwrap().iter().chain([&found["name"]]).map(text).collect();
        let counts = surplus.entry((names, text(&found["kind"]))).or_default();
        counts[0] += usize::from(found["status"] != "added");
        counts[1] += usize::from(found["status"] != "removed");
    }
    surplus
}

/// Compares hashes, errors and declarations with those of whole outlines from a new database, and
/// the stored text with git's. Merges are left out, since they report only a part of a comparison.
fn check_sample(repository: &Path, store: &Path, log: &str) -> usize {
    let commits: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let files =
        commits.iter().flat_map(|commit| commit["files"].as_array().unwrap().iter().map(move |file| (commit, file)));
    let is_plain = |(commit, file): &(&Value, &Value)| {
        commit["parents"][1].is_null() && ["skipped", "path_hex", "old_path_hex"].iter().all(|key| file[key].is_null())
    };
    let mut sample: Vec<_> = files.filter(is_plain).collect();
    fastrand::shuffle(&mut sample);
    sample.truncate(SAMPLE);
    let stored = Database::open(store).unwrap();
    for (commit, file) in &sample {
        let (id, path) = (commit["commit"].as_str().unwrap(), file["path"].as_str().unwrap());
        let old = format!("{id}^:{}", file["old_path"].as_str().unwrap_or(path));
        let versions = [("old_root", old), ("root", format!("{id}:{path}"))].map(|(key, blob)| {
            let root = file[key].as_str()?.parse().unwrap();
            let text = git(repository, &["cat-file", "blob", &blob]).output().unwrap().stdout;
            let fresh = common::cold().parse(stored.version(root).unwrap().grammar(), text).unwrap();
            assert_eq!(fresh.hash(), root, "{blob}");
            assert_eq!(fresh.text().hash(), stored.version(root).unwrap().text().hash(), "{blob}");
            Some(fresh)
        });
        let errors = versions[1]
            .iter()
            .flat_map(Version::diagnostics)
            .map(|error| (u64::from(error.range.start), &*error.message));
        let listed = file["errors"].as_array().unwrap().iter();
        assert!(
            errors.eq(listed.map(|error| (error["start"].as_u64().unwrap(), error["message"].as_str().unwrap()))),
            "{id}:{path}"
        );
        let (mut reported, mut expected) = (reported(file), surplus(&versions));
        let uncounted = uncounted(&versions);
        for surplus in [&mut reported, &mut expected] {
            surplus.retain(|(names, _), _| !uncounted.contains(&names[names.len() - 1]));
        }
        assert_eq!(reported, expected, "{id}:{path}");
    }
    sample.len()
}
