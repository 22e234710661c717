//! Runs a call's work on a thread that may block, stops it when the call ends, and contains its
//! panics. It knows no message.

use std::io::{self, BufWriter, Write};
use std::time::Duration;

use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Response, Status};

use super::call::CALL;
use super::pool::ThreadPool;
use crate::{Error, PIECE_BYTES};

/// How many messages a job may be ahead of its client.
pub(super) const AHEAD: usize = 2;

pub(super) type Stream<T> = ReceiverStream<Result<T, Status>>;

/// Answers with a job's result. The job belongs to the call of the task that asks.
pub(super) fn unary<T: Send + 'static>(
    job: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> impl Future<Output = Result<Response<T>, Status>> {
    let call = CALL.try_get().ok();
    let pool = call.as_ref().map_or_else(|| ThreadPool::new(1, Duration::ZERO), |call| call.pool.clone());
    let running = pool.run(move || match call {
        Some(call) => call.cancel.run(job),
        None => Some(job()),
    });
    async move {
        match running.await {
            Ok(Some(result)) => result.map(Response::new).map_err(Error::into_status),
            Ok(None) => Err(Status::cancelled("the call has ended")),
            Err(panic) => {
                let fault =
                    panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
                let fault = fault.unwrap_or("a panic");
                tracing::error!("a call failed, and the server goes on: {fault:?}");
                Err(Status::internal(format!("internal error: {fault}")))
            }
        }
    }
}

/// Answers with the messages that a job sends. Its inner error says that the client has gone.
pub(super) fn streaming<T: Send + 'static>(
    job: impl FnOnce(&Sink<T>) -> Result<io::Result<()>, Error> + Send + 'static,
) -> Result<Response<Stream<T>>, Status> {
    let (sender, receiver) = mpsc::channel(AHEAD);
    let sink = Sink(sender.clone());
    let running = unary(move || job(&sink));
    tokio::spawn(async move {
        if let Err(status) = running.await {
            let _ = sender.send(Err(status)).await;
        }
    });
    Ok(Response::new(ReceiverStream::new(receiver)))
}

/// The sending end of a stream.
pub(super) struct Sink<T>(mpsc::Sender<Result<T, Status>>);

impl<T> Sink<T> {
    /// Waits while the client is behind, and fails once it has gone.
    pub(super) fn send(&self, message: T) -> io::Result<()> {
        self.0.blocking_send(Ok(message)).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    /// Drops the message if the client is behind.
    pub(super) fn offer(&self, message: T) {
        let _ = self.0.try_send(Ok(message));
    }

    /// Sends what is written, in pieces that `wrap` makes into messages. The caller flushes.
    pub(super) fn writer(&self, wrap: fn(Vec<u8>) -> T) -> impl Write {
        BufWriter::with_capacity(PIECE_BYTES, Pieces(self, wrap))
    }
}

struct Pieces<'s, T>(&'s Sink<T>, fn(Vec<u8>) -> T);

impl<T> Write for Pieces<'_, T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = &bytes[..bytes.len().min(PIECE_BYTES)];
        self.0.send(self.1(piece.to_vec())).map(|()| piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use tokio_stream::StreamExt;
    use tonic::Code;

    use super::*;

    #[tokio::test]
    async fn a_panic_fails_its_own_call_only() {
        assert_eq!(unary::<()>(|| panic!("a bug")).await.unwrap_err().code(), Code::Internal);
        let job = |sink: &Sink<u8>| sink.send(1).map(|()| panic!("a bug")).map_err(|_| Error::invalid("gone"));
        let mut stream = streaming(job).unwrap().into_inner();
        assert_eq!(stream.next().await.unwrap().unwrap(), 1);
        assert_eq!(stream.next().await.unwrap().unwrap_err().code(), Code::Internal);
        assert_eq!(unary(|| Ok(2)).await.unwrap().into_inner(), 2);
    }

    #[tokio::test]
    async fn a_job_keeps_pace_with_its_client_and_stops_when_it_goes() {
        let (report, sent) = tokio::sync::oneshot::channel();
        let endless = move |sink: &Sink<usize>| {
            report.send((0..).take_while(|&n| sink.send(n).is_ok()).count()).unwrap();
            Ok(Ok(()))
        };
        let read = streaming(endless).unwrap().into_inner().take(5).collect::<Vec<_>>().await;
        assert!((read.len()..=read.len() + AHEAD + 1).contains(&sent.await.unwrap()));
    }
}
