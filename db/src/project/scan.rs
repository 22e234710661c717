//! Finds the files of a project that are new, changed or gone, and indexes them on all threads.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use foldhash::HashMap;

use super::index::Index;
use crate::cancel::{self, Cancel};
use crate::database::SETTINGS_FILE;
use crate::{Chooser, Database, Error, Grammar, Hash};

/// Larger files are generated, and further ones are no project but a whole disk.
const MAX_FILE_BYTES: u64 = 16 << 20;
const MAX_FILES: usize = 500_000;

/// A file's size, inode and time of change.
type Stamp = [i64; 4];

/// A file's index and grammar, or `None` if it has neither any more.
pub(super) type Update = (Arc<Path>, Option<(Arc<Index>, Hash)>);

/// What the files were like at the last scan.
#[derive(Default)]
pub(super) struct Stamps(HashMap<Arc<Path>, Stamp>);

pub(super) struct Reader<'r> {
    pub(super) db: &'r Database,
    chooser: Chooser,
    only: Option<&'r Grammar>,
}

impl<'r> Reader<'r> {
    pub(super) fn new(db: &'r Database, only: Option<&'r Grammar>) -> Self {
        Self { db, chooser: Chooser::new(db.grammars(), only.map(Grammar::info)), only }
    }

    /// A file's grammar and bytes, if it has a grammar.
    pub(super) fn read(&self, path: &Path) -> Result<Option<(Grammar, Vec<u8>)>, Error> {
        let unread = |cause| Error::Invalid(format!("{}: {cause}", path.display()));
        let is_usual = path.metadata().map(|file| file.is_file() && file.len() <= MAX_FILE_BYTES).map_err(unread)?;
        if !is_usual || !self.chooser.takes(path)? {
            return Ok(None);
        }
        let bytes = std::fs::read(path).map_err(unread)?;
        let Some(choice) = self.chooser.choose(path, &bytes)? else { return Ok(None) };
        Ok(Some((self.only.cloned().map_or_else(|| self.db.chosen_grammar(&choice), Ok)?, bytes)))
    }

    fn index(&self, path: &Arc<Path>) -> Update {
        let read = self.read(path).inspect_err(|cause| tracing::debug!("not indexed: {cause}")).ok().flatten();
        (path.clone(), read.map(|(grammar, bytes)| (Index::of_file(self.db, &grammar, bytes).into(), grammar.hash())))
    }
}

impl Stamps {
    /// Hidden and ignored files are left out, and links are not followed.
    pub(super) fn of(folders: &[PathBuf], reader: &Reader) -> Self {
        let named = reader.chooser.hidden_folders();
        let walk = |folder: &PathBuf| {
            let mut builder = ignore::WalkBuilder::new(folder);
            let named = named.clone();
            let is_shown = move |entry: &ignore::DirEntry| {
                let name = entry.file_name();
                name == SETTINGS_FILE
                    || !name.as_encoded_bytes().starts_with(b".")
                    || named.iter().any(|own| name == &**own)
            };
            builder.hidden(false).filter_entry(is_shown).build().flatten()
        };
        let stamp = |entry: ignore::DirEntry| {
            cancel::checkpoint();
            let file = entry.metadata().ok().filter(|file| file.is_file())?;
            Some((entry.into_path().into(), [file.len() as i64, file.ino() as i64, file.ctime(), file.ctime_nsec()]))
        };
        let all = HashMap::from_iter(folders.iter().flat_map(walk).filter_map(stamp).take(MAX_FILES));
        if all.len() == MAX_FILES {
            tracing::warn!("only the first {MAX_FILES} files of the project are read");
        }
        Self(all)
    }

    /// What has happened since an earlier scan. `progress` hears how many files of how many are done.
    pub(super) fn updates(&self, old: &Self, reader: &Reader, progress: &mut dyn FnMut(usize, usize)) -> Vec<Update> {
        let gone = Vec::from_iter(old.0.keys().filter(|path| !self.0.contains_key(*path)));
        let mut new = Vec::from_iter(self.0.keys().filter(|path| old.0.get(*path) != self.0.get(*path)));
        if gone.iter().chain(&new).any(|path| path.ends_with(SETTINGS_FILE)) {
            new = self.0.keys().collect();
        }
        // Records that were written together are read together.
        new.sort_unstable();
        let (next, cancel) = (AtomicUsize::new(0), Cancel::current());
        let take =
            || new.get(next.fetch_add(1, Relaxed)).inspect(|_| cancel::checkpoint()).map(|path| reader.index(path));
        let mut updates = Vec::from_iter(gone.into_iter().map(|path| (path.clone(), None)));
        std::thread::scope(|scope| {
            let help = || cancel.run(|| Vec::from_iter(std::iter::from_fn(take)));
            let start = |_| std::thread::Builder::new().spawn_scoped(scope, help).ok();
            let helpers = Vec::from_iter((1..reader.db.threads().min(new.len())).filter_map(start));
            updates
                .extend(std::iter::from_fn(take).inspect(|_| progress(next.load(Relaxed).min(new.len()), new.len())));
            for helper in helpers {
                updates
                    .extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).unwrap_or_default());
            }
        });
        cancel::checkpoint();
        updates
    }
}
