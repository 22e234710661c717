//! Clients that edit and query a document each, and then hold its tree against a fresh parse. It
//! starts no server and times nothing.

#[path = "typist.rs"]
mod typist;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parsedb_db::{Format, Grammar, Options};
use parsedb_proto::v1::document_service_client::DocumentServiceClient;
use parsedb_proto::v1::parse_service_client::ParseServiceClient;
use parsedb_proto::v1::{self, open_document_request::Content, stream_edits_response::Outcome};
use tokio::sync::mpsc;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::ReceiverStream;
use tonic::transport::{Channel, Endpoint};
use tonic::{Response, Status, Streaming};

use typist::Typist;

pub(crate) const CLIENTS: usize = 64;
const EDITS_PER_QUERY: u64 = 4;
const EDITS_PER_REOPENING: u64 = 500;
const VIEWPORT_BYTES: usize = 2000;

/// What all clients have done so far.
#[derive(Default)]
pub(crate) struct Tally {
    pub(crate) edits: AtomicU64,
    /// The edits after which the text had syntax errors.
    pub(crate) broken: AtomicU64,
    pub(crate) queries: AtomicU64,
}

/// Runs all clients, each on a connection of its own, until `is_done` says so of its count of edits.
/// It returns what went wrong: a client stops at its first error.
pub(crate) async fn run(
    address: &str,
    texts: &[(Grammar, String)],
    tally: &Arc<Tally>,
    is_done: impl Fn(u64) -> bool + Copy + Send + 'static,
) -> Vec<String> {
    let mut clients = Vec::new();
    for (number, (grammar, text)) in texts.iter().cycle().take(CLIENTS).enumerate() {
        let channel = Endpoint::from_shared(format!("http://{address}")).unwrap().connect().await.unwrap();
        let client = Client {
            name: format!("client {number}"),
            documents: DocumentServiceClient::new(channel.clone()),
            parser: ParseServiceClient::new(channel),
            typist: Typist::new(text.clone(), number as u64),
            version: v1::Version::default(),
            tally: tally.clone(),
        };
        clients.push((
            grammar,
            tokio::spawn(client.work(grammar.name().into(), (number / texts.len()).is_multiple_of(2), is_done)),
        ));
    }
    let mut ends = Vec::new();
    for (grammar, client) in clients {
        ends.push((grammar, client.await.unwrap()));
    }
    let judge = |(number, (grammar, end)): (usize, (&Grammar, Result<End, Status>))| {
        let fault = end.map_or_else(|status| Some(status.to_string()), |end| end.fault(grammar).map(String::from));
        fault.map(|fault| format!("client {number} ({}): {fault}", grammar.name()))
    };
    ends.into_iter().enumerate().filter_map(judge).collect()
}

/// A client's own last text, and what the server makes of its document.
struct End {
    text: String,
    version: v1::Version,
    tree: Vec<u8>,
}

impl End {
    fn fault(self, grammar: &Grammar) -> Option<&'static str> {
        let fresh = Options::default().threads(1).open().unwrap().parse(grammar, self.text).unwrap();
        let mut tree = Vec::new();
        fresh.tree().unwrap().print(Format::Json, &mut tree).unwrap();
        let theirs =
            self.version.diagnostics.iter().map(|error| (error.range.map(|at| at.start..at.end), &error.message));
        let ours = fresh.diagnostics().iter().map(|error| (Some(error.range.clone()), &error.message));
        let checks = [
            (fresh.hash().to_string() == self.version.hash, "its hash is not that of a fresh parse"),
            (ours.eq(theirs), "its diagnostics are not those of a fresh parse"),
            (tree == self.tree, "its tree is not that of a fresh parse"),
        ];
        checks.into_iter().find(|(holds, _)| !holds).map(|(_, fault)| fault)
    }
}

struct Client {
    name: String,
    documents: DocumentServiceClient<Channel>,
    parser: ParseServiceClient<Channel>,
    typist: Typist,
    version: v1::Version,
    tally: Arc<Tally>,
}

