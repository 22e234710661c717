//! The store when it is full, when it is too small for a history, and when it starts from a bucket. All
//! but `fill` time the real binary.

mod common;
#[path = "../tests/end_to_end/proxy.rs"]
mod proxy;

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use bytesize::ByteSize;
use common::{parsedb, percentile, timed};
use parsedb_db::Options;

const USAGE: &str =
    "store -- fill STORE BUDGET | full STORE FOLDER... | history REPO | remote s3://BUCKET/PREFIX FOLDER...";
/// Enough for the corpus to push a pack out of a store of 5 GiB.
const ROUNDS: usize = 10;

fn main() {
    match &common::arguments(USAGE)[..] {
        [mode, store, budget] if mode == "fill" => fill(store, budget.to_str().unwrap().parse().unwrap()),
        [mode, store, folders @ ..] if mode == "full" && !folders.is_empty() => full(store, folders),
        [mode, repository] if mode == "history" => history(repository),
        [mode, url, folders @ ..] if mode == "remote" => remote(url, folders),
        [] => {}
        _ => eprintln!("usage: cargo bench --bench {USAGE}"),
    }
}

fn command(words: &str, store: Option<&Path>) -> Command {
    let mut command = parsedb();
    command.args(words.split(' '));
    match store {
        Some(store) => command.arg("--store").arg(store),
        None => command.arg("--no-store"),
    };
    command
}

fn run(command: &mut Command) -> (Duration, Output) {
    let (time, output) = timed(|| command.output().unwrap());
    assert!(matches!(output.status.code(), Some(0 | 1)), "{}", String::from_utf8_lossy(&output.stderr));
    (time, output)
}

/// Also returns the peak of resident memory, which Linux reports, as of a few milliseconds before the end.
fn run_watched(command: &mut Command) -> (Duration, ByteSize) {
    let (is_done, mut child) =
        (AtomicBool::new(false), command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
    let path = format!("/proc/{}/status", child.id());
    let peak = || {
        std::thread::sleep(Duration::from_millis(20));
        let status = std::fs::read_to_string(&path).ok()?;
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse::<u64>().ok())
    };
    std::thread::scope(|scope| {
        let watcher =
            scope.spawn(|| std::iter::repeat_with(peak).take_while(|_| !is_done.load(Relaxed)).flatten().max());
        let (time, status) = timed(|| child.wait().unwrap());
        is_done.store(true, Relaxed);
        assert!(matches!(status.code(), Some(0 | 1)));
        (time, ByteSize::kib(watcher.join().unwrap().unwrap_or(0)))
    })
}

/// Its bytes, its records and its budget.
fn describe(store: &Path) -> [u64; 3] {
    let stats: serde_json::Value =
        serde_json::from_slice(&run(&mut command("store stats --json", Some(store))).1.stdout).unwrap();
    let sum = |keys: &[&str]| keys.iter().map(|key| stats[key].as_u64().unwrap()).sum();
    [
        sum(&["data_bytes", "derived_bytes", "index_bytes"]),
        sum(&["data_records", "derived_records"]),
        sum(&["budget_bytes"]),
    ]
}

/// Parses random JSON, which is the quickest way to make small records, until the store has evicted twice.
fn fill(store: &Path, budget: ByteSize) {
    let db = Options::default().store(store).store_bytes(budget.as_u64()).open().unwrap();
    let (grammar, mut random) = (db.grammar("json").unwrap(), fastrand::Rng::new());
    let (time, ()) = timed(|| {
        while db.stats().collections < 2 {
            for _ in 0..200 {
                let strings: Vec<String> = (0..2000).map(|_| format!("\"{:016x}\"", random.u64(..))).collect();
                db.parse(&grammar, format!("[{}]", strings.join(",\n"))).unwrap();
            }
        }
    });
    drop((db, grammar));
    let [bytes, records, _] = describe(store);
    println!("{}: {} in {records} records, filled in {time:.0?}", store.display(), ByteSize(bytes));
}

/// Writes the files with spaces at the ends of random lines, so that nearly every chunk is new.
fn write_variant(files: &[common::File], folder: &Path) {
    for (number, file) in files.iter().enumerate() {
        let mut text = Vec::new();
        for line in file.bytes.split_inclusive(|&byte| byte == b'\n') {
            match line.strip_suffix(b"\n").filter(|line| !line.ends_with(b"\\") && !line.ends_with(b"\r")) {
                Some(line) => text.extend([line, &b"   "[..fastrand::usize(..4)], b"\n"].concat()),
                None => text.extend(line),
            }
        }
        std::fs::write(folder.join(number.to_string()).with_extension(file.path.extension().unwrap()), text).unwrap();
    }
}

