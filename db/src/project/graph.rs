//! The project's salsa database: an input for each file, and the queries over all of them.
//!
//! A query over all files reads only a narrow view of each: its names without their places, whether it has an
//! error, whether it has a word. An edit that leaves those alone is cut off there.

use std::path::Path;
use std::sync::Arc;

use foldhash::HashMap;

use super::index::Index;
use crate::{Hash, Version};

#[salsa::db]
#[derive(Clone, Default)]
pub(super) struct Graph {
    storage: salsa::Storage<Self>,
    /// How often a query over all files has run.
    #[cfg(test)]
    pub(super) wide_runs: Arc<std::sync::atomic::AtomicU64>,
}

#[salsa::db]
impl salsa::Database for Graph {}

#[salsa::db]
pub(super) trait Db: salsa::Database {
    fn begin_wide(&self, query: &'static str);
}

#[salsa::db]
impl Db for Graph {
    fn begin_wide(&self, query: &'static str) {
        tracing::trace!(query, "project query");
        #[cfg(test)]
        self.wide_runs.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
    }
}

#[salsa::input]
pub(super) struct File {
    pub(super) path: Arc<Path>,
    /// What is on the disk, if that has a grammar, and the grammar's hash.
    pub(super) saved: Option<(Arc<Index>, Hash)>,
    /// What an editor has. It hides what is saved.
    pub(super) open: Option<Version>,
    /// The same as `open.is_some()`, for readers that an edit should not concern.
    pub(super) is_open: bool,
}

#[salsa::input]
pub(super) struct Files {
    /// In order of path.
    pub(super) all: Vec<File>,
}

impl File {
    pub(super) fn index(self, db: &dyn Db) -> Arc<Index> {
        match self.is_open(db) {
            true => index_of_open(db, self),
            false => self.saved(db).as_ref().map(|(index, _)| index.clone()).unwrap_or_default(),
        }
    }

    pub(super) fn grammar(self, db: &dyn Db) -> Option<Hash> {
        let open = self.open(db).as_ref().map(|version| version.grammar().hash());
        open.or(self.saved(db).as_ref().map(|(_, grammar)| *grammar))
    }
}

#[salsa::tracked(returns(clone))]
fn index_of_open(db: &dyn Db, file: File) -> Arc<Index> {
    Arc::new(file.open(db).as_ref().map(Index::new).unwrap_or_default())
}

#[salsa::tracked(returns(ref))]
fn names(db: &dyn Db, file: File) -> Vec<Arc<str>> {
    file.index(db).declarations.iter().map(|declaration| declaration.name.as_str().into()).collect()
}

/// For each name, its files and its indexes among their declarations.
#[salsa::tracked(returns(ref))]
pub(super) fn declarers(db: &dyn Db, files: Files) -> HashMap<Arc<str>, Vec<(File, u32)>> {
    db.begin_wide("declarers");
    let mut all = HashMap::<_, Vec<_>>::default();
    for &file in files.all(db) {
        names(db, file)
            .iter()
            .zip(0..)
            .for_each(|(name, index)| all.entry(name.clone()).or_default().push((file, index)));
    }
    all
}

#[salsa::tracked(returns(copy))]
fn is_broken(db: &dyn Db, file: File) -> bool {
    match file.open(db) {
        Some(version) => !version.diagnostics().is_empty(),
        None => !file.index(db).faults.is_empty(),
    }
}

#[salsa::tracked(returns(ref))]
pub(super) fn broken(db: &dyn Db, files: Files) -> Vec<File> {
    db.begin_wide("broken");
    files.all(db).iter().copied().filter(|&file| is_broken(db, file)).collect()
}

#[salsa::tracked(returns(copy))]
fn may_mention(db: &dyn Db, file: File, name: String) -> bool {
    file.index(db).may_mention(&name)
}

/// The files that may have a name. Only open ones change often enough to be worth a memo each.
#[salsa::tracked(returns(clone), lru = 32)]
pub(super) fn mentioners(db: &dyn Db, files: Files, name: String) -> Vec<File> {
    db.begin_wide("mentioners");
    let has = |file: &File| match file.is_open(db) {
        true => may_mention(db, *file, name.clone()),
        false => file.index(db).may_mention(&name),
    };
    files.all(db).iter().copied().filter(has).collect()
}
