//! Opens a repository and reads its objects. It knows nothing of what they hold.

use std::path::Path;
use std::sync::Arc;

use gix::ObjectId;
use gix::objs::{Find, Kind};
use gix::odb::pack::cache::DecodeEntry;

use super::Summary;
use crate::Error;
use crate::measure::{Bounded, Heap, bounded};

/// A larger file is skipped.
const MAX_BLOB_BYTES: usize = 64 << 20;

/// No configuration but the repository's own counts, and none of that may point elsewhere. Results
/// are stored by object id, so an id must not stand for a replacement.
const SETTINGS: [&str; 3] =
    ["core.useReplaceRefs=false", "gitoxide.core.shallowFile=shallow", "gitoxide.objects.allocLimit=256m"];

/// An error of gix, whose first line alone seldom says enough.
pub(super) fn trouble(what: impl std::fmt::Display, cause: &dyn std::error::Error) -> Error {
    let deepest = std::iter::successors(Some(cause), |cause| cause.source()).last().unwrap_or(cause);
    Error::Repository(format!("{what}: {deepest}"))
}

/// Objects that deltas were applied to make, and that others are likely to be made from.
#[derive(Clone)]
struct Deltas(Arc<Bounded<(u32, u64), Resolved>>);

#[derive(Clone)]
struct Resolved(Arc<[u8]>, Kind, usize);

impl Heap for Resolved {
    fn heap(&self) -> usize {
        self.0.len()
    }
}

impl DecodeEntry for Deltas {
    fn put(&mut self, pack: u32, offset: u64, data: &[u8], kind: Kind, compressed: usize) {
        self.0.insert((pack, offset), Resolved(data.into(), kind, compressed));
    }

    fn get(&mut self, pack: u32, offset: u64, out: &mut Vec<u8>) -> Option<(Kind, usize)> {
        let Resolved(data, kind, compressed) = self.0.get(&(pack, offset))?;
        out.clear();
        out.extend_from_slice(&data);
        Some((kind, compressed))
    }
}

/// One thread's handle on a repository. Clones share a cache.
#[derive(Clone)]
pub(super) struct Repository {
    pub(super) git: gix::Repository,
    buffer: Vec<u8>,
}

/// Why a blob's bytes cannot be had.
pub(super) enum Unread {
    TooLarge(String),
    /// Another repository, or this one later, may have it.
    Missing(String),
}

impl Repository {
    pub(super) fn open(path: &Path, cache_bytes: usize) -> Result<Self, Error> {
        let shown = path.display();
        let options = gix::open::Options::isolated().config_overrides(SETTINGS);
        let mut git = gix::open_opts(path, options).map_err(|cause| match path.try_exists() {
            Ok(false) => Error::Repository(format!("there is no folder {shown}")),
            _ => trouble(format_args!("cannot open {shown} as the top of a git repository"), &cause),
        })?;
        let deltas = Deltas(Arc::new(bounded(cache_bytes, 8 << 10, 2)));
        git.objects.set_pack_cache(move || Box::new(deltas.clone()));
        git.objects.ignore_replacements = true;
        Ok(Self { git, buffer: Vec::new() })
    }

    pub(super) fn hash_kind(&self) -> gix::hash::Kind {
        self.git.object_hash()
    }

    /// An object without which the walk cannot go on.
    pub(super) fn read<'b>(&self, id: ObjectId, kind: Kind, buffer: &'b mut Vec<u8>) -> Result<&'b [u8], Error> {
        if id.is_empty_tree() && kind == Kind::Tree || id.is_empty_blob() && kind == Kind::Blob {
            return Ok(&[]);
        }
        match self.git.objects.try_find(&id, buffer) {
            Ok(Some(object)) if object.kind == kind => Ok(object.data),
            Ok(_) => Err(Error::Repository(format!("the repository lacks the {kind} {id}"))),
            Err(cause) => Err(trouble(format_args!("cannot read the {kind} {id}"), &cause)),
        }
    }

    pub(super) fn blob(&mut self, id: ObjectId, tally: &mut Summary) -> Result<Vec<u8>, Unread> {
        let too_large = |bytes| Unread::TooLarge(format!("it has {bytes} bytes, and the limit is {MAX_BLOB_BYTES}"));
        let mut buffer = std::mem::take(&mut self.buffer);
        let bytes = match self.read(id, Kind::Blob, &mut buffer) {
            Ok(bytes) if bytes.len() > MAX_BLOB_BYTES => return Err(too_large(bytes.len() as u64)),
            Ok(bytes) => bytes.to_vec(),
            Err(error) => {
                let size = self.git.find_header(id).map_or(0, |header| header.size());
                return Err(if size > MAX_BLOB_BYTES as u64 {
                    too_large(size)
                } else {
                    Unread::Missing(error.to_string())
                });
            }
        };
        self.buffer = buffer;
        tally.blobs_read += 1;
        tally.bytes_read += bytes.len() as u64;
        Ok(bytes)
    }
}
