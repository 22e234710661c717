//! A project's first symbol search from a cold and a warm start, and the slowest keystroke in its longest files.

mod common;

use common::timed;
use parsedb_db::project::Project;
use parsedb_db::{Database, Version};

const LONG_BYTES: std::ops::Range<usize> = 100 << 10..600 << 10;
const LINES: usize = 20;

fn main() {
    let folders = common::arguments("project -- FOLDER...");
    let store = tempfile::tempdir().unwrap();
    for start in ["cold", "warm", "warm", "warm"].into_iter().filter(|_| !folders.is_empty()) {
        let (time, (project, files)) = timed(|| {
            let (project, mut files) = (Project::new(Database::open(store.path()).unwrap(), folders.clone(), None), 0);
            project.refresh(|_, all| files = all);
            assert!(!project.symbols("a", 500).unwrap().is_empty());
            (project, files)
        });
        let (again, _) = timed(|| project.symbols("parse", 500).unwrap());
        println!("{files} files, {start}: the first search after {time:.0?}, the next in {again:.0?}");
    }
    for folder in &folders {
        let files = common::files(folder).into_iter().filter(|file| LONG_BYTES.contains(&file.bytes.len()));
        let Some(file) = files.max_by_key(|file| file.bytes.len()) else { continue };
        let db = common::cold();
        let mut times = keystrokes(&db, &db.parse(&file.grammar, &file.bytes[..]).unwrap());
        let [middle, high, most] = [50, 99, 100].map(|percent| common::percentile(&mut times, percent));
        let (path, bytes) = (file.path.display(), file.bytes.len());
        println!(
            "{path}, {bytes} bytes: {} keystrokes, p50 {middle:.1?}, p99 {high:.1?}, slowest {most:.1?}",
            times.len()
        );
    }
}

/// Types random lines again above themselves. A keystroke is the edit, its diagnostics and the tree around it.
fn keystrokes(db: &Database, first: &Version) -> Vec<std::time::Duration> {
    let (text, mut rng, mut times) = (first.text(), fastrand::Rng::with_seed(1), Vec::new());
    first.tree().unwrap();
    let lines = std::iter::repeat_with(|| text.line(rng.u32(..text.lines())).unwrap()).take(100 * LINES);
    for line in lines.filter(|line| (8..120).contains(&line.len())).take(LINES) {
        let mut version = db.reparse(first, text.replace(line.start..line.start, b"\n").unwrap()).unwrap();
        for (at, byte) in (line.start..).zip(text.slice(line.clone()).iter()) {
            let (time, (next, _)) = timed(|| {
                let next = db.reparse(&version, version.text().replace(at..at, &[*byte]).unwrap()).unwrap();
                let tree = next.tree_in(at.saturating_sub(1200)..next.bytes().min(at + 1200));
                (next, tree.unwrap())
            });
            version = next;
            times.push(time);
        }
    }
    times
}
