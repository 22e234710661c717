//! The real binary, killed at random moments and damaged at random places.

use std::path::Path;
use std::time::{Duration, Instant};

use parsedb_proto::v1;
use tonic::Code;

use crate::git::Repo;
use crate::maintenance::noise;
use crate::support::{Client, Sandbox, download, json_request, walk};

const ROUNDS: u64 = 100;

/// Texts of one family share most of their chunks.
fn text(seed: u64) -> String {
    format!("[{},\n{}]", noise(seed % 5, 6000), noise(seed + 5, 500))
}

async fn parse(client: &mut Client, seed: u64) -> tonic::Result<String> {
    Ok(client.parse(json_request(&text(seed))).await?.into_inner().version.unwrap().hash)
}

async fn verify(client: &mut Client) -> v1::VerifyStoreResponse {
    client.verify_store(v1::VerifyStoreRequest {}).await.unwrap().into_inner()
}

/// Stores texts until the server dies. Returns the seed and hash of each that was acknowledged as
/// durable: the even ones by a name, the odd ones by a flush.
async fn write(mut client: Client, first: u64, started: tokio::sync::oneshot::Sender<()>) -> Vec<(u64, String)> {
    let (mut acknowledged, mut started) = (Vec::new(), Some(started));
    for seed in first..first + 1000 {
        let Ok(version) = parse(&mut client, seed).await else { break };
        let request = v1::NameVersionRequest { name: seed.to_string(), version: version.clone() };
        let is_durable = match seed % 2 {
            0 => client.name_version(request).await.is_ok(),
            _ => client.flush(v1::FlushRequest {}).await.is_ok(),
        };
        acknowledged.extend(is_durable.then_some((seed, version)));
        started.take().map(|started| started.send(()));
    }
    acknowledged
}

#[tokio::test(flavor = "multi_thread")]
async fn nothing_acknowledged_is_lost_to_a_kill_even_during_gc() {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(1));
    let (mut acknowledged, mut checked, mut cut_writes) = (Vec::<(u64, String)>::new(), 0, 0);
    for round in 0..=ROUNDS {
        let server = sandbox.serve_with("--store s", "127.0.0.1:0");
        let mut client = server.client().await;
        let found = verify(&mut client).await;
        assert!(found.damaged.is_empty() && found.lost_versions.is_empty(), "round {round}: {found:?}");
        for (seed, root) in &acknowledged[if round == ROUNDS { 0 } else { checked }..] {
            assert!(download(&mut client, root, None).await.unwrap() == text(*seed), "round {round}");
            let request = v1::ListNamedVersionsRequest { name: Some(seed.to_string()) };
            let named = client.list_named_versions(request).await.unwrap().into_inner().message().await.unwrap();
            assert_eq!(named.as_ref().map(|named| &named.versions[0].version), (seed % 2 == 0).then_some(root));
        }
        checked = acknowledged.len();

        let (started, has_started) = tokio::sync::oneshot::channel();
        let writer = tokio::spawn(write(client.clone(), round * 1001, started));
        has_started.await.unwrap();
        let collector = tokio::spawn(async move {
            while round % 2 == 0 && client.collect_store(v1::CollectStoreRequest {}).await.is_ok() {}
        });
        tokio::time::sleep(Duration::from_millis(random.u64(..if round % 2 == 0 { 150 } else { 30 }))).await;
        drop(server);
        acknowledged.extend(writer.await.unwrap());
        collector.await.unwrap();
        let is_unfinished = |path: &Path| path.extension().is_some_and(|own| own == "tmp" || own == "new");
        cut_writes += u32::from(walk(&sandbox.path("s")).any(|path| is_unfinished(&path)));
    }
    assert!(checked as u64 >= ROUNDS && cut_writes > 0, "{checked} versions, {cut_writes} writes cut");
}

