//! Follows mentions from left to right, and reads again each unit that takes a name for what it
//! is not.

use std::ops::Range;

use super::lister::Keep;
use super::mention::{Mention, UnitMention};
use super::scopes::{Conflict, Scopes};
use super::source::{Source, content};
use super::splice::{Swap, splice};
use super::summary::{Detail, Reader};
use crate::derive::At;
use crate::hash::Hash;
use crate::syntax::assemble::{Assembled, MAX_NODES, Site};

/// A unit is read again at most so often, and only inside so many others that had conflicts.
/// Together they keep the work linear, and bound the recursion here.
const MAX_ATTEMPTS: usize = 6;
const MAX_NESTING: usize = 16;
/// Each range inside a unit pays for reading it again, so one of more tokens than this has a lower bound.
const LONG_UNIT: usize = 10_000;
const MAX_LONG_NESTING: usize = 4;

/// A unit whose tree is not the guess.
pub(crate) struct Rereading {
    pub(in crate::syntax) tokens: Range<At>,
    /// Names its text and how it was read.
    pub(in crate::syntax) content: Hash,
}

pub(super) struct Resolver<'a, 'e> {
    pub(super) reader: Reader<'a, 'e>,
    scopes: Scopes,
    /// The ends of the units around the current one that had conflicts.
    conflicted: Vec<At>,
    rereadings: Vec<Rereading>,
    /// Whether the window has a place where names matter.
    pub(super) has_looked: bool,
}

/// What the current mentions are followed for.
#[derive(Clone, Copy)]
enum Purpose<'p> {
    /// The nodes in a window, without those under opaque labels.
    Tree(&'p Range<At>, &'p [bool]),
    Summary(Detail<'p>),
}

impl<'a, 'e> Resolver<'a, 'e> {
    pub(super) fn new(reader: Reader<'a, 'e>) -> Self {
        Self { reader, scopes: Scopes::new(), conflicted: Vec::new(), rereadings: Vec::new(), has_looked: false }
    }

    /// The nodes of a window of the file, whose site this is.
    pub(super) fn tree(&mut self, file: &Site, window: Range<At>, opaque: &[bool]) -> Option<Assembled> {
        let guess = self.reader.assemble(file, window.clone(), opaque)?;
        if guess.nodes.len() > MAX_NODES {
            return Some(guess);
        }
        let (mentions, needed) = self.reader.list(&guess, 0, Keep::Before(window.end));
        self.has_looked = needed > 0;
        let swaps = self.follow(&mentions[..needed], 0, &Source::file(), Purpose::Tree(&window, opaque))?;
        Some(splice(guess, swaps, &window, opaque))
    }

    pub(super) fn rereadings(&mut self, file: &Site, opaque: &[bool]) -> Option<Vec<Rereading>> {
        let (source, detail) = (Source::file(), Detail::uses(opaque));
        let mentions = self.reader.summary_of_file(file, detail)?;
        self.follow(&mentions.list, 1, &source, Purpose::Summary(detail))?;
        Some(std::mem::take(&mut self.rereadings))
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
                Mention::Unread(index) => {
                    let detail = Detail::declarations(self.reader.context.names);
                    let (start, inside) = self.reader.summary_of_unread(source, index, detail, 0)?;
                    self.follow(&inside.list, start, source, Purpose::Summary(detail))?;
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
        let (tokens, symbol) = (
            base + unit.start..base + unit.end,
            self.reader.context.compiled.tables.normal.reread[usize::from(unit.unit)],
        );
        while self.conflicted.pop_if(|end| *end <= tokens.start).is_some() {}
        if self.conflicted.len() >= if tokens.len() > LONG_UNIT { MAX_LONG_NESTING } else { MAX_NESTING } {
            return Some(false);
        }
        self.conflicted.push(tokens.end);
        match purpose {
            Purpose::Tree(window, opaque) => {
                let read = |this: &mut Self, source: &Source| {
                    let site = source.site(&mut this.reader.context, symbol)?;
                    let assembled = this.reader.assemble(&site, window.clone(), opaque)?;
                    Some((this.reader.list(&assembled, tokens.start, Keep::Before(window.end)).0, assembled))
                };
                let best = self.best(&tokens, conflicts, read, |(mentions, _)| mentions);
                let Some((source, (mentions, assembled))) = best else { return Some(false) };
                let inner = self.follow(inside(&mentions), tokens.start, &source, purpose)?;
                let assembled = splice(assembled, inner, window, opaque);
                swaps.push(Swap { node: unit.node, tokens, renamed: source.renamed, assembled });
            }
            Purpose::Summary(detail) => {
                let read = |this: &mut Self, source: &Source| this.reader.summary_of_unit(source, symbol, detail);
                let best = self.best(&tokens, conflicts, read, |mentions| &mentions.list);
                let Some((source, mentions)) = best else { return Some(false) };
                if detail.keep == Keep::Uses {
                    let content = content(&mut self.reader.context, &source, symbol, &tokens, detail.id);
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
