//! `parsedb serve`: starts a server and says where it is. It knows nothing of the protocol.

use parsedb_rpc::{Exposure, Server};

use crate::args::Serve;
use crate::outcome::{Failure, Outcome};
use crate::session::{self, Need};
use crate::terminal;

pub(crate) fn run(args: &Serve) -> Result<Outcome, Failure> {
    let exposure = if args.allow_unauthenticated { Exposure::Anyone } else { Exposure::Local };
    let mut server = Server::bind(&args.listen, exposure).map_err(|error| match error.is_exposed() {
        true => Failure::Message(format!("{error}; pass --allow-unauthenticated to listen there anyway")),
        false => error.into(),
    })?;
    args.repositories.iter().try_for_each(|folder| server.allow_repositories(folder))?;
    session::with_database(&args.local, Need::Exclusive, |db| {
        let address = terminal::printable(&server.address().to_string());
        let outcome = Outcome::Clean.once_written(terminal::print(&format!("listening on {address}\n")))?;
        server.run(db.clone())?;
        Ok(outcome)
    })
}
