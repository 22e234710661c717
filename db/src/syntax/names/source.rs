//! The tokens that units are read from: the file's, or those of one unit with some names' kinds replaced.

use std::ops::Range;
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::context::Context;
use super::scopes::Conflict;
use crate::chart::Symbol;
use crate::derive::{At, Want};
use crate::grammar::Kind;
use crate::hash::{Domain, Hash};
use crate::measure::{Part, Place, Splice};
use crate::syntax::assemble::Site;
use crate::syntax::tokens::Origin;

pub(super) const CONTENT: Domain = Domain::new("parsedb mentions");
/// A unit of up to so many tokens is closed as one leaf. A longer one shares the file's fragments.
const SHORT: usize = 128;

pub(super) struct Source {
    /// The unit's tokens. The file has none here.
    pub(super) unit: Range<At>,
    /// In order, the names that stand as the tokens of their sorts.
    pub(super) renamed: Vec<Conflict>,
}

impl Source {
    pub(super) fn file() -> Self {
        Self { unit: 0..0, renamed: Vec::new() }
    }

    pub(super) fn renamed(unit: &Range<At>, renamed: Vec<Conflict>) -> Self {
        Self { unit: unit.clone(), renamed }
    }

    /// The unit with its two neighbouring tokens, unless no sentence has them.
    fn part(&self, context: &mut Context) -> Option<Arc<Part>> {
        let (tokens, sorts) = (self.unit.start - 1..self.unit.end + 1, &context.names.sorts);
        let renamed = self.renamed.iter().map(|&(at, sort)| (at, sorts[usize::from(sort)]));
        if tokens.len() <= SHORT {
            let mut kinds: Vec<Kind> = tokens.clone().map(|at| context.kind(at)).collect();
            renamed.for_each(|(at, kind)| kinds[(at - tokens.start) as usize] = kind);
            return Some(context.measurer.engine.leaf_of(kinds, context.measurer.policy.of_text()));
        }
        let cut = |at, end| (at < end).then(|| Splice { at, deleted: end - at, inserted: Vec::new() });
        let renamed = renamed.map(|(at, kind)| Splice { at, deleted: 1, inserted: vec![kind] });
        let splices = cut(0, tokens.start).into_iter().chain(renamed).chain(cut(tokens.end, context.file.tokens));
        let part = context.measurer.patch(context.file, splices.collect());
        context.measurer.fragment(&part).is_live().then_some(part)
    }

    /// The site of the unit as a symbol, if it has such a reading.
    pub(super) fn site(&self, context: &mut Context, symbol: Symbol) -> Option<Site> {
        let (part, want) = (self.part(context)?, Want { symbol, start: self.unit.start, end: self.unit.end });
        Site::of(context.measurer, &part, want.start - 1, want)
    }
}

/// A hash of all that a summary depends on: the chunks that have the tokens and their two
/// neighbours, the repairs there, and the names that are replaced.
pub(super) fn content(
    context: &mut Context,
    source: &Source,
    symbol: Symbol,
    tokens: &Range<At>,
    detail: [u8; 20],
) -> Hash {
    let own = |at: At| match context.speller.splices.origin(at) {
        Origin::Token(own) | Origin::After(own) => own,
    };
    let (first, last) = (own(tokens.start - 1), own(tokens.end));
    let (mut bytes, mut start) = (Vec::with_capacity(512), None);
    bytes.extend(detail);
    let (mut pending, mut place) =
        (SmallVec::<[_; 32]>::from_slice(&[std::slice::from_ref(&context.repaired.root)]), Place::default());
    while let Some(parts) = pending.last_mut().filter(|_| place.token < last) {
        let Some(part) = parts.split_off_first() else {
            pending.pop();
            continue;
        };
        // Its tokens are those after `place.token`, up to and with `end.token`.
        let end = place.after(part);
        if end.token >= first {
            if !part.is_leaf && (place.token + 1 < first || end.token > last) {
                pending.push(context.measurer.children(part));
                continue;
            }
            start.get_or_insert(place);
            part.identify(&mut bytes);
        }
        place = end;
    }
    let start = start.unwrap_or_default();
    let skipped = tokens.start - context.speller.splices.before_insertions(first);
    let mut numbers: SmallVec<[u32; 32]> =
        smallvec![symbol.0.into(), first - start.token, skipped, tokens.len() as u32];
    for splice in context.speller.splices.iter().filter(|splice| first <= splice.end() && splice.at <= last + 1) {
        numbers.extend([splice.at.wrapping_sub(first), splice.deleted, splice.inserted.len() as u32]);
        numbers.extend(splice.inserted.iter().map(|kind| u32::from(kind.0)));
    }
    numbers.push(u32::MAX);
    let renamed = &source.renamed[source.renamed.partition_point(|(at, _)| at + 1 < tokens.start)..];
    for &(at, sort) in renamed.iter().take_while(|(at, _)| *at <= tokens.end) {
        numbers.extend([at + 1 - tokens.start, sort.into()]);
    }
    let counts = [bytes.len(), numbers.len()].map(|count| count as u32);
    numbers.iter().for_each(|number| bytes.extend(number.to_le_bytes()));
    // After a token that the layout adds, a name may have begun in an earlier chunk.
    if !context.compiled.layout.is_plain() {
        bytes.extend(&*context.repaired.text.slice(start.settled..start.byte));
    }
    bytes.extend(counts.into_iter().flat_map(u32::to_le_bytes));
    CONTENT.hash(&bytes)
}
