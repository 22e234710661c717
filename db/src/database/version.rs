//! A parsed text, and its trees. It knows nothing of how one is made.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Release};

use bytes::Bytes;
use parking_lot::Mutex;

use super::grammar::Grammar;
use super::refusal::past_limit;
use crate::Error;
use crate::cache::{Heap, Policy};
use crate::hash::{Domain, Hash};
use crate::lazy::Lazy;
use crate::measure::{self, Engine, Measurer, TreeDiff, Work};
use crate::peg::{Overrun, Profile};
use crate::store::{Class, Key, Store};
use crate::syntax::{self, Diagnostic, Expected, Matched, NoTree, Parsed, Tree};
use crate::text::{Text, Unit};

const TREE: Domain = Domain::new("parsedb tree");
/// The tree of a longer text would be a record of a hundred megabytes.
const MAX_STORED_TREE_BYTES: u32 = 64 << 20;
/// What a node takes with its part, and what an error takes with its repair.
const NODE_BYTES: usize = 800;
const ERROR_BYTES: usize = 1000;

/// One text, parsed with one grammar. Cloning it is cheap.
#[derive(Clone)]
pub struct Version {
    pub(super) contents: Arc<Contents>,
    pub(super) grammar: Grammar,
    pub(super) work: Work,
    /// The whole tree, once it has been asked for. It lives as long as this handle's clones, and in no cache.
    tree: Arc<Mutex<Option<Tree>>>,
}

/// What all versions with one hash have in common.
pub(super) struct Contents {
    pub(super) hash: Hash,
    pub(super) grammar: Grammar,
    pub(super) engine: Arc<Engine>,
    pub(super) bytes: u32,
    pub(super) reading: Reading,
    pub(super) diagnostics: Box<[Diagnostic]>,
    /// If an edit made it, the memory that it does not share with the version before.
    pub(super) edit_bytes: Option<usize>,
    /// The store's epoch in which it was last saved, or 0.
    pub(super) saved_in: AtomicU64,
}

/// What trees are read from.
#[expect(clippy::large_enum_variant, reason = "it is allocated once for a version, and the largest is the usual one")]
pub(super) enum Reading {
    Chart(Parsed),
    /// The store had the verdict on the bytes. They are cut and measured only once somebody needs that.
    Known {
        input: Bytes,
        text: Arc<Lazy<Text>>,
        parsed: Box<Lazy<Parsed>>,
    },
    Peg(Matched),
}

impl Contents {
    pub(super) fn edit_bytes(diff: &TreeDiff) -> usize {
        2 * diff.bytes + NODE_BYTES * (diff.nodes.len() + 2)
    }

    /// Roughly the memory that it can come to hold: its bytes, and as much again each for its tokens, its parts and
    /// their fragments. A PEG's keeps its whole tree once that is made.
    fn weight(&self) -> usize {
        self.bytes as usize * if self.grammar.is_peg() { 32 } else { 4 } + 2000
    }
}

impl Heap for Contents {
    fn heap(&self) -> usize {
        let own = self.edit_bytes.filter(|_| !self.grammar.is_peg());
        own.unwrap_or_else(|| self.weight()) + ERROR_BYTES * self.diagnostics.len()
    }
}

impl Version {
    pub(super) fn new(contents: Arc<Contents>, grammar: Grammar, work: Work) -> Self {
        Self { contents, grammar, work, tree: Arc::default() }
    }

    /// A clone that does not keep the whole tree alive.
    pub(crate) fn without_tree(&self) -> Self {
        Self::new(self.contents.clone(), self.grammar.clone(), self.work)
    }

    /// The name of this grammar and these bytes together, the same in every run.
    pub fn hash(&self) -> Hash {
        self.contents.hash
    }

    /// The grammar that it was parsed with.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The text. UTF-16 input has become UTF-8, and all offsets refer to that.
    pub fn text(&self) -> &Text {
        match &self.contents.reading {
            Reading::Chart(parsed) => &parsed.text,
            Reading::Known { text, .. } => text,
            Reading::Peg(matched) => &matched.text,
        }
    }

    /// Its charts, which a version of a PEG lacks.
    pub(crate) fn parsed(&self) -> Result<&Parsed, Error> {
        match &self.contents.reading {
            Reading::Chart(parsed) => Ok(parsed),
            Reading::Known { parsed, .. } => Ok(parsed),
            Reading::Peg(_) => Err(Error::Invalid(format!("{} is a PEG, and has no charts", self.grammar.name()))),
        }
    }

    /// Roughly the memory that it can come to hold.
    pub(crate) fn weight(&self) -> usize {
        self.contents.weight()
    }

    /// The length of the text. Unlike [`text`](Self::text), it never has to build anything.
    pub fn bytes(&self) -> u32 {
        self.contents.bytes
    }

