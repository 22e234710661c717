//! A project: it keeps its graph in step with the disk and the editor, and puts the answers in order.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use parking_lot::{Mutex, MutexGuard};
use salsa::Setter;

use super::graph::{self, File, Files, Graph};
use super::location::{Fault, Location, Spot, Symbol};
use super::scan::{Reader, Stamps};
use super::{names, rank};
use crate::query::EntryKind;
use crate::{Database, Error, Grammar, Version, cancel};

/// A query looks at the disk again once this many times as long has passed as a look takes.
const REST: u32 = 20;
const MAX_REFERENCES: usize = 10_000;

/// The files under some folders. Any thread may use it, and a [`Cancel`](crate::Cancel) stops any call.
///
/// Nothing is read until the first call. Paths in answers start with the folders as they were given.
pub struct Project {
    db: Database,
    folders: Mutex<Vec<PathBuf>>,
    grammar: Option<Grammar>,
    /// Held through a scan, and before `state`.
    stamps: Mutex<Stamps>,
    /// Until when the last scan is good enough for a query.
    fresh_until: Mutex<Option<Instant>>,
    pub(super) state: Mutex<State>,
}

pub(super) struct State {
    pub(super) graph: Graph,
    files: Files,
    /// salsa never frees an input, so a file that is gone stays here, with nothing in it.
    by_path: BTreeMap<Arc<Path>, File>,
    open: Vec<File>,
}

impl State {
    fn file(&mut self, path: Arc<Path>) -> File {
        *self.by_path.entry(path.clone()).or_insert_with(|| File::new(&self.graph, path, None, None, false))
    }

    fn list_files(&mut self) {
        if self.files.all(&self.graph).len() != self.by_path.len() {
            self.files.set_all(&mut self.graph).to(self.by_path.values().copied().collect());
        }
    }

    fn symbol(&self, (file, number): (File, u32)) -> Symbol {
        let index = file.index(&self.graph);
        let own = &index.declarations[number as usize];
        let location = own.spot.of(file.path(&self.graph));
        Symbol { name: own.name.clone(), kind: own.kind(), container: own.container.clone(), location }
    }
}

impl Project {
    /// With a grammar, it has only the files of that grammar.
    pub fn new(db: Database, folders: Vec<PathBuf>, grammar: Option<Grammar>) -> Self {
        let graph = Graph::default();
        let state = State { files: Files::new(&graph, Vec::new()), graph, by_path: BTreeMap::new(), open: Vec::new() };
        let (folders, state) = (folders.into(), state.into());
        Self { db, folders, grammar, stamps: Mutex::default(), fresh_until: Mutex::default(), state }
    }

    /// Adds some folders and takes others away. The next query or `refresh` follows that.
    pub fn change_folders(&self, added: Vec<PathBuf>, removed: &[PathBuf]) {
        let folders = &mut *self.folders.lock();
        folders.retain(|folder| !removed.contains(folder) && !added.contains(folder));
        folders.extend(added);
        self.expect_changes();
    }

    /// Reads what has changed on the disk. `progress` hears how many of how many such files are done.
    pub fn refresh(&self, mut progress: impl FnMut(usize, usize)) {
        self.scan(&mut self.stamps.lock(), &mut progress);
    }

    /// Makes the next query look at the disk first. Otherwise it does so only as often as costs a twentieth of the time.
    pub fn expect_changes(&self) {
        *self.fresh_until.lock() = None;
    }

    fn scan(&self, old: &mut Stamps, progress: &mut dyn FnMut(usize, usize)) {
        let started = Instant::now();
        // `expect_changes` during the scan must outlast it.
        *self.fresh_until.lock() = Some(started);
        let folders = self.folders.lock().clone();
        let reader = self.reader();
        let new = Stamps::of(&folders, &reader);
        let rest = started.elapsed() * REST;
        let updates = new.updates(old, &reader, progress);
        let state = &mut *self.state.lock();
        for (path, saved) in updates {
            if saved.is_some() || state.by_path.contains_key(&path) {
                state.file(path).set_saved(&mut state.graph).to(saved);
            }
        }
        state.list_files();
        *old = new;
        self.fresh_until.lock().iter_mut().for_each(|until| *until = Instant::now() + rest);
    }

