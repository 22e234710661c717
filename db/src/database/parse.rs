//! How a version is made, stored and found again.

use std::sync::Arc;

use bytes::Bytes;

use super::grammar::Grammar;
use super::handle::Database;
use super::packrat::{binary_file, judge};
use super::refusal::past_limit;
use super::verdict::Verdict;
use super::version::{Contents, Reading, Version, record};
use crate::Error;
use crate::cache::{Id, Policy, Record, Retention, Table};
use crate::hash::{Domain, Hash};
use crate::lazy::Lazy;
use crate::measure::{self, Engine, Measurer, Part, TreeDiff, Work};
use crate::store::Key;
use crate::syntax::{self, Matched, Parsed, Repaired, Repairs, RepairsRecord};
use crate::text::{self, Text};

const VERSION: Domain = Domain::new("parsedb version");
/// A change with more new bytes than this is measured and stored like a new file.
const MAX_EDIT_BYTES: usize = 64 << 10;

impl Database {
    /// Parses a file's bytes, doing only the work that no earlier parse has done.
    ///
    /// Syntax errors are part of the result. The bytes may be UTF-8, with or without a byte-order
    /// mark, or UTF-16 with one; other bytes pass wherever the grammar allows them.
    pub fn parse(&self, grammar: &Grammar, input: impl Into<Vec<u8>>) -> Result<Version, Error> {
        let bytes = text::decode(Bytes::from(input.into()))?;
        // Hashing is some thirty times as fast as parsing, and worth threads only so much later.
        let verdict = |store| Verdict::new(store, &grammar.compiled, &bytes, self.pool(bytes.len() / 32));
        let verdict = self.store().filter(|_| !grammar.is_peg()).map(verdict);
        if let Some((hash, repairs)) = verdict.as_ref().and_then(Verdict::load) {
            return Ok(self.known(grammar, hash, repairs, bytes));
        }
        let version = self.parse_decoded(grammar, &bytes, None, Retention::Memory)?;
        if let Some(verdict) = verdict {
            verdict.save(version.hash(), &version.parsed()?.repairs);
        }
        Ok(version)
    }

    /// For a caller that is going to need more than the verdict. The bytes are decoded already. `retention` is that
    /// of the version, and not of its measures.
    pub(crate) fn parse_decoded(
        &self,
        grammar: &Grammar,
        bytes: &Bytes,
        similar: Option<&Version>,
        retention: Retention,
    ) -> Result<Version, Error> {
        let pool = self.pool(bytes.len());
        let cut = || similar.map_or_else(|| Text::new(bytes, pool), |similar| Text::like(similar.text(), bytes));
        let text = match pool.filter(|_| !grammar.compiled.parts.is_made()) {
            // The grammar is compiled meanwhile.
            Some(pool) => pool.in_place_scope(|scope| {
                scope.spawn(|_| _ = &*grammar.compiled.parts);
                cut()
            }),
            None => cut(),
        };
        let measure = || {
            let mut diff = similar.map(|similar| TreeDiff::between(similar.text(), &text));
            self.measure_after(grammar, text.clone(), similar.zip(diff.as_mut()), Policy::for_text(text.len()))
        };
        let version = match self.store().zip(pool).filter(|_| !syntax::may_be_binary(&text)) {
            // A large text goes to the disk while it is measured.
            Some((store, pool)) => pool.in_place_scope(|scope| {
                scope.spawn(|_| {
                    let _pin = store.pin();
                    measure::save_text(store, &text);
                });
                measure()
            }),
            None => measure(),
        };
        version.inspect(|version| self.remember(version, retention))
    }

