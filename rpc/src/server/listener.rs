//! Takes an address, if it is safe to. It knows nothing of gRPC.

use std::fs;
use std::io::{self, ErrorKind};
use std::net::{SocketAddr, ToSocketAddrs};
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};

use tokio::net::{TcpListener, UnixListener, UnixSocket};
use tonic::Code;

use crate::{Address, Error, Exposure};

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
    pub(super) fn bind(address: &Address, exposure: Exposure) -> Result<(Self, Address), Error> {
        let refuse = |code, cause| Error::new(code, format!("cannot listen on {address}: {cause}"));
        let failed = |cause: io::Error| refuse(Code::FailedPrecondition, cause.to_string());
        match address {
            Address::Tcp(authority) => {
                let candidates: Vec<SocketAddr> = authority.to_socket_addrs().map_err(failed)?.collect();
                if exposure == Exposure::Local && !candidates.iter().all(|at| at.ip().to_canonical().is_loopback()) {
                    let cause = "it is not a loopback address, and the server has no authentication";
                    return Err(refuse(Code::PermissionDenied, cause.into()));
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
