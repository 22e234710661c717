//! A server's limits, and the calls that it gives up.

use std::time::Duration;

use parsedb_proto::v1::{self, open_document_request::Content};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Request, Status};

use crate::editor::{batch, connect, edit, hash, history, insert, offset, open, open_json};
use crate::support::{Client, Sandbox, json_request, records};

#[track_caller]
fn assert_past<T: std::fmt::Debug>(outcome: Result<T, Status>, limit: &str) {
    let refusal = outcome.unwrap_err();
    assert!(refusal.code() == Code::ResourceExhausted && refusal.message().contains(limit), "{refusal}");
}

/// Where one request may be in progress, this returns once the work of the last has stopped.
async fn parses(client: &mut Client) -> u64 {
    loop {
        match client.get_stats(v1::GetStatsRequest {}).await {
            Ok(stats) => return stats.into_inner().parses,
            refusal => assert_past(refusal, "requests in progress is 1"),
        }
    }
}

#[tokio::test]
async fn documents_and_their_bytes_are_limited() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve_with("--no-store --max-documents 2 --max-document-bytes 10B", "127.0.0.1:0");
    let mut editor = connect(&server).await;
    let first = open_json(&mut editor, "a", "[1]").await;
    assert_past(
        open(&mut editor, "b", Content::Parse(json_request("[123456]"))).await,
        "bytes of open documents is 10",
    );
    open_json(&mut editor, "b", "[12345]").await;
    assert_past(open(&mut editor, "c", Content::Version(hash(&first).into())).await, "limit on open documents is 2");
    let longer = batch("a", hash(&first), vec![insert(offset(1), "2")]);
    assert_past(edit(&mut editor, longer.clone()).await, "bytes of open documents");
    assert_eq!(parses(&mut server.client().await).await, 2);

    editor.close_document(v1::CloseDocumentRequest { name: "b".into() }).await.unwrap();
    assert_eq!(edit(&mut editor, longer).await.unwrap().number, 2);
}

#[tokio::test]
async fn requests_their_bytes_and_streams_are_limited_apart() {
    let sandbox = Sandbox::new();
    let flags = "--no-store --max-requests 1 --max-request-bytes 100KB --max-streams 1";
    let server = sandbox.serve_with(flags, "127.0.0.1:0");
    let (mut client, mut editor) = (server.client().await, connect(&server).await);
    assert_past(client.parse(json_request(&" ".repeat(100_001))).await, "bytes of requests");
    for _ in 0..20 {
        client.parse(json_request(&format!("1{}", " ".repeat(60_000)))).await.unwrap();
    }

    let (requests, outgoing) = mpsc::channel(1);
    let responses = editor.stream_edits(ReceiverStream::new(outgoing)).await.unwrap();
    assert_past(editor.stream_edits(tokio_stream::empty()).await, "open edit streams is 1");
    assert_eq!(parses(&mut client).await, 20);
    drop((requests, responses));
    while editor.stream_edits(tokio_stream::empty()).await.is_err() {}
}

#[tokio::test]
async fn a_parse_stops_when_its_client_goes() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve_with("--no-store --max-requests 1", "127.0.0.1:0");
    let (mut client, mut leaver) = (server.client().await, server.client().await);
    let long = json_request(&records(4_000_000));
    let call = tokio::spawn(async move { while leaver.parse(long.clone()).await.is_err() {} });
    while client.get_stats(v1::GetStatsRequest {}).await.is_ok() {}
    call.abort();
    assert_eq!(parses(&mut client).await, 0);
}

#[tokio::test]
async fn a_deadline_ends_a_stream_and_no_batch_is_applied_after_it() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve_with("--no-store --max-streams 1", "127.0.0.1:0");
    let mut editor = connect(&server).await;
    let first = open_json(&mut editor, "a", "[]").await;
    // On a stalled machine, the deadline may pass before the stream has begun.
    let (requests, responses) = loop {
        let (requests, outgoing) = mpsc::channel(1);
        let mut request = Request::new(ReceiverStream::new(outgoing));
        request.set_timeout(Duration::from_millis(300));
        if let Ok(responses) = editor.stream_edits(request).await {
            break (requests, responses);
        }
    };
    assert_eq!(responses.into_inner().message().await.unwrap_err().code(), Code::DeadlineExceeded);

    let late = batch("a", hash(&first), vec![insert(offset(1), "1")]);
    let _ = requests.send(v1::StreamEditsRequest { batch: Some(late) }).await;
    while editor.stream_edits(tokio_stream::empty()).await.is_err() {}
    assert_eq!(history(&mut editor, "a").await.len(), 1);
}
