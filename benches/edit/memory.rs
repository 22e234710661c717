//! Resident memory over many edits, and over many opens and closes. Each run is a process of its own.

use std::ops::Range;
use std::process::Command;

use parsedb_db::Options;
use parsedb_db::ide::{Edit, Span, Workspace};

use crate::common::File;
use crate::script::{self, Site};

/// Tells a child which run it is.
pub(crate) const RUN: &str = "PARSEDB_BENCH_RUN";
/// Small, so that the caches fill early and a leak stands out.
const CACHE_BYTES: usize = 16 << 20;
const SITES: usize = 500;
const READINGS: usize = 10;

pub(crate) fn report(file: &File) {
    println!("  resident MB with a memory budget of {} MiB, after each tenth of the run", CACHE_BYTES >> 20);
    for run in ["edits, no store", "edits, store", "opens and closes, no store", "opens and closes, store"] {
        assert!(
            Command::new(std::env::current_exe().unwrap()).arg(&file.path).env(RUN, run).status().unwrap().success()
        );
    }
}

pub(crate) fn run(file: &File, run: &str) {
    let mut changes =
        Changes { sites: script::sites(file, SITES), repeated: [false; SITES], random: fastrand::Rng::with_seed(2) };
    let (store, options) = (tempfile::tempdir().unwrap(), Options::default().threads(1).cache_bytes(CACHE_BYTES));
    let db = if run.ends_with("no store") { options } else { options.store(store.path()) }.open().unwrap();
    let (workspace, is_editing) = (Workspace::new(db.clone()), run.starts_with("edits"));
    let mut snapshot = workspace.open("document", db.parse(&file.grammar, &file.bytes[..]).unwrap()).unwrap();
    let each = crate::scaled(if is_editing { 100_000 } else { 10_000 } / READINGS);
    let mut line = format!("    {:<36}", format!("{} {run}", each * READINGS));
    for round in 1..=each * READINGS {
        let ((range, new), version, name) = (changes.next(), snapshot.version(), round.to_string());
        let start = range.start;
        snapshot = if is_editing {
            workspace.edit("document", version.hash(), &[Edit::new(Span::Bytes(range), new)]).unwrap()
        } else {
            let text = version.text().replace(range, new).unwrap();
            workspace.open(&name, db.parse(&file.grammar, text.slice(0..text.len())).unwrap()).unwrap()
        };
        snapshot.diagnostics().unwrap();
        snapshot.highlights(start..snapshot.version().text().len().min(start + 500)).unwrap();
        if !is_editing {
            workspace.close(&name).unwrap();
        }
        if round % each == 0 {
            line += &format!("{:>7.1}", resident_bytes() as f64 / 1e6);
        }
    }
    println!("{line}");
}

/// Each change repeats a random site's element or takes that back, so the text is new but no longer.
struct Changes {
    sites: Vec<Site>,
    repeated: [bool; SITES],
    random: fastrand::Rng,
}

impl Changes {
    fn next(&mut self) -> (Range<u32>, &[u8]) {
        let index = self.random.usize(..self.sites.len());
        let (site, element) = &self.sites[index];
        let earlier =
            self.sites.iter().zip(self.repeated).filter(|((other, _), is_repeated)| *is_repeated && other < site);
        let at = site + earlier.map(|((_, element), _)| element.len() as u32).sum::<u32>();
        self.repeated[index] ^= true;
        if self.repeated[index] { (at..at, element) } else { (at..at + element.len() as u32, &[]) }
    }
}

fn resident_bytes() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("this is Linux");
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    line.trim_end_matches("kB").trim().parse::<u64>().unwrap() << 10
}
