//! What a project needs of one file. It is stored under the file's bytes, so a known file is not parsed.

use rkyv::{Archive, Deserialize, Serialize};

use super::location::Spot;
use crate::cache::Record;
use crate::hash::Domain;
use crate::query::{Entry, EntryKind};
use crate::store::Key;
use crate::{Database, Grammar, Version};

const INDEX: Domain = Domain::new("parsedb file index");
/// Of one file.
const MAX_FAULTS: usize = 100;

#[derive(Default, PartialEq, Archive, Serialize, Deserialize)]
pub(super) struct Index {
    pub(super) declarations: Vec<Declaration>,
    /// The hashes of its words, in order. They only rule files out.
    words: Vec<u32>,
    pub(super) faults: Vec<(String, Spot)>,
}

#[derive(PartialEq, Archive, Serialize, Deserialize)]
pub(super) struct Declaration {
    pub(super) name: String,
    /// An index into `EntryKind::ALL`.
    kind: u8,
    pub(super) container: Option<String>,
    pub(super) spot: Spot,
}

impl Declaration {
    pub(super) fn kind(&self) -> EntryKind {
        EntryKind::ALL.get(usize::from(self.kind)).copied().unwrap_or(EntryKind::Item)
    }
}

impl Index {
    /// A file that cannot be parsed has nothing.
    pub(super) fn of_file(db: &Database, grammar: &Grammar, bytes: Vec<u8>) -> Self {
        let key = Key(INDEX.within(&grammar.compiled.key).hash(&bytes).short());
        db.store().and_then(|store| Self::load(store, key)).unwrap_or_else(|| {
            let index = db.parse(grammar, bytes).map(|version| Self::new(&version)).unwrap_or_default();
            db.store().inspect(|store| index.save(store, key));
            index
        })
    }

    pub(super) fn new(version: &Version) -> Self {
        let (text, outline, mut around) = (version.text(), version.outline().unwrap_or_default(), Vec::<&Entry>::new());
        let mut declarations = Vec::new();
        for entry in &outline {
            around.truncate(entry.depth as usize);
            // The keys of a data file would drown all else.
            if entry.kind != EntryKind::Key {
                declarations.push(Declaration {
                    name: entry.name.clone(),
                    kind: EntryKind::ALL.iter().take_while(|&&kind| kind != entry.kind).count() as u8,
                    container: entry.owner.clone().or_else(|| around.last().map(|outer| outer.name.clone())),
                    spot: Spot::new(text, &entry.name_range),
                });
            }
            around.push(entry);
        }
        let distinct = foldhash::HashSet::from_iter(words(&text.slice(0..text.len())));
        let mut words = Vec::from_iter(distinct);
        words.sort_unstable();
        let faults = version.diagnostics().iter().take(MAX_FAULTS);
        let faults = faults.map(|fault| (fault.message.clone(), Spot::new(text, &fault.range))).collect();
        Self { declarations, words, faults }
    }

    pub(super) fn may_mention(&self, name: &str) -> bool {
        words(name.as_bytes()).all(|word| self.words.binary_search(&word).is_ok())
    }
}

/// FNV-1a of each word, which is the same on every machine.
fn words(bytes: &[u8]) -> impl Iterator<Item = u32> {
    let hash =
        |word: &[u8]| word.iter().fold(0x811C_9DC5, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    bytes.split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_').filter(|word| !word.is_empty()).map(hash)
}