#[test]
fn a_killed_walk_leaves_a_store_that_gives_the_same_answer() {
    let (repo, mut random) = (Repo::new(), fastrand::Rng::with_seed(2));
    repo.grow(0..12);
    let walk = || repo.sandbox.command("history repo --json --store s --store-budget 0");
    let started = Instant::now();
    let expected = walk().output().unwrap().stdout;
    let span = started.elapsed();
    for _ in 0..20 {
        std::fs::remove_dir_all(repo.sandbox.path("s")).unwrap();
        let mut child = walk().spawn().unwrap();
        std::thread::sleep(span.mul_f64(random.f64()));
        child.kill().and_then(|()| child.wait()).unwrap();
        assert!(!expected.is_empty() && walk().output().unwrap().stdout == expected);
        repo.sandbox.run("store verify --store s").exits(0);
    }
}

fn damage(sandbox: &Sandbox, random: &mut fastrand::Rng) -> String {
    let mut files = sandbox.files("s");
    let in_pack = random.bool();
    files.retain(|(path, bytes)| !bytes.is_empty() && in_pack == path.extension().is_some_and(|own| own == "pack"));
    let (path, mut bytes) = files.swap_remove(random.usize(..files.len()));
    let (at, how) = (random.usize(..bytes.len()), random.u8(..8));
    match how {
        0 => bytes.truncate(at),
        1 => bytes.iter_mut().skip(at).take(4096).for_each(|byte| *byte = random.u8(..)),
        _ => bytes[at] ^= 1 << random.u8(..8),
    }
    sandbox.write(&path, bytes);
    if how == 2 && !path.ends_with("parsedb-store") {
        std::fs::remove_file(&path).unwrap();
    }
    format!("damage {how} at {at} of {}", path.display())
}

#[tokio::test(flavor = "multi_thread")]
async fn damage_gives_no_wrong_answer_and_losses_are_named() {
    let (repo, mut random) = (Repo::new(), fastrand::Rng::with_seed(3));
    repo.grow(0..4);
    let sandbox = &repo.sandbox;
    let log = sandbox.run("history repo --json --store sound").exits(0).out;
    let server = sandbox.serve_with("--store sound", "127.0.0.1:0");
    let (mut client, mut roots) = (server.client().await, Vec::new());
    for seed in 0..6 {
        let version = parse(&mut client, seed).await.unwrap();
        roots.push(version.clone());
        client.name_version(v1::NameVersionRequest { name: seed.to_string(), version }).await.unwrap();
    }
    server.stop("TERM");

    let mut losses = 0;
    for round in 0..ROUNDS {
        sandbox.copy("sound", "s");
        let what = format!("round {round}, {}", damage(sandbox, &mut random));
        let server = sandbox.serve_with("--store s --repositories repo", "127.0.0.1:0");
        let (mut client, mut lost) = (server.client().await, Vec::new());
        assert!(sandbox.run_on("history repo --json --server", &server.address).exits(0).out == log, "{what}");
        for (seed, root) in (0..).zip(&roots) {
            match download(&mut client, root, None).await {
                Ok(found) => assert!(found == text(seed), "{what}"),
                Err(status) if matches!(status.code(), Code::NotFound | Code::DataLoss) => lost.push(seed),
                Err(status) => panic!("{what}: {status}"),
            }
        }
        let found = verify(&mut client).await;
        let reported: Vec<u64> = found.lost_versions.iter().map(|named| named.name.parse().unwrap()).collect();
        assert_eq!((found.named_versions, &reported), (6, &lost), "{what}");
        if random.bool() {
            client.collect_store(v1::CollectStoreRequest {}).await.unwrap();
        }
        for &seed in &lost {
            assert_eq!(parse(&mut client, seed).await.unwrap(), roots[seed as usize], "{what}");
        }
        assert!(verify(&mut client).await.lost_versions.is_empty(), "{what}");
        losses += lost.len();
    }
    assert!(losses > 0);
}
