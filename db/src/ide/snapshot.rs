//! A document at one version, and the queries on it.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexSet;

use super::Error;
use super::document::{Document, Head};
use super::graph::{self, Question, Reply};
use crate::query::{Entry, EntryKind, Fold, Found, Highlight};
use crate::{Cancel, Diagnostic, Expected, Version};

const MAX_WORD_BYTES: u32 = 256;
const MAX_NAMES: usize = 500;
/// Local names are looked for this far before the cursor.
const LOCAL_BYTES: u32 = 8 << 10;

/// A document at one version. Holding it delays nothing, and cloning it is cheap.
///
/// Its queries give what those of its [`Version`] give, but they are remembered, and they end in
/// [`Error::Cancelled`], even part-way, once the document is edited or closed. They block, so an
/// async caller runs them on a thread that may.
#[derive(Clone)]
pub struct Snapshot {
    pub(super) document: Arc<Document>,
    head: Head,
    stop: Cancel,
}

/// A word that may be typed at some place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Completion {
    /// The word.
    pub text: String,
    /// The kind of its entry in the outline, `Variable` for any other name, or `None` for a keyword.
    pub kind: Option<EntryKind>,
    /// The bytes that are typed already, which it replaces.
    pub range: Range<u32>,
}

impl Snapshot {
    pub(super) fn new(document: Arc<Document>, head: Head) -> Self {
        Self { document, head, stop: Cancel::default() }
    }

    /// A snapshot of a version that is no document's, so that only [`cancel`](Self::cancel) cancels it.
    pub fn detached(version: Version) -> Self {
        let (document, head) = (Arc::<Document>::default(), Head { version, number: None });
        document.set(Some(head.clone()));
        Self::new(document, head)
    }

    /// The version. Its hash is the base for the next edit, and its own queries are never cancelled.
    pub fn version(&self) -> &Version {
        &self.head.version
    }

    /// The version's number in the name's history. A scratch document has none.
    pub fn number(&self) -> Option<u64> {
        self.head.number
    }

    /// Cancels the running and later queries of this snapshot and its clones, and of no other.
    pub fn cancel(&self) {
        self.stop.cancel();
    }

    /// The syntax errors.
    pub fn diagnostics(&self) -> Result<Arc<[Diagnostic]>, Error> {
        self.document.query(self.version(), &self.stop, |db, source| graph::diagnostics(db, source))
    }

    /// The whole outline. After an edit, only the pieces of the text that it affects are read again.
    pub fn outline(&self) -> Result<Arc<[Entry]>, Error> {
        self.document.query(self.version(), &self.stop, |db, source| graph::outline(db, source))
    }

    /// All folds. After an edit, only the pieces of the text that it affects are read again.
    pub fn folds(&self) -> Result<Arc<[Fold]>, Error> {
        self.document.query(self.version(), &self.stop, |db, source| graph::folds(db, source))
    }

    /// See [`Version::outline_in`].
    pub fn outline_in(&self, range: Range<u32>, max_depth: u32) -> Result<Arc<[Entry]>, Error> {
        Ok(self.ask(Question::Outline(range.clone(), max_depth), range)?.entries)
    }

    /// See [`Version::folds`].
    pub fn folds_in(&self, range: Range<u32>) -> Result<Arc<[Fold]>, Error> {
        Ok(self.ask(Question::Folds(range.clone()), range)?.folds)
    }

    /// See [`Version::highlights`].
    pub fn highlights(&self, range: Range<u32>) -> Result<Arc<[Highlight]>, Error> {
        Ok(self.ask(Question::Highlights(range.clone()), range)?.highlights)
    }

    /// See [`Version::nodes_labelled`].
    pub fn nodes_labelled(&self, label: &str, range: Range<u32>, limit: usize) -> Result<Arc<[Found]>, Error> {
        self.version().kind_ids(label)?;
        Ok(self.ask(Question::Labelled(label.into(), range.clone(), limit), range)?.nodes)
    }

    /// See [`Version::ancestors_at`].
    pub fn ancestors_at(&self, offset: u32) -> Result<Arc<[Found]>, Error> {
        Ok(self.ask(Question::Ancestors(offset), offset..offset)?.nodes)
    }

    /// See [`Version::expected_at`].
    pub fn expected_at(&self, offset: u32) -> Result<Arc<[Expected]>, Error> {
        Ok(self.ask(Question::Expected(offset), offset..offset)?.expected)
    }

    /// The keywords that may come next and start with the word that ends at an offset. Where an
    /// identifier may, up to 500 such names follow: those that were written lately, the nearest first, and then those of the
    /// outline. Comments and strings get none. What may come next depends only on the text before the offset.
    pub fn completions(&self, offset: u32) -> Result<Vec<Completion>, Error> {
        self.version().wanted(offset..offset)?;
        let before = self.version().text().slice(offset.saturating_sub(MAX_WORD_BYTES)..offset);
        let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
        let typed = &before[before.iter().rposition(|byte| !is_letter(byte)).map_or(0, |at| at + 1)..];
        let range = offset - typed.len() as u32..offset;
        if self.version().is_inside_text(range.clone())? {
            return Ok(Vec::new());
        }
        let fits = |word: &str| word.as_bytes().starts_with(typed) && word.as_bytes().iter().all(is_letter);
        let completion = |text: &str, kind| Completion { text: text.into(), kind, range: range.clone() };
        let stopped = self.stop.run(|| self.version().expected_before(range.start));
        let expected = stopped.ok_or(Error::Cancelled)??;
        let keywords = expected.iter().filter(|token| token.is_literal && fits(&token.name));
        let mut completions: Vec<Completion> = keywords.map(|token| completion(&token.name, None)).collect();
        if expected.iter().any(|token| !token.is_literal && self.version().names_identifier(&token.name)) {
            let names = self.document.query(self.version(), &self.stop, |db, source| graph::names(db, source))?;
            let from = names.partition_point(|(name, _)| name.as_bytes() < typed);
            let kind_of =
                |word: &str| names.binary_search_by(|(name, _)| name.as_str().cmp(word)).map(|at| names[at].1);
            let before = self.version().tokens_in(range.start.saturating_sub(LOCAL_BYTES)..range.start)?;
            let near = before
                .tokens()
                .rev()
                .filter(|token| token.range().end <= range.start && self.version().is_identifier(token));
            let near = near.filter_map(|token| str::from_utf8(token.text()).ok());
            let declared = names[from..].iter().take(MAX_NAMES).map(|(name, _)| name.as_str());
            let words: IndexSet<_> = near.chain(declared).filter(|word| fits(word)).collect();
            let words = words.into_iter().take(MAX_NAMES);
            completions.extend(words.map(|word| completion(word, Some(kind_of(word).unwrap_or(EntryKind::Variable)))));
        }
        Ok(completions)
    }

    fn ask(&self, question: Question, range: Range<u32>) -> Result<Reply, Error> {
        let bytes = self.version().wanted(range)?.len();
        self.document.query(self.version(), &self.stop, |db, source| graph::ask(db, source, question.clone(), bytes))
    }
}

impl std::fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Snapshot({})", self.version().hash())
    }
}
