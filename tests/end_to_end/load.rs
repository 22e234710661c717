//! The load benchmark's clients, for a few edits each.

#[path = "../../benches/load/clients.rs"]
mod clients;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use parsedb_db::Database;

use crate::support::Sandbox;

const EDITS: u64 = 8;

#[tokio::test]
async fn many_clients_edit_and_query_at_once_and_end_on_the_trees_of_fresh_parses() {
    let (sandbox, db) = (Sandbox::new(), Database::in_memory());
    let texts = ["values.json", "macros.c", "expressions.py"].map(|name| {
        let text = std::fs::read_to_string(format!("{}/grammars/samples/{name}", env!("CARGO_MANIFEST_DIR")));
        (db.grammar_for(name).unwrap().unwrap(), text.unwrap())
    });
    let (server, tally) = (sandbox.serve(), Arc::default());
    assert_eq!(clients::run(&server.address, &texts, &tally, |edits| edits == EDITS).await, [""; 0]);
    let [edits, broken, queries] = [&tally.edits, &tally.broken, &tally.queries].map(|count| count.load(Relaxed));
    assert_eq!(edits, clients::CLIENTS as u64 * EDITS);
    assert!(broken > edits / 10 && queries > edits / 10, "{broken} {queries}");
    server.stop("TERM");
}
