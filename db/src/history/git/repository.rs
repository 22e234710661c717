//! Finds a repository, opens it and reads its objects. It knows nothing of what they hold.

use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use bytes::Bytes;
use foldhash::{HashMap, HashSet};
use gix::ObjectId;
use gix::objs::Kind;
use parking_lot::Mutex;

use super::objects::{Object, Objects};
use super::{confine, trouble};
use crate::Error;
use crate::history::Summary;

/// A larger file is skipped.
const MAX_BLOB_BYTES: usize = 64 << 20;

/// No configuration but the repository's own counts, and none of that may point elsewhere. Results
/// are stored by object id, so an id must not stand for a replacement.
const SETTINGS: [&str; 3] =
    ["core.useReplaceRefs=false", "gitoxide.core.shallowFile=shallow", "gitoxide.objects.allocLimit=256m"];

pub(in crate::history) struct Repository {
    /// For references, configuration and the index.
    git: gix::ThreadSafeRepository,
    pub(super) objects: Objects,
    pub(super) hash: gix::hash::Kind,
    /// The top of the work tree, if it was opened from inside one.
    pub(in crate::history) top: Option<PathBuf>,
    /// The way from the top to the folder from which it was opened.
    pub(in crate::history) prefix: Vec<u8>,
    /// The commits whose parents a shallow clone lacks.
    pub(in crate::history) shallow: HashSet<ObjectId>,
    /// Whether its configuration may name files.
    pub(super) is_trusted: bool,
    /// Files of the work tree, by the ids that they would have as blobs.
    pub(super) unstaged: Mutex<HashMap<ObjectId, PathBuf>>,
}

/// Why a blob's bytes cannot be had.
pub(in crate::history) enum Unread {
    TooLarge(String),
    /// Another repository, or this one later, may have it.
    Missing(String),
}

fn is_work_tree(folder: &Path) -> bool {
    folder.join(".git").symlink_metadata().is_ok()
}

fn is_git_folder(folder: &Path) -> bool {
    folder.join("HEAD").is_file() && (folder.join("objects").is_dir() || folder.join("commondir").is_file())
}

impl Repository {
    /// Opens the repository that a folder is in. With `confined_to`, the refusal is the same whatever
    /// its cause, so it tells nothing of what lies outside.
    pub(in crate::history) fn open(
        path: &Path,
        confined_to: Option<&[PathBuf]>,
        cache_bytes: usize,
    ) -> Result<Self, Error> {
        let shown = path.display();
        let refuse = |why: String| match confined_to {
            Some(_) => {
                Error::Forbidden(format!("{shown} is not a repository that lies wholly under an allowed folder"))
            }
            None => Error::Repository(why),
        };
        let start = path.canonicalize().ok().filter(|start| start.is_dir() || start.ends_with(".git"));
        let start = start.ok_or_else(|| refuse(format!("there is no folder {shown}")))?;
        let found =
            start.ancestors().find(|folder| is_work_tree(folder) || is_git_folder(folder)).ok_or_else(|| {
                refuse(format!("cannot open {shown} as the top of a git repository, and no folder above it is one"))
            })?;
        let opened = confined_to.map_or(Some(found.into()), |allowed| confine::git_folder(found, allowed));
        let opened = opened.ok_or_else(|| refuse(String::new()))?;

        let cannot_open =
            |cause: &dyn std::error::Error| trouble(format_args!("cannot open the repository {shown}"), cause);
        let options = gix::open::Options::isolated().config_overrides(SETTINGS);
        let git = gix::open_opts(opened, options).map_err(|cause| cannot_open(&cause))?;
        let hash = git.object_hash();
        let objects =
            Objects::open(&git.common_dir().join("objects"), hash, cache_bytes).map_err(|cause| cannot_open(&cause))?;
        let shallow = git.shallow_commits().map_err(|cause| trouble("cannot read the shallow file", &cause))?;
        let top = is_work_tree(found).then(|| found.to_owned());
        let prefix = top.as_ref().and_then(|top| start.strip_prefix(top).ok()).unwrap_or(Path::new(""));
        Ok(Self {
            prefix: prefix.as_os_str().as_bytes().into(),
            shallow: shallow.iter().flat_map(|ids| ids.iter().copied()).collect(),
            git: git.into_sync(),
            objects,
            hash,
            top,
            is_trusted: confined_to.is_none(),
            unstaged: Mutex::default(),
        })
    }

    pub(super) fn git(&self) -> gix::Repository {
        self.git.to_thread_local()
    }

    /// An object of any kind, without which the job cannot go on.
    pub(super) fn object(&self, id: ObjectId, what: impl std::fmt::Display) -> Result<Object, Error> {
        let found =
            self.objects.find(&id).map_err(|cause| trouble(format_args!("cannot read the {what} {id}"), &cause))?;
        let found = found.or_else(|| id.is_empty_tree().then(|| Object(Kind::Tree, Bytes::new())));
        found.ok_or_else(|| Error::Repository(format!("the repository lacks the {what} {id}")))
    }

    pub(super) fn read(&self, id: ObjectId, kind: Kind) -> Result<Bytes, Error> {
        match self.object(id, kind)? {
            Object(found, bytes) if found == kind => Ok(bytes),
            Object(found, _) => Err(Error::Repository(format!("the object {id} is a {found}, and not a {kind}"))),
        }
    }

    pub(in crate::history) fn blob(&self, id: ObjectId, tally: &mut Summary) -> Result<Bytes, Unread> {
        let too_large =
            |size: &dyn std::fmt::Display| Unread::TooLarge(format!("{size}, and the limit is {MAX_BLOB_BYTES}"));
        let unstaged = self.unstaged.lock().get(&id).cloned();
        let found = match unstaged {
            _ if id.is_empty_blob() => Ok(Some(Object(Kind::Blob, Bytes::new()))),
            Some(path) => self.read_unstaged(id, &path).map(|bytes| Some(Object(Kind::Blob, bytes))),
            None => self.objects.find(&id),
        };
        match found {
            Ok(Some(Object(Kind::Blob, bytes))) if bytes.len() > MAX_BLOB_BYTES => {
                Err(too_large(&format_args!("it has {} bytes", bytes.len())))
            }
            Ok(Some(Object(Kind::Blob, bytes))) => {
                tally.blobs_read += 1;
                tally.bytes_read += bytes.len() as u64;
                Ok(bytes)
            }
            Ok(_) => Err(Unread::Missing(format!("the repository lacks the blob {id}"))),
            Err(cause) if cause.kind() == io::ErrorKind::FileTooLarge => Err(too_large(&cause)),
            Err(cause) => Err(Unread::Missing(format!("cannot read the blob {id}: {cause}"))),
        }
    }
}
