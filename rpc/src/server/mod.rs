//! A server's life: bind, serve, drain. It knows no particular call.

mod blocking;
mod documents;
mod listener;
mod service;
mod tree;

use std::path::{Path, PathBuf};
use std::time::Duration;

use parsedb_db::Database;
use parsedb_proto::v1::document_service_server::DocumentServiceServer;
use parsedb_proto::v1::{FILE_DESCRIPTOR_SET, parse_service_server::ParseServiceServer};
use tokio::runtime::Runtime;
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::Notify;
use tokio_stream::wrappers::UnixListenerStream;
use tonic::Code;
use tonic::transport::server::{Router, TcpIncoming};
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use crate::{Address, Error};
use documents::Documents;
use listener::Listener;
use service::Service;

/// How long calls in progress may go on once the server is told to stop.
const DRAIN: Duration = Duration::from_secs(2);
/// How long the calls that were then cut off get to let go of the database, so that it can close.
const RELEASE: Duration = Duration::from_millis(500);

/// Who may be able to reach a server, which asks nobody for credentials.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Exposure {
    /// This machine only: a loopback address or a Unix socket.
    Local,
    /// Anyone who can reach the address.
    Anyone,
}

/// A server that has its address, and does not answer yet.
#[derive(Debug)]
pub struct Server {
    listener: Listener,
    address: Address,
    repositories: Vec<PathBuf>,
    stop_signals: [Signal; 2],
    runtime: Runtime,
}

impl Server {
    /// Takes the address, and takes over SIGTERM and SIGINT for the whole process.
    pub fn bind(address: &Address, exposure: Exposure) -> Result<Self, Error> {
        let runtime = Runtime::new().map_err(failed)?;
        let _context = runtime.enter();
        let stop_signals =
            [signal(SignalKind::terminate()).map_err(failed)?, signal(SignalKind::interrupt()).map_err(failed)?];
        let (listener, address) = Listener::bind(address, exposure)?;
        Ok(Self { listener, address, repositories: Vec::new(), stop_signals, runtime })
    }

    /// Lets clients walk the git repositories under a folder. At first they may walk none.
    pub fn allow_repositories(&mut self, folder: &Path) -> Result<(), Error> {
        let found = folder.canonicalize().and_then(|found| found.read_dir().map(|_| found));
        let refuse = |cause| Error::invalid(format!("cannot serve the repositories in {}: {cause}", folder.display()));
        self.repositories.push(found.map_err(refuse)?);
        Ok(())
    }

    /// The address that was bound, with the real port if 0 was asked for.
    pub fn address(&self) -> &Address {
        &self.address
    }

    /// Serves until SIGTERM or SIGINT, and then gives calls two seconds to end. The caller flushes.
    pub fn run(self, db: Database) -> Result<(), Error> {
        let service = Service { db, repositories: self.repositories };
        let served = self.runtime.block_on(serve(self.listener, self.stop_signals, service));
        self.runtime.shutdown_timeout(RELEASE);
        served
    }
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::new(Code::Internal, format!("cannot serve: {cause}"))
}

async fn serve(listener: Listener, [mut terminate, mut interrupt]: [Signal; 2], service: Service) -> Result<(), Error> {
    let (router, health) = routes(service).await?;
    let stopping = Notify::new();
    let serving = async {
        match listener {
            Listener::Tcp(socket) => {
                let incoming = TcpIncoming::from(socket).with_nodelay(Some(true));
                router.serve_with_incoming_shutdown(incoming, stopping.notified()).await
            }
            Listener::Unix(socket, _file) => {
                router.serve_with_incoming_shutdown(UnixListenerStream::new(socket), stopping.notified()).await
            }
        }
    };
    let deadline = async {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
        health.set_service_status("", ServingStatus::NotServing).await;
        health.set_not_serving::<ParseServiceServer<Service>>().await;
        health.set_not_serving::<DocumentServiceServer<Documents>>().await;
        stopping.notify_one();
        tokio::time::sleep(DRAIN).await;
    };
    tokio::select! {
        served = serving => served.map_err(failed),
        () = deadline => Ok(()),
    }
}

async fn routes(service: Service) -> Result<(Router, HealthReporter), Error> {
    let (health, health_service) = tonic_health::server::health_reporter();
    health.set_serving::<ParseServiceServer<Service>>().await;
    health.set_serving::<DocumentServiceServer<Documents>>().await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(FILE_DESCRIPTOR_SET)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let router = tonic::transport::Server::builder()
        .add_service(DocumentServiceServer::new(Documents::new(service.db.clone())))
        .add_service(ParseServiceServer::new(service))
        .add_service(health_service)
        .add_service(reflection().build_v1().map_err(failed)?)
        .add_service(reflection().build_v1alpha().map_err(failed)?);
    Ok((router, health))
}
