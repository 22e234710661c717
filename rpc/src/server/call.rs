//! One call from its admission to its end, which stops its work. It knows no message.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use http::HeaderMap;
use http_body::Frame;
use parsedb_db::Cancel;
use tokio::time::{Instant, Sleep};
use tonic::body::Body;
use tonic::{Code, Status};

use super::limits::Share;
use super::pool::ThreadPool;

const TIMEOUT: &str = "grpc-timeout";
const STATUS: &str = "grpc-status";

tokio::task_local! {
    /// The call that a task works for.
    pub(super) static CALL: Arc<Call>;
}

/// What a call shares with its jobs. So it counts against the limits until they too have ended.
pub(super) struct Call {
    pub(super) cancel: Cancel,
    pub(super) place: Share,
    pub(super) bytes: Share,
    pub(super) pool: Arc<ThreadPool>,
}

/// Held for as long as the client waits. Dropping it cancels the call's jobs, and logs the call.
pub(super) struct Progress {
    pub(super) call: Arc<Call>,
    method: String,
    peer: Option<std::net::SocketAddr>,
    started: Instant,
    deadline: Option<Pin<Box<Sleep>>>,
    /// It stays `Cancelled` if the client goes.
    pub(super) code: Code,
}

impl Progress {
    pub(super) fn new(call: Call, request: &http::Request<Body>) -> Self {
        use tonic::transport::server::{TcpConnectInfo, TlsConnectInfo};
        let (started, extensions) = (Instant::now(), request.extensions());
        let secure = extensions.get::<TlsConnectInfo<TcpConnectInfo>>().map(TlsConnectInfo::get_ref);
        let timeout = request.headers().get(TIMEOUT).and_then(|value| timeout(value.to_str().ok()?));
        Self {
            call: Arc::new(call),
            method: request.uri().path().into(),
            peer: secure.or(extensions.get::<TcpConnectInfo>()).and_then(TcpConnectInfo::remote_addr),
            started,
            deadline: timeout.map(|timeout| Box::pin(tokio::time::sleep_until(started + timeout))),
            code: Code::Cancelled,
        }
    }

    /// Ready once the deadline has passed. The clock is read too, so that this comes before tonic's
    /// own timer, which answers `CANCELLED` and does not cover a response's stream.
    pub(super) fn poll_deadline(&mut self, cx: &mut Context<'_>) -> Poll<Status> {
        let is_over =
            |sleep: &mut Pin<Box<Sleep>>| sleep.as_mut().poll(cx).is_ready() || sleep.deadline() <= Instant::now();
        match self.deadline.as_mut().is_some_and(is_over) {
            true => Poll::Ready(Status::deadline_exceeded("the deadline passed, and the work was stopped")),
            false => Poll::Pending,
        }
    }

    /// Lets the call go on for as long as its response does.
    pub(super) fn follow(self, response: http::Response<Body>) -> http::Response<Body> {
        if response.headers().contains_key(STATUS) {
            self.end(response.headers());
            return response;
        }
        response.map(|body| Body::new(Outgoing { body, progress: Some(self) }))
    }

    fn end(mut self, trailers: &HeaderMap) {
        self.code = trailers.get(STATUS).map_or(Code::Unknown, |code| Code::from_bytes(code.as_bytes()));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.call.cancel.cancel();
        let (method, code, peer) = (&self.method, self.code, self.peer.map(tracing::field::display));
        match code {
            Code::Unauthenticated | Code::ResourceExhausted => tracing::info!(method, ?code, peer, "refused"),
            _ => tracing::debug!(method, ?code, peer, time = ?self.started.elapsed(), "call"),
        }
    }
}

/// Up to eight digits and a unit.
fn timeout(written: &str) -> Option<Duration> {
    let (digits, unit) = written.split_at_checked(written.len().checked_sub(1).filter(|&digits| digits <= 8)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    Some(unit * digits.parse::<u32>().ok()?)
}

/// A response's messages, cut short at the deadline.
struct Outgoing {
    body: Body,
    /// `None` after the last frame.
    progress: Option<Progress>,
}

impl http_body::Body for Outgoing {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        let Some(progress) = &mut self.progress else { return Poll::Ready(None) };
        let frame = match progress.poll_deadline(cx) {
            Poll::Ready(status) => {
                let mut trailers = HeaderMap::new();
                Some(status.add_header(&mut trailers).map(|()| Frame::trailers(trailers)))
            }
            Poll::Pending => ready!(Pin::new(&mut self.body).poll_frame(cx)),
        };
        // The call's place is free by the time that the client hears of its end.
        if let Some(trailers) = frame.as_ref().and_then(|frame| frame.as_ref().ok()?.trailers_ref())
            && let Some(progress) = self.progress.take()
        {
            progress.end(trailers);
        }
        Poll::Ready(frame)
    }
}

/// A request's messages, counted against the limit on bytes as they arrive.
pub(super) struct Incoming(pub(super) Body, pub(super) Arc<Call>);

impl http_body::Body for Incoming {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        let frame = ready!(Pin::new(&mut self.0).poll_frame(cx));
        let count =
            |frame: Frame<Bytes>| self.1.bytes.take(frame.data_ref().map_or(0, Bytes::len) as u64).map(|()| frame);
        Poll::Ready(frame.map(|frame| frame.and_then(count)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timeouts_are_read_in_every_unit() {
        let read = ["2H", "7200S", "120M", "7200000m"].map(timeout);
        assert_eq!(read, [Some(Duration::from_secs(7200)); 4]);
        assert_eq!(["3u", "3000n"].map(timeout), [Some(Duration::from_micros(3)); 2]);
        assert_eq!(["", "S", "5", "5s", "-5S", "123456789S"].map(timeout), [None; 6]);
    }
}
