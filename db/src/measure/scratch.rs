//! The reusable space of one thread. All grammars share it, so its memory follows the number of cores alone.

use std::num::NonZero;
use std::sync::LazyLock;
use std::thread::available_parallelism;

use parking_lot::Mutex;

use crate::cache::Id;
use crate::derive::{Level, Stacks};
use crate::grammar::Kind;
use crate::lex::LexScratch;

/// No more threads than cores can run at once for long.
static MAX_IDLE: LazyLock<usize> = LazyLock::new(|| available_parallelism().map_or(1, NonZero::get) + 1);
/// An edit and its viewport close about 20 charts.
const LEVELS: usize = 48;
/// A chart or a stack that has grown past this is freed when its call ends.
const SWOLLEN_BYTES: usize = 256 << 10;

#[derive(Default)]
pub(super) struct Scratch {
    pub(super) lex: LexScratch,
    pub(super) kinds: Vec<Kind>,
    pub(super) stacks: Stacks,
    /// The first charts that the latest parse closed, each with the id of its fragment. Deriving needs the
    /// forest that `reduce` leaves in a chart, and here finds it for an edit or a small file. Later charts
    /// all take turns in the last slot, which keeps a large parse within the processor's cache.
    levels: Vec<(Option<Id>, Option<Box<Level>>)>,
    used: usize,
}

/// A chart on loan, and its slot.
pub(super) type Lent = (usize, Box<Level>);

impl Scratch {
    pub(super) fn begin_parse(&mut self) {
        self.used = 0;
    }

    /// Space for a new chart.
    pub(super) fn lend(&mut self) -> Lent {
        let slot = self.used.min(LEVELS - 1);
        self.used += 1;
        if slot == self.levels.len() {
            self.levels.push((None, None));
        }
        (slot, std::mem::take(&mut self.levels[slot]).1.unwrap_or_default())
    }

    /// The chart with this id, if it is still here with its forest.
    pub(super) fn lend_closed(&mut self, id: Id) -> Option<Lent> {
        let slot = self.levels.iter().position(|(own, _)| *own == Some(id))?;
        Some((slot, std::mem::take(&mut self.levels[slot]).1?))
    }

    pub(super) fn take_back(&mut self, id: Id, (slot, level): Lent) {
        self.levels[slot] = (level.chart.has_forest().then_some(id), Some(level));
    }
}

/// The scratch spaces that no thread is using, the latest last.
#[derive(Default)]
#[expect(clippy::vec_box, reason = "a measurer moves one in and out for each call")]
pub(super) struct ScratchPool(Mutex<Vec<Box<Scratch>>>);

impl ScratchPool {
    pub(super) fn take(&self) -> Box<Scratch> {
        self.0.lock().pop().unwrap_or_default()
    }

    pub(super) fn put(&self, mut scratch: Box<Scratch>) {
        let used = scratch.used.min(LEVELS);
        for slot in &mut scratch.levels[..used] {
            if slot.1.as_ref().is_some_and(|level| level.chart.bytes() > SWOLLEN_BYTES) {
                *slot = (None, None);
            }
        }
        if scratch.stacks.bytes() > SWOLLEN_BYTES {
            scratch.stacks = Stacks::default();
        }
        let mut idle = self.0.lock();
        if idle.is_empty() || idle.len() < *MAX_IDLE {
            idle.push(scratch);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{Database, Format};

    #[test]
    fn one_scratch_space_serves_any_number_of_grammars_in_turn() {
        // The same text and the same set ids, with other meanings.
        let rules = [
            r#"L. E ::= E "-" Integer ; N. E ::= Integer ;"#,
            r#"N. E ::= Integer ; R. E ::= Integer "-" E ;"#,
            r#"P. E ::= Integer "-" Integer ;"#,
        ];
        let answer = |db: &Database, number: usize| {
            let grammar = db.load_grammar("test", format!("-- {number}\n{}", rules[number % 3])).unwrap();
            let (version, mut out) = (db.parse(&grammar, "1 - 2 - 3").unwrap(), Vec::new());
            version.tree().unwrap().print(Format::Sexp, &mut out).unwrap();
            (out, version.diagnostics().len())
        };
        let (db, fresh) = (Database::in_memory(), [0, 1, 2].map(|number| answer(&Database::in_memory(), number)));
        assert!(fresh[0] != fresh[1] && fresh[2].1 == 1);
        for number in (0..300).flat_map(|number| [number, 0]) {
            assert_eq!(answer(&db, number), fresh[number % 3], "grammar {number}");
        }
    }
}