impl Client {
    async fn work(mut self, grammar: String, streams: bool, is_done: impl Fn(u64) -> bool) -> Result<End, Status> {
        let grammar = Some(v1::GrammarChoice { by: Some(v1::grammar_choice::By::Name(grammar)), ..Default::default() });
        self.open(Content::Parse(v1::ParseRequest { grammar, text: self.typist.text.clone().into() })).await?;
        let (requests, outgoing) = mpsc::channel(1);
        let mut responses = self.documents.stream_edits(ReceiverStream::new(outgoing)).await?.into_inner();
        let mut count = 0;
        while !is_done(count) {
            let (at, batch) = self.next_batch();
            let state = if streams {
                let _ = requests.send(v1::StreamEditsRequest { batch: Some(batch) }).await;
                match responses.message().await?.and_then(|response| response.outcome) {
                    Some(Outcome::State(state)) => state,
                    other => return Err(Status::unknown(format!("the stream answered {other:?}"))),
                }
            } else {
                self.documents.edit_document(batch).await?.into_inner().state.unwrap_or_default()
            };
            if state.view.as_ref().is_none_or(|view| view.tree.is_none()) {
                return Err(Status::unknown(format!("the viewport has no tree: {:?}", state.view)));
            }
            let old = std::mem::replace(&mut self.version, state.version.unwrap_or_default());
            count += 1;
            self.tally.edits.fetch_add(1, Relaxed);
            self.tally.broken.fetch_add((!self.version.diagnostics.is_empty()).into(), Relaxed);
            if count % EDITS_PER_QUERY == 0 {
                self.query(at, old.hash).await?;
            }
            if count % EDITS_PER_REOPENING == 0 {
                self.documents.close_document(v1::CloseDocumentRequest { name: self.name.clone() }).await?;
                self.open(Content::Number(0)).await?;
            }
        }
        let request = v1::PrintTreeRequest { version: self.version.hash.clone(), format: v1::TreeFormat::Json.into() };
        let tree = all(self.parser.print_tree(request).await?).await?.into_iter().flat_map(|piece| piece.output);
        Ok(End { text: self.typist.text, version: self.version, tree: tree.collect() })
    }

    async fn open(&mut self, content: Content) -> Result<(), Status> {
        let request = v1::OpenDocumentRequest { name: self.name.clone(), content: Some(content), ..Default::default() };
        let state = self.documents.open_document(request).await?.into_inner().state;
        self.version = state.and_then(|state| state.version).unwrap_or_default();
        Ok(())
    }

    /// A batch with the tree and highlights around it, and where it begins.
    fn next_batch(&mut self) -> (usize, v1::EditDocumentRequest) {
        let (bytes, text) = self.typist.next();
        let (at, top) = (bytes.start, bytes.start.saturating_sub(VIEWPORT_BYTES / 2));
        let batch = v1::EditDocumentRequest {
            name: self.name.clone(),
            base: self.version.hash.clone(),
            edits: vec![v1::Edit { range: range(bytes), text: text.into() }],
            viewport: Some(v1::Viewport { range: range(top..top + VIEWPORT_BYTES), tree: true, highlights: true }),
            ..Default::default()
        };
        (at, batch)
    }

    async fn query(&mut self, at: usize, old_version: String) -> Result<(), Status> {
        let source = Some(v1::Source { of: Some(v1::source::Of::Document(self.name.clone())) });
        let (documents, unit, place) = (&mut self.documents, 0, place(at));
        let range = range(at..self.typist.text.len().min(at + VIEWPORT_BYTES));
        match self.typist.random.u8(..7) {
            0 => _ = documents.get_diagnostics(v1::GetDiagnosticsRequest { source, unit }).await?,
            1 => _ = documents.get_expected_tokens(v1::GetExpectedTokensRequest { source, unit, place }).await?,
            2 => _ = all(documents.get_ancestors(v1::GetAncestorsRequest { source, unit, place }).await?).await?,
            3 => _ = all(documents.get_highlights(v1::GetHighlightsRequest { source, unit, range }).await?).await?,
            4 => _ = all(documents.get_changes(v1::GetChangesRequest { source, unit, old_version }).await?).await?,
            5 => _ = all(documents.get_folds(v1::GetFoldsRequest { source, ..Default::default() }).await?).await?,
            _ => _ = all(documents.get_outline(v1::GetOutlineRequest { source, ..Default::default() }).await?).await?,
        }
        self.tally.queries.fetch_add(1, Relaxed);
        Ok(())
    }
}

fn place(offset: usize) -> Option<v1::Place> {
    Some(v1::Place { at: Some(v1::place::At::Offset(offset as u32)) })
}

fn range(bytes: Range<usize>) -> Option<v1::Range> {
    Some(v1::Range { start: place(bytes.start), end: place(bytes.end) })
}

async fn all<M>(response: Response<Streaming<M>>) -> Result<Vec<M>, Status> {
    response.into_inner().collect().await
}
