//! The changes of a batch of commits: found in the store, or else made by sharing out their files
//! among the threads by path, so that each version is read right after its neighbour. It chooses no
//! commit.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use gix::ObjectId;
use parking_lot::Mutex;

use super::changes::{Blob, ChangedFile, Changes};
use super::git::{Graph, NodeId, Pathspecs, Repository};
use super::languages::Languages;
use super::pairs::{Pairs, Side};
use super::plan::{Job, Plan, Planner, Trees};
use super::rows::Rows;
use super::{Summary, links};
use crate::cache::Record;
use crate::hash::{Domain, Hash};
use crate::store::Key;
use crate::{Database, Error, Grammar};

const COMMIT: Domain = Domain::new("parsedb history commit");
/// A batch is cut after the commit that brings it to one file to compare for so many bytes of the memory
/// budget, within these bounds, or to as much in stored results.
const BUDGET_PER_FILE: usize = 128 << 10;
const BATCH_FILES: [usize; 2] = [256, 2048];
const ITEMS_PER_FILE: usize = 8;

/// The part of a commit that is asked for.
#[derive(Clone, Copy)]
pub(super) struct Scope<'s> {
    pub(super) pathspecs: &'s Pathspecs,
    pub(super) symbol: Option<&'s str>,
}

pub(super) struct Analyst<'w> {
    db: &'w Database,
    pub(super) planner: Planner<'w>,
    pub(super) graph: Mutex<Graph<'w>>,
    pairs: Pairs<'w>,
    /// Whether a merge is compared with its first parent alone.
    first_parent: bool,
    /// Of all that a commit's changes depend on beside its id.
    domain: Domain,
}

enum Found {
    Stored(Changes),
    Planned(Plan, Key),
}

impl<'w> Analyst<'w> {
    pub(super) fn new(
        db: &'w Database,
        graph: Graph<'w>,
        grammar: Option<&Grammar>,
        first_parent: bool,
        is_forwards: bool,
    ) -> Result<Self, Error> {
        let repository: &Repository = graph.repository();
        let languages = Languages::new(db, repository, grammar)?;
        // Where a clone is cut off decides which commits are roots, and which merges have a base.
        let mut shallow: Vec<_> = repository.shallow.iter().collect();
        shallow.sort_unstable();
        let shallow = COMMIT.hash_all(shallow.into_iter().map(|id| id.as_slice()));
        let domain = COMMIT.within(&languages.fingerprint).within(&shallow);
        let planner = Planner { repository, languages, store: db.store() };
        let pairs = Pairs::new(db, db.inner.cache_bytes / 4, is_forwards);
        Ok(Self { db, planner, graph: Mutex::new(graph), pairs, first_parent, domain })
    }

    /// The changes of the first of these commits: as many as make a batch, and at least one.
    pub(super) fn commits(&self, commits: &[NodeId], scope: Scope, tally: &mut Summary) -> Result<Vec<Changes>, Error> {
        let (load, fingerprint) = (AtomicUsize::new(0), scope.pathspecs.fingerprint());
        let domain = self.domain.within(&COMMIT.hash(&fingerprint));
        let files = (self.db.inner.cache_bytes / BUDGET_PER_FILE).clamp(BATCH_FILES[0], BATCH_FILES[1]);
        let commits = commits.iter().take_while(|_| load.load(Relaxed) < files * ITEMS_PER_FILE);
        let found = self.share(commits, tally, |&commit, tally| {
            let found = self.find(commit, scope, domain, tally)?;
            let items = match &found {
                Found::Stored(changes) => changes.len(),
                Found::Planned(plan, _) => plan.jobs.len() * ITEMS_PER_FILE,
            };
            load.fetch_add(items, Relaxed);
            Ok::<_, Error>(found)
        });
        let (mut all, mut plans, mut places) = (Vec::new(), Vec::new(), Vec::new());
        for found in found {
            match found? {
                Found::Stored(changes) => all.push(changes),
                Found::Planned(plan, key) => {
                    places.push((all.len(), plan.is_final.then_some(key)));
                    plans.push(plan);
                    all.push(Changes::default());
                }
            }
        }
        if plans.is_empty() {
            return Ok(all);
        }
        let made = self.carry_out(plans, tally);
        // A batch's records are written together, so a later walk finds them side by side.
        let store = self.planner.store;
        for ((place, key), mut changes) in places.into_iter().zip(made) {
            if let Some((store, key)) =
                store.zip(key).filter(|_| changes.files.iter().all(|file| file.comparison.is_final()))
            {
                changes.save(store, key);
            }
            tally.add(&changes.count());
            scope.symbol.inspect(|symbol| changes.keep_named(symbol));
            all[place] = changes;
        }
        Ok(all)
    }

