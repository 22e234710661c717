//! How a version is made, stored and found again.

use std::sync::Arc;

use bytes::Bytes;

use super::verdict::Verdict;
use super::version::{Reading, past_limit, record};
use crate::hash::{Domain, Hash};
use crate::lazy::Lazy;
use crate::measure::{self, Measurer, Novelty, Part, Record, Work};
use crate::store::Key;
use crate::syntax::{self, Matched, Parsed, Repairs, RepairsRecord};
use crate::text::{self, Text};
use crate::{Database, Error, Grammar, Version};

const VERSION: Domain = Domain::new("parsedb version");
/// A change with more new bytes than this is measured and stored like a new file.
const MAX_EDIT_BYTES: usize = 64 << 10;
/// What is new in a text this short, beside a similar one, is likely to be little.
const MAX_LOCAL_BYTES: u32 = 256 << 10;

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
        if let Some(hash) = verdict.as_ref().and_then(Verdict::load) {
            return Ok(self.known(grammar, hash, bytes));
        }
        let version = self.parse_decoded(grammar, &bytes, None)?;
        verdict.filter(|_| version.diagnostics.is_empty()).inspect(|verdict| verdict.save(version.hash));
        Ok(version)
    }

    /// For a caller that is going to need more than the verdict. The bytes are decoded already.
    pub(crate) fn parse_decoded(
        &self,
        grammar: &Grammar,
        bytes: &Bytes,
        similar: Option<&Version>,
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
        let measure = || self.measure_after(grammar, text.clone(), similar, None);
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
        version.inspect(|version| self.remember(version))
    }

    /// A stored version that is known to have no syntax error.
    fn known(&self, grammar: &Grammar, hash: Hash, input: Bytes) -> Version {
        let (engine, bytes) = (self.engine(grammar), input.len() as u32);
        let own = engine.clone();
        let reading = Reading::Chart(Arc::new(Lazy::new(move || {
            let text = Text::new(&input, None);
            let root = Measurer::new(&own, bytes).measure(&text, None);
            Parsed::new(text, root, Repairs::default())
        })));
        let cached = self.inner.versions.get(&hash).filter(|cached| Arc::ptr_eq(&cached.engine, &engine));
        let reading = cached.map_or(reading, |cached| cached.reading);
        let work = Work { fragments_reused: 1, ..Work::default() };
        let (diagnostics, stay) = ([].into(), self.stay(hash, None));
        let version = Version { hash, grammar: grammar.clone(), engine, bytes, reading, diagnostics, work, stay };
        self.count(&version);
        version
    }

    /// Parses a text with the grammar of an earlier version. With a text from [`Text::replace`],
    /// this is the way to apply an edit in O(log n). The result is that of a fresh parse.
    ///
    /// A small edit stores its text but not its measures, so a later process lexes the edited
    /// chunks once more.
    pub fn reparse(&self, earlier: &Version, text: Text) -> Result<Version, Error> {
        let mut edit = Some(Novelty::between(earlier.text(), &text)).filter(|edit| edit.bytes <= MAX_EDIT_BYTES);
        let version = self.measure_after(&earlier.grammar, text.clone(), Some(earlier), edit.as_mut())?;
        // A version that is in the cache, as after an undo, is likely to be in the store too.
        if let Some((store, edit)) = self.store().zip(edit).filter(|_| !self.inner.versions.contains_key(&version.hash))
        {
            let _pin = store.pin();
            version.save_edit(store, earlier, &edit);
        }
        self.remember(&version);
        Ok(version)
    }

    /// A version that was parsed before. Without a store, only recent ones are found.
    pub fn version(&self, hash: Hash) -> Result<Version, Error> {
        if let Some(version) = self.in_memory_version(hash) {
            return Ok(Version { work: Work::default(), ..version });
        }
        let found = self.store().and_then(|store| Some((store, store.get(Key(hash.short()))?)));
        let Some((store, record)) = found.filter(|(_, record)| VERSION.hash(record) == hash) else {
            return Err(Error::UnknownVersion(hash));
        };
        let ([grammar, text], []) = record.as_chunks() else { return Err(Error::Lost(hash)) };
        let grammar = self.grammar_by_hash(Hash(*grammar), None).ok_or(Error::Lost(hash))??;
        let text = measure::load_text(store, Hash(*text)).ok_or(Error::Lost(hash))?;
        self.measure(&grammar, text).inspect(|version| self.cache(version))
    }

    pub(crate) fn measure(&self, grammar: &Grammar, text: Text) -> Result<Version, Error> {
        self.measure_after(grammar, text, None, None)
    }

    fn measure_after<'t>(
        &self,
        grammar: &Grammar,
        text: Text,
        earlier: Option<&'t Version>,
        mut edit: Option<&mut Novelty<'t>>,
    ) -> Result<Version, Error> {
        let (engine, hash, bytes) = (self.engine(grammar), VERSION.hash(&record(grammar, &text)), text.len());
        let stay = self.stay(hash, edit.as_deref());
        if let Some(program) = &grammar.compiled.peg {
            let cached = self.inner.versions.get(&hash);
            let matched = Arc::new(Matched::new(program.clone(), text));
            let (diagnostics, work) = self.judge(grammar, &matched, cached.as_ref(), edit.is_some())?;
            let reading = cached.map_or(Reading::Peg(matched), |cached| cached.reading);
            return Ok(Version { hash, grammar: grammar.clone(), engine, bytes, reading, diagnostics, work, stay });
        }
        let earlier =
            earlier.filter(|earlier| Arc::ptr_eq(&earlier.engine, &engine)).and_then(|earlier| earlier.parsed().ok());
        edit.iter_mut().zip(earlier).for_each(|(edit, earlier)| edit.inherit(&earlier.root));
        let (mut measurer, edit) = (Measurer::new(&engine, text.len()), edit.as_deref());
        (measurer.edit, measurer.is_passing) = (edit, edit.is_some());
        measurer.is_local = edit.is_some() || earlier.is_some() && bytes <= MAX_LOCAL_BYTES;
        let mut root = measurer.measure(&text, self.pool(edit.map_or(text.len() as usize, |edit| edit.bytes)));
        let mut repairs = Repairs::default();
        if !syntax::is_sentence(&mut measurer, &root) {
            repairs = self.repairs(&mut measurer, &text, &root, earlier)?;
            root = repairs.relexed(&mut measurer, &text).unwrap_or(root);
        }
        let work = measurer.work;
        drop(measurer);
        let diagnostics = repairs.diagnostics().into();
        let reading = Reading::Chart(Arc::new(Parsed::new(text, root, repairs).into()));
        Ok(Version { hash, grammar: grammar.clone(), engine, bytes, reading, diagnostics, work, stay })
    }

    /// An edit's repairs come from the version before it, and are not worth a record of their own.
    fn repairs(
        &self,
        measurer: &mut Measurer,
        text: &Text,
        root: &Arc<Part>,
        earlier: Option<&Parsed>,
    ) -> Result<Repairs, Error> {
        let (key, store) = (measurer.engine.repairs_key(text), self.store().filter(|_| measurer.edit.is_none()));
        if let Some(record) = store.and_then(|store| RepairsRecord::load(store, key)) {
            return Ok(Repairs::from_record(record));
        }
        if syntax::is_binary(measurer, text, root) {
            return Err(binary_file());
        }
        let repairs = syntax::repair(measurer, text, root, earlier).map_err(|overflow| past_limit(text, overflow))?;
        store.inspect(|store| repairs.record().save(store, key));
        Ok(repairs)
    }

    fn remember(&self, version: &Version) {
        if let Some(store) = self.store() {
            let _pin = store.pin();
            version.engine.save_memo();
            version.save(store);
        }
        self.count(version);
    }

    fn count(&self, version: &Version) {
        self.cache(version);
        let mut totals = self.inner.totals.lock();
        totals.0 += 1;
        totals.1 += version.work;
    }
}

pub(super) fn binary_file() -> Error {
    Error::NotText("this is a binary file, or UTF-16 without a byte-order mark".into())
}
