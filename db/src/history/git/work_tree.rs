//! The tracked files as they are on disk now. It never writes the index, and runs none of git's filters.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use bytes::Bytes;
use gix::ObjectId;
use gix::index::entry::{Flags, Mode};
use gix::objs::Kind;

use super::pack::{allowed, damaged};
use super::{Content, Difference, Pathspecs, Repository, trouble};
use crate::Error;

impl Repository {
    fn index(&self) -> Result<gix::worktree::Index, Error> {
        self.git().index_or_empty().map_err(|cause| trouble("cannot read the index", &cause))
    }

    /// The paths in the index, in order.
    pub(in crate::history) fn tracked(&self) -> Result<Vec<Vec<u8>>, Error> {
        let index = self.index()?;
        Ok(index.entries().iter().map(|entry| entry.path(&index).to_vec()).collect())
    }

    /// Its own `core.excludesFile`, and its `info/exclude`.
    pub(in crate::history) fn exclude_files(&self) -> (Option<PathBuf>, PathBuf) {
        let git = self.git();
        let configured =
            git.config_snapshot().string("core.excludesFile").map(|path| PathBuf::from(OsStr::from_bytes(&path)));
        let configured = configured.and_then(|path| match path.strip_prefix("~") {
            Ok(rest) => Some(std::env::home_dir()?.join(rest)),
            Err(_) => Some(self.top.as_ref()?.join(path)),
        });
        (configured, git.common_dir().join("info/exclude"))
    }

    /// How the tracked files differ from a tree, in order of path. Their blobs can be read afterwards.
    pub(in crate::history) fn differences_on_disk(
        &self,
        pathspecs: &Pathspecs,
        tree: ObjectId,
    ) -> Result<Vec<Difference>, Error> {
        let no_top = || Error::Repository("there is no work tree here to compare with; name two revisions".into());
        let (top, index) = (self.top.as_deref().ok_or_else(no_top)?, self.index()?);
        let mut paths: BTreeMap<_, _> = self.differences(pathspecs, [Some(tree), None])?.into_iter().collect();
        for entry in index.entries() {
            let path = entry.path(&index).to_vec();
            // A sparse index has one entry for a whole folder that is not checked out.
            if entry.mode.is_sparse() {
                for (path, [_, content]) in self.differences_in(path, pathspecs, [None, Some(entry.id)])? {
                    paths.entry(path).or_default()[1] = content;
                }
            } else if pathspecs.admit(&path) {
                let file = top.join(OsStr::from_bytes(&path));
                let content = self.on_disk(&file, entry, index.timestamp().unix_seconds());
                let content =
                    content.map_err(|cause| trouble(format_args!("cannot read {}", file.display()), &cause))?;
                paths.entry(path).or_default()[1] = content;
            }
        }
        Ok(paths.into_iter().filter(|(_, [old, new])| old != new).collect())
    }

    fn on_disk(&self, file: &Path, entry: &gix::index::Entry, indexed_at: i64) -> io::Result<Option<Content>> {
        let staged = match entry.mode {
            Mode::COMMIT => return Ok(Some(Content::Submodule(entry.id))),
            Mode::SYMLINK => Content::Link(entry.id),
            _ => Content::File(entry.id),
        };
        if entry.flags.intersects(Flags::SKIP_WORKTREE | Flags::ASSUME_VALID) {
            return Ok(Some(staged));
        }
        let now = match file.symlink_metadata() {
            Err(cause) if matches!(cause.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
                return Ok(None);
            }
            other => other?,
        };
        // A file that was written in the same second as the index may have changed unseen.
        let (stat, time) = (entry.stat, |time: gix::index::entry::stat::Time| (time.secs.into(), time.nsecs.into()));
        let is_untouched = (time(stat.mtime), time(stat.ctime))
            == ((now.mtime(), now.mtime_nsec()), (now.ctime(), now.ctime_nsec()))
            && stat.size == now.len() as u32
            && now.mtime() < indexed_at;
        if is_untouched && entry.stage_raw() == 0 && !entry.flags.contains(Flags::INTENT_TO_ADD) {
            return Ok(Some(staged));
        }
        // What lies behind a link to a folder, or behind `..`, is not in the work tree.
        if file.parent().map(Path::canonicalize).transpose()?.as_deref() != file.parent() {
            return Ok(None);
        }
        if now.is_symlink() {
            let target = fs::read_link(file)?;
            let target = target.as_os_str().as_bytes();
            return Ok(Some(Content::Link(self.blob_id(target, target.len() as u64)?)));
        }
        if !now.is_file() {
            return Ok(None);
        }
        let id = self.blob_id(File::open(file)?, now.len())?;
        self.unstaged.lock().extend((id != entry.id).then(|| (id, file.into())));
        Ok(Some(Content::File(id)))
    }

    fn blob_id(&self, bytes: impl Read, len: u64) -> io::Result<ObjectId> {
        let mut hasher = gix::hash::io::Write::new(io::sink(), self.hash);
        io::copy(&mut gix::objs::encode::loose_header(Kind::Blob, len).chain(bytes.take(len)), &mut hasher)?;
        hasher.hash.try_finalize().map_err(damaged)
    }

    /// Results are stored by id, so the file must still have the bytes that gave it this one.
    pub(super) fn read_unstaged(&self, id: ObjectId, path: &Path) -> io::Result<Bytes> {
        let (file, mut bytes) = (File::open(path)?, Vec::new());
        let len = allowed(file.metadata()?.len())? as u64;
        file.take(len).read_to_end(&mut bytes)?;
        if self.blob_id(&bytes[..], len)? != id {
            return Err(io::Error::other("its file changed while it was read"));
        }
        Ok(bytes.into())
    }
}
