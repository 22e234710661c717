use std::fs;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use super::{Location, Project};
use crate::{Database, Unit};

const MAIN: &str = "class Shape:\n    def area(self, side):\n        total = side * side\n        return total + self.area(0)  # area\n";

fn write(folder: &Path, files: &[(&str, &str)]) {
    for (name, text) in files {
        fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
        fs::write(folder.join(name), text).unwrap();
    }
}

fn sample(db: &Database, folder: &Path) -> Project {
    let others = [("a/near.py", "def area(): ...\n"), ("b/far.py", "é = 1; area = 2\n"), ("a/other.c", "int area;\n")];
    write(folder, &[&[("a/main.py", MAIN), (".hidden/x.py", "area = 1\n")], &others[..]].concat());
    Project::new(db.clone(), vec![folder.into()], None)
}

fn show(places: &[Location]) -> Vec<String> {
    let show = |place: &Location| {
        let at = place.positions(Unit::Char).start;
        format!("{}:{}:{}", place.path.file_name().unwrap().display(), at.line, at.column)
    };
    places.iter().map(show).collect()
}

#[test]
fn names_are_ranked_by_scope_and_nearness() {
    let folder = tempfile::tempdir().unwrap();
    let (project, main) = (sample(&Database::in_memory(), folder.path()), folder.path().join("a/main.py"));
    let at = |text: &str| MAIN.find(text).unwrap() as u32;
    let definitions = |text| show(&project.definitions(&main, at(text)).unwrap());
    assert_eq!(definitions("area(0"), ["main.py:1:8", "near.py:0:4", "far.py:0:7", "other.c:0:4"]);
    assert_eq!(definitions("side * "), ["main.py:1:19"]);
    assert_eq!(definitions("total + "), ["main.py:2:8"]);
    assert_eq!(definitions("# area"), [""; 0]);
    let references = show(&project.references(&main, at("(0")).unwrap());
    assert_eq!(references, ["main.py:1:8", "main.py:3:28", "near.py:0:4", "far.py:0:7", "other.c:0:4"]);
    let found = project.symbols("A", 5).unwrap();
    assert_eq!(Vec::from_iter(found.iter().map(|own| &*own.name)), ["area", "area", "area", "area", "Shape"]);
    assert_eq!(found[0].container.as_deref(), Some("Shape"));
    assert!(project.definitions(&folder.path().join(".hidden/x.py"), 0).is_err());
}

#[test]
fn it_follows_the_disk_and_the_editor() {
    let (db, folder) = (Database::in_memory(), tempfile::tempdir().unwrap());
    let project = sample(&db, folder.path());
    let counts = || (project.symbols("area", 9).unwrap().len(), project.faults().unwrap().len());
    assert_eq!(counts(), (4, 0));
    fs::remove_file(folder.path().join("b/far.py")).unwrap();
    write(folder.path(), &[("a/near.py", "def area(:\n    pass\n")]);
    project.expect_changes();
    assert_eq!(counts(), (3, 1));
    project.set_open([(folder.path().join("a/near.py"), db.parse(&db.grammar("python").unwrap(), "x = 1").unwrap())]);
    assert_eq!(counts(), (2, 0));
    project.set_open([]);
    assert_eq!(counts(), (3, 1));
}

#[test]
fn an_edit_in_a_body_reruns_no_query_over_all_files() {
    let (db, folder) = (Database::in_memory(), tempfile::tempdir().unwrap());
    let (project, main) = (sample(&db, folder.path()), folder.path().join("a/main.py"));
    let runs_after = |text: String| {
        let offset = text.find("area").unwrap() as u32;
        project.set_open([(main.clone(), db.parse(&db.grammar("python").unwrap(), text).unwrap())]);
        assert_eq!(project.definitions(&main, offset).unwrap()[0].range.start, offset);
        assert_eq!(project.references(&main, offset).unwrap().len(), 5);
        assert!(project.faults().unwrap().is_empty() && project.symbols("Shape", 1).unwrap().len() == 1);
        project.state.lock().graph.wide_runs.swap(0, Relaxed)
    };
    assert_eq!(runs_after(MAIN.into()), 3);
    assert_eq!(runs_after(format!("\n\n{}", MAIN.replace("side * side", "fresh(side)"))), 0);
    assert_eq!(runs_after(format!("{MAIN}def more(): ...\n")), 1);
}

#[test]
fn a_restart_parses_nothing() {
    let [store, folder] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let parses = [(); 2].map(|()| {
        let db = Database::open(store.path()).unwrap();
        assert_eq!(sample(&db, folder.path()).symbols("", 99).unwrap().len(), 6);
        db.inner.totals.lock().0
    });
    assert_eq!(parses, [4, 0]);
}
