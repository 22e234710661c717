//! Traces declarations or files back through renames and moves. It compares nothing itself.
//!
//! A trace is made of legs, one for each name and path that the thing has had. Where a leg finds it
//! renamed, the leg is over for that commit's ancestors, and a leg for the old name covers all
//! commits but that one and its descendants. So both names count on a parallel branch, whatever its
//! dates. Legs are walked together, one generation at a time.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use fixedbitset::FixedBitSet;
use foldhash::{HashMap, HashSet};

use super::analyst::Scope;
use super::changes::{ChangedFile, Changes};
use super::delta::{Delta, Identity};
use super::git::{NodeId, Pathspecs};
use super::walk::{BATCH_COMMITS, Batch, Walker};
use super::{Status, Summary, patch};
use crate::Error;

/// What a leg looks for. Where a field is `None`, it is what the request names.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Target {
    path: Option<Vec<u8>>,
    declaration: Option<Identity>,
}

struct Leg {
    target: Target,
    /// The positions of the commits that it leaves out.
    skipped: FixedBitSet,
    /// Where a part of its target is over: a file, or one declaration of a file.
    ended: HashMap<Target, FixedBitSet>,
}

struct Trace<'t, 'w> {
    walker: &'t Walker<'w>,
    order: &'t [NodeId],
    /// By position in the order, the positions of a commit's parents.
    parents: Vec<smallvec::SmallVec<[u32; 2]>>,
    /// By position and path.
    found: BTreeMap<usize, BTreeMap<Vec<u8>, ChangedFile>>,
    /// The next generation.
    legs: Vec<Leg>,
    begun: HashSet<(Target, usize)>,
}

pub(super) fn follow(
    walker: &Walker,
    order: &[NodeId],
    deliver: &mut dyn FnMut(Batch) -> ControlFlow<()>,
) -> Result<ControlFlow<()>, Error> {
    let positions: HashMap<NodeId, u32> = order.iter().copied().zip(0..).collect();
    let parents = |&commit: &NodeId| {
        Ok(walker
            .analyst
            .graph
            .lock()
            .node(commit)?
            .parents
            .iter()
            .filter_map(|parent| positions.get(parent))
            .copied()
            .collect())
    };
    let parents = order.iter().map(parents).collect::<Result<_, Error>>()?;
    let first =
        Leg { target: Target::default(), skipped: FixedBitSet::with_capacity(order.len()), ended: HashMap::default() };
    let mut trace =
        Trace { walker, order, parents, found: BTreeMap::new(), legs: vec![first], begun: HashSet::default() };
    while !trace.legs.is_empty() {
        if trace.generation(deliver)?.is_break() {
            return Ok(ControlFlow::Break(()));
        }
    }
    let mut room = walker.max_count;
    for (position, files) in trace.found {
        if room == 0 || walker.shown(&order[position..=position])?.is_empty() {
            continue;
        }
        let (repository, mut tally) = (walker.analyst.planner.repository, Summary::default());
        let report = |file: ChangedFile| match walker.scope.symbol {
            Some(_) => patch::report_with_patches(repository, file, &mut tally),
            None => file.report(),
        };
        let files = files.into_values().map(report).collect();
        if deliver((vec![walker.describe(order[position], files, &mut tally)?], tally)).is_break() {
            return Ok(ControlFlow::Break(()));
        }
        room -= 1;
    }
    Ok(ControlFlow::Continue(()))
}

