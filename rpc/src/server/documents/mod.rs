//! The calls of `parsedb.v1.DocumentService`, each handed to a thread that may block. It knows
//! nothing of sockets or of the server's life.

mod edits;
mod nodes;
mod projects;
mod queries;
mod ranges;

use std::sync::Arc;

use parsedb_db::ide::{Snapshot, Workspace};
use parsedb_db::{Database, Expected, Hash, Unit};
use parsedb_proto::v1::{self, document_service_server::DocumentService, source::Of, stream_edits_response::Outcome};
use tokio::sync::mpsc;
use tonic::{Request, Response, Streaming};

use super::blocking::{AHEAD, Stream, streaming, unary};
use super::call::CALL;
use super::limits::Limits;
use super::service::{Answer, NAMES_PER_MESSAGE};
use crate::Error;
use crate::wire::{self, Wire, missing};
pub(super) use projects::Projects;
use queries::{Query, Sent};
use ranges::Place;

#[derive(Clone)]
pub(super) struct Documents {
    db: Database,
    workspace: Arc<Workspace>,
}

impl Documents {
    pub(super) fn new(db: Database, limits: &Limits) -> Self {
        let workspace = Workspace::new(db.clone()).limited_to(limits.documents.into(), limits.document_bytes);
        Self { workspace: Arc::new(workspace), db }
    }

    /// What a job takes with it to its thread.
    fn accept<T>(&self, request: Request<T>) -> (Self, T) {
        (self.clone(), request.into_inner())
    }

    fn snapshot(&self, source: Option<v1::Source>) -> Result<Snapshot, Error> {
        match source.and_then(|source| source.of).ok_or_else(|| missing("source"))? {
            Of::Document(name) => Ok(self.workspace.snapshot(&name)?),
            Of::Version(hash) => Ok(Snapshot::detached(self.db.version(Hash::decode(hash)?)?)),
        }
    }

    /// Streams the answer to a query.
    fn query<M: Send + 'static>(
        &self,
        source: Option<v1::Source>,
        unit: i32,
        answer: impl FnOnce(&Query<M>) -> Sent + Send + 'static,
    ) -> Answer<Stream<M>> {
        let this = self.clone();
        streaming(move |sink| answer(&Query { unit: Unit::decode(unit)?, snapshot: this.snapshot(source)?, sink }))
    }
}

#[tonic::async_trait]
impl DocumentService for Documents {
    async fn open_document(&self, request: Request<v1::OpenDocumentRequest>) -> Answer<v1::OpenDocumentResponse> {
        let (this, request) = self.accept(request);
        unary(move || Ok(v1::OpenDocumentResponse { state: Some(this.open(request)?) })).await
    }

    async fn edit_document(&self, request: Request<v1::EditDocumentRequest>) -> Answer<v1::EditDocumentResponse> {
        let (this, request) = self.accept(request);
        unary(move || Ok(v1::EditDocumentResponse { state: Some(this.edit(request)?) })).await
    }

    type StreamEditsStream = Stream<v1::StreamEditsResponse>;

    /// A stream holds a thread only while a batch is applied.
    async fn stream_edits(
        &self,
        request: Request<Streaming<v1::StreamEditsRequest>>,
    ) -> Answer<Self::StreamEditsStream> {
        let ((this, mut requests), (sender, receiver)) = (self.accept(request), mpsc::channel(AHEAD));
        tokio::spawn(CALL.scope(CALL.get(), async move {
            let mut previous = None;
            loop {
                let request = tokio::select! {
                    biased;
                    () = sender.closed() => return,
                    request = requests.message() => request,
                };
                let request = match request {
                    Ok(Some(request)) => request,
                    Ok(None) => return,
                    Err(status) => return drop(sender.send(Err(status)).await),
                };
                let (this, before) = (this.clone(), previous.take());
                let outcome = match unary(move || this.edit_after(before, request)).await.map(Response::into_inner) {
                    Ok((after, state)) => {
                        previous = after;
                        Outcome::State(state)
                    }
                    Err(status) => Outcome::Refusal(Error::from_status(&status).into_refusal()),
                };
                if sender.send(Ok(v1::StreamEditsResponse { outcome: Some(outcome) })).await.is_err() {
                    return;
                }
            }
        }));
        Ok(Response::new(Stream::new(receiver)))
    }

    async fn close_document(&self, request: Request<v1::CloseDocumentRequest>) -> Answer<v1::CloseDocumentResponse> {
        let (this, request) = self.accept(request);
        unary(move || Ok(this.workspace.close(&request.name).map(|()| v1::CloseDocumentResponse {})?)).await
    }

    type ListDocumentVersionsStream = Stream<v1::ListDocumentVersionsResponse>;

    async fn list_document_versions(
        &self,
        request: Request<v1::ListDocumentVersionsRequest>,
    ) -> Answer<Self::ListDocumentVersionsStream> {
        let (this, request) = self.accept(request);
        streaming(move |sink| {
            let history = this.workspace.history(&request.name);
            let mut pieces = history.chunks(NAMES_PER_MESSAGE).chain(history.is_empty().then_some(&history[..]));
            Ok(pieces.try_for_each(|some| {
                let versions = some.iter().map(|named| named.clone().encode()).collect();
                sink.send(v1::ListDocumentVersionsResponse { versions })
            }))
        })
    }

