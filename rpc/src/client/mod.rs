//! A connection to a running server, behind calls that block. It knows nothing of parsing.

mod calls;

use std::time::Duration;

use parsedb_proto::v1::parse_service_client::ParseServiceClient;
use tokio::runtime::Runtime;
use tonic::transport::{Channel, Endpoint};
use tonic::{Code, Status};

use crate::{Address, Error};

/// How long a server may take to accept a connection or to answer a ping. A call may take longer.
const PATIENCE: Duration = Duration::from_secs(10);

/// A connection to a server. Any number of threads may use it at once.
#[derive(Debug)]
pub struct Client {
    service: ParseServiceClient<Channel>,
    address: Address,
    runtime: Runtime,
}

impl Client {
    /// Connects to a server.
    pub fn connect(address: &Address) -> Result<Self, Error> {
        let failed = |cause: &dyn std::error::Error| unreachable_server(address, cause);
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
        let runtime = runtime.map_err(|cause| failed(&cause))?;
        let uri = match address {
            Address::Tcp(authority) => format!("http://{authority}"),
            Address::Unix(_) => address.to_string(),
        };
        let endpoint = Endpoint::from_shared(uri)
            .map_err(|cause| failed(&cause))?
            .tcp_nodelay(true)
            .connect_timeout(PATIENCE)
            .http2_keep_alive_interval(PATIENCE)
            .keep_alive_timeout(PATIENCE);
        let channel = runtime.block_on(endpoint.connect()).map_err(|cause| failed(&cause))?;
        Ok(Self { service: ParseServiceClient::new(channel), address: address.clone(), runtime })
    }

    fn wait<T>(&self, call: impl Future<Output = Result<T, Status>>) -> Result<T, Error> {
        // Only a status made by the transport has a source.
        self.runtime.block_on(call).map_err(|status| match std::error::Error::source(&status) {
            Some(cause) => unreachable_server(&self.address, cause),
            None => Error::from_status(&status),
        })
    }
}

fn unreachable_server(address: &Address, mut cause: &dyn std::error::Error) -> Error {
    while let Some(deeper) = cause.source() {
        cause = deeper;
    }
    Error::new(Code::Unavailable, format!("cannot reach a server at {address}: {cause}"))
}
