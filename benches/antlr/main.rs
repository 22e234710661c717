//! ANTLR's grammars beside ANTLR itself. It needs a JDK, and `ANTLR_JAR` set to the complete jar.
//!
//! - `table CHECKOUT WORK [NAME...]` compares the trees of the examples in a checkout of grammars-v4, and prints the
//!   table of docs/antlr-grammars.md. ANTLR's trees are kept in the folder `WORK`, as they take some minutes.
//! - `speed CHECKOUT WORK NAME...` times whole trees of some of those grammars, on their examples or, for
//!   `NAME=FOLDER`, on the files in that.
//! - `random COUNT WORK` compares the trees of so many small grammars that it makes up.

#[path = "../common/mod.rs"]
mod common;
mod oracle;
mod random;
mod speed;
mod table;

use oracle::Oracle;

fn main() {
    let usage = "antlr -- table CHECKOUT WORK [NAME...] | speed CHECKOUT WORK NAME... | random COUNT WORK";
    let [command, first, work, names @ ..] = &common::arguments(usage)[..] else { return };
    let (oracle, names) = (Oracle::new(work), Vec::from_iter(names.iter().filter_map(|name| name.to_str())));
    match command.to_str() {
        Some("table") => table::run(&oracle.entries(first, &names)),
        Some("speed") => speed::run(&oracle, &oracle.entries(first, &names)),
        Some("random") => random::run(&oracle, first.to_string_lossy().parse().expect("a count")),
        _ => eprintln!("usage: cargo bench --bench {usage}"),
    }
}
