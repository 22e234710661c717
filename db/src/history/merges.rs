//! What a merge did by itself, beyond what its parents' commits report. It reads nothing.
//!
//! One rule serves for a file's bytes, its path and each declaration: a merge reports it if the
//! result is in no parent, or if a parent changed it since the merge base and the result differs.

use foldhash::HashSet;
use gix::ObjectId;

use super::delta::{Delta, Segment};
use super::pairs::Pair;
use super::tokens::Digest;

/// A file's blobs before a merge.
#[derive(Clone)]
pub(super) struct Merge {
    /// `None` if the parents have no common ancestor.
    pub(super) base: Option<Option<ObjectId>>,
    pub(super) parents: Vec<Option<ObjectId>>,
}

/// The parent to compare the result with, if there is anything to report.
pub(super) fn needs_report<T: PartialEq>(base: Option<&T>, parents: &[T], result: &T) -> Option<usize> {
    let overruled = parents.iter().position(|parent| parent != result && base.is_some_and(|base| parent != base));
    overruled.or((!parents.is_empty() && !parents.contains(result)).then_some(0))
}

/// A declaration's kind and names, and its tokens or else the signature that is absent.
type Form<'d> = (&'d str, &'d [Segment], &'d str, Result<Digest, Option<&'d str>>);

fn form(delta: &Delta, side: usize) -> Form<'_> {
    let tokens = delta.states[side].map(|state| state.form).ok_or(delta.own.signature.as_deref());
    (&delta.kind, &delta.within, &delta.own.name, tokens)
}

fn new_forms(deltas: &[Delta]) -> HashSet<Form<'_>> {
    deltas.iter().map(|delta| form(delta, 1)).collect()
}

impl Merge {
    /// The declarations to report. `compare` gives those in which two blobs differ.
    pub(super) fn deltas(&self, result: Option<ObjectId>, mut compare: impl FnMut(Pair) -> Vec<Delta>) -> Vec<Delta> {
        let mut between = |old, new| if old == new { Vec::new() } else { compare([old, new]) };
        let after: Vec<_> = self.parents.iter().map(|&parent| between(parent, result)).collect();
        let before: Vec<_> = self
            .parents
            .iter()
            .map(|&parent| self.base.map(|base| between(base, parent)).unwrap_or_default())
            .collect();
        let results: Vec<_> = after.iter().map(|deltas| new_forms(deltas)).collect();

        let (mut reported, mut seen) = (Vec::new(), HashSet::default());
        for (before, after) in before.iter().zip(&after) {
            let made = new_forms(before);
            let is_own = |delta: &&Delta| {
                made.contains(&form(delta, 0)) || results.iter().all(|forms| forms.contains(&form(delta, 1)))
            };
            let own: Vec<_> = after.iter().filter(is_own).filter(|delta| !seen.contains(&form(delta, 1))).collect();
            seen.extend(own.iter().map(|delta| form(delta, 1)));
            reported.extend(own.into_iter().cloned());
        }
        reported.sort_by_key(|delta| (delta.states[1].is_none(), delta.line));
        reported
    }
}
