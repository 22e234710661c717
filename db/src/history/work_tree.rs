//! What a tool that checks files needs to know of the repository that they are in. It parses nothing.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use gix::ObjectId;

use super::Summary;
use super::git::{Content, Graph, Pathspecs, Repository, Revisions, Unread};
use super::renames::most_similar;
use crate::Error;

const CACHE_BYTES: usize = 8 << 20;

/// A checked-out git repository. Its paths count from its top.
pub struct WorkTree {
    repository: Repository,
    top: PathBuf,
}

/// The files of a work tree as some revision had them.
pub struct Baseline {
    work_tree: WorkTree,
    tree: ObjectId,
    /// The revision's files that are no longer on disk.
    gone: OnceLock<Vec<(PathBuf, ObjectId)>>,
}

impl WorkTree {
    /// Opens the work tree that a folder is in.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let repository = Repository::open(folder, None, CACHE_BYTES)?;
        let outside = || Error::Repository(format!("{} is not in a work tree", folder.display()));
        Ok(Self { top: repository.top.clone().ok_or_else(outside)?, repository })
    }

    /// The files that git tracks, and so never ignores.
    pub fn tracked(&self) -> Result<Vec<PathBuf>, Error> {
        Ok(self.repository.tracked()?.iter().map(|path| OsStr::from_bytes(path).into()).collect())
    }

    /// The repository's own `core.excludesFile`, if it has one, and its `info/exclude`.
    pub fn exclude_files(&self) -> (Option<PathBuf>, PathBuf) {
        self.repository.exclude_files()
    }

    /// Takes a revision, or `A...` for the merge base of `A` and `HEAD`.
    pub fn baseline(self, revision: &str) -> Result<Baseline, Error> {
        let ends = Revisions::new(&mut Graph::new(&self.repository)).ends(revision)?;
        Ok(Baseline { tree: ends[0][1], work_tree: self, gone: OnceLock::new() })
    }
}

impl Baseline {
    /// The bytes that a file had, if it existed. For a new path, they are those of the file with its
    /// extension that is gone and is most like `now`, if half is the same.
    pub fn earlier(&self, path: &Path, now: &[u8]) -> Result<Option<Vec<u8>>, Error> {
        let WorkTree { repository, top } = &self.work_tree;
        if let Some(id) = repository.file_in(self.tree, path.as_os_str().as_bytes())? {
            return match repository.blob(id, &mut Summary::default()) {
                Ok(bytes) => Ok(Some(bytes.into())),
                Err(Unread::TooLarge(why)) => Err(Error::Limit(format!("its earlier version: {why}"))),
                Err(Unread::Missing(why)) => Err(Error::Repository(why)),
            };
        }
        if self.gone.get().is_none() {
            let files = repository.differences(&Pathspecs::default(), [Some(self.tree), None])?;
            let gone =
                files.iter().filter_map(|(path, contents)| match (Path::new(OsStr::from_bytes(path)), contents) {
                    (path, [Some(Content::File(id)), _]) if !top.join(path).exists() => Some((path.into(), *id)),
                    _ => None,
                });
            self.gone.get_or_init(|| gone.collect());
        }
        let candidates = self.gone.get().into_iter().flatten().filter(|(old, _)| old.extension() == path.extension());
        let texts = candidates.filter_map(|&(_, id)| repository.blob(id, &mut Summary::default()).ok());
        Ok(most_similar(now, texts).map(Vec::from))
    }
}
