//! Opening, editing and reopening documents over gRPC.

use parsedb_proto::v1::stream_edits_response::Outcome;
use parsedb_proto::v1::{self, ColumnUnit, element_kind::Of, open_document_request::Content};
use tonic::Code;

use crate::editor::*;
use crate::support::{Sandbox, download, records, upload};

#[tokio::test]
async fn places_count_in_the_unit_of_the_request_both_ways() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve();
    let mut editor = connect(&server).await;
    let fresh = upload(&mut server.client().await, "[\r\n\"😀\" 2]").await.0.hash;
    for (unit, column) in [(ColumnUnit::Unspecified, 4), (ColumnUnit::Utf16, 5), (ColumnUnit::Utf8, 7)] {
        let first = open_json(&mut editor, "a", "[\r\n\"😀\"]").await;
        let mut request = batch("a", hash(&first), vec![insert(at(2, column), "2"), insert(offset(9), " ")]);
        request.unit = unit.into();
        request.viewport = Some(v1::Viewport { range: between(at(2, 1), at(99, 99)), tree: true, highlights: true });
        let state = edit(&mut editor, request).await.unwrap();
        assert_eq!(hash(&state), fresh);
        let (error, view) = (&state.version.unwrap().diagnostics[0], state.view.unwrap());
        assert_eq!((error.line, error.column, error.end_column, &*error.found), (2, column + 1, column + 2, "`2`"));
        assert_eq!(show(error.fix.as_ref().unwrap().span), format!("9..9 2:{column}-2:{column}"));
        assert_eq!(show(view.span), format!("3..12 2:1-2:{}", column + 3));
        assert_eq!(show(view.highlights[0].span), format!("3..9 2:1-2:{column}"));
        let tree = view.tree.unwrap();
        let is_missing =
            |at: &&v1::Element| matches!(&tree.kinds[at.kind as usize].of, Some(Of::Token(t)) if t.missing);
        assert_eq!(tree.elements.iter().filter(is_missing).map(|at| at.end - at.start).collect::<Vec<_>>(), [0]);
        assert_eq!(tree.elements.last().unwrap().column, column + 2);
    }
}

#[tokio::test]
async fn a_refused_batch_changes_nothing() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve_with("--no-store", "127.0.0.1:0");
    let mut editor = connect(&server).await;
    let (old, first) = (open_json(&mut editor, "a", "0").await, open_json(&mut editor, "a", "[\"😀\"]").await);
    let after_a_good_one =
        |range| batch("a", hash(&first), vec![insert(offset(8), " "), v1::Edit { range, text: vec![] }]);
    let good = after_a_good_one(between(offset(0), offset(1)));
    let in_utf16 = |request| v1::EditDocumentRequest { unit: ColumnUnit::Utf16.into(), ..request };
    for (request, code, words) in [
        (batch("a", hash(&old), good.edits.clone()), Code::Aborted, hash(&first)),
        (batch("b", hash(&first), vec![]), Code::NotFound, "no document"),
        (batch("a", "", vec![]), Code::InvalidArgument, "hash"),
        (after_a_good_one(None), Code::InvalidArgument, "edits[1]: the field `range`"),
        (after_a_good_one(between(offset(0), offset(u32::MAX))), Code::InvalidArgument, "past the end"),
        (after_a_good_one(between(offset(2), offset(1))), Code::InvalidArgument, "after its end"),
        (after_a_good_one(between(at(0, 1), at(1, 1))), Code::InvalidArgument, "count from 1"),
        (after_a_good_one(between(at(1, 1), at(u32::MAX, 1))), Code::InvalidArgument, "no line"),
        (after_a_good_one(between(at(1, 1), at(1, u32::MAX))), Code::InvalidArgument, "past its end"),
        (in_utf16(after_a_good_one(between(at(1, 1), at(1, 4)))), Code::InvalidArgument, "column 4 of line 1"),
        (v1::EditDocumentRequest { unit: 9, ..good.clone() }, Code::InvalidArgument, "unit"),
        (v1::EditDocumentRequest { viewport: Some(Default::default()), ..good }, Code::InvalidArgument, "viewport"),
    ] {
        let status = edit(&mut editor, request).await.unwrap_err();
        assert!(status.code() == code && status.message().contains(words), "{status}");
    }
    let same = edit(&mut editor, batch("a", hash(&first), vec![])).await.unwrap();
    assert_eq!((same.version, same.number, history(&mut editor, "a").await.len()), (first.version, 2, 2));
}

#[tokio::test]
async fn a_stream_chains_its_batches_and_outlives_a_refusal() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve();
    let mut editor = connect(&server).await;
    let first = open_json(&mut editor, "a", "[1]").await;
    let last = upload(&mut server.client().await, "[1,2]").await.0.hash;
    let steps =
        [(hash(&first), 2, ","), ("", 3, "2"), ("", 99, "3"), ("", 0, " "), (hash(&first), 0, " "), (&last, 4, "0")];
    let requests = steps.map(|(base, at, text)| v1::StreamEditsRequest {
        batch: Some(batch("a", base, vec![insert(offset(at), text)])),
    });
    let summary = |response: v1::StreamEditsResponse| match response.outcome.unwrap() {
        Outcome::State(state) => vec![Ok((state.number, state.version.unwrap().diagnostics.len()))],
        Outcome::Refusal(refusal) => vec![Err(Code::from(refusal.code))],
    };
    let outcomes = all(editor.stream_edits(tokio_stream::iter(requests)).await, summary).await.unwrap();
    let (invalid, aborted) = (Err(Code::InvalidArgument), Err(Code::Aborted));
    assert_eq!(outcomes, [Ok((2, 1)), Ok((3, 0)), invalid, aborted, aborted, Ok((4, 0))]);
}