/// Each round checks new text in the full store and in one that has seen only the rounds before, and
/// then checks the first folder, which stands for one in daily use.
fn full(store: &Path, folders: &[PathBuf]) {
    let files: Vec<_> = folders.iter().flat_map(|folder| common::files(folder)).collect();
    let scratch = [(); 2].map(|()| tempfile::tempdir_in(store.parent().unwrap()).unwrap());
    let [text, empty] = scratch.each_ref().map(|folder| folder.path());
    let [bytes, records, budget] = describe(store);
    let text_bytes = ByteSize(files.iter().map(|file| file.bytes.len() as u64).sum());
    println!(
        "{} in {records} records, with a budget of {}; {text_bytes} of new text",
        ByteSize(bytes),
        ByteSize(budget)
    );
    let in_use = |store| run(command("check", store).arg(&folders[0])).0;
    [store, empty].into_iter().for_each(|store| _ = in_use(Some(store)));

    println!("  round     empty      full  ratio   peak, empty  peak, full    in use  no store      size");
    let (mut totals, mut speedups) = ([Duration::ZERO; 2], Vec::new());
    for round in 1..=ROUNDS {
        write_variant(&files, text);
        let [(base, base_peak), (time, peak)] =
            [empty, store].map(|store| run_watched(command("check", Some(store)).arg(text)));
        let ([warm, cold], ratio) = ([Some(store), None].map(in_use), time.div_duration_f64(base));
        let size = ByteSize(describe(store)[0]);
        println!(
            "  {round:>5} {base:>9.2?} {time:>9.2?} {ratio:>6.2} {base_peak:>13} {peak:>11} {warm:>9.0?} {cold:>9.0?} {size:>9.2}"
        );
        totals = [totals[0] + base, totals[1] + time];
        speedups.push(cold.div_duration_f64(warm));
    }
    println!("  new text in the full store: {:.2}x the time", totals[1].div_duration_f64(totals[0]));
    println!(
        "  the folder in use: at least {:.1}x faster than with no store",
        speedups.into_iter().fold(f64::MAX, f64::min)
    );

    let mut own = common::files(&folders[0]);
    own.sort_by_key(|file| file.bytes.len());
    let file = &own[own.len() / 2];
    let [warm, cold] = [Some(store), None].map(|store| {
        let mut times: Vec<_> = (0..21).map(|_| run(command("parse", store).arg(&file.path)).0).collect();
        percentile(&mut times, 50)
    });
    println!("  the tree of its median file, of {} bytes: {warm:.1?}, and {cold:.1?} with no store", file.bytes.len());
}

fn history(repository: &Path) {
    let scratch = tempfile::tempdir().unwrap();
    let [roomy, tight] = ["roomy", "tight"].map(|name| scratch.path().join(name));
    let walk = |store: &Path, budget: u64| {
        run(command(&format!("history --store-budget {budget}"), Some(store)).arg(repository))
    };
    let (first, expected) = walk(&roomy, 1 << 40);
    let [needed, ..] = describe(&roomy);
    println!("{} needs {}; a first walk takes {first:.2?}", repository.display(), ByteSize(needed));
    for number in 1..=4 {
        let (time, output) = walk(&tight, needed / 10 * 9);
        assert!(output.stdout == expected.stdout);
        let notices = String::from_utf8_lossy(&output.stderr).matches("notice").count();
        println!(
            "  walk {number} with 90% of that: {time:.2?}, {:.2} of a first; notices: {notices}",
            time.div_duration_f64(first)
        );
    }
}

/// The server in `AWS_ENDPOINT_URL` is reached through a proxy that adds 20 ms to each request.
fn remote(url: &Path, folders: &[PathBuf]) {
    let proxy = proxy::Proxy::start(Duration::from_millis(20));
    let check = |what: &str, has_store: bool, has_remote: bool| {
        let store = tempfile::tempdir().unwrap();
        let mut command = command("check --json", has_store.then_some(store.path()));
        if has_remote {
            command.arg("--remote").arg(url).env("AWS_ENDPOINT_URL", &proxy.url);
        }
        let (time, output) = run(command.args(folders));
        assert!(
            !String::from_utf8_lossy(&output.stderr).contains("notice"),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        let lines =
            serde_json::Deserializer::from_slice(&output.stdout).into_iter::<serde_json::Value>().map(Result::unwrap);
        let counts =
            lines.map(|line| [&line["work"]["lexed_bytes"], &line["bytes"]].map(|count| count.as_f64().unwrap()));
        let [lexed, bytes] = counts.fold([0.0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]]);
        println!(
            "  {what:<28} {time:>8.2?} {:>7.2}% lexed {:>4} requests",
            100.0 * lexed / bytes,
            proxy.take_requests()
        );
    };
    check("empty store, empty bucket", true, true);
    for _ in 0..3 {
        check("no store", false, false);
        check("empty store", true, false);
        check("empty store, warm bucket", true, true);
    }
}
