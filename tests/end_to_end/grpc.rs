//! The calls of `parsedb.v1`, through a generated client.

use parsedb_proto::v1::{self, element_kind::Of, grammar_choice::By};
use tonic::Code;

use crate::support::{Client, MISTAKEN, SUMS, Sandbox, Server, by, download, json_request, records, upload};

/// The server comes first, so that it ends before its folder does.
async fn start() -> ((Server, Sandbox), Client) {
    let sandbox = Sandbox::new();
    let server = sandbox.serve();
    let client = server.client().await;
    ((server, sandbox), client)
}

fn range(start: u32, end: u32) -> Option<v1::ByteRange> {
    Some(v1::ByteRange { start, end })
}

/// Each element with its kind, and the number of messages.
async fn tree(client: &mut Client, version: &str, range: Option<v1::ByteRange>) -> (Vec<(Of, v1::Element)>, usize) {
    let mut stream =
        client.get_tree(v1::GetTreeRequest { version: version.into(), range, unit: 0 }).await.unwrap().into_inner();
    let (mut kinds, mut elements, mut messages) = (Vec::new(), Vec::new(), 0);
    while let Some(message) = stream.message().await.unwrap() {
        kinds.extend(message.kinds.into_iter().map(|kind| kind.of.unwrap()));
        elements.extend(message.elements.into_iter().map(|element| (kinds[element.kind as usize].clone(), element)));
        messages += 1;
    }
    (elements, messages)
}

fn outline(elements: &[(Of, v1::Element)]) -> Vec<String> {
    let line = |(kind, at): &(Of, v1::Element)| {
        let name = match kind {
            Of::Node(node) if node.list => format!("list {}", node.label),
            Of::Node(node) => format!("{}: {}", node.label, node.category),
            Of::Token(token) if token.trivia => "trivia".into(),
            Of::Token(token) if token.literal => format!("`{}`", token.name),
            Of::Token(token) => token.name.clone(),
        };
        let v1::Element { depth, start, end, line, column, end_line, end_column, .. } = at;
        format!("{depth} {name} {start}..{end} {line}:{column}-{end_line}:{end_column}")
    };
    elements.iter().map(line).collect()
}

#[tokio::test]
async fn a_tree_is_flat_and_a_range_keeps_the_path_to_its_tokens() {
    let (_server, mut client) = start().await;
    let hash = upload(&mut client, "[\"é\",\nnull]").await.0.hash;
    let whole = [
        "0 Array: Value 0..12 1:1-2:6",
        "1 `[` 0..1 1:1-1:2",
        "1 list [Value] 1..11 1:2-2:5",
        "2 Str: Value 1..5 1:2-1:5",
        "3 String 1..5 1:2-1:5",
        "2 `,` 5..6 1:5-1:6",
        "2 trivia 6..7 1:6-2:1",
        "2 Null: Value 7..11 2:1-2:5",
        "3 `null` 7..11 2:1-2:5",
        "1 `]` 11..12 2:5-2:6",
    ];
    assert_eq!(outline(&tree(&mut client, &hash, None).await.0), whole);
    assert_eq!(outline(&tree(&mut client, &hash, range(8, 9)).await.0), [0, 2, 7, 8].map(|index| whole[index]));
    assert_eq!(download(&mut client, &hash, range(7, 11)).await.unwrap(), "null");
}

#[tokio::test]
async fn a_large_tree_comes_in_small_messages_and_covers_the_text() {
    let (_server, mut client) = start().await;
    let text = records(1 << 20);
    let hash = upload(&mut client, &text).await.0.hash;
    let mut abandoned =
        client.get_tree(v1::GetTreeRequest { version: hash.clone(), range: None, unit: 0 }).await.unwrap();
    assert!(abandoned.get_mut().message().await.unwrap().is_some());
    drop(abandoned);

    let (elements, messages) = tree(&mut client, &hash, None).await;
    assert!(messages > 5);
    let tokens = elements.iter().filter(|(kind, _)| matches!(kind, Of::Token(_)));
    assert!(tokens.map(|(_, token)| &text[token.start as usize..token.end as usize]).collect::<String>() == text);
}

