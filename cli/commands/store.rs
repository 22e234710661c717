//! `parsedb store`: reports on the store and looks after it. It knows nothing of the store's format.

use std::time::Duration;

use parsedb_rpc::{Backend, NamedVersion};
use serde_json::{Value, json};

use crate::args::{Forget, Listing, Name, Names, Place, Prune};
use crate::outcome::{Failure, Outcome};
use crate::progress;
use crate::session::{self, Need};
use crate::terminal::{self, printable};

/// Runs a job that needs the store, and prints what it returns.
fn run(
    place: &Place,
    job: impl FnOnce(&dyn Backend) -> Result<(Outcome, String), Failure>,
) -> Result<Outcome, Failure> {
    session::with_backend(place, Need::Required, |backend| {
        let (outcome, output) = job(backend)?;
        outcome.once_written(terminal::print(&output))
    })
}

fn table(rows: &[(&str, u64)], as_json: bool) -> (Outcome, String) {
    let output = match as_json {
        true => terminal::json_line(&rows.iter().copied().collect()),
        false => rows.iter().map(|(key, value)| format!("{:16}{value:>14}\n", key.replace('_', " "))).collect(),
    };
    (Outcome::Clean, output)
}

pub(crate) fn stats(args: &Listing) -> Result<Outcome, Failure> {
    run(&args.place, |backend| {
        let absent = || Failure::Message("there is no store to describe: the database is in memory".into());
        let stats = backend.store_stats()?.ok_or_else(absent)?;
        let rows = [
            ("format", stats.format.into()),
            ("versions", stats.versions),
            ("data_records", stats.data_records),
            ("derived_records", stats.derived_records),
            ("data_bytes", stats.data_bytes),
            ("derived_bytes", stats.derived_bytes),
            ("index_bytes", stats.index_bytes),
            ("budget_bytes", stats.budget_bytes),
        ];
        Ok(table(&rows, args.json))
    })
}

pub(crate) fn gc(args: &Listing) -> Result<Outcome, Failure> {
    run(&args.place, |backend| {
        let done = progress::during("collecting the store", || backend.collect_store())?;
        let rows = [
            ("bytes_before", done.bytes_before),
            ("bytes_after", done.bytes_after),
            ("pinned_bytes", done.pinned_bytes),
            ("versions_kept", done.versions_kept),
            ("versions_dropped", done.versions_dropped),
        ];
        Ok(table(&rows, args.json))
    })
}

pub(crate) fn prune(args: &Prune) -> Result<Outcome, Failure> {
    let absent = || Failure::Message("there is no remote to prune: give one with --remote".into());
    let bucket = session::bucket(args.remote.as_deref())?.ok_or_else(absent)?;
    let max_bytes = args.max_size.map_or(u64::MAX, |size| size.as_u64());
    let max_age = args.max_days.map_or(Duration::MAX, |days| Duration::from_hours(24) * days);
    let failed = |cause| Failure::Message(format!("cannot prune {}: {cause}", printable(&bucket.to_string())));
    let done = progress::during("pruning", || bucket.prune(max_bytes, max_age)).map_err(failed)?;
    let rows = [
        ("packs_kept", done.packs_kept),
        ("bytes_kept", done.bytes_kept),
        ("packs_deleted", done.packs_deleted),
        ("bytes_deleted", done.bytes_deleted),
    ];
    let (outcome, output) = table(&rows, args.json);
    outcome.once_written(terminal::print(&output))
}

pub(crate) fn verify(args: &Listing) -> Result<Outcome, Failure> {
    run(&args.place, |backend| {
        let found = progress::during("reading the store", || backend.verify_store())?;
        let lost_version = |NamedVersion { name, number, hash, .. }: &NamedVersion| {
            format!("lost: version {number} of {name:?}, {hash}; parsing the same bytes restores it")
        };
        let findings: Vec<String> = (found.damaged.iter().map(|place| format!("damaged: {place}")))
            .chain(found.lost_versions.iter().map(lost_version))
            .chain(found.lost_grammars.iter().map(|name| format!("lost: the grammar {name:?}; register it again")))
            .collect();
        let outcome = if findings.is_empty() { Outcome::Clean } else { Outcome::Findings };
        if args.json {
            let report = json!({
                "records": found.records,
                "bytes": found.bytes,
                "named_versions": found.named_versions,
                "index_repaired": found.index_repaired,
                "damaged": found.damaged,
                "lost_versions": found.lost_versions.iter().map(to_json).collect::<Value>(),
                "lost_grammars": found.lost_grammars,
            });
            return Ok((outcome, terminal::json_line(&report)));
        }
        let (records, bytes, named) = (found.records, found.bytes, found.named_versions);
        let last = [
            found.index_repaired.then(|| "the index was wrong, and has been rebuilt".into()),
            (!found.damaged.is_empty()).then(|| "`parsedb store gc` clears the damaged places away".into()),
            Some(format!("records: {records}, bytes: {bytes}, named versions: {named}, findings: {}", findings.len())),
        ];
        Ok((
            outcome,
            findings.into_iter().chain(last.into_iter().flatten()).map(|line| printable(&line) + "\n").collect(),
        ))
    })
}

pub(crate) fn flush(place: &Place) -> Result<Outcome, Failure> {
    run(place, |backend| {
        progress::during("flushing", || backend.flush_store())?;
        Ok((Outcome::Clean, String::new()))
    })
}

fn to_json(named: &NamedVersion) -> Value {
    json!({ "name": named.name, "number": named.number, "root": named.hash.to_string() })
}

fn list(versions: &[NamedVersion], as_json: bool) -> (Outcome, String) {
    let line = |named: &NamedVersion| match as_json {
        true => terminal::json_line(&to_json(named)),
        false => format!("{} {:>5} {}\n", named.hash, named.number, printable(&named.name)),
    };
    (Outcome::Clean, versions.iter().map(line).collect())
}

pub(crate) fn name(Name { name, hash, listing }: &Name) -> Result<Outcome, Failure> {
    run(&listing.place, |backend| Ok(list(&[backend.add_named_version(name, *hash)?], listing.json)))
}

pub(crate) fn names(Names { name, listing }: &Names) -> Result<Outcome, Failure> {
    run(&listing.place, |backend| Ok(list(&backend.list_named_versions(name.as_deref())?, listing.json)))
}

pub(crate) fn forget(Forget { name, numbers, place }: &Forget) -> Result<Outcome, Failure> {
    run(place, |backend| match backend.forget_named_versions(name, numbers.clone().unwrap_or(0..=u64::MAX))? {
        0 => Err(Failure::Message(format!("the name {name:?} has no such version; `parsedb store names` lists them"))),
        count => Ok((Outcome::Clean, format!("versions forgotten: {count}\n"))),
    })
}
