//! A proxy on loopback that counts and delays HTTP requests. The store's benchmark uses it too.

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

pub(crate) struct Proxy {
    /// For `AWS_ENDPOINT_URL`.
    pub(crate) url: String,
    requests: Arc<AtomicUsize>,
}

impl Proxy {
    /// In front of the server in `AWS_ENDPOINT_URL`, which must be on loopback and have keys.
    pub(crate) fn start(delay: Duration) -> Self {
        let variable = |name| std::env::var(name).unwrap_or_else(|_| panic!("{name} is not set: use .ci/with-s3"));
        let [endpoint, ..] = ["AWS_ENDPOINT_URL", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"].map(variable);
        let server: SocketAddr = endpoint.trim_start_matches("http://").parse().unwrap();
        assert!(server.ip().is_loopback());
        let (listener, requests) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::<AtomicUsize>::default());
        let proxy = Self { url: format!("http://{}", listener.local_addr().unwrap()), requests: requests.clone() };
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let requests = requests.clone();
                thread::spawn(move || relay(client, TcpStream::connect(server)?, delay, &requests));
            }
        });
        proxy
    }

    /// How many there have been since the last call.
    pub(crate) fn take_requests(&self) -> usize {
        self.requests.swap(0, SeqCst)
    }
}

/// The client waits for each response, so a request starts at the start of a read.
fn relay(mut client: TcpStream, mut server: TcpStream, delay: Duration, requests: &AtomicUsize) -> io::Result<()> {
    client.set_nodelay(true).and(server.set_nodelay(true))?;
    let (mut from, mut to) = (server.try_clone()?, client.try_clone()?);
    thread::spawn(move || io::copy(&mut from, &mut to).and(to.shutdown(Shutdown::Both)));
    let mut buffer = vec![0; 256 << 10];
    while let Ok(length @ 1..) = client.read(&mut buffer) {
        let methods = ["GET /", "PUT /", "POST /", "HEAD /", "DELETE /"];
        if methods.iter().any(|method| buffer[..length].starts_with(method.as_bytes())) {
            requests.fetch_add(1, SeqCst);
            thread::sleep(delay);
        }
        server.write_all(&buffer[..length])?;
    }
    server.shutdown(Shutdown::Both)
}
