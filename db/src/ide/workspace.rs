//! Documents by name. No lock of the workspace is held while a text is parsed or queried.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::sync::Arc;

use parking_lot::Mutex;

use super::document::{Document, Head};
use super::quota::Quota;
use super::recent::Recent;
use super::{Edit, Error, Snapshot, edit};
use crate::{Database, Hash, NamedVersion, Text, Version, cancel};

/// The open documents of a database. Any thread may use it, and a call on one document never waits
/// for a query on another.
pub struct Workspace {
    db: Database,
    pub(super) documents: Mutex<BTreeMap<String, Arc<Document>>>,
    pub(super) recent: Mutex<Recent>,
    quota: Mutex<Quota>,
}

impl Workspace {
    /// A workspace in which nothing is open.
    pub fn new(db: Database) -> Self {
        Self { db, documents: Mutex::default(), recent: Mutex::default(), quota: Mutex::new(Quota::UNLIMITED) }
    }

    /// Refuses, with [`Error::Limit`](crate::Error::Limit), any opening or edit that would take the
    /// open documents past this number, or their texts together past this many bytes.
    pub fn limited_to(mut self, documents: u64, bytes: u64) -> Self {
        self.quota.get_mut().most = [documents, bytes];
        self
    }

    /// Refuses a text of this length as [`open`](Self::open) would now, before anybody parses it.
    pub fn check_room(&self, name: &str, bytes: u64) -> Result<(), Error> {
        let old = self.document(name).ok().and_then(|document| document.bytes());
        Ok(self.quota.lock().check([old, Some(bytes)])?)
    }

    /// Opens a version under a name, in place of any document of that name. It joins the name's
    /// history, as will the result of each batch of edits.
    pub fn open(&self, name: &str, version: Version) -> Result<Snapshot, Error> {
        self.install(name, version, true)
    }

    /// Like [`open`](Self::open), but the document adds nothing to any history.
    pub fn open_scratch(&self, name: &str, version: Version) -> Result<Snapshot, Error> {
        self.install(name, version, false)
    }

    /// Opens the version with this number in the name's history, or else the latest. An earlier
    /// version becomes the latest, under a new number.
    pub fn reopen(&self, name: &str, number: Option<u64>) -> Result<Snapshot, Error> {
        let is_wanted = |named: &NamedVersion| number.is_none_or(|number| number == named.number);
        let kept = self.recent.lock().history(name).rfind(|kept| is_wanted(&kept.named)).cloned();
        let version = match (kept, self.db.named_version(name, number)) {
            (Some(kept), _) => self.db.measure(&kept.grammar, kept.text)?,
            (None, Some(named)) => self.db.version(named.hash)?,
            (None, None) => return Err(Error::NotInHistory { name: name.into(), number }),
        };
        self.open(name, version)
    }

    /// Bounds an open document's history: from now until it is closed, all but its latest `versions` are forgotten.
    /// `None` lifts the bound.
    pub fn keep_versions(&self, name: &str, versions: Option<NonZero<u64>>) -> Result<(), Error> {
        let document = self.document(name)?;
        let _turn = document.turn.lock();
        *document.kept_versions.lock() = versions.map(NonZero::get);
        self.forget_old(name, &document, document.head().and_then(|head| head.number));
        Ok(())
    }

    fn forget_old(&self, name: &str, document: &Document, latest: Option<u64>) {
        if let Some(last) =
            latest.zip(*document.kept_versions.lock()).and_then(|(latest, kept)| latest.checked_sub(kept))
        {
            self.db.forget_versions(name, ..=last);
            self.recent.lock().forget(name, last);
        }
    }

    /// A name's versions, from the oldest. Without a store, there are only the last 64, and a name
    /// is forgotten once 256 others, or 64 MiB of text, were closed after it.
    pub fn history(&self, name: &str) -> Vec<NamedVersion> {
        let mut history = self.db.named_versions(Some(name));
        history.extend(self.recent.lock().history(name).map(|kept| kept.named.clone()));
        history
    }

    /// Applies a batch of edits, all or none, if `base` is the hash of the document's version. Each
    /// edit refers to the text that the one before it left, and costs O(log n). A batch that a
    /// [`Cancel`](crate::Cancel) stops changes nothing.
    pub fn edit(&self, name: &str, base: Hash, edits: &[Edit]) -> Result<Snapshot, Error> {
        self.edit_with(name, base, |text| edit::apply(text, edits))
    }

