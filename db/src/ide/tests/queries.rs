use std::sync::{Barrier, Once};

use super::*;
use crate::query::tests::program;

fn words(snapshot: &Snapshot, offset: u32) -> Vec<String> {
    let mut words: Vec<String> = snapshot.completions(offset).unwrap().into_iter().map(|word| word.text).collect();
    words.sort();
    words
}

fn long_program() -> String {
    (0..4).map(|seed| program(&mut fastrand::Rng::with_seed(seed))).collect()
}

#[test]
fn completions_are_keywords_or_declared_names() {
    let (_workspace, snapshot) = open("var fig = f; /* c */ fun fog() {} cl");
    assert_eq!(words(&snapshot, 0), ["class", "fun", "impl", "var"]);
    assert_eq!(words(&snapshot, 11), ["fig", "fog"]);
    assert_eq!(words(&snapshot, 17), [""; 0]);
    assert_eq!(words(&snapshot, 36), ["class"]);
}

#[test]
fn names_are_not_sorted_again_after_edits_that_leave_them_alone() {
    let (workspace, first) = open("var a = b; /* note */ fun f() { var local; }");
    let log = Log::of(&first);
    assert_eq!((words(&first, 8), words(&first, 8)), (vec!["a".into(), "f".into()], vec!["a".into(), "f".into()]));
    assert_eq!((log.take("outline"), log.take("names")), (1, 1));
    words(&replace(&workspace, "note", "longer note"), 8);
    words(&replace(&workspace, "var local;", "fun inner() {}"), 8);
    assert_eq!((log.take("outline"), log.take("names")), (2, 0));
    assert_eq!(words(&replace(&workspace, "f()", "g()"), 8), ["a", "g"]);
    assert_eq!(log.take("names"), 1);
}

#[test]
fn an_edit_reads_few_pieces_again() {
    let (workspace, first) = open(&long_program());
    let log = Log::of(&first);
    let pieces = |snapshot: &Snapshot| {
        assert!(*snapshot.outline().unwrap() == snapshot.version().outline().unwrap());
        snapshot.folds().unwrap();
        [log.take("outline piece"), log.take("folds piece")]
    };
    assert!(pieces(&first).iter().all(|&count| count >= 8));
    for (old, new) in [("// note", "// a note"), ("var x;", "var x, y = f(1);\n"), ("var x;", "var x")] {
        let counts = pieces(&replace(&workspace, old, new));
        assert!(counts.iter().all(|count| (1..=3).contains(count)), "{new}: {counts:?}");
    }
}

/// Stalls the outline before its second piece and runs `meanwhile`, which is given the way to resume it.
fn interrupt(snapshot: &Snapshot, meanwhile: impl FnOnce(&dyn Fn())) -> (Log, Result<usize, Error>) {
    let barrier = Arc::new(Barrier::new(2));
    let (theirs, once) = (barrier.clone(), Once::new());
    let log = Log::with(snapshot, move |count| {
        if count == 3 {
            once.call_once(|| _ = (theirs.wait(), theirs.wait()));
        }
    });
    std::thread::scope(|scope| {
        let query = scope.spawn(|| snapshot.outline().map(|entries| entries.len()));
        barrier.wait();
        meanwhile(&|| _ = barrier.wait());
        (log, query.join().unwrap())
    })
}

#[test]
fn an_edit_cancels_a_query_part_way() {
    let (workspace, first) = open(&long_program());
    let (log, outcome) = interrupt(&first, |resume| {
        std::thread::scope(|scope| {
            scope.spawn(|| replace(&workspace, "// note", "// a note"));
            while workspace.snapshot("doc").unwrap().number() == first.number() {
                std::thread::yield_now();
            }
            resume();
        });
    });
    assert!(matches!(outcome, Err(Error::Cancelled)), "{outcome:?}");
    assert!(first.document.shared.entries.len() < 8 && log.take("outline piece") < 8);
    assert!(workspace.snapshot("doc").unwrap().outline().is_ok());
}

#[test]
fn a_stalled_query_holds_up_no_other_document_and_can_be_cancelled_alone() {
    let (workspace, first) = open(&long_program());
    let (log, outcome) = interrupt(&first, |resume| {
        let other = workspace.open("other", first.version().clone()).unwrap();
        let other = workspace.edit("other", other.version().hash(), &[Edit::new(Span::Bytes(0..0), "var z;")]).unwrap();
        assert_eq!(other.outline_in(0..1, 0).unwrap()[0].name, "z");
        assert_eq!(workspace.names(), ["doc", "other"]);
        first.cancel();
        resume();
    });
    assert!(matches!(outcome, Err(Error::Cancelled)), "{outcome:?}");
    assert_eq!(log.take("outline piece"), 2);
    assert!(workspace.snapshot("doc").unwrap().outline().is_ok());
}

#[test]
fn a_caller_who_waits_for_a_stopped_query_still_gets_its_answer() {
    let (workspace, first) = open(&long_program());
    let (cancel, barrier) = (crate::Cancel::default(), Arc::new(Barrier::new(2)));
    let theirs = barrier.clone();
    let log = Log::with(&first, move |count| _ = (count == 3).then(|| (theirs.wait(), theirs.wait())));
    let waits = first.document.shared.waits.clone();
    std::thread::scope(|scope| {
        let stopped = scope.spawn(|| cancel.run(|| first.outline()));
        barrier.wait();
        let waiting = scope.spawn(|| workspace.snapshot("doc").unwrap().outline());
        while waits.load(std::sync::atomic::Ordering::Relaxed) == 0 {
            std::thread::yield_now();
        }
        cancel.cancel();
        barrier.wait();
        assert!(stopped.join().unwrap().is_none());
        assert!(*waiting.join().unwrap().unwrap() == first.version().outline().unwrap());
    });
    assert_eq!(log.take("outline"), 2);
}
