//! The queries of `DocumentService`, on open documents and on stored versions.

use parsedb_proto::v1::{self, ColumnUnit, open_document_request::Content};
use tonic::Code;

use crate::editor::*;
use crate::git::Repo;
use crate::support::{Sandbox, records, upload};

const TEXT: &str = "{\"😀\": [1,\n true],\n\"b\": {\"c\": null}}";

async fn outline(editor: &mut Editor, source: Option<v1::Source>, max_depth: Option<u32>) -> Vec<String> {
    let request = v1::GetOutlineRequest { source, unit: ColumnUnit::Utf16.into(), range: None, max_depth };
    let entries = all(editor.get_outline(request).await, |message| message.entries).await.unwrap();
    entries
        .iter()
        .map(|entry| format!("{} {} {} {}", entry.depth, entry.kind, entry.name, show(entry.name_span)))
        .collect()
}

async fn find(
    editor: &mut Editor,
    source: Option<v1::Source>,
    label: &str,
    limit: u32,
) -> tonic::Result<Vec<v1::FoundNode>> {
    let request = v1::FindNodesRequest { source, label: label.into(), limit, ..Default::default() };
    all(editor.find_nodes(request).await, |message| message.nodes).await
}

#[tokio::test]
async fn every_query_answers_for_a_document_and_for_a_hash() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve();
    let (mut editor, unit) = (connect(&server).await, ColumnUnit::Utf16.into());
    let first = open_json(&mut editor, "a", TEXT).await;
    for source in [document("a"), stored(hash(&first))] {
        let entries = ["0 key 😀 1..7 1:2-1:6", "0 key b 21..24 3:1-3:4", "1 key c 27..30 3:7-3:10"];
        assert_eq!(outline(&mut editor, source.clone(), None).await, entries);
        assert_eq!(outline(&mut editor, source.clone(), Some(0)).await, entries[..2]);

        let request = v1::GetDiagnosticsRequest { source: source.clone(), unit };
        assert_eq!(editor.get_diagnostics(request).await.unwrap().into_inner().version, first.version);

        let request = v1::GetHighlightsRequest { source: source.clone(), unit, range: between(at(1, 8), at(3, 1)) };
        let found = all(editor.get_highlights(request).await, |message| message.highlights).await.unwrap();
        let found: Vec<_> = found.iter().map(|found| format!("{} {}", found.kind, show(found.span))).collect();
        assert_eq!(found, ["number 10..11 1:9-1:10", "keyword 14..18 2:2-2:6"]);

        let request = v1::GetFoldsRequest { source: source.clone(), unit, range: None };
        let folds = all(editor.get_folds(request).await, |message| message.folds).await.unwrap();
        assert_eq!(folds.iter().map(|fold| show(fold.span)).collect::<Vec<_>>(), ["0..38 1:1-3:18", "9..19 1:8-2:7"]);

        let request = v1::GetAncestorsRequest { source: source.clone(), unit, place: at(2, 3) };
        let path = all(editor.get_ancestors(request).await, |message| message.nodes).await.unwrap();
        assert_eq!((&*path[0].label, path[0].token, &*path[1].label), ("true", true, "True"));
        assert_eq!(show(path.last().unwrap().span), "0..38 1:1-3:18");
        assert_eq!(find(&mut editor, source.clone(), "True", 0).await.unwrap(), path[1..2]);

        let request = v1::GetExpectedTokensRequest { source: source.clone(), unit, place: offset(11) };
        let tokens = editor.get_expected_tokens(request).await.unwrap().into_inner().tokens;
        let mut names: Vec<_> = tokens.into_iter().map(|token| token.name).collect();
        names.sort();
        assert_eq!(names, [",", "]"]);

        let request = v1::GetAncestorsRequest { source: source.clone(), unit, place: offset(39) };
        let outside = all(editor.get_ancestors(request).await, |message| message.nodes).await;
        assert_eq!(outside.unwrap_err().code(), Code::InvalidArgument);
        assert_eq!(find(&mut editor, source, "Unknown", 0).await.unwrap_err().code(), Code::InvalidArgument);
    }
    for (source, code) in
        [(None, Code::InvalidArgument), (document("b"), Code::NotFound), (stored(&"0".repeat(64)), Code::NotFound)]
    {
        assert_eq!(find(&mut editor, source, "True", 0).await.unwrap_err().code(), code);
    }

    edit(&mut editor, batch("a", hash(&first), vec![insert(offset(11), "0")])).await.unwrap();
    let request = v1::GetChangesRequest { source: document("a"), unit, old_version: hash(&first).into() };
    let changes = all(editor.get_changes(request).await, |message| message.changes).await.unwrap();
    let changes: Vec<_> = changes.iter().map(|change| [show(change.old_span), show(change.new_span)]).collect();
    assert_eq!(changes, [["11..11 1:10-1:10", "11..12 1:10-1:11"]]);
    let old = find(&mut editor, stored(hash(&first)), "Object", 0).await.unwrap();
    let new = find(&mut editor, document("a"), "Object", 0).await.unwrap();
    assert!(old[0].hash != new[0].hash && old[1].hash == new[1].hash && old[1].span != new[1].span);
    assert_eq!(find(&mut editor, document("a"), "Object", 1).await.unwrap(), new[..1]);
}

