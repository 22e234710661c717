//! The histories of names when there is no store: a bounded number of versions, in memory.

use std::collections::VecDeque;

use indexmap::IndexMap;

use crate::{Grammar, NamedVersion, Text, Version};

pub(super) const MAX_VERSIONS: usize = 64;
pub(super) const MAX_CLOSED: usize = 256;
/// Of the latest texts of closed names. Earlier ones share most of their memory with those.
const MAX_CLOSED_BYTES: u64 = 64 << 20;

#[derive(Clone)]
pub(super) struct Kept {
    pub(super) named: NamedVersion,
    pub(super) grammar: Grammar,
    pub(super) text: Text,
    /// Held while the name is open, so that the database goes on finding it by its hash.
    version: Option<Version>,
}

#[derive(Default)]
pub(super) struct Recent {
    open: foldhash::HashMap<String, VecDeque<Kept>>,
    /// In the order of their closing.
    closed: IndexMap<String, VecDeque<Kept>>,
}

impl Recent {
    /// Adds a version unless it is the latest already, and returns its number.
    pub(super) fn add(&mut self, name: &str, version: Version) -> u64 {
        let history =
            self.open.entry(name.into()).or_insert_with(|| self.closed.shift_remove(name).unwrap_or_default());
        let number = match history.back_mut() {
            Some(latest) if latest.named.hash == version.hash() => {
                latest.version = Some(version.without_tree());
                return latest.named.number;
            }
            latest => latest.map_or(1, |latest| latest.named.number + 1),
        };
        if history.len() == MAX_VERSIONS {
            history.pop_front();
        }
        let named = NamedVersion { name: name.into(), number, hash: version.hash() };
        let (grammar, text) = (version.grammar().clone(), version.text().clone());
        history.push_back(Kept { named, grammar, text, version: Some(version.without_tree()) });
        number
    }

    /// Forgets an open name's versions up to this number.
    pub(super) fn forget(&mut self, name: &str, last: u64) {
        self.open.get_mut(name).into_iter().for_each(|history| history.retain(|kept| kept.named.number > last));
    }

    pub(super) fn close(&mut self, name: &str) {
        self.open.get_mut(name).into_iter().flatten().for_each(|kept| kept.version = None);
        self.closed.extend(self.open.remove_entry(name));
        let size = |history: &VecDeque<Kept>| history.back().map_or(0, |kept| u64::from(kept.text.len()));
        let mut bytes: u64 = self.closed.values().map(size).sum();
        while (self.closed.len() > MAX_CLOSED || bytes > MAX_CLOSED_BYTES)
            && let Some((_, oldest)) = self.closed.shift_remove_index(0)
        {
            bytes -= size(&oldest);
        }
    }

    pub(super) fn history(&self, name: &str) -> impl DoubleEndedIterator<Item = &Kept> {
        self.open.get(name).or(self.closed.get(name)).into_iter().flatten()
    }

    #[cfg(test)]
    pub(super) fn len(&self) -> usize {
        self.open.values().chain(self.closed.values()).map(VecDeque::len).sum()
    }
}
