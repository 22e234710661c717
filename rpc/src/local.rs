//! A database in this process as a backend. It knows nothing of the wire, and starts no runtime.

use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::Path;

use parsedb_db::history::{Diff, Summary};
use parsedb_db::search::Sought;
use parsedb_db::workbench::{Analysis, Profile, Report, Transformation};
use parsedb_db::{Collection, Database, Format, Grammar, Hash, NodeTypes, Unit, Version};
use tonic::Code;

use crate::backend::private::Sealed;
use crate::diagnostic::diagnostics;
use crate::search::Compiled;
use crate::{Backend, Error, GrammarChoice, GrammarInfo, Parsed, StoreStats};
use crate::{Matches, NamedVersion, Prepared, Revisions, Verification, Visit, Walk};

impl Sealed for Database {}

impl Backend for Database {
    fn list_grammars(&self) -> Result<Vec<GrammarInfo>, Error> {
        Ok(self.grammars())
    }

    fn get_grammar(&self, grammar: &GrammarChoice) -> Result<GrammarInfo, Error> {
        describe(self, &choose(self, grammar)?)
    }

    fn add_grammar(&self, name: &str, source: &[u8]) -> Result<GrammarInfo, Error> {
        describe(self, &self.register_grammar(name, source)?)
    }

    fn check_grammar(&self, grammar: &GrammarChoice, steps: Option<u64>) -> Result<(Report, Vec<u8>), Error> {
        let source = match grammar {
            GrammarChoice::Source(source) => source.clone(),
            GrammarChoice::WithEntry(own, _) => match choose(self, grammar) {
                Err(error) if error.mistake().is_some() => return self.check_grammar(own, steps),
                chosen => chosen?.source().into(),
            },
            known => choose(self, known)?.source().into(),
        };
        Ok((self.check_source(&source, steps)?, source))
    }

    fn find_ambiguities(&self, parsed: &Parsed) -> Result<Report, Error> {
        Ok(version(self, parsed)?.ambiguities()?)
    }

    fn analyze_grammar(&self, grammar: &GrammarChoice) -> Result<Analysis, Error> {
        Ok(choose(self, grammar)?.analyze()?)
    }

    fn transform_grammar(&self, grammar: &GrammarChoice, wanted: &[Transformation]) -> Result<String, Error> {
        Ok(self.transform(&choose(self, grammar)?, if wanted.is_empty() { Transformation::ALL } else { wanted })?)
    }

    fn profile_text(&self, grammar: &GrammarChoice, text: Vec<u8>) -> Result<Profile, Error> {
        Ok(self.profile(&choose_for(self, grammar, &text)?, text)?)
    }

    fn parse_text(&self, grammar: &GrammarChoice, text: Vec<u8>) -> Result<Parsed, Error> {
        let version = self.parse(&choose_for(self, grammar, &text)?, text)?;
        Ok(Parsed {
            hash: version.hash(),
            bytes: version.bytes(),
            diagnostics: diagnostics(&version, Unit::Char),
            work: version.work(),
            version: Some(version),
        })
    }

    fn print_tree(&self, parsed: &Parsed, format: Format, out: &mut dyn Write) -> Result<io::Result<()>, Error> {
        print(&version(self, parsed)?, format, out)
    }

    fn list_node_types(&self, grammar: &GrammarChoice) -> Result<NodeTypes, Error> {
        Ok(choose(self, grammar)?.node_types())
    }

    fn prepare_search(
        &self,
        grammar: &GrammarChoice,
        sought: &Sought,
        template: Option<&str>,
    ) -> Result<Prepared, Error> {
        let compiled = Some(Compiled::new(&choose(self, grammar)?, sought, template)?);
        Ok(Prepared {
            grammar: grammar.clone(),
            sought: sought.clone(),
            template: template.map(String::from),
            compiled,
        })
    }

    fn find_matches(&self, search: &Prepared, parsed: &Parsed) -> Result<Matches, Error> {
        let foreign = || Error::invalid("this search was prepared by another backend");
        search.compiled.as_ref().ok_or_else(foreign)?.find(&version(self, parsed)?, None)
    }

    fn store_stats(&self) -> Result<Option<StoreStats>, Error> {
        Ok(store_stats(&self.stats()))
    }

