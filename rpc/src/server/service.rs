//! The calls of `parsedb.v1.ParseService`. It knows nothing of sockets or of the server's life.

use std::io::Write;
use std::ops::Range;

use parsedb_db::{Database, Format, Hash, Version};
use parsedb_proto::v1::{self, parse_service_server::ParseService};
use tonic::{Code, Request, Response, Status, Streaming};

use super::blocking::{Stream, streaming, unary};
use super::tree;
use crate::wire::Wire;
use crate::{Backend, Error, GrammarChoice, MAX_TEXT_BYTES, StoreStats, Work, local};

type Answer<T> = Result<Response<T>, Status>;

pub(super) struct Service {
    pub(super) db: Database,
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
        unary(move || {
            let grammar = db.register_grammar(&request.name, request.source)?;
            db.flush()?;
            Ok(v1::RegisterGrammarResponse { grammar: Some(local::describe(&db, &grammar)?.encode()) })
        })
        .await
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

    async fn parse(&self, request: Request<v1::ParseRequest>) -> Answer<v1::ParseResponse> {
        let (db, request) = self.accept(request);
        unary(move || Ok(db.parse_text(&GrammarChoice::required(request.grammar, "grammar")?, request.text)?.encode()))
            .await
    }

    async fn parse_stream(
        &self,
        request: Request<Streaming<v1::ParseStreamRequest>>,
    ) -> Answer<v1::ParseStreamResponse> {
        let mut pieces = request.into_inner();
        let v1::ParseStreamRequest { grammar, mut text } = pieces.message().await?.unwrap_or_default();
        while let Some(piece) = pieces.message().await? {
            if piece.grammar.is_some() {
                return Err(Status::invalid_argument("only the first message may set `grammar`"));
            }
            if text.len() + piece.text.len() > MAX_TEXT_BYTES {
                return Err(Status::resource_exhausted(format!("a text may have at most {MAX_TEXT_BYTES} bytes")));
            }
            text.extend(piece.text);
        }
        // The database keeps this buffer, and counts only its length.
        text.shrink_to_fit();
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
            Ok(tree::flatten(&version.tree_in(range)?, |message| sink.send(message)))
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
                work: Some(Work::from(stats.work).encode()),
                cache_bytes: stats.cache_bytes,
                store: stats.store.map(|store| StoreStats::from(store).encode()),
            })
        })
        .await
    }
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