    /// A version that the store has the verdict on.
    fn known(&self, grammar: &Grammar, hash: Hash, repairs: Repairs, input: Bytes) -> Version {
        let (engine, bytes, own_input) = (self.engine(grammar), input.len() as u32, input.clone());
        let text = Arc::new(Lazy::new(move || Text::new(&own_input, None)));
        let (own_engine, own_text, diagnostics) = (engine.clone(), text.clone(), repairs.diagnostics().into());
        let parsed = Box::new(Lazy::new(move || {
            let mut measurer = Measurer::new(&own_engine, Policy::for_text(bytes));
            let root =
                repairs.relexed(&mut measurer, &own_text).unwrap_or_else(|| measurer.measure(&own_text, None, None));
            Parsed::new(Repaired::new(Text::clone(&own_text), root, repairs.clone()))
        }));
        let (reading, (edit_bytes, saved_in)) = (Reading::Known { input, text, parsed }, Default::default());
        let contents =
            Contents { hash, grammar: grammar.clone(), engine, bytes, reading, diagnostics, edit_bytes, saved_in };
        let version = self.intern(contents, Work { fragments_reused: 1, ..Work::default() });
        // The store has it, and a run over many known files should not hold all their bytes.
        self.remember(&version, Retention::Transient);
        version
    }

    /// Parses a text with the grammar of an earlier version. With a text from [`Text::replace`],
    /// this is the way to apply an edit in O(log n). The result is that of a fresh parse.
    ///
    /// A small edit stores its text but not its measures, so a later process lexes the edited
    /// chunks once more.
    pub fn reparse(&self, earlier: &Version, text: Text) -> Result<Version, Error> {
        let mut diff = TreeDiff::between(earlier.text(), &text);
        // After the grammar has started again with a new engine, all of the text is measured anew.
        let is_small =
            diff.bytes <= MAX_EDIT_BYTES && Arc::ptr_eq(&earlier.contents.engine, &self.engine(&earlier.grammar));
        let policy = if is_small { Policy::for_edit(text.len()) } else { Policy::for_text(text.len()) };
        let version = self.measure_after(&earlier.grammar, text.clone(), Some((earlier, &mut diff)), policy)?;
        if let Some(store) = self.store().filter(|_| is_small) {
            let _pin = store.pin();
            version.save_edit(store, earlier, &diff);
        }
        self.remember(&version, policy.of_text());
        Ok(version)
    }

    /// A version that was parsed before. Without a store, only recent ones are found, and those
    /// that somebody still holds.
    pub fn version(&self, hash: Hash) -> Result<Version, Error> {
        // The cache is asked first only so that it sees the use.
        if let Some(contents) = self.inner.cache.get(&id_of(hash)).or_else(|| self.inner.live.get(hash)) {
            return Ok(Version::new(contents.clone(), contents.grammar.clone(), Work::default()));
        }
        let found = self.store().and_then(|store| Some((store, store.get(Key(hash.short()))?)));
        let Some((store, record)) = found.filter(|(_, record)| VERSION.hash(record) == hash) else {
            return Err(Error::UnknownVersion(hash));
        };
        let ([grammar, text], []) = record.as_chunks() else { return Err(Error::Lost(hash)) };
        let grammar = self.grammar_by_hash(Hash(*grammar), None).ok_or(Error::Lost(hash))??;
        let text = measure::load_text(store, Hash(*text)).ok_or(Error::Lost(hash))?;
        self.measure(&grammar, text)
    }

    /// Like `parse`, for a text that has its shape already. It is cached, but neither stored nor counted.
    pub(crate) fn measure(&self, grammar: &Grammar, text: Text) -> Result<Version, Error> {
        let policy = Policy::for_text(text.len());
        let version = self.measure_after(grammar, text, None, policy)?;
        self.inner.cache.insert(id_of(version.hash()), Retention::Memory, version.contents.clone());
        Ok(version)
    }

