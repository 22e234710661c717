//! Chart fragments of parts, keyed by token kinds: renames, literals and comments cost no chart work.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::records::Record;
use super::workers::Worker;
use super::{Engine, Measurer, Part};
use crate::chart::{Fragment, FragmentRecord, Lattice};
use crate::grammar::Kind;
use crate::prefetch::prefetch;
use crate::store::Key;

/// Each round needs what the one before has asked for.
pub(super) fn prefetch_fragments<'p>(parts: impl Iterator<Item = &'p Arc<Part>> + Clone) {
    parts.clone().for_each(|part| prefetch(&part.fragment));
    let fragments = parts.filter_map(|part| part.fragment.get());
    fragments.clone().for_each(|fragment| prefetch(&**fragment));
    fragments.for_each(|fragment| fragment.prefetch());
}

impl Engine {
    pub(super) fn key_of_kinds(&self, kinds: &[Kind]) -> Key {
        let is_wide = self.compiled.vocabulary.kinds.len() > 256;
        let mut bytes: SmallVec<[u8; 512]> = smallvec![0; kinds.len() << usize::from(is_wide)];
        let (low, high) = bytes.split_at_mut(kinds.len());
        low.iter_mut().zip(kinds).for_each(|(byte, kind)| *byte = kind.0 as u8);
        high.iter_mut().zip(kinds).for_each(|(byte, kind)| *byte = (kind.0 >> 8) as u8);
        Key(self.domains.leaf.hash(&bytes).short())
    }
}

impl Measurer<'_> {
    /// The number of tokens in some parts, and their key. Parts with no tokens leave no trace.
    pub(super) fn key_of_parts(&self, parts: &[Arc<Part>]) -> (u32, Key) {
        let filled = || parts.iter().filter(|part| part.tokens > 0);
        let key = match (filled().next(), filled().count()) {
            (Some(only), 1) => only.key,
            _ => Key(self.engine.domains.branch.hash_all(filled().map(|part| &part.key.0[..])).short()),
        };
        (filled().map(|part| part.tokens).sum(), key)
    }

    /// A leaf of tokens that no text has.
    pub(super) fn invent(&self, kinds: Vec<Kind>) -> Arc<Part> {
        let key = self.engine.key_of_kinds(&kinds);
        Part::of_kinds(kinds, key)
    }

    /// A text's tokens between `BOF` and `EOF`.
    pub(crate) fn file(&self, root: &Arc<Part>) -> Arc<Part> {
        let children = vec![self.invent(vec![Kind::BOF]), root.clone(), self.invent(vec![Kind::EOF])];
        let (tokens, key) = self.key_of_parts(&children);
        Arc::new(Part { children: children.into_boxed_slice().into(), ..Part::new(tokens, key) })
    }

    pub(crate) fn fragment<'p>(&mut self, part: &'p Part) -> &'p Arc<Fragment> {
        if let Some(fragment) = part.fragment.get() {
            return fragment;
        }
        let fragment = match part.tokens {
            0 => Arc::new(Fragment::Empty),
            1 if let Some([only]) = part.kinds.as_deref().filter(|_| part.source.is_none()) => {
                Arc::new(Fragment::Token(*only))
            }
            _ => self.find_fragment(part).unwrap_or_else(|| self.compute_fragment(part)),
        };
        part.fragment.get_or_init(|| fragment)
    }

    fn find_fragment(&mut self, part: &Part) -> Option<Arc<Fragment>> {
        let (engine, key) = (self.engine, Some(part.key).filter(|_| !self.is_fleeting(part.node()))?);
        let fragment = engine.caches.fragments.get(&(engine.id, key)).or_else(|| {
            let store = self.store_to_read(part.node()).filter(|_| !part.is_passing)?;
            let record = FragmentRecord::load(store, key)?;
            let fragment = Arc::new(Fragment::from_record(record, engine.memo()));
            engine.caches.fragments.insert((engine.id, key), fragment.clone());
            Some(fragment)
        })?;
        self.work.fragments_reused += 1;
        Some(fragment)
    }

    fn compute_fragment(&mut self, part: &Part) -> Arc<Fragment> {
        let children = self.children(part);
        if let Some(only) = children.iter().find(|child| child.tokens == part.tokens) {
            return self.fragment(only).clone();
        }
        // The children borrow the worker's lattice in turn, so they come first.
        children.iter().any(|child| **self.fragment(child) == Fragment::Overflow);
        let mut lattice = std::mem::take(&mut self.worker().reducer.lattice);
        self.lay_out(part, &mut lattice);
        let is_local = self.is_local;
        let Worker { reducer, recent, cells, .. } = self.worker();
        reducer.lattice = lattice;
        let fragment =
            Arc::new(if is_local { reducer.reduce_with(recent, part.name(), cells) } else { reducer.reduce(cells) });

        self.work.fragments_computed += 1;
        let engine = self.engine;
        self.store_to_write(part.node()).inspect(|store| fragment.record(engine.memo()).save(store, part.key));
        if !self.is_fleeting(part.node()) {
            engine.caches.fragments.keep((engine.id, part.key), fragment.clone(), self.is_passing);
        }
        fragment
    }

    /// Fills a lattice with a leaf's tokens, or with a branch's children's fragments.
    pub(crate) fn lay_out(&mut self, part: &Part, lattice: &mut Lattice) {
        crate::cancel::checkpoint();
        lattice.clear();
        if part.is_leaf {
            lattice.push_tokens(self.kinds(part));
        }
        let children = self.children(part);
        prefetch_fragments(children.iter());
        for child in children {
            if !lattice.push(self.fragment(child)).is_live() {
                break;
            }
        }
    }
}