    /// Like [`edit`](Self::edit), for a caller that applies its edits with [`Text::replace`].
    pub fn set_text(&self, name: &str, base: Hash, text: Text) -> Result<Snapshot, Error> {
        self.edit_with(name, base, |_| Ok(text))
    }

    /// Like [`edit`](Self::edit), with a function that makes the new text of the current one, or
    /// refuses to. Other changes to the document wait for it, so it must make none itself.
    pub fn edit_with<E: From<Error>>(
        &self,
        name: &str,
        base: Hash,
        new: impl FnOnce(&Text) -> Result<Text, E>,
    ) -> Result<Snapshot, E> {
        let document = self.document(name)?;
        let _turn = document.turn.lock();
        let Head { version, number } = document.head().ok_or_else(|| Error::NotOpen(name.into()))?;
        if version.hash() != base {
            return Err(Error::StaleBase { base, current: version.hash() }.into());
        }
        let text = new(version.text())?;
        self.check_room(name, text.len().into())?;
        let version = self.db.reparse(&version, text).map_err(Error::from)?;
        cancel::checkpoint();
        Ok(self.commit(name, &document, version, number.is_some())?)
    }

    /// The document as it is now.
    pub fn snapshot(&self, name: &str) -> Result<Snapshot, Error> {
        let document = self.document(name)?;
        let head = document.head().ok_or_else(|| Error::NotOpen(name.into()))?;
        Ok(Snapshot::new(document, head))
    }

    /// The names of the open documents, sorted.
    pub fn names(&self) -> Vec<String> {
        let documents = self.documents.lock();
        documents.iter().filter(|(_, document)| document.head().is_some()).map(|(name, _)| name.clone()).collect()
    }

    /// Closes a document and cancels its queries. Its history stays.
    pub fn close(&self, name: &str) -> Result<(), Error> {
        let document = self.document(name)?;
        let mut is_gone = document.turn.lock();
        if std::mem::replace(&mut *is_gone, true) {
            return Err(Error::NotOpen(name.into()));
        }
        self.quota.lock().apply([document.bytes(), None]);
        document.set(None);
        self.recent.lock().close(name);
        self.documents.lock().remove(name);
        self.set_first(&document, None);
        Ok(())
    }

    fn set_first(&self, document: &Document, hash: Option<Hash>) {
        let old = std::mem::replace(&mut *document.first.lock(), hash);
        old.filter(|&old| Some(old) != hash).inspect(|&old| self.db.demote(old));
    }

    fn document(&self, name: &str) -> Result<Arc<Document>, Error> {
        self.documents.lock().get(name).cloned().ok_or_else(|| Error::NotOpen(name.into()))
    }

    fn install(&self, name: &str, version: Version, has_history: bool) -> Result<Snapshot, Error> {
        // A version's text may be built at its first use, which can be cancelled too.
        version.text();
        cancel::checkpoint();
        loop {
            let document = self.documents.lock().entry(name.into()).or_default().clone();
            let mut is_gone = document.turn.lock();
            // It was closed in the meantime, and has left the map.
            if *is_gone {
                continue;
            }
            *document.kept_versions.lock() = None;
            let snapshot = self.commit(name, &document, version, has_history);
            if let Ok(snapshot) = &snapshot {
                self.set_first(&document, Some(snapshot.version().hash()));
            } else if document.head().is_none() {
                *is_gone = true;
                self.documents.lock().remove(name);
            }
            return snapshot;
        }
    }

    /// The caller has the document's turn.
    fn commit(
        &self,
        name: &str,
        document: &Arc<Document>,
        version: Version,
        is_named: bool,
    ) -> Result<Snapshot, Error> {
        let [old, new] = [document.bytes(), Some(version.text().len().into())];
        let mut quota = self.quota.lock();
        quota.check([old, new])?;
        quota.apply([old, new]);
        drop(quota);
        let number = is_named.then(|| self.db.name_version(name, &version)).transpose();
        let number = number.inspect_err(|_| self.quota.lock().apply([new, old]))?;
        let number =
            number.map(|named| named.map_or_else(|| self.recent.lock().add(name, version.clone()), |n| n.number));
        self.forget_old(name, document, number);
        let head = Head { version, number };
        document.set(Some(head.clone()));
        Ok(Snapshot::new(document.clone(), head))
    }
}

impl std::fmt::Debug for Workspace {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Workspace").finish_non_exhaustive()
    }
}
