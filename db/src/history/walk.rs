//! The schedule of a walk: which commits it reports, in what order and in what batches. It knows no
//! object's format.

use std::ops::ControlFlow;
use std::sync::mpsc;

use super::analyst::{Analyst, Scope};
use super::changes::ChangedFile;
use super::git::{Authors, Graph, Headers, Limits, NodeId, Pathspecs, Repository, Revisions};
use super::pickaxe::Pickaxe;
use super::{Commit, File, LogOptions, Request, Summary, follow};
use crate::{Database, Error};

/// Batches start small, for a reader who wants only the first commits, and grow to this.
pub(super) const BATCH_COMMITS: usize = 1024;

pub(super) type Batch = (Vec<Commit>, Summary);

pub(super) fn walk(
    db: &Database,
    request: &Request,
    mut visit: impl FnMut(Vec<Commit>, &Summary) -> ControlFlow<()>,
) -> Result<Summary, Error> {
    let Request { log, symbol, .. } = request;
    let repository = Repository::open(&request.repository, request.confined_to.as_deref(), db.inner.cache_bytes / 8)?;
    let mut graph = Graph::new(&repository);
    let (limits, pathspecs) = read_arguments(&mut graph, request)?;
    let (pathspecs, authors) = (Pathspecs::new(&repository, &pathspecs)?, Authors::new(&log.authors)?);
    if log.follow && symbol.is_none() && pathspecs.is_empty() {
        return Err(Error::Invalid("there is nothing to follow: name a symbol or a file".into()));
    }
    if log.follow && request.sought.is_some() {
        return Err(Error::Invalid("a pattern or a query cannot be followed; its moves are left out anyway".into()));
    }
    let pickaxe = request.sought.as_ref().map(|sought| Pickaxe::new(db, &repository, sought));
    let (order, headers) = (graph.select(&limits)?, Headers::new(&mut graph, !log.ignore_mailmap));
    let max_count = log.max_count.and_then(|count| count.try_into().ok()).filter(|&count| count < order.len());
    // Which commits are the newest few, or are the ones to follow, can be told only going back.
    let is_forwards = log.reverse && max_count.is_none() && !log.follow;
    let analyst = Analyst::new(db, graph, request.grammar.as_ref(), log.first_parent, is_forwards)?;
    let scope = Scope { pathspecs: &pathspecs, symbol: symbol.as_deref() };
    let walker = Walker { analyst, headers, authors, log, scope, pickaxe, max_count: max_count.unwrap_or(usize::MAX) };

    let (mut summary, mut held) = (Summary::default(), Vec::new());
    let mut deliver = |(mut commits, tally): Batch| {
        summary.add(&tally);
        if log.reverse && !is_forwards {
            held.append(&mut commits);
        }
        visit(commits, &summary)
    };
    let run = |deliver: &mut dyn FnMut(Batch) -> ControlFlow<()>| match log.follow {
        true => follow::follow(&walker, &order, deliver),
        false => walker.run(&order, is_forwards, deliver),
    };
    let ended = match db.threads() {
        1 => run(&mut deliver)?,
        // The next batch is made while `visit` has this one.
        _ => std::thread::scope(|scope| {
            let (sender, batches) = mpsc::sync_channel(0);
            let mut send = move |batch| sender.send(batch).map_or(ControlFlow::Break(()), ControlFlow::Continue);
            let maker = scope.spawn(move || run(&mut send));
            let ended = batches.into_iter().try_for_each(&mut deliver);
            maker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).map(|_| ended)
        })?,
    };
    walker.pickaxe.as_ref().map_or(Ok(()), Pickaxe::check)?;
    if ended.is_continue() && !held.is_empty() {
        held.reverse();
        let _ = visit(held, &summary);
    }
    Ok(summary)
}

/// The revisions, and the pathspecs with any that were given as revisions.
fn read_arguments(graph: &mut Graph, request: &Request) -> Result<(Limits, Vec<Vec<u8>>), Error> {
    let (log, mut revisions) = (&request.log, Revisions::new(graph));
    let mut limits = Limits { first_parent: log.first_parent, since: log.since, ..Limits::default() };
    let words: Vec<String> = request.revision.iter().chain(&log.revisions).cloned().collect();
    let (read, pathspecs) =
        revisions.each(&words, &request.pathspecs, |revisions, word| revisions.add(word, &mut limits))?;
    if log.all {
        limits.included.extend(revisions.tips()?);
    } else if read.is_empty() {
        revisions.add("HEAD", &mut limits)?;
    }
    Ok((limits, pathspecs))
}

pub(super) struct Walker<'w> {
    pub(super) analyst: Analyst<'w>,
    pub(super) scope: Scope<'w>,
    pub(super) max_count: usize,
    pub(super) log: &'w LogOptions,
    headers: Headers<'w>,
    authors: Authors,
    pickaxe: Option<Pickaxe<'w>>,
}

impl Walker<'_> {
    fn run(
        &self,
        order: &[NodeId],
        is_forwards: bool,
        deliver: &mut dyn FnMut(Batch) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>, Error> {
        let mut wanted = self.shown(order)?;
        if is_forwards {
            wanted.reverse();
        }
        let mut tally = Summary { total_commits: wanted.len() as u64, ..Summary::default() };
        let (mut done, mut room) = (0, self.max_count);
        while done < wanted.len() && room > 0 {
            let size = BATCH_COMMITS.min(done + room.min(8));
            let batch = &wanted[done..wanted.len().min(done + size)];
            let changes = self.analyst.commits(batch, self.scope, &mut tally)?;
            (done, tally.commits) = (done + changes.len(), changes.len() as u64);
            let changed = batch.iter().zip(changes).filter(|(_, changes)| !changes.files.is_empty());
            let changed = changed.take(if self.pickaxe.is_some() { usize::MAX } else { room });
            let commits = self.analyst.share(changed, &mut tally, |(&commit, changes), tally| {
                let files = self.files(commit, changes.files, tally);
                (!files.is_empty()).then(|| self.describe(commit, files, tally))
            });
            let commits = Vec::from_iter(commits.into_iter().flatten().take(room));
            room -= commits.len();
            if deliver((commits.into_iter().collect::<Result<_, _>>()?, std::mem::take(&mut tally))).is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn files(&self, commit: NodeId, files: Vec<ChangedFile>, tally: &mut Summary) -> Vec<File> {
        let is_merge = || self.analyst.graph.lock().node(commit).is_ok_and(|node| node.parents.len() > 1);
        match &self.pickaxe {
            None => files.into_iter().map(ChangedFile::report).collect(),
            Some(_) if !self.log.first_parent && is_merge() => Vec::new(),
            Some(pickaxe) => pickaxe.files(files, tally),
        }
    }

    /// Those whose time and author are asked for.
    pub(super) fn shown(&self, commits: &[NodeId]) -> Result<Vec<NodeId>, Error> {
        let (mut graph, mut shown) = (self.analyst.graph.lock(), Vec::new());
        for &commit in commits {
            if self.log.until.is_none_or(|until| graph.node(commit).is_ok_and(|node| node.time <= until))
                && (self.authors.is_empty() || self.authors.admit(&self.headers.read(graph.id(commit))?))
            {
                shown.push(commit);
            }
        }
        Ok(shown)
    }

    pub(super) fn describe(&self, commit: NodeId, files: Vec<File>, tally: &mut Summary) -> Result<Commit, Error> {
        let id = self.analyst.graph.lock().id(commit);
        let commit = Commit { files, ..self.headers.read(id)? };
        tally.shallow_commits += u64::from(commit.is_shallow);
        Ok(commit)
    }
}
