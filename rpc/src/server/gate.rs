//! What every call passes before its service: the token, the limits and the deadline. It decodes no
//! message.

use std::convert::Infallible;
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use http::{Request, Response};
use parsedb_db::Cancel;
use tonic::Status;
use tonic::body::Body;
use tonic::service::Routes;
use tower_service::Service;

use super::call::{CALL, Call, Incoming, Progress};
use super::limits::{Limits, Pool, Share};
use super::pool::ThreadPool;
use crate::credentials::{AUTHORIZATION, Token};

/// Probes have no token, and should not take a busy server for a dead one.
const HEALTH: &str = "/grpc.health.v1.Health/";
/// It lasts as long as an editor does, and is idle most of the time.
const STREAM_EDITS: &str = "/parsedb.v1.DocumentService/StreamEdits";
/// A job that takes longer lets the next one start beside it.
const SLICE: Duration = Duration::from_millis(50);

#[derive(Clone)]
pub(super) struct Gate {
    routes: Routes,
    token: Option<Arc<Token>>,
    requests: Arc<Pool>,
    request_bytes: Arc<Pool>,
    streams: Arc<Pool>,
    pool: Arc<ThreadPool>,
}

impl Gate {
    pub(super) fn new(routes: Routes, token: Option<Token>, limits: &Limits) -> Self {
        Self {
            routes: routes.prepare(),
            token: token.map(Arc::new),
            requests: Pool::new("requests in progress", limits.requests.into()),
            request_bytes: Pool::new("the bytes of requests in progress", limits.request_bytes),
            streams: Pool::new("open edit streams", limits.streams.into()),
            // One more than there are cores, so that none rests while a job is handed over.
            pool: ThreadPool::new(tokio::runtime::Handle::current().metrics().num_workers() + 1, SLICE),
        }
    }

    /// Takes the token out of the request, so that nothing further on can log it.
    fn authenticate(&self, request: &mut Request<Body>) -> Result<(), Status> {
        match (&self.token, request.headers_mut().remove(AUTHORIZATION)) {
            (None, _) => Ok(()),
            (Some(token), Some(header)) if token.is_in(header.as_bytes()) => Ok(()),
            (Some(_), Some(_)) => Err(Status::unauthenticated("the server does not accept this token")),
            (Some(_), None) => Err(Status::unauthenticated("the server needs a token, and none was sent")),
        }
    }
}

