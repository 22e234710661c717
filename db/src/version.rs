//! A parsed text, and how one is made, stored and found again.

use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;

use crate::hash::{Domain, Hash};
use crate::lazy::Lazy;
use crate::measure::{self, Engine, Measurer, Novelty, Part, Record, Work};
use crate::remembered::Stay;
use crate::store::{Class, Key, Store};
use crate::syntax::{self, Diagnostic, Expected, Matched, NoTree, Overflow, Parsed, Repairs, RepairsRecord, Tree};
use crate::text::{self, Text, Unit};
use crate::verdict::Verdict;
use crate::{Database, Error, Grammar, packrat};

const VERSION: Domain = Domain::new("parsedb version");
/// A change with more new bytes than this is measured and stored like a new file.
const MAX_EDIT_BYTES: usize = 64 << 10;

/// One text, parsed with one grammar. Cloning it is cheap.
#[derive(Clone)]
pub struct Version {
    hash: Hash,
    grammar: Grammar,
    pub(crate) engine: Arc<Engine>,
    bytes: u32,
    pub(crate) reading: Reading,
    diagnostics: Arc<[Diagnostic]>,
    work: Work,
    pub(crate) stay: Stay,
}

/// What trees are read from.
#[derive(Clone)]
pub(crate) enum Reading {
    /// Not made yet if the verdict came from the store.
    Chart(Arc<Lazy<Parsed>>),
    Peg(Arc<Matched>),
}

impl Version {
    /// The name of this grammar and these bytes together, the same in every run.
    pub fn hash(&self) -> Hash {
        self.hash
    }

    /// The grammar that it was parsed with.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The text. UTF-16 input has become UTF-8, and all offsets refer to that.
    pub fn text(&self) -> &Text {
        match &self.reading {
            Reading::Chart(parsed) => &parsed.text,
            Reading::Peg(matched) => &matched.text,
        }
    }

    /// Its charts, which a version of a PEG lacks.
    pub(crate) fn parsed(&self) -> Result<&Parsed, Error> {
        match &self.reading {
            Reading::Chart(parsed) => Ok(parsed),
            Reading::Peg(_) => Err(Error::Invalid(format!("{} is a PEG, and has no charts", self.grammar.name()))),
        }
    }

    /// Roughly the memory that it can come to hold. A PEG's keeps its whole tree once that is made.
    pub(crate) fn weight(&self) -> usize {
        self.bytes as usize * if self.grammar.is_peg() { 32 } else { 2 } + 2000
    }

    /// The length of the text. Unlike [`text`](Self::text), it never has to build anything.
    pub fn bytes(&self) -> u32 {
        self.bytes
    }

    /// The syntax errors, in the order of the text. The tree is whole all the same.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// What the call that returned this version had to do.
    pub fn work(&self) -> Work {
        self.work
    }

    /// Derives the whole tree.
    pub fn tree(&self) -> Result<Tree, Error> {
        self.tree_in(0..self.text().len())
    }

    /// Derives the tokens that overlap a range of bytes and the nodes above them, at a cost that
    /// follows the range and not the file. An empty range means the byte at its start.
    pub fn tree_in(&self, range: Range<u32>) -> Result<Tree, Error> {
        self.shallow_tree(range, &[])
    }

    /// Like `tree_in`, but a node whose label's index is marked in `opaque` gets no nodes beneath
    /// it, and the charts inside it are not opened. Links of chains are never opaque.
    pub(crate) fn shallow_tree(&self, range: Range<u32>, opaque: &[bool]) -> Result<Tree, Error> {
        self.check(&range)?;
        if let Reading::Peg(matched) = &self.reading {
            let tree = matched.tree(self.grammar.compiled.clone(), range, opaque);
            return tree.map_err(|overrun| packrat::past_limit(self.text(), overrun));
        }
        self.parsed()?.tree(&mut self.measurer(), range, opaque).map_err(|failure| self.no_tree(failure))
    }

    /// The shallow tree of one byte, and how it was derived.
    pub(crate) fn crossing(&self, offset: u32, opaque: &[bool]) -> Result<syntax::Crossing, Error> {
        self.check(&(offset..offset))?;
        self.parsed()?.crossing(&mut self.measurer(), offset, opaque).map_err(|failure| self.no_tree(failure))
    }

