//! The caches and scratch space of one thread, and those that wait for a thread. All grammars share
//! them, so their memory follows the number of cores alone.

use std::num::NonZero;
use std::sync::{Arc, LazyLock};
use std::thread::available_parallelism;

use parking_lot::Mutex;

use super::caches::EngineId;
use crate::chart::{Cells, Closure, Lattice, Memo, Recent, Reducer, Routes};
use crate::grammar::Kind;
use crate::lex;

/// A worker's caches take megabytes, and no more workers than cores can run at once for long.
static MAX_IDLE: LazyLock<usize> = LazyLock::new(|| available_parallelism().map_or(1, NonZero::get) + 1);

pub(crate) struct Worker {
    pub(crate) cells: Cells,
    pub(crate) reducer: Reducer,
    pub(crate) routes: Routes,
    /// For deriving trees: one for each level.
    pub(crate) frames: Vec<(Lattice, Arc<Closure>)>,
    pub(crate) recent: Recent,
    pub(super) scratch: lex::Scratch,
    pub(super) laid_out: Vec<lex::Token>,
    pub(super) kinds: Vec<Kind>,
    /// The engines that it has worked for. Their places here tell their entries in `cells` apart.
    served: Vec<EngineId>,
    engine: EngineId,
}

impl Worker {
    fn new(engine: EngineId, memo: &Arc<Memo>) -> Self {
        let (reducer, routes, frames, recent, scratch, laid_out, kinds) = Default::default();
        let (cells, served) = (Cells::new(memo.clone()), vec![engine]);
        Self { cells, reducer, routes, frames, recent, scratch, laid_out, kinds, served, engine }
    }

    /// `None` once it has served too many.
    fn turn_to(mut self, engine: EngineId, memo: &Arc<Memo>) -> Option<Self> {
        if std::mem::replace(&mut self.engine, engine) != engine {
            let tag = self.served.iter().position(|&other| other == engine).unwrap_or_else(|| {
                self.served.push(engine);
                self.served.len() - 1
            });
            self.cells.turn_to(memo.clone(), tag.try_into().ok()?);
            self.recent.forget();
        }
        Some(self)
    }
}

/// The idle workers, the latest last.
#[derive(Default)]
pub(super) struct Workers(Mutex<Vec<Worker>>);

impl Workers {
    pub(super) fn hire(&self, engine: EngineId, memo: &Arc<Memo>) -> Worker {
        let mut idle = self.0.lock();
        let own = idle.iter().rposition(|worker| worker.engine == engine);
        let found = own.or((!idle.is_empty()).then_some(0)).map(|at| idle.remove(at));
        drop(idle);
        found.and_then(|worker| worker.turn_to(engine, memo)).unwrap_or_else(|| Worker::new(engine, memo))
    }

    pub(super) fn release(&self, mut worker: Worker) {
        worker.frames.retain(|(_, closure)| !closure.is_swollen());
        let mut idle = self.0.lock();
        if (idle.is_empty() || idle.len() < *MAX_IDLE) && !worker.reducer.closure.is_swollen() {
            idle.push(worker);
        }
    }

    /// Drops those that would keep an engine's memo alive.
    pub(super) fn dismiss(&self, engine: EngineId) {
        self.0.lock().retain(|worker| worker.engine != engine);
    }
}

#[cfg(test)]
mod tests {
    use crate::{Database, Format};

    #[test]
    fn one_worker_serves_any_number_of_grammars_in_turn() {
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
