//! Derives one stretch of a file, perhaps with some names' kinds replaced, and remembers its
//! mentions under a hash of its content.

use std::cell::OnceCell;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::Focus;
use super::mentions::Keep;
use super::resolve::Resolver;
use super::scopes::Conflict;
use crate::chart::Symbol;
use crate::grammar::{Kind, Names};
use crate::hash::{Domain, Hash};
use crate::measure::{Mention, Mentions, Part, Place, Splice, Summary};
use crate::syntax::derive::{Derived, Goal, derive_goal};
use crate::syntax::frame::At;
use crate::syntax::splices::Origin;

const CONTENT: Domain = Domain::new("parsedb mentions");
/// A unit of up to so many tokens is closed as one leaf. A longer one shares the file's fragments.
const SHORT: usize = 128;
/// A file of up to so many tokens is read again in milliseconds, so its edits' summaries need not last.
const SOON_READ: u32 = 30_000;
/// Summaries nest at most this deeply, which bounds all recursion on them.
const MAX_HEIGHT: u32 = 48;

/// Tokens to derive from: the file's, or those of one unit and its two neighbours.
pub(super) struct Source {
    tokens: Range<At>,
    /// In order, the names that stand as the tokens of their sorts.
    pub(super) renamed: Vec<Conflict>,
    /// Made when it is first derived from; `None` if it is in no sentence.
    part: OnceCell<Option<Arc<Part>>>,
}

impl Source {
    pub(super) fn new(file: &Arc<Part>) -> Self {
        Self { tokens: 0..file.tokens, renamed: Vec::new(), part: Some(file.clone()).into() }
    }

    pub(super) fn renamed(unit: &Range<At>, renamed: Vec<Conflict>) -> Self {
        Self { tokens: unit.start - 1..unit.end + 1, renamed, part: OnceCell::new() }
    }
}

/// What a summary must have.
#[derive(Clone, Copy)]
pub(super) struct Detail<'d> {
    pub(super) keep: Keep,
    /// The labels under which units are derived only if a use needs them.
    opaque: &'d [bool],
    /// Stands for both in a key.
    id: [u8; 20],
}

impl<'d> Detail<'d> {
    /// What it declares for the text after it.
    pub(super) fn declarations(names: &'d Names) -> Self {
        Self { keep: Keep::Before(At::MAX), opaque: &names.scopes, id: [0; 20] }
    }

    /// That, and every use that is under no opaque node.
    pub(super) fn uses(opaque: &'d [bool]) -> Self {
        let id = CONTENT.hash(&opaque.iter().map(|&is_opaque| is_opaque.into()).collect::<Vec<u8>>()).short();
        Self { keep: Keep::Uses, opaque, id }
    }
}

impl Resolver<'_, '_> {
    fn part_of(&mut self, Source { tokens, renamed, .. }: &Source) -> Option<Arc<Part>> {
        let sorts = &self.names.sorts;
        let renamed = renamed.iter().map(|&(at, sort)| (at, sorts[usize::from(sort)]));
        if tokens.len() <= SHORT {
            let mut kinds: Vec<Kind> = tokens.clone().map(|at| self.kind(at)).collect();
            renamed.for_each(|(at, kind)| kinds[(at - tokens.start) as usize] = kind);
            return Some(Part::excerpt(kinds));
        }
        let cut = |at, end| (at < end).then(|| Splice { at, deleted: end - at, inserted: Vec::new() });
        let renamed = renamed.map(|(at, kind)| Splice { at, deleted: 1, inserted: vec![kind] });
        let splices = cut(0, tokens.start).into_iter().chain(renamed).chain(cut(tokens.end, self.file.tokens));
        let part = self.measurer.patch(self.file, splices.collect());
        self.measurer.fragment(&part).is_live().then_some(part)
    }

