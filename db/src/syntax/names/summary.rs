//! Lists the mentions of one stretch of a file, and caches them under a hash of its content.

use std::ops::Range;
use std::sync::Arc;

use rayon::ThreadPool;
use rayon::prelude::*;

use super::context::Context;
use super::lister::{Keep, Stacks};
use super::mention::{Mention, Mentions, Summary};
use super::source::{CONTENT, Source, content};
use super::spelling::Page;
use crate::cache::{Retention, Table};
use crate::cancel::{self, Cancel};
use crate::chart::Symbol;
use crate::derive::At;
use crate::grammar::Names;
use crate::measure::Measurer;
use crate::syntax::assemble::{Assembled, Focus, Site, Unread, assemble};

/// Of usual code, to tell whether a stretch is worth threads.
const BYTES_PER_TOKEN: usize = 8;
/// Summaries nest at most this deeply, which bounds all recursion on them.
const MAX_HEIGHT: u32 = 48;

/// What a summary must have.
#[derive(Clone, Copy)]
pub(super) struct Detail<'d> {
    pub(super) keep: Keep,
    /// The labels under which units are read only if a use needs them.
    opaque: &'d [bool],
    /// Stands for both in a key.
    pub(super) id: [u8; 20],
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

/// A symbol over some tokens of a source.
#[derive(Clone, Copy)]
struct Stretch<'s> {
    source: &'s Source,
    symbol: Symbol,
    tokens: &'s Range<At>,
}

pub(super) struct Reader<'a, 'e> {
    pub(super) context: Context<'a, 'e>,
    stacks: Stacks,
    /// The nodes that were assembled only to learn what they declare.
    pub(super) nodes_read: u64,
}

impl<'a, 'e> Reader<'a, 'e> {
    pub(super) fn new(context: Context<'a, 'e>) -> Self {
        Self { context, stacks: Stacks::default(), nodes_read: 0 }
    }

    /// The nodes of a site for the tree of a window, with entries for units and for those left unread.
    pub(super) fn assemble(&mut self, site: &Site, window: Range<At>, opaque: &[bool]) -> Option<Assembled> {
        let Context { measurer, names, unread, .. } = &mut self.context;
        assemble(measurer, site, window.clone(), opaque, Some(Focus::new(site, window, &names.scopes, unread)))
    }

    /// The mentions of some nodes, with tokens counted from `base`, and how many of them the uses need.
    pub(super) fn list(&mut self, nodes: &Assembled, base: At, keep: Keep) -> (Vec<Mention>, usize) {
        self.stacks.list(&mut self.context, nodes, base, keep)
    }

    pub(super) fn summary_of_file(&mut self, site: &Site, detail: Detail) -> Option<Arc<Mentions>> {
        let (symbol, tokens) = (self.context.compiled.tables.normal.start, &(1..self.context.file.tokens - 1));
        self.summary(Stretch { source: &Source::file(), symbol, tokens }, detail, 0, |_| Some(site.clone()))
    }

    pub(super) fn summary_of_unit(&mut self, source: &Source, symbol: Symbol, detail: Detail) -> Option<Arc<Mentions>> {
        self.summary(Stretch { source, symbol, tokens: &source.unit }, detail, 0, |context| {
            source.site(context, symbol)
        })
    }

    /// The first token and the mentions of some units that were left out. `depth` counts the summaries that wait
    /// for this one.
    pub(super) fn summary_of_unread(
        &mut self,
        source: &Source,
        index: u32,
        detail: Detail,
        depth: u32,
    ) -> Option<(At, Arc<Mentions>)> {
        let Unread { symbol, ref tokens, .. } = self.context.unread[index as usize];
        let stretch = Stretch { source, symbol, tokens: &tokens.clone() };
        let site = |context: &mut Context| Some(context.unread[index as usize].site.clone());
        Some((stretch.tokens.start, self.summary(stretch, detail, depth, site)?))
    }

