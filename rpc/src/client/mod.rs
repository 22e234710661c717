//! A connection to a running server, behind calls that block. It knows nothing of parsing.

mod calls;

use std::time::Duration;

use parsedb_proto::v1::document_service_client::DocumentServiceClient;
use parsedb_proto::v1::parse_service_client::ParseServiceClient;
use tokio::runtime::Runtime;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Channel, Endpoint};
use tonic::{Code, Request, Status};

use crate::credentials::{AUTHORIZATION, Token};
use crate::error::root_cause;
use crate::{Address, Credentials, Error};

/// How long a server may take to accept a connection or to answer a ping. A call may take longer.
const PATIENCE: Duration = Duration::from_secs(10);

/// A connection to a server. Any number of threads may use it at once.
#[derive(Debug)]
pub struct Client {
    service: ParseServiceClient<InterceptedService<Channel, Bearer>>,
    documents: DocumentServiceClient<InterceptedService<Channel, Bearer>>,
    address: Address,
    runtime: Runtime,
}

impl Client {
    /// Connects to a server that asks for no credentials.
    pub fn connect(address: &Address) -> Result<Self, Error> {
        Self::connect_with(address, &Credentials::default())
    }

    /// Connects to a server, with TLS if the address or the credentials call for it.
    pub fn connect_with(address: &Address, credentials: &Credentials) -> Result<Self, Error> {
        let has_tls = address.has_tls(credentials)?;
        let failed = |cause: &dyn std::error::Error| unreachable_server(address, cause);
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
        let runtime = runtime.map_err(|cause| failed(&cause))?;
        let uri = match address {
            Address::Tcp(authority) => format!("{}://{authority}", if has_tls { "https" } else { "http" }),
            Address::Tls(_) | Address::Unix(_) => address.to_string(),
        };
        let mut endpoint = Endpoint::from_shared(uri)
            .map_err(|cause| failed(&cause))?
            .tcp_nodelay(true)
            .connect_timeout(PATIENCE)
            .http2_keep_alive_interval(PATIENCE)
            .keep_alive_timeout(PATIENCE);
        if has_tls {
            let refuse = |cause| Error::invalid(format!("cannot set up TLS: {}", root_cause(&cause)));
            endpoint = endpoint.tls_config(credentials.client_tls()).map_err(refuse)?;
        }
        let channel = runtime.block_on(endpoint.connect()).map_err(|cause| failed(&cause))?;
        let bearer = Bearer(credentials.token.clone());
        let documents = DocumentServiceClient::with_interceptor(channel.clone(), bearer.clone());
        Ok(Self {
            service: ParseServiceClient::with_interceptor(channel, bearer),
            documents,
            address: address.clone(),
            runtime,
        })
    }

    fn wait<T>(&self, call: impl Future<Output = Result<T, Status>>) -> Result<T, Error> {
        // Only a status made by the transport has a source.
        self.runtime.block_on(call).map_err(|status| match std::error::Error::source(&status) {
            Some(cause) => unreachable_server(&self.address, cause),
            None => Error::from_status(&status),
        })
    }
}

/// Adds the token, if there is one, to each call.
#[derive(Clone)]
struct Bearer(Option<Token>);

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(token) = &self.0 {
            request.metadata_mut().insert(AUTHORIZATION, token.header.clone());
        }
        Ok(request)
    }
}

fn unreachable_server(address: &Address, cause: &dyn std::error::Error) -> Error {
    Error::new(Code::Unavailable, format!("cannot reach a server at {address}: {}", root_cause(cause)))
}
