//! The calls of `parsedb.v1.ParseService`. It knows nothing of sockets or of the server's life.

use std::io::Write;
use std::ops::{ControlFlow, Range};
use std::path::PathBuf;

use parsedb_db::workbench::Report;
use parsedb_db::{Database, Format, Hash, Unit, Version};
use parsedb_proto::v1::{self, parse_service_server::ParseService};
use prost::Message;
use tonic::metadata::MetadataValue;
use tonic::{Code, Request, Response, Status, Streaming};

use super::blocking::{Stream, streaming, unary};
use super::tree;
use crate::places::Locator;
use crate::wire::{self, Wire};
use crate::{Backend, Error, GrammarChoice, MAX_TEXT_BYTES, Revisions, Walk, local};

/// So many of the longest names fit a message of the usual size.
pub(super) const NAMES_PER_MESSAGE: usize = 60;
const REPORT_TRAILER: &str = "parsedb-report-bin";
/// Clients accept about 8 KiB of trailers, and this one travels in base 64 beside the message.
const MAX_TRAILER_BYTES: usize = 3000;

pub(super) type Answer<T> = Result<Response<T>, Status>;

pub(super) struct Service {
    pub(super) db: Database,
    /// The folders under which repositories may be walked.
    pub(super) repositories: Vec<PathBuf>,
}

impl Service {
    /// What a job takes with it to its thread.
    fn accept<T>(&self, request: Request<T>) -> (Database, T) {
        (self.db.clone(), request.into_inner())
    }
}

#[tonic::async_trait]
impl ParseService for Service {
    async fn register_grammar(
        &self,
        request: Request<v1::RegisterGrammarRequest>,
    ) -> Answer<v1::RegisterGrammarResponse> {
        let (db, request) = self.accept(request);
        let job = move || {
            let registered = db.register_grammar(&request.name, &request.source).map_err(Error::from);
            let grammar = match registered {
                Err(refusal) if refusal.mistake().is_some() => {
                    return Ok(Err(with_report(refusal, db.check_source(&request.source, None)?)));
                }
                other => other?,
            };
            db.flush()?;
            let report = Some(db.check_source(&request.source, None)?.encode());
            Ok(Ok(v1::RegisterGrammarResponse { grammar: Some(local::describe(&db, &grammar)?.encode()), report }))
        };
        unary(job).await?.into_inner().map(Response::new)
    }

    async fn get_grammar(&self, request: Request<v1::GetGrammarRequest>) -> Answer<v1::GetGrammarResponse> {
        let (db, request) = self.accept(request);
        unary(move || {
            let grammar = db.get_grammar(&GrammarChoice::required(request.grammar, "grammar")?)?;
            Ok(v1::GetGrammarResponse { grammar: Some(grammar.encode()) })
        })
        .await
    }

    async fn list_grammars(&self, request: Request<v1::ListGrammarsRequest>) -> Answer<v1::ListGrammarsResponse> {
        let (db, _) = self.accept(request);
        unary(move || {
            Ok(v1::ListGrammarsResponse { grammars: db.list_grammars()?.into_iter().map(Wire::encode).collect() })
        })
        .await
    }

    async fn list_node_types(&self, request: Request<v1::ListNodeTypesRequest>) -> Answer<v1::ListNodeTypesResponse> {
        let (db, request) = self.accept(request);
        unary(move || Ok(db.list_node_types(&GrammarChoice::required(request.grammar, "grammar")?)?.encode())).await
    }

    async fn check_grammar(&self, request: Request<v1::CheckGrammarRequest>) -> Answer<v1::CheckGrammarResponse> {
        let (db, request) = self.accept(request);
        unary(move || {
            let grammar = GrammarChoice::required(request.grammar, "grammar")?;
            let (report, source) = db.check_grammar(&grammar, request.steps)?;
            let source = if matches!(grammar, GrammarChoice::Source(_)) { Vec::new() } else { source };
            Ok(v1::CheckGrammarResponse { report: Some(report.encode()), source })
        })
        .await
    }

    async fn find_ambiguities(
        &self,
        request: Request<v1::FindAmbiguitiesRequest>,
    ) -> Answer<v1::FindAmbiguitiesResponse> {
        let (db, request) = self.accept(request);
        unary(move || {
            let report = db.version(Hash::decode(request.version)?)?.ambiguities()?;
            Ok(v1::FindAmbiguitiesResponse { report: Some(report.encode()) })
        })
        .await
    }

    async fn analyze_grammar(&self, request: Request<v1::AnalyzeGrammarRequest>) -> Answer<v1::AnalyzeGrammarResponse> {
        let (db, request) = self.accept(request);
        unary(move || Ok(db.analyze_grammar(&GrammarChoice::required(request.grammar, "grammar")?)?.encode())).await
    }

