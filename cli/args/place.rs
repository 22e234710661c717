//! The arguments that say where the work is done: in this process, on a server, or as one.

use std::num::NonZero;
use std::path::PathBuf;

use bytesize::ByteSize;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use parsedb_rpc::{Address, Limits};
use tracing::Level;

const MAX_THREADS: i64 = 1024;
const LEVELS: [&str; 4] = ["error", "warn", "info", "debug"];

#[derive(Args)]
pub(crate) struct Serve {
    /// Where to listen: HOST:PORT, where port 0 picks a free one, or unix:PATH
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7277")]
    pub(crate) listen: Address,
    /// Allow an address that is not loopback with no token, although anyone who reaches it can use the store
    #[arg(long)]
    pub(crate) allow_unauthenticated: bool,
    /// Serve only clients that send the token in this file [default: the token in $PARSEDB_TOKEN, or none]
    #[arg(long, value_name = "FILE")]
    pub(crate) token_file: Option<PathBuf>,
    /// Speak only TLS, with this PEM certificate chain
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    pub(crate) tls_cert: Option<PathBuf>,
    /// The PEM private key of --tls-cert
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    pub(crate) tls_key: Option<PathBuf>,
    /// Serve only clients with a certificate from an authority in this PEM file
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    pub(crate) tls_client_ca: Option<PathBuf>,
    /// Log to standard error, with times; `info` adds refusals, `debug` every call [default: warnings, as notices]
    #[arg(long, value_name = "LEVEL")]
    #[arg(value_parser = PossibleValuesParser::new(LEVELS).try_map(|level| level.parse::<Level>()))]
    pub(crate) log: Option<Level>,
    /// Let clients walk the git repositories and index the projects under this folder; may be repeated [default: none]
    #[arg(long, value_name = "DIR")]
    pub(crate) repositories: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) local: Local,
    /// How many calls may be in progress, apart from edit streams
    #[arg(long, value_name = "N", default_value_t = Limits::default().requests, help_heading = "Limits")]
    max_requests: u32,
    /// How much those calls may have sent in all
    #[arg(long, value_name = "SIZE", default_value_t = ByteSize(Limits::default().request_bytes), help_heading = "Limits")]
    max_request_bytes: ByteSize,
    /// How many edit streams may be open
    #[arg(long, value_name = "N", default_value_t = Limits::default().streams, help_heading = "Limits")]
    max_streams: u32,
    /// How many documents may be open
    #[arg(long, value_name = "N", default_value_t = Limits::default().documents, help_heading = "Limits")]
    max_documents: u32,
    /// How much text those documents may have in all
    #[arg(long, value_name = "SIZE", default_value_t = ByteSize(Limits::default().document_bytes), help_heading = "Limits")]
    max_document_bytes: ByteSize,
}

impl Serve {
    pub(crate) fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        (limits.requests, limits.request_bytes) = (self.max_requests, self.max_request_bytes.as_u64());
        (limits.documents, limits.document_bytes) = (self.max_documents, self.max_document_bytes.as_u64());
        limits.streams = self.max_streams;
        limits
    }
}

/// Where the work is done.
#[derive(Args)]
pub(crate) struct Place {
    #[command(flatten)]
    pub(crate) local: Local,
    /// Use the running server at HOST:PORT, https://HOST:PORT or unix:PATH, and its store
    #[arg(long, value_name = "ADDR", conflicts_with_all = ["store", "no_store", "store_budget", "memory_budget", "remote", "remote_read_only"])]
    pub(crate) server: Option<Address>,
    /// Send the server the token in this file [default: the token in $PARSEDB_TOKEN, or none]
    #[arg(long, value_name = "FILE", requires = "server")]
    pub(crate) token_file: Option<PathBuf>,
    /// Speak TLS to the server, and trust the authorities in this PEM file [default for https://: the system's]
    #[arg(long, value_name = "FILE", requires = "server")]
    pub(crate) tls_ca: Option<PathBuf>,
    /// Speak TLS to the server, and show it this PEM certificate chain
    #[arg(long, value_name = "FILE", requires_all = ["server", "tls_key"])]
    pub(crate) tls_cert: Option<PathBuf>,
    /// The PEM private key of --tls-cert
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    pub(crate) tls_key: Option<PathBuf>,
}

/// How to open a database in this process.
#[derive(Args)]
pub(crate) struct Local {
    /// The store's folder [default: $PARSEDB_STORE, or `parsedb` in the user's cache folder]
    #[arg(long, value_name = "DIR")]
    pub(crate) store: Option<PathBuf>,
    /// Work in memory: read no store and write none
    #[arg(long, conflicts_with = "store")]
    pub(crate) no_store: bool,
    /// How large the store may grow, such as 500MB or 4GiB; it remembers this [default: $PARSEDB_STORE_BUDGET, or as before, at first 1GiB]
    #[arg(long, value_name = "SIZE")]
    pub(crate) store_budget: Option<ByteSize>,
    /// Share computed results with other machines, in s3://BUCKET/PREFIX or file:///FOLDER [default: $PARSEDB_REMOTE]
    #[arg(long, value_name = "URL", conflicts_with = "no_store")]
    pub(crate) remote: Option<String>,
    /// Read the remote, and upload nothing
    #[arg(long)]
    pub(crate) remote_read_only: bool,
    /// About how much memory the caches may take [default: 256MiB]
    #[arg(long, value_name = "SIZE")]
    pub(crate) memory_budget: Option<ByteSize>,
    /// How many threads to parse on; 0 means one for each core
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u16).range(..=MAX_THREADS))]
    threads: u16,
}

impl Local {
    pub(crate) fn threads(&self) -> usize {
        match self.threads {
            0 => std::thread::available_parallelism().map_or(1, NonZero::get),
            threads => threads.into(),
        }
    }
}
