//! A server's life: bind, serve, drain. It knows no particular call.

mod blocking;
mod call;
mod documents;
mod gate;
mod limits;
mod listener;
mod pool;
mod service;
mod tree;

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use parsedb_db::Database;
use parsedb_proto::v1::document_service_server::DocumentServiceServer;
use parsedb_proto::v1::project_service_server::ProjectServiceServer;
use parsedb_proto::v1::{FILE_DESCRIPTOR_SET, parse_service_server::ParseServiceServer};
use tokio::runtime::Runtime;
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::Notify;
use tokio_stream::wrappers::UnixListenerStream;
use tokio_stream::{Stream, StreamExt};
use tonic::Code;
use tonic::codec::CompressionEncoding::Gzip;
use tonic::service::Routes;
use tonic::transport::server::TcpIncoming;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use crate::error::root_cause;
use crate::{Address, Credentials, Error};
use documents::{Documents, Projects};
use gate::Gate;
pub use limits::Limits;
use listener::Listener;
use service::Service;

/// How long calls in progress may go on once the server is told to stop.
const DRAIN: Duration = Duration::from_secs(2);
/// How long the calls that were then cut off get to let go of the database, so that it can close.
const RELEASE: Duration = Duration::from_millis(500);
/// A connection that is silent for so long is probed, and six unanswered probes end it and its calls.
/// The peer's kernel answers them, so a client that is only suspended stays connected.
const SILENCE: Duration = Duration::from_secs(30);
const PROBES: u32 = 6;
/// How long to wait after failing to accept, which mostly means that no file descriptor is left.
const ACCEPT_PAUSE: Duration = Duration::from_secs(1);
/// The most threads for jobs. The limit on requests keeps the usual number far lower.
const MAX_JOBS: usize = 1 << 15;
/// The threads of a burst of slow calls end after this, and give their memory back.
const IDLE: Duration = Duration::from_secs(1);

/// h2 charges each unread frame as 256 bytes against half of the connection's window, and ends the connection past
/// that. With these sizes a stream's own window is full first, even of the smallest edits.
const STREAM_WINDOW: u32 = 512 << 10;
const CONNECTION_WINDOW: u32 = 64 * STREAM_WINDOW;

/// Who may be able to reach a server that has no token.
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
    transport: tonic::transport::Server,
    credentials: Credentials,
    limits: Limits,
    repositories: Vec<PathBuf>,
    stop_signals: [Signal; 2],
    runtime: Runtime,
}

impl Server {
    /// Takes the address, and takes over SIGTERM and SIGINT for the whole process.
    pub fn bind(address: &Address, exposure: Exposure) -> Result<Self, Error> {
        Self::bind_with(address, exposure, Credentials::default())
    }

    /// Like [`bind`](Self::bind), for a server with a token or with TLS. With a token, any address will do.
    pub fn bind_with(address: &Address, exposure: Exposure, credentials: Credentials) -> Result<Self, Error> {
        let mut transport = tonic::transport::Server::builder()
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW);
        if address.has_tls(&credentials)? {
            let refuse = |cause| Error::invalid(format!("cannot set up TLS: {}", root_cause(&cause)));
            transport = transport.tls_config(credentials.server_tls()?).map_err(refuse)?;
        }
        let mut runtime = tokio::runtime::Builder::new_multi_thread();
        let runtime =
            runtime.max_blocking_threads(MAX_JOBS).thread_keep_alive(IDLE).enable_all().build().map_err(failed)?;
        let _context = runtime.enter();
        let stop_signals =
            [signal(SignalKind::terminate()).map_err(failed)?, signal(SignalKind::interrupt()).map_err(failed)?];
        let (listener, address) = Listener::bind(address, exposure, &credentials)?;
        let (limits, repositories) = Default::default();
        Ok(Self { listener, address, transport, credentials, limits, repositories, stop_signals, runtime })
    }

    /// Replaces the default limits.
    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
    }

    /// Lets clients walk the git repositories under a folder, and index its projects. At first they may do neither.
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
        let (token, tls) = (self.credentials.token.is_some(), self.credentials.asks_for_tls());
        tracing::info!(address = %self.address, token, tls, "serving");
        // A connection may have more calls than the server, so that they are refused and not held back.
        let calls = self.limits.requests.saturating_add(self.limits.streams).saturating_mul(2).max(100);
        let served = self.runtime.block_on(async {
            let (routes, health) = routes(service, &self.limits).await?;
            let gate = Gate::new(routes, self.credentials.token, &self.limits);
            serve(self.transport.max_concurrent_streams(calls), self.listener, self.stop_signals, gate, health).await
        });
        self.runtime.shutdown_timeout(RELEASE);
        served
    }
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::new(Code::Internal, format!("cannot serve: {cause}"))
}