    async fn transform_grammar(
        &self,
        request: Request<v1::TransformGrammarRequest>,
    ) -> Answer<v1::TransformGrammarResponse> {
        let (db, request) = self.accept(request);
        unary(move || {
            let (grammar, wanted): (_, Vec<_>) =
                (GrammarChoice::required(request.grammar, "grammar")?, Wire::decode(request.transformations)?);
            Ok(v1::TransformGrammarResponse { source: db.transform_grammar(&grammar, &wanted)? })
        })
        .await
    }

    async fn profile_text(
        &self,
        request: Request<Streaming<v1::ProfileTextRequest>>,
    ) -> Answer<v1::ProfileTextResponse> {
        let (db, (grammar, text)) = (self.db.clone(), gather(request, |piece| (piece.grammar, piece.text)).await?);
        unary(move || Ok(db.profile_text(&GrammarChoice::required(grammar, "grammar")?, text)?.encode())).await
    }

    async fn parse(&self, request: Request<v1::ParseRequest>) -> Answer<v1::ParseResponse> {
        let (db, request) = self.accept(request);
        unary(move || Ok(db.parse_text(&GrammarChoice::required(request.grammar, "grammar")?, request.text)?.encode()))
            .await
    }

    async fn parse_stream(
        &self,
        request: Request<Streaming<v1::ParseStreamRequest>>,
    ) -> Answer<v1::ParseStreamResponse> {
        let (grammar, text) = gather(request, |piece| (piece.grammar, piece.text)).await?;
        let response = self.parse(Request::new(v1::ParseRequest { grammar, text })).await?;
        Ok(response.map(|v1::ParseResponse { version, work }| v1::ParseStreamResponse { version, work }))
    }

    type GetTextStream = Stream<v1::GetTextResponse>;

    async fn get_text(&self, request: Request<v1::GetTextRequest>) -> Answer<Self::GetTextStream> {
        let (db, request) = self.accept(request);
        streaming(move |sink| {
            let (version, range) = find(&db, request.version, request.range)?;
            let mut out = sink.writer(|text| v1::GetTextResponse { text });
            Ok(version.text().chunks(range).try_for_each(|chunk| out.write_all(chunk)).and_then(|()| out.flush()))
        })
    }

    type GetTreeStream = Stream<v1::GetTreeResponse>;

    async fn get_tree(&self, request: Request<v1::GetTreeRequest>) -> Answer<Self::GetTreeStream> {
        let (db, request) = self.accept(request);
        streaming(move |sink| {
            let (version, range) = find(&db, request.version, request.range)?;
            let unit = Some(Unit::decode(request.unit)?).filter(|&unit| unit != Unit::Char);
            let mut locator = unit.map(|unit| Locator::new(version.text(), unit));
            Ok(tree::flatten(&version.tree_in(range)?, locator.as_mut(), |message| sink.send(message)))
        })
    }

    type PrintTreeStream = Stream<v1::PrintTreeResponse>;

    async fn print_tree(&self, request: Request<v1::PrintTreeRequest>) -> Answer<Self::PrintTreeStream> {
        let (db, request) = self.accept(request);
        streaming(move |sink| {
            let (format, version) = (Format::decode(request.format)?, db.version(Hash::decode(request.version)?)?);
            let mut out = sink.writer(|output| v1::PrintTreeResponse { output });
            Ok(local::print(&version, format, &mut out)?.and_then(|()| out.flush()))
        })
    }

    async fn get_stats(&self, request: Request<v1::GetStatsRequest>) -> Answer<v1::GetStatsResponse> {
        let (db, _) = self.accept(request);
        unary(move || {
            let stats = db.stats();
            Ok(v1::GetStatsResponse {
                parses: stats.parses,
                work: Some(stats.work.encode()),
                cache_bytes: stats.cache_bytes,
                store: local::store_stats(&stats).map(Wire::encode),
            })
        })
        .await
    }

    async fn flush(&self, request: Request<v1::FlushRequest>) -> Answer<v1::FlushResponse> {
        let (db, _) = self.accept(request);
        unary(move || db.flush_store().map(|()| v1::FlushResponse {})).await
    }

    async fn verify_store(&self, request: Request<v1::VerifyStoreRequest>) -> Answer<v1::VerifyStoreResponse> {
        let (db, _) = self.accept(request);
        unary(move || Ok(db.verify_store()?.encode())).await
    }

    async fn collect_store(&self, request: Request<v1::CollectStoreRequest>) -> Answer<v1::CollectStoreResponse> {
        let (db, _) = self.accept(request);
        unary(move || Ok(db.collect_store()?.encode())).await
    }

    async fn name_version(&self, request: Request<v1::NameVersionRequest>) -> Answer<v1::NameVersionResponse> {
        let (db, request) = self.accept(request);
        unary(move || {
            let named = db.add_named_version(&request.name, Hash::decode(request.version)?)?;
            Ok(v1::NameVersionResponse { named: Some(named.encode()) })
        })
        .await
    }

