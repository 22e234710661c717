//! Parts with some of their tokens replaced. A repaired file is such a part, and its fragments are
//! cached like any others.

use std::sync::Arc;

use super::measurer::Measurer;
use super::part::{Part, Patch, Splice};
use crate::store::Key;

impl Measurer<'_> {
    /// A branch's children, which are made now if this is the first time.
    #[inline]
    pub(crate) fn children<'p>(&mut self, part: &'p Part) -> &'p [Arc<Part>] {
        if part.is_leaf {
            return &[];
        }
        part.children.get_or_init(|| match (&part.source, &part.patch) {
            (Some(source), _) => self.children_of_text(source),
            (None, Some(patch)) => self.patched_children(patch),
            (None, None) => Box::default(),
        })
    }

    /// The splices are in order and apart, and each starts at a token of the part.
    pub(crate) fn patch(&mut self, base: &Arc<Part>, splices: Vec<Splice>) -> Arc<Part> {
        if splices.is_empty() {
            return base.clone();
        }
        let (engine, retention) = (self.engine, self.policy.of_text());
        let deleted: u32 = splices.iter().map(|splice| splice.deleted).sum();
        if deleted == base.tokens {
            return engine.leaf_of(splices.into_iter().flat_map(|splice| splice.inserted).collect(), retention);
        }
        if base.is_leaf {
            let mut kinds = self.kinds(base).to_vec();
            for splice in splices.into_iter().rev() {
                kinds.splice(splice.at as usize..splice.end() as usize, splice.inserted);
            }
            return engine.leaf_of(kinds, retention);
        }
        let (mut bytes, mut tokens) = (base.key.0.to_vec(), base.tokens - deleted);
        for Splice { at, deleted, inserted } in &splices {
            bytes.extend([*at, *deleted, inserted.len() as u32].into_iter().flat_map(u32::to_le_bytes));
            bytes.extend(inserted.iter().flat_map(|kind| kind.0.to_le_bytes()));
            tokens += inserted.len() as u32;
        }
        let key = Key(engine.domains.patch.hash(&bytes).short());
        Arc::new(Part {
            patch: Some(Box::new(Patch { base: base.clone(), splices })),
            ..Part::new(tokens, key, retention)
        })
    }

    fn patched_children(&mut self, Patch { base, splices }: &Patch) -> Box<[Arc<Part>]> {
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