    /// The nodes of some tokens as a symbol, with nodes for units and for unread rows among them.
    pub(super) fn derive(
        &mut self,
        source: &Source,
        symbol: Symbol,
        tokens: Range<At>,
        focus: Focus,
        opaque: &[bool],
    ) -> Option<Derived> {
        let (mut part, mut start) = (source.part.get_or_init(|| self.part_of(source)).as_deref()?, source.tokens.start);
        // The item is in the lattice of the last part that has it between its own tokens.
        'down: loop {
            let mut at = start;
            for child in self.measurer.children(part) {
                if at < tokens.start && tokens.end < at + child.tokens {
                    (part, start) = (child, at);
                    continue 'down;
                }
                at += child.tokens;
            }
            return derive_goal(self.measurer, Goal { part, start, symbol, tokens }, 0..At::MAX, opaque, Some(focus));
        }
    }

    /// The mentions of some tokens as a symbol. `depth` counts the summaries that wait for this one.
    pub(super) fn summary(
        &mut self,
        source: &Source,
        symbol: Symbol,
        tokens: Range<At>,
        detail: Detail,
        depth: u32,
    ) -> Summary {
        let (engine, content) = (self.measurer.engine, self.content(source, symbol, &tokens, detail));
        let fits = |known: &Summary| known.as_ref().is_none_or(|known| depth + known.height <= MAX_HEIGHT);
        engine.known_summary(content).filter(fits).unwrap_or_else(|| {
            let summary = self.summarize(source, symbol, tokens, detail, depth);
            let is_passing = self.measurer.is_passing && self.file.tokens <= SOON_READ;
            engine.remember_summary(content, summary.clone(), is_passing);
            summary
        })
    }

    fn summarize(&mut self, source: &Source, symbol: Symbol, tokens: Range<At>, detail: Detail, depth: u32) -> Summary {
        let (base, (focus, opaque)) = match depth < MAX_HEIGHT {
            true => (tokens.start, (Focus::dividing(tokens.clone()), detail.opaque)),
            false => (tokens.start, (Focus::on(tokens.clone()), &[][..])),
        };
        let derived = self.derive(source, symbol, tokens, focus, opaque)?;
        self.parsed.usage.nodes_read.fetch_add(derived.nodes.len() as u64, Relaxed);
        let (mut list, _) = self.list(&derived, base, detail.keep);
        drop(derived);
        let (mut height, mut total) = (0, list.len());
        for mention in &mut list {
            if let Mention::Unread { symbol, start, end } = *mention {
                let inside = self.summary(source, symbol, base + start..base + end, detail, depth + 1)?;
                (height, total) = (height.max(inside.height + 1), total + inside.total);
                *mention = Mention::Read { start, inside };
            }
        }
        Some(Arc::new(Mentions { list: list.into(), height, total }))
    }

    /// A hash of all that a summary depends on: the chunks that have the tokens and their two
    /// neighbours, the repairs there, and the names that are replaced.
    pub(super) fn content(&mut self, source: &Source, symbol: Symbol, tokens: &Range<At>, detail: Detail) -> Hash {
        let own = |at: At| match self.speller.splices.origin(at) {
            Origin::Token(own) | Origin::After(own) => own,
        };
        let (first, last) = (own(tokens.start - 1), own(tokens.end));
        let (mut bytes, mut start) = (detail.id.to_vec(), None);
        let (mut pending, mut place) = (vec![std::slice::from_ref(&self.parsed.root)], Place::default());
        while let Some(parts) = pending.last_mut().filter(|_| place.token < last) {
            let Some(part) = parts.split_off_first() else {
                pending.pop();
                continue;
            };
            // Its tokens are those after `place.token`, up to and with `end.token`.
            let end = place.after(part);
            if end.token >= first {
                if !part.is_leaf && (place.token + 1 < first || end.token > last) {
                    pending.push(self.measurer.children(part));
                    continue;
                }
                start.get_or_insert(place);
                part.identify(&mut bytes);
            }
            place = end;
        }
        let start = start.unwrap_or_default();
        let skipped = tokens.start - self.speller.splices.before_insertions(first);
        let mut numbers = vec![symbol.0.into(), first - start.token, skipped, tokens.len() as u32];
        for splice in self.speller.splices.iter().filter(|splice| first <= splice.end() && splice.at <= last + 1) {
            numbers.extend([splice.at.wrapping_sub(first), splice.deleted, splice.inserted.len() as u32]);
            numbers.extend(splice.inserted.iter().map(|kind| u32::from(kind.0)));
        }
        numbers.push(u32::MAX);
        let renamed = &source.renamed[source.renamed.partition_point(|(at, _)| at + 1 < tokens.start)..];
        for &(at, sort) in renamed.iter().take_while(|(at, _)| *at <= tokens.end) {
            numbers.extend([at + 1 - tokens.start, sort.into()]);
        }
        let counts = [bytes.len(), numbers.len()].map(|count| count as u32);
        bytes.extend(numbers.into_iter().flat_map(u32::to_le_bytes));
        // After a token that the layout adds, a name may have begun in an earlier chunk.
        if !self.compiled.layout.is_plain() {
            bytes.extend(&*self.parsed.text.slice(start.settled..start.byte));
        }
        bytes.extend(counts.into_iter().flat_map(u32::to_le_bytes));
        CONTENT.hash(&bytes)
    }
}
