//! Follows mentions from left to right, and reads again each unit that takes a name for what it
//! is not.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::mentions::{Keep, Stacks};
use super::scopes::{Conflict, Scopes};
use super::spelling::{Page, Speller};
use super::splice::{Swap, splice};
use super::summary::{Detail, Source};
use super::{Focus, Rereading};
use crate::chart::Symbol;
use crate::grammar::{Kind, Names};
use crate::measure::{Compiled, Measurer, Mention, Part, UnitMention};
use crate::syntax::derive::Derived;
use crate::syntax::frame::At;
use crate::syntax::parsed::Parsed;

/// A unit is derived again at most so often, and only inside so many others that had conflicts.
/// Together they keep the work linear, and bound the recursion here.
const MAX_ATTEMPTS: usize = 6;
const MAX_NESTING: usize = 16;

pub(super) struct Resolver<'a, 'e> {
    pub(super) parsed: &'a Parsed,
    pub(super) measurer: &'a mut Measurer<'e>,
    pub(super) compiled: &'e Compiled,
    pub(super) names: &'e Names,
    pub(super) file: &'a Arc<Part>,
    pub(super) speller: Speller<'a>,
    pub(super) stacks: Stacks,
    scopes: Scopes,
    /// The ends of the units around the one in hand that had conflicts.
    troubled: Vec<At>,
    rereadings: Vec<Rereading>,
}

/// What the mentions in hand are followed for.
#[derive(Clone, Copy)]
enum Purpose<'p> {
    /// The nodes in a window, without those under opaque labels.
    Tree(&'p Range<At>, &'p [bool]),
    Summary(Detail<'p>),
}

impl<'a, 'e> Resolver<'a, 'e> {
    pub(super) fn new(parsed: &'a Parsed, measurer: &'a mut Measurer<'e>, page: Page<'a>) -> Self {
        let (compiled, file) = (&*measurer.engine.compiled, parsed.repaired(measurer));
        let (names, speller) = (&compiled.vocabulary.names, Speller::new(parsed, page, file.tokens - 1));
        let (stacks, scopes, troubled, rereadings) = Default::default();
        Self { parsed, measurer, compiled, names, file, speller, stacks, scopes, troubled, rereadings }
    }

    #[inline(always)]
    pub(super) fn kind(&mut self, at: At) -> Kind {
        self.speller.kind(self.measurer, at)
    }

    #[inline(always)]
    pub(super) fn name(&mut self, at: At) -> Option<u64> {
        self.speller.name(self.measurer, at)
    }

    /// Those of some sorts whose tokens could stand between a token's neighbours.
    #[inline(always)]
    pub(super) fn sorts_fitting(&mut self, at: At, sorts: u8) -> u8 {
        let (tables, mut rest, mut fitting) = (&self.compiled.tables, sorts, 0);
        while rest != 0 {
            let (bit, kind) = (rest & rest.wrapping_neg(), self.names.sorts[rest.trailing_zeros() as usize]);
            if tables.can_follow(self.kind(at - 1), kind) && tables.can_follow(kind, self.kind(at + 1)) {
                fitting |= bit;
            }
            rest ^= bit;
        }
        fitting
    }

    fn whole(&self) -> (Source, Symbol, Range<At>) {
        (Source::new(self.file), self.compiled.tables.normal.start, 1..self.file.tokens - 1)
    }

    pub(super) fn guess(&mut self, window: Range<At>, opaque: &[bool]) -> Option<Derived> {
        let (source, symbol, tokens) = self.whole();
        self.derive(&source, symbol, tokens, Focus::on(window), opaque)
    }

    /// Turns the guess into the window's nodes.
    pub(super) fn settle(mut self, guess: Derived, window: Range<At>, opaque: &[bool]) -> Option<Derived> {
        let (mentions, needed) = self.list(&guess, 0, Keep::Before(window.end));
        self.parsed.usage.has_looked.fetch_or(needed > 0, Relaxed);
        let swaps = self.follow(&mentions[..needed], 0, &Source::new(self.file), Purpose::Tree(&window, opaque))?;
        Some(splice(guess, swaps, &window, opaque))
    }

    pub(super) fn rereadings(mut self, opaque: &[bool]) -> Option<Vec<Rereading>> {
        let ((source, symbol, tokens), detail) = (self.whole(), Detail::uses(opaque));
        let mentions = self.summary(&source, symbol, tokens, detail, 0)?;
        self.follow(&mentions.list, 1, &source, Purpose::Summary(detail))?;
        Some(self.rereadings)
    }

