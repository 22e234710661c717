//! The `store` commands, the budget, and disks that refuse writes.

use std::fs::Permissions;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;

use parsedb_proto::v1;

use crate::support::{Run, Sandbox, download, json_request, walk};

/// JSON that shares nothing with that of another seed, and hardly compresses.
pub(crate) fn noise(seed: u64, bytes: usize) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let strings: Vec<String> = (0..bytes / 36).map(|_| format!("\"{:032x}\"", random.u128(..))).collect();
    format!("[{}]", strings.join(",\n"))
}

fn size(sandbox: &Sandbox) -> usize {
    sandbox.files("s").iter().map(|(_, bytes)| bytes.len()).sum()
}

#[test]
fn the_commands_work_alike_here_and_through_a_server() {
    for is_remote in [false, true] {
        let sandbox = Sandbox::new();
        let server = is_remote.then(|| sandbox.serve_with("--store s", "127.0.0.1:0"));
        let place = server.as_ref().map_or("--store s".into(), |server| format!("--server {}", server.address));
        let run = |command: &str| sandbox.run(&format!("{command} {place}"));
        let roots = [1, 2, 3].map(|seed| {
            sandbox.write("a.json", noise(seed, 100_000));
            let root = run("check --json a.json").exits(0).json()["root"].as_str().unwrap().to_owned();
            assert_eq!(run(&format!("store name doc {root} --json")).exits(0).json()["number"], seed);
            root
        });
        run(&format!("store name other {}", roots[0])).exits(0);
        run(&format!("store name other {}", "0".repeat(64))).fails("no version has the hash");
        assert_eq!(run("store forget doc 1-2").exits(0).out, "versions forgotten: 2\n");
        run("store forget doc 2").fails("no such version");
        assert_eq!(run("store names").exits(0).out, format!("{}     3 doc\n{}     1 other\n", roots[2], roots[0]));
        assert_eq!(run("store names other --json").exits(0).json()["root"], roots[0]);
        run("store flush").exits(0);
        assert_eq!(run("store gc --json").exits(0).json()["versions_kept"], 3);
        assert_eq!(run("store verify --json").exits(0).json()["named_versions"], 2);
        assert_eq!(run("store stats --json").exits(0).json()["budget_bytes"], 1 << 30);
        drop(server);

        let before = size(&sandbox);
        let collected = Run::of(sandbox.command("store gc --json --store s").env("PARSEDB_STORE_BUDGET", "0")).exits(0);
        assert_eq!(collected.json()["versions_kept"], 2);
        assert!(size(&sandbox) + 50_000 < before, "{} bytes of {before}", size(&sandbox));

        for (pack, mut bytes) in sandbox.packs("s") {
            bytes[100] ^= 1;
            sandbox.write(pack, bytes);
        }
        let report = sandbox.run("store verify --store s").exits(1).out;
        assert!(report.starts_with("damaged: ") && report.contains("lost: version 1 of \"other\""), "{report}");
    }
    Sandbox::new().run("store gc --no-store").fails("no store");
}

#[tokio::test]
async fn a_server_keeps_its_budget_by_itself() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve_with("--store s --store-budget 1MiB --memory-budget 0", "127.0.0.1:0");
    let mut client = server.client().await;
    let mut roots = Vec::new();
    for seed in 0..30 {
        roots.push(client.parse(json_request(&noise(seed, 100_000))).await.unwrap().into_inner().version.unwrap().hash);
        client.name_version(v1::NameVersionRequest { name: "first".into(), version: roots[0].clone() }).await.unwrap();
    }
    assert_eq!(download(&mut client, &roots[1], None).await.unwrap_err().code(), tonic::Code::NotFound);
    for seed in [0, 29] {
        assert!(download(&mut client, &roots[seed], None).await.unwrap() == noise(seed as u64, 100_000));
    }
    drop(client);
    tokio::task::spawn_blocking(|| server.stop("TERM")).await.unwrap();
    assert!(size(&sandbox) <= 1 << 20, "{} bytes", size(&sandbox));
}

