//! The real server under 64 clients on loopback, which edit and query the given files without a pause.
//!
//! `PARSEDB_BENCH_SECONDS` says for how long (300), and `PARSEDB_BENCH_FLAGS` adds flags to the server's.

#[path = "load/clients.rs"]
mod clients;
mod common;
#[path = "common/resident.rs"]
mod resident;

use std::io::{BufRead, BufReader};
use std::process::{Child, ExitCode, Stdio};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use clients::{CLIENTS, Tally};

const READINGS: u32 = 10;

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    let files = common::arguments("load -- FILE_OR_FOLDER...").into_iter().flat_map(|path| common::files(&path));
    let texts: Vec<_> = files.filter_map(|file| Some((file.grammar, String::from_utf8(file.bytes).ok()?))).collect();
    if texts.is_empty() {
        return ExitCode::SUCCESS;
    }
    let seconds =
        std::env::var("PARSEDB_BENCH_SECONDS").map_or(300, |seconds| seconds.parse().expect("a whole number"));
    let (store, mut command) = (tempfile::tempdir().unwrap(), common::parsedb());
    command.args(["serve", "--listen", "127.0.0.1:0"]).env("PARSEDB_STORE", store.path()).env_remove("PARSEDB_TOKEN");
    command.args(std::env::var("PARSEDB_BENCH_FLAGS").unwrap_or_default().split_whitespace());
    let mut server = Server(command.stdout(Stdio::piped()).spawn().unwrap());
    let line = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();

    println!("{CLIENTS} clients on {} files for {seconds} s", texts.len().min(CLIENTS));
    println!("{:>8} {:>10} {:>14} {:>10} {:>12}", "seconds", "edits", "of them broken", "queries", "resident MB");
    let (tally, started, length) = (Arc::<Tally>::default(), Instant::now(), Duration::from_secs(seconds));
    let watch = async {
        for elapsed in (1..=READINGS).map(|reading| length * reading / READINGS) {
            tokio::time::sleep_until((started + elapsed).into()).await;
            let [edits, broken, queries] =
                [&tally.edits, &tally.broken, &tally.queries].map(|count| count.load(Relaxed));
            let (seconds, resident) = (elapsed.as_secs(), resident::megabytes(server.0.id()));
            println!("{seconds:>8} {edits:>10} {broken:>14} {queries:>10} {resident:>12.1}");
        }
    };
    let address = line.trim_start_matches("listening on ");
    let (faults, ()) = tokio::join!(clients::run(address, &texts, &tally, move |_| started.elapsed() > length), watch);
    faults.iter().for_each(|fault| println!("{fault}"));
    println!("{} of {CLIENTS} clients met no error, and ended on the tree of a fresh parse", CLIENTS - faults.len());
    if faults.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
