//! Finds an object by its id: loose or packed, in the repository or in those that it borrows from.
//! It knows nothing of what objects hold.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use bytes::Bytes;
use gix::ObjectId;
use gix::objs::Kind;
use gix::odb::loose;
use gix::odb::pack::data::entry::Header;
use parking_lot::RwLock;

use super::pack::{MAX_OBJECT_BYTES, Pack, allowed, apply, damaged};
use crate::cache::{Bounded, Heap, bounded};

/// git itself makes no longer chain than 4,095 deltas.
const MAX_CHAIN: usize = 10_000;

#[derive(Clone)]
pub(super) struct Object(pub(super) Kind, pub(super) Bytes);

impl Heap for Object {
    fn heap(&self) -> usize {
        self.1.len() + 32
    }
}

pub(super) struct Objects {
    hash: gix::hash::Kind,
    folders: Vec<loose::Store>,
    /// It only grows, so an index stays that of one pack.
    packs: RwLock<Vec<Pack>>,
    /// By pack and offset, the objects that deltas are likely to be applied to, or that are read twice.
    bases: Bounded<(usize, u64), Object>,
}

/// A folder of objects and all that it borrows from. A relative path counts from the folder that
/// names it, where gix would count it from the first.
pub(super) fn folders(first: &Path) -> io::Result<Vec<PathBuf>> {
    let (mut found, mut done) = (vec![first.canonicalize()?], 0);
    while let Some(folder) = found.get(done).cloned() {
        done += 1;
        let list = folder.join("info/alternates");
        let named =
            if list.is_file() { gix::odb::alternate::parse(&fs::read(list)?).map_err(damaged)? } else { vec![] };
        for other in named.into_iter().filter_map(|other| folder.join(other).canonicalize().ok()) {
            found.extend((!found.contains(&other)).then_some(other));
        }
    }
    Ok(found)
}

impl Objects {
    pub(super) fn open(folder: &Path, hash: gix::hash::Kind, cache_bytes: usize) -> io::Result<Self> {
        let options = || loose::Options { alloc_limit_bytes: Some(MAX_OBJECT_BYTES as usize), ..Default::default() };
        let folders =
            folders(folder)?.into_iter().map(|folder| loose::Store::at_opts(folder, hash, options())).collect();
        let objects = Self { hash, folders, packs: RwLock::default(), bases: bounded(cache_bytes, 8 << 10, 2) };
        objects.find_packs().map(|()| objects)
    }

    fn find_packs(&self) -> io::Result<()> {
        let mut packs = self.packs.write();
        let known: HashSet<PathBuf> = packs.iter().map(|pack| pack.index.path().into()).collect();
        let entries = self.folders.iter().flat_map(|folder| fs::read_dir(folder.path().join("pack"))).flatten();
        for path in entries.flatten().map(|entry| entry.path()) {
            let is_index = path.extension().is_some_and(|extension| extension == "idx");
            if is_index && !known.contains(&path) && path.with_extension("pack").is_file() {
                let named = |cause| damaged(format_args!("{}: {cause}", path.display()));
                packs.push(Pack::open(&path, self.hash).map_err(named)?);
            }
        }
        Ok(())
    }

    /// An object that is too large fails with the kind `FileTooLarge`.
    pub(super) fn find(&self, id: &gix::oid) -> io::Result<Option<Object>> {
        if let Ok(Some(object)) = self.packed(id) {
            return Ok(Some(object));
        }
        for folder in &self.folders {
            let Some((bytes, _)) = folder.try_header(id).map_err(damaged)? else { continue };
            let mut buffer = Vec::with_capacity(allowed(bytes)?);
            if let Some(kind) = folder.try_find(id, &mut buffer).map_err(damaged)?.map(|object| object.kind) {
                return Ok(Some(Object(kind, buffer.into())));
            }
        }
        // git may have repacked meanwhile.
        self.find_packs()?;
        self.packed(id)
    }

    /// If one pack's copy cannot be read, another's may.
    fn packed(&self, id: &gix::oid) -> io::Result<Option<Object>> {
        let (packs, mut outcome) = (self.packs.read(), Ok(None));
        for (number, pack) in packs.iter().enumerate() {
            match pack.offset_of(id).map(|offset| self.resolve(number, pack, offset)) {
                Some(Ok(object)) => return Ok(Some(object)),
                Some(Err(cause)) => outcome = Err(cause),
                None => {}
            }
        }
        outcome
    }

    /// Follows a chain of deltas down to an object that is whole or cached, and applies them.
    fn resolve(&self, number: usize, pack: &Pack, mut offset: u64) -> io::Result<Object> {
        let (mut deltas, mut held) = (Vec::new(), 0);
        let mut object = loop {
            if let Some(known) = self.bases.get(&(number, offset)) {
                break known;
            }
            let (entry, data) = pack.entry(offset)?;
            let base = match (entry.header, entry.header.as_kind()) {
                (_, Some(kind)) => {
                    let object = Object(kind, data.into());
                    self.bases.insert((number, offset), object.clone());
                    break object;
                }
                (Header::OfsDelta { base_distance }, _) => entry.checked_base_pack_offset(base_distance),
                (Header::RefDelta { base_id }, _) => pack.offset_of(&base_id),
                _ => None,
            };
            held += data.len() as u64;
            deltas.push((offset, data));
            offset = base.ok_or_else(|| damaged("a delta's base is not in its pack"))?;
            if deltas.len() > MAX_CHAIN || held > MAX_OBJECT_BYTES {
                return Err(damaged("its chain of deltas is too long"));
            }
        };
        for (offset, delta) in deltas.into_iter().rev() {
            object = Object(object.0, apply(&object.1, &delta)?.into());
            self.bases.insert((number, offset), object.clone());
        }
        Ok(object)
    }

    /// The ids that begin with some hexadecimal digits.
    pub(super) fn with_prefix(&self, prefix: gix::hash::Prefix) -> Vec<ObjectId> {
        let mut found = HashSet::new();
        self.folders.iter().for_each(|folder| _ = folder.lookup_prefix(prefix, Some(&mut found)));
        for pack in self.packs.read().iter() {
            let mut entries = 0..0;
            pack.index.lookup_prefix(prefix, Some(&mut entries));
            found.extend(entries.map(|entry| pack.index.oid_at_index(entry).to_owned()));
        }
        found.into_iter().collect()
    }
}
