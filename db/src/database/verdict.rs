//! Files that are known with their syntax errors, by one hash of their bytes. Such a file needs neither the
//! grammar's tables nor a finger tree until somebody asks for more than its verdict.

use crate::cache::Record;
use crate::hash::{Domain, Hash};
use crate::measure::Compiled;
use crate::store::{Class, Key, Store};
use crate::syntax::{Repairs, RepairsRecord};

const VERDICT: Domain = Domain::new("parsedb verdict");

pub(crate) struct Verdict<'s> {
    store: &'s Store,
    key: Key,
}

impl<'s> Verdict<'s> {
    pub(crate) fn new(store: &'s Store, compiled: &Compiled, bytes: &[u8], pool: Option<&rayon::ThreadPool>) -> Self {
        let domain = VERDICT.within(&compiled.key);
        let hash = pool.map_or_else(|| domain.hash(bytes), |pool| domain.hash_on(pool, bytes));
        Self { store, key: Key(hash.short()) }
    }

    /// The version's hash and repairs. The store need not have that version: the verdict may be from another machine.
    pub(crate) fn load(&self) -> Option<(Hash, Repairs)> {
        let record = self.store.get(self.key)?;
        let (version, rest) = record.split_first_chunk()?;
        Some((
            Hash(*version),
            if rest.is_empty() { Repairs::default() } else { Repairs::from_record(RepairsRecord::decode(rest)?) },
        ))
    }

    pub(crate) fn save(&self, version: Hash, repairs: &Repairs) {
        if !self.store.contains(self.key) {
            let repairs = if repairs.is_empty() { Vec::new() } else { repairs.record().encode() };
            self.store.put(Class::Derived, self.key, &[&version.0[..], &repairs].concat());
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::Database;
    use crate::database::version::Reading;

    #[test]
    fn a_known_file_loads_no_tables_and_builds_no_tree_until_asked() {
        let (folder, text) = (tempfile::tempdir().unwrap(), format!("[{}0]", "[1, true],\n".repeat(500)));
        let parse = |text: &str| {
            let db = Database::open(folder.path()).unwrap();
            db.parse(&db.grammar("json").unwrap(), text).unwrap()
        };
        let seen = |version: &crate::Version| (version.hash(), version.bytes(), version.diagnostics().to_vec());
        let (first, broken) = (seen(&parse(&text)), text.replace("0]", "0"));
        let fresh = parse(&broken);
        let (errors, nodes) = (seen(&fresh), fresh.passing_tree().unwrap().nodes().len());
        drop(fresh);
        let known = parse(&broken);
        assert!(errors.2.len() == 1 && seen(&known) == errors && !known.grammar().compiled.parts.is_made());
        assert_eq!(known.tree().unwrap().nodes().len(), nodes);
        drop(known);

        let known = parse(&text);
        assert_eq!(seen(&known), first);
        assert!(matches!(&known.contents.reading, Reading::Known { text, .. } if !text.is_made()));
        assert!(!known.grammar().compiled.parts.is_made());
        assert_eq!(known.tree().unwrap().nodes().filter(|node| node.label() == "True").count(), 500);
        drop(known);

        // Once it has been asked for, the tree is a record too.
        let known = parse(&text);
        let tree = known.tree().unwrap();
        assert_eq!(tree.tokens().filter(|token| token.text() == b"true").count(), 500);
        assert!(matches!(&known.contents.reading, Reading::Known { text, .. } if !text.is_made()));
        assert!(!known.grammar().compiled.parts.is_made());
    }
}
