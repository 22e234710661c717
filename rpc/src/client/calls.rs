//! A running server as a backend. It knows nothing of how the server is reached.

use std::io::{self, Write};
use std::ops::RangeInclusive;

use parsedb_db::history::Summary;
use parsedb_db::{Collection, Format, Hash};
use parsedb_proto::v1;

use super::Client;
use crate::backend::private::Sealed;
use crate::wire::{Assembler, Wire};
use crate::{Backend, Error, GrammarChoice, GrammarInfo, PIECE_BYTES, Parsed, StoreStats};
use crate::{NamedVersion, Verification, Visit, Walk};

impl Sealed for Client {}

impl Backend for Client {
    fn list_grammars(&self) -> Result<Vec<GrammarInfo>, Error> {
        let response = self.wait(self.service.clone().list_grammars(v1::ListGrammarsRequest {}))?;
        response.into_inner().grammars.into_iter().map(Wire::decode).collect()
    }

    fn get_grammar(&self, grammar: &GrammarChoice) -> Result<GrammarInfo, Error> {
        let request = v1::GetGrammarRequest { grammar: Some(grammar.clone().encode()) };
        Wire::required(self.wait(self.service.clone().get_grammar(request))?.into_inner().grammar, "grammar")
    }

    fn parse_text(&self, grammar: &GrammarChoice, text: Vec<u8>) -> Result<Parsed, Error> {
        let mut grammar = Some(grammar.clone().encode());
        if text.len() <= PIECE_BYTES {
            let response = self.wait(self.service.clone().parse(v1::ParseRequest { grammar, text }))?;
            return Parsed::decode(response.into_inner());
        }
        let pieces = (0..text.len()).step_by(PIECE_BYTES).map(move |start| v1::ParseStreamRequest {
            grammar: grammar.take(),
            text: text[start..text.len().min(start + PIECE_BYTES)].to_vec(),
        });
        let response = self.wait(self.service.clone().parse_stream(tokio_stream::iter(pieces)))?.into_inner();
        Parsed::decode(v1::ParseResponse { version: response.version, work: response.work })
    }

    fn print_tree(&self, parsed: &Parsed, format: Format, out: &mut dyn Write) -> Result<io::Result<()>, Error> {
        let request = v1::PrintTreeRequest { version: parsed.hash.encode(), format: format.encode() };
        let mut pieces = self.wait(self.service.clone().print_tree(request))?.into_inner();
        while let Some(piece) = self.wait(pieces.message())? {
            if let Err(error) = out.write_all(&piece.output) {
                return Ok(Err(error));
            }
        }
        Ok(Ok(()))
    }

    fn store_stats(&self) -> Result<Option<StoreStats>, Error> {
        let response = self.wait(self.service.clone().get_stats(v1::GetStatsRequest {}))?;
        response.into_inner().store.map(Wire::decode).transpose()
    }

    fn flush_store(&self) -> Result<(), Error> {
        self.wait(self.service.clone().flush(v1::FlushRequest {})).map(drop)
    }

    fn verify_store(&self) -> Result<Verification, Error> {
        // Every loss is listed, however many there are.
        let mut service = self.service.clone().max_decoding_message_size(usize::MAX);
        Verification::decode(self.wait(service.verify_store(v1::VerifyStoreRequest {}))?.into_inner())
    }

    fn collect_store(&self) -> Result<Collection, Error> {
        Collection::decode(self.wait(self.service.clone().collect_store(v1::CollectStoreRequest {}))?.into_inner())
    }

    fn add_named_version(&self, name: &str, version: Hash) -> Result<NamedVersion, Error> {
        let request = v1::NameVersionRequest { name: name.into(), version: version.encode() };
        Wire::required(self.wait(self.service.clone().name_version(request))?.into_inner().named, "named")
    }

    fn list_named_versions(&self, name: Option<&str>) -> Result<Vec<NamedVersion>, Error> {
        let request = v1::ListNamedVersionsRequest { name: name.map(String::from) };
        let mut pieces = self.wait(self.service.clone().list_named_versions(request))?.into_inner();
        let mut versions = Vec::new();
        while let Some(piece) = self.wait(pieces.message())? {
            versions.extend(piece.versions);
        }
        versions.into_iter().map(Wire::decode).collect()
    }

    fn forget_named_versions(&self, name: &str, numbers: RangeInclusive<u64>) -> Result<u64, Error> {
        let request =
            v1::ForgetVersionsRequest { name: name.into(), first: *numbers.start(), last: Some(*numbers.end()) };
        Ok(self.wait(self.service.clone().forget_versions(request))?.into_inner().forgotten)
    }

    fn walk_history(&self, mut walk: Walk, visit: Visit) -> Result<Summary, Error> {
        walk.repository = std::path::absolute(&walk.repository).unwrap_or(walk.repository);
        let mut pieces = self.wait(self.service.clone().walk_history(walk.encode()))?.into_inner();
        let (mut assembler, mut summary) = (Assembler::default(), Summary::default());
        while let Some(piece) = self.wait(pieces.message())? {
            piece.items.into_iter().try_for_each(|item| assembler.push(item))?;
            if let Some(so_far) = piece.summary {
                summary = Summary::decode(so_far)?;
                if visit(assembler.take(), &summary).is_break() {
                    break;
                }
            }
        }
        Ok(summary)
    }
}
