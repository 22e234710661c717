//! Which store a command uses, and what it does when it cannot have it.

use crate::support::{Run, Sandbox, records};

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
fn a_busy_store_is_mentioned_once_or_is_a_failure() {
    let sandbox = Sandbox::with(&[("a.json", "1"), ("b.json", "[1 2]")]);
    let _holder = sandbox.serve();
    for (command, code) in [("check a.json b.json", 1), ("parse a.json", 0)] {
        let run = sandbox.run(command).exits(code);
        assert_eq!(run.err.matches("in use by another process; going on in memory").count(), 1, "{run:?}");
        assert_eq!(run.out, sandbox.run_on(command, "--no-store").out);
    }
    sandbox.run("serve --listen 127.0.0.1:0").fails("in use by another process");
    sandbox.run("store stats").fails("in use by another process").says("--server");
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
    for entry in std::fs::read_dir(sandbox.path("s/gen-1")).unwrap().map(|entry| entry.unwrap().path()) {
        if entry.is_dir() {
            std::fs::remove_dir_all(entry).unwrap();
        }
    }
    let run = sandbox.run("parse a.json --store s").exits(0);
    assert!(run.err.starts_with("notice: rebuilding") && run.err.lines().count() == 1, "{run:?}");
}

#[test]
fn a_kill_after_a_flush_needs_no_new_index() {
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
