//! What subtrees save, by the count of those that are derived.

use crate::cache::Policy;
use crate::{Database, Version};

/// Some 200 KB of Go in which no two chunks have the same kinds of token.
fn program() -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut function = |n| {
        let [arguments, terms] = [", b", " + c"].map(|part| part.repeat(rng.usize(..6)));
        format!("func name{n:04}() {{\n\tif a {{\n\t\tg(a{arguments})\n\t}}\n\treturn a{terms}\n}}\n")
    };
    format!("package p\n{}", (0..3000).map(&mut function).collect::<String>())
}

/// How many subtrees the whole tree needs derived.
fn derived(version: &Version, policy: impl Fn(Policy) -> Policy) -> u64 {
    let mut measurer = version.measurer();
    measurer.policy = policy(measurer.policy);
    assert!(version.parsed().unwrap().tree(&mut measurer, 0..version.bytes(), &[]).is_ok());
    measurer.subtrees_derived
}

#[test]
fn an_edit_derives_its_own_leaf_and_path_and_a_rename_nothing() {
    let (db, text) = (Database::in_memory(), program());
    let first = db.parse(&db.grammar("go").unwrap(), text.as_str()).unwrap();
    assert!(derived(&first, |policy| policy) > 200);
    assert_eq!(derived(&first, |policy| policy), 0);

    let at = text.find("name1500").unwrap() as u32;
    let line = text[..at as usize].rfind("\treturn").unwrap() as u32;
    let edit = |range, new: &str| db.reparse(&first, first.text().replace(range, new.as_bytes()).unwrap()).unwrap();
    let renames = (0..10).map(|n| text.find(&format!("name{:04}", 100 + 200 * n)).unwrap() as u32);
    // A rename just before a line end can move a chunk's end.
    assert!(renames.filter(|&at| derived(&edit(at..at + 4, "nick"), |policy| policy) == 0).count() >= 6);
    assert!((1..25).contains(&derived(&edit(line..line, "\tx[1] = -y\n"), |policy| policy)));
}

#[test]
fn a_later_process_derives_only_what_changed_in_a_text_whose_tree_was_asked_for() {
    let (folder, text) = (tempfile::tempdir().unwrap(), program());
    let run = |text: &str, policy: fn(Policy) -> Policy| {
        let db = Database::open(folder.path()).unwrap();
        derived(&db.parse(&db.grammar("go").unwrap(), text).unwrap(), policy)
    };
    let all = run(&text, |policy| policy);
    assert_eq!(run(&text, Policy::for_whole_tree), all, "ranges and outlines store no subtree");
    assert_eq!(run(&text, |policy| policy), 0);
    assert!((1..25).contains(&run(&text.replace("name1500() {", "name1500() {\n\tx[1] = -y"), |policy| policy)));
}
