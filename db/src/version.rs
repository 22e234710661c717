//! A parsed text, and how one is made, stored and found again.

use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;

use crate::hash::{Domain, Hash};
use crate::measure::{self, Engine, Heap, Measurer, Part, Work};
use crate::store::{Class, Key, Store};
use crate::syntax::{self, Diagnostic, Tree, Verdict};
use crate::text::{self, Text, Unit};
use crate::{Database, Error, Grammar};

const VERSION: Domain = Domain::new("parsedb version");

/// One text, parsed with one grammar. Cloning it is cheap.
#[derive(Clone)]
pub struct Version {
    hash: Hash,
    grammar: Grammar,
    text: Text,
    engine: Arc<Engine>,
    root: Arc<Part>,
    diagnostics: Arc<[Diagnostic]>,
    work: Work,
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
        &self.text
    }

    /// The syntax errors.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// What the call that returned this version had to do.
    pub fn work(&self) -> Work {
        self.work
    }

    /// Derives the whole tree.
    pub fn tree(&self) -> Result<Tree, Error> {
        self.tree_in(0..self.text.len())
    }

    /// Derives the tokens that overlap a range of bytes and the nodes above them, at a cost that
    /// follows the range and not the file. An empty range means the byte at its start.
    pub fn tree_in(&self, range: Range<u32>) -> Result<Tree, Error> {
        self.shallow_tree(range, &[])
    }

    /// Like `tree_in`, but a node whose label's index is marked in `opaque` gets no nodes beneath
    /// it, and the charts inside it are not opened. Links of chains are never opaque.
    pub(crate) fn shallow_tree(&self, range: Range<u32>, opaque: &[bool]) -> Result<Tree, Error> {
        if range.start > range.end || range.end > self.text.len() {
            return Err(Error::Invalid(format!("{range:?} is not a range of a text of {} bytes", self.text.len())));
        }
        let tree = syntax::build_tree(
            &mut Measurer::new(&self.engine),
            &self.text,
            &self.root,
            self.diagnostics.is_empty(),
            range,
            opaque,
        );
        tree.ok_or_else(|| Error::Internal(format!("the chart of version {} has no tree", self.hash)))
    }
}

impl Version {
    /// Writes what the store lacks of it. The caller holds off collection.
    pub(crate) fn save(&self, store: &Store) {
        self.grammar.compiled.save_source(store);
        measure::save_text(store, &self.text);
        if !store.contains(Key(self.hash.short())) {
            store.put(Class::Root, Key(self.hash.short()), &record(&self.grammar, &self.text));
        }
    }
}

impl std::fmt::Debug for Version {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Version({})", self.hash)
    }
}

/// What it takes to make a version again.
#[derive(Clone)]
pub(crate) struct Remembered(Grammar, Text);

impl Heap for Remembered {
    fn heap(&self) -> usize {
        self.1.len() as usize * 5 / 4
    }
}

impl Database {
    /// Parses a file's bytes, doing only the work that no earlier parse has done.
    ///
    /// Syntax errors are part of the result. The bytes may be UTF-8, with or without a byte-order
    /// mark, or UTF-16 with one; other bytes pass wherever the grammar allows them.
    pub fn parse(&self, grammar: &Grammar, input: impl Into<Vec<u8>>) -> Result<Version, Error> {
        let bytes = text::decode(Bytes::from(input.into()))?;
        let version = self.measure(grammar, Text::new(&bytes, self.pool(bytes.len())))?;
        self.remember(&version);
        Ok(version)
    }

    /// Parses a text with the grammar of an earlier version. With a text from [`Text::replace`],
    /// this is the way to apply an edit in O(log n). The result is that of a fresh parse.
    pub fn reparse(&self, earlier: &Version, text: Text) -> Result<Version, Error> {
        let version = self.measure(&earlier.grammar, text)?;
        self.remember(&version);
        Ok(version)
    }

    /// A version that was parsed before. Without a store, only recent ones are found.
    pub fn version(&self, hash: Hash) -> Result<Version, Error> {
        if let Some(Remembered(grammar, text)) = self.inner.versions.get(&hash) {
            return self.measure(&grammar, text);
        }
        let found = self.store().and_then(|store| Some((store, store.get(Key(hash.short()))?)));
        let Some((store, record)) = found.filter(|(_, record)| VERSION.hash(record) == hash) else {
            return Err(Error::UnknownVersion(hash));
        };
        let ([grammar, text], []) = record.as_chunks() else { return Err(Error::Lost(hash)) };
        let grammar = self.grammar_by_hash(Hash(*grammar), None).ok_or(Error::Lost(hash))??;
        let text = measure::load_text(store, Hash(*text)).ok_or(Error::Lost(hash))?;
        self.inner.versions.insert(hash, Remembered(grammar.clone(), text.clone()));
        self.measure(&grammar, text)
    }

    pub(crate) fn measure(&self, grammar: &Grammar, text: Text) -> Result<Version, Error> {
        let engine = self.engine(grammar);
        let mut measurer = Measurer::new(&engine);
        let root = measurer.measure(&text, self.pool(text.len() as usize));
        let verdict = syntax::diagnose(&mut measurer, &text, &root);
        let diagnostics = match verdict {
            Verdict::Sentence => Arc::default(),
            _ if syntax::is_binary(&mut measurer, &text, &root) => {
                return Err(Error::NotText("this is a binary file, or UTF-16 without a byte-order mark".into()));
            }
            Verdict::Error(diagnostic) => Arc::from([diagnostic]),
            Verdict::Overflow(offset) => {
                let at = text.position(offset, Unit::Char);
                let (line, column) = (at.line + 1, at.column + 1);
                let cause = "is too ambiguous or too deeply nested for this grammar";
                return Err(Error::Limit(format!(
                    "the text near line {line}, column {column} {cause}: its chart is past the work limit"
                )));
            }
        };
        let work = measurer.work;
        drop(measurer);
        let hash = VERSION.hash(&record(grammar, &text));
        Ok(Version { hash, grammar: grammar.clone(), text, engine, root, diagnostics, work })
    }

    fn remember(&self, version: &Version) {
        let Version { hash, grammar, text, engine, .. } = version;
        if let Some(store) = self.store() {
            let _no_collection = self.inner.writers.read();
            engine.save_memo();
            version.save(store);
        }
        self.inner.versions.insert(*hash, Remembered(grammar.clone(), text.clone()));
        let mut totals = self.inner.totals.lock();
        totals.0 += 1;
        totals.1 += version.work;
    }
}

/// A version as it is hashed and stored: its grammar's hash, then its text's.
fn record(grammar: &Grammar, text: &Text) -> Vec<u8> {
    [grammar.hash().0, text.hash().0].concat()
}
