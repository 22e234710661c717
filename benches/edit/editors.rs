//! The parsers under test, each as something that takes a step and says how long it took.

use std::io::{BufRead, BufReader};
use std::ops::Range;
use std::process::{Child, Stdio};
use std::time::Duration;

use parsedb_db::ide::{Edit, Span, Workspace};
use parsedb_db::{Database, Unit, Version};
use parsedb_proto::v1::{
    self, document_service_client::DocumentServiceClient, parse_service_client::ParseServiceClient,
};
use tokio_stream::wrappers::ReceiverStream;
use tree_sitter::{InputEdit, Point};

use crate::common::{self, File, timed};
use crate::script::Step;

const NAME: &str = "document";

pub(crate) type Editor = Box<dyn FnMut(&Step) -> Duration>;

/// Times `Tree::edit` and the reparse, and neither the buffer's update nor freeing the old tree. The
/// buffer is a rope, as an editor's is: moving megabytes at each step would empty the processor's
/// caches for every parser.
pub(crate) fn tree_sitter(file: &File) -> Editor {
    let mut parser = common::tree_sitter(&file.grammar).unwrap();
    let mut buffer = common::cold().parse(&file.grammar, &file.bytes[..]).unwrap().text().clone();
    let mut tree = parser.parse(&file.bytes, None).unwrap();
    Box::new(move |step| {
        let (start, end) = (step.at, step.at + step.text.len() as u32);
        buffer = buffer.replace(start..start, &step.text).unwrap();
        let [start_position, new_end_position] = [start, end].map(|at| {
            let position = buffer.position(at, Unit::Utf8);
            Point { row: position.line as usize, column: position.column as usize }
        });
        let edit = InputEdit {
            start_byte: start as usize,
            old_end_byte: start as usize,
            new_end_byte: end as usize,
            start_position,
            old_end_position: start_position,
            new_end_position,
        };
        let mut read = |at: usize, _| buffer.chunks(at as u32..buffer.len()).next().unwrap_or_default();
        let (time, new) = timed(|| {
            tree.edit(&edit);
            parser.parse_with_options(&mut read, Some(&tree), None).unwrap()
        });
        tree = new;
        time
    })
}

/// Times the edit, the diagnostics and the viewport's tree.
pub(crate) fn in_process(file: &File, db: &Database) -> Editor {
    editor(file, db, |_, step| step.viewport.clone())
}

/// The viewport's tree is derived before the clock starts too, as by an editor that shows the place.
pub(crate) fn after_a_look(file: &File, db: &Database) -> Editor {
    editor(file, db, |before, step| {
        before.tree_in(step.viewport.start..step.viewport.end.min(before.text().len())).unwrap();
        step.viewport.clone()
    })
}

pub(crate) fn as_if_formatted(file: &File, db: &Database) -> Editor {
    editor(file, db, |_, step| step.formatted.clone())
}

fn editor(file: &File, db: &Database, viewport: fn(&Version, &Step) -> Range<u32>) -> Editor {
    let workspace = Workspace::new(db.clone());
    workspace.open(NAME, db.parse(&file.grammar, &file.bytes[..]).unwrap()).unwrap();
    db.flush().unwrap();
    Box::new(move |step| {
        let edits = [Edit::new(Span::Bytes(step.at..step.at), &step.text[..])];
        let before = workspace.snapshot(NAME).unwrap();
        let (base, viewport) = (before.version().hash(), viewport(before.version(), step));
        drop(before);
        let work = || {
            let snapshot = workspace.edit(NAME, base, &edits).unwrap();
            (snapshot.diagnostics().unwrap(), snapshot.version().tree_in(viewport).unwrap())
        };
        timed(work).0
    })
}

struct Server {
    child: Child,
    _store: tempfile::TempDir,
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// Times one round trip on `StreamEdits` to the real binary, which has a store, until it is decoded.
pub(crate) fn over_grpc(file: &File) -> Editor {
    let (store, mut command) = (tempfile::tempdir().unwrap(), common::parsedb());
    command.args(["serve", "--threads", "1", "--listen", "127.0.0.1:0", "--store"]).arg(store.path());
    let mut server = Server { child: command.stdout(Stdio::piped()).spawn().unwrap(), _store: store };
    let line = BufReader::new(server.child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let (requests, outgoing) = tokio::sync::mpsc::channel(1);
    let (mut base, mut responses) = runtime.block_on(async {
        let endpoint = tonic::transport::Endpoint::from_shared(line.replace("listening on ", "http://")).unwrap();
        let channel = endpoint.connect().await.unwrap();
        let (mut parser, mut documents) =
            (ParseServiceClient::new(channel.clone()), DocumentServiceClient::new(channel));
        let mut grammar = Some(v1::GrammarChoice {
            by: Some(v1::grammar_choice::By::Name(file.grammar.name().into())),
            ..Default::default()
        });
        let piece = |text: &[u8]| v1::ParseStreamRequest { grammar: grammar.take(), text: text.into() };
        let pieces: Vec<_> = file.bytes.chunks(1 << 20).map(piece).collect();
        let hash = parser.parse_stream(tokio_stream::iter(pieces)).await.unwrap().into_inner().version.unwrap().hash;
        let content = Some(v1::open_document_request::Content::Version(hash.clone()));
        documents
            .open_document(v1::OpenDocumentRequest { name: NAME.into(), content, ..Default::default() })
            .await
            .unwrap();
        parser.flush(v1::FlushRequest {}).await.unwrap();
        (hash, documents.stream_edits(ReceiverStream::new(outgoing)).await.unwrap().into_inner())
    });
    Box::new(move |step| {
        let _kept_alive = &server;
        let place = |offset| Some(v1::Place { at: Some(v1::place::At::Offset(offset)) });
        let range = |start, end| Some(v1::Range { start: place(start), end: place(end) });
        let viewport = range(step.viewport.start, step.viewport.end);
        let batch = Some(v1::EditDocumentRequest {
            name: NAME.into(),
            base: base.clone(),
            edits: vec![v1::Edit { range: range(step.at, step.at), text: step.text.clone() }],
            viewport: Some(v1::Viewport { range: viewport, tree: true, ..Default::default() }),
            ..Default::default()
        });
        let round_trip = async {
            requests.send(v1::StreamEditsRequest { batch }).await.unwrap();
            responses.message().await.unwrap().unwrap().outcome
        };
        let (time, outcome) = timed(|| runtime.block_on(round_trip));
        let Some(v1::stream_edits_response::Outcome::State(state)) = outcome else { panic!("{outcome:?}") };
        assert!(!state.view.unwrap().tree.unwrap().elements.is_empty());
        base = state.version.unwrap().hash;
        time
    })
}
