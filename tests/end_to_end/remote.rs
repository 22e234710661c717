//! `--remote`: in a folder, against servers that misbehave, and in a real S3. Each store stands for a machine.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::time::Duration;

use crate::git::Repo;
use crate::proxy::Proxy;
use crate::support::{Run, Sandbox, records};

const KEYS: [(&str, &str); 2] = [("AWS_ACCESS_KEY_ID", "hunter2-id"), ("AWS_SECRET_ACCESS_KEY", "hunter2-secret")];

fn sources() -> Sandbox {
    let broken = "int classified_name(void) { return classified_one classified_two; }\n";
    Sandbox::with(&[("src/a.json", &records(300_000)), ("src/b.c", broken), ("src/c.py", "x = 'classified text'\n")])
}

fn folder(sandbox: &Sandbox) -> String {
    format!("--remote file://{}", sandbox.path("bucket").display())
}

fn lexed(run: &Run) -> u64 {
    run.json_lines().iter().map(|line| line["work"]["lexed_bytes"].as_u64().unwrap()).sum()
}

fn answers(run: &Run) -> Vec<serde_json::Value> {
    let without_work = |mut line: serde_json::Value| line["work"].take().is_object().then_some(line).unwrap();
    run.json_lines().into_iter().map(without_work).collect()
}

#[test]
fn a_fresh_machine_starts_warm_and_the_remote_shows_no_text() {
    let sandbox = sources();
    let remote = folder(&sandbox);
    let check = |flags: &str| sandbox.run(&format!("check src --json {flags}")).exits(1);
    let cold = check(&format!("--store untrusted {remote} --remote-read-only"));
    assert!(lexed(&cold) > 300_000 && cold.out.contains("classified_two") && !sandbox.path("bucket").exists());

    check(&format!("--store first {remote}"));
    let uploaded = sandbox.files("bucket");
    for flags in [format!("--store second {remote}"), "--store second".into(), format!("--store first {remote}")] {
        let warm = check(&flags);
        assert_eq!((lexed(&warm), answers(&warm)), (0, answers(&cold)), "{flags}");
        assert!(!warm.err.contains("notice") && sandbox.files("bucket") == uploaded, "{flags}");
    }
    let has = |bytes: &[u8], word: &str| bytes.windows(word.len()).any(|window| window == word.as_bytes());
    assert!(uploaded.iter().all(|(_, bytes)| !has(bytes, "classified") && !has(bytes, "some words")));
    assert!(sandbox.packs("second").iter().any(|(_, bytes)| has(bytes, "classified")));

    // A version's hash alone opens nothing: the remote has no text.
    let root = cold.json_lines()[0]["root"].as_str().unwrap().to_owned();
    sandbox.run(&format!("store name doc {root} --store third {remote}")).fails("no version has the hash");
    sandbox.run(&format!("store name doc {root} --store second")).exits(0);
    let tree = |flags: &str| sandbox.run(&format!("parse src/a.json {flags}")).exits(0).out;
    assert!(tree(&format!("--store fourth {remote}")) == tree("--no-store"));
}

#[test]
fn machines_that_split_a_history_by_path_share_the_results() {
    let repo = Repo::new();
    repo.grow(0..6);
    let (sandbox, remote) = (&repo.sandbox, folder(&repo.sandbox));
    sandbox.run(&format!("history repo --store first {remote} -- 0.json")).exits(0);
    sandbox.run(&format!("history repo --store second {remote} -- :!0.json")).exits(0);
    let whole = sandbox.run(&format!("history repo --json --store third {remote}")).exits(0).says(" 0 computed");
    for root in crate::git::roots(&whole) {
        sandbox.run_on("store name --store third doc", root).exits(0);
    }
    assert!(!whole.out.is_empty() && whole.out == sandbox.run("history repo --json --no-store").out);
}

#[test]
fn pruning_takes_the_oldest_packs_alone_and_use_fills_the_remote_again() {
    let sandbox = sources();
    let remote = folder(&sandbox);
    sandbox.run(&format!("check src/a.json --store first {remote}")).exits(0);
    let (old, _) = sandbox.packs("bucket").remove(0);
    let long_ago = std::time::SystemTime::now() - Duration::from_hours(24 * 9);
    sandbox
        .packs("bucket")
        .iter()
        .for_each(|(path, _)| std::fs::File::open(path).unwrap().set_modified(long_ago).unwrap());
    sandbox.run(&format!("check src/c.py --store first {remote}")).exits(0);
    sandbox.write("bucket/objects/mine.pack", "mine");
    let prune = |limit: &str| sandbox.run(&format!("store prune --json {remote} {limit}")).exits(0).json();
    assert_eq!(prune("--max-days 10 --max-size 1GB")["packs_deleted"], 0);
    assert!(prune("--max-days 8")["packs_kept"] != 0 && !old.exists());
    assert!(prune("--max-size 0")["packs_kept"] == 0 && sandbox.files("bucket").len() == 1);
    sandbox.run(&format!("store prune {remote}")).fails("--max-size");

    sandbox.run(&format!("parse src/a.json --store first {remote}")).exits(0);
    assert_eq!(lexed(&sandbox.run(&format!("check src/a.json --json --store second {remote}")).exits(0)), 0);
}

