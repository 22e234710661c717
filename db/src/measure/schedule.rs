//! The order in which a whole text is measured, and its threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use parking_lot::Mutex;

use super::diff::TreeDiff;
use super::engine::Engine;
use super::lexing::{Pass, TRANSITIONS_PER_ENTRY};
use super::measurer::{Measurer, Work};
use super::part::Part;
use crate::cache::{Retention, Table};
use crate::cancel::{self, Cancel};
use crate::chart::Fragment;
use crate::lex::CutState;
use crate::text::Text;

impl Measurer<'_> {
    /// Measures a whole text. Lexing is serial, since each chunk needs the state that the one
    /// before leaves; it hands each batch of new chunks to the pool to be charted meanwhile.
    pub(crate) fn measure(
        &mut self,
        text: &Text,
        diff: Option<&TreeDiff>,
        pool: Option<&rayon::ThreadPool>,
    ) -> Arc<Part> {
        self.scratch().begin_parse();
        // After one overflow, the parse fails: charting the other batches would only delay that.
        let overflowed = AtomicBool::new(false);
        let chart = |measurer: &mut Measurer, part: &Part| {
            if !overflowed.load(Relaxed) && **measurer.fragment(part) == Fragment::Overflow {
                overflowed.store(true, Relaxed);
            }
        };
        let lexer = &self.engine.compiled.lexer;
        let at_end = &mut |state| Some(lexer.goes_on_at_end(state));
        let Some(pool) = pool else {
            let on_batch = &mut |measurer: &mut Measurer, part: &Arc<Part>| {
                if measurer.is_worth_charting(part) {
                    chart(measurer, part);
                }
            };
            return self.part(&text.root, &CutState::START, at_end, &mut Pass { diff, on_batch });
        };
        let (engine, policy, work, cancel) = (self.engine, self.policy, Mutex::new(Work::default()), Cancel::current());
        engine.cache.expect(text.len());
        let root = pool.scope(|scope| {
            let on_batch = &mut |lexer: &mut Measurer, part: &Arc<Part>| {
                if !lexer.is_worth_charting(part) {
                    return;
                }
                let (part, chart, work, cancel) = (part.clone(), &chart, &work, &cancel);
                scope.spawn(move |_| {
                    let mut measurer = Measurer::new(engine, policy);
                    cancel.run(|| chart(&mut measurer, &part));
                    *work.lock() += measurer.work;
                });
            };
            cancel.run(|| self.part(&text.root, &CutState::START, at_end, &mut Pass { diff, on_batch }))
        });
        cancel::checkpoint();
        self.work += work.into_inner();
        root.expect("only a cancelled job has no result")
    }

    /// Whether to chart a batch now, without waiting to see if its parent's fragment is known. After a small
    /// change, the store may have that one though it does not keep the batch's own.
    fn is_worth_charting(&self, batch: &Part) -> bool {
        let is_small_change = self.work.lexed_bytes < 100 * u64::from(self.policy.least_stored());
        !(batch.retention == Retention::Memory
            && is_small_change
            && self.engine.cache.store(Retention::Stored).is_some())
    }
}

impl Engine {
    /// Makes the measures of a part transient, and those of all that has been opened beneath it.
    pub(crate) fn demote(&self, part: &Part) {
        part.opened().iter().for_each(|child| self.demote(child));
        for table in [Table::Fragments, Table::Subtrees] {
            self.cache.demote(self.id(table, part.key.0));
        }
        if let Some(source) = &part.source {
            (0..TRANSITIONS_PER_ENTRY)
                .all(|nth| self.cache.demote(self.transition_id(&source.node, &source.entry, nth)));
        }
    }
}
