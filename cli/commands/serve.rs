//! `parsedb serve`: starts a server and says where it is. It knows nothing of the protocol.

use parsedb_rpc::{Exposure, Server};

use crate::args::Serve;
use crate::outcome::{Failure, Outcome};
use crate::session::{self, Need};
use crate::{notices, terminal};

pub(crate) fn run(args: &Serve) -> Result<Outcome, Failure> {
    if let Some(level) = args.log {
        notices::log_from(level);
    }
    let credentials = session::credentials([&args.token_file, &args.tls_cert, &args.tls_key, &args.tls_client_ca])?;
    let exposure = if args.allow_unauthenticated { Exposure::Anyone } else { Exposure::Local };
    let mut server =
        Server::bind_with(&args.listen, exposure, credentials).map_err(|error| match error.is_exposed() {
            true => {
                Failure::Message(format!("{error}; give it one with --token-file, or pass --allow-unauthenticated"))
            }
            false => error.into(),
        })?;
    server.set_limits(args.limits());
    args.repositories.iter().try_for_each(|folder| server.allow_repositories(folder))?;
    session::with_database(&args.local, Need::Lasting, |db| {
        let address = terminal::printable(&server.address().to_string());
        let outcome = Outcome::Clean.once_written(terminal::print(&format!("listening on {address}\n")))?;
        server.run(db.clone())?;
        Ok(outcome)
    })
}