#[test]
fn a_full_or_read_only_disk_loses_nothing_and_still_serves_reads() {
    let sandbox = Sandbox::with(&[("a.json", &noise(1, 100_000)), ("b.json", "[2]")]);
    let root = sandbox.run("check --json a.json --store s").exits(0).json()["root"].as_str().unwrap().to_owned();
    sandbox.run_on("store name --store s doc", &root).exits(0);
    sandbox.run_on_full_disk("store gc --store s").fails("cannot write");
    sandbox.run("store verify --store s").exits(0);

    std::fs::copy(env!("CARGO_BIN_EXE_parsedb"), sandbox.path("parsedb")).unwrap();
    let set_modes = |folder, mode| {
        walk(&sandbox.path(folder))
            .for_each(|path| std::fs::set_permissions(path, Permissions::from_mode(mode)).unwrap())
    };
    set_modes("", 0o755);
    set_modes("s", 0o555);
    let before = sandbox.files("s");
    let read_only = |arguments: &str| {
        let mut command = sandbox.launch(sandbox.path("parsedb"), &format!("{arguments} --store s"));
        // Permissions do not bind the superuser.
        if sandbox.path("").metadata().unwrap().uid() == 0 {
            command.uid(65534).gid(65534);
        }
        Run::of(&mut command)
    };
    assert_eq!(read_only("check --json a.json").exits(0).json()["work"]["lexed_bytes"], 0);
    assert!(read_only("store names").exits(0).out.starts_with(&root));
    read_only("store verify").exits(0);
    let run = read_only("check b.json").exits(0).says("not being stored: cannot write").says("Permission denied");
    assert_eq!(run.err.matches("notice").count(), 1, "{run:?}");
    read_only(&format!("store name other {root}")).fails("Permission denied");
    read_only("store gc").fails("Permission denied");
    assert!(sandbox.files("s") == before);
    set_modes("s", 0o755);

    sandbox.copy(crate::fixture::FIXTURE, "s");
    set_modes("s", 0o555);
    let before = sandbox.files("s");
    assert_eq!(read_only("store verify --json").exits(0).json()["named_versions"], 2);
    read_only("check b.json").exits(0).says("not being stored");
    assert!(sandbox.files("s") == before);
    set_modes("s", 0o755);
}

#[test]
fn a_run_as_root_leaves_the_store_to_its_owner() {
    let sandbox = Sandbox::with(&[("a.json", &noise(1, 100_000)), ("b.json", "[2]"), ("s/.gitkeep", "")]);
    // Only root can act as two users.
    let owner = Some(sandbox.path("").metadata().unwrap().uid()).filter(|&uid| uid != 0).unwrap_or(65534);
    std::os::unix::fs::chown(sandbox.path("s"), Some(owner), None).unwrap();
    let root = sandbox.run("check --json a.json --store s").exits(0).json()["root"].as_str().unwrap().to_owned();
    sandbox.run_on("store name --store s doc", &root).exits(0);
    sandbox.run("store gc --store s").exits(0);
    let foreign = walk(&sandbox.path("s")).filter(|path| path.metadata().unwrap().uid() != owner);
    assert_eq!(
        foreign.filter(|path| !path.ends_with(".gitkeep")).collect::<Vec<_>>(),
        [""; 0].map(std::path::PathBuf::from)
    );
}

#[test]
fn a_budget_is_remembered_and_one_too_small_for_the_job_gets_one_notice() {
    let sandbox = Sandbox::new();
    (0..30).for_each(|seed| sandbox.write(format!("many/{seed}.json"), noise(seed, 100_000)));
    sandbox.run("store stats --store s --store-budget 2MiB").exits(0);
    assert!(!sandbox.run("check many/0.json --store s").exits(0).err.contains("notice"));
    let run = sandbox.run("check many --store s").exits(0).says("needs more than the 2.0 MiB budget");
    assert_eq!(run.err.matches("notice").count(), 1, "{run:?}");
    assert!((1 << 20..=2 << 20).contains(&size(&sandbox)), "{} bytes", size(&sandbox));
}
