//! The schedule of a walk: commits go in batches, whose files are shared out among the threads by
//! path, so that each version is read right after its neighbour. It knows no object's format.

use std::ops::ControlFlow;
use std::sync::mpsc;

use parking_lot::Mutex;

use super::commits::Graph;
use super::delta::Delta;
use super::languages::Languages;
use super::pairs::{Pairs, Side};
use super::plan::{Job, Reader};
use super::repository::Repository;
use super::rows::Rows;
use super::trees::Pathspecs;
use super::{Commit, File, Request, Status, Summary, confine};
use crate::{Database, Error};

/// Batches start small, for a reader who wants only the first commits, and grow to this.
const BATCH_COMMITS: usize = 1024;
/// A batch is cut after the commit that brings it to this many files.
const BATCH_FILES: usize = 2048;

pub(super) fn walk(
    db: &Database,
    request: &Request,
    mut visit: impl FnMut(Vec<Commit>, &Summary) -> ControlFlow<()>,
) -> Result<Summary, Error> {
    let pathspecs = Pathspecs::new(&request.pathspecs)?;
    let confined = request.confined_to.as_ref().map(|allowed| confine::git_folder(&request.repository, allowed));
    let cache_bytes = db.inner.cache_bytes;
    let repository = Repository::open(confined.transpose()?.as_ref().unwrap_or(&request.repository), cache_bytes / 8)?;
    let graph = Graph::read(&repository, request.revision.as_deref())?;
    let languages = Languages::new(db, request.grammar.as_ref());
    let reader = Reader { repository, pathspecs, languages: &languages, store: db.store(), tally: Summary::default() };
    let readers = vec![reader; db.threads()];
    let walker = Walker { graph: &graph, pairs: Pairs::new(db, cache_bytes / 4), symbol: request.symbol.as_deref() };

    let mut summary = Summary { total_commits: graph.wanted.len() as u64, ..Summary::default() };
    let mut deliver = |(commits, tally): Batch| {
        summary.add(&tally);
        visit(commits, &summary)
    };
    if readers.len() == 1 {
        walker.run(readers, deliver)?;
        return Ok(summary);
    }
    // The next batch is made while `visit` has this one.
    std::thread::scope(|scope| {
        let (sender, batches) = mpsc::sync_channel(0);
        let send = move |batch| sender.send(batch).map_or(ControlFlow::Break(()), ControlFlow::Continue);
        let maker = scope.spawn(|| walker.run(readers, send));
        let _ = batches.into_iter().try_for_each(&mut deliver);
        maker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })?;
    Ok(summary)
}

type Batch = (Vec<Commit>, Summary);

struct Walker<'w> {
    graph: &'w Graph,
    pairs: Pairs<'w>,
    symbol: Option<&'w str>,
}

