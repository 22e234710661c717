//! Small versions of the inputs in `benches/limits`: each gives its result, and an edit costs little.

use parsedb_db::{Database, Error, Version};

const LANGUAGES: [(&str, &str); 5] = [
    ("c", "int f(void) {\n  x = @;\n}\n"),
    ("go", "package p\nvar x = @\n"),
    ("java", "class A { int x = @; }\n"),
    ("python", "x = @\n"),
    ("rust", "const X: i32 = @;\n"),
];

/// How many nodes are above the byte at an offset.
fn depth_at(version: &Version, offset: usize) -> usize {
    version.ancestors_at(offset as u32).unwrap().len()
}

#[test]
fn deep_and_long_expressions_go_through_the_queries() {
    let (db, count) = (Database::in_memory(), 3000);
    for (language, frame) in LANGUAGES {
        for [open, close] in [["f(", ")"], ["", " + a"], ["", "-(a)"]] {
            let text = frame.replace('@', &[open.repeat(count), "(z)".into(), close.repeat(count)].concat());
            let (at, len) = (text.find('z').unwrap(), text.len() as u32);
            let version = db.parse(&db.grammar(language).unwrap(), text).unwrap();
            assert!(version.diagnostics().is_empty() && depth_at(&version, at) > count, "{language}: {close}");
            assert!(version.highlights(0..len).unwrap().len() > count);
            assert!(version.folds(0..len).unwrap().len() <= 1 && version.outline().unwrap().len() <= 2);

            let edited = version.text().replace(at as u32..at as u32 + 1, b"y + 1").unwrap();
            let work = db.reparse(&version, edited).unwrap().work();
            assert!(work.lexed_bytes <= 8192 && work.fragments_computed < 12, "{language}: {close}: {work:?}");
        }
    }
}

#[test]
fn an_else_if_chain_is_as_deep_as_it_is_long() {
    let db = Database::in_memory();
    let text = format!("void f(void) {{\n{}z;\n}}\n", "if (a) f(1);\nelse ".repeat(5000));
    let version = db.parse(&db.grammar("c").unwrap(), text.as_str()).unwrap();
    assert!(depth_at(&version, text.find('z').unwrap()) > 5000 && depth_at(&version, 20) < 8);
}

#[test]
fn a_text_too_large_for_one_tree_is_read_by_ranges() {
    let db = Database::in_memory();
    let version = db.parse(&db.grammar("json").unwrap(), format!("[{}1]", "1,".repeat(50_000))).unwrap();
    // Doubling shares the chunks, so 50 million tokens cost little to make.
    let (open, rest) = version.text().split(1);
    let (mut elements, close) = rest.split(100_000);
    (0..9).for_each(|_| elements = elements.concat(&elements).unwrap());
    let version = db.reparse(&version, open.concat(&elements).unwrap().concat(&close).unwrap()).unwrap();
    assert!(version.diagnostics().is_empty() && version.work().lexed_bytes < 50_000, "{:?}", version.work());
    assert!(matches!(version.tree(), Err(Error::Limit(message)) if message.contains("more than 32000000 tokens")));
    assert_eq!(version.tree_in(40_000_001..40_000_007).unwrap().tokens().len(), 6);
}

#[test]
fn a_comment_that_nests_too_deeply_is_one_token() {
    let version = crate::parse(r#"S. S ::= Integer* ; comment "/*" "*/" nested ;"#, &"/* 1\n".repeat(256 * 4));
    let tree = version.tree().unwrap();
    assert_eq!(tree.tokens().filter(|token| token.kind() == "UnclosedComment").count(), 4);
    assert!(!version.diagnostics().is_empty());
}
