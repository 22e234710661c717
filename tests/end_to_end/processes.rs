//! Eight processes that parse, name versions and collect in one store, killed at random.

use std::collections::BTreeMap;
use std::time::Duration;

use parsedb_db::{Database, Hash, Options};
use parsedb_proto::v1;
use tonic::Status;

use crate::maintenance::noise;
use crate::support::{Client, Sandbox, download, json_request};

const PROCESSES: u64 = 8;
const ROUNDS: u64 = 200;
/// Small enough that unnamed versions are evicted all the time.
const FLAGS: &str = "--store s --store-budget 1MiB --threads 1";

/// Texts of one family share most of their chunks, and all processes write all families.
fn text(seed: u64) -> String {
    format!("[{},\n{}]", noise(seed % 40, 4000), noise(seed + 40, 300))
}

/// A name and a number that were acknowledged, and the seed of their text.
type Named = ((String, u64), u64);

/// Parses a text, and then names it, collects or does neither.
async fn step(client: &mut Client, seed: u64, hashes: &Database) -> Result<Option<Named>, Status> {
    let parsed = client.parse(json_request(&text(seed))).await?.into_inner().version.unwrap();
    let expected = hashes.parse(&hashes.grammar("json").unwrap(), text(seed)).unwrap().hash();
    assert_eq!(parsed.hash, expected.to_string());
    assert!(download(client, &parsed.hash, None).await? == text(seed));
    match seed % 6 {
        0 | 1 => {
            let name = format!("doc{}", seed % 5);
            let request = v1::NameVersionRequest { name: name.clone(), version: parsed.hash };
            Ok(Some(((name, client.name_version(request).await?.into_inner().named.unwrap().number), seed)))
        }
        2 => client.collect_store(v1::CollectStoreRequest {}).await.map(|_| None),
        _ => client.flush(v1::FlushRequest {}).await.map(|_| None),
    }
}

/// Starts a server, keeps it busy and kills it, round after round.
fn run_slot(sandbox: &Sandbox, slot: u64, rounds: u64) -> Vec<Named> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let (mut random, hashes, mut acknowledged) = (fastrand::Rng::with_seed(slot), Database::in_memory(), Vec::new());
    for _ in 0..rounds {
        let server = sandbox.serve_with(FLAGS, "127.0.0.1:0");
        runtime.block_on(async {
            let mut client = server.client().await;
            let mut random_step = async |seed| acknowledged.extend(step(&mut client, seed, &hashes).await.unwrap());
            // The first step always ends, however slow the machine is. The kill comes during a later one.
            random_step(random.u64(..1 << 40)).await;
            let lifetime = Duration::from_millis(random.u64(..200));
            let work = async {
                loop {
                    random_step(random.u64(..1 << 40)).await;
                }
            };
            let _ = tokio::time::timeout(lifetime, work).await;
            drop(server);
        });
    }
    acknowledged
}

/// `PARSEDB_TEST_ROUNDS` is how often each process is killed. By default there are 200 kills in all.
#[test]
fn nothing_acknowledged_is_lost_and_no_answer_is_wrong() {
    let rounds = std::env::var("PARSEDB_TEST_ROUNDS").map_or(ROUNDS / PROCESSES, |rounds| rounds.parse().unwrap());
    let sandbox = &Sandbox::new();
    let acknowledged: Vec<Named> = std::thread::scope(|scope| {
        let slots: Vec<_> = (0..PROCESSES).map(|slot| scope.spawn(move || run_slot(sandbox, slot, rounds))).collect();
        slots.into_iter().flat_map(|slot| slot.join().unwrap()).collect()
    });
    let by_number: BTreeMap<_, _> = acknowledged.iter().cloned().collect();
    assert!(by_number.len() == acknowledged.len() && by_number.len() as u64 > rounds, "{} names", by_number.len());

    let db = Options::default().store(sandbox.path("s")).open().unwrap();
    let found = db.verify().unwrap();
    assert!(found.is_sound(), "{found:?}");
    let named: BTreeMap<_, Hash> = db.named_versions(None).into_iter().map(|n| ((n.name, n.number), n.hash)).collect();
    for (place, seed) in &by_number {
        assert!(*db.version(named[place]).unwrap().text().slice(0..u32::MAX) == *text(*seed).as_bytes(), "{place:?}");
    }
    println!("{} kills, {} acknowledged names", rounds * PROCESSES, by_number.len());
}
