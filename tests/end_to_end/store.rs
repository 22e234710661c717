//! Which store a command uses, and what it does when it cannot have it.

use crate::support::{Run, SUMS, Sandbox, records};

#[test]
fn the_flags_come_before_the_environment_and_that_before_the_default() {
    let sandbox = Sandbox::with(&[("a.json", "1")]);
    let run = |flags: &str| Run::of(sandbox.command(&format!("check a.json {flags}")).env("PARSEDB_STORE", "variable"));
    let entries = || std::fs::read_dir(sandbox.path("")).unwrap().count();
    run("--no-store").exits(0);
    assert_eq!(entries(), 1);
    for (flags, folder, count) in [("--store flag", "flag", 2), ("", "variable", 3)] {
        run(flags).exits(0);
        assert_eq!(entries(), count);
        assert_eq!(sandbox.run_on("store stats --json --store", folder).exits(0).json()["versions"], 1);
    }
    assert_eq!(sandbox.run("store stats --json").exits(0).json()["versions"], 0);
    sandbox.run("check a.json").exits(0);
    let table = sandbox.run("store stats").exits(0).out;
    assert!(table.lines().any(|line| line.split_whitespace().eq(["versions", "1"])), "{table}");
    sandbox.run("store stats --no-store").fails("no store");
}

#[test]
fn commands_and_servers_share_a_store_and_see_each_others_results() {
    let sandbox = Sandbox::with(&[("a.json", &records(20_000)), ("b.json", "[1, 2]"), ("a.sum", "a = 1;")]);
    let servers = [sandbox.serve_with("--store s", "127.0.0.1:0"), sandbox.serve_with("--store s", "127.0.0.1:0")];
    let through =
        |server: usize, command: &str| sandbox.run_on(&format!("{command} --server"), &servers[server].address);
    let lexed = |run: Run| run.exits(0).json()["work"]["lexed_bytes"].as_u64().unwrap();
    assert!(lexed(sandbox.run("check --json a.json --store s")) > 0);
    assert_eq!([0, 1].map(|server| lexed(through(server, "check --json a.json"))), [0, 0]);

    assert!(lexed(through(0, "check --json b.json")) > 0);
    through(0, "store flush").exits(0);
    assert_eq!([through(1, "check --json b.json"), sandbox.run("check --json b.json --store s")].map(lexed), [0, 0]);
    let stats = sandbox.run("store stats --json --store s").exits(0);
    assert_eq!((&stats.json()["versions"], &*stats.err), (&2.into(), ""));

    parsedb_db::Database::open(sandbox.path("s")).unwrap().register_grammar("sums", SUMS).unwrap();
    through(1, "check a.sum").exits(0);
}

#[test]
fn a_store_that_an_earlier_release_holds_is_mentioned_once_or_is_a_failure() {
    let sandbox = Sandbox::with(&[("a.json", "1"), ("b.json", "[1 2]")]);
    sandbox.copy(crate::fixture::FIXTURE, "s");
    let marker = std::fs::File::open(sandbox.path("s/parsedb-store")).unwrap();
    marker.lock().unwrap();
    let run = sandbox.run("check a.json b.json --store s").exits(1);
    assert_eq!(run.err.matches("cannot share it; going on in memory").count(), 1, "{run:?}");
    sandbox.run("serve --listen 127.0.0.1:0 --store s").fails("in use by another process");
    sandbox.run("store stats --store s").fails("in use by another process").says("--server");
}

#[test]
fn a_refused_store_is_a_failure_only_if_it_was_asked_for() {
    let sandbox = Sandbox::with(&[("a.json", "1"), ("documents/letter", "Dear")]);
    sandbox.run("check a.json --store documents").fails("is not a parsedb store");
    assert_eq!(std::fs::read_dir(sandbox.path("documents")).unwrap().count(), 1);
    Run::of(sandbox.command("check a.json").env("HOME", sandbox.path("a.json"))).exits(0).says("going on in memory");
}

#[test]
fn a_library_warning_is_a_plain_notice() {
    let sandbox = Sandbox::with(&[("a.json", "[1]")]);
    for _ in 0..2 {
        assert!(!sandbox.run("check a.json --store s").exits(0).err.contains("notice"));
    }
    let (pack, bytes) = sandbox.packs("s").remove(0);
    sandbox.write(pack, &bytes[..bytes.len() - 1]);
    let run = sandbox.run("parse a.json --store s").exits(0);
    assert!(run.err.starts_with("notice: rebuilding") && run.err.lines().count() == 1, "{run:?}");
}

#[test]
fn a_kill_after_a_flush_leaves_nothing_to_repair() {
    let sandbox = Sandbox::new();
    for round in 1..=3 {
        sandbox.write("a.json", records(round * 20_000));
        let server = sandbox.serve();
        sandbox.run_on("check a.json --server", &server.address).exits(0);
        sandbox.run_on("store flush --server", &server.address).exits(0);
        drop(server);
        let run = sandbox.run("store stats --json").exits(0);
        assert_eq!((&run.json()["versions"], &*run.err), (&round.into(), ""));
    }
}

#[test]
fn a_failed_flush_is_reported_after_the_results() {
    let sandbox = Sandbox::with(&[("a.json", &records(200_000))]);
    let run = sandbox.run_on_full_disk("check --json a.json --store s");
    assert_eq!(run.exits(2).says("error: this run's work was not stored: cannot ").paths(), ["a.json"]);
    sandbox.run("check a.json --store s").exits(0);
}
