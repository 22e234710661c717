//! Where a server listens, as people write it. It opens no socket and resolves no name.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use crate::{Credentials, Error};

/// Where a server listens. It is written `HOST:PORT`, `https://HOST:PORT` or `unix:PATH`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Address {
    /// A host and a port, with a colon between them.
    Tcp(String),
    /// The same, where TLS is spoken.
    Tls(String),
    /// The path of a Unix socket.
    Unix(PathBuf),
}

impl Address {
    /// Whether TLS is spoken here by an end that has these credentials.
    pub(crate) fn has_tls(&self, credentials: &Credentials) -> Result<bool, Error> {
        match self {
            Self::Unix(_) if credentials.asks_for_tls() => Err(Error::invalid("TLS is for TCP, not for a Unix socket")),
            _ => Ok(credentials.asks_for_tls() || matches!(self, Self::Tls(_))),
        }
    }
}

impl FromStr for Address {
    type Err = Error;

    fn from_str(written: &str) -> Result<Self, Error> {
        let address = match written.strip_prefix("unix://").or(written.strip_prefix("unix:")) {
            Some(path) => (!path.is_empty()).then(|| Self::Unix(path.into())),
            None => {
                let (authority, address): (_, fn(String) -> Self) = match written.strip_prefix("https://") {
                    Some(authority) => (authority, Self::Tls),
                    None => (written.strip_prefix("http://").unwrap_or(written), Self::Tcp),
                };
                let is_whole =
                    |(host, port): (&str, &str)| !host.is_empty() && !host.contains('/') && port.parse::<u16>().is_ok();
                authority.rsplit_once(':').is_some_and(is_whole).then(|| address(authority.into()))
            }
        };
        address.ok_or_else(|| Error::invalid("an address is HOST:PORT or unix:PATH, or https://HOST:PORT for TLS"))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp(authority) => f.write_str(authority),
            Self::Tls(authority) => write!(f, "https://{authority}"),
            Self::Unix(path) => write!(f, "unix:{}", path.display()),
        }
    }
}