    fn flush_store(&self) -> Result<(), Error> {
        Ok(with_store(self)?.flush()?)
    }

    fn verify_store(&self) -> Result<Verification, Error> {
        Ok(with_store(self)?.verify()?.map_places(|place| place.to_string()))
    }

    fn collect_store(&self) -> Result<Collection, Error> {
        Ok(with_store(self)?.gc()?)
    }

    fn add_named_version(&self, name: &str, version: Hash) -> Result<NamedVersion, Error> {
        let named = self.name_version(name, &with_store(self)?.version(version)?)?.ok_or_else(no_store)?;
        self.flush_store().map(|()| named)
    }

    fn list_named_versions(&self, name: Option<&str>) -> Result<Vec<NamedVersion>, Error> {
        Ok(with_store(self)?.named_versions(name))
    }

    fn forget_named_versions(&self, name: &str, numbers: RangeInclusive<u64>) -> Result<u64, Error> {
        let forgotten = self.forget_versions(name, numbers);
        self.flush_store().map(|()| forgotten as u64)
    }

    fn walk_history(&self, walk: Walk, visit: Visit) -> Result<Summary, Error> {
        Ok(self.history(&walk.map_grammar(|choice| choose(self, &choice))?, visit)?)
    }

    fn diff_revisions(&self, revisions: Revisions) -> Result<Diff, Error> {
        Ok(self.diff(&revisions.map_grammar(|choice| choose(self, &choice))?)?)
    }
}

fn version(db: &Database, parsed: &Parsed) -> Result<Version, Error> {
    Ok(parsed.version.clone().map_or_else(|| db.version(parsed.hash), Ok)?)
}

fn no_store() -> Error {
    Error::new(Code::FailedPrecondition, "there is no store: the database is in memory")
}

fn with_store(db: &Database) -> Result<&Database, Error> {
    db.has_store().then_some(db).ok_or_else(no_store)
}

pub(crate) fn choose(db: &Database, choice: &GrammarChoice) -> Result<Grammar, Error> {
    choose_for(db, choice, &[])
}

pub(crate) fn choose_for(db: &Database, choice: &GrammarChoice, text: &[u8]) -> Result<Grammar, Error> {
    match choice {
        GrammarChoice::Name(name) => Ok(db.grammar(name)?),
        GrammarChoice::Source(source) => Ok(db.load_grammar("<source>", source)?),
        GrammarChoice::WithEntry(own, entry) => Ok(match &**own {
            GrammarChoice::Source(source) => db.load_grammar_with_entry("<source>", source, entry)?,
            known => db.with_entry(&choose_for(db, known, text)?, entry)?,
        }),
        GrammarChoice::FileName(name) => db.grammar_for_text(name, text)?.ok_or_else(|| {
            let message = match Path::new(name).extension() {
                Some(extension) => format!("no grammar is known for the extension .{}", extension.display()),
                None => "there is no file extension to choose a grammar by".into(),
            };
            Error::new(Code::NotFound, message)
        }),
    }
}

pub(crate) fn describe(db: &Database, grammar: &Grammar) -> Result<GrammarInfo, Error> {
    let listed =
        db.list_grammars()?.into_iter().find(|info| info.name == grammar.name() && info.hash == grammar.hash());
    Ok(listed.unwrap_or_else(|| {
        let mut info = grammar.info();
        info.name.clear();
        info
    }))
}

pub(crate) fn print(version: &Version, format: Format, out: &mut dyn Write) -> Result<io::Result<()>, Error> {
    if format.is_abstract() && !version.diagnostics().is_empty() {
        return Err(Error::new(Code::FailedPrecondition, "a text with syntax errors has no abstract syntax"));
    }
    Ok(version.tree()?.print(format, out))
}

pub(crate) fn store_stats(stats: &parsedb_db::Stats) -> Option<StoreStats> {
    stats.store.as_ref().map(|store| StoreStats {
        format: store.format,
        data_bytes: store.data_bytes,
        derived_bytes: store.derived_bytes,
        index_bytes: store.index_bytes,
        data_records: store.data_records,
        derived_records: store.derived_records,
        versions: store.root_records,
        budget_bytes: stats.store_budget,
    })
}