impl Walker<'_> {
    fn run(&self, mut readers: Vec<Reader>, mut deliver: impl FnMut(Batch) -> ControlFlow<()>) -> Result<(), Error> {
        let (mut left, mut size) = (&self.graph.wanted[..], 8);
        while !left.is_empty() {
            let planned = self.plan(&mut readers, &left[..size.min(left.len())])?;
            (left, size) = (&left[planned.len()..], BATCH_COMMITS.min(2 * size));
            let mut tally = Summary { commits: planned.len() as u64, ..Summary::default() };
            let commits = self.parse(&mut readers, planned);
            readers.iter_mut().for_each(|reader| tally.add(&std::mem::take(&mut reader.tally)));
            if deliver((commits, tally)).is_break() {
                break;
            }
        }
        Ok(())
    }

    /// Plans the first of these commits, until they have a batch's worth of files.
    fn plan(&self, readers: &mut [Reader], commits: &[u32]) -> Result<Vec<(Commit, Vec<Job>)>, Error> {
        let files = Mutex::new(0);
        let commits = commits.iter().take_while(|_| *files.lock() < BATCH_FILES);
        let planned = share(readers, commits, |reader, &index| {
            let node = &self.graph.nodes[index as usize];
            let jobs = reader.plan(self.graph, node).map_err(|error| match error {
                Error::Limit(why) => Error::Limit(format!("the commit {}: {why}", node.id)),
                other => other,
            })?;
            *files.lock() += jobs.len();
            Ok((if jobs.is_empty() { Commit::default() } else { self.graph.describe(&reader.repository, node)? }, jobs))
        });
        planned.into_iter().collect()
    }

    fn parse(&self, readers: &mut [Reader], planned: Vec<(Commit, Vec<Job>)>) -> Vec<Commit> {
        let (mut commits, mut by_path) = (Vec::new(), foldhash::HashMap::<Vec<u8>, Vec<_>>::default());
        for (commit, jobs) in planned {
            jobs.into_iter().for_each(|job| by_path.entry(job.path.clone()).or_default().push((commits.len(), job)));
            commits.push(commit);
        }
        let mut rows: Vec<_> = by_path.into_iter().collect();
        rows.sort_unstable_by(|a, b| (a.1.len(), &a.0).cmp(&(b.1.len(), &b.0)));
        let rows = Rows::new(rows.into_iter().map(|(_, row)| row), readers.len());
        let files = share(readers, 0..readers.len(), |reader, hand| {
            let jobs = std::iter::from_fn(|| rows.next(hand));
            jobs.filter_map(|(commit, job)| Some((commit, self.file(reader, job)?))).collect::<Vec<_>>()
        });
        files.into_iter().flatten().for_each(|(commit, file)| commits[commit].files.push(file));
        commits.retain(|commit| !commit.files.is_empty());
        commits.iter_mut().for_each(|commit| commit.files.sort_unstable_by(|a, b| a.path.cmp(&b.path)));
        commits
    }

    fn file(&self, reader: &mut Reader, job: Job) -> Option<File> {
        let Reader { repository, tally, .. } = reader;
        let mut compare = |pair| self.pairs.compare(repository, &job.grammar, pair, tally);
        let mut comparison = compare(job.pair);
        let skipped = comparison.sides.iter().rfind(|side| side.skipped().is_some());
        if let (Some(merge), None) = (&job.merge, skipped) {
            let known = std::mem::take(&mut comparison.deltas);
            comparison.deltas =
                merge.deltas(job.pair[1], |pair| if pair == job.pair { known.clone() } else { compare(pair).deltas });
        }
        tally.files += 1;
        match skipped {
            Some(Side::Binary(_)) => tally.binaries += 1,
            Some(_) => tally.unparsed += 1,
            None => {}
        }
        if let Some(symbol) = self.symbol {
            comparison.deltas.retain(|delta| delta.is_named(symbol));
        }
        (self.symbol.is_none() || !comparison.deltas.is_empty()).then(|| File {
            status: if job.old_path.is_some() { Status::Renamed } else { Status::between(&job.pair[0], &job.pair[1]) },
            path: job.path,
            old_path: job.old_path,
            version: comparison.sides[1].version(),
            old_version: comparison.sides[0].version(),
            skipped: skipped.and_then(Side::skipped).map(String::from),
            errors: comparison.faults.into_iter().map(Into::into).collect(),
            declarations: comparison.deltas.into_iter().map(Delta::declaration).collect(),
        })
    }
}

/// Maps the items on a thread for each reader, and returns the results in the items' order.
fn share<'w, T, R: Send>(
    readers: &mut [Reader<'w>],
    items: impl Iterator<Item = T> + Send,
    work: impl Fn(&mut Reader<'w>, T) -> R + Sync,
) -> Vec<R> {
    let (items, results) = (Mutex::new(items.fuse().enumerate()), Mutex::new(Vec::new()));
    let take = || items.lock().next();
    let run = |reader: &mut Reader<'w>| {
        let done: Vec<_> = std::iter::from_fn(take).map(|(index, item)| (index, work(reader, item))).collect();
        results.lock().extend(done);
    };
    std::thread::scope(|scope| {
        let Some((own, others)) = readers.split_first_mut() else { return };
        // A thread that cannot be started leaves its share to the rest.
        others.iter_mut().for_each(|reader| _ = std::thread::Builder::new().spawn_scoped(scope, || run(reader)));
        run(own);
    });
    let mut results = results.into_inner();
    results.sort_unstable_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}
