//! `parsedb store`: reports on the store. It knows nothing of the store's format.

use crate::args::Listing;
use crate::outcome::{Failure, Outcome};
use crate::session::{self, Need};
use crate::terminal;

pub(crate) fn stats(args: &Listing) -> Result<Outcome, Failure> {
    session::with_backend(&args.place, Need::Required, |backend| {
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
        ];
        let output = match args.json {
            true => terminal::json_line(&rows.into_iter().collect()),
            false => rows.map(|(key, value)| format!("{:16}{value:>14}\n", key.replace('_', " "))).concat(),
        };
        Outcome::Clean.once_written(terminal::print(&output))
    })
}
