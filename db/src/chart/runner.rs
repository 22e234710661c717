//! Reads a file from its start, and can take back what it read. With `BOF` at the left nothing is
//! open there, so the closure alone tells whether a prefix can still become a sentence.

use super::bits::{has, members, unite};
use super::completion;
use super::fragment::Fragment;
use super::lattice::Mark;
use super::operations::Operations;
use super::reduce::Chart;
use crate::grammar::Kind;

/// A few fragments and a leaf's tokens. Room for them from the start saves a dozen reallocations.
const USUAL_VERTICES: usize = 700;

/// Holds a prefix that some sentence has.
#[derive(Default)]
pub(crate) struct Runner {
    chart: Chart,
    /// Whether something was refused only because the chart went past its limits.
    pub(crate) overflowed: bool,
}

/// Categories that any programmer knows by name. An expectation has them before the helpers that hold them.
pub(crate) const FAMILIAR: [&str; 10] =
    ["Declaration", "Decl", "Expression", "Expr", "Exp", "Pattern", "Statement", "Stmt", "Stm", "Type"];

/// What may come after a prefix. A follow restriction may yet rule some of it out.
pub(crate) struct Expectation {
    pub(crate) kinds: Vec<Kind>,
    /// Indexes of named categories and the kinds that start them, the most inclusive first.
    pub(crate) categories: Vec<(usize, Vec<Kind>)>,
}

impl Runner {
    /// Starts again from a prefix that this engine has reduced, or from no tokens at all.
    pub(crate) fn reset(&mut self, ops: &mut Operations, prefix: &Fragment) {
        self.rollback(Mark::default());
        self.chart.lattice.vertices.reserve(USUAL_VERTICES);
        self.chart.closure.reserve(USUAL_VERTICES);
        self.push(ops, prefix);
    }

    pub(crate) fn mark(&self) -> Mark {
        self.chart.lattice.mark()
    }

    pub(crate) fn rollback(&mut self, mark: Mark) {
        self.chart.lattice.rollback(mark);
        self.chart.closure.truncate(self.chart.lattice.vertices.len());
    }

    /// Closes what was added since the mark, and takes it back unless the prefix is still live.
    fn settle(&mut self, ops: &mut Operations, mark: Mark) -> bool {
        let Chart { lattice, closure, .. } = &mut self.chart;
        let fits = closure.extend(lattice, ops).is_ok();
        self.overflowed |= !fits;
        let is_live = fits && lattice.is_live() && closure.sets.last().is_none_or(|set| !set.predicted.is_empty());
        if !is_live {
            self.rollback(mark);
        }
        is_live
    }

    /// Reads a whole fragment, or none of it.
    pub(crate) fn push(&mut self, ops: &mut Operations, fragment: &Fragment) -> bool {
        let mark = self.mark();
        self.chart.lattice.push(fragment);
        self.settle(ops, mark)
    }

    /// Reads as many of the tokens as it can, and counts them. It must have read at least one before.
    pub(crate) fn push_tokens(&mut self, ops: &mut Operations, kinds: &[Kind]) -> usize {
        let Chart { lattice, closure, .. } = &mut self.chart;
        self.overflowed |= closure.extend_while_live(lattice.push_tokens(kinds), ops).is_err();
        let refused = lattice.vertices.len() - closure.sets.len();
        self.rollback(self.mark_before(self.mark(), refused));
        kinds.len() - refused
    }

    /// The mark so many tokens before another, if `push_tokens` has read those.
    pub(crate) fn mark_before(&self, mark: Mark, tokens: usize) -> Mark {
        self.chart.lattice.mark_before(mark, tokens)
    }

    /// The fragment of what it has read, which is the same however that was grouped.
    pub(crate) fn prefix(&mut self, ops: &mut Operations) -> Fragment {
        self.chart.contract(ops)
    }

    /// Runs `look` with the last token closed as if anything might follow it.
    fn peek<T>(&mut self, ops: &mut Operations, look: impl FnOnce(&Chart, &mut Operations) -> T) -> Option<T> {
        let mark = self.mark();
        let seen = (self.push_tokens(ops, &[Kind::ANY]) == 1).then(|| look(&self.chart, ops));
        self.rollback(mark);
        seen
    }

    /// `with_categories` costs several times as much.
    pub(crate) fn expectation(&mut self, ops: &mut Operations, with_categories: bool) -> Expectation {
        let predicted = self.peek(ops, |chart, _| chart.closure.sets.last().map(|set| set.predicted));
        ops.memo.with_algebra(|algebra| {
            let (tables, normal) = (algebra.tables, &algebra.tables.normal);
            let allowed = algebra.allowed(predicted.flatten().unwrap_or_default());
            let allowed = algebra.get(allowed);
            let kinds = |set: &[u64]| -> Vec<Kind> {
                let kinds = members(set).take_while(|&symbol| symbol < normal.kinds.into()).map(Kind::at);
                kinds.filter(|kind| !normal.sorts.contains(kind)).collect()
            };
            let named = normal.names.iter().map(|(symbol, _)| symbol).enumerate().take_while(|_| with_categories);
            let named = named.filter(|(_, symbol)| has(allowed, symbol.index()));
            let mut named: Vec<_> = named.map(|(index, &own)| (index, own, tables.corners_of_named(index))).collect();
            let is_familiar = |index: usize| FAMILIAR.contains(&&*normal.names[index].1);
            named.sort_by_cached_key(|(index, _, (_, count))| std::cmp::Reverse((is_familiar(*index), *count)));
            // A category that only begins a larger one says nothing new.
            let mut covered = vec![0; allowed.len()];
            named.retain(|(_, symbol, (corners, _))| {
                let is_new = !has(&covered, symbol.index());
                if is_new {
                    unite(&mut covered, corners);
                }
                is_new
            });
            let categories = named.into_iter().map(|(index, _, (corners, _))| (index, kinds(corners)));
            Expectation { kinds: kinds(allowed), categories: categories.collect() }
        })
    }

    /// The fewest tokens that make the prefix a sentence, follow restrictions aside.
    pub(crate) fn completion(&mut self, ops: &mut Operations) -> Option<Vec<Kind>> {
        // Ties must not depend on how the prefix was grouped.
        let (prefix, mut canonical) = (self.prefix(ops), Self::default());
        canonical.reset(ops, &prefix);
        canonical
            .peek(ops, |chart, ops| ops.memo.with_algebra(|algebra| completion::shortest(algebra, &chart.closure)))?
    }
}
