//! The arguments that say where the work is done: in this process, on a server, or as one.

use std::num::NonZero;
use std::path::PathBuf;

use bytesize::ByteSize;
use clap::Args;
use parsedb_rpc::Address;

const MAX_THREADS: i64 = 1024;

#[derive(Args)]
pub(crate) struct Serve {
    /// Where to listen: HOST:PORT, where port 0 picks a free one, or unix:PATH
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7277")]
    pub(crate) listen: Address,
    /// Allow an address that is not loopback, although anyone who reaches it can use the store
    #[arg(long)]
    pub(crate) allow_unauthenticated: bool,
    /// Let clients walk the git repositories under this folder; may be repeated [default: none]
    #[arg(long, value_name = "DIR")]
    pub(crate) repositories: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) local: Local,
}

/// Where the work is done.
#[derive(Args)]
pub(crate) struct Place {
    #[command(flatten)]
    pub(crate) local: Local,
    /// Use the running server at HOST:PORT or unix:PATH, and its store
    #[arg(long, value_name = "ADDR", conflicts_with_all = ["store", "no_store", "store_budget", "memory_budget"])]
    pub(crate) server: Option<Address>,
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
    /// How large the store may grow, such as 500MB or 4GiB [default: $PARSEDB_STORE_BUDGET, or 1GiB]
    #[arg(long, value_name = "SIZE")]
    pub(crate) store_budget: Option<ByteSize>,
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
