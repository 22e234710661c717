//! Runs a call's work on a thread that may block, and contains its panics. It knows no message.

use std::io::{self, BufWriter, Write};

use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Response, Status};

use crate::{Error, PIECE_BYTES};

/// How many messages a job may be ahead of its client.
pub(super) const AHEAD: usize = 2;

pub(super) type Stream<T> = ReceiverStream<Result<T, Status>>;

/// Answers with a job's result.
pub(super) async fn unary<T: Send + 'static>(
    job: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Result<Response<T>, Status> {
    match tokio::task::spawn_blocking(job).await {
        Ok(result) => result.map(Response::new).map_err(Error::into_status),
        Err(fault) => Err(Status::internal(format!("internal error: {fault}"))),
    }
}

/// Answers with the messages that a job sends. Its inner error says that the client has gone.
pub(super) fn streaming<T: Send + 'static>(
    job: impl FnOnce(&Sink<T>) -> Result<io::Result<()>, Error> + Send + 'static,
) -> Result<Response<Stream<T>>, Status> {
    let (sender, receiver) = mpsc::channel(AHEAD);
    let sink = Sink(sender.clone());
    tokio::spawn(async move {
        if let Err(status) = unary(move || job(&sink)).await {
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

    /// Sends what is written, in pieces that `wrap` makes into messages. The caller flushes.
    pub(super) fn writer(&self, wrap: fn(Vec<u8>) -> T) -> impl Write {
        BufWriter::with_capacity(PIECE_BYTES, Pieces(self, wrap))
    }
}

impl<T: Send + 'static> Sink<T> {
    /// Calls `then` if the client goes while the watch is held.
    pub(super) fn when_gone(&self, then: impl FnOnce() + Send + 'static) -> Watch {
        let sender = self.0.clone();
        Watch(tokio::spawn(async move {
            sender.closed().await;
            then();
        }))
    }
}

/// It keeps its stream open until it is dropped.
pub(super) struct Watch(tokio::task::JoinHandle<()>);

impl Drop for Watch {
    fn drop(&mut self) {
        self.0.abort();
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
    async fn a_job_that_sends_nothing_hears_that_its_client_has_gone() {
        let (report, heard) = tokio::sync::oneshot::channel();
        let silent = move |sink: &Sink<u8>| {
            let (wake, woken) = std::sync::mpsc::channel();
            let _watch = sink.when_gone(move || wake.send(()).unwrap());
            report.send(woken.recv().is_ok()).unwrap();
            Ok(Ok(()))
        };
        drop(streaming(silent));
        assert!(heard.await.unwrap());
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