impl Service<Request<Body>> for Gate {
    type Response = Response<Body>;
    type Error = Infallible;
    type Future = Pin<Box<dyn Future<Output = Result<Response<Body>, Infallible>> + Send>>;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Service::<Request<Body>>::poll_ready(&mut self.routes, cx)
    }

    fn call(&mut self, mut request: Request<Body>) -> Self::Future {
        if request.uri().path().starts_with(HEALTH) {
            return Box::pin(self.routes.call(request));
        }
        let is_stream = request.uri().path() == STREAM_EDITS;
        let call = Call {
            cancel: Cancel::default(),
            place: Share::empty(if is_stream { &self.streams } else { &self.requests }),
            bytes: Share::empty(&self.request_bytes),
            pool: self.pool.clone(),
        };
        let mut progress = Progress::new(call, &request);
        if let Err(refusal) = self.authenticate(&mut request).and_then(|()| progress.call.place.take(1)) {
            return Box::pin(std::future::ready(Ok(progress.follow(refusal.into_http()))));
        }
        if !is_stream {
            request = request.map(|body| Body::new(Incoming(body, progress.call.clone())));
        }
        let answer = CALL.scope(progress.call.clone(), self.routes.call(request));
        Box::pin(async move {
            let response = tokio::select! {
                biased;
                late = poll_fn(|cx| progress.poll_deadline(cx)) => late.into_http(),
                response = answer => response?,
            };
            Ok(progress.follow(response))
        })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use parsedb_db::Database;
    use tonic::Code;

    use super::*;
    use crate::server::blocking::{streaming, unary};

    /// A service whose jobs parse until they are stopped, and then report that.
    #[derive(Clone)]
    struct Mock(mpsc::Sender<&'static str>);

    impl Mock {
        fn parse_for_ever(self) -> ! {
            let (db, _) = (Database::in_memory(), self.0.send("started"));
            let (_end, json) = (End(self.0), db.grammar("json").unwrap());
            let mut number = 0_u64;
            loop {
                number += 1;
                db.parse(&json, number.to_string()).unwrap();
            }
        }
    }

    struct End(mpsc::Sender<&'static str>);

    impl Drop for End {
        fn drop(&mut self) {
            self.0.send("ended").unwrap();
        }
    }

    impl tonic::server::NamedService for Mock {
        const NAME: &str = "mock";
    }

    impl Service<Request<Body>> for Mock {
        type Response = Response<Body>;
        type Error = Infallible;
        type Future = <Gate as Service<Request<Body>>>::Future;

        fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
            Poll::Ready(Ok(()))
        }

        fn call(&mut self, request: Request<Body>) -> Self::Future {
            let (this, method) = (self.clone(), request.uri().path().to_owned());
            Box::pin(async move {
                let outcome = match &*method {
                    "/mock/endless" => unary::<()>(move || this.parse_for_ever()).await,
                    "/mock/panic" => unary::<()>(|| panic!("a bug")).await,
                    "/mock/stream" => {
                        let _messages = streaming::<()>(move |_| this.parse_for_ever());
                        return Ok(Response::new(Body::new(Silent)));
                    }
                    _ => unary(|| Ok(())).await,
                };
                Ok(outcome.err().unwrap_or_else(|| Status::ok("")).into_http())
            })
        }
    }

    struct Silent;

    impl http_body::Body for Silent {
        type Data = bytes::Bytes;
        type Error = Status;

        fn poll_frame(
            self: Pin<&mut Self>,
            _: &mut Context<'_>,
        ) -> Poll<Option<Result<http_body::Frame<Self::Data>, Status>>> {
            Poll::Pending
        }
    }

    fn start(gate: &mut Gate, method: &str, timeout: &str) -> impl Future<Output = Code> + use<> {
        let request = Request::post(format!("/mock/{method}")).header("grpc-timeout", timeout);
        let answer = gate.call(request.body(Body::empty()).unwrap());
        async move {
            let (head, mut body) = answer.await.unwrap().into_parts();
            let last = poll_fn(|cx| http_body::Body::poll_frame(Pin::new(&mut body), cx)).await;
            let trailers = last.map_or(head.headers, |frame| frame.unwrap().into_trailers().unwrap());
            Status::from_header_map(&trailers).unwrap().code()
        }
    }

    fn gate() -> (Gate, mpsc::Receiver<&'static str>) {
        let (reports, heard) = mpsc::channel();
        (Gate::new(Routes::new(Mock(reports)), None, &Limits { requests: 1, ..Limits::default() }), heard)
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn a_call_holds_its_place_until_its_client_goes_and_its_job_stops() {
        for method in ["endless", "stream"] {
            let (mut gate, heard) = gate();
            let client = tokio::spawn(start(&mut gate, method, "1H"));
            assert_eq!(heard.recv(), Ok("started"));
            assert_eq!(start(&mut gate, "quick", "1H").await, Code::ResourceExhausted);
            client.abort();
            assert_eq!(heard.recv(), Ok("ended"));
            while start(&mut gate, "quick", "1H").await != Code::Ok {}
        }
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn a_deadline_stops_a_job_before_or_after_its_response_has_begun() {
        for method in ["endless", "stream"] {
            let (mut gate, heard) = gate();
            assert_eq!(start(&mut gate, method, "100m").await, Code::DeadlineExceeded);
            drop(gate);
            // The reports end with the job. On a stalled machine the deadline may pass before it starts.
            assert!(matches!(heard.iter().collect::<Vec<_>>()[..], ["started", "ended"] | []));
        }
    }

    #[tokio::test]
    async fn a_panic_gives_its_place_back() {
        let (mut gate, _) = gate();
        assert_eq!(start(&mut gate, "panic", "1H").await, Code::Internal);
        assert_eq!(start(&mut gate, "quick", "1H").await, Code::Ok);
    }
}
