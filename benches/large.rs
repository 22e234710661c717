//! The queries on a large file that depend on all of it: a first viewport near its end, where the names declared
//! before count, and the whole outline after an edit.

mod common;

use std::time::Duration;

use common::{File, percentile, timed};
use parsedb_db::ide::{Edit, Span, Workspace};
use parsedb_db::{Options, Version};

const ROUNDS: usize = 5;
const EDITS: usize = 21;
const VIEWPORT_BYTES: u32 = 2400;

fn main() {
    for file in common::arguments("large -- FILE...").iter().flat_map(|path| common::files(path)) {
        println!("{}: {} bytes", file.path.display(), file.bytes.len());
        for threads in [1, 2] {
            let parse =
                || Options::default().threads(threads).open().unwrap().parse(&file.grammar, &file.bytes[..]).unwrap();
            let times = (0..ROUNDS).map(|round| first_viewport(&parse(), round));
            report(&format!("first viewport near the end, {threads} thread(s)"), times.collect());
        }
        outlines(&file);
    }
}

fn report(what: &str, mut times: Vec<Duration>) {
    println!("  {what:<44} median {:>8.1?}, slowest {:>8.1?}", percentile(&mut times, 50), percentile(&mut times, 100));
}

/// Each round looks at another place in the file's last fiftieth.
fn first_viewport(version: &Version, round: usize) -> Duration {
    let end = version.bytes() - version.bytes() / 50 / ROUNDS as u32 * (round as u32 + 1);
    timed(|| version.tree_in(end.saturating_sub(VIEWPORT_BYTES)..end).unwrap()).0
}

/// Each edit repeats the line that a random statement ends on.
fn outlines(file: &File) {
    let (db, mut random) = (common::cold(), fastrand::Rng::with_seed(1));
    let workspace = Workspace::new(db.clone());
    let mut snapshot = workspace.open("file", db.parse(&file.grammar, &file.bytes[..]).unwrap()).unwrap();
    report("first whole outline", vec![timed(|| snapshot.outline().unwrap()).0]);
    let mut times = Vec::new();
    for _ in 0..EDITS * 1000 {
        let (base, text) = (snapshot.version().hash(), snapshot.version().text());
        let line = text.line(random.u32(..text.lines())).unwrap();
        let bytes = [&text.slice(line.clone()), &b"\n"[..]].concat();
        if times.len() < EDITS && bytes.ends_with(b";\n") {
            let (time, next) = timed(|| {
                let next =
                    workspace.edit("file", base, &[Edit::new(Span::Bytes(line.start..line.start), bytes)]).unwrap();
                (next.outline().unwrap(), next)
            });
            (snapshot, _) = (next.1, times.push(time));
        }
    }
    if !times.is_empty() {
        report("an edit and the whole outline", times);
    }
}
