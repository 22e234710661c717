//! One grammar at work in one database: its tables, its memo, and the names of its results.

use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use smallvec::{SmallVec, smallvec};

use super::compiled::Compiled;
use super::part::Part;
use super::threads::Threads;
use crate::cache::{Cache, Id, Record, Retention, Table};
use crate::chart::{Fragment, Memo, MemoRecord};
use crate::grammar::Kind;
use crate::hash::{Domain, Hash};
use crate::lazy::Lazy;
use crate::store::Key;
use crate::text::Text;

/// Records are immutable, so the memo is stored again each time it has grown to the next of these
/// numbers of results. A larger one would take longer to load than it saves.
const MEMO_SIZES: [usize; 5] = [32, 256, 2048, 8192, 32768];

pub(crate) struct Engine {
    pub(crate) compiled: Arc<Compiled>,
    pub(crate) cache: Arc<Cache>,
    pub(crate) threads: Arc<Threads>,
    number: u32,
    pub(super) domains: Lazy<Domains>,
    /// The parts of `BOF` and `EOF`.
    ends: OnceLock<[Arc<Part>; 2]>,
    /// Loaded at the first chart work, which a warm run may never do.
    memo: OnceLock<Arc<Memo>>,
    /// How many of `MEMO_SIZES` the store has.
    memos_stored: AtomicUsize,
    /// The memo's whole megabytes when `has_memo_grown` was last asked.
    megabytes_seen: AtomicUsize,
}

pub(super) struct Domains {
    pub(super) transition: Domain,
    leaf: Domain,
    branch: Domain,
    pub(super) patch: Domain,
    pub(super) subtree: Domain,
    repairs: Domain,
    memo: Domain,
}

impl Engine {
    pub(crate) fn new(compiled: Arc<Compiled>, cache: Arc<Cache>, threads: Arc<Threads>) -> Self {
        static NEXT_NUMBER: AtomicU32 = AtomicU32::new(0);
        let grammar = compiled.clone();
        let domain = move |name| Domain::new(name).within(&grammar.id);
        let domains = Lazy::new(move || Domains {
            transition: domain("parsedb lexer transition"),
            leaf: domain("parsedb token kinds"),
            branch: domain("parsedb joined kinds"),
            patch: domain("parsedb patched kinds"),
            subtree: domain("parsedb subtree"),
            repairs: domain("parsedb repairs"),
            memo: domain("parsedb chart memo"),
        });
        let (ends, memo, memos_stored, megabytes_seen) = Default::default();
        Self {
            compiled,
            cache,
            threads,
            number: NEXT_NUMBER.fetch_add(1, Relaxed),
            domains,
            ends,
            memo,
            memos_stored,
            megabytes_seen,
        }
    }

    pub(super) fn id(&self, table: Table, content: [u8; 20]) -> Id {
        Id { table, engine: self.number, content, variant: 0 }
    }

    /// The name in memory of a result that was computed from something with this hash.
    pub(crate) fn id_of(&self, table: Table, content: Hash) -> Id {
        self.id(table, content.short())
    }

    /// Where the repairs of a text are stored.
    pub(crate) fn repairs_key(&self, text: &Text) -> Key {
        Key(self.domains.repairs.hash(&text.hash().0).short())
    }

    pub(super) fn key_of_kinds(&self, kinds: &[Kind]) -> Key {
        let is_wide = self.compiled.vocabulary.kinds.len() > 256;
        let mut bytes: SmallVec<[u8; 512]> = smallvec![0; kinds.len() << usize::from(is_wide)];
        let (low, high) = bytes.split_at_mut(kinds.len());
        low.iter_mut().zip(kinds).for_each(|(byte, kind)| *byte = kind.0 as u8);
        high.iter_mut().zip(kinds).for_each(|(byte, kind)| *byte = (kind.0 >> 8) as u8);
        Key(self.domains.leaf.hash(&bytes).short())
    }

    /// The number of tokens in some parts, and their key. Parts with no tokens leave no trace.
    pub(super) fn key_of_parts(&self, parts: &[Arc<Part>]) -> (u32, Key) {
        let filled = || parts.iter().filter(|part| part.tokens > 0);
        let key = match (filled().next(), filled().count()) {
            (Some(only), 1) => only.key,
            _ => Key(self.domains.branch.hash_all(filled().map(|part| &part.key.0[..])).short()),
        };
        (filled().map(|part| part.tokens).sum(), key)
    }

    /// A leaf of tokens that no text has.
    pub(crate) fn leaf_of(&self, kinds: Vec<Kind>, retention: Retention) -> Arc<Part> {
        let part = Part::new(kinds.len() as u32, self.key_of_kinds(&kinds), retention);
        if let [only] = kinds[..] {
            part.fragment.get_or_init(|| Arc::new(Fragment::Token(only)));
        }
        Arc::new(Part { is_leaf: true, kinds: Some(kinds.into()), ..part })
    }

    /// A text's tokens between `BOF` and `EOF`.
    pub(crate) fn file(&self, root: &Arc<Part>) -> Arc<Part> {
        let ends = || [Kind::BOF, Kind::EOF].map(|kind| self.leaf_of(vec![kind], Retention::Memory));
        let [first, last] = self.ends.get_or_init(ends).clone();
        let children: Box<[_]> = Box::new([first, root.clone(), last]);
        let (tokens, key) = self.key_of_parts(&children);
        Arc::new(Part { children: children.into(), ..Part::new(tokens, key, root.retention) })
    }

    fn memo_key(&self, size: usize) -> Key {
        Key(self.domains.memo.hash(&[size as u8]).short())
    }

    pub(super) fn memo(&self) -> &Arc<Memo> {
        self.memo.get_or_init(|| {
            let load =
                |size| Some((size, MemoRecord::load(self.cache.store(Retention::Stored)?, self.memo_key(size))?));
            let (size, record) = (0..MEMO_SIZES.len()).rev().find_map(load).unzip();
            self.memos_stored.store(size.map_or(0, |size| size + 1), Relaxed);
            Arc::new(Memo::new(self.compiled.tables.clone(), record.unwrap_or_default()))
        })
    }

    /// Stores the memo if it has grown enough since the last time.
    pub(crate) fn save_memo(&self) {
        if let (Some(store), Some(memo)) = (self.cache.store(Retention::Stored), self.memo.get()) {
            let len = memo.len();
            let reached = MEMO_SIZES.partition_point(|&size| size <= len);
            if self.memos_stored.fetch_max(reached, Relaxed) < reached {
                memo.record(2 * MEMO_SIZES[reached - 1]).save(store, self.memo_key(reached - 1));
            }
        }
    }

    /// How many results the memo holds.
    pub(crate) fn memo_len(&self) -> usize {
        self.memo.get().map_or(0, |memo| memo.len())
    }

    /// Whether the memo has passed another megabyte since the last call.
    pub(crate) fn has_memo_grown(&self) -> bool {
        let megabytes = self.memo_bytes() >> 20;
        self.megabytes_seen.fetch_max(megabytes, Relaxed) < megabytes
    }

    pub(crate) fn memo_bytes(&self) -> usize {
        self.memo.get().map_or(0, |memo| memo.bytes())
    }
}
