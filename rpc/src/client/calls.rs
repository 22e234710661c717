//! A running server as a backend. It knows nothing of how the server is reached.

use std::io::{self, Write};
use std::ops::RangeInclusive;

use parsedb_db::history::{Diff, Summary};
use parsedb_db::search::Sought;
use parsedb_db::workbench::{Analysis, Profile, Report, Transformation};
use parsedb_db::{Collection, Format, Hash, NodeTypes};
use parsedb_proto::v1;

use super::Client;
use crate::backend::private::Sealed;
use crate::wire::{Assembler, Wire};
use crate::{Backend, Error, GrammarChoice, GrammarInfo, PIECE_BYTES, Parsed, StoreStats};
use crate::{Matches, NamedVersion, Prepared, Revisions, Verification, Visit, Walk};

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

    fn add_grammar(&self, name: &str, source: &[u8]) -> Result<GrammarInfo, Error> {
        let request = v1::RegisterGrammarRequest { name: name.into(), source: source.to_vec() };
        Wire::required(self.wait(self.service.clone().register_grammar(request))?.into_inner().grammar, "grammar")
    }

    fn check_grammar(&self, grammar: &GrammarChoice, steps: Option<u64>) -> Result<(Report, Vec<u8>), Error> {
        let request = v1::CheckGrammarRequest { grammar: Some(grammar.clone().encode()), steps };
        let response = self.wait(self.service.clone().check_grammar(request))?.into_inner();
        let source = if let GrammarChoice::Source(own) = grammar { own.clone() } else { response.source };
        Ok((Report::required(response.report, "report")?, source))
    }

    fn find_ambiguities(&self, parsed: &Parsed) -> Result<Report, Error> {
        let request = v1::FindAmbiguitiesRequest { version: parsed.hash.encode() };
        Report::required(self.wait(self.service.clone().find_ambiguities(request))?.into_inner().report, "report")
    }

    fn analyze_grammar(&self, grammar: &GrammarChoice) -> Result<Analysis, Error> {
        let request = v1::AnalyzeGrammarRequest { grammar: Some(grammar.clone().encode()) };
        let mut service = self.service.clone().max_decoding_message_size(usize::MAX);
        Analysis::decode(self.wait(service.analyze_grammar(request))?.into_inner())
    }

    fn transform_grammar(&self, grammar: &GrammarChoice, wanted: &[Transformation]) -> Result<String, Error> {
        let request = v1::TransformGrammarRequest {
            grammar: Some(grammar.clone().encode()),
            transformations: wanted.to_vec().encode(),
        };
        Ok(self.wait(self.service.clone().transform_grammar(request))?.into_inner().source)
    }

    fn profile_text(&self, grammar: &GrammarChoice, text: Vec<u8>) -> Result<Profile, Error> {
        let pieces = pieces(grammar, text).map(|(grammar, text)| v1::ProfileTextRequest { grammar, text });
        Profile::decode(self.wait(self.service.clone().profile_text(tokio_stream::iter(pieces)))?.into_inner())
    }

    fn parse_text(&self, grammar: &GrammarChoice, text: Vec<u8>) -> Result<Parsed, Error> {
        if text.len() <= PIECE_BYTES {
            let request = v1::ParseRequest { grammar: Some(grammar.clone().encode()), text };
            return Parsed::decode(self.wait(self.service.clone().parse(request))?.into_inner());
        }
        let pieces = pieces(grammar, text).map(|(grammar, text)| v1::ParseStreamRequest { grammar, text });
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

    fn list_node_types(&self, grammar: &GrammarChoice) -> Result<NodeTypes, Error> {
        let request = v1::ListNodeTypesRequest { grammar: Some(grammar.clone().encode()) };
        NodeTypes::decode(self.wait(self.service.clone().list_node_types(request))?.into_inner())
    }

    fn prepare_search(
        &self,
        grammar: &GrammarChoice,
        sought: &Sought,
        template: Option<&str>,
    ) -> Result<Prepared, Error> {
        let (sought, template) = (sought.clone(), template.map(String::from));
        let prepared = Prepared { grammar: grammar.clone(), sought, template, compiled: None };
        // Searching an empty text shows any mistake.
        self.find_matches(&prepared, &self.parse_text(grammar, Vec::new())?).map(|_| prepared)
    }

    fn find_matches(&self, search: &Prepared, parsed: &Parsed) -> Result<Matches, Error> {
        let request = v1::SearchRequest {
            source: Some(v1::Source { of: Some(v1::source::Of::Version(parsed.hash.encode())) }),
            sought: Some(search.sought.clone().encode()),
            template: search.template.clone(),
            ..Default::default()
        };
        let mut service = self.documents.clone().max_decoding_message_size(usize::MAX);
        let (mut pieces, mut found) = (self.wait(service.search(request))?.into_inner(), Matches::default());
        while let Some(piece) = self.wait(pieces.message())? {
            piece.matches.into_iter().for_each(|own| found.push(own));
        }
        Ok(found)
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
        refuse_confinement(walk.confined_to.is_some())?;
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

    fn diff_revisions(&self, mut revisions: Revisions) -> Result<Diff, Error> {
        refuse_confinement(revisions.confined_to.is_some())?;
        revisions.repository = std::path::absolute(&revisions.repository).unwrap_or(revisions.repository);
        let mut pieces = self.wait(self.service.clone().diff_revisions(revisions.encode()))?.into_inner();
        let (mut assembler, mut diff) = (Assembler::of_files(), Diff::default());
        while let Some(piece) = self.wait(pieces.message())? {
            piece.items.into_iter().try_for_each(|item| assembler.push(item))?;
            (diff.old, diff.new, diff.summary) =
                (piece.old, piece.new, Summary::decode(piece.summary.unwrap_or_default())?);
        }
        diff.files = assembler.take().into_iter().flat_map(|commit| commit.files).collect();
        Ok(diff)
    }
}

/// A text in at least one piece, of which the first has the grammar.
fn pieces(
    grammar: &GrammarChoice,
    text: Vec<u8>,
) -> impl Iterator<Item = (Option<v1::GrammarChoice>, Vec<u8>)> + use<> {
    let mut grammar = Some(grammar.clone().encode());
    let starts = (0..text.len().max(1)).step_by(PIECE_BYTES);
    starts.map(move |start| (grammar.take(), text[start..text.len().min(start + PIECE_BYTES)].to_vec()))
}

/// The protocol cannot say it, and leaving it out would let the walk go further than its caller meant.
fn refuse_confinement(is_confined: bool) -> Result<(), Error> {
    if is_confined { Err(Error::invalid("only its own settings can confine a server's walk")) } else { Ok(()) }
}
