//! Reads a file from its start, and can take back what it read. With `BOF` at the left nothing is
//! open there, so the closure alone tells whether a prefix can still become a sentence.

use super::bits::{add, has, members};
use super::lattice::Mark;
use super::masks::Masks;
use super::{Cells, Fragment, Reducer, Symbol, completion};
use crate::grammar::Kind;

/// Holds a prefix that some sentence has.
#[derive(Default)]
pub(crate) struct Runner {
    reducer: Reducer,
    /// Whether something was refused only because the chart went past its limits.
    pub(crate) overflowed: bool,
}

/// What may come after a prefix. A follow restriction may yet rule some of it out.
pub(crate) struct Expectation {
    pub(crate) kinds: Vec<Kind>,
    /// Indexes of named categories and the kinds that start them, the most inclusive first.
    pub(crate) categories: Vec<(usize, Vec<Kind>)>,
}

impl Runner {
    /// Starts again from a prefix that this engine has reduced, or from no tokens at all.
    pub(crate) fn reset(&mut self, cells: &mut Cells, prefix: &Fragment) {
        self.rollback(Mark::default());
        self.push(cells, prefix);
    }

    pub(crate) fn mark(&self) -> Mark {
        self.reducer.lattice.mark()
    }

    pub(crate) fn rollback(&mut self, mark: Mark) {
        self.reducer.lattice.rollback(mark);
        self.reducer.closure.truncate(self.reducer.lattice.vertices.len());
    }

    /// Closes what was added since the mark, and takes it back unless the prefix is still live.
    fn settle(&mut self, cells: &mut Cells, mark: Mark) -> bool {
        let Reducer { lattice, closure, .. } = &mut self.reducer;
        let fits = closure.extend(lattice, cells).is_ok();
        self.overflowed |= !fits;
        let is_live = fits && lattice.is_live() && closure.stops.last().is_none_or(|stop| !stop.context.is_empty());
        if !is_live {
            self.rollback(mark);
        }
        is_live
    }

    /// Reads a whole fragment, or none of it.
    pub(crate) fn push(&mut self, cells: &mut Cells, fragment: &Fragment) -> bool {
        let mark = self.mark();
        self.reducer.lattice.push(fragment);
        self.settle(cells, mark)
    }

    /// Reads as many of the tokens as it can, and counts them.
    pub(crate) fn push_tokens(&mut self, cells: &mut Cells, kinds: &[Kind]) -> usize {
        let fits = |kind: &&Kind| {
            let mark = self.mark();
            self.reducer.lattice.push_tokens(&[**kind]);
            self.settle(cells, mark)
        };
        kinds.iter().take_while(fits).count()
    }

    /// The fragment of what it has read, which is the same however that was grouped.
    pub(crate) fn prefix(&mut self, cells: &mut Cells) -> Fragment {
        self.reducer.contract(cells)
    }

    /// Runs `look` with the last token closed as if anything might follow it.
    fn peek<T>(&mut self, cells: &mut Cells, look: impl FnOnce(&Reducer, &mut Cells) -> T) -> Option<T> {
        let mark = self.mark();
        let seen = (self.push_tokens(cells, &[Masks::ANY]) == 1).then(|| look(&self.reducer, cells));
        self.rollback(mark);
        seen
    }

    /// `with_categories` costs several times as much.
    pub(crate) fn expectation(&mut self, cells: &mut Cells, with_categories: bool) -> Expectation {
        let context = self.peek(cells, |reducer, _| reducer.closure.stops.last().map(|stop| stop.context));
        cells.memo.with_sets(|algebra| {
            let (normal, masks) = (&algebra.tables.normal, &algebra.tables.masks);
            let allowed = algebra.allowed(context.flatten().unwrap_or_default());
            let kinds = |set: &[u64]| -> Vec<Kind> {
                let kinds = members(set).take_while(|&symbol| symbol < normal.kinds.into()).map(Kind::at);
                kinds.filter(|kind| !normal.sorts.contains(kind)).collect()
            };
            let mut named: Vec<(usize, &Symbol)> = normal.names.iter().map(|(symbol, _)| symbol).enumerate().collect();
            named.retain(|(_, symbol)| with_categories && has(&allowed, symbol.index()));
            let size =
                |symbol: &Symbol| masks.corners(symbol.index()).iter().map(|word| word.count_ones()).sum::<u32>();
            named.sort_by_key(|(_, symbol)| std::cmp::Reverse(size(symbol)));
            // A category that only begins a larger one says nothing new.
            let mut covered = vec![0; allowed.len()];
            named.retain(|(_, symbol)| {
                let is_new = !has(&covered, symbol.index());
                members(masks.corners(symbol.index()))
                    .filter(|_| is_new)
                    .for_each(|corner| _ = add(&mut covered, corner));
                is_new
            });
            let categories = named.into_iter().map(|(index, symbol)| (index, kinds(masks.corners(symbol.index()))));
            Expectation { kinds: kinds(&allowed), categories: categories.collect() }
        })
    }

    /// The fewest tokens that make the prefix a sentence, follow restrictions aside.
    pub(crate) fn completion(&mut self, cells: &mut Cells) -> Option<Vec<Kind>> {
        // Ties must not depend on how the prefix was grouped.
        let (prefix, mut canonical) = (self.prefix(cells), Self::default());
        canonical.reset(cells, &prefix);
        canonical.peek(cells, |reducer, cells| {
            cells.memo.with_sets(|algebra| completion::shortest(algebra, &reducer.closure))
        })?
    }
}