    fn current(&self) -> MutexGuard<'_, State> {
        let mut stamps = self.stamps.lock();
        if self.fresh_until.lock().is_none_or(|until| until <= Instant::now()) {
            self.scan(&mut stamps, &mut |_, _| {});
        }
        self.state.lock()
    }

    /// Gives all the texts that an editor has open. They hide the files on the disk, and need not lie in the folders.
    pub fn set_open(&self, documents: impl IntoIterator<Item = (PathBuf, Version)>) {
        let (state, mut open) = (&mut *self.state.lock(), Vec::new());
        for (path, version) in documents {
            let file = state.file(path.into());
            if file.open(&state.graph).as_ref().map(Version::hash) != Some(version.hash()) {
                file.set_open(&mut state.graph).to(Some(version.without_tree()));
            }
            if !file.is_open(&state.graph) {
                file.set_is_open(&mut state.graph).to(true);
            }
            open.push(file);
        }
        for closed in std::mem::replace(&mut state.open, open.clone()).into_iter().filter(|file| !open.contains(file)) {
            closed.set_open(&mut state.graph).to(None);
            closed.set_is_open(&mut state.graph).to(false);
        }
        state.list_files();
    }

    /// The text of one of its files, as it is open or else on the disk.
    pub fn version(&self, path: &Path) -> Result<Version, Error> {
        drop(self.current());
        self.read(&self.reader(), path)
    }

    fn reader(&self) -> Reader<'_> {
        Reader::new(&self.db, self.grammar.as_ref())
    }

    fn read(&self, reader: &Reader, path: &Path) -> Result<Version, Error> {
        let foreign = || Error::Invalid(format!("{} is no file of the project", path.display()));
        let state = self.state.lock();
        if let Some(version) = state.by_path.get(path).ok_or_else(foreign)?.open(&state.graph) {
            return Ok(version.clone());
        }
        drop(state);
        let (grammar, bytes) = reader.read(path)?.ok_or_else(foreign)?;
        self.db.parse(&grammar, bytes)
    }

    /// The declarations whose names have the characters of `typed` in order, in any case. The closest and shortest come first.
    pub fn symbols(&self, typed: &str, limit: usize) -> Result<Vec<Symbol>, Error> {
        let state = self.current();
        let all = graph::declarers(&state.graph, state.files).iter();
        let mut found =
            Vec::from_iter(all.filter_map(|(name, own)| Some(((rank::fit(name, typed)?, name.len(), name), own))));
        if limit < found.len() {
            found.select_nth_unstable_by_key(limit, |(rank, _)| *rank);
            found.truncate(limit);
        }
        found.sort_unstable_by_key(|(rank, _)| *rank);
        Ok(found.into_iter().flat_map(|(_, own)| own).take(limit).map(|&own| state.symbol(own)).collect())
    }

    /// Where the name at an offset may be declared, the likeliest first: a parameter of a function around it, then
    /// what those functions and classes hold, the rest of the file, and the nearest files of its grammar. A name that
    /// no outline has is taken for a local one, declared where its function first has it.
    pub fn definitions(&self, path: &Path, offset: u32) -> Result<Vec<Location>, Error> {
        let version = self.version(path)?;
        let Some(name) = names::at(&version, offset)? else { return Ok(Vec::new()) };
        let around = version.outline_in(offset..offset, u32::MAX)?;
        let local = names::local(&version, &name, &around)?;
        let state = self.state.lock();
        let declarers = graph::declarers(&state.graph, state.files).get(&*name).into_iter().flatten();
        let mut ranked = Vec::from_iter(declarers.map(|&own @ (file, _)| {
            let Symbol { kind, location, container, .. } = state.symbol(own);
            let is_here = *location.path == *path;
            let scope = match container {
                None => around.len(),
                Some(outer) => {
                    let mut scopes = around.iter().rev();
                    let holds = |entry: &crate::query::Entry| {
                        entry.owner.as_ref() == Some(&outer) || is_here && entry.name == outer
                    };
                    scopes.position(holds).unwrap_or(around.len() + 1)
                }
            };
            let is_foreign = file.grammar(&state.graph) != Some(version.grammar().hash());
            let lead = if is_here { location.range.start.abs_diff(offset) } else { 0 };
            let steps = rank::distance(path, &location.path);
            ((kind == EntryKind::Prototype, is_foreign, scope, steps, lead), location)
        }));
        ranked.sort_by_key(|(rank, _)| *rank);
        let local = local.filter(|(_, is_parameter)| *is_parameter || ranked.is_empty());
        let local = local.map(|(range, _)| Spot::new(version.text(), &range).of(&path.into()));
        Ok(local.into_iter().chain(ranked.into_iter().map(|(_, location)| location)).collect())
    }

    /// The first 10,000 tokens that spell the name at an offset: those of this file, and then of the nearest files of
    /// its grammar. Comments and strings do not count.
    pub fn references(&self, path: &Path, offset: u32) -> Result<Vec<Location>, Error> {
        drop(self.current());
        let reader = self.reader();
        let version = self.read(&reader, path)?;
        let Some(name) = names::at(&version, offset)? else { return Ok(Vec::new()) };
        let state = self.state.lock();
        let mut files =
            Vec::from_iter(graph::mentioners(&state.graph, state.files, name.clone()).into_iter().map(|file| {
                let (own, is_foreign) =
                    (file.path(&state.graph), file.grammar(&state.graph) != Some(version.grammar().hash()));
                (is_foreign, rank::distance(path, own), own.clone())
            }));
        drop(state);
        files.sort_unstable();
        let mut found = Vec::new();
        for (.., path) in files {
            cancel::checkpoint();
            // It may have gone since the scan.
            let Ok(version) = self.read(&reader, &path) else { continue };
            let places = names::places(&version, &name, 0..version.bytes())?.into_iter();
            found.extend(
                places.take(MAX_REFERENCES - found.len()).map(|range| Spot::new(version.text(), &range).of(&path)),
            );
            if found.len() == MAX_REFERENCES {
                break;
            }
        }
        Ok(found)
    }

    /// The syntax errors of all files, by path and place. A file has at most 100 here.
    pub fn faults(&self) -> Result<Vec<Fault>, Error> {
        let (state, mut faults) = (self.current(), Vec::new());
        for file in graph::broken(&state.graph, state.files) {
            let fault = |(message, spot): &(String, Spot)| Fault {
                message: message.clone(),
                location: spot.of(file.path(&state.graph)),
            };
            faults.extend(file.index(&state.graph).faults.iter().map(fault));
        }
        Ok(faults)
    }
}

impl std::fmt::Debug for Project {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Project({:?})", *self.folders.lock())
    }
}