    async fn get_diagnostics(&self, request: Request<v1::GetDiagnosticsRequest>) -> Answer<v1::GetDiagnosticsResponse> {
        let (this, request) = self.accept(request);
        unary(move || {
            let (unit, snapshot) = (Unit::decode(request.unit)?, this.snapshot(request.source)?);
            Ok(v1::GetDiagnosticsResponse { version: Some(wire::version(snapshot.version(), unit)) })
        })
        .await
    }

    type GetHighlightsStream = Stream<v1::GetHighlightsResponse>;

    async fn get_highlights(&self, request: Request<v1::GetHighlightsRequest>) -> Answer<Self::GetHighlightsStream> {
        let v1::GetHighlightsRequest { source, unit, range } = request.into_inner();
        self.query(source, unit, move |query| queries::highlights(query, range))
    }

    type GetOutlineStream = Stream<v1::GetOutlineResponse>;

    async fn get_outline(&self, request: Request<v1::GetOutlineRequest>) -> Answer<Self::GetOutlineStream> {
        let v1::GetOutlineRequest { source, unit, range, max_depth } = request.into_inner();
        self.query(source, unit, move |query| queries::outline(query, range, max_depth))
    }

    type GetFoldsStream = Stream<v1::GetFoldsResponse>;

    async fn get_folds(&self, request: Request<v1::GetFoldsRequest>) -> Answer<Self::GetFoldsStream> {
        let v1::GetFoldsRequest { source, unit, range } = request.into_inner();
        self.query(source, unit, move |query| queries::folds(query, range))
    }

    type GetAncestorsStream = Stream<v1::GetAncestorsResponse>;

    async fn get_ancestors(&self, request: Request<v1::GetAncestorsRequest>) -> Answer<Self::GetAncestorsStream> {
        let v1::GetAncestorsRequest { source, unit, place } = request.into_inner();
        self.query(source, unit, move |query| queries::ancestors(query, place))
    }

    async fn get_expected_tokens(
        &self,
        request: Request<v1::GetExpectedTokensRequest>,
    ) -> Answer<v1::GetExpectedTokensResponse> {
        let (this, request) = self.accept(request);
        unary(move || {
            let place = Place::decode(request.place, Unit::decode(request.unit)?, "place")?;
            let snapshot = this.snapshot(request.source)?;
            let expected = snapshot.expected_at(place.exact(snapshot.version().text())?)?;
            let encode = |token: &Expected| v1::TokenKind {
                name: token.name.clone(),
                literal: token.is_literal,
                ..Default::default()
            };
            let tokens = expected.iter().map(encode).collect();
            Ok(v1::GetExpectedTokensResponse { version: snapshot.version().hash().encode(), tokens })
        })
        .await
    }

    type SearchStream = Stream<v1::SearchResponse>;

    async fn search(&self, request: Request<v1::SearchRequest>) -> Answer<Self::SearchStream> {
        let mut request = request.into_inner();
        self.query(request.source.take(), request.unit, move |query| nodes::search(query, request))
    }

    type GetChildrenStream = Stream<v1::GetChildrenResponse>;

    async fn get_children(&self, request: Request<v1::GetChildrenRequest>) -> Answer<Self::GetChildrenStream> {
        let mut request = request.into_inner();
        self.query(request.source.take(), request.unit, move |query| nodes::children(query, request))
    }

    type FindNodesStream = Stream<v1::FindNodesResponse>;

    async fn find_nodes(&self, request: Request<v1::FindNodesRequest>) -> Answer<Self::FindNodesStream> {
        let v1::FindNodesRequest { source, unit, range, label, limit } = request.into_inner();
        self.query(source, unit, move |query| queries::nodes(query, &label, range, limit))
    }

    type GetChangesStream = Stream<v1::GetChangesResponse>;

    async fn get_changes(&self, request: Request<v1::GetChangesRequest>) -> Answer<Self::GetChangesStream> {
        let (db, v1::GetChangesRequest { source, unit, old_version }) = (self.db.clone(), request.into_inner());
        self.query(source, unit, move |query| {
            let old = db.version(Hash::decode(old_version)?)?;
            let wrap = |version, changes| v1::GetChangesResponse { version, changes };
            queries::changes(query, &old, &old.changed_ranges(query.snapshot.version()), wrap)
        })
    }

    type GetStructuralChangesStream = Stream<v1::GetStructuralChangesResponse>;

    async fn get_structural_changes(
        &self,
        request: Request<v1::GetStructuralChangesRequest>,
    ) -> Answer<Self::GetStructuralChangesStream> {
        let (db, v1::GetStructuralChangesRequest { source, unit, old_version }) =
            (self.db.clone(), request.into_inner());
        self.query(source, unit, move |query| {
            let old = db.version(Hash::decode(old_version)?)?;
            let wrap = |version, changes| v1::GetStructuralChangesResponse { version, changes };
            queries::changes(query, &old, &old.structural_changes(query.snapshot.version())?, wrap)
        })
    }

    async fn get_structural_hash(
        &self,
        request: Request<v1::GetStructuralHashRequest>,
    ) -> Answer<v1::GetStructuralHashResponse> {
        let (this, request) = self.accept(request);
        unary(move || {
            let (unit, snapshot) = (Unit::decode(request.unit)?, this.snapshot(request.source)?);
            let range = request.range.ok_or_else(|| missing("range"))?;
            let version = snapshot.version();
            let hash = version.structural_hash(&request.label, ranges::or_all(Some(range), unit, version.text())?)?;
            Ok(v1::GetStructuralHashResponse { version: version.hash().encode(), hash: hash.encode() })
        })
        .await
    }
}
