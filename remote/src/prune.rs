//! Deletes a bucket's oldest packs. Of their contents it knows only how they are named.

use std::cmp::Reverse;
use std::io;
use std::time::{Duration, SystemTime};

use object_store::ObjectMeta;

use crate::Bucket;

const TIMEOUT: Duration = Duration::from_secs(120);

/// What [`Bucket::prune`] did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pruned {
    /// Packs that are still there.
    pub packs_kept: u64,
    /// Their size.
    pub bytes_kept: u64,
    /// Packs that were deleted.
    pub packs_deleted: u64,
    /// Their size.
    pub bytes_deleted: u64,
}

impl Bucket {
    /// Keeps the newest packs up to `max_bytes` and `max_age`, of all releases, and deletes the others.
    /// It touches no other file. Readers go on meanwhile, and upload again what they still use.
    pub fn prune(&self, max_bytes: u64, max_age: Duration) -> io::Result<Pruned> {
        let mut packs = self.objects(self.prefix.clone(), TIMEOUT)?;
        packs.retain(|object| self.is_pack(object));
        packs.sort_by_key(|pack| Reverse(pack.last_modified));
        let (mut pruned, mut doomed) = (Pruned::default(), Vec::new());
        for pack in packs {
            let age = SystemTime::from(pack.last_modified).elapsed().unwrap_or_default();
            if doomed.is_empty() && age <= max_age && pruned.bytes_kept + pack.size <= max_bytes {
                (pruned.packs_kept, pruned.bytes_kept) = (pruned.packs_kept + 1, pruned.bytes_kept + pack.size);
            } else {
                (pruned.packs_deleted, pruned.bytes_deleted) =
                    (pruned.packs_deleted + 1, pruned.bytes_deleted + pack.size);
                doomed.push(pack.location);
            }
        }
        self.delete_all(doomed, TIMEOUT).map(|()| pruned)
    }

    /// Whether its path after the prefix is `ENGINE/TIME-ID-FILTER.pack`.
    fn is_pack(&self, object: &ObjectMeta) -> bool {
        let path = object.location.as_ref().strip_prefix(self.prefix.as_ref()).unwrap_or_default();
        let shape: String = path.chars().map(|c| if c.is_ascii_hexdigit() { 'x' } else { c }).collect();
        let start = format!("{0}/{0}-{0}-x", "x".repeat(16));
        let rest = shape.trim_start_matches('/').strip_prefix(&start);
        path.ends_with(".pack") && rest.is_some_and(|rest| rest.trim_start_matches('x').len() == ".pack".len())
    }
}