    type ListNamedVersionsStream = Stream<v1::ListNamedVersionsResponse>;

    async fn list_named_versions(
        &self,
        request: Request<v1::ListNamedVersionsRequest>,
    ) -> Answer<Self::ListNamedVersionsStream> {
        let (db, request) = self.accept(request);
        streaming(move |sink| {
            Ok(db.list_named_versions(request.name.as_deref())?.chunks(NAMES_PER_MESSAGE).try_for_each(|some| {
                sink.send(v1::ListNamedVersionsResponse { versions: some.iter().cloned().map(Wire::encode).collect() })
            }))
        })
    }

    async fn forget_versions(&self, request: Request<v1::ForgetVersionsRequest>) -> Answer<v1::ForgetVersionsResponse> {
        let (db, v1::ForgetVersionsRequest { name, first, last }) = self.accept(request);
        unary(move || {
            let forgotten = db.forget_named_versions(&name, first..=last.unwrap_or(u64::MAX))?;
            Ok(v1::ForgetVersionsResponse { forgotten })
        })
        .await
    }

    type WalkHistoryStream = Stream<v1::WalkHistoryResponse>;

    async fn walk_history(&self, request: Request<v1::WalkHistoryRequest>) -> Answer<Self::WalkHistoryStream> {
        let (allowed, (db, request)) = (allowed(&self.repositories)?, self.accept(request));
        streaming(move |sink| {
            let mut request = Walk::decode(request)?.map_grammar(|choice| local::choose(&db, &choice))?;
            request.confined_to = Some(allowed);
            let send = |commits, summary: &_| wire::flatten(commits, *summary, |message| sink.send(message));
            let summary = db.history(&request, |commits, summary| {
                send(commits, summary).map_or(ControlFlow::Break(()), ControlFlow::Continue)
            })?;
            Ok(send(Vec::new(), &summary))
        })
    }

    type DiffRevisionsStream = Stream<v1::DiffRevisionsResponse>;

    async fn diff_revisions(&self, request: Request<v1::DiffRevisionsRequest>) -> Answer<Self::DiffRevisionsStream> {
        let (allowed, (db, request)) = (allowed(&self.repositories)?, self.accept(request));
        streaming(move |sink| {
            let mut request = Revisions::decode(request)?.map_grammar(|choice| local::choose(&db, &choice))?;
            request.confined_to = Some(allowed);
            Ok(wire::flatten_diff(db.diff(&request)?, |message| sink.send(message)))
        })
    }
}

/// The folders under which a call may open a repository.
fn allowed(repositories: &[PathBuf]) -> Result<Vec<PathBuf>, Status> {
    if repositories.is_empty() {
        return Err(Status::permission_denied("the server was started without --repositories, and so opens none"));
    }
    Ok(repositories.into())
}

type Upload = (Option<v1::GrammarChoice>, Vec<u8>);

/// The grammar and the text that a stream of pieces holds.
async fn gather<T: Default>(request: Request<Streaming<T>>, fields: fn(T) -> Upload) -> Result<Upload, Status> {
    let mut pieces = request.into_inner();
    let (grammar, mut text) = fields(pieces.message().await?.unwrap_or_default());
    while let Some((again, piece)) = pieces.message().await?.map(fields) {
        if again.is_some() {
            return Err(Status::invalid_argument("only the first message may set `grammar`"));
        }
        if text.len() + piece.len() > MAX_TEXT_BYTES {
            return Err(Status::resource_exhausted(format!("a text may have at most {MAX_TEXT_BYTES} bytes")));
        }
        text.extend(piece);
    }
    // The database keeps this buffer, and counts only its length.
    text.shrink_to_fit();
    Ok((grammar, text))
}

/// The status for a grammar that does not compile, with as many of its findings as fit in a trailer.
fn with_report(refusal: Error, report: Report) -> Status {
    let (mut status, mut report) = (refusal.into_status(), report.encode());
    while report.encoded_len() > MAX_TRAILER_BYTES && report.findings.pop().is_some() {
        report.omitted += 1;
    }
    status.metadata_mut().insert_bin(REPORT_TRAILER, MetadataValue::from_bytes(&report.encode_to_vec()));
    status
}

/// A version, and the part of it that a request means.
fn find(db: &Database, hash: String, range: Option<v1::ByteRange>) -> Result<(Version, Range<u32>), Error> {
    let version = db.version(Hash::decode(hash)?)?;
    let len = version.text().len();
    let range = range.map_or(0..len, |range| range.start..range.end);
    if range.start > range.end || range.end > len {
        return Err(Error::new(Code::OutOfRange, format!("{range:?} is not a range of a text of {len} bytes")));
    }
    Ok((version, range))
}
