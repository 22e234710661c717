use super::*;
use crate::ide::recent::{MAX_CLOSED, MAX_VERSIONS};
use crate::{Position, Unit};

#[test]
fn a_refused_batch_changes_nothing() {
    let (workspace, first) = open("var a = \"😀\";\r\nvar b;");
    let base = first.version().hash();
    let at = |line, column, unit| Span::Positions(Position { line, column }..Position { line, column }, unit);
    let good = Edit::new(Span::Bytes(0..0), " ");
    let reversed = Span::Bytes(std::ops::Range { start: 2, end: 1 });
    for bad in [Span::Bytes(0..99), reversed, at(0, 11, Unit::Utf16), at(0, 14, Unit::Char), at(2, 0, Unit::Utf8)] {
        let refused = workspace.edit("doc", base, &[good.clone(), Edit::new(bad, "x")]);
        assert!(matches!(refused, Err(Error::BadRange { index: 1, .. })), "{refused:?}");
    }
    assert!(matches!(workspace.edit("other", base, &[]), Err(Error::NotOpen(_))));
    assert!(workspace.open("", first.version().clone()).is_err());
    assert_eq!((workspace.names(), workspace.history("doc").len()), (vec!["doc".to_owned()], 1));
    assert_eq!(first.outline().unwrap().len(), 2);

    let batch = [(13, Unit::Utf8), (12, Unit::Utf16), (12, Unit::Char)];
    let second = workspace.edit("doc", base, &batch.map(|(column, unit)| Edit::new(at(0, column, unit), "x"))).unwrap();
    assert_eq!(text(&second), "var a = \"😀xxx\";\r\nvar b;");
    assert!(matches!(workspace.edit("doc", base, &[good]), Err(Error::StaleBase { .. })));
    assert_eq!(workspace.snapshot("doc").unwrap().number(), Some(2));
}

#[test]
fn any_version_reopens_with_a_store_after_a_restart_and_without_one() {
    let folder = tempfile::tempdir().unwrap();
    let write = |db: Database| {
        let (workspace, _) = open_with(&db, "json", "[1]");
        replace(&workspace, "1", "2");
        replace(&workspace, "2", "3,");
        workspace.close("doc").unwrap();
        workspace
    };
    drop(write(Database::open(folder.path()).unwrap()));
    for workspace in [Workspace::new(Database::open(folder.path()).unwrap()), write(Database::in_memory())] {
        assert!(matches!(workspace.snapshot("doc"), Err(Error::NotOpen(_))));
        let reopened = |number| workspace.reopen("doc", number).map(|at| (text(&at), at.number().unwrap()));
        assert_eq!(reopened(None).unwrap(), ("[3,]".into(), 3));
        assert_eq!(reopened(Some(2)).unwrap(), ("[2]".into(), 4));
        assert!(matches!(reopened(Some(9)), Err(Error::NotInHistory { .. })));
        assert_eq!(workspace.history("doc").len(), 4);
    }
}

#[test]
fn a_scratch_document_has_no_history() {
    let (workspace, first) = open("var a;");
    workspace.open_scratch("doc", first.version().clone()).unwrap();
    assert_eq!((replace(&workspace, "a", "b").number(), workspace.history("doc").len()), (None, 1));
}

#[test]
fn of_racing_edits_on_one_base_one_wins() {
    let (workspace, first) = open("var a;");
    let attempt =
        |n: u32| workspace.edit("doc", first.version().hash(), &[Edit::new(Span::Bytes(5..5), n.to_string())]);
    let wins = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..8).map(|n| scope.spawn(move || attempt(n).is_ok())).collect();
        threads.into_iter().map(|thread| usize::from(thread.join().unwrap())).sum::<usize>()
    });
    assert_eq!((wins, workspace.history("doc").len()), (1, 2));
}

#[test]
fn what_is_kept_does_not_grow_with_edits_or_with_closed_documents() {
    let (workspace, first) = open("var a0;");
    let shared = Arc::downgrade(&first.document.shared);
    let (log, version) = (Log::of(&first), first.version().clone());
    for n in 0..2500 {
        let snapshot = replace(&workspace, &format!("a{n}"), &format!("a{}", n + 1));
        snapshot.outline().unwrap();
        assert_eq!(snapshot.highlights(0..6).unwrap(), snapshot.highlights(0..6).unwrap());
    }
    // The budget for remembered queries ran out several times, and was renewed each time.
    assert!((2501..2520).contains(&log.take("reply")));
    assert_eq!((first.document.shared.entries.len(), workspace.recent.lock().len()), (1, MAX_VERSIONS));
    workspace.close("doc").unwrap();
    drop(first);
    assert!(shared.upgrade().is_none());
    for n in 0..1000 {
        workspace.open(&n.to_string(), version.clone()).unwrap().outline().unwrap();
        workspace.close(&n.to_string()).unwrap();
    }
    assert_eq!((workspace.documents.lock().len(), workspace.recent.lock().len()), (0, MAX_CLOSED));
}

#[test]
fn a_stopped_edit_or_opening_changes_nothing() {
    let (workspace, first) = open("var a;");
    // The second time, the result is in the caches and nothing has to be parsed.
    for versions in [1, 3] {
        let cancel = crate::Cancel::default();
        let edit = |text: &crate::Text| {
            cancel.cancel();
            Ok::<_, Error>(text.replace(4..5, b"b").unwrap())
        };
        assert!(cancel.run(|| workspace.edit_with("doc", first.version().hash(), edit)).is_none());
        assert!(cancel.run(|| workspace.open("other", first.version().clone())).is_none());
        assert_eq!(text(&workspace.snapshot("doc").unwrap()), "var a;");
        assert_eq!((workspace.history("doc").len(), workspace.documents.lock().len()), (versions, 1));
        replace(&workspace, "a;", "b;");
        replace(&workspace, "b;", "a;");
    }
}

#[test]
fn past_a_limit_nothing_is_parsed_or_changed() {
    let db = Database::in_memory();
    let (workspace, first) = open_with(&db, "json", "[1234]");
    let workspace = workspace.limited_to(2, 15);
    let is_refused = |outcome| matches!(outcome, Err::<Snapshot, _>(Error::Database(crate::Error::Limit(_))));
    let open = |name| workspace.open(name, first.version().clone());
    assert!(open("").is_err() && open("second").is_ok() && open("second").is_ok() && is_refused(open("third")));

    let (grown, parses) = (replace(&workspace, "4", "4567"), db.stats().parses);
    assert!(is_refused(workspace.edit("doc", grown.version().hash(), &[Edit::new(Span::Bytes(0..0), " ")])));
    assert_eq!((db.stats().parses, workspace.names().len(), workspace.history("doc").len()), (parses, 2, 2));
    workspace.close("second").unwrap();
    assert!(open("third").is_ok());
}

#[test]
fn without_a_store_an_open_documents_versions_are_found_whatever_the_budget() {
    let db = crate::Options::default().cache_bytes(20_000).open().unwrap();
    let (workspace, json) = (crate::ide::Workspace::new(db.clone()), db.grammar("json").unwrap());
    let open = |n: u32| workspace.open(&n.to_string(), db.parse(&json, format!("[{n}]")).unwrap()).unwrap();
    let hashes: Vec<_> = (0..100).map(|n| open(n).version().hash()).collect();
    assert!(hashes.iter().all(|&hash| db.version(hash).is_ok()));
    (0..100).for_each(|n| workspace.close(&n.to_string()).unwrap());
    assert!(hashes.iter().filter(|&&hash| db.version(hash).is_ok()).count() < 10);
}
