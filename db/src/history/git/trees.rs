//! The paths at which two git trees differ, within some pathspecs. It reads no blob.

use std::cmp::Ordering;

use gix::ObjectId;
use gix::objs::Kind;
use gix::objs::tree::name_order;

use super::{Pathspecs, Repository};
use crate::Error;

/// Trees can name each other many times over, so a few objects can stand for billions of paths.
const MAX_PATH_BYTES_PER_COMMIT: usize = 256 << 20;
/// What each path counts for beside its own bytes.
const PATH_OVERHEAD: usize = 100;

/// What a path holds, if it is not a folder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::history) enum Content {
    File(ObjectId),
    Link(ObjectId),
    Submodule(ObjectId),
}

/// A path, and its old and new content.
pub(in crate::history) type Difference = (Vec<u8>, [Option<Content>; 2]);

/// An entry of a tree: an octal mode, a space, a name, a zero byte and an id.
#[derive(Clone, Copy)]
struct Entry<'t> {
    bytes: &'t [u8],
    name: &'t [u8],
    mode: u32,
    id: &'t gix::oid,
}

impl<'t> Entry<'t> {
    fn first(tree: &'t [u8], hash: gix::hash::Kind) -> Option<Self> {
        let space = tree.iter().take(8).position(|&byte| byte == b' ')?;
        let mode = tree[..space].iter().try_fold(0, |mode, &digit| Some(mode * 8 + char::from(digit).to_digit(8)?))?;
        let zero = memchr::memchr(0, tree)?;
        let bytes = tree.get(..zero + 1 + hash.len_in_bytes())?;
        Some(Self {
            bytes,
            name: tree.get(space + 1..zero)?,
            mode,
            id: gix::oid::try_from_bytes(&bytes[zero + 1..]).ok()?,
        })
    }

    fn is_folder(&self) -> bool {
        self.mode & 0o170000 == 0o040000
    }

    fn content(self) -> Content {
        match self.mode & 0o170000 {
            0o100000 => Content::File(self.id.into()),
            0o120000 => Content::Link(self.id.into()),
            _ => Content::Submodule(self.id.into()),
        }
    }
}

impl Repository {
    /// In order of path. A change of permissions alone is no difference.
    pub(in crate::history) fn differences(
        &self,
        pathspecs: &Pathspecs,
        trees: [Option<ObjectId>; 2],
    ) -> Result<Vec<Difference>, Error> {
        self.differences_in(Vec::new(), pathspecs, trees)
    }

    /// The same for the trees of a folder, whose path is empty or ends in a slash.
    pub(super) fn differences_in(
        &self,
        folder: Vec<u8>,
        pathspecs: &Pathspecs,
        trees: [Option<ObjectId>; 2],
    ) -> Result<Vec<Difference>, Error> {
        let (mut found, mut folders, mut spent) = (Vec::new(), vec![(folder, trees)], 0);
        while let Some((folder, ids)) = folders.pop() {
            let read = |id: Option<ObjectId>| {
                id.map(|id| self.read(id, Kind::Tree)).transpose().map(Option::unwrap_or_default)
            };
            let bytes = [read(ids[0])?, read(ids[1])?];
            let mut rest = [&bytes[0][..], &bytes[1][..]];
            loop {
                let peek = |side: usize, rest| match (Entry::first(rest, self.hash), ids[side]) {
                    (None, Some(id)) if !rest.is_empty() => {
                        Err(Error::Repository(format!("the tree {id} is malformed")))
                    }
                    (entry, _) => Ok(entry),
                };
                let old = peek(0, rest[0])?;
                // Nearly all entries are the same on both sides.
                if let Some(same) = old.filter(|old| rest[1].starts_with(old.bytes)) {
                    rest = rest.map(|rest| &rest[same.bytes.len()..]);
                    continue;
                }
                let new = peek(1, rest[1])?;
                let order = match (old, new) {
                    (Some(a), Some(b)) => name_order(a.name, a.is_folder(), b.name, b.is_folder()),
                    (Some(_), None) => Ordering::Less,
                    (None, _) => Ordering::Greater,
                };
                let pair = [old.filter(|_| order.is_le()), new.filter(|_| order.is_ge())];
                let Some(entry) = pair[0].or(pair[1]) else { break };
                rest = [0, 1].map(|side| &rest[side][pair[side].map_or(0, |entry| entry.bytes.len())..]);
                let path = [&folder[..], entry.name, if entry.is_folder() { b"/" } else { b"" }].concat();
                spent += path.len() + PATH_OVERHEAD;
                if spent > MAX_PATH_BYTES_PER_COMMIT {
                    return Err(Error::Limit("it changes too many paths: the limit is about two million".into()));
                }
                if entry.is_folder() {
                    let trees = pair.map(|entry| entry.map(|entry| entry.id.to_owned()));
                    folders.extend(pathspecs.reach_into(&path).then_some((path, trees)));
                } else {
                    let contents = pair.map(|entry| entry.map(Entry::content));
                    found.extend((contents[0] != contents[1] && pathspecs.admit(&path)).then_some((path, contents)));
                }
            }
        }
        found.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(found)
    }

    /// The blob of the file at a path.
    pub(in crate::history) fn file_in(&self, tree: ObjectId, path: &[u8]) -> Result<Option<ObjectId>, Error> {
        let found = self.differences(&Pathspecs::exactly([path]), [None, Some(tree)])?;
        Ok(found.into_iter().find_map(|(own, contents)| match contents {
            [_, Some(Content::File(id))] if own == path => Some(id),
            _ => None,
        }))
    }
}
