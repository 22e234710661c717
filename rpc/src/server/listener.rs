//! Takes an address, if it is safe to. It knows nothing of gRPC.

use std::fs;
use std::io::{self, ErrorKind};
use std::net::{SocketAddr, ToSocketAddrs};
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};

use tokio::net::{TcpListener, UnixListener, UnixSocket};
use tonic::Code;

use crate::{Address, Credentials, Error, Exposure};

const BACKLOG: u32 = 1024;

#[derive(Debug)]
pub(super) enum Listener {
    Tcp(TcpListener),
    Unix(UnixListener, SocketFile),
}

/// Removes a socket's file when it is dropped.
#[derive(Debug)]
pub(super) struct SocketFile(PathBuf);

impl Drop for SocketFile {
    fn drop(&mut self) {
        // If it stays, the next server finds it stale.
        let _ = fs::remove_file(&self.0);
    }
}

impl Listener {
    /// Returns the bound address too. It must be called inside a runtime.
    pub(super) fn bind(
        address: &Address,
        exposure: Exposure,
        credentials: &Credentials,
    ) -> Result<(Self, Address), Error> {
        let refuse = |code, cause| Error::new(code, format!("cannot listen on {address}: {cause}"));
        let failed = |cause: io::Error| refuse(Code::FailedPrecondition, cause.to_string());
        match address {
            Address::Tcp(authority) | Address::Tls(authority) => {
                let candidates: Vec<SocketAddr> = authority.to_socket_addrs().map_err(failed)?.collect();
                if !is_allowed(&candidates, exposure, credentials) {
                    let cause = "it is not a loopback address, and the server has no token";
                    return Err(refuse(Code::PermissionDenied, cause.into()));
                }
                if !is_loopback(&candidates) && credentials.token.is_some() && !credentials.asks_for_tls() {
                    tracing::warn!("without TLS, the token and all texts cross the network in the clear");
                }
                Self::tcp(&candidates).map_err(failed)
            }
            Address::Unix(path) => Ok((Self::unix(path).map_err(failed)?, address.clone())),
        }
    }

    fn tcp(candidates: &[SocketAddr]) -> io::Result<(Self, Address)> {
        let socket = std::net::TcpListener::bind(candidates)?;
        socket.set_nonblocking(true)?;
        let bound = Address::Tcp(socket.local_addr()?.to_string());
        Ok((Self::Tcp(TcpListener::from_std(socket)?), bound))
    }

    fn unix(path: &Path) -> io::Result<Self> {
        remove_if_stale(path)?;
        let socket = UnixSocket::new_stream()?;
        socket.bind(path)?;
        let file = SocketFile(path.into());
        // Nobody can connect before `listen`, so there is no moment at which others could.
        fs::set_permissions(path, fs::Permissions::from_mode(0o600))?;
        Ok(Self::Unix(socket.listen(BACKLOG)?, file))
    }
}

fn is_loopback(candidates: &[SocketAddr]) -> bool {
    candidates.iter().all(|at| at.ip().to_canonical().is_loopback())
}

fn is_allowed(candidates: &[SocketAddr], exposure: Exposure, credentials: &Credentials) -> bool {
    is_loopback(candidates) || credentials.token.is_some() || exposure == Exposure::Anyone
}

fn remove_if_stale(path: &Path) -> io::Result<()> {
    let Ok(found) = fs::symlink_metadata(path) else { return Ok(()) };
    if !found.file_type().is_socket() {
        return Err(io::Error::other("the path exists and is not a socket"));
    }
    match UnixStream::connect(path) {
        Ok(_) => Err(io::Error::other("another server is listening there")),
        Err(cause) if cause.kind() == ErrorKind::ConnectionRefused => fs::remove_file(path),
        Err(cause) => Err(cause),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The addresses are only values here: no socket is opened.
    #[test]
    fn an_address_that_others_could_reach_needs_a_token_or_the_opt_out() {
        let none = Credentials::default();
        let (token, tls) = (none.clone().token("sesame").unwrap(), none.clone().certificate("", "").trust(""));
        let verdicts = |written: &str| {
            let candidates: Vec<SocketAddr> = written.split(' ').map(|at| at.parse().unwrap()).collect();
            [(Exposure::Local, &none), (Exposure::Local, &tls), (Exposure::Local, &token), (Exposure::Anyone, &none)]
                .map(|(exposure, credentials)| is_allowed(&candidates, exposure, credentials))
        };
        for near in ["127.0.0.1:1", "127.8.8.8:1", "[::1]:1 127.0.0.1:1", "[::ffff:127.0.0.1]:1"] {
            assert_eq!(verdicts(near), [true; 4], "{near}");
        }
        for far in ["0.0.0.0:1", "[::]:1", "192.0.2.1:1", "127.0.0.1:1 192.0.2.1:1"] {
            assert_eq!(verdicts(far), [false, false, true, true], "{far}");
        }
    }
}