#[test]
fn a_damaged_remote_costs_one_notice_and_no_answer() {
    let sandbox = sources();
    let check = |flags: &str| sandbox.run(&format!("check src --json {flags} {}", folder(&sandbox))).exits(1);
    let expected = answers(&check("--store first"));
    for (path, mut bytes) in sandbox.packs("bucket") {
        let blocks = bytes.len() / 2;
        bytes[..blocks].iter_mut().step_by(500).for_each(|byte| *byte ^= 1);
        sandbox.write(path, bytes);
    }
    let run = check("--store second").says("is damaged");
    assert_eq!((answers(&run), run.err.matches("notice").count()), (expected, 1));
}

/// The address of a server that answers every request with these bytes, or else never.
fn serve(response: Option<&'static str>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let answer = |mut stream: std::net::TcpStream| {
            let _ = stream.read(&mut [0; 8192]).and_then(|_| stream.write_all(response.unwrap_or("").as_bytes()));
            response.is_none().then_some(stream)
        };
        listener.incoming().flatten().filter_map(answer).collect::<Vec<_>>()
    });
    url
}

#[test]
fn an_absent_silent_or_refusing_remote_costs_one_notice_that_has_no_secret() {
    let sandbox = sources();
    let expected = answers(&sandbox.run("check src --json --no-store"));
    // Bound but not listening, so that no other test can take the port.
    let absent = tokio::net::TcpSocket::new_v4().unwrap();
    absent.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let cases = [
        (format!("http://{}", absent.local_addr().unwrap()), "refused"),
        (serve(None), "too slow"),
        (serve(Some("HTTP/1.1 403 Forbidden\r\ncontent-length: 10\r\n\r\nhunter2-id")), "access is denied"),
        (serve(Some("HTTP/1.1 500 Oh\r\nconnection: close\r\ncontent-length: 10\r\n\r\nhunter2-id")), "status 500"),
        (serve(Some("HTTP/1.1 200 OK\r\ncontent-length: 11\r\n\r\n<hunter2-id")), "cannot be used"),
    ];
    for (number, (endpoint, reason)) in cases.into_iter().enumerate() {
        let mut command = sandbox.command(&format!("check src --json --store s{number} --remote s3://bucket/prefix"));
        let run = Run::of(command.envs(KEYS).env("AWS_ENDPOINT_URL", endpoint)).exits(1);
        let run = run.says("cannot read the remote s3://bucket/prefix").says(reason);
        assert!(answers(&run) == expected && run.err.matches("notice").count() == 1 && !run.err.contains("hunter2"));
    }
    sandbox.run("check src --remote ftp://bucket").fails("--remote: a remote is s3://");
    sandbox.run(&format!("check src --no-store {}", folder(&sandbox))).fails("cannot be used with");
}

#[test]
#[ignore = "it needs an S3 server: see .ci/with-s3"]
fn s3_is_used_in_few_requests_kept_tidy_and_pruned() {
    let (sandbox, proxy) = (sources(), Proxy::start(Duration::from_millis(20)));
    let run = |arguments: &str, keys: &[(&str, &str)]| {
        let mut command = sandbox.command(&format!("{arguments} --remote s3://parsedb/tests/{}", std::process::id()));
        command.envs(KEYS.map(|(name, _)| (name, std::env::var(name).unwrap()))).envs(keys.iter().copied());
        Run::of(command.env("AWS_ENDPOINT_URL", &proxy.url))
    };
    sandbox.write("src/large.json", records(3_000_000));
    let cold = run("check src --json --store first", &[]).exits(1);
    // Each of these runs adds a small pack.
    for number in 0..30 {
        sandbox.write(format!("src/{number}.json"), format!("[{}0]", "1,".repeat(number)));
        assert!(!run(&format!("check src/{number}.json --store first"), &[]).exits(0).err.contains("notice"));
    }
    proxy.take_requests();
    let warm = run("check src --json --store second", &[]).exits(1);
    assert!(lexed(&warm) == 0 && answers(&warm).ends_with(&answers(&cold)) && !warm.err.contains("notice"));
    assert!((2..25).contains(&proxy.take_requests()));

    let refused = run("check src --json --store third", &KEYS).exits(1).says("access is denied");
    assert!(answers(&refused) == answers(&warm) && !refused.err.contains("hunter2"));
    assert!(
        (1..20)
            .contains(&run("store prune --json --max-size 0", &[]).exits(0).json()["packs_deleted"].as_u64().unwrap())
    );
    assert!(lexed(&run("check src --json --store fourth", &[])) > 3_000_000);
}
