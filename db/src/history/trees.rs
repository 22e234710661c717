//! The paths at which two git trees differ, within some pathspecs. It reads no blob.

use std::cmp::Ordering;
use std::path::Path;

use gix::ObjectId;
use gix::bstr::ByteSlice;
use gix::objs::tree::{EntryKind, EntryRef, name_order};
use gix::objs::{Kind, TreeRefIter};
use gix_pathspec::Search;

use super::repository::{Repository, trouble};
use crate::Error;

/// Trees can name each other many times over, so a few objects can stand for billions of paths.
const MAX_PATH_BYTES_PER_COMMIT: usize = 256 << 20;
/// What each path counts for beside its own bytes.
const PATH_OVERHEAD: usize = 100;

#[derive(Clone)]
pub(super) struct Pathspecs(Search);

impl Pathspecs {
    pub(super) fn new(written: &[Vec<u8>]) -> Result<Self, Error> {
        let parse = |written: &Vec<u8>| {
            let bad =
                |why: &dyn std::fmt::Display| Error::Invalid(format!("the pathspec {:?}: {why}", written.as_bstr()));
            let parse = |written: &[u8]| gix_pathspec::parse(written, Default::default()).map_err(|cause| bad(&cause));
            let mut pattern = parse(written)?;
            pattern.normalize(Path::new(""), Path::new("")).map_err(|_| bad(&"it leads outside the repository"))?;
            // The search would look for the top folder by this name.
            if pattern.path() == "." {
                return parse(if pattern.is_excluded() { b":!*" } else { b"*" });
            }
            if pattern.attributes.is_empty() { Ok(pattern) } else { Err(bad(&"`attr` is not supported")) }
        };
        let patterns = written.iter().map(parse).collect::<Result<Vec<_>, _>>()?;
        let search = Search::from_specs(patterns, None, Path::new(""));
        search.map(Self).map_err(|cause| Error::Invalid(format!("the pathspecs: {cause}")))
    }

    fn admits(&mut self, path: &[u8], is_folder: bool) -> bool {
        if is_folder {
            return self.0.can_match_relative_path(path.as_bstr(), Some(true));
        }
        let found = self.0.pattern_matching_relative_path(path.as_bstr(), Some(false), &mut |_, _, _, _| false);
        found.is_some_and(|found| !found.is_excluded())
    }
}

/// What a path holds, if it is not a folder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    File(ObjectId),
    Link(ObjectId),
    Submodule(ObjectId),
}

/// A path, and its old and new content.
pub(super) type Difference = (Vec<u8>, [Option<Content>; 2]);

/// In order of path. A change of permissions alone is no difference.
pub(super) fn differences(
    repository: &Repository,
    pathspecs: &mut Pathspecs,
    trees: [Option<ObjectId>; 2],
) -> Result<Vec<Difference>, Error> {
    let (mut found, mut folders, mut spent) = (Vec::new(), vec![(Vec::new(), trees)], 0);
    let [mut old_buffer, mut new_buffer] = [Vec::new(), Vec::new()];
    while let Some((folder, ids)) = folders.pop() {
        let sides = [entries(repository, ids[0], &mut old_buffer)?, entries(repository, ids[1], &mut new_buffer)?];
        let [mut old, mut new] = [sides[0].iter().peekable(), sides[1].iter().peekable()];
        loop {
            let order = match (old.peek(), new.peek()) {
                (Some(a), Some(b)) if a == b => Ordering::Equal,
                (Some(a), Some(b)) => name_order(a.filename, a.mode.is_tree(), b.filename, b.mode.is_tree()),
                (Some(_), None) => Ordering::Less,
                (None, _) => Ordering::Greater,
            };
            let pair = [old.next_if(|_| order.is_le()), new.next_if(|_| order.is_ge())];
            let Some(entry) = pair[0].or(pair[1]) else { break };
            if pair[0] == pair[1] {
                continue;
            }
            let mut path = [&folder[..], entry.filename].concat();
            spent += path.len() + PATH_OVERHEAD;
            if spent > MAX_PATH_BYTES_PER_COMMIT {
                return Err(Error::Limit("it changes too many paths: the limit is about two million".into()));
            }
            if !pathspecs.admits(&path, entry.mode.is_tree()) {
                continue;
            }
            if entry.mode.is_tree() {
                path.push(b'/');
                folders.push((path, pair.map(|entry| entry.map(|entry| entry.oid.to_owned()))));
            } else {
                let contents = pair.map(|entry| entry.map(content));
                found.extend((contents[0] != contents[1]).then_some((path, contents)));
            }
        }
    }
    found.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(found)
}

fn entries<'b>(
    repository: &Repository,
    id: Option<ObjectId>,
    buffer: &'b mut Vec<u8>,
) -> Result<Vec<EntryRef<'b>>, Error> {
    let Some(id) = id else { return Ok(Vec::new()) };
    let bytes = repository.read(id, Kind::Tree, buffer)?;
    let mut entries = Vec::with_capacity(bytes.len() / 32);
    for entry in TreeRefIter::from_bytes(bytes, repository.hash_kind()) {
        entries.push(entry.map_err(|cause| trouble(format_args!("the tree {id} is malformed"), &cause))?);
    }
    Ok(entries)
}

fn content(entry: &EntryRef) -> Content {
    match entry.mode.kind() {
        EntryKind::Link => Content::Link(entry.oid.into()),
        EntryKind::Commit => Content::Submodule(entry.oid.into()),
        _ => Content::File(entry.oid.into()),
    }
}
