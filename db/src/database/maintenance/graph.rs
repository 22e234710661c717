//! Which stored records refer to which: versions to grammars and texts, branches to their
//! children. It does not decide what is worth keeping.

use foldhash::HashSet;
use indexmap::IndexMap;

use crate::hash::Hash;
use crate::measure::{Compiled, children_of};
use crate::store::{Class, Key, Store};

/// About what the index takes on disk for each record.
pub(super) const INDEX_BYTES: u64 = 26;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    /// Something refers to it, but the store does not have it.
    #[default]
    Absent,
    Present,
    /// Present, but something beneath it is not.
    Partial,
    Whole,
}

#[derive(Clone, Copy, Default)]
struct Record {
    state: State,
    is_version: bool,
    is_kept: bool,
    /// 0 if it is not on disk.
    disk_bytes: u32,
    /// Its place in `edges`.
    first_edge: u32,
    end_edge: u32,
}

#[derive(Default)]
pub(super) struct Graph {
    records: IndexMap<Key, Record, foldhash::fast::RandomState>,
    edges: Vec<u32>,
    /// Records that wait for the disk. No collection can drop them.
    pub(super) pending: Vec<Key>,
}

impl Graph {
    pub(super) fn read(store: &Store) -> Self {
        let mut graph = Self::default();
        store.survey(|found| {
            let first_edge = graph.edges.len() as u32;
            let is_version = found.class == Class::Root;
            if is_version {
                found.value.as_chunks().0.iter().for_each(|hash| graph.add_edge(Key(Hash(*hash).short())));
            } else {
                children_of(found.value).for_each(|child| graph.add_edge(child));
            }
            graph.pending.extend(found.disk_bytes.is_none().then_some(found.key));
            let disk_bytes = found.disk_bytes.map_or(0, |bytes| (bytes + INDEX_BYTES) as u32);
            let end_edge = graph.edges.len() as u32;
            let record = Record { state: State::Present, is_version, is_kept: false, disk_bytes, first_edge, end_edge };
            graph.records.insert(found.key, record);
        });
        graph.restore_bundled_grammars(store);
        graph
    }

    /// A version must not count as lost for want of a source that this program has.
    fn restore_bundled_grammars(&mut self, store: &Store) {
        for (_, source) in crate::database::catalog::bundled() {
            let key = Key(Compiled::hash_of(source).short());
            if let Some(record) = self.records.get_mut(&key).filter(|record| record.state == State::Absent) {
                store.put(Class::Data, key, source.as_bytes());
                (record.state, record.disk_bytes) = (State::Whole, source.len() as u32);
            }
        }
    }

    fn add_edge(&mut self, to: Key) {
        let entry = self.records.entry(to);
        self.edges.push(entry.index() as u32);
        entry.or_default();
    }

    fn children(&self, index: usize) -> impl Iterator<Item = usize> {
        let Record { first_edge, end_edge, .. } = self.records[index];
        self.edges[first_edge as usize..end_edge as usize].iter().map(|&child| child as usize)
    }

    /// Whether the store has a record and all beneath it.
    pub(super) fn is_whole(&mut self, key: Key) -> bool {
        let Some(top) = self.records.get_index_of(&key) else { return false };
        // Each record is met on the way down, and again once its children are settled.
        let mut stack = vec![(top, false)];
        while let Some((index, is_second_visit)) = stack.pop() {
            if is_second_visit {
                if self.children(index).all(|child| self.records[child].state == State::Whole) {
                    self.records[index].state = State::Whole;
                }
            } else if self.records[index].state == State::Present {
                self.records[index].state = State::Partial;
                stack.push((index, true));
                stack.extend(self.children(index).map(|child| (child, false)));
            }
        }
        self.records[top].state == State::Whole
    }

    /// Keeps a record and all beneath it, unless that adds more than `limit` bytes. Returns the
    /// bytes added.
    pub(super) fn keep(&mut self, key: Key, limit: u64) -> Option<u64> {
        self.is_whole(key);
        let (mut stack, mut added, mut bytes) = (Vec::from_iter(self.records.get_index_of(&key)), Vec::new(), 0);
        while let Some(index) = stack.pop() {
            if !std::mem::replace(&mut self.records[index].is_kept, true) {
                bytes += u64::from(self.records[index].disk_bytes);
                added.push(index);
                stack.extend(self.children(index));
            }
        }
        if bytes > limit {
            added.into_iter().for_each(|index| self.records[index].is_kept = false);
        }
        (bytes <= limit).then_some(bytes)
    }

    /// The kept records. Of a damaged text only the whole pieces stay, because a text is saved only
    /// down to the nodes that the store has. A version that lacks only its grammar stays.
    pub(super) fn into_kept(self) -> HashSet<Key> {
        let stays = |&(index, (_, record)): &(usize, (&Key, &Record))| {
            let text = if record.is_version { self.children(index).last() } else { Some(index) };
            record.is_kept && record.disk_bytes > 0 && text.is_some_and(|text| self.records[text].state == State::Whole)
        };
        self.records.iter().enumerate().filter(stays).map(|(_, (&key, _))| key).collect()
    }
}
