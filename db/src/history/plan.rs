//! The files that a commit changed, and the blobs to compare for each. It parses nothing.

use std::collections::BTreeMap;
use std::sync::Arc;

use gix::ObjectId;

use super::Summary;
use super::commits::{Graph, Node};
use super::languages::Languages;
use super::merges::{Merge, needs_report};
use super::pairs::Pair;
use super::renames::Renames;
use super::repository::Repository;
use super::trees::{Content, Pathspecs, differences};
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

/// What one thread needs in order to read a repository, and the count of what it did.
#[derive(Clone)]
pub(super) struct Reader<'w> {
    pub(super) repository: Repository,
    pub(super) pathspecs: Pathspecs,
    pub(super) languages: &'w Languages<'w>,
    pub(super) store: Option<&'w Store>,
    pub(super) tally: Summary,
}

/// How one tree differs from another.
#[derive(Default)]
struct Changes {
    /// By path.
    jobs: BTreeMap<Vec<u8>, Job>,
    /// The paths that no grammar reads.
    others: BTreeMap<Vec<u8>, Content>,
}

impl Reader<'_> {
    /// In order of path.
    pub(super) fn plan(&mut self, graph: &Graph, commit: &Node) -> Result<Vec<Job>, Error> {
        let mut trees: Vec<_> = commit.parents.iter().map(|&parent| Some(graph.nodes[parent as usize].tree)).collect();
        trees.resize(trees.len().max(1), None);
        let mut sides = trees.iter().map(|&tree| self.changes(tree, commit.tree)).collect::<Result<Vec<_>, _>>()?;
        for (path, content) in &sides[0].others {
            if sides[1..].iter().all(|side| side.others.contains_key(path)) {
                *match content {
                    Content::File(_) => &mut self.tally.without_grammar,
                    Content::Link(_) => &mut self.tally.links,
                    Content::Submodule(_) => &mut self.tally.submodules,
                } += 1;
            }
        }
        if sides.len() == 1 {
            return Ok(sides.remove(0).jobs.into_values().collect());
        }
        let base = graph.merge_base(commit).map(|base| self.changes(Some(base.tree), commit.tree)).transpose()?;
        let paths: BTreeMap<_, _> = sides.iter().flat_map(|side| &side.jobs).collect();
        Ok(paths.into_values().filter_map(|job| merged(job, &sides, base.as_ref())).collect())
    }

    fn changes(&mut self, old: Option<ObjectId>, new: ObjectId) -> Result<Changes, Error> {
        let mut changes = Changes::default();
        for (path, contents) in differences(&self.repository, &mut self.pathspecs, [old, Some(new)])? {
            let pair = contents.map(|content| if let Some(Content::File(id)) = content { Some(id) } else { None });
            let grammar = if pair == [None, None] { None } else { self.languages.of(&path)? };
            let is_other = |content: &Content| grammar.is_none() || !matches!(content, Content::File(_));
            if let Some(other) = contents.into_iter().flatten().rfind(is_other) {
                changes.others.insert(path.clone(), other);
            }
            if let Some(grammar) = grammar {
                changes.jobs.insert(path.clone(), Job { path, old_path: None, grammar, pair, merge: None });
            }
        }
        for (old_path, path) in self.renames(&changes) {
            if let (Some(removed), Some(added)) = (changes.jobs.remove(&old_path), changes.jobs.get_mut(&path)) {
                (added.old_path, added.pair[0]) = (Some(old_path), removed.pair[0]);
            }
        }
        Ok(changes)
    }

    /// Old and new paths. A file keeps its grammar through a rename.
    fn renames(&mut self, changes: &Changes) -> Vec<(Vec<u8>, Vec<u8>)> {
        let mut by_grammar = BTreeMap::new();
        for job in changes.jobs.values() {
            if let [Some(id), None] | [None, Some(id)] = job.pair {
                let (_, files) = by_grammar.entry(job.grammar.hash()).or_insert((&job.grammar, [vec![], vec![]]));
                files[usize::from(job.pair[1].is_some())].push((&job.path[..], id));
            }
        }
        let mut found = Vec::new();
        for (grammar, [removed, added]) in by_grammar.into_values().filter(|(_, files)| !files[0].is_empty()) {
            let Self { repository, store, tally, .. } = self;
            let pairs = Renames { repository, store: *store, grammar, tally }.find(&removed, &added);
            found.extend(pairs.into_iter().map(|[old, new]| (removed[old].0.to_vec(), added[new].0.to_vec())));
        }
        found
    }
}

/// A merge's job for a file that differs from some parent's, unless the parents account for it.
fn merged(any: &Job, sides: &[Changes], base: Option<&Changes>) -> Option<Job> {
    let (path, result) = (&any.path[..], any.pair[1]);
    let blob = |side: &Changes| side.jobs.get(path).map_or(result, |job| job.pair[0]);
    let old_path = |side: &Changes| side.jobs.get(path).and_then(|job| job.old_path.clone());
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