    pub(crate) fn measurer(&self) -> Measurer<'_> {
        let mut measurer = Measurer::new(&self.engine, self.bytes);
        measurer.is_passing = self.stay.is_edit();
        measurer
    }

    /// The places where declared names change the tree, but for some under `opaque` nodes.
    pub(crate) fn rereadings(&self, opaque: &[bool]) -> Result<Vec<syntax::Rereading>, Error> {
        self.parsed()?.rereadings(&mut self.measurer(), opaque).map_err(|failure| self.no_tree(failure))
    }

    fn no_tree(&self, failure: NoTree) -> Error {
        match failure {
            NoTree::Overflow(overflow) => past_limit(self.text(), overflow),
            NoTree::TooLarge(message) => Error::Limit(message),
            NoTree::Fault => Error::Internal(format!("the chart of version {} has no tree", self.hash)),
        }
    }

    /// The kinds of token that may follow the tokens that end at or before an offset. Errors before
    /// it count as repaired, and what comes after it does not count.
    pub fn expected_at(&self, offset: u32) -> Result<Vec<Expected>, Error> {
        self.check(&(offset..offset))?;
        if let Reading::Peg(matched) = &self.reading {
            return matched.expected_at(offset).map_err(|overrun| packrat::past_limit(self.text(), overrun));
        }
        self.parsed()?.expected_at(&mut self.measurer(), offset).map_err(|overflow| past_limit(self.text(), overflow))
    }

    fn check(&self, range: &Range<u32>) -> Result<(), Error> {
        match self.text().len() {
            len if range.start <= range.end && range.end <= len => Ok(()),
            len => Err(Error::Invalid(format!("{range:?} is not a range of a text of {len} bytes"))),
        }
    }

    /// Writes what the store lacks of it. The caller holds off collection.
    pub(crate) fn save(&self, store: &Store) {
        self.grammar.compiled.save_source(store);
        measure::save_text(store, self.text());
        if !store.contains(Key(self.hash.short())) {
            store.put(Class::Root, Key(self.hash.short()), &record(&self.grammar, self.text()));
        }
    }
}

impl std::fmt::Debug for Version {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Version({})", self.hash)
    }
}

impl Database {
    /// Parses a file's bytes, doing only the work that no earlier parse has done.
    ///
    /// Syntax errors are part of the result. The bytes may be UTF-8, with or without a byte-order
    /// mark, or UTF-16 with one; other bytes pass wherever the grammar allows them.
    pub fn parse(&self, grammar: &Grammar, input: impl Into<Vec<u8>>) -> Result<Version, Error> {
        let bytes = text::decode(Bytes::from(input.into()))?;
        let verdict =
            self.store().filter(|_| !grammar.is_peg()).map(|store| Verdict::new(store, &grammar.compiled, &bytes));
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
        similar: Option<&Text>,
    ) -> Result<Version, Error> {
        let pool = self.pool(bytes.len());
        let text = similar.map_or_else(|| Text::new(bytes, pool), |similar| Text::like(similar, bytes));
        let measure = || self.measure(grammar, text.clone(), None);
        let version = match self.store().zip(pool).filter(|_| !syntax::may_be_binary(&text)) {
            // A large text goes to the disk while it is measured.
            Some((store, pool)) => pool.in_place_scope(|scope| {
                scope.spawn(|_| {
                    let _no_collection = self.inner.writers.read();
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
        let version = self.measure_edit(&earlier.grammar, text.clone(), Some(earlier), edit.as_mut())?;
        // A version that is in the cache, as after an undo, is likely to be in the store too.
        if let Some((store, edit)) = self.store().zip(edit).filter(|_| !self.inner.versions.contains_key(&version.hash))
        {
            let _no_collection = self.inner.writers.read();
            if measure::save_edit(store, earlier.text(), &edit) {
                version.grammar.compiled.save_source(store);
                store.put(Class::Root, Key(version.hash.short()), &record(&version.grammar, version.text()));
            }
        }
        self.remember(&version);
        Ok(version)
    }

    /// A version that was parsed before. Without a store, only recent ones are found.
    pub fn version(&self, hash: Hash) -> Result<Version, Error> {
        if let Some(version) = self.inner.versions.get(&hash) {
            return Ok(Version { work: Work::default(), ..version });
        }
        let found = self.store().and_then(|store| Some((store, store.get(Key(hash.short()))?)));
        let Some((store, record)) = found.filter(|(_, record)| VERSION.hash(record) == hash) else {
            return Err(Error::UnknownVersion(hash));
        };
        let ([grammar, text], []) = record.as_chunks() else { return Err(Error::Lost(hash)) };
        let grammar = self.grammar_by_hash(Hash(*grammar), None).ok_or(Error::Lost(hash))??;
        let text = measure::load_text(store, Hash(*text)).ok_or(Error::Lost(hash))?;
        self.measure(&grammar, text, None).inspect(|version| self.cache(version))
    }

    pub(crate) fn measure(&self, grammar: &Grammar, text: Text, earlier: Option<&Version>) -> Result<Version, Error> {
        self.measure_edit(grammar, text, earlier, None)
    }

    fn measure_edit<'t>(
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
        (measurer.edit, measurer.is_local, measurer.is_passing) = (edit, edit.is_some(), edit.is_some());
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
        let (key, store) = (measurer.engine.repairs_key(text), self.store().filter(|_| earlier.is_none()));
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
            let _no_collection = self.inner.writers.read();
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

/// A version as it is hashed and stored: its grammar's hash, then its text's.
fn record(grammar: &Grammar, text: &Text) -> Vec<u8> {
    [grammar.hash().0, text.hash().0].concat()
}

pub(crate) fn binary_file() -> Error {
    Error::NotText("this is a binary file, or UTF-16 without a byte-order mark".into())
}

fn past_limit(text: &Text, Overflow(offset): Overflow) -> Error {
    let at = text.position(offset, Unit::Char);
    let (line, column) = (at.line + 1, at.column + 1);
    let cause = "is too ambiguous or too deeply nested for this grammar";
    Error::Limit(format!("the text near line {line}, column {column} {cause}: its chart is past the work limit"))
}
