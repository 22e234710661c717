//! Speaks HTTP: files for GET, and calls in JSON for POST. It knows nothing of what a call does.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use http_body_util::{BodyExt, Full, Limited};
use hyper::body::Incoming;
use hyper::header::{self, HeaderValue};
use hyper::server::conn::http1;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use parsedb_db::Error;
use serde_json::json;
use tokio::sync::Semaphore;

use crate::answers::Answers;
use crate::{MAX_TEXT_BYTES, guard, page};

/// A text and a grammar, with room for JSON's escapes.
const MAX_BODY_BYTES: usize = 4 * MAX_TEXT_BYTES;
const MAX_CONNECTIONS: usize = 64;
const MAX_JOBS: usize = 4;
const BODY_TIMEOUT: Duration = Duration::from_secs(30);
/// The page may load and call nothing but this server, and may turn no string into markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
                      base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

type Reply = Response<Full<Bytes>>;

pub(crate) fn serve(listener: std::net::TcpListener, answers: Answers) -> io::Result<()> {
    listener.set_nonblocking(true)?;
    let runtime = tokio::runtime::Builder::new_current_thread().max_blocking_threads(MAX_JOBS).enable_all().build()?;
    let (answers, room) = (Arc::new(answers), Arc::new(Semaphore::new(MAX_CONNECTIONS)));
    runtime.block_on(async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        loop {
            let permit = room.clone().acquire_owned().await.map_err(io::Error::other)?;
            let Ok((stream, _)) = listener.accept().await else {
                // The client has gone already, or the process is out of descriptors for now.
                tokio::time::sleep(Duration::from_millis(50)).await;
                continue;
            };
            _ = stream.set_nodelay(true);
            let answers = answers.clone();
            let service = hyper::service::service_fn(move |request| {
                let answers = answers.clone();
                async { Ok::<_, Infallible>(respond(answers, request).await) }
            });
            tokio::spawn(async move {
                _ = http1::Builder::new()
                    .timer(TokioTimer::new())
                    .serve_connection(TokioIo::new(stream), service)
                    .await;
                drop(permit);
            });
        }
    })
}

async fn respond(answers: Arc<Answers>, request: Request<Incoming>) -> Reply {
    if let Some(why) = guard::refusal(request.method(), request.headers()) {
        return failure(StatusCode::FORBIDDEN, why);
    }
    match (request.method(), request.uri().path()) {
        (&Method::POST, "/call") => call(answers, request.into_body()).await,
        (&Method::GET | &Method::HEAD, path) if let Some((media, content)) = page::file(path) => {
            reply(StatusCode::OK, media, content.into())
        }
        _ => failure(StatusCode::NOT_FOUND, "there is no such page"),
    }
}

async fn call(answers: Arc<Answers>, body: Incoming) -> Reply {
    let Ok(Ok(body)) = tokio::time::timeout(BODY_TIMEOUT, Limited::new(body, MAX_BODY_BYTES).collect()).await else {
        let why = format!("a call must arrive whole, and have at most {} MiB", MAX_BODY_BYTES >> 20);
        return failure(StatusCode::PAYLOAD_TOO_LARGE, &why);
    };
    let job = move || match serde_json::from_slice(&body.to_bytes()).map(|call| answers.answer(call)) {
        Ok(Ok(answer)) => reply(StatusCode::OK, "application/json", answer.to_string().into()),
        Ok(Err(gone @ Error::UnknownVersion(_))) => failure(StatusCode::GONE, &gone.to_string()),
        // A mistake in what the user typed is an ordinary answer, which a browser should not log as a fault.
        Ok(Err(mistake)) => failure(StatusCode::OK, &mistake.to_string()),
        Err(cause) => failure(StatusCode::BAD_REQUEST, &format!("this is no call: {cause}")),
    };
    let done = tokio::task::spawn_blocking(job).await;
    done.unwrap_or_else(|cause| failure(StatusCode::INTERNAL_SERVER_ERROR, &format!("internal error: {cause}")))
}

fn failure(status: StatusCode, why: &str) -> Reply {
    reply(status, "application/json", json!({ "error": why }).to_string().into())
}

fn reply(status: StatusCode, media: &'static str, body: Bytes) -> Reply {
    let mut reply = Response::new(Full::new(body));
    *reply.status_mut() = status;
    let headers = [
        (header::CONTENT_TYPE, media),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    reply.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    reply
}
