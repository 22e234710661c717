//! A parsed text, and its trees. It knows nothing of how one is made.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};

use super::packrat;
use super::remembered::Stay;
use crate::hash::Hash;
use crate::lazy::Lazy;
use crate::measure::{self, Engine, Measurer, Novelty, Work};
use crate::store::{Class, Key, Store};
use crate::syntax::{self, Diagnostic, Expected, Matched, NoTree, Overflow, Parsed, Tree};
use crate::text::{Text, Unit};
use crate::{Error, Grammar};

/// One text, parsed with one grammar. Cloning it is cheap.
#[derive(Clone)]
pub struct Version {
    pub(super) hash: Hash,
    pub(super) grammar: Grammar,
    pub(crate) engine: Arc<Engine>,
    pub(super) bytes: u32,
    pub(crate) reading: Reading,
    pub(super) diagnostics: Arc<[Diagnostic]>,
    pub(super) work: Work,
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

    /// Writes what the store lacks of it. The caller holds a [pin](Store::pin).
    pub(crate) fn save(&self, store: &Store) {
        // The era is read first: an eviction during the lookups must not pass for one that came before them.
        let era = store.era();
        if era != Some(self.stay.shared.saved_in.load(Acquire)) {
            measure::save_text(store, self.text());
            self.grammar.compiled.save_source(store);
            self.save_root(store, era, !store.contains(Key(self.hash.short())));
        }
    }

    /// The same without asking the index about each new node. After damage it leaves that to `save`.
    pub(super) fn save_edit(&self, store: &Store, earlier: &Self, edit: &Novelty) {
        if let era @ Some(_) = store.era() {
            earlier.save(store);
            measure::save_edit(store, edit);
            self.save_root(store, era, true);
        }
    }

    /// Remembering the era spares later saves their lookups.
    fn save_root(&self, store: &Store, era: Option<u64>, is_new: bool) {
        if is_new {
            store.put(Class::Root, Key(self.hash.short()), &record(&self.grammar, self.text()));
        }
        self.stay.shared.saved_in.store(era.unwrap_or(0), Release);
    }
}

impl std::fmt::Debug for Version {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Version({})", self.hash)
    }
}

/// A version as it is hashed and stored: its grammar's hash, then its text's.
pub(super) fn record(grammar: &Grammar, text: &Text) -> Vec<u8> {
    [grammar.hash().0, text.hash().0].concat()
}

pub(super) fn past_limit(text: &Text, Overflow(offset): Overflow) -> Error {
    let place = text.position(offset, Unit::Char).in_words();
    let cause = "is too ambiguous or too deeply nested for this grammar";
    Error::Limit(format!("the text near {place} {cause}: its chart is past the work limit"))
}
