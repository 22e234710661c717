//! Which grammar reads a path of a repository. It knows no commit.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;
use parking_lot::Mutex;

use super::Summary;
use super::git::{Graph, Repository, Revisions};
use crate::database::{Reached, SETTINGS_FILE, Settings};
use crate::hash::{Domain, Hash};
use crate::{Chooser, Database, Error, Grammar};

const LANGUAGES: Domain = Domain::new("parsedb history languages");

/// The grammars and the settings are those of the start, so a walk is not affected by a grammar that is
/// registered meanwhile.
pub(super) struct Languages<'d> {
    db: &'d Database,
    chooser: Chooser,
    /// The deepest first, with folders that count from the repository's top.
    settings: Vec<Settings>,
    loaded: Mutex<foldhash::HashMap<Hash, Arc<Grammar>>>,
    /// Of the engine, and of all that the choices depend on beside paths and blobs.
    pub(super) fingerprint: Hash,
}

impl<'d> Languages<'d> {
    pub(super) fn new(db: &'d Database, repository: &Repository, only: Option<&Grammar>) -> Result<Self, Error> {
        let chooser = Chooser::new(db.grammars(), only.map(Grammar::info));
        let settings = settings(repository, &chooser)?;
        let all =
            || chooser.known.iter().map(|info| format!("{:?} {} {}\n", info.name, info.hash, info.bundled)).collect();
        let mut basis = only.map_or_else(all, |grammar| grammar.hash().to_string());
        for Settings { folder, lines } in &settings {
            let lines =
                Vec::from_iter(lines.iter().map(|(glob, choice)| (glob, choice.as_ref().map(|own| own.hash.0))));
            basis += &format!("{folder:?} {lines:?}\n");
        }
        let fingerprint = LANGUAGES.hash_all([env!("PARSEDB_ENGINE").as_bytes(), basis.as_bytes()]);
        let loaded = Mutex::new(only.map(|grammar| (grammar.hash(), Arc::new(grammar.clone()))).into_iter().collect());
        Ok(Self { db, chooser, settings, loaded, fingerprint })
    }

    /// `content` gives the file's bytes, and is called only if they matter.
    pub(super) fn of(
        &self,
        path: &[u8],
        content: impl FnOnce() -> Option<Bytes>,
    ) -> Result<Option<Arc<Grammar>>, Error> {
        let path = Path::new(OsStr::from_bytes(path));
        let settings = self.settings.iter().find(|settings| path.starts_with(&settings.folder));
        let Some(choice) = self.chooser.decide(path, settings, Reached::ByWalk, content)? else { return Ok(None) };
        let mut loaded = self.loaded.lock();
        if let Some(grammar) = loaded.get(&choice.hash) {
            return Ok(Some(grammar.clone()));
        }
        // The place of a mistake alone would not say which grammar has it.
        let grammar = Arc::new(self.db.chosen_grammar(&choice).map_err(|error| match error {
            Error::Grammar { .. } => Error::Invalid(error.to_string()),
            other => other,
        })?);
        loaded.insert(choice.hash, grammar.clone());
        Ok(Some(grammar))
    }
}

/// As git does with attributes, today's settings count for all commits: those in the work tree that are
/// tracked or lie on the way to the folder that was named, or else those at the top of `HEAD`.
fn settings(repository: &Repository, chooser: &Chooser) -> Result<Vec<Settings>, Error> {
    let Some(top) = &repository.top else { return Ok(Vec::from_iter(settings_of_head(repository, chooser)?)) };
    let tracked = repository.tracked().unwrap_or_default();
    let tracked = tracked.iter().filter(|path| path.ends_with(SETTINGS_FILE.as_bytes()));
    let tracked = tracked.filter_map(|path| Path::new(OsStr::from_bytes(path)).parent());
    let folders = BTreeSet::from_iter(tracked.chain(Path::new(OsStr::from_bytes(&repository.prefix)).ancestors()));
    let mut all = Vec::new();
    for folder in folders.into_iter().rev() {
        // What lies behind a link to a folder, or behind `..`, is not in the work tree.
        let whole = PathBuf::from_iter(top.join(folder).components());
        if whole.starts_with(top) && whole.canonicalize().is_ok_and(|real| real == whole) {
            let found = Settings::on_disk(&whole, &chooser.known)?;
            all.extend(found.map(|settings| Settings { folder: folder.into(), ..settings }));
        }
    }
    Ok(all)
}

fn settings_of_head(repository: &Repository, chooser: &Chooser) -> Result<Option<Settings>, Error> {
    let Ok(ends) = Revisions::new(&mut Graph::new(repository)).ends("HEAD") else { return Ok(None) };
    let read = |path: &Path| {
        let path = path.strip_prefix(".").unwrap_or(path).as_os_str().as_bytes();
        let id = repository.file_in(ends[0][1], path).ok().flatten().ok_or(io::ErrorKind::NotFound)?;
        let bytes = repository.blob(id, &mut Summary::default()).ok();
        let bytes = bytes.filter(|bytes| bytes.len() <= Grammar::MAX_SOURCE_BYTES);
        bytes.ok_or_else(|| io::Error::other("its blob is missing or too long"))
    };
    read(SETTINGS_FILE.as_ref()).is_ok().then(|| Settings::read("".as_ref(), &chooser.known, read)).transpose()
}
