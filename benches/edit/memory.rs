//! Resident memory over many edits, and over many opens and closes. Each run is a process of its own.

#[path = "../common/resident.rs"]
mod resident;

use std::ops::Range;
use std::process::Command;

use parsedb_db::Options;
use parsedb_db::ide::{Edit, Span, Workspace};

use crate::common::File;
use crate::script::{self, Site};

/// Tells a child which run it is.
pub(crate) const RUN: &str = "PARSEDB_BENCH_RUN";
/// The memory budgets in MiB: a small one, and the default.
const BUDGETS: [usize; 2] = [16, 256];
const SITES: usize = 500;
const READINGS: usize = 10;

pub(crate) fn report(file: &File) {
    for budget in BUDGETS {
        println!("  resident MB with a memory budget of {budget} MiB, after each tenth of the run");
        for run in ["edits, no store", "edits, store", "opens and closes, no store", "opens and closes, store"] {
            let mut child = Command::new(std::env::current_exe().unwrap());
            assert!(child.arg(&file.path).env(RUN, format!("{budget} {run}")).status().unwrap().success());
        }
    }
}

pub(crate) fn run(file: &File, run: &str) {
    crate::allocator::give_memory_back_soon();
    let (budget, run) = run.split_once(' ').map(|(budget, run)| (budget.parse::<usize>().unwrap(), run)).unwrap();
    let mut changes =
        Changes { sites: script::sites(file, SITES), repeated: [false; SITES], random: fastrand::Rng::with_seed(2) };
    let (store, options) = (tempfile::tempdir().unwrap(), Options::default().threads(1).cache_bytes(budget << 20));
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
            line += &format!("{:>7.1}", resident::megabytes(std::process::id()));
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