    fn measure_after<'t>(
        &self,
        grammar: &Grammar,
        text: Text,
        earlier: Option<(&'t Version, &mut TreeDiff<'t>)>,
        policy: Policy,
    ) -> Result<Version, Error> {
        let (engine, hash, bytes) = (self.engine(grammar), VERSION.hash(&record(grammar, &text)), text.len());
        let is_edit = policy.of_text() == Retention::Transient;
        let edit_bytes = earlier.as_ref().filter(|_| is_edit).map(|(_, diff)| Contents::edit_bytes(diff));
        let (reading, diagnostics, work) = match &grammar.compiled.peg {
            Some(_) if let Some(contents) = self.inner.live.get(hash) => {
                return Ok(Version::new(contents, grammar.clone(), Work::default()));
            }
            Some(program) => {
                let matched = Matched::new(program.clone(), text);
                let (diagnostics, work) = judge(&engine, &matched, policy)?;
                (Reading::Peg(matched), diagnostics, work)
            }
            None => {
                // Parts hold set ids, so only the engine that made them can use them.
                let earlier = earlier.filter(|(earlier, _)| Arc::ptr_eq(&earlier.contents.engine, &engine));
                let earlier = earlier.and_then(|(earlier, diff)| Some((&**earlier.parsed().ok()?, diff)));
                let (repaired, work) = self.chart(&engine, text, earlier, policy)?;
                let diagnostics = repaired.repairs.diagnostics();
                (Reading::Chart(Parsed::new(repaired)), diagnostics, work)
            }
        };
        let (grammar, diagnostics, saved_in) = (grammar.clone(), diagnostics.into(), Default::default());
        Ok(self.intern(Contents { hash, grammar, engine, bytes, reading, diagnostics, edit_bytes, saved_in }, work))
    }

    fn chart<'t>(
        &self,
        engine: &Engine,
        text: Text,
        mut earlier: Option<(&'t Repaired, &mut TreeDiff<'t>)>,
        policy: Policy,
    ) -> Result<(Repaired, Work), Error> {
        earlier.iter_mut().for_each(|(earlier, diff)| diff.inherit(&earlier.root));
        let (earlier, diff) = earlier.map(|(earlier, diff)| (earlier, &*diff)).unzip();
        let mut measurer = Measurer::new(engine, policy);
        let root = measurer.measure(&text, diff, self.pool(diff.map_or(text.len() as usize, |diff| diff.bytes)));
        if let Some(sentence) = Repaired::sentence(&mut measurer, &text, &root) {
            return Ok((sentence, measurer.work));
        }
        let repairs = repairs(&mut measurer, &text, &root, earlier)?;
        let root = repairs.relexed(&mut measurer, &text).unwrap_or(root);
        Ok((Repaired::new(text, root, repairs), measurer.work))
    }

    fn intern(&self, contents: Contents, work: Work) -> Version {
        let grammar = contents.grammar.clone();
        Version::new(self.inner.live.intern(contents), grammar, work)
    }

    /// Stores, caches and counts a version.
    fn remember(&self, version: &Version, retention: Retention) {
        if let Some(store) = self.store() {
            let _pin = store.pin();
            version.contents.engine.save_memo();
            version.save(store);
        }
        self.inner.cache.insert(id_of(version.hash()), retention, version.contents.clone());
        let mut totals = self.inner.totals.lock();
        totals.0 += 1;
        totals.1 += version.work;
    }

    /// For the version with which a document was opened, once that is closed. It and its measures become
    /// transient, so that opening and closing documents does not fill the cache.
    pub(crate) fn demote(&self, hash: Hash) {
        let Some(contents) = self.inner.live.get(hash).filter(|_| self.inner.cache.demote(id_of(hash))) else { return };
        match &contents.reading {
            Reading::Chart(parsed) => contents.engine.demote(&parsed.root),
            Reading::Known { parsed, .. } if parsed.is_made() => contents.engine.demote(&parsed.root),
            _ => {}
        }
    }
}

fn id_of(version: Hash) -> Id {
    Id { table: Table::Versions, engine: 0, content: version.short(), variant: 0 }
}

/// An edit's repairs come from the version before it, and are not worth a record of their own.
fn repairs(
    measurer: &mut Measurer,
    text: &Text,
    root: &Arc<Part>,
    earlier: Option<&Repaired>,
) -> Result<Repairs, Error> {
    let (engine, retention) = (measurer.engine, measurer.policy.of_text());
    let stored = engine.cache.store(retention).map(|store| (store, engine.repairs_key(text)));
    if let Some(record) = stored.and_then(|(store, key)| RepairsRecord::load(store, key)) {
        return Ok(Repairs::from_record(record));
    }
    if syntax::is_binary(measurer, text, root) {
        return Err(binary_file());
    }
    let repairs =
        syntax::repair(measurer, text, root, earlier).map_err(|overflow| past_limit(measurer, text, overflow))?;
    stored.inspect(|&(store, key)| repairs.record().save(store, key));
    Ok(repairs)
}