#[tokio::test]
async fn a_viewport_that_does_not_fit_is_refused_alone() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve_with("--no-store", "127.0.0.1:0");
    let mut editor = connect(&server).await;
    let first = open_json(&mut editor, "a", &("[".repeat(100_000) + &"]".repeat(100_000))).await;
    let mut request = batch("a", hash(&first), vec![insert(offset(100_000), "1")]);
    request.viewport = Some(v1::Viewport { range: between(offset(100_000), at(2, 1)), tree: true, highlights: true });
    let state = edit(&mut editor, request).await.unwrap();
    assert_eq!((state.number, state.view.unwrap().refusal.unwrap().code), (2, Code::ResourceExhausted.into()));
}

#[tokio::test]
async fn a_large_document_is_edited_cheaply_and_any_version_reopens_after_a_kill() {
    let (sandbox, text) = (Sandbox::new(), records(5 << 20));
    let server = sandbox.serve();
    let (mut client, mut editor) = (server.client().await, connect(&server).await);
    let uploaded = upload(&mut client, &text).await.0.hash;
    let mut states = vec![open(&mut editor, "big", Content::Version(uploaded)).await.unwrap()];
    for line in [100, 20_000, 9000] {
        let request = batch("big", hash(states.last().unwrap()), vec![insert(at(line, 1), "[true],")]);
        states.push(edit(&mut editor, request).await.unwrap());
        let work = states.last().unwrap().work.unwrap();
        assert!((1..20_000).contains(&work.lexed_bytes) && work.fragments_computed < 40, "{work:?}");
    }
    client.flush(v1::FlushRequest {}).await.unwrap();
    drop(server);

    let server = sandbox.serve();
    let mut editor = connect(&server).await;
    let listed: Vec<_> = history(&mut editor, "big").await.into_iter().map(|named| named.version).collect();
    assert_eq!(listed, states.iter().map(hash).collect::<Vec<_>>());
    for (number, index, renumbered) in [(0, 3, 4), (2, 1, 5)] {
        let state = open(&mut editor, "big", Content::Number(number)).await.unwrap();
        assert_eq!((&state.version, state.number), (&states[index].version, renumbered));
        assert!(state.work.unwrap().lexed_bytes < 60_000, "{:?}", state.work);
    }
    let reopened = download(&mut server.client().await, hash(&states[3]), None).await.unwrap();
    assert!(reopened.replace("\n[true],", "\n") == text && reopened.len() == text.len() + 21);
    assert_eq!(open(&mut editor, "big", Content::Number(9)).await.unwrap_err().code(), Code::NotFound);
    let close = v1::CloseDocumentRequest { name: "big".into() };
    editor.close_document(close.clone()).await.unwrap();
    assert_eq!(editor.close_document(close).await.unwrap_err().code(), Code::NotFound);
}

#[tokio::test]
async fn a_history_can_be_bounded_or_left_out_and_requests_compressed() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve();
    let mut editor = connect(&server).await.send_compressed(tonic::codec::CompressionEncoding::Gzip);
    for (name, scratch, kept_versions, numbers) in [("a", true, 0, &[][..]), ("b", false, 2, &[4, 5])] {
        let content = Some(Content::Parse(crate::support::json_request("1")));
        let request =
            v1::OpenDocumentRequest { name: name.into(), content, scratch, kept_versions, ..Default::default() };
        let mut state = editor.open_document(request).await.unwrap().into_inner().state.unwrap();
        for _ in 0..4 {
            state = edit(&mut editor, batch(name, hash(&state), vec![insert(offset(1), "0")])).await.unwrap();
        }
        let listing = editor.list_document_versions(v1::ListDocumentVersionsRequest { name: name.into() }).await;
        let listed = all(listing, |some: v1::ListDocumentVersionsResponse| some.versions).await.unwrap();
        assert_eq!(Vec::from_iter(listed.iter().map(|version| version.number)), numbers);
    }
}

#[tokio::test]
async fn thousands_of_small_edits_may_be_sent_ahead() {
    const EDITS: usize = 6000;
    let sandbox = Sandbox::new();
    let server = sandbox.serve_with("--no-store", "127.0.0.1:0");
    let mut editor = connect(&server).await;
    let (first, (sender, requests)) = (open_json(&mut editor, "a", "1").await, tokio::sync::mpsc::channel(1));
    let answers = editor.stream_edits(tokio_stream::wrappers::ReceiverStream::new(requests)).await;
    tokio::spawn(async move {
        for index in 0..EDITS {
            let mut request = batch("a", if index == 0 { hash(&first) } else { "" }, vec![insert(offset(1), "0")]);
            request.viewport =
                Some(v1::Viewport { range: between(offset(0), offset(1)), tree: true, highlights: true });
            sender.send(v1::StreamEditsRequest { batch: Some(request) }).await.unwrap();
            // Each gets a frame of its own.
            tokio::task::yield_now().await;
        }
    });
    let is_applied = |answer: v1::StreamEditsResponse| vec![matches!(answer.outcome, Some(Outcome::State(_)))];
    assert_eq!(all(answers, is_applied).await.unwrap(), [true; EDITS]);
}