    fn summary(
        &mut self,
        Stretch { source, symbol, tokens }: Stretch,
        detail: Detail,
        depth: u32,
        site: impl FnOnce(&mut Context) -> Option<Site>,
    ) -> Option<Arc<Mentions>> {
        let engine = self.context.measurer.engine;
        let id = engine.id_of(Table::Mentions, content(&mut self.context, source, symbol, tokens, detail.id));
        let fits = |known: &Arc<Summary>| known.0.as_ref().is_none_or(|known| depth + known.height <= MAX_HEIGHT);
        if let Some(known) = engine.cache.get(&id).filter(fits) {
            return known.0.clone();
        }
        let site = site(&mut self.context);
        let retention = site.as_ref().map_or(Retention::Transient, |site| site.piece.part.retention);
        let mentions = site.and_then(|site| self.summarize(source, &site, tokens, detail, depth));
        engine.cache.insert(id, retention, Arc::new(Summary(mentions.clone())));
        mentions
    }

    fn summarize(
        &mut self,
        source: &Source,
        site: &Site,
        tokens: &Range<At>,
        detail: Detail,
        depth: u32,
    ) -> Option<Arc<Mentions>> {
        // With no window, a focus enters only this item and the units of leaves. At the limit it enters all.
        let (window, opaque) =
            if depth < MAX_HEIGHT { (At::MAX..At::MAX, detail.opaque) } else { (tokens.clone(), &[][..]) };
        let Context { measurer, unread, .. } = &mut self.context;
        let outer = unread.len();
        let assembled = assemble(measurer, site, window.clone(), opaque, Some(Focus::new(site, window, &[], unread)))?;
        self.nodes_read += assembled.nodes.len() as u64;
        let (mut list, _) = self.list(&assembled, tokens.start, detail.keep);
        drop(assembled);
        match self.context.measurer.engine.threads.pool(tokens.len() * BYTES_PER_TOKEN) {
            Some(pool) => self.read_on(pool, source, &mut list, tokens.start, detail, depth)?,
            None => self.read(source, &mut list, tokens.start, detail, depth)?,
        }
        self.context.unread.truncate(outer);
        let (mut height, mut total) = (0, list.len());
        for mention in &list {
            if let Mention::Read { inside, .. } = mention {
                (height, total) = (height.max(inside.height + 1), total + inside.total);
            }
        }
        Some(Arc::new(Mentions { list: list.into(), height, total }))
    }

    /// Puts the mentions of the unread units in their place, with tokens counted from `base`.
    fn read(&mut self, source: &Source, list: &mut [Mention], base: At, detail: Detail, depth: u32) -> Option<()> {
        for mention in list {
            if let Mention::Unread(index) = *mention {
                let (start, inside) = self.summary_of_unread(source, index, detail, depth + 1)?;
                *mention = Mention::Read { start: start - base, inside };
            }
        }
        Some(())
    }

    /// The same on several threads. No summary depends on another, since none looks a name up.
    fn read_on(
        &mut self,
        pool: &ThreadPool,
        source: &Source,
        list: &mut [Mention],
        base: At,
        detail: Detail,
        depth: u32,
    ) -> Option<()> {
        let (Context { repaired, measurer, unread, .. }, cancel) = (&self.context, Cancel::current());
        let (engine, policy) = (measurer.engine, measurer.policy);
        let read = |mention: &mut Mention| {
            let Mention::Unread(index) = *mention else { return Some(0) };
            let mut measurer = Measurer::new(engine, policy);
            let mut reader = Reader::new(Context::new(repaired, &mut measurer, Page::default()));
            reader.context.unread.push(unread[index as usize].clone());
            *mention = Mention::Unread(0);
            cancel.run(|| reader.read(source, std::slice::from_mut(mention), base, detail, depth))??;
            Some(reader.nodes_read)
        };
        let nodes_read: Option<u64> = pool.install(|| list.par_iter_mut().map(read).sum());
        cancel::checkpoint();
        nodes_read.map(|nodes| self.nodes_read += nodes)
    }
}
