//! All that one commit changed, as it is stored, and as it is reported. It reads no repository.

use gix::ObjectId;
use rkyv::{Archive, Deserialize, Serialize};

use super::delta::Delta;
use super::git::Pathspecs;
use super::pairs::{Comparison, Side};
use super::{File, Status, Summary};

/// The id of a blob.
#[derive(Clone, Debug, PartialEq, Archive, Serialize, Deserialize)]
pub(crate) struct Blob(Box<[u8]>);

impl Blob {
    pub(super) fn new(id: ObjectId) -> Self {
        Self(id.as_slice().into())
    }

    pub(super) fn id(&self) -> Option<ObjectId> {
        ObjectId::try_from(&self.0[..]).ok()
    }
}

/// A changed path that no grammar reads.
#[derive(Clone, Copy, Archive, Serialize, Deserialize)]
pub(crate) enum Other {
    File,
    Link,
    Submodule,
}

#[derive(Clone, Archive, Serialize, Deserialize)]
pub(crate) struct ChangedFile {
    pub(super) path: Vec<u8>,
    pub(super) old_path: Option<Vec<u8>>,
    pub(super) grammar: [u8; 32],
    /// The old and the new.
    pub(super) blobs: [Option<Blob>; 2],
    pub(super) comparison: Comparison,
    /// How many comparisons it took, which is more than one in a merge.
    pub(super) comparisons: u32,
}

#[derive(Clone, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Changes {
    /// In order of path.
    pub(super) files: Vec<ChangedFile>,
    pub(super) others: Vec<(Vec<u8>, Other)>,
    /// The old and new paths of the renames that bear on it. A merge reports few of its own.
    pub(super) renames: Vec<[Vec<u8>; 2]>,
}

impl Changes {
    /// What a look at only some paths would have found, if that can be told from what all paths gave.
    pub(super) fn within(mut self, pathspecs: &Pathspecs) -> Option<Self> {
        if self.renames.iter().any(|[old, new]| pathspecs.admit(old) != pathspecs.admit(new)) {
            return None;
        }
        self.others.retain(|(path, _)| pathspecs.admit(path));
        let hidden: Vec<_> = self.files.extract_if(.., |file| !pathspecs.admit(&file.path)).collect();
        // What came and went in the hidden files has had a say in how the rest were paired.
        let has = |files: &[ChangedFile], status| {
            files.iter().any(|file| {
                file.status() == status || file.comparison.deltas.iter().any(|delta| delta.status() == status)
            })
        };
        if has(&hidden, Status::Added) || has(&hidden, Status::Removed) {
            if has(&self.files, Status::Added) && has(&self.files, Status::Removed) {
                return None;
            }
            self.files.iter_mut().flat_map(|file| &mut file.comparison.deltas).for_each(|delta| delta.link = None);
        }
        Some(self)
    }

    pub(super) fn count(&self) -> Summary {
        let mut tally = Summary { files: self.files.len() as u64, ..Summary::default() };
        for (_, other) in &self.others {
            *match other {
                Other::File => &mut tally.without_grammar,
                Other::Link => &mut tally.links,
                Other::Submodule => &mut tally.submodules,
            } += 1;
        }
        for skipped in self.files.iter().filter_map(|file| file.comparison.skipped()) {
            *if matches!(skipped, Side::Binary(_)) { &mut tally.binaries } else { &mut tally.unparsed } += 1;
        }
        tally
    }

    /// Keeps only the declarations of a name, and the files that have one.
    pub(super) fn keep_named(&mut self, symbol: &str) {
        self.files.retain_mut(|file| {
            file.comparison.deltas.retain(|delta| delta.is_named(symbol));
            !file.comparison.deltas.is_empty()
        });
    }

    /// Roughly how many items it holds in memory.
    pub(super) fn len(&self) -> usize {
        let items = |file: &ChangedFile| 1 + file.comparison.deltas.len() + file.comparison.faults.len();
        self.files.iter().map(items).sum()
    }
}

impl ChangedFile {
    pub(super) fn status(&self) -> Status {
        if self.old_path.is_some() { Status::Renamed } else { Status::between(&self.blobs[0], &self.blobs[1]) }
    }

    pub(super) fn report(self) -> File {
        let (status, skipped) = (self.status(), self.comparison.skipped().and_then(Side::skipped).map(String::from));
        let Self { path, old_path, comparison: Comparison { sides, faults, deltas }, .. } = self;
        let [old_version, version] = sides.each_ref().map(Side::version);
        let errors = faults.into_iter().map(Into::into).collect();
        let declarations = deltas.into_iter().map(Delta::declaration).collect();
        File { path, old_path, status, version, old_version, skipped, errors, declarations, matches: Vec::new() }
    }
}