    fn find(&self, commit: NodeId, scope: Scope, domain: Domain, tally: &mut Summary) -> Result<Found, Error> {
        let (id, parents) = {
            let mut graph = self.graph.lock();
            (graph.id(commit), graph.node(commit)?.parents.len())
        };
        let key = |domain: Domain| {
            Key(domain.hash_all([&[u8::from(self.first_parent && parents > 1)], id.as_slice()]).short())
        };
        let load = |key| Changes::load(self.planner.store.filter(|store| !store.damage_seen())?, key);
        let (whole, own) = (key(self.domain), if scope.pathspecs.is_empty() { None } else { Some(key(domain)) });
        let stored = match own {
            None => load(whole),
            Some(own) => load(whole).and_then(|changes| changes.within(scope.pathspecs)).or_else(|| load(own)),
        };
        if let Some(mut changes) = stored {
            let comparisons_reused = changes.files.iter().map(|file| u64::from(file.comparisons)).sum();
            let count = Summary { comparisons_reused, ..changes.count() };
            scope.symbol.inspect(|symbol| changes.keep_named(symbol));
            if changes.files.iter().all(|file| self.pairs.can_open(&file.comparison, Hash(file.grammar))) {
                tally.add(&count);
                return Ok(Found::Stored(changes));
            }
        }
        let plan = self.planner.commit(&self.trees(commit)?, scope.pathspecs, tally).map_err(|error| match error {
            Error::Limit(why) => Error::Limit(format!("the commit {id}: {why}")),
            other => other,
        })?;
        Ok(Found::Planned(plan, own.unwrap_or(whole)))
    }

    fn trees(&self, commit: NodeId) -> Result<Trees, Error> {
        let mut graph = self.graph.lock();
        let mut node = graph.node(commit)?.clone();
        node.parents.truncate(if self.first_parent { 1 } else { usize::MAX });
        let base = if node.parents.len() > 1 { graph.merge_bases(&node.parents)?.first().copied() } else { None };
        let mut tree = |commit: NodeId| Ok::<_, Error>(graph.node(commit)?.tree);
        let parents = node.parents.into_iter().map(&mut tree).collect::<Result<_, _>>()?;
        Ok(Trees { own: node.tree, parents, base: base.map(tree).transpose()? })
    }

    /// Compares the files of some plans, and links the declarations of each.
    pub(super) fn carry_out(&self, plans: Vec<Plan>, tally: &mut Summary) -> Vec<Changes> {
        let (mut all, mut by_path) = (Vec::new(), foldhash::HashMap::<Vec<u8>, Vec<_>>::default());
        for Plan { jobs, changes, .. } in plans {
            jobs.into_iter().for_each(|job| by_path.entry(job.path.clone()).or_default().push((all.len(), job)));
            all.push(changes);
        }
        let mut rows: Vec<_> = by_path.into_iter().collect();
        rows.sort_unstable_by(|a, b| (a.1.len(), &a.0).cmp(&(b.1.len(), &b.0)));
        let hands = self.db.threads().min(rows.iter().map(|(_, row)| row.len()).sum());
        let rows = Rows::new(rows.into_iter().map(|(_, row)| row), hands);
        let files = self.share(0..hands, tally, |hand, tally| {
            let jobs = std::iter::from_fn(|| rows.next(hand));
            jobs.map(|(index, job)| (index, self.file(job, tally))).collect::<Vec<_>>()
        });
        files.into_iter().flatten().for_each(|(index, file)| all[index].files.push(file));
        self.share(all.into_iter(), tally, |mut changes, _| {
            changes.files.sort_unstable_by(|a, b| a.path.cmp(&b.path));
            links::link(&mut changes.files);
            changes
        })
    }

    fn file(&self, job: Job, tally: &mut Summary) -> ChangedFile {
        let mut comparisons = 0;
        let mut compare = |pair| {
            comparisons += 1;
            self.pairs.compare(self.planner.repository, &job.grammar, pair, tally)
        };
        let mut comparison = compare(job.pair);
        if let (Some(merge), None) = (&job.merge, comparison.skipped()) {
            let (known, mut failure) = (std::mem::take(&mut comparison.deltas), None);
            comparison.deltas = merge.deltas(job.pair[1], |pair: [Option<ObjectId>; 2]| {
                if pair == job.pair {
                    return known.clone();
                }
                let mut other = compare(pair);
                failure = failure.take().or(other.sides.into_iter().find(|side| matches!(side, Side::Failed(_))));
                other.deltas.iter_mut().for_each(|delta| delta.old_blob = pair[0].map(Blob::new));
                other.deltas
            });
            // Without one of its parents' versions or the base's, nothing can be said of a merge.
            if let Some(failure) = failure {
                (comparison.sides[0], comparison.deltas) = (failure, Vec::new());
            }
        }
        let (grammar, blobs) = (job.grammar.hash().0, job.pair.map(|id| id.map(Blob::new)));
        ChangedFile { path: job.path, old_path: job.old_path, grammar, blobs, comparison, comparisons }
    }

    /// Maps the items on the database's threads, and returns the results in the items' order.
    pub(super) fn share<T, R: Send>(
        &self,
        items: impl Iterator<Item = T> + Send,
        tally: &mut Summary,
        work: impl Fn(T, &mut Summary) -> R + Sync,
    ) -> Vec<R> {
        let threads = self.db.threads().min(items.size_hint().1.unwrap_or(usize::MAX));
        let (items, results) = (Mutex::new(items.fuse().enumerate()), Mutex::new((Vec::new(), tally)));
        let run = || {
            let (taken, mut tally) = (std::iter::from_fn(|| items.lock().next()), Summary::default());
            let done: Vec<_> = taken.map(|(index, item)| (index, work(item, &mut tally))).collect();
            let (results, total) = &mut *results.lock();
            results.extend(done);
            total.add(&tally);
        };
        std::thread::scope(|scope| {
            // A thread that cannot be started leaves its share to the rest.
            (1..threads).for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, run));
            run();
        });
        let (mut results, _) = results.into_inner();
        results.sort_unstable_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }
}
