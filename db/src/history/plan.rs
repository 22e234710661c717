//! The files that differ between trees, and the blobs to compare for each. It parses nothing.

use std::collections::BTreeMap;
use std::sync::Arc;

use gix::ObjectId;

use super::Summary;
use super::changes::{Changes, Other};
use super::git::{Content, Difference, Pathspecs, Repository, Unread};
use super::languages::Languages;
use super::merges::{Merge, needs_report};
use super::pairs::Pair;
use super::renames::Renames;
use crate::store::Store;
use crate::{Error, Grammar};

/// A changed file that has a grammar.
#[derive(Clone)]
pub(super) struct Job {
    pub(super) path: Vec<u8>,
    /// If it was renamed.
    pub(super) old_path: Option<Vec<u8>>,
    pub(super) grammar: Arc<Grammar>,
    pub(super) pair: Pair,
    pub(super) merge: Option<Merge>,
}

pub(super) struct Plan {
    /// In order of path.
    pub(super) jobs: Vec<Job>,
    /// All but the files, which the jobs will give.
    pub(super) changes: Changes,
    /// Whether all blobs that the choice of grammars and the search for renames needed were there.
    pub(super) is_final: bool,
}

/// The trees of a commit and of those before it.
pub(super) struct Trees {
    pub(super) own: ObjectId,
    pub(super) parents: Vec<ObjectId>,
    /// Of a merge's base.
    pub(super) base: Option<ObjectId>,
}

pub(super) struct Planner<'w> {
    pub(super) repository: &'w Repository,
    pub(super) languages: Languages<'w>,
    pub(super) store: Option<&'w Store>,
}

/// How one tree differs from another.
#[derive(Default)]
pub(super) struct Side {
    /// By path.
    jobs: BTreeMap<Vec<u8>, Job>,
    /// The paths that no grammar reads.
    others: BTreeMap<Vec<u8>, Other>,
    lacks_blobs: bool,
}

impl Side {
    fn renames(&self) -> impl Iterator<Item = [Vec<u8>; 2]> {
        self.jobs.values().filter_map(|job| Some([job.old_path.clone()?, job.path.clone()]))
    }

    pub(super) fn into_plan(self) -> Plan {
        let changes =
            Changes { renames: self.renames().collect(), others: self.others.into_iter().collect(), files: vec![] };
        Plan { jobs: self.jobs.into_values().collect(), changes, is_final: !self.lacks_blobs }
    }
}

impl Planner<'_> {
    pub(super) fn commit(&self, trees: &Trees, pathspecs: &Pathspecs, tally: &mut Summary) -> Result<Plan, Error> {
        let mut side = |old| self.side(self.repository.differences(pathspecs, [old, Some(trees.own)])?, tally);
        if trees.parents.len() < 2 {
            return Ok(side(trees.parents.first().copied())?.into_plan());
        }
        let sides = trees.parents.iter().map(|&parent| side(Some(parent))).collect::<Result<Vec<_>, _>>()?;
        let paths: BTreeMap<_, _> = sides.iter().flat_map(|side| &side.jobs).collect();
        let base = trees.base.filter(|_| !paths.is_empty()).map(|base| side(Some(base))).transpose()?;
        let jobs = paths.into_values().filter_map(|job| merged(job, &sides, base.as_ref())).collect();
        let is_own = |path: &Vec<u8>| sides.iter().all(|side| side.others.contains_key(path));
        let others =
            sides[0].others.iter().filter(|(path, _)| is_own(path)).map(|(path, other)| (path.clone(), *other));
        let mut renames: Vec<_> = sides.iter().chain(&base).flat_map(Side::renames).collect();
        renames.sort_unstable();
        renames.dedup();
        let is_final = !sides.iter().chain(&base).any(|side| side.lacks_blobs);
        Ok(Plan { jobs, changes: Changes { files: Vec::new(), others: others.collect(), renames }, is_final })
    }

    pub(super) fn side(&self, differences: Vec<Difference>, tally: &mut Summary) -> Result<Side, Error> {
        let mut side = Side::default();
        for (path, contents) in differences {
            let pair = contents.map(|content| if let Some(Content::File(id)) = content { Some(id) } else { None });
            // Both versions are read with the grammar of the new one, if it has one.
            let mut grammar = None;
            for id in pair.into_iter().rev().flatten() {
                let content = || {
                    let blob = self.repository.blob(id, tally);
                    side.lacks_blobs |= matches!(blob, Err(Unread::Missing(_)));
                    blob.ok()
                };
                grammar = self.languages.of(&path, content)?;
                if grammar.is_some() {
                    break;
                }
            }
            let other = |content: Content| match content {
                Content::File(_) => grammar.is_none().then_some(Other::File),
                Content::Link(_) => Some(Other::Link),
                Content::Submodule(_) => Some(Other::Submodule),
            };
            side.others.extend(contents.into_iter().flatten().rev().find_map(other).map(|other| (path.clone(), other)));
            if let Some(grammar) = grammar {
                side.jobs.insert(path.clone(), Job { path, old_path: None, grammar, pair, merge: None });
            }
        }
        for (old_path, path) in self.renames(&mut side, tally) {
            if let (Some(removed), Some(added)) = (side.jobs.remove(&old_path), side.jobs.get_mut(&path)) {
                (added.old_path, added.pair[0]) = (Some(old_path), removed.pair[0]);
            }
        }
        Ok(side)
    }

    /// Old and new paths. A file keeps its grammar through a rename.
    fn renames(&self, side: &mut Side, tally: &mut Summary) -> Vec<(Vec<u8>, Vec<u8>)> {
        let mut by_grammar = BTreeMap::new();
        for job in side.jobs.values() {
            if let [Some(id), None] | [None, Some(id)] = job.pair {
                let (_, files) = by_grammar.entry(job.grammar.hash()).or_insert((&job.grammar, [vec![], vec![]]));
                files[usize::from(job.pair[1].is_some())].push((&job.path[..], id));
            }
        }
        let mut found = Vec::new();
        for (grammar, [removed, added]) in by_grammar.into_values().filter(|(_, files)| !files[0].is_empty()) {
            let (repository, store, lacks_blobs) = (self.repository, self.store, &mut side.lacks_blobs);
            let pairs = Renames { repository, store, grammar, tally, lacks_blobs }.find(&removed, &added);
            found.extend(pairs.into_iter().map(|[old, new]| (removed[old].0.to_vec(), added[new].0.to_vec())));
        }
        found
    }
}

/// A merge's job for a file that differs from some parent's, unless the parents account for it.
fn merged(any: &Job, sides: &[Side], base: Option<&Side>) -> Option<Job> {
    let (path, result) = (&any.path[..], any.pair[1]);
    let blob = |side: &Side| side.jobs.get(path).map_or(result, |job| job.pair[0]);
    let old_path = |side: &Side| side.jobs.get(path).and_then(|job| job.old_path.clone());
    let merge = Merge { base: base.map(blob), parents: sides.iter().map(blob).collect() };
    // A side that lacks the file has no say in its path.
    let paths: Vec<_> = sides.iter().filter(|side| blob(side).is_some()).map(old_path).collect();
    let parent =
        needs_report(merge.base.as_ref(), &merge.parents, &result).map(|parent| &sides[parent]).or_else(|| {
            needs_report(base.map(old_path).as_ref(), &paths, &None)?;
            sides.iter().find(|side| old_path(side).is_some())
        })?;
    Some(Job { merge: Some(merge), ..parent.jobs.get(path)?.clone() })
}