impl Trace<'_, '_> {
    fn generation(&mut self, deliver: &mut dyn FnMut(Batch) -> ControlFlow<()>) -> Result<ControlFlow<()>, Error> {
        let (mut legs, Walker { analyst, scope, .. }) = (std::mem::take(&mut self.legs), self.walker);
        let is_first = legs[0].target.path.is_none();
        let paths: std::collections::BTreeSet<_> = legs.iter().filter_map(|leg| leg.target.path.as_deref()).collect();
        let (own, all) = (Pathspecs::exactly(paths), Pathspecs::default());
        // The first leg looks for just the symbol, and so need not open the versions of other files.
        let scope = if is_first { *scope } else { Scope { pathspecs: &own, symbol: None } };
        let mut tally =
            Summary { total_commits: if is_first { self.order.len() as u64 } else { 0 }, ..Summary::default() };
        let (mut next, mut size) = (0, 8);
        loop {
            let is_wanted = |&position: &usize| legs.iter().any(|leg| !leg.skipped[position]);
            let positions: Vec<usize> = (next..self.order.len()).filter(is_wanted).take(size).collect();
            if positions.is_empty() {
                return Ok(ControlFlow::Continue(()));
            }
            let commits: Vec<NodeId> = positions.iter().map(|&position| self.order[position]).collect();
            for (position, seen) in positions.into_iter().zip(analyst.commits(&commits, scope, &mut tally)?) {
                (next, tally.commits) = (position + 1, tally.commits + u64::from(is_first));
                let mut whole = None;
                for leg in legs.iter_mut().filter(|leg| !leg.skipped[position]) {
                    let files: Vec<_> = seen.files.iter().filter_map(|file| self.select(leg, position, file)).collect();
                    for file in files {
                        // What came or went may have done so from a file outside the scope.
                        if self.is_birth_or_death(&file) && whole.is_none() {
                            let (commit, mut work) = (&self.order[position..=position], Summary::default());
                            whole = analyst.commits(commit, Scope { pathspecs: &all, symbol: None }, &mut work)?.pop();
                            tally.add(&work.work());
                        }
                        let seen_whole =
                            whole.as_ref().map(|whole| self.select_again(leg, position, &file.path, whole));
                        seen_whole.unwrap_or(Some(file)).into_iter().for_each(|file| self.take(leg, position, file));
                    }
                }
            }
            size = BATCH_COMMITS.min(2 * size);
            if deliver((Vec::new(), std::mem::take(&mut tally))).is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
    }

    fn is_birth_or_death(&self, file: &ChangedFile) -> bool {
        let is_end = |status| matches!(status, Status::Added | Status::Removed);
        is_end(file.status()) || file.comparison.deltas.iter().any(|delta| is_end(delta.status()))
    }

    /// What a leg wants of a file.
    fn select(&self, leg: &Leg, position: usize, file: &ChangedFile) -> Option<ChangedFile> {
        let has_path = leg.target.path.as_ref().is_none_or(|path| *path == file.path);
        let part = (has_path && !leg.has_ended(&file.path, None, position)).then(|| self.part(leg, position, file))?;
        let is_renamed = leg.target.path.is_some() && part.old_path.is_some();
        (self.walker.scope.symbol.is_none() || is_renamed || !part.comparison.deltas.is_empty()).then_some(part)
    }

    /// The same among all of a commit's files, where one that seemed to come or go may be renamed.
    fn select_again(&self, leg: &Leg, position: usize, path: &[u8], whole: &Changes) -> Option<ChangedFile> {
        let file = whole.files.iter().find(|file| file.path == path || file.old_path.as_deref() == Some(path))?;
        Some(self.part(leg, position, file))
    }

    fn part(&self, leg: &Leg, position: usize, file: &ChangedFile) -> ChangedFile {
        let is_wanted = |delta: &Delta| match (&leg.target.declaration, self.walker.scope.symbol) {
            (Some(identity), _) => delta.is(identity),
            (None, Some(symbol)) => {
                delta.is_named(symbol) && !leg.has_ended(&file.path, Some(delta.identity()), position)
            }
            (None, None) => true,
        };
        let mut part = file.clone();
        part.comparison.deltas.retain(is_wanted);
        part
    }

    /// Keeps what a leg has found, and begins a leg for each earlier name in it.
    fn take(&mut self, leg: &mut Leg, position: usize, file: ChangedFile) {
        let old_path = file.old_path.as_ref().unwrap_or(&file.path);
        let at = |path: &[u8], declaration| Target { path: Some(path.into()), declaration };
        let mut steps = Vec::new();
        for delta in file.comparison.deltas.iter().filter(|_| self.walker.scope.symbol.is_some()) {
            let before = match (&delta.link, &delta.old_signature, delta.status()) {
                (Some(link), _, Status::Added) => at(&link.path, Some(link.identity.clone())),
                (_, Some(signature), _) => {
                    let mut identity = delta.identity();
                    identity.own.signature = Some(signature.clone());
                    at(old_path, Some(identity))
                }
                _ => continue,
            };
            steps.push([at(&file.path, Some(delta.identity())), before]);
        }
        if file.old_path.is_some() && leg.target.path.as_ref().is_none_or(|path| *path == file.path) {
            steps.push([at(&file.path, None), at(old_path, leg.target.declaration.clone())]);
        }
        for [after, before] in steps {
            leg.end(after, self.ancestors(position));
            if self.begun.insert((before.clone(), position)) {
                self.legs.push(Leg {
                    target: before,
                    skipped: self.with_descendants(position),
                    ended: HashMap::default(),
                });
            }
        }
        let files = self.found.entry(position).or_default();
        let Some(known) = files.get_mut(&file.path).map(|known| &mut known.comparison.deltas) else {
            return drop(files.insert(file.path.clone(), file));
        };
        if self.walker.scope.symbol.is_some() {
            let more: Vec<_> = file.comparison.deltas.into_iter().filter(|delta| !known.contains(delta)).collect();
            known.extend(more);
            known.sort_by_key(|delta| (delta.states[1].is_none(), delta.line));
        }
    }

    fn ancestors(&self, position: usize) -> FixedBitSet {
        let mut found = FixedBitSet::with_capacity(self.order.len());
        for child in position..self.order.len() {
            if child == position || found[child] {
                found.extend(self.parents[child].iter().map(|&parent| parent as usize));
            }
        }
        found
    }

    fn with_descendants(&self, position: usize) -> FixedBitSet {
        let mut found = FixedBitSet::with_capacity(self.order.len());
        for child in (0..=position).rev() {
            found.set(child, child == position || self.parents[child].iter().any(|&parent| found[parent as usize]));
        }
        found
    }
}

impl Leg {
    fn has_ended(&self, path: &[u8], declaration: Option<Identity>, position: usize) -> bool {
        self.ended.get(&Target { path: Some(path.into()), declaration }).is_some_and(|commits| commits[position])
    }

    fn end(&mut self, part: Target, commits: FixedBitSet) {
        let is_all = self.target.path.is_some() && (part.declaration.is_none() || self.target.declaration.is_some());
        if is_all { &mut self.skipped } else { self.ended.entry(part).or_default() }.union_with(&commits);
    }
}