    /// The syntax errors, in the order of the text. The tree is whole all the same.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.contents.diagnostics
    }

    /// What the call that returned this version had to do.
    pub fn work(&self) -> Work {
        self.work
    }

    /// The whole tree. Asking this version or a clone of it again costs nothing. A store keeps the tree too, so a
    /// later process only has to decode it.
    pub fn tree(&self) -> Result<Tree, Error> {
        let tree = self.whole_tree()?.with_grammar(&self.grammar.compiled);
        Ok(self.tree.lock().get_or_insert(tree).clone())
    }

    /// Where to keep what is computed from its tree. An edit's answers are not kept, like its measures.
    pub(crate) fn store_for_answers(&self) -> Option<&Store> {
        self.contents.engine.cache.store(self.policy().of_text())
    }

    /// The whole tree of a version that is looked at once. The store gets neither it nor its subtrees.
    pub(crate) fn passing_tree(&self) -> Result<Tree, Error> {
        self.shallow_tree(0..self.bytes(), &[])
    }

    /// The whole tree, if this version or the store has it.
    pub(crate) fn kept_tree(&self) -> Option<Tree> {
        let held = self.tree.lock().clone();
        held.or_else(|| {
            let (store, key) = self.place_of_tree()?;
            Tree::decode(&store.get(key)?, self.grammar.compiled.load_vocabulary(store), self.lazy_text())
        })
    }

    fn place_of_tree(&self) -> Option<(&Store, Key)> {
        let store = self.store_for_answers().filter(|_| self.bytes() <= MAX_STORED_TREE_BYTES)?;
        Some((store, Key(TREE.within(&self.grammar.compiled.key).hash(&self.hash().0).short())))
    }

    /// The same as `tree`, without holding on to it.
    pub(crate) fn whole_tree(&self) -> Result<Tree, Error> {
        if let Some(tree) = self.kept_tree() {
            return Ok(tree);
        }
        let tree = self.assemble(self.policy().for_whole_tree(), 0..self.bytes(), &[])?;
        if let Some((store, key)) = self.place_of_tree() {
            self.grammar.compiled.save_vocabulary(store);
            store.put(Class::Derived, key, &tree.encode());
            self.contents.engine.save_memo();
        }
        Ok(tree)
    }

    /// The text, its length, and its bytes if they are in one piece.
    fn lazy_text(&self) -> (Lazy<Text>, u32, Option<Bytes>) {
        let Reading::Known { input, text, .. } = &self.contents.reading else {
            return (self.text().clone().into(), self.bytes(), None);
        };
        let text = text.clone();
        (Lazy::new(move || Text::clone(&text)), self.bytes(), Some(input.clone()))
    }

    /// The tokens that overlap a range of bytes and the nodes above them, at a cost that follows the
    /// range and not the file. An empty range means the byte at its start.
    pub fn tree_in(&self, range: Range<u32>) -> Result<Tree, Error> {
        if range == (0..self.bytes()) {
            return Ok(self.whole_tree()?.with_grammar(&self.grammar.compiled));
        }
        let version = self.clone();
        Ok(self.shallow_tree(range, &[])?.with_context(move |wider| version.tree_in(wider).ok()))
    }

    /// Like `tree_in`, but a node whose label's index is marked in `opaque` gets no nodes beneath
    /// it, and the parts inside it are not opened. Links of chains are never opaque.
    pub(crate) fn shallow_tree(&self, range: Range<u32>, opaque: &[bool]) -> Result<Tree, Error> {
        self.check(&range)?;
        self.assemble(self.policy(), range, opaque)
    }

    fn assemble(&self, policy: Policy, range: Range<u32>, opaque: &[bool]) -> Result<Tree, Error> {
        if let Reading::Peg(matched) = &self.contents.reading {
            let tree = matched.tree(self.grammar.compiled.vocabulary.clone(), range, opaque);
            return tree.map_err(|overrun| past_peg_limit(self.text(), overrun));
        }
        let mut measurer = Measurer::new(&self.contents.engine, policy);
        self.parsed()?.tree(&mut measurer, range, opaque).map_err(|failure| self.no_tree(failure))
    }

    /// The shallow tree of one byte, and its place among the tokens.
    pub(crate) fn crossing(&self, offset: u32, opaque: &[bool]) -> Result<syntax::Crossing, Error> {
        self.check(&(offset..offset))?;
        self.parsed()?.crossing(&mut self.measurer(), offset, opaque).map_err(|failure| self.no_tree(failure))
    }

    pub(super) fn policy(&self) -> Policy {
        if self.contents.edit_bytes.is_some() { Policy::for_edit(self.bytes()) } else { Policy::for_text(self.bytes()) }
    }

    pub(crate) fn engine(&self) -> &Engine {
        &self.contents.engine
    }

    pub(crate) fn measurer(&self) -> Measurer<'_> {
        Measurer::new(&self.contents.engine, self.policy())
    }

    /// Parses the text again and counts the work, if the grammar is a PEG.
    pub(crate) fn peg_profile(&self) -> Result<Option<Profile>, Error> {
        let Reading::Peg(matched) = &self.contents.reading else { return Ok(None) };
        matched.profile().map(Some).map_err(|overrun| past_peg_limit(self.text(), overrun))
    }

    /// The places where declared names change the tree, but for some under `opaque` nodes.
    pub(crate) fn rereadings(&self, opaque: &[bool]) -> Result<Vec<syntax::Rereading>, Error> {
        self.parsed()?.rereadings(&mut self.measurer(), opaque).map_err(|failure| self.no_tree(failure))
    }

    fn no_tree(&self, failure: NoTree) -> Error {
        match failure {
            NoTree::Overflow(overflow) => past_limit(&mut self.measurer(), self.text(), overflow),
            NoTree::TooLarge(message) => Error::Limit(message),
            NoTree::Fault => Error::Internal(format!("the chart of version {} has no tree", self.hash())),
        }
    }

    /// The kinds of token that may follow the tokens that end at or before an offset. Errors before
    /// it count as repaired, and what comes after it does not count.
    pub fn expected_at(&self, offset: u32) -> Result<Vec<Expected>, Error> {
        self.check(&(offset..offset))?;
        if let Reading::Peg(matched) = &self.contents.reading {
            return matched.expected_at(offset).map_err(|overrun| past_peg_limit(self.text(), overrun));
        }
        self.parsed()?
            .expected_at(&mut self.measurer(), offset)
            .map_err(|overflow| past_limit(&mut self.measurer(), self.text(), overflow))
    }

    /// What a word at this offset may be, whatever the text after it. Layout and repairs look ahead, so the
    /// question is put to the text up to there, with one letter for the word.
    pub(crate) fn expected_before(&self, offset: u32) -> Result<Vec<Expected>, Error> {
        let (Ok(parsed), Some(text)) = (self.parsed(), self.text().replace(offset..self.bytes(), b"x")) else {
            return self.expected_at(offset);
        };
        let mut measurer = Measurer::new(self.engine(), Policy::for_edit(text.len()));
        parsed.expected_at_end(&mut measurer, &text).map_err(|overflow| past_limit(&mut measurer, &text, overflow))
    }

    fn check(&self, range: &Range<u32>) -> Result<(), Error> {
        match self.bytes() {
            len if range.start <= range.end && range.end <= len => Ok(()),
            len => Err(Error::Invalid(format!("{range:?} is not a range of a text of {len} bytes"))),
        }
    }

    /// Writes what the store lacks of it. The caller holds a [pin](Store::pin).
    pub(crate) fn save(&self, store: &Store) {
        // The epoch is read first: an eviction during the lookups must not pass for one that came before them.
        let epoch = store.epoch();
        if epoch != Some(self.contents.saved_in.load(Acquire)) {
            // Having a version means having its text, unless there is damage. So a known text is not even cut.
            let is_new = !store.contains(Key(self.hash().short()));
            if is_new || store.damage_seen() {
                measure::save_text(store, self.text());
            }
            self.grammar.compiled.save_source(store);
            self.save_root(store, epoch, is_new);
        }
    }

    /// The same without asking the index about each new node. After damage it leaves that to `save`.
    pub(super) fn save_edit(&self, store: &Store, earlier: &Self, edit: &TreeDiff) {
        if let epoch @ Some(_) = store.epoch().filter(|&epoch| epoch != self.contents.saved_in.load(Acquire)) {
            earlier.save(store);
            measure::save_edit(store, edit);
            self.save_root(store, epoch, true);
        }
    }

    /// Remembering the epoch spares later saves their lookups.
    fn save_root(&self, store: &Store, epoch: Option<u64>, is_new: bool) {
        if is_new {
            store.put(Class::Root, Key(self.hash().short()), &record(&self.grammar, self.text()));
        }
        self.contents.saved_in.store(epoch.unwrap_or(0), Release);
    }
}

impl std::fmt::Debug for Version {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Version({})", self.hash())
    }
}

/// A version as it is hashed and stored: its grammar's hash, then its text's.
pub(crate) fn record(grammar: &Grammar, text: &Text) -> Vec<u8> {
    [grammar.hash().0, text.hash().0].concat()
}

pub(super) fn past_peg_limit(text: &Text, Overrun { at, limit }: Overrun) -> Error {
    let place = text.position(at, Unit::Char).in_words();
    Error::Limit(format!(
        "the text is too long or too deeply nested for this PEG: at {place}, it passes the limit of {limit}"
    ))
}