async fn serve(
    transport: tonic::transport::Server,
    listener: Listener,
    [mut terminate, mut interrupt]: [Signal; 2],
    gate: Gate,
    health: HealthReporter,
) -> Result<(), Error> {
    let stopping = Notify::new();
    let serving = async {
        match listener {
            Listener::Tcp(socket) => {
                let incoming = TcpIncoming::from(socket)
                    .with_nodelay(Some(true))
                    .with_keepalive(Some(SILENCE))
                    .with_keepalive_interval(Some(SILENCE))
                    .with_keepalive_retries(Some(PROBES));
                transport.serve_with_incoming_shutdown(gate, patient(incoming), stopping.notified()).await
            }
            Listener::Unix(socket, _file) => {
                let incoming = patient(UnixListenerStream::new(socket));
                transport.serve_with_incoming_shutdown(gate, incoming, stopping.notified()).await
            }
        }
    };
    let deadline = async {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
        tracing::info!("stopping");
        health.set_service_status("", ServingStatus::NotServing).await;
        health.set_not_serving::<ParseServiceServer<Service>>().await;
        health.set_not_serving::<DocumentServiceServer<Documents>>().await;
        health.set_not_serving::<ProjectServiceServer<Projects>>().await;
        stopping.notify_one();
        tokio::time::sleep(DRAIN).await;
    };
    tokio::select! {
        served = serving => served.map_err(failed),
        () = deadline => Ok(()),
    }
}

/// tonic would try again at once, and so spin for as long as the cause lasts.
fn patient<T>(incoming: impl Stream<Item = io::Result<T>>) -> impl Stream<Item = io::Result<T>> {
    incoming.then(|accepted| async {
        if let Some(cause) = accepted.as_ref().err().filter(|cause| cause.kind() != io::ErrorKind::ConnectionAborted) {
            tracing::warn!("cannot accept a connection: {cause}");
            tokio::time::sleep(ACCEPT_PAUSE).await;
        }
        accepted
    })
}

async fn routes(service: Service, limits: &Limits) -> Result<(Routes, HealthReporter), Error> {
    let (health, health_service) = tonic_health::server::health_reporter();
    health.set_serving::<ParseServiceServer<Service>>().await;
    health.set_serving::<DocumentServiceServer<Documents>>().await;
    health.set_serving::<ProjectServiceServer<Projects>>().await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(FILE_DESCRIPTOR_SET)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let documents = Documents::new(service.db.clone(), limits);
    let projects = Projects::new(documents.clone(), &service.repositories);
    let routes = Routes::new(DocumentServiceServer::new(documents).accept_compressed(Gzip))
        .add_service(ProjectServiceServer::new(projects).accept_compressed(Gzip))
        .add_service(ParseServiceServer::new(service).accept_compressed(Gzip))
        .add_service(health_service)
        .add_service(reflection().build_v1().map_err(failed)?)
        .add_service(reflection().build_v1alpha().map_err(failed)?);
    Ok((routes, health))
}