#[tokio::test]
async fn a_syntax_error_is_a_result_and_is_counted() {
    let (_server, mut client) = start().await;
    let response = client.parse(json_request("[1,\n2 3]")).await.unwrap().into_inner();
    let error = &response.version.unwrap().diagnostics[0];
    assert_eq!((error.line, error.column, error.range), (2, 3, range(6, 7)));
    assert!(error.expected.contains(&"`,`".into()));
    assert_eq!(error.excerpt, Some(v1::Excerpt { before: "2 ".into(), marked: "3".into(), after: "]".into() }));
    let stats = client.get_stats(v1::GetStatsRequest {}).await.unwrap().into_inner();
    assert_eq!((stats.parses, stats.work, stats.store.is_some()), (1, response.work, true));
}

#[tokio::test]
async fn a_registered_grammar_survives_a_kill_and_is_found_in_every_way() {
    let ((server, sandbox), mut client) = start().await;
    let request = v1::RegisterGrammarRequest { name: "sums".into(), source: SUMS.into() };
    let grammar = client.register_grammar(request).await.unwrap().into_inner().grammar.unwrap();
    assert_eq!((&*grammar.name, &grammar.extensions, grammar.bundled), ("sums", &vec!["sum".into()], false));
    drop(server);

    let server = sandbox.serve();
    let mut client = server.client().await;
    assert!(client.list_grammars(v1::ListGrammarsRequest {}).await.unwrap().into_inner().grammars.contains(&grammar));
    let mut versions = Vec::new();
    for choice in
        [By::Name(grammar.name), By::Name(grammar.hash), By::Source(SUMS.into()), By::FileName("a.sum".into())]
    {
        let request = v1::ParseRequest { grammar: by(choice), text: "a = 1;".into() };
        versions.push(client.parse(request).await.unwrap().into_inner().version.unwrap());
    }
    assert!(versions.iter().all(|version| *version == versions[0] && version.diagnostics.is_empty()));
}

#[tokio::test]
async fn a_mistake_in_a_grammar_has_its_place() {
    let (_server, mut client) = start().await;
    let request = v1::RegisterGrammarRequest { name: "bad".into(), source: MISTAKEN.into() };
    let status = client.register_grammar(request).await.unwrap_err();
    assert_eq!(status.code(), Code::InvalidArgument);
    assert!(status.message().starts_with("line 2, column 10: "), "{status}");
    assert_eq!(["parsedb-line", "parsedb-column"].map(|key| status.metadata().get(key).unwrap()), ["2", "10"]);
}

#[tokio::test]
async fn bad_requests_get_the_right_codes() {
    let (_server, mut client) = start().await;
    for (grammar, text, code) in [
        (None, vec![], Code::InvalidArgument),
        (by(By::Name("unknown".into())), vec![], Code::NotFound),
        (by(By::Name("é".repeat(100_000))), vec![], Code::NotFound),
        (by(By::FileName("a.unknown".into())), vec![], Code::NotFound),
        (by(By::Source(vec![b' '; 2 << 20])), vec![], Code::ResourceExhausted),
        (by(By::Name("json".into())), vec![0; 999], Code::InvalidArgument),
        (by(By::Name("json".into())), vec![b' '; 4 << 20], Code::OutOfRange),
    ] {
        assert_eq!(client.parse(v1::ParseRequest { grammar, text }).await.unwrap_err().code(), code);
    }
    let piece = v1::ParseStreamRequest { grammar: json_request("").grammar, text: "1".into() };
    for pieces in [vec![], vec![piece.clone(), piece]] {
        assert_eq!(client.parse_stream(tokio_stream::iter(pieces)).await.unwrap_err().code(), Code::InvalidArgument);
    }
    let broken = upload(&mut client, "[1 2]").await.0.hash;
    for (version, range, code) in [
        ("not hex", None, Code::InvalidArgument),
        (&"0".repeat(64), None, Code::NotFound),
        (&broken, range(0, 6), Code::OutOfRange),
        (&broken, range(3, 2), Code::OutOfRange),
    ] {
        assert_eq!(download(&mut client, version, range).await.unwrap_err().code(), code);
    }
    for (format, code) in [(v1::TreeFormat::Bnfc.into(), Code::FailedPrecondition), (99, Code::InvalidArgument)] {
        let mut stream = client.print_tree(v1::PrintTreeRequest { version: broken.clone(), format }).await.unwrap();
        assert_eq!(stream.get_mut().message().await.unwrap_err().code(), code);
    }
}
