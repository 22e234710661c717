//! The playground: one page, served from memory, for trying grammars, trees and searches. It knows no language,
//! opens no file, and computes nothing about syntax itself.

mod answers;
mod examples;
mod guard;
mod http;
mod page;
mod places;
mod view;

use std::io;
use std::net::{SocketAddr, TcpListener, ToSocketAddrs};

use parsedb_db::Database;

/// The longest text that the page takes, in bytes.
pub const MAX_TEXT_BYTES: usize = 4 << 20;

/// What the page shows when it opens. What is left out comes from an example.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Opening {
    /// A grammar's name and source. It need not load.
    pub grammar: Option<(String, String)>,
    /// The category to start at.
    pub entry: Option<String>,
    /// The text.
    pub text: Option<String>,
}

/// A socket on which the page will be served.
#[derive(Debug)]
pub struct Playground(TcpListener);

impl Playground {
    /// Listens at `HOST:PORT`, which must be a loopback address.
    pub fn bind(address: &str) -> io::Result<Self> {
        let addresses = Vec::from_iter(address.to_socket_addrs()?);
        if !addresses.iter().all(|own| own.ip().is_loopback()) {
            let why = "the playground listens only on loopback, such as 127.0.0.1; from elsewhere, forward its port";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, why));
        }
        TcpListener::bind(&addresses[..]).map(Self)
    }

    /// Where it listens, with the port that the system chose for port 0.
    pub fn address(&self) -> io::Result<SocketAddr> {
        self.0.local_addr()
    }

    /// Serves the page for as long as the process lives. Each keystroke makes a version in `db`.
    pub fn run(self, db: Database, opening: Opening) -> io::Result<()> {
        http::serve(self.0, answers::Answers::new(db, opening))
    }
}
