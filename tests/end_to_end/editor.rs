//! Builds the requests of `DocumentService`, and reads its answers. It knows no particular test.

use parsedb_proto::v1::document_service_client::DocumentServiceClient;
use parsedb_proto::v1::{self, open_document_request::Content, place::At, source::Of};
use tonic::transport::Channel;
use tonic::{Response, Streaming};

use crate::support::{Server, json_request};

pub(crate) type Editor = DocumentServiceClient<Channel>;

/// It refuses messages over 4 MiB, as clients do by default.
pub(crate) async fn connect(server: &Server) -> Editor {
    Editor::new(server.channel().await)
}

pub(crate) fn offset(offset: u32) -> Option<v1::Place> {
    Some(v1::Place { at: Some(At::Offset(offset)) })
}

pub(crate) fn at(line: u32, column: u32) -> Option<v1::Place> {
    Some(v1::Place { at: Some(At::Position(v1::Position { line, column })) })
}

pub(crate) fn between(start: Option<v1::Place>, end: Option<v1::Place>) -> Option<v1::Range> {
    Some(v1::Range { start, end })
}

pub(crate) fn insert(place: Option<v1::Place>, text: &str) -> v1::Edit {
    v1::Edit { range: between(place, place), text: text.into() }
}

pub(crate) fn document(name: &str) -> Option<v1::Source> {
    Some(v1::Source { of: Some(Of::Document(name.into())) })
}

pub(crate) fn stored(hash: &str) -> Option<v1::Source> {
    Some(v1::Source { of: Some(Of::Version(hash.into())) })
}

pub(crate) fn hash(state: &v1::DocumentState) -> &str {
    &state.version.as_ref().unwrap().hash
}

pub(crate) fn batch(name: &str, base: &str, edits: Vec<v1::Edit>) -> v1::EditDocumentRequest {
    v1::EditDocumentRequest { name: name.into(), base: base.into(), edits, ..Default::default() }
}

pub(crate) fn show(span: Option<v1::Span>) -> String {
    let v1::Span { start, end, line, column, end_line, end_column } = span.unwrap();
    format!("{start}..{end} {line}:{column}-{end_line}:{end_column}")
}

pub(crate) async fn open(editor: &mut Editor, name: &str, content: Content) -> tonic::Result<v1::DocumentState> {
    let request = v1::OpenDocumentRequest { name: name.into(), content: Some(content), ..Default::default() };
    Ok(editor.open_document(request).await?.into_inner().state.unwrap())
}

pub(crate) async fn open_json(editor: &mut Editor, name: &str, text: &str) -> v1::DocumentState {
    open(editor, name, Content::Parse(json_request(text))).await.unwrap()
}

pub(crate) async fn edit(editor: &mut Editor, batch: v1::EditDocumentRequest) -> tonic::Result<v1::DocumentState> {
    Ok(editor.edit_document(batch).await?.into_inner().state.unwrap())
}

/// The items of all of a stream's messages.
pub(crate) async fn all<M, T>(
    call: tonic::Result<Response<Streaming<M>>>,
    items: impl Fn(M) -> Vec<T>,
) -> tonic::Result<Vec<T>> {
    let (mut stream, mut all) = (call?.into_inner(), Vec::new());
    while let Some(message) = stream.message().await? {
        all.extend(items(message));
    }
    Ok(all)
}

pub(crate) async fn history(editor: &mut Editor, name: &str) -> Vec<v1::NamedVersion> {
    let call = editor.list_document_versions(v1::ListDocumentVersionsRequest { name: name.into() }).await;
    all(call, |message| message.versions).await.unwrap()
}