#[tokio::test]
async fn a_typedef_changes_the_structure_of_unchanged_text() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve();
    let (mut editor, unit) = (connect(&server).await, ColumnUnit::Utf8.into());
    let grammar = Some(v1::GrammarChoice { by: Some(v1::grammar_choice::By::Name("c".into())), ..Default::default() });
    let text = b"int T;\nint y = (T)-x;\n".to_vec();
    let content = Content::Parse(v1::ParseRequest { grammar, text });
    let first = open(&mut editor, "a", content).await.unwrap();
    edit(&mut editor, batch("a", hash(&first), vec![insert(offset(0), "typedef ")])).await.unwrap();

    let request = v1::GetStructuralChangesRequest { source: document("a"), unit, old_version: hash(&first).into() };
    let changes = all(editor.get_structural_changes(request).await, |message| message.changes).await.unwrap();
    let changes: Vec<_> = changes.iter().map(|change| show(change.new_span)).collect();
    assert_eq!(changes, ["0..14 1:1-1:15", "23..28 2:9-2:14"]);

    let mut hashes = Vec::new();
    for (source, label) in
        [(stored(hash(&first)), "Declaration"), (document("a"), "Declaration"), (document("a"), "Cast")]
    {
        let (label, range) = (label.into(), between(at(2, 1), at(2, 15)));
        let answer = editor.get_structural_hash(v1::GetStructuralHashRequest { source, unit, label, range }).await;
        hashes.push(answer.map(|answer| answer.into_inner().hash).map_err(|status| status.code()));
    }
    assert!(hashes[0].is_ok() && hashes[1].is_ok() && hashes[0] != hashes[1]);
    assert_eq!(hashes[2], Err(Code::InvalidArgument));
}

#[tokio::test]
async fn a_version_from_a_history_can_be_queried() {
    let repo = Repo::new();
    repo.grow(0..2);
    let commits = repo.sandbox.run("history repo --json").exits(0).json_lines();
    let file = &commits.last().unwrap()["files"][0];
    let server = repo.sandbox.serve();
    let entries = outline(&mut connect(&server).await, stored(file["root"].as_str().unwrap()), None).await;
    let name = file["declarations"][0]["name"].as_str().unwrap();
    assert!(entries.iter().any(|entry| entry.contains(&format!(" {name} "))), "{entries:?}");
}

/// The slow query's answer is far larger than all buffers, so it cannot end before it is read.
#[tokio::test]
async fn a_slow_query_holds_up_no_other_document_and_ends_at_an_edit() {
    let (sandbox, text) = (Sandbox::new(), records(4 << 20));
    let server = sandbox.serve_with("--no-store --threads 1", "127.0.0.1:0");
    let mut editor = connect(&server).await;
    let uploaded = upload(&mut server.client().await, &text).await.0.hash;
    open(&mut editor, "big", Content::Version(uploaded.clone())).await.unwrap();
    let request = v1::GetHighlightsRequest { source: document("big"), ..Default::default() };
    let mut slow = editor.get_highlights(request).await.unwrap();
    assert_eq!(slow.get_mut().message().await.unwrap().unwrap().version, uploaded);

    let small = open_json(&mut editor, "small", "{}").await;
    edit(&mut editor, batch("small", hash(&small), vec![insert(offset(1), "\"a\":1")])).await.unwrap();
    assert_eq!(outline(&mut editor, document("small"), None).await, ["0 key a 1..4 1:2-1:5"]);

    edit(&mut editor, batch("big", &uploaded, vec![insert(offset(1), "1,")])).await.unwrap();
    assert_eq!(all(Ok(slow), |_| vec![()]).await.unwrap_err().code(), Code::Aborted);
}

#[tokio::test]
async fn a_long_answer_comes_in_pieces_with_each_item_once() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve_with("--no-store", "127.0.0.1:0");
    let mut editor = connect(&server).await.max_decoding_message_size(1 << 20);
    open_json(&mut editor, "a", &format!("[{}true]", "true, ".repeat(29_999))).await;
    let request = v1::GetHighlightsRequest { source: document("a"), ..Default::default() };
    let found = all(editor.get_highlights(request).await, |message| message.highlights).await.unwrap();
    assert!(found.iter().map(|found| found.span.unwrap().start).eq((0..30_000).map(|n| 1 + 6 * n)));
    assert_eq!(find(&mut editor, document("a"), "True", 0).await.unwrap().len(), 30_000);
}
