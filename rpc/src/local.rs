//! A database in this process as a backend. It knows nothing of the wire, and starts no runtime.

use std::io::{self, Write};
use std::path::Path;

use parsedb_db::{Database, Format, Grammar, Version};
use tonic::Code;

use crate::backend::private::Sealed;
use crate::{Backend, Diagnostic, Error, Excerpt, GrammarChoice, GrammarInfo, Parsed, StoreStats, Work};

impl Sealed for Database {}

impl Backend for Database {
    fn list_grammars(&self) -> Result<Vec<GrammarInfo>, Error> {
        let plain = |parsedb_db::GrammarInfo { name, hash, extensions, bundled, .. }| GrammarInfo {
            name,
            hash,
            extensions,
            bundled,
        };
        Ok(self.grammars().into_iter().map(plain).collect())
    }

    fn get_grammar(&self, grammar: &GrammarChoice) -> Result<GrammarInfo, Error> {
        describe(self, &choose(self, grammar)?)
    }

    fn parse_text(&self, grammar: &GrammarChoice, text: Vec<u8>) -> Result<Parsed, Error> {
        let version = self.parse(&choose(self, grammar)?, text)?;
        let diagnostics = version.diagnostics().iter().map(|found| Diagnostic {
            range: found.range.clone(),
            line: found.position.line + 1,
            column: found.position.column + 1,
            message: found.message.clone(),
            expected: found.expected.clone(),
            excerpt: Excerpt::of_text(version.text(), found.position.line, &found.range),
        });
        Ok(Parsed {
            hash: version.hash(),
            bytes: version.text().len(),
            diagnostics: diagnostics.collect(),
            work: version.work().into(),
            version: Some(version),
        })
    }

    fn print_tree(&self, parsed: &Parsed, format: Format, out: &mut dyn Write) -> Result<io::Result<()>, Error> {
        print(&parsed.version.clone().map_or_else(|| self.version(parsed.hash), Ok)?, format, out)
    }

    fn store_stats(&self) -> Result<Option<StoreStats>, Error> {
        Ok(self.stats().store.map(StoreStats::from))
    }
}

fn choose(db: &Database, choice: &GrammarChoice) -> Result<Grammar, Error> {
    match choice {
        GrammarChoice::Name(name) => Ok(db.grammar(name)?),
        GrammarChoice::Source(source) => Ok(db.load_grammar("<source>", source)?),
        GrammarChoice::FileName(name) => db.grammar_for(name)?.ok_or_else(|| {
            let message = match Path::new(name).extension() {
                Some(extension) => format!("no grammar is known for the extension .{}", extension.display()),
                None => "there is no file extension to choose a grammar by".into(),
            };
            Error::new(Code::NotFound, message)
        }),
    }
}

pub(crate) fn describe(db: &Database, grammar: &Grammar) -> Result<GrammarInfo, Error> {
    let listed = db.list_grammars()?.into_iter().find(|info| info.name == grammar.name());
    Ok(listed.unwrap_or_else(|| GrammarInfo {
        name: String::new(),
        hash: grammar.hash(),
        extensions: grammar.extensions(),
        bundled: false,
    }))
}

pub(crate) fn print(version: &Version, format: Format, out: &mut dyn Write) -> Result<io::Result<()>, Error> {
    if format == Format::Bnfc && !version.diagnostics().is_empty() {
        return Err(Error::new(Code::FailedPrecondition, "a text with syntax errors has no abstract syntax"));
    }
    Ok(version.tree()?.print(format, out))
}

impl From<parsedb_db::Work> for Work {
    fn from(parsedb_db::Work { lexed_bytes, fragments_computed, fragments_reused, .. }: parsedb_db::Work) -> Self {
        Self { lexed_bytes, fragments_computed, fragments_reused }
    }
}

impl From<parsedb_db::StoreStats> for StoreStats {
    fn from(stats: parsedb_db::StoreStats) -> Self {
        let parsedb_db::StoreStats { format, data_bytes, derived_bytes, index_bytes, .. } = stats;
        let parsedb_db::StoreStats { data_records, derived_records, root_records: versions, .. } = stats;
        Self { format, data_bytes, derived_bytes, index_bytes, data_records, derived_records, versions }
    }
}
