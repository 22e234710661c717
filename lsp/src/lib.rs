//! A language server for any grammar, over the documents and queries of [`parsedb_db::ide`]. It
//! knows no language, and computes nothing about syntax itself.

mod answers;
mod file;
mod grammars;
mod places;
mod project;
mod server;
mod transport;
mod uris;

use std::io::{self, BufRead, Write};

use parsedb_db::{Database, Grammar};

/// Why a session ended badly.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The connection failed, or a message's length could not be read.
    #[error("the connection to the editor failed: {0}")]
    Io(#[from] io::Error),
    /// The editor sent `exit` before `shutdown`, for which the protocol asks for exit code 1.
    #[error("the editor sent `exit` without `shutdown`")]
    NoShutdown,
}

/// Serves one editor on standard input and output, until it sends `exit` or closes the input.
///
/// Every file is read with `grammar` if there is one, and otherwise with the grammar that a
/// [`Chooser`](parsedb_db::Chooser) gives it or that is named like its language.
pub fn serve(db: Database, grammar: Option<Grammar>) -> Result<(), Error> {
    serve_on(db, grammar, io::stdin().lock(), io::stdout())
}

/// Like [`serve`], on any pair of streams.
pub fn serve_on(
    db: Database,
    grammar: Option<Grammar>,
    input: impl BufRead,
    output: impl Write + Send,
) -> Result<(), Error> {
    server::run(db, grammar, input, &transport::Outbox::new(output))
}
