//! Parts with some of their tokens replaced. A repaired file is such a part, and its fragments are
//! cached like any others.

use std::sync::Arc;

use rkyv::{Archive, Deserialize, Serialize};

use super::{Measurer, Part};
use crate::grammar::Kind;
use crate::store::Key;

/// Replaces some tokens, counted from a part's first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Archive, Serialize, Deserialize)]
pub(crate) struct Splice {
    pub(crate) at: u32,
    pub(crate) deleted: u32,
    pub(crate) inserted: Vec<Kind>,
}

impl Splice {
    pub(crate) fn end(&self) -> u32 {
        self.at + self.deleted
    }
}

/// A branch whose children are patched only when they are asked for.
pub(super) struct Patch {
    base: Arc<Part>,
    splices: Vec<Splice>,
}

impl Measurer<'_> {
    /// The splices are in order and apart, and each starts at a token of the part.
    pub(crate) fn patch(&mut self, base: &Arc<Part>, splices: Vec<Splice>) -> Arc<Part> {
        if splices.is_empty() {
            return base.clone();
        }
        let deleted: u32 = splices.iter().map(|splice| splice.deleted).sum();
        if deleted == base.tokens {
            return self.invent(splices.into_iter().flat_map(|splice| splice.inserted).collect());
        }
        if base.is_leaf {
            let mut kinds = self.kinds(base).to_vec();
            for splice in splices.into_iter().rev() {
                kinds.splice(splice.at as usize..splice.end() as usize, splice.inserted);
            }
            return self.invent(kinds);
        }
        let (mut bytes, mut tokens) = (base.key.0.to_vec(), base.tokens - deleted);
        for Splice { at, deleted, inserted } in &splices {
            bytes.extend([*at, *deleted, inserted.len() as u32].into_iter().flat_map(u32::to_le_bytes));
            bytes.extend(inserted.iter().flat_map(|kind| kind.0.to_le_bytes()));
            tokens += inserted.len() as u32;
        }
        let key = Key(self.engine.domains.patch.hash(&bytes).short());
        Arc::new(Part { patch: Some(Box::new(Patch { base: base.clone(), splices })), ..Part::new(tokens, key) })
    }

    pub(super) fn patched_children(&mut self, Patch { base, splices }: &Patch) -> Box<[Arc<Part>]> {
        let mut start = 0;
        let children = self.children(base);
        let patched = |child: &Arc<Part>| {
            let (from, to) = (start, start + child.tokens);
            start = to;
            let own = |splice: &Splice| {
                let (begins_here, at) = ((from..to).contains(&splice.at), splice.at.max(from));
                let inserted = if begins_here { splice.inserted.clone() } else { Vec::new() };
                (begins_here || at < splice.end().min(to)).then(|| Splice {
                    at: at - from,
                    deleted: splice.end().min(to) - at,
                    inserted,
                })
            };
            self.patch(child, splices.iter().filter_map(own).collect())
        };
        children.iter().map(patched).collect()
    }
}