    /// For a tree, it returns the units that were read again.
    fn follow(&mut self, mentions: &[Mention], base: At, source: &Source, purpose: Purpose) -> Option<Vec<Swap>> {
        let (mut swaps, mut index) = (Vec::new(), 0);
        while let Some(mention) = mentions.get(index) {
            index += 1;
            match *mention {
                Mention::Unit(unit) if unit.own > 0 => {
                    let conflicts = self.scopes.conflicts(&mentions[index..index + unit.own as usize], base);
                    if !conflicts.is_empty() && self.reread(unit, base, conflicts, purpose, &mut swaps)? {
                        index += unit.len as usize;
                    }
                }
                Mention::Unread { symbol, start, end } => {
                    let detail = Detail::declarations(self.names);
                    let inside = self.summary(source, symbol, base + start..base + end, detail, 0)?;
                    self.follow(&inside.list, base + start, source, Purpose::Summary(detail))?;
                }
                Mention::Read { start, ref inside } => _ = self.follow(&inside.list, base + start, source, purpose)?,
                _ => self.scopes.follow(mention),
            }
        }
        Some(swaps)
    }

    /// Whether the unit has a better reading than the guess. If so, that one has been followed.
    #[cold]
    fn reread(
        &mut self,
        unit: UnitMention,
        base: At,
        conflicts: Vec<Conflict>,
        purpose: Purpose,
        swaps: &mut Vec<Swap>,
    ) -> Option<bool> {
        let (tokens, symbol) =
            (base + unit.start..base + unit.end, self.compiled.tables.normal.reread[usize::from(unit.unit)]);
        while self.troubled.pop_if(|end| *end <= tokens.start).is_some() {}
        if self.troubled.len() == MAX_NESTING {
            return Some(false);
        }
        self.troubled.push(tokens.end);
        match purpose {
            Purpose::Tree(window, opaque) => {
                let read = |this: &mut Self, source: &Source| {
                    let derived = this.derive(source, symbol, tokens.clone(), Focus::on(window.clone()), opaque)?;
                    Some((this.list(&derived, tokens.start, Keep::Before(window.end)).0, derived))
                };
                let best = self.best(&tokens, conflicts, read, |(mentions, _)| mentions);
                let Some((source, (mentions, derived))) = best else { return Some(false) };
                let inner = self.follow(inside(&mentions), tokens.start, &source, purpose)?;
                let derived = splice(derived, inner, window, opaque);
                swaps.push(Swap { node: unit.node, tokens, renamed: source.renamed, derived });
            }
            Purpose::Summary(detail) => {
                let read = |this: &mut Self, source: &Source| this.summary(source, symbol, tokens.clone(), detail, 0);
                let best = self.best(&tokens, conflicts, read, |mentions| &mentions.list);
                let Some((source, mentions)) = best else { return Some(false) };
                if detail.keep == Keep::Uses {
                    let content = self.content(&source, symbol, &tokens, detail);
                    self.rereadings.push(Rereading { tokens: tokens.clone(), content });
                }
                self.follow(inside(&mentions.list), tokens.start, &source, purpose)?;
            }
        }
        Some(true)
    }

    /// The reading with the fewest conflicts, if some has fewer than the guess. All the names in
    /// conflict are tried at once, and then one at a time; a reading may have conflicts of its own.
    fn best<T>(
        &mut self,
        tokens: &Range<At>,
        mut conflicts: Vec<Conflict>,
        read: impl Fn(&mut Self, &Source) -> Option<T>,
        mentions: fn(&T) -> &[Mention],
    ) -> Option<(Source, T)> {
        let (mut best, mut fewest, mut accepted) = (None, conflicts.len(), Vec::new());
        // Which conflict to try alone.
        let mut alone = None;
        for _ in 0..MAX_ATTEMPTS {
            let tried = alone.map_or(Some(&conflicts[..]), |index| conflicts.get(index..=index));
            let Some(tried) = tried.filter(|tried| !tried.is_empty()) else { break };
            let mut renamed = [&accepted[..], tried].concat();
            renamed.sort_unstable();
            let source = Source::renamed(tokens, renamed);
            let Some(reading) = read(self, &source) else {
                alone = Some(alone.map_or(usize::from(conflicts.len() == 1), |index| index + 1));
                continue;
            };
            conflicts = self.scopes.conflicts(inside(mentions(&reading)), tokens.start);
            let count = conflicts.len();
            conflicts.retain(|(at, _)| source.renamed.binary_search_by_key(at, |(at, _)| *at).is_err());
            alone = None;
            accepted.clone_from(&source.renamed);
            if count < fewest {
                (best, fewest) = (Some((source, reading)), count);
            }
        }
        best
    }
}

/// The mentions of a unit, without the one of the unit itself.
fn inside(mentions: &[Mention]) -> &[Mention] {
    mentions.get(1..).unwrap_or_default()
}
